"""What a spec asks to see, and the schematic's names by which it asks."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.tech import Technology
from ranvier.flow.units import parse, show

OF_TRANSISTORS = {"id": "A", "gm": "S", "gm_id": "1/V", "gds": "S", "gmbs": "S", "cgg": "F"}
OF_TRANSISTORS |= dict.fromkeys(("vgs", "vds", "vbs", "vth", "vdsat", "headroom"), "V")
UNITS = {"v": "V", "i": "A", **OF_TRANSISTORS}
DC = "dc"
_CALL = re.compile(r"([\w/]+)\s*\((.*)\)")


@dataclass(frozen=True)
class Probe:
    """`names` are one or two nets, a port, or a device, as the schematic spells them.

    A device's current enters its `terminal`. `ends` are then its nets at that end and at the other, if it has two that
    a layout may exchange.
    """

    quantity: str
    names: tuple[str, ...]
    terminal: int | None = None
    ends: tuple[str, ...] = ()
    suffix: str = ""

    def __str__(self) -> str:
        return f"{self.quantity}({','.join(self.names)}{self.suffix})"


@dataclass(frozen=True)
class Moment:
    """The end of a phase of a `clock`, or a `time`. With neither it is DC."""

    clock: str = ""
    is_low: bool = False
    time: float | None = None

    def __str__(self) -> str:
        if self.clock:
            return self.clock + " low" * self.is_low
        return DC if self.time is None else show(self.time, "s", 9)


@dataclass(frozen=True)
class Request:
    """The operating points of the `transistors` are taken at each of the `moments`. No `benches` means all."""

    probes: tuple[Probe, ...] = ()
    moments: tuple[Moment, ...] = ()
    transistors: tuple[str, ...] = ()
    benches: tuple[str, ...] = ()

    def of(self, bench: str, at_corner: bool) -> "Request | None":
        """What one job is to keep, if anything. Waveforms are kept at the nominal condition alone."""
        own = replace(self, probes=() if at_corner else self.probes, benches=())
        return own if (own.probes or own.moments) and (bench in self.benches or not self.benches) else None


def unit_of(probe: str) -> str:
    return UNITS[probe.partition("(")[0]]


def path_of(name: str) -> str:
    """As it is compared: SPICE knows no case, and writes a dot where a netlist has a slash."""
    return name.lower().replace("/", ".")


def whole_of(name: str) -> str:
    """Copies of an instance and further fingers are numbered, as in `x1#2/XM3#4`."""
    return re.sub(r"#\d+", "", name)


class Names:
    """Those of a schematic. Whatever is not among them is an InputError that has the nearest."""

    def __init__(self, schematic: Netlist, tech: Technology) -> None:
        self._schematic, self._tech = schematic, tech
        nets = dict.fromkeys([*schematic.ports, *(net for device in schematic.devices for net in device.nets)])
        self._nets = {path_of(whole_of(net)): net for net in reversed(nets)} | {path_of(net): net for net in nets}
        self._ports = {path_of(port): port for port in schematic.ports}
        self._devices = {path_of(whole_of(device.name)): device for device in reversed(schematic.devices)}
        self._ideal = schematic.origin.ideal if schematic.origin else ()

    def probe(self, text: str) -> Probe:
        if path_of(text) in self._nets or not (call := _CALL.fullmatch(text)):
            return Probe("v", (self._net(text),))
        quantity, names = call[1].lower().replace("/", "_"), [name.strip() for name in call[2].split(",")]
        if quantity not in UNITS:
            raise InputError(f"'{call[1]}' is no quantity that can be probed. {suggest(quantity, UNITS)}")
        if not all(names) or len(names) > 1 + (quantity == "v"):
            raise InputError(f"'{text}' must name {'one net, or two' if quantity == 'v' else 'one device'}.")
        if quantity == "v":
            return Probe("v", tuple(map(self._net, names)))
        if quantity == "i":
            return self._current(names[0])
        if not self._is_mos(device := self._device(names[0])):
            raise InputError(f"{names[0]} is no MOS transistor, so it has no {quantity}. Probe i({names[0]}).")
        return Probe(quantity, (whole_of(device.name),))

    def moment(self, text: str) -> Moment:
        if text.lower() == DC:
            return Moment()
        clock, level = (*text.rsplit(maxsplit=1), "")[:2] if re.search(r"\s(low|high)$", text) else (text, "")
        if path_of(clock) in self._nets or not re.match(r"[-+.\d]", text):
            forms = f"Write {DC}, a clock's net, or a time such as 20us."
            return Moment(self._net(clock, forms), level == "low")
        try:
            if (time := parse(text, "s")) >= 0:
                return Moment(time=time)
        except ValueError as error:
            raise InputError(str(error)) from None
        raise InputError(f"'{text}' is before the start of any transient.")

    def transistors(self, under: str = "") -> list[str]:
        """All but the dummies, or those at or `under` a path."""
        listed = (d for d in self._schematic.devices if self._is_mos(d) and not self._is_dummy(d))
        names, path = list(dict.fromkeys(whole_of(device.name) for device in listed)), path_of(under).rstrip(".")
        found = [name for name in names if not under or f"{path_of(name)}.".startswith(f"{path}.")]
        if under and not found:
            blocks = {name[: cut.start()] for name in names for cut in re.finditer(r"[./]", name)}
            raise InputError(f"the design has no MOS transistor at or under '{under}'. {_near(under, *names, *blocks)}")
        return found

    def unlisted(self) -> list[str]:
        """The active devices that have none of a MOS transistor's quantities."""
        kinds = ((device, self._tech.devices[device.type]) for device in self._schematic.devices)
        others = [whole_of(device.name) for device, kind in kinds if kind.is_active and not kind.is_bsim4]
        return list(
            dict.fromkeys([*others, *(name for name in self._ideal if re.search(r"(?i)(^|/)[mqj][^/]*$", name))])
        )

    def _net(self, name: str, forms: str = "") -> str:
        if path_of(name) in self._nets:
            return self._nets[path_of(name)]
        if device := self._devices.get(path_of(re.sub(r"^@|[:\[].*", "", name))):
            own = whole_of(device.name)
            remedy = forms or f"Write i({own}){f' or gm({own})' * self._is_mos(device)}, or one of its nets"
            raise InputError(f"'{name}' is no net, and {own} is a device. {remedy.rstrip('.')}.")
        ideal = " that reaches a port or a foundry device" * bool(self._ideal)
        remedy = _near(name, *self._nets.values())
        raise InputError(f"the design has no net '{name}'{ideal}. {remedy} {forms * ('Did' not in remedy)}".rstrip())

    def _device(self, name: str, *others: str) -> Device:
        if path_of(name) in self._devices:
            return self._devices[path_of(name)]
        if path_of(name) in map(path_of, self._ideal):
            raise InputError(f"{name} is an ideal element, and only foundry devices can be probed. Probe its nets.")
        if others and path_of(name) in self._nets:
            raise InputError(f"{name} is an inner net, which has no one current. Name a port or a device.")
        known = [*(whole_of(device.name) for device in self._devices.values()), *others]
        raise InputError(f"the design has no {'port or ' * bool(others)}device '{name}'. {_near(name, *known)}")

    def _current(self, name: str) -> Probe:
        if port := self._ports.get(path_of(name)):
            if self._ideal:
                cause = f"the current of {port} is summed from the foundry's devices, and {self._ideal[0]} is none"
                raise InputError(f"{cause}. Probe a device's current, or plot the source's in a deck.")
            return Probe("i", (port,))
        name, _, asked = (name, "", "") if path_of(name) in self._devices else name.partition(":")
        device = self._device(name, *self._ports.values())
        kind = self._tech.devices[device.type]
        if asked and asked.lower() not in kind.terminals:
            raise InputError(f"{name} has no terminal '{asked}'. Choose from: {', '.join(kind.terminals)}.")
        terminal, ends = kind.terminals.index(asked.lower()) if asked else 0, kind.ends(device.nets)
        ends = () if terminal not in kind.swappable else ends if terminal == kind.swappable[0] else ends[::-1]
        return Probe("i", (whole_of(device.name),), terminal, ends, f":{asked.lower()}" * bool(terminal))

    def _is_mos(self, device: Device) -> bool:
        return self._tech.devices[device.type].is_bsim4

    def _is_dummy(self, device: Device) -> bool:
        """A cell's schematic has those that its rows need."""
        kind = self._tech.devices[device.type]
        is_off = len(set(kind.beside_ends(device.nets))) == 1
        return is_off and bool(re.search(r"[._]dummy\d+$", device.name))


def _near(name: str, *known: str) -> str:
    """Whatever its case. A name that only lacks its path is nearest of all."""
    paths, path = {path_of(each): each for each in sorted(known, reverse=True)}, path_of(name)
    close = [each for each in sorted(paths) if each.endswith(f".{path}")] or get_close_matches(path, sorted(paths), 1)
    return f"Did you mean '{paths[close[0]]}'?" if close else suggest("", set(known))
