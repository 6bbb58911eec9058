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


@dataclass(frozen=True)
class Strand:
    """One resistor of a bank, or one of its copies in parallel. Its segments lie at `places`, in order from `a`."""

    a: str
    b: str
    segments: Segments
    places: tuple[int, ...]

    def nets(self, number: int) -> list[str]:
        """From end to end. `number` sets its joints apart from those of other strands."""
        return [self.a, *(f"joint {number} {n}" for n in range(1, len(self.places))), self.b]
