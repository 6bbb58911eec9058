"""A net as the router sees it."""

from dataclasses import dataclass, field
from operator import is_

import numpy as np
from numpy.typing import NDArray

from ranvier.flow.layout.maze import Ints

_NONE = np.zeros(0, np.int64)


@dataclass(eq=False)
class Net:
    name: str
    number: int
    terminals: list[Ints]
    exits: Ints | None = None  # for a port: the nodes of the edge where it may end
    keeps_room: bool = False  # for its shield
    is_secluded: bool = False
    spares_top: bool = False  # where it has a gate that the top level could harm
    twin: "Net | None" = None  # itself, if it is its own mirror image
    paths: list[Ints] = field(default_factory=list)
    weight: float = 1
    is_clock: bool = False
    is_quiet: bool = False  # a supply
    is_victim: bool = False  # it is shielded, or has a high impedance
    is_sampled: bool = False  # it has only switches and capacitors
    shuns_clocks: bool = False
    trunk: "Trunk | None" = None
    _known: dict[str, tuple[list[Ints], Ints]] = field(default_factory=dict, init=False, repr=False)

    @property
    def nodes(self) -> Ints:
        return self._joined("nodes", [*self.terminals, *self.paths])

    @property
    def wire(self) -> Ints:
        return self._joined("wire", [*self.paths])

    def _joined(self, name: str, pieces: list[Ints]) -> Ints:
        """The router asks far more often than it changes them."""
        before, nodes = self._known.get(name, ([], _NONE))
        if len(before) != len(pieces) or not all(map(is_, before, pieces)):
            self._known[name] = pieces, (nodes := distinct(pieces))
        return nodes


def among(nodes: Ints, ordered: Ints) -> NDArray[np.bool_]:
    """Whether each node is one of those, which are in order."""
    return np.asarray(ordered.searchsorted(nodes, "right") > ordered.searchsorted(nodes))


def distinct(pieces: list[Ints]) -> Ints:
    """Their nodes in order, each once. NumPy's own way takes many times as long."""
    nodes = np.sort(np.concatenate([_NONE, *pieces]), kind="stable")
    return nodes[np.diff(nodes, prepend=-1) > 0]


@dataclass(frozen=True, eq=False)
class Trunk:
    """Where a pair that is no mirror image runs side by side: from one of `starts` to one of `ends`.

    Those are the first net's nodes. The second's wire is the same, moved by one row and one column: `shift` nodes.
    From its end each net goes on to its exit, or if it has none, to its first terminal.
    """

    nets: tuple[Net, Net]
    starts: Ints
    ends: Ints
    shift: int
