"""The record of a search for a better layout."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Attempt:
    """One layout. `shifts` has each metric that counts, as a share of its room. `fault` is the check that it lost."""

    weights: dict[str, float]
    area: float | None = None
    values: dict[str, float] = field(default_factory=dict)
    shifts: dict[str, float] = field(default_factory=dict)
    fault: str | None = None


@dataclass(frozen=True)
class Improvement:
    """`layouts` begins with that of the spec as it is, and `kept` is an index into it. `spec` gives that one again.

    Of the first layout, `causes` has each metric's shift by kind, and `nets` what the wires of some nets add to it.
    """

    summary: str
    spec: str
    kept: int
    layouts: list[Attempt]
    causes: dict[str, dict[str, float]] = field(default_factory=dict)
    nets: dict[str, dict[str, float]] = field(default_factory=dict)
