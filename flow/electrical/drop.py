"""IR drop: on supplies against a limit and as a map, and on any net where a simulation without it is misleading."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ranvier.flow.electrical.network import Case, Network, Solution, middle
from ranvier.flow.pex.compiled import Bools, Floats, Ints
from ranvier.flow.pex.outlines import PER_MICRON
from ranvier.flow.units import show
from ranvier.flow.verdict.violations import Violation

_BOXES = 3000  # in the map of one supply
_SHADES = 16  # of a map: a long wire is cut where its drop passes from one to the next


@dataclass(frozen=True)
class Drop:
    """The largest on one net, in one case, between two nodes of the network."""

    volts: float
    case: Case
    solution: Solution
    node: int
    source: int


class Drops:
    """The worst drop so far on each net: from its port to any terminal, or else between two terminals."""

    def __init__(self, network: Network, entries: Ints, is_port: Bools) -> None:
        self._network, self._entries, self._is_port = network, entries, is_port
        self._nets = np.array(network.shapes.terminals.nets)
        self.worst: dict[int, Drop] = {}

    def add(self, case: Case, solution: Solution) -> None:
        network, nodes, nets = self._network, self._network.terminals, self._nets
        sources = nodes[self._entries]
        for _ in range(2):  # the terminal that is furthest from any, and then the one that is furthest from that
            drops = network.drops(solution, nodes, sources[nets])
            order = np.lexsort((drops, nets))
            furthest = order[np.flatnonzero(np.diff(nets[order], append=-1))]
            starts, sources = sources, np.where(self._is_port, sources, nodes[furthest])
        for net in network.only.tolist():
            volts = float(drops[furthest[net]])
            if net not in self.worst or volts > self.worst[net].volts:
                self.worst[net] = Drop(volts, case, solution, int(furthest[net]), int(starts[net]))

    def finding(self, net: int, name: str, limit: float, device: str, at: tuple[float, float] | None) -> Violation:
        """`device` is at the worst terminal."""
        drop, terminals = self.worst[net], self._network.shapes.terminals
        boxes = terminals.boxes[terminals.nodes == drop.node]
        x, y = middle(boxes[0]) if len(boxes) else at or (None, None)
        message = f"supply {name} has an IR drop of {show(drop.volts, 'V', 3)} at {device}, "
        message += f"and the limit is {show(limit, 'V', 3)}"
        return Violation(
            "drop", name, message, x, y, "IR drop", drop.volts, limit, "V", drop.case.corner, drop.case.bench
        )

    def boxes(self, net: int) -> list[list[Any]]:
        """The net's wires as [x0, y0, x1, y1, volts] in µm, the worst last. Of too many, the smallest are left out."""
        network, drop = self._network, self.worst[net]
        own = np.flatnonzero(network.wires.nets[network.wires.first_cell :] == net)
        if not len(own):
            return []
        cells, volts = network.wires.mesh.cells[own], network.drops(drop.solution, network.cells[own], drop.source)
        shades = (_SHADES * volts / max(drop.volts, 1e-12)).astype(np.int64)
        boxes = np.column_stack([cells[:, 1:5], cells[:, 5], shades])
        for along, across in ((0, 2), (2, 0)):
            boxes, volts = _joined(boxes, volts, along, across)
        lengths = np.maximum(boxes[:, 1] - boxes[:, 0], boxes[:, 3] - boxes[:, 2])
        kept = np.argsort(-lengths, kind="stable")[:_BOXES]
        kept = kept[np.argsort(volts[kept], kind="stable")]
        corners = (boxes[kept][:, [0, 2, 1, 3]] / PER_MICRON).round(2).tolist()
        return [[*box, float(f"{value:.3g}")] for box, value in zip(corners, volts[kept].tolist(), strict=True)]


def _joined(boxes: Ints, volts: Floats, along: int, across: int) -> tuple[Ints, Floats]:
    """Boxes of one polygon and shade that follow each other in a row, as one."""
    keys = [across, across + 1, 4, 5]
    order = np.lexsort((boxes[:, along], *boxes[:, keys].T))
    boxes, volts = boxes[order], volts[order]
    follows = (boxes[1:, keys] == boxes[:-1, keys]).all(axis=1) & (boxes[1:, along] == boxes[:-1, along + 1])
    starts = np.flatnonzero(np.append(True, ~follows))
    joined = boxes[starts]
    joined[:, along + 1] = np.maximum.reduceat(boxes[:, along + 1], starts)
    return joined, np.maximum.reduceat(volts, starts)
