"""The electrical checks as the report shows them: a row for each, and a map of each supply's IR drop."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ranvier.flow.units import counted, show
from ranvier.flow.verdict.stage import Stage

_TITLES = {
    "floating": "Floating gates and wells",
    "voltage": "Terminal voltages",
    "junction": "Forward-biased junctions",
    "current": "Electromigration",
    "drop": "IR drop",
}
_LEAST_SPAN = 0.01  # of the limit, so that a map shows no rounding errors in red
_COLOURS = ("#3b5bdb", "#2f86e0", "#1fb0c8", "#2fc98a", "#8fd744", "#f2d53c", "#f8962e", "#f03e3e")  # from no drop up


@dataclass(frozen=True)
class Check:
    title: str
    status: str
    verdict: str
    covers: str
    nearest: str


@dataclass(frozen=True)
class DropMap:
    """In µm, with y downwards as SVG has it. `paths` has the wiring of each colour, the worst last."""

    net: str
    caption: str
    span: str
    box: tuple[float, float, float, float]
    paths: list[tuple[str, str]]
    spot: tuple[float, float, float]  # a ring round the worst place
    colours: Sequence[str] = _COLOURS


def checks_of(stage: Stage) -> list[Check]:
    return [_check(kind, stage.details) for kind in _TITLES if stage.details]


def _check(kind: str, details: Mapping[str, Any]) -> Check:
    failed, waived = (sum(found["kind"] == kind for found in details.get(key, ())) for key in ("violations", "waived"))
    made = ["statically"] * bool(details["static"].get(kind))
    made += [f"in simulation, at {counted(details['corners'], 'corner')}"] * bool(details["simulated"].get(kind))
    gaps = [gap["reason"] for gap in details["not_made"] if gap["kind"] == kind]
    covers = ". ".join([f"Checked {' and '.join(made)}"] * bool(made) + [f"Not made: {gap}" for gap in gaps])
    if failed or waived:
        status, verdict = ("fail", counted(failed, "finding")) if failed else ("waived", f"{waived} waived")
    else:
        status, verdict = ("pass", "pass") if made else ("not run", "not made")
    nearest = details["nearest"].get(kind) if not failed else None
    return Check(_TITLES[kind], status, verdict, covers, nearest["message"] if nearest else "")


def drop_map(drop: Mapping[str, Any], box: Sequence[int]) -> DropMap:
    """`box` is the layout's, in nm. The colours span this supply's worst drop, unless that is too small to matter."""
    left, bottom, right, top = (side / 1000 for side in box)
    worst, steps = drop["volts"], defaultdict(list)
    span = max(worst, _LEAST_SPAN * drop["limit"])
    for x0, y0, x1, y1, volts in drop["cells"]:
        step = min(int(len(_COLOURS) * abs(volts) / span), len(_COLOURS) - 1)
        steps[step].append(f"M{x0:.2f} {-y0:.2f}H{x1:.2f}V{-y1:.2f}H{x0:.2f}z")
    paths = [(_COLOURS[step], "".join(steps[step])) for step in sorted(steps)]
    caption = f"{show(worst, 'V', 3)} at worst, and its limit is {show(drop['limit'], 'V', 3)} ({drop['corner']})"
    size = max(right - left, top - bottom)
    frame = (left - size / 30, -top - size / 30, right - left + size / 15, top - bottom + size / 15)
    return DropMap(drop["net"], caption, show(span, "V", 3), frame, paths, (drop["x"], -drop["y"], size / 40))
