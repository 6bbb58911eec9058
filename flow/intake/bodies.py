"""What a netlist's devices lie in: the substrate or a p-well, an n-well, or both."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ranvier.flow.netlist import Device
from ranvier.flow.spice.schematic import Call
from ranvier.flow.tech import Technology


def p_body(device: Device, tech: Technology) -> str | None:
    """The net of the p-type silicon under it, if it has a terminal there."""
    kind, rating = tech.devices[device.type], tech.ratings.get(device.type)
    if rating and rating.p_body:
        return device.nets[kind.terminals.index(rating.p_body)]
    if kind.bulk is None or kind.bulk >= len(kind.terminals) or (rating and rating.n_body == kind.terminals[kind.bulk]):
        return None
    return device.nets[kind.bulk]


def n_body(device: Device, tech: Technology) -> str | None:
    """The net of its n-well, if it has one."""
    rating = tech.ratings.get(device.type)
    return device.nets[tech.devices[device.type].terminals.index(rating.n_body)] if rating and rating.n_body else None


@dataclass(frozen=True)
class Tenant:
    """A device, a standard cell or a macro on the p-type silicon of the net `body`.

    A deep well under it would join its own `wells`. `pinned` says why it can lie only in the substrate, if so.
    """

    name: str
    devices: tuple[Device, ...]
    body: str
    wells: tuple[str, ...]
    pinned: str = ""
    call: Call | None = None

    @property
    def area(self) -> float:
        """Roughly, in µm², with contacts and taps."""
        sizes = (device.params for device in self.devices)
        return sum((size.get("w", 1) + 2) * (size.get("l", 1) + 0.5) * size.get("m", 1) for size in sizes)


def tenants_of(
    devices: Sequence[Device],
    cells: Iterable[Call],
    macros: Sequence[tuple[Call, Path]],
    grounds: Iterable[str],
    tech: Technology,
) -> list[Tenant]:
    """A macro's layout is read only if the bodies and the `grounds` are not all one net."""
    files = {call.path: file for call, file in macros}
    calls = {call.path: call for call in (*cells, *(call for call, _ in macros))}
    inside = defaultdict(list)
    for device in devices:
        paths = (device.name[: n + 1] for n, letter in enumerate(device.name) if letter == "/")
        inside[next((path for path in paths if path in calls), "")].append(device)
    has_several = len({*grounds, *(p_body(device, tech) for device in devices)} - {None}) > 1
    tenants = list(_of_devices(inside.pop("", ()), tech))
    for path, own in inside.items():
        found = list(_of_call(calls[path], tuple(own), tech))
        tenants += (
            _as_drawn(found, calls[path], files[path], tech) if found and has_several and path in files else found
        )
    return tenants


def _of_devices(devices: Iterable[Device], tech: Technology) -> Iterator[Tenant]:
    for device in devices:
        if body := p_body(device, tech):
            pinned = f"a {device.type} cannot lie in a p-well" * (device.type in tech.drawing.never_isolated)
            yield Tenant(device.name, (device,), body, (), pinned)


def _of_call(call: Call, devices: tuple[Device, ...], tech: Technology) -> Iterator[Tenant]:
    """`devices` are those inside it."""
    wells = tuple(dict.fromkeys(filter(None, (n_body(device, tech) for device in devices))))
    inside = list(_of_devices(devices, tech))
    pinned = next((each.pinned for each in inside if each.pinned), "")
    if wells[1:]:
        pinned = f"a deep well would join its n-wells on {wells[0]} and {wells[1]}"
    for body in dict.fromkeys(each.body for each in inside):
        yield Tenant(call.path[:-1], devices, body, wells, pinned, call)


def _as_drawn(tenants: list[Tenant], call: Call, file: Path, tech: Technology) -> list[Tenant]:
    """A macro with a deep well has isolated what it wants to. Only the net on its substrate is left to place."""
    from ranvier.flow.extract import extract  # KLayout, which a cached run otherwise does without
    from ranvier.flow.extract.result import bus_spelling
    from ranvier.flow.gds.layers import drawn
    from ranvier.flow.gds.read import read_layout

    layout = read_layout(file, call.cell)
    if drawn(layout, tech, tech.drawing.layers["deep_well"]).is_empty():
        return tenants
    port = bus_spelling(extract(layout, tech, stress=False).substrate)
    nets = [net for name, net in call.nets.items() if bus_spelling(name) == port]
    return [replace(tenants[0], body=net, pinned="its layout has a deep well already") for net in nets[:1]]
