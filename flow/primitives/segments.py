"""The equal segments that a resistor is folded into."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Segments:
    """Sizes are in nm. `slots` are the contacts in each head."""

    device: str
    count: int
    width: int
    length: int
    slots: int
