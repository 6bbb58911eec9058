"""Has a design become worse since an earlier run?"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from ranvier.flow.errors import InputError
from ranvier.flow.report.stored import Stored, StoredMetric, read_results
from ranvier.flow.units import show
from ranvier.flow.verdict.limits import Scope


@dataclass(frozen=True)
class Comparison:
    """`changes` are the other differences worth a look. They fail nothing."""

    name: str
    regressions: list[str]
    changes: list[str]


def compare_results(earlier: str | Path, later: str | Path, tolerance: float = 0.02) -> Comparison:
    """Each is a results.json or its folder. A metric may lose `tolerance` times its limit's scale of its margin."""
    old, new = read_results(Path(earlier)), read_results(Path(later))
    if old.name != new.name:
        raise InputError(f"{earlier} is of {old.name}, but {later} is of {new.name}. Compare runs of one design.")
    for path, run in ((earlier, old), (later, new)):
        if run.to == "schematic":
            raise InputError(f"{path}: is of the schematic alone, and has no extracted values. Compare full runs.")
    if not tolerance >= 0:
        raise InputError(f"a tolerance of {show(tolerance, '')} is negative. Give 0% or more.")
    if not (passed := [name for name, stage in old.stages.items() if stage.status == "pass"]):
        raise InputError(f"{earlier}: passed no stage, so nothing could be worse. Compare with a run that did.")
    found = [(True, f"the run passed, and now its status is {new.status}")] * (old.status == "pass" != new.status)
    for name in passed:
        if (status := new.stages[name].status if name in new.stages else "not run") != "pass":
            found.append((True, f"{name}: passed, and now its status is {status}"))
    accepted = {(waiver.get("check"), waiver.get("where")): waiver.get("up_to", math.inf) for waiver in old.waivers}
    for waiver in new.waivers:
        check, where = waiver.get("check"), waiver.get("where")
        if (check, where) not in accepted:
            found.append((True, f"{check} is now waived for {where}"))
        elif waiver.get("up_to", math.inf) > accepted[check, where]:
            found.append((True, f"{check} is now waived further for {where}"))
    before, after = _set_up(old), _set_up(new)
    for key in (key for key in before if before[key] != after.get(key, before[key])):
        found.append((False, f"the test has changed: {key} was {before[key]}, and is now {after[key]}"))
    for name, metric in old.metrics.items():
        found += ((worse, f"{name}: {said}") for worse, said in _metric(metric, new.metrics.get(name), tolerance))
    return Comparison(new.name, *([said for worse, said in found if worse is kind] for kind in (True, False)))


def _set_up(run: Stored) -> dict[str, Any]:
    options = {"models": run.models, "accuracy": run.accuracy}
    groups = {"conditions": run.conditions, "extraction": run.extraction, "run": options}
    groups |= {"signoff": run.stages["signoff"].ranges} if "signoff" in run.stages else {}
    groups |= {"electrical": run.electrical} | run.benches
    return {f"{group}.{key}": value for group, values in groups.items() for key, value in values.items()}


def _metric(old: StoredMetric, new: StoredMetric | None, tolerance: float) -> Iterator[tuple[bool, str]]:
    """Each difference, and whether it is for the worse. Only a limit says which way that is."""
    if old.extracted is None:
        return
    before, limit = show(old.extracted, old.unit), old.limit
    if new is None or new.extracted is None or new.unit != old.unit:
        yield limit is not None, f"was {before}, and is no longer measured" + f" in {old.unit or '%'}" * bool(new)
        return
    moved = f"was {before}, and is now {show(new.extracted, new.unit)}"
    if limit is None or limit.min is limit.max is None:
        if abs(new.extracted - old.extracted) > tolerance * abs(old.extracted):
            yield False, moved
        return
    wanted, lost = limit.describe(old.unit), limit.margin(old.extracted) - limit.margin(new.extracted)
    if limit.allows(old.extracted) and not limit.allows(new.extracted):
        yield True, f"{moved}, which misses {wanted}"
    elif abs(lost) > tolerance * (limit.scale or abs(old.extracted)):
        yield lost > 0, f"{moved}, with {'less' if lost > 0 else 'more'} margin to {wanted}"
    worst = [metric.corners.worst if metric.corners else None for metric in (old, new)]
    if worst[0] is not None and worst[1] is not None and limit.at != "nominal":
        lost = limit.margin(worst[0]) - limit.margin(worst[1])
        if lost > tolerance * (limit.scale or abs(worst[0])) or (limit.allows(worst[0]) and not limit.allows(worst[1])):
            yield True, f"its worst corner was {show(worst[0], old.unit)}, and is now {show(worst[1], old.unit)}"
    if new.limit is None or new.limit.min is new.limit.max is None:
        yield True, f"its limit of {wanted} is gone"
    elif new.limit.waived and not limit.waived:
        yield True, f"its limit of {wanted} is now waived"
    elif get_args(Scope).index(new.limit.at) < get_args(Scope).index(limit.at):
        fewer = "nominal condition" if new.limit.at == "nominal" else "extremes"
        yield True, f"its limit of {wanted} now holds at the {fewer} alone"
    elif (new.limit.min, new.limit.max) != (limit.min, limit.max):
        ends = ((1, limit.min, new.limit.min), (-1, limit.max, new.limit.max))
        looser = any(was is not None and (now is None or sign * (now - was) < 0) for sign, was, now in ends)
        yield looser, f"its limit is {'looser' if looser else 'tighter'}: {new.limit.describe(new.unit)}, from {wanted}"
