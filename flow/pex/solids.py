"""A layout's nets as the polygons between which capacitance is found."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import klayout.db as db
import numpy as np

from ranvier.flow.errors import InputError
from ranvier.flow.extract import Extraction
from ranvier.flow.netlist import Device, Parasitic
from ranvier.flow.pex.levels import Levels
from ranvier.flow.pex.limits import check_wiring
from ranvier.flow.pex.outlines import trace
from ranvier.flow.pex.slants import Slants
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kinds import Bipolar


@dataclass(frozen=True)
class Part:
    """The merged shapes of a net on one level, or the body of one resistor."""

    level: int
    region: db.Region
    net: str | None = None
    resistor: Device | None = None


class Solids:
    """`owners` numbers each polygon: by its place in `nets`, or after those by its place in `resistors`."""

    def __init__(self, extraction: Extraction, tech: Technology, levels: Levels, mode: str = "c") -> None:
        conductors = tech.stack.conductors
        parts = [part for level, c in enumerate(conductors) for part in _by_net(extraction, level, c.layers)]
        if not parts:
            problem = f"cell {extraction.netlist.name} has no wiring on the layers of {tech.name}"
            raise InputError(f"{problem}. Check the cell, and the process that the layout was drawn for.")
        check_wiring(extraction.netlist.name, [part.region for part in parts], mode)
        parts += _by_net(extraction, levels.floor, tech.stack.surface_wells)
        self.resistors = [d for d in extraction.netlist.devices if tech.devices[d.type].is_resistive]
        for device in self.resistors:
            level = tech.stack.level_of[extraction.terminals(device.name)[0].layer]
            parts.append(Part(level, db.Region(extraction.body(device.name)), resistor=device))
        extent = sum((part.region.bbox() for part in parts), db.Box())
        substrate = db.Region(extent.enlarged(100))  # even as stairs, it lies beneath every edge
        wells = db.Region()
        for part in parts:
            if part.level == levels.floor:
                wells.insert(part.region)
        parts.append(Part(levels.floor, (substrate - wells).merged(True, 0), extraction.substrate))
        parts.append(Part(levels.marks, _modelled(extraction, tech), extraction.substrate))

        netlist = extraction.netlist
        on_devices = (net for device in extraction.devices for net in device.nets)
        self.nets = list(dict.fromkeys((*netlist.ports, *on_devices, *(part.net for part in parts if part.net))))
        numbers = {net: number for number, net in enumerate(self.nets)}
        bodies = {device.name: number for number, device in enumerate(self.resistors, len(self.nets))}
        regions = [(part.level, part.region) for part in parts]
        self.outlines, self.slants = trace(regions), Slants(regions, levels)
        owners = [bodies[part.resistor.name] if part.resistor else numbers[part.net or ""] for part in parts]
        self.owners = np.array(owners)[self.outlines.parts]


def _by_net(extraction: Extraction, level: int, layers: tuple[str, ...]) -> list[Part]:
    regions: dict[str, db.Region] = defaultdict(db.Region)
    for layer in layers:
        for net, region in extraction.shapes(layer).items():
            regions[net].insert(region)
    return [Part(level, region.merge(True, 0), net) for net, region in regions.items()]


def _modelled(extraction: Extraction, tech: Technology) -> db.Region:
    """Where models hold the capacitance of gate material to what is beneath it: channels, and some resistors."""
    region = db.Region()
    for device in extraction.netlist.devices:
        if tech.devices[device.type].gate is not None:
            region.insert(extraction.body(device.name))
        elif device.type in tech.stack.modelled_heads:
            region.insert(extraction.body(device.name))
            for end in extraction.terminals(device.name)[:2]:
                strip, length = end.shape.bbox(), round(1000 * tech.stack.modelled_heads[device.type])
                region.insert(
                    strip.enlarged(length, 0) if strip.width() < strip.height() else strip.enlarged(0, length)
                )
    return region.merge(True, 0)


def junctions(extraction: Extraction, tech: Technology) -> Iterator[Parasitic]:
    """The capacitance of wells to the substrate."""
    bipolars = [device for device in extraction.netlist.devices if isinstance(tech.devices[device.type], Bipolar)]
    for layer, junction in tech.stack.junctions.items():
        excluded = db.Region()
        for region in extraction.shapes(junction.outside or "").values():
            excluded.insert(region)
        for net, well in extraction.shapes(layer).items():
            if own := [extraction.body(device.name) for device in bipolars if net in device.nets]:
                well = well.not_inside(well.extents().interacting(db.Region(own)))  # their models hold it
            if net != extraction.substrate and not (part := well - excluded).is_empty():
                rim = (part.edges() - excluded.edges()).length()
                femtofarads = junction.area * part.area() / 1e6 + junction.perimeter * rim / 1e3
                yield Parasitic(net, extraction.substrate, femtofarads * 1e-15)
