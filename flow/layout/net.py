"""A net as the router sees it."""

from dataclasses import dataclass, field

import numpy as np

from ranvier.flow.layout.maze import Ints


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

    @property
    def nodes(self) -> Ints:
        return np.unique(np.concatenate([*self.terminals, *self.paths]))

    @property
    def wire(self) -> Ints:
        return np.unique(np.concatenate([np.zeros(0, np.int64), *self.paths]))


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
