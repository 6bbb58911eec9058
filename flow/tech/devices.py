"""What the engine asks of a device. Each kind of device answers in a module of `kinds`."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, ClassVar, Literal, Protocol, TypeVar

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.netlist import Device
from ranvier.flow.tech.models import Models
from ranvier.flow.tech.ratings import Range, Rating

T = TypeVar("T")
Params = dict[str, float]  # as in `Device.params`
UNSTATED = 0.0  # a size that a schematic leaves open

_KINDS: dict[str, type["DeviceType"]] = {}


@dataclass(frozen=True)
class Unit:
    """One finger or unit, as LVS sees it. Those in parallel that share `fixed` are compared by their `summed`."""

    fixed: tuple[float, ...] = ()
    summed: tuple[float, ...] = (1,)


class Body(Protocol):
    """A device's shape in a layout, in µm and µm²."""

    @property
    def sizes(self) -> Params:
        """Its `area` and `perim`, and the `w` and `l` of the rectangle that it counts as."""

    def resistive_length(self) -> float:
        """The length of a straight body of the same width and resistance."""

    def junctions(self) -> list[tuple[float, float]]:
        """The area and perimeter of its share of the diffusion at each end."""

    def reaches(self) -> list[list[tuple[float, float]]]:
        """For each end, the width of each stretch and its distance from the trench. Empty if stress is left out."""


class Model(Protocol):
    """The foundry's subcircuit for a device of one size."""

    def value(self, parameter: str) -> float:
        """Of its first element, or else its own. Zero if neither has it."""

    def resistances(self) -> list[float]:
        """Of its resistors, which are in series."""

    def capacitances(self) -> list[float]:
        """Of its capacitors."""


