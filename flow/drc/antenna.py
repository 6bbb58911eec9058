"""Antenna ratios: what each gate is connected to at the moment when each layer is etched."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import klayout.db as db
import numpy as np
from numpy.typing import NDArray

from ranvier.flow.drc.checks import Fault, Faults
from ranvier.flow.drc.layers import NM, Layers
from ranvier.flow.drc.locate import Integers, Locator, boxes
from ranvier.flow.tech.rules import AntennaLayers, Rule

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class _Etch:
    """One layer being etched."""

    nets: Integers  # of every piece of conductor, at that moment
    pieces: Integers  # those that the layer's shapes are part of, or stand on
    amounts: Floats  # each shape's perimeter in µm, or area in µm² for a cut


def _centres(sides: Integers) -> Integers:
    return (sides[:, :2] + sides[:, 2:]) // 2


def _joined(nets: Integers, a: Integers, b: Integers) -> Integers:
    """The nets once each piece of `a` is joined to its partner in `b`. A net is named by its lowest piece."""
    nets = nets.copy()
    while (apart := nets[a] != nets[b]).any():
        a, b = a[apart], b[apart]
        np.minimum.at(nets, np.maximum(nets[a], nets[b]), np.minimum(nets[a], nets[b]))
        while (nets != nets[nets]).any():
            nets = nets[nets]
    return nets


class Antennas:
    def __init__(self, layers: Layers, description: AntennaLayers) -> None:
        self._etches: dict[str, _Etch] = {}
        self.gates_on_pins = db.Region()  # those whose finished net leaves the layout
        self._gates = [polygon.dup() for polygon in layers[description.gate].each_merged()]
        if not self._gates:
            return
        names = dict.fromkeys(name for level in description.levels for name in (*level.below, level.above))
        self._conductors = {name: Locator(layers[name]) for name in names}
        self._first, count = {}, 0  # the pieces of all conductors are numbered in one series
        for name, conductor in self._conductors.items():
            self._first[name] = count
            count += len(conductor.polygons)

        # A gate that is not a rectangle may not contain its centre, but does contain its corners.
        self._corners = [(corner.x, corner.y) for corner in (gate.point_hull(0) for gate in self._gates)]
        self._gate_pieces = self._under(description.gate_conductor, np.array(self._corners))
        self._gate_areas = np.array([gate.area() / NM**2 for gate in self._gates])
        self._diodes, self._grounds = self._pieces(description.diode), self._pieces(description.ground)
        self._diode_areas = np.array([p.area() / NM**2 for p in self._conductors[description.diode].polygons])

        nets = np.arange(count)
        self._etch_conductor(description.gate_conductor, nets)
        for level in description.levels:
            sides = boxes([polygon.dup() for polygon in layers[level.cut].each_merged()])
            centres, areas = _centres(sides), (sides[:, 2:] - sides[:, :2]).prod(axis=1) / NM**2
            below = np.max([self._under(name, centres) for name in level.below], axis=0)
            above = self._under(level.above, centres)
            self._etches[level.cut] = _Etch(nets, below[below >= 0], areas[below >= 0])
            both = (below >= 0) & (above >= 0)
            nets = _joined(nets, below[both], above[both])
            self._etch_conductor(level.above, nets)
        self._nets = nets

        pins = boxes([polygon.dup() for polygon in layers[description.pin].each_merged()])
        pieces = self._under(description.pin_conductor, _centres(pins))
        for gate in np.flatnonzero(np.isin(nets[self._gate_pieces], nets[pieces[pieces >= 0]])):
            self.gates_on_pins.insert(self._gates[gate])

    def _pieces(self, name: str) -> Integers:
        return self._first[name] + np.arange(len(self._conductors[name].polygons))

    def _under(self, name: str, points: Integers) -> Integers:
        found = self._conductors[name].find(points)
        return np.where(found < 0, -1, found + self._first[name])

    def _etch_conductor(self, name: str, nets: Integers) -> None:
        perimeters = np.array([polygon.perimeter() / NM for polygon in self._conductors[name].polygons])
        self._etches[name] = _Etch(nets, self._pieces(name), perimeters)

    def net_at(self, conductor: str, x: int, y: int) -> int:
        """The finished net at a point of a conductor, or -1."""
        piece = self._under(conductor, np.array([(x, y)]))[0]
        return -1 if piece < 0 else int(self._nets[piece])

    def exposed_gates(self, rules: Iterable[Rule]) -> list[tuple[int, int]]:
        """A point on each gate that breaks any of these rules."""
        if not self._gates:
            return []
        exposed = [self._judge(rule.value, rule.layers[0], **rule.options)[0] for rule in rules]
        return [self._corners[gate] for gate in np.flatnonzero(np.any(exposed, axis=0))]

    def check(self, limit: float, layer: str, **options: float) -> Faults:
        """Marks one gate of each net whose ratio is too high."""
        if not self._gates:
            return
        exposed, ratio, allowed = self._judge(limit, layer, **options)
        _, firsts = np.unique(self._etches[layer].nets[self._gate_pieces], return_index=True)
        for gate in firsts[exposed[firsts]]:
            detail = f" is {ratio[gate]:.5g} on this gate's net; the maximum is {allowed[gate]:.5g}"
            yield Fault(db.Polygon(self._gates[gate].bbox()), detail, ratio[gate])

    def _judge(
        self, limit: float, layer: str, thickness: float = 1, per_area: float = 0, bonus: float = 0
    ) -> tuple[NDArray[np.bool_], Floats, Floats]:
        """For each gate: whether it fails, its net's ratio, and the limit. A net that reaches the substrate is safe."""
        etch = self._etches[layer]

        def on_net(pieces: Integers, amounts: Floats | None = None) -> NDArray[Any]:
            return np.bincount(etch.nets[pieces], amounts, len(etch.nets))[etch.nets[self._gate_pieces]]

        ratio = on_net(etch.pieces, etch.amounts) * thickness / on_net(self._gate_pieces, self._gate_areas)
        diode_area = on_net(self._diodes, self._diode_areas)
        allowed = limit + per_area * diode_area + bonus * (diode_area > 0)
        return (ratio > allowed + 1e-9) & (on_net(self._grounds) == 0), ratio, allowed
