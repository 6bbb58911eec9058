"""Each net as a network of its wires' resistance, reduced to the nodes that matter."""

import itertools
from collections import defaultdict
from collections.abc import Set
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ranvier.flow.extract import Extraction
from ranvier.flow.netlist import Parasitic
from ranvier.flow.pex.compiled import Floats, Ints
from ranvier.flow.pex.diffusion import at_ends
from ranvier.flow.pex.gather import Nodes, between
from ranvier.flow.pex.mesh import mesh
from ranvier.flow.pex.outlines import PER_MICRON
from ranvier.flow.pex.reduce import reduce
from ranvier.flow.pex.sight import meet
from ranvier.flow.pex.solids import Solids
from ranvier.flow.pex.terminals import Terminals
from ranvier.flow.pex.vias import boxes_of, find_vias
from ranvier.flow.tech import Technology

_APART = 1e10  # a third coordinate that keeps a search for the nearest within one polygon or net


class Shapes:
    """The wires, vias and terminals that are to be meshed. Devices named in `apart` get nodes of their own."""

    def __init__(
        self, extraction: Extraction, tech: Technology, solids: Solids, corner: str, apart: Set[str] = frozenset()
    ) -> None:
        self.extraction, self.tech, self.solids, self.corner = extraction, tech, solids, corner
        outlines = solids.outlines
        self.is_wire = (outlines.levels < len(tech.stack.conductors)) & (solids.owners < len(solids.nets))
        self.strips = outlines.strips[self.is_wire[outlines.strips[:, 5]]]
        self.terminals = Terminals(extraction, tech, solids.nets, self.strips, apart)
        self.vias = find_vias(extraction, tech, self.strips, corner)


