"""What the electrical checks find."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

Kind = Literal["voltage", "junction", "floating", "current", "drop"]


@dataclass(frozen=True)
class Violation:
    """`where` is the schematic's device or net, and `x` and `y` are in µm.

    `message` is a clause that names `where`, the value and the limit. The stage adds the place, `corner` and `bench`.
    `quantity` tells apart the findings of one kind on one device or net, such as `Vgs` or `rms current`.
    A static check has no corner, and some have no value.
    """

    kind: Kind
    where: str
    message: str
    x: float | None = None
    y: float | None = None
    quantity: str = ""
    value: float | None = None
    limit: float | None = None
    unit: str = ""
    corner: str = ""
    bench: str = ""

    @property
    def excess(self) -> float:
        """The value as a multiple of its limit."""
        return abs(self.value / self.limit) if self.value and self.limit else abs(self.value or 0)


@dataclass(frozen=True)
class Checked:
    """The outcome of some checks.

    `counts` has how many devices, wires or nets each kind of check looked at. `not_made` has a clause for whatever one
    could not look at, with the reason. `nearest` has those that came closest to a limit and still passed.
    """

    violations: list[Violation] = field(default_factory=list)
    counts: dict[Kind, int] = field(default_factory=dict)
    not_made: list[tuple[Kind, str]] = field(default_factory=list)
    nearest: list[Violation] = field(default_factory=list)


def worst_of(violations: Iterable[Violation]) -> list[Violation]:
    """One for each quantity of each device or net, however many fingers, wires or corners repeat it."""
    worst: dict[tuple[str, str, str], Violation] = {}
    for found in violations:
        key = found.kind, found.where, found.quantity
        if key not in worst or found.excess > worst[key].excess:
            worst[key] = found
    return list(worst.values())
