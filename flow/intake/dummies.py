"""The dummies that a netlist's schematic gains. Nothing else that a part draws can enter it."""

from collections.abc import Iterator
from dataclasses import replace

from ranvier.flow.errors import ToolError
from ranvier.flow.intake.source import Source
from ranvier.flow.intake.structure import Structure
from ranvier.flow.netlist import Device


def listed_dummies(source: Source, structure: Structure) -> tuple[Device, ...]:
    """Under names that the netlist does not use. Each has both ends on one net, or else its gate on its body."""
    added = [dummy for array in structure.arrays for dummy in array.dummies]
    added += _in_macros(source, added)
    taken, listed = {device.name.lower() for device in source.netlist.devices}, []
    for dummy in added:
        kind, name = source.tech.devices[dummy.type], dummy.name
        if not (kind.is_dummy(dummy.nets) or (kind.gate is not None and dummy.nets[kind.gate] == dummy.nets[-1])):
            raise ToolError(f"{name} would be listed as a dummy, but could conduct between {', '.join(dummy.nets)}.")
        while name.lower() in taken:
            name += "_"
        taken.add(name.lower())
        listed.append(replace(dummy, name=name))
    return tuple(listed)


def _in_macros(source: Source, added: list[Device]) -> Iterator[Device]:
    """LVS passes over a macro's shorted dummies only while the schematic lists none of their type."""
    tech = source.tech

    def shorted(devices: list[Device] | tuple[Device, ...]) -> list[Device]:
        return [device for device in devices if tech.devices[device.type].is_dummy(device.nets)]

    types = {device.type for device in shorted(added)} - {device.type for device in shorted(source.netlist.devices)}
    if not (types and source.macros):
        return
    from ranvier.flow.extract import extract  # KLayout, which a cached run otherwise does without
    from ranvier.flow.gds.read import read_layout

    found: dict[str, list[Device]] = {}
    for call, file in source.macros:
        if call.cell not in found:
            found[call.cell] = shorted(extract(read_layout(file, call.cell), tech, stress=False).netlist.devices)
        ports = {port.lower(): net for port, net in call.nets.items()}
        for n, dummy in enumerate(found[call.cell], 1):
            if dummy.type in types and (net := ports.get(dummy.nets[0].lower())):
                size = {name: dummy.params[name] for name in tech.devices[dummy.type].sizes if name in dummy.params}
                yield Device(f"{call.path}Xdummy{n}", dummy.type, (net,) * len(dummy.nets), size)
