"""The places of a capacitor array, and whose each is."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cap:
    """One capacitor of an array. The top plate has far less stray capacitance, so it suits the sensitive net."""

    top: str
    bottom: str
    units: int


@dataclass(frozen=True)
class Units:
    """The widths of the columns and heights of the rows in nm, and each place's capacitor, None for a dummy."""

    widths: list[int]
    heights: list[int]
    caps: list[list[Cap | None]]
    is_fenced: bool = False  # whether wires on the shield's level must leave its edge by a via or at its ends
