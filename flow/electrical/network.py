"""The whole geometry of some nets as a network of resistors, and what the currents of a simulation do in it.

A simulation gives each terminal's average and rms current. Averages add up exactly. What varies about the average
does not, since its timing is lost. So all of a net's varying currents are taken to flow at once, from the
port or device that has the largest.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ranvier.flow.netlist import Device
from ranvier.flow.pex.compiled import Bools, Floats, Ints
from ranvier.flow.pex.gather import between
from ranvier.flow.pex.laplace import Grounded
from ranvier.flow.pex.outlines import PER_MICRON
from ranvier.flow.pex.wires import Shapes, Wires


@dataclass(frozen=True, eq=False)
class Case:
    """The currents of one simulation in amperes, by node of the `Terminals`, and positive out of the wiring.

    `varying` is the rms of what is left of each without its mean.
    """

    corner: str
    bench: str
    wiring: str
    mean: Floats
    varying: Floats

    @property
    def rms(self) -> Floats:
        rms: Floats = np.hypot(self.mean, self.varying)
        return rms


@dataclass(frozen=True)
class Solution:
    """By node, the volts that the `mean` and the `varying` currents cause. Each net's entry is at zero.

    By net, `most` is the largest varying current that a wire can carry, and `overlap` the share of the sum of the
    varying currents that its source was seen to give. `amperes` is the rms of all that passes through it.
    """

    mean: Floats
    varying: Floats
    most: Floats
    overlap: Floats
    amperes: Floats


class Network:
    """`entries` has for each net the node of its port, or else its own. `groups` joins the terminals of one device."""

    def __init__(self, shapes: Shapes, only: Ints, entries: Ints, is_port: Bools, groups: Ints) -> None:
        self.shapes, self.only = shapes, only
        self._is_port, self._groups = is_port, groups
        wires = self.wires = Wires(shapes, only)
        a, b, self.siemens = wires.links
        self.a, self.b, size = wires.same[a], wires.same[b], len(wires.same)
        live = (self.a != self.b) & np.isin(wires.nets[a], only)
        self._grounded = Grounded(between(self.a[live], self.b[live], self.siemens[live], size), wires.same[entries])
        self.cells = wires.same[wires.first_cell :]
        self.terminals = wires.same[: len(shapes.terminals.nets)]
        self._count, self._nets = len(entries), wires.nets[: len(self.terminals)]
        # What the terminals leave over charges the wiring itself, evenly along its edges.
        cells, owners = wires.mesh.cells, wires.nets[wires.first_cell :]
        lengths = (cells[:, 2] - cells[:, 1] + cells[:, 4] - cells[:, 3]).astype(float)
        shares = lengths / np.bincount(owners, lengths)[owners] if len(cells) else lengths
        self._spread = sparse.csr_array((shares, (self.cells, owners)), shape=(size, self._count))

    def solve(self, case: Case) -> Solution:
        nets, groups = self._nets, self._groups
        by_group, group_nets = np.bincount(groups, case.varying), nets[np.unique(groups, return_index=True)[1]]
        order = np.lexsort((by_group, group_nets))
        busiest = order[np.flatnonzero(np.diff(group_nets[order], append=-1))]
        is_source, given = groups == busiest[nets], by_group[busiest]
        taken = self._by_net(case.varying * ~is_source)
        total = np.maximum(np.maximum(given, taken), 1e-30)
        varying = case.varying * np.where(is_source, -(total / np.maximum(given, 1e-30))[nets], 1)
        drawn = np.column_stack([self._at_nodes(case.mean), self._at_nodes(varying)])
        drawn += self._spread @ np.column_stack([-self._by_net(case.mean) * ~self._is_port, total - taken])
        volts = self._grounded.volts(-drawn)
        steady = np.maximum(*(self._by_net(np.maximum(sign * case.mean, 0)) for sign in (1, -1)))
        # Two devices may add up in one wire, but hundreds of gates never switch as one unless their supply shows it.
        return Solution(volts[:, 0], volts[:, 1], np.minimum(total, 2 * given), given / total, np.hypot(steady, given))

    def drops(self, solution: Solution, nodes: Ints, starts: Ints | int) -> Floats:
        """The rms voltage between each of these nodes and another of its net."""
        mean, varying = (volts[nodes] - volts[starts] for volts in (solution.mean, solution.varying))
        drops: Floats = np.hypot(mean, solution.overlap[self.wires.nets[nodes]] * varying)
        return drops

    def _by_net(self, values: Floats) -> Floats:
        return np.bincount(self._nets, values, self._count).astype(float)

    def _at_nodes(self, values: Floats) -> Floats:
        return np.bincount(self.terminals, values, len(self.wires.same)).astype(float)


def totals(shapes: Shapes, cases: Sequence[Case]) -> Floats:
    """By net, more current than any of its wires carries in any of these cases."""
    most: Floats = np.max([np.bincount(shapes.terminals.nets, case.rms) for case in cases], axis=0)
    return most


def most_ohms(shapes: Shapes) -> Floats:
    """By net, all of its wires and vias in series, which is more than any path has."""
    strips, owners, count = shapes.strips, shapes.solids.owners, len(shapes.solids.nets)
    sheets = np.array([conductor.sheet[shapes.corner] for conductor in shapes.tech.stack.conductors])
    wires = sheets[strips[:, 0] // 2] * (strips[:, 4] - strips[:, 3]) / np.maximum(strips[:, 2] - strips[:, 1], 1)
    vias = np.bincount(owners[shapes.vias.below[:, 5]], 1 / shapes.vias.siemens, count)
    return (np.bincount(owners[strips[:, 5]], wires, count) + vias).astype(float)


def whole(piece: Device) -> str:
    """The schematic's device, whose further fingers are numbered."""
    return re.sub(r"#\d+$", "", piece.name)


def middle(box: Ints) -> tuple[float, float]:
    """In µm, of a row of (plane, x0, x1, y0, y1, …)."""
    x, y = ((box[1:5:2] + box[2:5:2]) / (2 * PER_MICRON)).round(3).tolist()
    return x, y
