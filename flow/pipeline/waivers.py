"""A spec's waivers on a stage's findings. They come after the cache, so a changed waiver costs no check."""

from collections.abc import Mapping, Sequence

from ranvier.flow.verdict.stage import ELECTRICAL, WHOLE, Stage
from ranvier.flow.verdict.waivers import Waiver, waive


def with_waivers(name: str, stages: Mapping[str, Stage], waivers: Sequence[Waiver]) -> Stage:
    stage, own = stages[name], [waiver for waiver in waivers if waiver.stage == name]
    if not own or "violations" not in stage.details:
        return stage
    return waive(stage, own, [_is_due(waiver, stages) for waiver in own])


def _is_due(waiver: Waiver, stages: Mapping[str, Stage]) -> bool:
    """Whether the run has done all that could make this finding."""
    needed = ["signoff"] * waiver.signoff_only
    if waiver.stage == ELECTRICAL:
        needed += ["lvs"] if waiver.check == "floating" else [WHOLE, *{"signoff"} & stages.keys()]
    return all(stages.get(name, Stage()).status == "pass" for name in needed)
