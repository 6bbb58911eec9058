"""Findings of DRC or the electrical checks that a designer accepts."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ranvier.flow.verdict.stage import Stage

Finding = Mapping[str, Any]  # one of a stage's `violations`
_NEAR = 0.01  # µm, so that a place may be copied with two decimals


@dataclass(frozen=True)
class Waiver:
    """`check` is a design rule, a kind of electrical finding, or else the `stage`. `place` is `where`, if it is one.

    `source` is its line in the spec. `up_to` is the share by which a finding may exceed its limit.
    """

    stage: str
    check: str
    where: str
    reason: str
    place: tuple[float, float] | None = None
    signoff_only: bool = False
    source: str = ""
    up_to: float | None = None

    def covers(self, finding: Finding) -> bool:
        if self.check not in (self.stage, finding.get("rule"), finding.get("kind")):
            return False
        value, limit = finding.get("value"), finding.get("limit")
        if self.up_to is not None and not (value and limit and abs(value / limit) <= 1 + self.up_to):
            return False
        if self.place is None:
            return fits(self.where, str(finding.get("where")))
        return finding["x"] is not None and math.dist(self.place, (finding["x"], finding["y"])) <= _NEAR

    def document(self) -> dict[str, Any]:
        bound = {} if self.up_to is None else {"up_to": self.up_to}
        return {"check": self.check, "where": self.where, "reason": self.reason, **bound}

    def __str__(self) -> str:
        return f"{self.check} {'at' if self.place else 'of'} {self.where}"


def fits(where: str, name: str) -> bool:
    """A star stands for any text. Brackets do not, as a bus's names have them."""
    return bool(re.fullmatch(".*".join(map(re.escape, re.split(r"\*+", where))), name, re.IGNORECASE))


def waive(stage: Stage, waivers: Sequence[Waiver], are_due: Sequence[bool]) -> Stage:
    """Of a stage whose first `problems` are its `violations`, in words.

    A waiver is due if this run would have made its finding. It then fails the stage unless it covers one.
    """
    found, problems = stage.details["violations"], stage.problems
    left, waived, said = [], [], []
    for finding, problem in zip(found, problems, strict=False):
        if waiver := next((waiver for waiver in waivers if waiver.covers(finding)), None):
            waived.append({**finding, "problem": problem, "reason": waiver.reason})
        else:
            left.append(finding)
            said.append(problem)
    stale, idle = [], []
    for waiver, is_due in zip(waivers, are_due, strict=True):
        if any(map(waiver.covers, found)):
            continue
        if is_due:
            stale.append(f"{waiver.source}: the waiver for {waiver} matches no finding. {_remedy(waiver)}")
        else:
            idle.append(f"the waiver for {waiver} is not used, as this run does not look for that finding")
    problems = [*stale, *said, *problems[len(found) :]]
    return replace(
        stage,
        status="fail" if problems else "pass",
        summary=stage.summary + f"; {len(waived)} waived" * bool(waived),
        problems=problems,
        warnings=[*stage.warnings, *idle],
        details=stage.details | {"violations": left, "waived": waived},
    )


def _remedy(waiver: Waiver) -> str:
    may_be_a_corners = waiver.stage != "drc" and waiver.check != "floating" and not waiver.signoff_only
    return "Correct it or remove it" + ", or add 'only: signoff' if it takes a corner" * may_be_a_corners + "."