@dataclass(frozen=True)
class DeviceType:
    """One entry of the process's devices.yaml. Its class is its kind: `class Diode(DeviceType, kind="diode")`.

    A kind overrides what differs from the plain answers here.
    """

    name: str
    kind: str
    model: str  # the foundry's subcircuit, or its .model where `card` is not X
    terminals: tuple[str, ...]
    card: str = "X"
    same_as: str | None = None  # the type that this one only renames; LVS takes either for the other
    aliases: dict[str, Params] = field(default_factory=dict)  # other models, and the sizes they fix
    units: Params = field(default_factory=dict)  # what the model wants for one µm or µm², if not 1
    size_is_optional: bool = False  # a link that only parts two nets
    stress_slope: float | None = None  # V·µm: the most that its threshold moves with 1/(distance to the trench)

    def __init_subclass__(cls, kind: str) -> None:
        _KINDS[kind] = cls

    # Terminals

    words: ClassVar[dict[str, str]]  # the usual terminals in their order, and what a message calls each
    swappable: ClassVar[tuple[int, ...]] = ()  # the places of its two ends, if they may be exchanged
    other_end: ClassVar[dict[str, str]] = {}  # each parameter of one end, and its counterpart at the other
    gate: ClassVar[int | None] = None  # the place of a terminal that lies on gate oxide
    bulk: ClassVar[int | None] = None  # the place of the well or substrate that it lies in
    is_active: ClassVar[bool] = False  # it needs a supply, and can drive a net
    is_junction: ClassVar[bool] = False  # any diffusion is one, so a schematic need not list it
    is_resistive: ClassVar[bool] = False  # its body is a conductor, with thermal noise and parasitic capacitance

    def word(self, terminal: int) -> str:
        return self.words.get(self.terminals[terminal], self.terminals[terminal])

    def is_on_well(self, terminal: int) -> bool:
        """Whether only a tap can reach it."""
        return terminal == self.bulk

    def ends(self, nets: Sequence[T]) -> tuple[T, ...]:
        return tuple(nets[place] for place in self.swappable)

    def with_ends(self, nets: Sequence[T], ends: Sequence[T]) -> tuple[T, ...]:
        by_place = dict(zip(self.swappable, ends, strict=True))
        return tuple(by_place.get(place, net) for place, net in enumerate(nets))

    def beside_ends(self, nets: Sequence[T]) -> tuple[T, ...]:
        return tuple(net for place, net in enumerate(nets) if place not in self.swappable)

    def beside_bulk(self, nets: Sequence[T]) -> tuple[T, ...]:
        return tuple(net for place, net in enumerate(nets) if place != self.bulk)

    def conducting(self, nets: Sequence[T]) -> tuple[T, ...]:
        """The nets between which a direct current can flow."""
        return self.ends(nets) or tuple(nets)

    def is_dummy(self, nets: Sequence[str]) -> bool:
        """Whether it can do nothing on these nets."""
        return len(set(nets)) == 1

    def between(self, nets: Sequence[str]) -> str:
        """Where it is in a circuit whose devices have no names."""
        return f"between {' and '.join(sorted(nets[:2]))}"

    def ranges(self, rating: Rating) -> list[Range]:
        """What it may bear between its terminals: here, the same between any two."""
        pairs = combinations(range(len(self.terminals)), 2)
        names = {(a, b): f"voltage from {self.word(a)} to {self.word(b)}" for a, b in pairs}
        return [each for (a, b), name in names.items() for each in rating.both_ways(name, a, b, rating.volts)]

    # Sizes, in a netlist and in a layout

    sizes: ClassVar[tuple[str, ...]] = ("w", "l")  # the parameters that say how large it is
    optional: ClassVar[tuple[str, ...]] = ()  # the sizes that a schematic may leave out
    unnamed: ClassVar[tuple[str, ...]] = ()  # the sizes that a card may give by their place, after the model
    layout_terms: ClassVar[dict[str, int]] = {}  # what else a card may state for its model, each as a power of µm
    has_fingers: ClassVar[bool] = False  # `nf` of them share `w`
    letter: ClassVar[str] = "X"  # extraction numbers its devices after this

    @property
    def required(self) -> tuple[str, ...]:
        """The sizes that a schematic must state."""
        return () if self.size_is_optional else tuple(name for name in self.sizes if name not in self.optional)

    @property
    def counts(self) -> tuple[str, ...]:
        """The parameters that are whole numbers."""
        return ("m", "mult", "nf") if self.has_fingers else ("m", "mult")

    def sized_by(self, stated: Sequence[str]) -> tuple[str, ...]:
        """The parameters to take its size from, on a card that has these."""
        return self.sizes

    def from_card(self, params: Params) -> Params:
        """With its own sizes in place of any others of `sized_by`."""
        return params

    def usable_terms(self, params: Params) -> tuple[Params, str]:
        """Its `layout_terms` that the model acts on, and what to say of any others."""
        return {name: params[name] for name in self.layout_terms if name in params}, ""

    def to_card(self, params: Params) -> Params:
        """As the foundry's model takes them."""
        if params.get("m", 1) != 1 and self.card == "X":
            params = params | {"mult": params["m"]}  # m alone would give all the copies the mismatch of one
        return {name: value * self.units.get(name, 1) for name, value in params.items()}

    def measured(self, body: Body) -> Params:
        return {name: body.sizes[name] for name in self.sizes}

    def gate_area(self, params: Params, terminal: int) -> float:
        """The oxide that charge on this terminal's net endangers, in µm²."""
        return params["w"] * params["l"] if terminal == self.gate else 0

    def diffusion_area(self, params: Params, terminal: int) -> float:
        """The junction through which that charge can leave, in µm²."""
        return 0

    # Comparing and merging

    adds_in_series: ClassVar[bool] = False  # a row of them is one device, with the sum of the last `fixed` size
    stacks: ClassVar[bool] = False  # equal rows of them side by side are one row

    @property
    def is_folded(self) -> bool:
        """Whether layouts usually draw it as a row of segments."""
        return False

    def unit(self, params: Params) -> Unit:
        """Of `by_finger`. Unless a kind says otherwise, only equal devices count together."""
        return Unit(fixed=tuple(params.get(name, UNSTATED) for name in self.sizes))

    def by_finger(self, params: Params) -> Params:
        """The same device as `m` copies of one finger."""
        return params

    def likeness(self, device: Device) -> Hashable:
        """The same for devices of this type that `in_parallel` can join without changing the circuit."""
        return device.nets, frozenset((device.params | {"m": 1}).items())

    def in_parallel(self, devices: Sequence[Device]) -> Params:
        """The parameters in which all of them together differ from the first."""
        return {"m": sum(device.params.get("m", 1) for device in devices)}

    # Simulation and mismatch

    is_bsim4: ClassVar[bool] = False  # its subcircuit is one M card on binned models, which can stand in for it
    simulated_as_one: ClassVar[bool] = False  # those in parallel share a card
    varies: ClassVar[Literal["threshold", "capacitance", "resistance"] | None] = None  # along a process gradient
    has_random_terms: ClassVar[bool] = False  # one deviation cannot stand for its mismatch, so its model's are drawn

    def with_estimates(self, params: Params, models: Models) -> Params:
        """With what only a layout settles, where a schematic leaves that out."""
        return params

    def sigma(self, typical: Model, moved: Model) -> float:
        """Its mismatch, from its model with the random terms at their mean and at one σ."""
        return 0.0

    def shift(self, typical: Model, moved: Model) -> float:
        """The deviation that stands for a change of the process, from its model before and after."""
        return 0.0

    def deviated(self, params: Params, deviation: float) -> Params:
        """Off its drawn value by so much, in the unit of `sigma`: here, as a fraction of its count."""
        return params | {"m": params.get("m", 1) * (1 + deviation)}


def parse_devices(data: dict[str, Any]) -> dict[str, DeviceType]:
    devices = {}
    for name, entry in data.items():
        if not (kind := _KINDS.get(entry["kind"])):
            raise InputError(f"{name} is of the unknown kind '{entry['kind']}'. {suggest(entry['kind'], _KINDS)}")
        devices[name] = kind(name, **entry | {"terminals": tuple(entry.get("terminals", kind.words))})
    return devices