class Wires:
    """Nets as fine networks. The nodes are the terminals, then one for each polygon, via and cell.

    `links` has two nodes and a conductance for each resistor, and starts with those of `mesh`. `through` are the
    links on the upper side of vias, from the via's node. `same` has the node that stands for each, and `nets` its net.
    """

    def __init__(self, shapes: Shapes, only: Ints | None = None) -> None:
        """If `only` some nets are wanted, by their numbers, the polygons of the others are not meshed."""
        extraction, tech, solids, corner = shapes.extraction, shapes.tech, shapes.solids, shapes.corner
        self._devices, self._solids, self._terminals = extraction.devices, solids, shapes.terminals
        outlines, owners, conductors = solids.outlines, solids.owners, tech.stack.conductors
        strips, terminals, vias = shapes.strips, shapes.terminals, shapes.vias
        landed = terminals.boxes[:, 5] >= 0
        probes, probed = terminals.boxes[landed], terminals.nodes[landed]

        # A polygon is one node where a device's model holds its resistance, or where no current can flow.
        sheet = np.array([c.sheet[corner] for c in conductors] + [0, 0])[outlines.levels] * shapes.is_wire
        sheet[~np.isin(owners, np.array(terminals.nets)[probed])] = 0
        if only is not None:
            sheet[~np.isin(owners, only)] = 0
        on_devices = np.isin(probed, [node for nodes in terminals.of_device.values() for node in nodes])
        is_diffusion = np.array([c.role == "diffusion" for c in conductors])[probes[:, 0] // 2]
        is_end = terminals.is_end[landed] & is_diffusion
        diffusion = at_ends(probes[is_end], strips, vias.cuts, tech.stack.held_diffusion)
        sheet[diffusion.compact] = 0
        sheet[probes[on_devices & is_diffusion & ~is_end & ~terminals.is_junction[landed], 5]] = 0
        series = np.zeros(len(probes))
        series[is_end] = diffusion.squares * _sheets(probes[is_end], extraction, tech, corner)
        ends = [
            n for d in self._devices if d.type in tech.stack.modelled_heads for n in terminals.of_device[d.name][:2]
        ]
        heads = probes[np.isin(probed, ends), 5]
        sheet[heads] = 0

        contacts = np.vstack([probes, vias.below, vias.above])
        outlined = np.vstack([contacts, terminals.in_pins])
        fine = self.mesh = mesh(strips[sheet[strips[:, 5]] > 0], outlined, solids.slants.polygons, outlines.levels)
        self._first_polygon = len(terminals.nets)
        first_via = self.first_via = self._first_polygon + len(owners)
        self.first_cell = first_via + len(vias.siemens)
        self.nets = np.concatenate([terminals.nets, owners, owners[vias.below[:, 5]], owners[fine.cells[:, 5]]])

        contact, node, share = self._touches(contacts, sheet)
        via = (
            np.tile(np.arange(len(vias.siemens)), 2)[np.maximum(contact - len(probes), 0)]
            if len(vias.siemens)
            else contact
        )
        is_probe = contact < len(probes)
        is_short = np.isin(via, np.flatnonzero(np.isin(vias.below[:, 5], heads))) & ~is_probe
        plain = ~is_probe & ~is_short
        is_far = np.isin(contact, np.flatnonzero(series))
        is_near = is_probe & ~is_far
        ohms = fine.squares * _sheets(fine.cells, extraction, tech, corner)[fine.a]
        links: list[tuple[Ints, Ints, Floats]] = [
            (fine.a + self.first_cell, fine.b + self.first_cell, 1 / ohms),
            (via[plain] + first_via, node[plain], 2 * vias.siemens[via[plain]] * share[plain]),
            (probed[contact[is_far]], node[is_far], share[is_far] / series[contact[is_far]]),
        ]
        starts, stops, siemens = zip(*links, strict=True)
        self.links = np.concatenate(starts), np.concatenate(stops), np.concatenate(siemens)
        self.through = len(ohms) + np.flatnonzero(contact[plain] >= len(contacts) - len(vias.above))
        joins = [(probed[contact[is_near]], node[is_near]), (via[is_short] + first_via, node[is_short])]
        taps = np.flatnonzero(vias.on_tap & (sheet[vias.above[:, 5]] > 0))
        if terminals.bulks and len(taps):  # a well takes the potential of the wire at its nearest tap
            bulks = np.array([bulk.node for bulk in terminals.bulks])
            places = np.array([bulk.at for bulk in terminals.bulks]) * PER_MICRON
            tap = taps[_nearest(_middles(vias.above[taps]), owners[vias.above[taps, 5]], places, self.nets[bulks])]
            upper = np.zeros(len(contacts), np.int64)
            upper[contact] = node
            tapped = self.nets[tap + first_via] == self.nets[bulks]
            joins.append((bulks[tapped], upper[len(contacts) - len(vias.above) + tap[tapped]]))
        self.same = self._joined(*map(np.concatenate, zip(*joins, strict=True)))

    def _touches(self, contacts: Ints, sheet: Floats) -> tuple[Ints, Ints, Floats]:
        """Each contact with each node that it covers, and the share of its area there."""
        cells = self.mesh.cells
        contact, cell = meet(contacts, cells)
        own = contacts[contact, 5] == cells[cell, 5]
        contact, cell = contact[own], cell[own]
        area = np.prod(cells[cell, 2:5:2] - cells[cell, 1:5:2], axis=1)
        whole = np.flatnonzero(sheet[contacts[:, 5]] == 0)
        return (
            np.append(contact, whole),
            np.append(cell + self.first_cell, contacts[whole, 5] + self._first_polygon),
            np.append(area / np.bincount(contact, area)[contact], np.ones(len(whole))),
        )

    def _joined(self, a: Ints, b: Ints) -> Ints:
        """For each node, the first that is joined to it without resistance.

        Parts of a net that no wire reaches, such as its well, are joined to the net's own node.
        """
        size, count = len(self.nets), len(self._solids.nets)
        firsts = np.unique(_first_of_part(np.append(a, self.links[0]), np.append(b, self.links[1]), size))
        firsts = firsts[self.nets[firsts] < count]
        return _first_of_part(np.append(a, firsts), np.append(b, self.nets[firsts]), size)

    def reduced(self, polygons: Ints, places: Floats, femtofarads: Floats) -> Nodes:
        """The nodes that remain, given the sites at which capacitance was gathered."""
        same, terminals, count = self.same, self._terminals, len(self._solids.nets)
        homes = polygons + self._first_polygon
        meshed = np.isin(polygons, self.mesh.cells[:, 5])
        homes[meshed] = self.first_cell + _nearest(
            _middles(self.mesh.cells), self.mesh.cells[:, 5], places[meshed], polygons[meshed]
        )
        ends = np.column_stack([homes, homes])
        bodies = self._solids.owners[polygons] - count
        heads = np.array([terminals.of_device[d.name][:2] for d in self._solids.resistors]).reshape(-1, 2)
        ends[bodies >= 0] = heads[bodies[bodies >= 0]]
        ends = same[ends]
        a, b, siemens = same[self.links[0]], same[self.links[1]], self.links[2]
        network = between(a[a != b], b[a != b], siemens[a != b], len(same))
        fixed = np.unique(same[: self._first_polygon])
        loads = np.bincount(ends.ravel(), femtofarads.repeat(2) / 2, len(same)).astype(float)
        left, inherited = reduce(network, loads, fixed)
        kept = np.unique(np.concatenate([fixed, left.row, left.col]))
        names = dict(zip(kept.tolist(), self._names(kept), strict=True))
        devices = (replace(d, nets=tuple(names[same[n]] for n in terminals.of_device[d.name])) for d in self._devices)
        ohms = zip(left.row.tolist(), left.col.tolist(), (1 / left.data).tolist(), strict=True)
        return Nodes(
            names=list(names.values()),
            nets=self.nets[kept],
            shares=((inherited[ends[:, 0]] + inherited[ends[:, 1]]) / 2)[:, kept],
            devices=tuple(devices),
            resistors=tuple(Parasitic(names[a], names[b], float(f"{value:.6e}")) for a, b, value in ohms),
            of_label={text.lower(): names[same[node]] for node, text in terminals.labels.items()},
        )

    def _names(self, kept: Ints) -> list[str]:
        labels, nets = self._terminals.labels, self._solids.nets
        taken = {label.lower() for label in labels.values()}
        numbers: dict[int, itertools.count[int]] = defaultdict(lambda: itertools.count(1))
        return [
            labels.get(node) or next(name for n in numbers[net] if (name := f"{nets[net]}.{n}").lower() not in taken)
            for node, net in zip(kept.tolist(), self.nets[kept].tolist(), strict=True)
        ]


def _sheets(boxes: Ints, extraction: Extraction, tech: Technology, corner: str) -> Floats:
    """Ω per square in each box. Layers that share a level may differ."""
    conductors = tech.stack.conductors
    sheets: Floats = np.array([c.sheet[corner] for c in conductors])[boxes[:, 0] // 2]
    for level, conductor in enumerate(conductors):
        own = np.flatnonzero(boxes[:, 0] == 2 * level)
        for layer, sheet in conductor.sheet_of.items() if len(own) else ():
            sheets[own[meet(boxes[own] * (0, 1, 1, 1, 1, 1), boxes_of(extraction, layer))[0]]] = sheet[corner]
    return sheets


def _first_of_part(a: Ints, b: Ints, size: int) -> Ints:
    graph = sparse.coo_array((np.ones(len(a), bool), (a, b)), shape=(size, size))
    part = sparse.csgraph.connected_components(graph, directed=False)[1]
    firsts: Ints = np.unique(part, return_index=True)[1][part]
    return firsts


def _middles(boxes: Ints) -> Floats:
    return (boxes[:, 1:5:2] + boxes[:, 2:5:2]) / 2


def _nearest(points: Floats, groups: Ints, places: Floats, wanted: Ints) -> Ints:
    tree = KDTree(np.column_stack([points, groups * _APART]), balanced_tree=False, compact_nodes=False)
    found: Ints = tree.query(np.column_stack([places, wanted * _APART]))[1]
    return found
