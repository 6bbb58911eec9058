"""Why each metric moved, in the words that the terminal and the report share."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ranvier.flow.report.results import Results
from ranvier.flow.spec.extending import bundled_specs
from ranvier.flow.units import show
from ranvier.flow.verdict.why import REMAINDER, Culprit, Shift, has_moved, is_lost, shift_of

_LISTED = 4  # names
_ROUNDING = 1e-3  # of a shift: a kind with less is shown as none
_OF = {
    "resistance": "resistance of",
    "capacitance": "capacitance on",
    "junctions": "junctions of",
    "stress": "stress in",
    "dummies": "dummies",
}


@dataclass(frozen=True)
class Line:
    """One cause. `share` is of the shift, and `nets` and `places` are what shows it in the layout."""

    words: str
    effect: str
    share: float | None
    size: str = ""
    whole: str = ""  # the words of the cause that it is a part of
    nets: tuple[str, ...] = ()
    places: tuple[tuple[float, float], ...] = ()

    @property
    def percent(self) -> str:
        return "" if self.share is None else f"{round(100 * self.share)}%"


@dataclass(frozen=True)
class Account:
    """Of one metric. `check` tells what the layout gives without all the `causes`."""

    name: str
    moved: str
    kinds: list[Line]
    causes: list[Line]
    check: str


def accounts_of(results: Results) -> list[Account]:
    return [_account(name, shift, results) for name, shift in results.why.items()]


def section_of(results: Results) -> dict[str, object]:
    """For the report, which also names the metrics that moved, and whose causes nobody has asked for."""
    others = [name for name, metric in results.metrics.items() if has_moved(metric) and name not in results.why]
    others.sort(key=lambda name: (not is_lost(results.metrics[name]), not results.metrics[name].limit))
    command = command_for(results, others[:1], results.spec.document.path.name)
    return {"accounts": accounts_of(results), "unexplained": others, "command": command}


def command_for(results: Results, metrics: Sequence[str], path: str) -> str:
    """`path` leads to the spec. A sign-off extracts more than a plain run does."""
    spec = results.spec
    name = next((name for name, file in bundled_specs().items() if file == spec.document.path), path)
    changes = [*spec.document.overrides, *[f"extraction.mode={spec.extraction.mode}"] * ("signoff" in results.stages)]
    return shlex.join(["ranvier", "why", name, *metrics, *(word for change in changes for word in ("--set", change))])


def signed(value: float, unit: str) -> str:
    return "+" * (value > 0) + show(value, unit, 3)


def _account(name: str, found: Shift, results: Results) -> Account:
    metric = results.metrics[name]
    before, after, unit = metric.schematic or 0, metric.extracted or 0, metric.unit

    def worth(effect: float) -> tuple[str, float | None]:
        return signed(effect, unit), effect / found.shift if shift_of(metric) else None

    def lines(cause: Culprit) -> Iterator[Line]:
        words = f"{_OF[cause.kind]} {_listed(cause.nets or cause.devices)}"
        yield Line(words, *worth(cause.effect), _farads(cause), "", cause.nets, cause.places)
        for part in cause.couplings:
            others = f"{len(part.nets)} other nets" if len(part.nets) > _LISTED else _listed(part.nets)
            yield Line(f"to {others}", *worth(part.effect), _farads(part), words, cause.nets + part.nets)

    ranked = sorted(found.kinds.items(), key=lambda entry: (entry[0] == REMAINDER, -abs(entry[1])))
    least = _ROUNDING * abs(found.shift)
    kept = ((kind, effect if abs(effect) > least else 0) for kind, effect in ranked)
    kinds = [Line(kind, *worth(effect)) for kind, effect in kept if effect or kind == REMAINDER]
    notes = []
    if unknown := [kind for kind in _OF if kind not in found.kinds]:
        notes.append(f"The bench could not measure the share of {' or '.join(unknown)}, which is in the remainder.")
    if any(cause.alone for cause in found.causes):
        notes.append("These causes mask each other, so each was simulated as the only one of its kind.")
    if found.together is not None:
        these, share = "this cause" if len(found.causes) == 1 else "all these causes", worth(found.together)[1]
        gone = "" if share is None else f", so {round(100 * share)}% of the shift goes"
        notes.append(
            f"Simulated without {these}, it is {show(after - found.together, unit, _digits(before, after))}{gone}."
        )
    values = (show(value, unit, _digits(before, after)) for value in (before, after))
    moved = f"{signed(found.shift, unit)}, from {' on the schematic to '.join(values)}"
    return Account(name, moved, kinds, [line for cause in found.causes for line in lines(cause)], " ".join(notes))


def _digits(before: float, after: float) -> int:
    """Enough to show two of the shift's."""
    return next((n for n in range(4, 8) if abs(after - before) >= abs(before) * 10.0 ** (2 - n)), 8)


def _farads(cause: Culprit) -> str:
    return "" if cause.farads is None else show(cause.farads, "F", 3)


def _listed(names: Sequence[str]) -> str:
    if len(names) <= _LISTED:
        return ", ".join(names)
    return f"{', '.join(names[: _LISTED - 1])} and {len(names) - _LISTED + 1} more"
