"""The places on the wiring that must be nodes of the netlist: labels, and the terminals of devices."""

from collections import defaultdict
from collections.abc import Set
from dataclasses import dataclass

import klayout.db as db
import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ranvier.flow.extract import Extraction
from ranvier.flow.extract.layers import inner_point
from ranvier.flow.netlist import Device
from ranvier.flow.pex import rough
from ranvier.flow.pex.compiled import Ints
from ranvier.flow.pex.outlines import PER_MICRON
from ranvier.flow.pex.sight import meet
from ranvier.flow.tech import Technology

_NEAR = 5.0  # µm between the middles of parallel devices that share nodes, plus their shorter side
_STRONG = 1.0  # Ω: the fingers of a stronger device stay apart, since the wires between them have as much
_HALF_PROBE = 10  # half the thickness of a probe across a wire
_HALF_WIDEST = 5 * PER_MICRON


@dataclass(frozen=True)
class Bulk:
    node: int
    at: tuple[float, float]  # µm


class Terminals:
    """Nodes are numbered: first one for each net, which is at its label or else at its first terminal.

    `boxes` are rows of (plane, x0, x1, y0, y1, polygon) that are at the potential of the node in `nodes`.
    `is_end` marks the sources, drains and resistors' heads among them, and `is_junction` the unmarked diodes.
    Terminals on wells, which are no wires, are in `bulks`.
    """

    def __init__(
        self, extraction: Extraction, tech: Technology, nets: list[str], strips: Ints, apart: Set[str]
    ) -> None:
        """The devices named in `apart` share no nodes with those in parallel."""
        self.nets = list(range(len(nets)))  # by node
        self.labels = dict(enumerate(nets))  # by node
        self.of_device: dict[str, tuple[int, ...]] = {}
        self.bulks: list[Bulk] = []
        self._number = {net: number for number, net in enumerate(nets)}
        self._level_of = tech.stack.level_of
        self._places: list[tuple[int, int, int, int, int, int]] = []
        self._pins: dict[int, tuple[int, int, int, int]] = {}  # by place
        self._ends: list[int] = []
        self._junctions: list[int] = []
        self._unmarked = {device.name for device in extraction.netlist.junctions}
        self._placed: set[int] = set()
        self._add_labels(extraction)
        for group in _parallel_neighbours(extraction, tech, apart):
            self._add_devices(group, extraction, tech)
        places = np.array(self._places, np.int64).reshape(-1, 6)
        self.boxes, self.nodes = _probes(places, strips), places[:, 5]
        # A port's current enters over all of its pin, unless that is a mere spot on its wire.
        pinned, pins = (
            np.array(list(self._pins), np.int64),
            2 * np.array([*self._pins.values()], np.int64).reshape(-1, 4),
        )
        bars = self.boxes[pinned]
        is_large = (pins[:, 2:] - pins[:, :2]).max(axis=1) >= (bars[:, 2:5:2] - bars[:, 1:5:2]).max(axis=1)
        self.boxes[pinned[is_large], 1:5] = pins[is_large][:, [0, 2, 1, 3]]
        # Thin cells line each pin, so that a wire's resistance starts at its edge.
        self.in_pins = self.boxes[pinned[is_large]] + _HALF_PROBE * np.array([0, 1, -1, 1, -1, 0])
        self.is_end, self.is_junction = (np.isin(np.arange(len(places)), own) for own in (self._ends, self._junctions))

    def _new_node(self, net: str) -> int:
        self.nets.append(self._number[net])
        return len(self.nets) - 1

    def _place(self, node: int, layer: str, box: db.Box) -> None:
        self._placed.add(node)
        self._places.append((2 * self._level_of[layer], 2 * box.left, 2 * box.right, 2 * box.bottom, 2 * box.top, node))

    def _add_labels(self, extraction: Extraction) -> None:
        """Each text is a node. Of several alike, the pins are joined outside the cell; or else the first counts."""
        nodes = {net.lower(): number for net, number in self._number.items()}
        for label in extraction.netlist.labels:
            if label.net is None or label.layer not in self._level_of:
                continue
            if label.text.lower() not in nodes:
                node = nodes[label.text.lower()] = self._new_node(label.net)
                self.labels[node] = label.text
            node = nodes[label.text.lower()]
            if self.nets[node] == self._number[label.net] and (label.is_pin or node not in self._placed):
                point = db.DPoint(*label.at).to_itype(0.001)
                if label.pin:
                    self._pins[len(self._places)] = label.pin
                self._place(node, label.layer, db.Box(point, point))

    def _add_devices(self, group: list[Device], extraction: Extraction, tech: Technology) -> None:
        kind, nodes = tech.devices[group[0].type], {}
        for device in group:
            own = []
            for index, (net, terminal) in enumerate(zip(device.nets, extraction.terminals(device.name), strict=True)):
                is_end, is_wired = index in kind.swappable, terminal.layer in self._level_of
                key = net, -1 if is_end and device.nets[kind.swappable[0]] != device.nets[kind.swappable[1]] else index
                if key not in nodes:
                    root = self._number[net]
                    nodes[key] = root if is_wired and root not in self._placed else self._new_node(net)
                    if not is_wired and device.at:
                        self.bulks.append(Bulk(nodes[key], device.at))
                if is_wired:
                    point = inner_point(terminal.shape)
                    is_strip = is_end and terminal.shape.is_box()
                    if is_strip or device.name in self._unmarked:
                        (self._ends if is_strip else self._junctions).append(len(self._places))
                    self._place(nodes[key], terminal.layer, terminal.shape.bbox() if is_strip else db.Box(point, point))
                own.append(nodes[key])
            self.of_device[device.name] = tuple(own)


