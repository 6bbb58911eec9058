"""How one stage of a run ended."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

WHOLE = "sim"  # a run to this stage takes every later one too
SCHEMATIC = "schematic"  # a run of the benches with no layout
ELECTRICAL = "electrical"  # it checks as much as the run has made, so it follows wherever there is LVS or a simulation


@dataclass(frozen=True)
class Stage:
    """`error` means that a tool broke. `seconds` is what the work took when it was done."""

    status: Literal["pass", "fail", "error", "not run"] = "not run"
    seconds: float = 0.0
    cached: bool = False
    summary: str = ""
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)

    def document(self) -> dict[str, Any]:
        fields = asdict(self)
        details = fields.pop("details")
        return {**fields, "seconds": round(self.seconds, 3), **details}


def up_to(last: str, stages: Iterable[str]) -> list[str]:
    """A sign-off, where one is asked for, goes with the simulation."""
    names = list(stages)
    if last == SCHEMATIC:
        return [name for name in names if name in (SCHEMATIC, "signoff", ELECTRICAL)]
    asked = names if last == WHOLE else names[: names.index(last) + 1]
    return [name for name in names if name in asked or (name == ELECTRICAL and "lvs" in asked)]
