"""The netlist of a layout, with the geometry of its nets and devices."""

from collections import Counter
from functools import cached_property

import klayout.db as db

from ranvier.flow.errors import InputError
from ranvier.flow.extract import flaws
from ranvier.flow.extract.devices import End, Found, UnknownDevice, find_devices
from ranvier.flow.extract.fingers import find_finger_capacitors
from ranvier.flow.extract.junctions import find_junctions, find_well_junctions
from ranvier.flow.extract.layers import Layers
from ranvier.flow.extract.limits import check_devices
from ranvier.flow.extract.nets import Nets
from ranvier.flow.extract.result import LayoutNetlist, Terminal, microns
from ranvier.flow.extract.wiring import Wiring
from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology

MAX_DEVICES = 500_000  # fingers and units


class Extraction:
    """What a layout holds. Geometry is in nm.

    `netlist` has one device for each finger or unit, and the top cell's labels in `netlist.labels`.
    `devices` are those, the unmarked junctions and those of deep wells: all that a simulation must have.
    `substrate` is the substrate's net: "0" when nothing taps or labels it.
    """

    def __init__(self, netlist: LayoutNetlist, found: list[Found], nets: Nets, wiring: Wiring) -> None:
        self.netlist = netlist
        self.substrate = nets.substrate
        self.devices = (*netlist.devices, *netlist.junctions, *netlist.well_junctions)
        self._found = {device.name: geometry for device, geometry in zip(self.devices, found, strict=True)}
        self._nets = nets
        self._wiring = wiring

    def shapes(self, layer: str) -> dict[str, db.Region]:
        """The shapes of each net on a conductor, cut or well of `tech.recognition`. They may overlap.

        Nets that reach no device, such as floating metal, are included. A net's shapes can fall into
        parts that only a well joins.
        """
        return self._shapes.get(layer, {})

    def body(self, device: str) -> db.Polygon:
        """A device's channel, top plate, resistive body or junction."""
        return self._found[device].body

    def terminals(self, device: str) -> tuple[Terminal, ...]:
        """Where a device meets each of its nets, in their order."""
        found = self._found[device]
        places = (Terminal(each, found.body) if isinstance(each, str) else each for each in found.terminals)
        return tuple(each.terminal() if isinstance(each, End) else each for each in places)

    @cached_property
    def _shapes(self) -> dict[str, dict[str, db.Region]]:
        """All layers at once and in order of place, so that floating nets always get the same names."""
        layers: dict[str, dict[str, db.Region]] = {}
        for layer in self._wiring.regions:
            nets = layers[layer] = {}
            for piece, region in sorted(self._wiring.shapes(layer).items(), key=lambda item: item[1].bbox()):
                if (name := self._nets.name(piece)) in nets:
                    nets[name].insert(region)
                else:
                    nets[name] = region
        return layers


def extract(layout: LayoutFile, tech: Technology, *, stress: bool = True) -> Extraction:
    """With `stress`, each finger has its `sa` and `sb`.

    Raises BrokenDevice, a failure of the design, for a device that is drawn in part.
    """
    layers = Layers(layout, tech)
    check_devices(layout, layers, tech, MAX_DEVICES)
    wiring = Wiring(layers, tech.recognition)
    try:
        found = find_devices(layers, wiring, tech, stress)
    except UnknownDevice as error:
        remedy = "Correct the drawing there, or check a cell without it"
        raise InputError(f"{layout.path}: cell {layout.top.name}: {error}. {remedy}.") from None
    found += (cells := list(find_finger_capacitors(layers, wiring, tech)))
    nets = Nets(layout, layers, wiring, found, tech.recognition)
    junctions, of_wells = (
        [junction for junction in each if len(set(map(nets.name, junction.pieces))) > 1]
        for each in (find_junctions(layers, wiring, tech, nets.in_use), find_well_junctions(layers, wiring, tech))
    )
    counts: Counter[str] = Counter()
    devices = []
    for device in (*found, *junctions, *of_wells):
        letter = device.type.letter
        counts[letter] += 1
        names, at = tuple(map(nets.name, device.pieces)), microns(device.body.bbox().center())
        devices.append(Device(f"{letter}{counts[letter]}", device.type.name, names, device.params, at))
    netlist = LayoutNetlist(
        layout.top.name,
        nets.ports,
        tuple(devices[: len(found)]),
        labels=nets.labels,
        faults=(
            *nets.faults,
            *flaws.faults(layout, layers, wiring, tech, [cell.body for cell in cells]),
            *flaws.bridging_pins(layers, wiring, nets, tech),
        ),
        warnings=(*nets.warnings, *flaws.warnings(layout, layers, tech)),
        junctions=tuple(devices[len(found) : len(found) + len(junctions)]),
        well_junctions=tuple(devices[len(found) + len(junctions) :]),
    )
    return Extraction(netlist, [*found, *junctions, *of_wells], nets, wiring)
