"""Where a sign-off judged each limit, and what each Monte Carlo run gave, in the same words in every report."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from ranvier.flow.report.results import Results
from ranvier.flow.units import counted
from ranvier.flow.verdict.conditions import Corner, where
from ranvier.flow.verdict.stage import Stage
from ranvier.flow.verdict.statistics import percent

RUNS = {
    "mismatch": "Mismatch",
    "process": "Process variation and mismatch",
    "worst_corner": "Mismatch at the worst corner",
}


@dataclass(frozen=True)
class Judged:
    """Limits that were held at the same `places`. `few` says whether those are too few to go without saying."""

    names: list[str]
    words: str
    places: list[str]
    few: bool

    @property
    def in_full(self) -> str:
        return self.words + f": {'; '.join(self.places)}" * self.few


@dataclass(frozen=True)
class Run:
    kind: str
    title: str
    at: str
    result: str
    note: str


def judged_of(results: Results) -> list[Judged]:
    """There are none without a sign-off, whose caveat says that all is nominal."""
    if not (details := _details(results)):
        return []
    groups: dict[tuple[str, tuple[str, ...], bool], list[str]] = defaultdict(list)
    ranked = {where(each["at"]): f" (the worst for {each['chosen_by']})" for each in details["ranked"]}
    chosen = {*map(where, details["extremes"]), *ranked}
    for name, metric in results.metrics.items():
        if not (places := [where(at) for at in metric.judged_at]):
            continue
        nominal, *corners = places
        if results.spec.metrics[name].statistic:
            key = f"on the samples of {counted(len(places), 'Monte Carlo run')}", tuple(places), True
        elif name not in results.spec.criteria.varying:
            key = "once, since no corner can change the value", (), False
        elif not metric.limit or metric.limit.at == "nominal":
            key = "at nominal alone", (nominal,), False
        elif metric.limit.at == "extremes" and chosen.issuperset(corners):
            listed = tuple(corner + ranked.get(corner, "") for corner in corners)
            key = f"at nominal and {counted(len(corners), 'extreme corner')}", listed, True
        else:
            key = f"at nominal and every corner, {len(corners)} in all", tuple(corners), False
        groups[key].append(name)
    return [Judged(names, words, list(places), few) for (words, places, few), names in groups.items()]


def runs_of(results: Results) -> list[Run]:
    return [_run(results, kind, run) for kind, run in _details(results).get("monte_carlo", {}).items()]


def coverage_notes(results: Results) -> list[str]:
    notes = [f"{', '.join(each.names)}: judged {each.in_full}" for each in judged_of(results)]
    return notes + [
        f"{run.title}, at {run.at}: {run.result}" + f". {run.note}" * bool(run.note) for run in runs_of(results)
    ]


def _run(results: Results, kind: str, run: dict[str, Any]) -> Run:
    at, result, notes = str(Corner.of(run["at"])), "no yield, as no limit is on a single sample", []
    if share := run["yield"]:
        result = f"{share['passed']} of {share['chips']} samples pass"
        result += f", so the yield is {percent(share['low'])} to {percent(share['high'])}"
    if kind == "worst_corner":
        at += (
            f" (the worst for {run['chosen_by']})"
            if run["chosen_by"]
            else " (an extreme, as no limit ranks the corners)"
        )
    if benches := run["from_sensitivities"]:
        notes.append(f"The samples of {', '.join(benches)} come from sensitivities")
    periodic = [
        use.bench.name for use in results.spec.benches if use.mismatch == "linear" and use.bench.name in benches
    ]
    if kind == "process" and periodic:
        notes.append(f"In {', '.join(periodic)} the process moves only thresholds, capacitors and resistors")
    return Run(kind, RUNS[kind], at, result, ". ".join(notes))


def _details(results: Results) -> dict[str, Any]:
    return results.stages.get("signoff", Stage()).details
