"""`realise: true`: devices for a netlist's ideal resistors and capacitors, and ports for its ideal sources."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from math import isclose

from ranvier.flow.intake.params import NetlistParams
from ranvier.flow.intake.passives import CELSIUS, Capacitors, Resistors, Sized
from ranvier.flow.netlist import Device, IdealSource
from ranvier.flow.spice.problems import Problems
from ranvier.flow.spice.schematic import Lumped, Schematic
from ranvier.flow.tech import Technology
from ranvier.flow.units import show

_UNITS = {"r": "Ω", "c": "F", "v": "V", "i": "A"}
_GROUND = ("0", "gnd")


class Realiser:
    """`schematic` is the result, and `choices` says what became of each element."""

    def __init__(self, read: Schematic, p: NetlistParams, tech: Technology, problems: Problems) -> None:
        self._tech, self._problems, self._p = tech, problems, p
        self._read = read = _with_plain_names(read)
        self._devices, self._refused, self._places = list(read.devices), list(read.refused), dict(read.places)
        self._told: dict[str, str] = {}
        self._supplies = {name.lower(): volts for name, volts in p.supplies.items()}
        self._ground = self._find_ground()
        usable = list(self._usable())
        self._add_resistors([each for each in usable if each.letter == "r"])
        self._add_capacitors([each for each in usable if each.letter == "c"])
        sources = [each for each in usable if each.is_source]
        self._anchor_ports(sources)
        used = {net for device in (*self._devices, *self._refused) for net in device.nets}
        shared = tuple(net for net in read.globals if net in used or net.lower() not in _GROUND)
        added = [net for each in sources for net in each.nets if net in used and net not in (*read.ports, *shared)]
        self.schematic = replace(
            read,
            ports=(*read.ports, *dict.fromkeys(added)),
            devices=tuple(self._devices),
            globals=shared,
            places=self._places,
            refused=tuple(self._refused),
            origin=None,
            sources=tuple(self._source(each, added, (*read.ports, *shared)) for each in sources),
        )
        order = dict.fromkeys([*(each.name for each in read.lumped), *self._told])
        self.choices = [self._told[name] for name in order if name in self._told]

    def _find_ground(self) -> str | None:
        """The net for resistors' bodies: the spec's substrate, or else the ground or the port under the most NMOS."""
        read, drawn = self._read, self._tech.drawing.transistors
        outer = [*read.ports, *read.globals, *(net for each in read.lumped if each.letter == "v" for net in each.nets)]
        grounds = [net for net in outer if self._volts(net) == 0]
        bodies = Counter(d.nets[-1] for d in read.devices if d.type in drawn and drawn[d.type].polarity == "n")
        likely = [net for net in outer if net.lower() == (self._p.constraints.substrate or "").lower()]
        likely += [net for net, _ in bodies.most_common() if net in (grounds or outer)]
        return next(iter([*likely, *grounds, *(net for net in outer if net.lower() in _GROUND)]), None)

    def _volts(self, net: str) -> float | None:
        """As the spec's `supplies` have it."""
        return self._supplies.get("gnd" if net == "0" else net.lower())

    def _usable(self) -> Iterator[Lumped]:
        macros = {cell.lower() for cell in self._p.macros}
        inside = tuple(call.path for call in self._read.calls if call.cell.lower() in macros)
        for each in self._read.lumped:
            if each.name.startswith(inside):
                self._refuse(each, "is ideal, and lies in a macro, which is drawn already. Give its device instead.")
            elif each.letter == "c" and each.value == 0:
                self._told[each.name] = f"{each.name} is 0 F, and is left out"
            elif each.letter in "rc" and not self._ground:
                self._refuse(each, "needs a ground under it. Name one under the spec's 'supplies', with 0V.")
            elif each.letter == "v" and each.nets[0] == each.nets[1]:
                self._refuse(each, "has both its ends on one net. Remove it.")
            else:
                yield each

    def _refuse(self, element: Lumped, problem: str) -> None:
        self._problems.add(element.card.error(f"{element.card.text.split()[0]} {problem}"))
        self._refused.append(Device(element.name, "", element.nets, {}))

    def _within(self, elements: list[Lumped], least: float, most: float) -> Iterator[tuple[Lumped, float]]:
        for each in elements:
            if each.value is not None and least <= each.value <= most:
                yield each, each.value
            else:
                unit = _UNITS[each.letter]
                made = f"only {show(least, unit)} to {show(most, unit)} can be realised"
                self._refuse(each, f"is {_value(each)}, and {made}. Change its value, or move it to the bench.")

    def _add_resistors(self, elements: list[Lumped]) -> None:
        if not elements:  # their drift comes from the foundry's models, which are slow to read
            return
        maker = Resistors([each.value or 0 for each in elements], self._tech)
        for each, ohms in self._within(elements, *maker.range):
            sized = maker.sized(ohms)
            drift = f" at {CELSIUS:g} °C, moving by {100 * maker.drift(sized.type)[0]:+.2f}% for each kelvin"
            self._add(each, sized, (*each.nets, str(self._ground)), drift)

    def _add_capacitors(self, elements: list[Lumped]) -> None:
        """The bottom plate has more capacitance to ground, so it goes to the net that minds that least."""
        maker, kinds = Capacitors(self._tech), self._tech.devices
        gates = {d.nets[gate] for d in self._devices if (gate := kinds[d.type].gate) is not None}
        plates = Counter(net for each in elements for net in each.nets)

        def minds(net: str) -> tuple[bool, bool, bool, int]:
            return not self._is_rail(net), net not in self._read.ports, net in gates, plates[net]

        on_one_net = defaultdict(list)
        for each, farads in self._within(elements, *maker.range):
            nets = tuple(sorted(each.nets, key=minds, reverse=True))
            on_one_net[each.name if self._is_rail(nets[0]) else f" {nets[0]}"].append((each, farads, nets))
        for group in on_one_net.values():
            for (each, _, nets), sized in zip(group, maker.sized([farads for _, farads, _ in group]), strict=True):
                self._add(each, sized, nets, f", with the top plate on {nets[0]}")

    def _is_rail(self, net: str) -> bool:
        return net == self._ground or net.lower() in _GROUND or self._volts(net) is not None

    def _add(self, element: Lumped, sized: Sized, nets: tuple[str, ...], remark: str) -> None:
        self._devices.append(Device(element.name, sized.type, nets, sized.params))
        made = f"{_device(sized)}: {show(sized.value, _UNITS[element.letter])}{remark}"
        self._told[element.name] = f"{element.name}, {_value(element)}, becomes {made}"

    def _anchor_ports(self, sources: list[Lumped]) -> None:
        """A pin needs a device, and a supply that fed only an ideal source would be left with none."""
        used = {net for device in (*self._devices, *self._refused) for net in device.nets}
        for each, port in ((source, net) for source in sources for net in source.nets):
            is_bare = port in (*self._read.ports, *self._read.globals) and port not in used
            if is_bare and self._ground not in (None, port) and port.lower() not in _GROUND:
                maker, name = Capacitors(self._tech), f"Cpin_{port}"
                (sized,) = maker.sized([4 * maker.range[0]])
                self._devices.append(Device(name, sized.type, (port, str(self._ground)), sized.params))
                self._places[name] = each.card.place
                made = f"{_device(sized)}, {show(sized.value, 'F')} to {self._ground}"
                self._told[name] = f"{name} is added, so that port {port} keeps a pin without {each.name}: {made}"
                used.add(port)

    def _source(self, element: Lumped, added: list[str], ports: tuple[str, ...]) -> IdealSource:
        plus, minus = ("0" if net.lower() in _GROUND and net not in ports else net for net in element.nets)
        high, low = (0 if net.lower() in _GROUND else self._volts(net) for net in (plus, minus))
        is_supply = element.letter == "v" and element.value is not None and high is not None and low is not None
        if is_supply and not isclose(element.value or 0, between := (high or 0) - (low or 0)):
            said = f"gives {_value(element)}, and the spec's 'supplies' have {show(between, 'V')} there"
            self._refuse(element, f"{said}. Make them agree.")
        new = tuple(net for net in dict.fromkeys((plus, minus)) if net in added)
        source = IdealSource(element.name, element.letter, (plus, minus), element.value, element.waveform, new)
        became = f"becomes the port{'s' * (len(new) > 1)} {' and '.join(new)}" if new else "is left outside"
        self._told[element.name] = f"{element.name} {became}, and every bench supplies it: {source}"
        return source


