"""A circuit, described once: its parts, its nets and what its layout must respect."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from ranvier.flow.circuit.parts import OwnLayout, Part, Surround
from ranvier.flow.direction import Directed
from ranvier.flow.errors import InputError, ParameterError, suggest
from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.tech import Technology

MOST_CURRENT = 1  # A. More is a slip of the unit


@dataclass(frozen=True)
class Instance:
    name: str
    part: "Part | Circuit"
    nets: dict[str, str]  # the part's ports, and the circuit's nets on them
    centred: bool = False
    image_of: str | None = None


class Circuit(Directed):
    """Parts joined by named nets. It holds no coordinates: the placer and the router find those.

    `ports` are names with spaces between them. `supplies` are the ports that get wide wires and a ring,
    ground first.
    """

    def __init__(self, name: str, ports: str, supplies: str = "") -> None:
        super().__init__(name)
        self.supplies = tuple(supplies.split())
        self.ports = tuple(dict.fromkeys([*ports.split(), *self.supplies]))
        self.instances: dict[str, Instance] = {}
        self.images: dict[str, str] = {}  # each mirrored net and its twin, both ways round
        self.shields: dict[str, str] = {}
        self.secluded: set[str] = set()
        self.wide = set(self.supplies)
        self.currents: dict[str, float] = {}
        self.bus: list[str] = []
        self.compact = False  # whether the placer works harder for area, and closes the gaps afterwards
        self.earlier: Circuit | None = None  # the same before a spec changed its parts: the placer keeps close to that
        self.holders: dict[str, str] = {}  # a netlist's directed devices, and the part that draws each
        self.trims_twins = False  # a top cell: whether stubs of wire bring its twins to equal capacitance
        self.tucks_rings = False  # and whether its supply rings may lie over its outermost parts
        self.voltages: dict[str, float] = {}  # of its supplies, where they are known
        self.drawing: OwnLayout | None = None  # a top cell: the layout that its designer gave
        self.warnings: list[str] = []  # for whoever runs it as a top cell
        self.recognised: list[str] = []  # what was found in a netlist that the circuit was made from
        self.realised: list[str] = []  # and what became of that netlist's ideal elements

    def add(self, name: str, part: "Part | Circuit", /, **nets: str) -> None:
        """Add a part anywhere. Each port joins the net of its own name, unless `nets` gives another."""
        self._keep(Instance(name, part, self._connect(name, part, nets)))

    def add_centred(self, name: str, part: "Part | Circuit", /, **nets: str) -> None:
        """Add a part on the axis of symmetry."""
        self._keep(Instance(name, part, self._connect(name, part, nets), centred=True))

    def add_mirrored(self, name: str, part: "Part | Circuit", /, **nets: str) -> None:
        """Add a part left of the axis, and its mirror image `<name>_m` on the twins of its nets."""
        left = self._connect(name, part, nets)
        self._keep(Instance(name, part, left))
        right = {port: self.images.get(net, net) for port, net in left.items()}
        self._keep(Instance(f"{name}_m", part, right, image_of=name))

    def mirror(self, *pairs: tuple[str, str]) -> None:
        """Make each two nets twins, wired as mirror images. Do so before adding the parts on them."""
        for a, b in pairs:
            if a == b or self.images.get(a, b) != b or self.images.get(b, a) != a:
                raise InputError(f"{self.name}: cannot mirror {a} and {b}. A net has one twin, which is another net.")
            for instance in self.instances.values():
                if instance.image_of and {a, b} & set(instance.nets.values()) and a not in self.images:
                    raise InputError(f"{self.name}: mirror {a} and {b} before adding '{instance.image_of}'.")
            self.images |= {a: b, b: a}

    def along_bus(self, *bundles: Sequence[str], shield: str) -> None:
        """Set the parts in order up both sides of a straight bus, with a line of `shield` round each bundle of nets.

        Copies of a part are wired alike whichever lines they use, so they all have the same parasitics.
        """
        self.bus = [shield, *(net for bundle in bundles for net in (*bundle, shield))]

    def shield(self, *nets: str, by: str) -> None:
        """Run the net `by` along both sides of these nets, wherever there is room."""
        self.shields |= dict.fromkeys(nets, by)

    def seclude(self, *nets: str) -> None:
        """Keep other wires away from these nets, here and in every block round this one, wherever there is room."""
        self.secluded |= set(nets)

    def widen(self, *nets: str) -> None:
        """Give these nets wires up to three tracks wide, wherever there is room."""
        self.wide |= set(nets)

    def carry(self, *nets: str, current: float) -> None:
        """Draw these nets for so many amperes each, and with them the devices and nets that the current passes."""
        if not 0 < current <= MOST_CURRENT:
            raise InputError(f"{self.name}: a net's current is above 0 and at most {MOST_CURRENT} A, not {current}.")
        self.currents |= dict.fromkeys(nets, current)

    @property
    def nets(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(net for instance in self.instances.values() for net in instance.nets.values()))

    @property
    def is_symmetric(self) -> bool:
        return any(instance.centred or instance.image_of for instance in self.instances.values())

    @property
    def paths(self) -> list[str]:
        """Of its parts, and of those in its blocks at any depth."""
        paths = []
        for name, instance in self.instances.items():
            block = unwrapped(instance.part)
            paths += [name, *(within(name, path) for path in (block.paths if isinstance(block, Circuit) else ()))]
        return [path for path in dict.fromkeys(paths) if path]

    @property
    def routed_nets(self) -> tuple[str, ...]:
        """Its own nets, and by their paths those of the blocks in it: all that can be given a weight."""
        inner = (
            within(name, net)
            for name, instance in self.instances.items()
            if isinstance(block := unwrapped(instance.part), Circuit)
            for net in block.routed_nets
            if net not in instance.nets
        )
        return *self.nets, *inner

    def devices(self, tech: Technology) -> list[Device]:
        """Every device of the hierarchy. Names inside a part are `<part>.<name>`."""
        self._check()
        flat = []
        for instance in self.instances.values():
            with blamed_on(instance):
                devices = instance.part.devices(tech)
            for device in devices:
                nets = tuple(instance.nets.get(net, within(instance.name, net)) for net in device.nets)
                flat.append(replace(device, name=within(instance.name, device.name), nets=nets))
        return flat

    def netlist(self, tech: Technology) -> Netlist:
        """The schematic. No geometry goes into it, or LVS would prove nothing."""
        return Netlist(self.name, self.ports, tuple(self.devices(tech)))

    def symmetric_nets(self, tech: Technology) -> list[tuple[str, str]]:
        """Each pair once: its own twins, and then the nets inside mirrored parts at any depth, by their paths."""
        own = list(self.images.items())
        once = [(a, b) for n, (a, b) in enumerate(own) if (b, a) not in own[:n]]
        return once + sorted(self._inside_mirrored_parts(tech), key=lambda pair: pair[1])

    def _inside_mirrored_parts(self, tech: Technology) -> Iterator[tuple[str, str]]:
        for name, instance in self.instances.items():
            part = unwrapped(instance.part)
            if instance.image_of is not None:
                inner = {net for device in part.devices(tech) for net in device.nets}.difference(instance.nets)
                yield from ((within(instance.image_of, net), within(name, net)) for net in inner)
            elif isinstance(part, Circuit):
                yield from ((within(name, a), within(name, b)) for a, b in part._inside_mirrored_parts(tech))

    def _connect(self, name: str, part: "Part | Circuit", nets: dict[str, str]) -> dict[str, str]:
        for port in nets:
            if port not in part.ports:
                raise InputError(f"{self.name}: part '{name}' has no port '{port}'. {suggest(port, part.ports)}")
        return {port: nets.get(port, port) for port in part.ports}

    def _keep(self, instance: Instance) -> None:
        if instance.name.lower() in map(str.lower, self.instances):
            raise InputError(f"{self.name}: has two parts called '{instance.name}'. Rename one.")
        self.instances[instance.name] = instance

    def _check_paths(self, paths: Sequence[str]) -> None:
        for path in paths:
            if path not in self.instances and path not in self.paths:
                raise InputError(f"{self.name}: has no part '{path}'. {suggest(path, self.paths)}")

    def _check(self) -> None:
        if not self.instances:
            raise InputError(f"{self.name}: has no parts. Add at least one.")
        nets = self.nets
        constrained = (
            *self.shields,
            *self.shields.values(),
            *self.bus,
            *self.currents,
            *sorted(self.wide | self.secluded),
        )
        for net in (*self.ports, *self.images, *constrained):
            if net not in nets:
                raise InputError(f"{self.name}: no part is on net '{net}'. {suggest(net, nets)}")
        for net in sorted(self.weights.keys() - set(routed := self.routed_nets if self.weights else ())):
            raise InputError(f"{self.name}: no wire is routed for net '{net}'. {suggest(net, routed)}")
        for port in sorted(self.exits.keys() - set(self.ports)):
            raise InputError(f"{self.name}: has no port '{port}' to put on a side. {suggest(port, self.ports)}")
        spelt: dict[str, str] = {}
        for net in nets:
            is_grounded = net.lower() == "gnd" and net not in self.ports  # ngspice would hide its voltage
            if net in ("", "0") or is_grounded or any(letter.isspace() or letter in "=,(){}'\";$*" for letter in net):
                remedy = "Use letters, digits and '_', and call the ground vss."
                raise InputError(f"{self.name}: '{net}' cannot name a net in SPICE. {remedy}")
            if (other := spelt.setdefault(net.lower(), net)) != net:
                raise InputError(f"{self.name}: SPICE would join nets '{other}' and '{net}'. Rename one.")


def unwrapped(part: Part | Circuit) -> Part | Circuit:
    """What lies inside any guard rings."""
    while isinstance(part, Surround):
        part = part.inner
    return part


def within(part: str, name: str) -> str:
    """A path through the hierarchy."""
    return f"{part}.{name}" if part and name else part or name


@contextmanager
def blamed_on(instance: Instance) -> Iterator[None]:
    """Give a refused parameter its path in the hierarchy."""
    try:
        yield
    except ParameterError as error:
        if error.parameter.startswith("constraints."):  # a key of the spec already
            raise
        raise ParameterError(within(instance.name, error.parameter), error.problem) from None
