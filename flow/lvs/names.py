"""An extracted netlist under the schematic's names, so that one probe means the same on both."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import isclose

from ranvier.flow.lvs.report import LvsReport
from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.tech import Technology
from ranvier.flow.tech.devices import DeviceType

_APART = "layout/"  # before a name that only the layout has, where the schematic uses it for something else


def with_schematic_names(
    extracted: Netlist, layout: Netlist, schematic: Netlist, match: LvsReport, upright: bool, tech: Technology
) -> Netlist:
    """`extracted` is `layout` with its parasitics. Ports, and the order of everything, stay as they are.

    A net's further nodes are `<net>.1`, `<net>.2`…, and a device's further pieces `<device>#2`, `<device>#3`…
    With `upright`, each finger's drain is where the schematic has it.
    """
    drawn, wanted = ({device.name: device for device in side.devices} for side in (layout, schematic))
    owners: dict[str, Device] = {}
    for found, listed in match.matches:
        owners |= _shared_out([drawn[name] for name in found], [wanted[name] for name in listed], match.nets, tech)
    nodes = _node_names(extracted, layout, schematic, match.nets | _taps(layout, owners, match.nets))
    names = _device_names(extracted, schematic, owners)
    backwards = {
        name
        for name, owner in owners.items()
        if upright and _is_backwards(drawn[name], owner, match.nets, tech.devices[owner.type])
    }
    pieces = (_turned(d, tech.devices[d.type]) if d.name in backwards else d for d in extracted.devices)

    def renamed(parts: tuple[Parasitic, ...]) -> tuple[Parasitic, ...]:
        return tuple(Parasitic(nodes[part.a], nodes[part.b], part.value) for part in parts)

    devices = tuple(replace(d, name=names[d.name], nets=tuple(nodes[n] for n in d.nets)) for d in pieces)
    return Netlist(
        schematic.name, extracted.ports, devices, renamed(extracted.capacitors), renamed(extracted.resistors)
    )


def _is_backwards(piece: Device, owner: Device, nets: Mapping[str, str], kind: DeviceType) -> bool:
    if not kind.other_end:
        return False
    (drain, source), (first, second) = kind.ends(owner.nets), map(nets.get, kind.ends(piece.nets))
    return drain != source and (first == source or second == drain)


def _turned(piece: Device, kind: DeviceType) -> Device:
    params = {kind.other_end.get(name, name): value for name, value in piece.params.items()}
    return replace(piece, nets=kind.with_ends(piece.nets, kind.ends(piece.nets)[::-1]), params=params)


def _area(device: Device) -> float:
    sizes = device.params
    return sizes.get("m", 1) * sizes.get("area", sizes.get("w", 1) * sizes.get("l", 1))


def _shared_out(
    pieces: Sequence[Device], devices: Sequence[Device], nets: Mapping[str, str], tech: Technology
) -> dict[str, Device]:
    """LVS takes devices in parallel, or resistors in a row, as one. Each gets pieces of its shape until it is whole."""
    if len(devices) == 1:
        return {piece.name: devices[0] for piece in pieces}
    if {nets.get(net) for net in pieces[0].nets[:2]}.isdisjoint(devices[0].nets[:2]):  # a row, from its other end
        pieces = pieces[::-1]
    kinds: dict[object, list[Device]] = defaultdict(list)
    for device in reversed(devices):
        for key in _likenesses(device, tech):
            kinds[key].append(device)
    lacking, owners = {device.name: _area(device) for device in devices}, {}
    for rank in range(len(_likenesses(devices[0], tech))):
        for piece in (piece for piece in pieces if piece.name not in owners):
            alike = kinds[_likenesses(piece, tech)[rank]]
            while alike and lacking[alike[-1].name] < _area(piece) / 2:
                alike.pop()
            if alike:
                owners[piece.name] = alike[-1]
                lacking[alike[-1].name] -= _area(piece)
    return {piece.name: owners.get(piece.name, devices[-1]) for piece in pieces}


def _likenesses(device: Device, tech: Technology) -> tuple[object, ...]:
    """From the closest down. The length of a device that may be folded says nothing."""
    kind = tech.devices[device.type]
    finger = round(kind.by_finger(device.params).get("w", 0), 2)
    length = 0 if kind.is_folded else round(device.params.get("l", 0), 2)
    return (device.type, length, finger), (device.type, length), ()


def _taps(layout: Netlist, owners: Mapping[str, Device], nets: Mapping[str, str]) -> dict[str, str]:
    """The nets between resistors in a row, which LVS passes over, wherever the layout divides the row alike."""
    areas: dict[str, float] = defaultdict(float)
    on: dict[str, list[Device]] = defaultdict(list)
    for piece in (piece for piece in layout.devices if piece.name in owners):
        areas[owners[piece.name].name] += _area(piece)
        for net in (net for net in piece.nets if net not in nets):
            on[net].append(owners[piece.name])
    found, named = {}, set(nets.values())
    for net, devices in on.items():
        if len(devices) == 2 and all(isclose(areas[device.name], _area(device), rel_tol=0.01) for device in devices):
            between = set(devices[0].nets).intersection(devices[1].nets) - named
            if len(between) == 1 and devices[0] is not devices[1]:
                found[net] = between.pop()
                named.add(found[net])
    return found


def _node_names(extracted: Netlist, layout: Netlist, schematic: Netlist, nets: Mapping[str, str]) -> dict[str, str]:
    own = {*layout.ports, *(net for device in layout.devices for net in device.nets)}
    reserved = {net.lower() for net in (*schematic.ports, *(net for d in schematic.devices for net in d.nets))}
    names = {port: port for port in (*extracted.ports, "0")}  # a substrate that nothing taps stays grounded
    taken = {port.lower() for port in names}
    nodes = [node for node in dict.fromkeys(_nodes(extracted)) if node not in names]
    for node in nodes:
        if node in nets and nets[node].lower() not in taken:
            names[node] = nets[node]
            taken.add(nets[node].lower())
    taken |= reserved
    for node in (node for node in nodes if node not in names):
        net, _, number = node.rpartition(".")
        if node in nets:  # its port is at another label
            name = f"{nets[node]}.0"
        elif node not in own and number.isdigit() and net in own:
            name = f"{nets.get(net) or _APART * (net.lower() in reserved) + net}.{number}"
        else:
            name = node
        while name.lower() in taken:
            name = _APART + name
        names[node] = name
        taken.add(name.lower())
    return names


def _nodes(netlist: Netlist) -> Iterator[str]:
    yield from (net for device in netlist.devices for net in device.nets)
    yield from (node for part in (*netlist.capacitors, *netlist.resistors) for node in (part.a, part.b))


def _device_names(extracted: Netlist, schematic: Netlist, owners: Mapping[str, Device]) -> dict[str, str]:
    """A dummy or a junction that the schematic does not list is `layout/M7`."""
    counts: dict[str, int] = defaultdict(int)
    reserved, names = {device.name.lower() for device in schematic.devices}, {}
    for piece in extracted.devices:
        base = owners[piece.name].name if piece.name in owners else _APART + piece.name
        counts[base] += 1
        while counts[base] > 1 and f"{base}#{counts[base]}".lower() in reserved:
            counts[base] += 1
        names[piece.name] = base if counts[base] == 1 else f"{base}#{counts[base]}"
    return names
