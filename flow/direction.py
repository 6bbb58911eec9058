"""What a designer tells the placer and the router: where parts and pins go, and where nothing may."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, get_args

from ranvier.flow.errors import InputError, suggest

Side = Literal["left", "right", "top", "bottom"]
LEAST_WEIGHT, MOST_WEIGHT = 0.1, 100


@dataclass(frozen=True)
class KeepOut:
    """No wire on `layers`, either `over` a part or in a `box`. A box with no layers takes no part either.

    A box is left, bottom, right and top, in µm from the lower left corner of the outline.
    """

    over: str | None = None
    box: tuple[float, float, float, float] | None = None
    layers: tuple[str, ...] = ()


class Directed:
    """The half of a `Circuit` that says where things go. A copy can be directed without touching its original."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.stacked: list[tuple[str, str]] = []
        self.lined_up: list[tuple[str, str]] = []
        self.kept_out: list[KeepOut] = []
        self.weights: dict[str, float] = {}  # what a length of each net's wire costs, where that is not 1
        self.exits: dict[str, str] = {}  # ports of a top cell, and the `Side` that each must leave by
        self.pin_order: dict[str, tuple[str, ...]] = {}  # ports of one side, from the left or from the bottom
        self.aspect_ratio: float | None = None  # of a top cell: its width over its height, as nearly as may be
        self.outline: tuple[float, float] | None = None  # or its exact width and height, in µm

    def stack(self, *names: str) -> None:
        """Keep parts in this order from bottom to top."""
        self.stacked += pairwise(self._known(names))

    def line_up(self, *names: str) -> None:
        """Keep parts in this order from left to right."""
        self.lined_up += pairwise(self._known(names))

    def pins(self, *ports: str, side: Side, in_order: bool = False) -> None:
        """Put these ports of a top cell on one side. `in_order` is from left to right, or from bottom to top."""
        if side not in get_args(Side):
            raise InputError(f"{self.name}: '{side}' is no side. {suggest(side, get_args(Side))}")
        self.exits = self.exits | dict.fromkeys(ports, side)
        if in_order:
            self.pin_order = self.pin_order | {side: ports}

    def weigh(self, *nets: str, weight: float) -> None:
        """Make each length of these nets' wires cost so many times the usual. A net may be a path into a block."""
        if not LEAST_WEIGHT <= weight <= MOST_WEIGHT:
            raise InputError(f"{self.name}: a net's weight is from {LEAST_WEIGHT} to {MOST_WEIGHT}, not {weight}.")
        self.weights = self.weights | dict.fromkeys(nets, weight)

    def _known(self, names: Sequence[str]) -> Sequence[str]:
        raise NotImplementedError
