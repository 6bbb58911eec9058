"""What LVS finds."""

from collections.abc import Sequence
from dataclasses import dataclass, field

# A terminal in the layout: a device's name and the terminal's index, or a label's text and None.
Contact = tuple[str, int | None]


@dataclass(frozen=True)
class Problem:
    """One difference.

    `kind` is short, open, connection, pin, size, type, missing, extra, empty, or that of an extraction fault.
    `at` is a place in the layout, in µm. `nets` and `devices` are the schematic's, where it has them.
    """

    kind: str
    message: str
    at: tuple[float, float] | None = None
    nets: tuple[str, ...] = ()
    devices: tuple[str, ...] = ()
    # For `locate`: the terminals on either side of a short or an open.
    sides: tuple[tuple[Contact, ...], ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class LvsReport:
    """`devices` counts the layout's fingers and units that were set against a device of the schematic.

    `warnings` are differences that were accepted. `nets` gives the schematic's name for each layout net.
    `matches` pairs the names of some devices of the layout with those of the schematic that they stand for.
    """

    problems: tuple[Problem, ...]
    warnings: tuple[Problem, ...]
    devices: int
    nets: dict[str, str]
    matches: tuple[tuple[tuple[str, ...], tuple[str, ...]], ...] = ()

    @property
    def matched(self) -> bool:
        return self.devices > 0 and not self.problems


def listed(items: Sequence[str], most: int = 3) -> str:
    if len(items) > most + 1:
        return f"{', '.join(items[:most])} and {len(items) - most} more"
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))