def _parallel_neighbours(extraction: Extraction, tech: Technology, apart: Set[str]) -> list[list[Device]]:
    """The fingers or units of one device share nodes. A simulator can then take them as one, which is far quicker."""
    alike, alone = defaultdict(list), {*apart, *(device.name for device in extraction.netlist.junctions)}
    for device in extraction.devices:
        swappable = tech.devices[device.type].swappable
        others = tuple(net for index, net in enumerate(device.nets) if index not in swappable)
        size = device.params.get("w"), device.params.get("l"), device.name if device.name in alone else None
        alike[device.type, frozenset(device.nets[index] for index in swappable), others, size].append(device)
    groups = []
    for devices in alike.values():
        if len(devices) == 1 or rough.ohms(devices[0], tech) / len(devices) < _STRONG:
            groups += [[device] for device in devices]
            continue
        reach = _NEAR + min(devices[0].params.get("w", 0), devices[0].params.get("l", 0))
        a, b = KDTree([device.at for device in devices]).query_pairs(reach, output_type="ndarray").T
        near = sparse.coo_array((np.ones(len(a)), (a, b)), shape=(len(devices),) * 2)
        parts = defaultdict(list)
        for device, part in zip(devices, sparse.csgraph.connected_components(near, directed=False)[1], strict=True):
            parts[part].append(device)
        groups += parts.values()
    return groups


def _probes(places: Ints, strips: Ints) -> Ints:
    """Each place with its polygon. A point becomes a thin bar across its wire, since no current enters at a point."""
    boxes, is_point = places.copy(), places[:, 1] == places[:, 2]
    boxes[is_point] += (0, -_HALF_PROBE, _HALF_PROBE, -_HALF_PROBE, _HALF_PROBE, 0)
    spans, thickest = np.zeros((2, len(boxes), 2), np.int64), np.zeros(len(boxes), np.int64)
    for axis, rows in enumerate((boxes, boxes[:, [0, 3, 4, 1, 2]] + (1, 0, 0, 0, 0))):
        box, strip = meet(rows, strips)
        order = np.argsort(strips[strip, 1] - strips[strip, 2])  # where two strips meet, the shorter counts
        spans[axis, box[order]] = strips[strip[order], 1:3]
        np.maximum.at(thickest, box, strips[strip, 4] - strips[strip, 3])  # at a crossing, both spans are long
        if axis == 0:
            polygons = np.full(len(boxes), -1)
            polygons[box] = strips[strip, 5]
    narrow = np.diff(spans)[:, :, 0].argmin(axis=0)
    for axis in (0, 1):
        chosen = is_point & (narrow == axis) & (polygons >= 0)
        middle, half = places[chosen, 1 + 2 * axis, None], np.minimum(thickest[chosen, None], _HALF_WIDEST)
        boxes[chosen, 1 + 2 * axis : 3 + 2 * axis] = np.clip(spans[axis, chosen], middle - half, middle + half)
    boxes[:, 5] = polygons
    return boxes