def _value(element: Lumped) -> str:
    return element.waveform if element.value is None else show(element.value, _UNITS[element.letter])


def _device(sized: Sized) -> str:
    size = sized.params
    return f"{size.get('m', 1):g} × " * ("m" in size) + f"{sized.type} with w={size['w']:g} and l={size['l']:g} µm"


def _with_plain_names(read: Schematic) -> Schematic:
    """A net such as `x1/bias` is to be a pin, and other tools take a slash in a pin's name for hierarchy."""
    parts: list[Device | Lumped] = [*read.devices, *read.refused, *read.lumped]
    taken = {net.lower() for nets in (read.ports, *(each.nets for each in parts)) for net in nets}
    names: dict[str, str] = {}
    for net in dict.fromkeys(net for each in read.lumped if each.is_source for net in each.nets):
        if net not in read.ports and (name := re.sub(r"[/#]", "_", net).lstrip("_")) != net.lstrip("_"):
            while name.lower() in taken:
                name += "_"
            taken.add(name.lower())
            names[net] = name

    def renamed(nets: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(names.get(net, net) for net in nets)

    return replace(
        read,
        devices=tuple(replace(each, nets=renamed(each.nets)) for each in read.devices),
        refused=tuple(replace(each, nets=renamed(each.nets)) for each in read.refused),
        lumped=tuple(replace(each, nets=renamed(each.nets)) for each in read.lumped),
        calls=tuple(replace(c, nets={pin: names.get(net, net) for pin, net in c.nets.items()}) for c in read.calls),
    )
