"""What all the jobs of a run kept, with the schematic and the layout side by side."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property

from ranvier.flow.probes.kept import ABSENT, Bias, Kept, Traces
from ranvier.flow.probes.request import DC, Moment, Request
from ranvier.flow.probes.transistors import region
from ranvier.flow.units import counted, show
from ranvier.flow.verdict.conditions import Corner

Point = dict[str, float]
NETLISTS = {"schematic": "schematic", "extracted": "layout"}  # each view, and what a reader calls it
_KINDS = {"op": "operating point", "dc": "DC sweep", "tran": "transient", "ac": "AC analysis"}


@dataclass(frozen=True)
class FromJob:
    """Without a `corner`, it ran at the nominal condition."""

    bench: str
    view: str
    corner: Corner | None
    kept: Kept


@dataclass(frozen=True)
class Analysis:
    """`views` has it on each netlist. Benches that wrote the same deck share it."""

    benches: list[str]
    views: dict[str, Traces]
    has_twins: bool  # whether its deck has other copies of the circuit

    @property
    def first(self) -> Traces:
        return next(iter(self.views.values()))

    @property
    def probes(self) -> list[str]:
        return list(dict.fromkeys(probe for traces in self.views.values() for probe in traces.probes))

    @property
    def title(self) -> str:
        own = self.first
        where = [*[f"deck {own.deck}"] * (self.benches != [own.deck]), *[own.instance] * self.has_twins]
        kind = _KINDS[own.kind] + f" {own.number}" * (own.number > 1)
        return f"{', '.join(self.benches)}: {', '.join([*where, kind])}"

    def file(self, view: str) -> str:
        own = self.first
        parts = [self.benches[0], *[own.deck] * (own.deck != self.benches[0]), *[own.instance] * self.has_twins]
        name = ".".join([*parts, own.kind + str(own.number) * (own.number > 1)])
        return f"probes/{view}/{re.sub(r'[^A-Za-z0-9_.-]', '_', name)}.raw"


@dataclass(frozen=True)
class Least:
    """A transistor's operating point at the corner where it has the least headroom."""

    corner: Corner
    point: Point


@dataclass(frozen=True)
class Table:
    """The operating points at one moment. `least` is over so many `corners`, on the last of the `views`."""

    benches: list[str]
    moment: Moment
    bias: Bias
    transistors: list[str]
    views: dict[str, dict[str, Point]]
    least: dict[str, Least] = field(default_factory=dict)
    corners: int = 0
    logic: Set[str] = frozenset()

    @property
    def title(self) -> str:
        moment, time = self.moment, self.bias.time
        if moment == Moment():
            when = "at DC" if time is None else "at DC, before its transient"
        else:
            when = f"as {moment} ends, at {show(time or 0, 's', 6)}" if moment.clock else f"at {moment}"
        return f"{', '.join(self.benches)}: {when} (deck {self.bias.deck}, {self.bias.instance})"

    def headroom(self, name: str) -> float:
        """The least over the corners, or else the layout's, if there is one."""
        last = next(view[name] for view in reversed(self.views.values()) if name in view)
        return (self.least[name].point if name in self.least else last)["headroom"]

    @cached_property
    def active(self) -> set[str]:
        """Those in saturation at nominal, on either netlist. Those of logic count only if no others do."""
        points = ((name, point) for view in self.views.values() for name, point in view.items())
        names = {name for name, point in points if region(point) in ("saturated", "subthreshold")}
        return names - self.logic or names

    @property
    def tightest(self) -> str:
        if not self.active:
            return ""
        name = min((name for name in self.transistors if name in self.active), key=self.headroom)
        where = f", at {self.least[name].corner}, of {counted(self.corners, 'corner')}" if name in self.least else ""
        return f"Of those in saturation, {name} has the least headroom: {show(self.headroom(name), 'V', 3)}{where}."


@dataclass(frozen=True)
class Probed:
    """`notes` say what each bench lacks. `warnings` name what was asked for, and no bench gave."""

    request: Request
    analyses: list[Analysis]
    tables: list[Table]
    notes: list[str]
    warnings: list[str]


def gathered(request: Request, jobs: Sequence[FromJob], asked: Sequence[str], logic: Set[str] = frozenset()) -> Probed:
    """`asked` are the benches that were to keep something, and `logic` the transistors of gates."""
    nominal = sorted((job for job in jobs if not job.corner), key=lambda job: job.view != "schematic")
    benches = {job.bench: [each for each in nominal if each.bench == job.bench] for job in jobs if not job.corner}
    analyses = _analyses(benches)
    tables = [replace(each, logic=logic) for each in _tables(request, benches, [job for job in jobs if job.corner])]
    notes = [note for bench, own in benches.items() for note in _notes(request, bench, own)]
    idle = (bench for bench in asked if bench not in benches)
    notes += [f"{bench}: nothing is kept, since it has no run without mismatch." for bench in idle]
    return Probed(request, analyses, tables, notes, list(_warnings(request, nominal)))


def _analyses(benches: Mapping[str, Sequence[FromJob]]) -> list[Analysis]:
    found: dict[object, Analysis] = {}
    for bench, jobs in benches.items():
        paired: dict[tuple[str, str, str, int], dict[str, Traces]] = defaultdict(dict)
        for job in jobs:
            for each in job.kept.traces:
                paired[each.deck, each.instance, each.kind, each.number][job.view] = each
        for (deck, instance, *_), views in paired.items():
            has_twins = any(other[0] == deck and other[1] != instance for other in paired)
            digests = tuple(each.digest for each in views.values())
            found.setdefault(digests, Analysis([], views, has_twins)).benches.append(bench)
    return list(found.values())


def _tables(request: Request, benches: Mapping[str, Sequence[FromJob]], corners: Sequence[FromJob]) -> list[Table]:
    found: dict[object, Table] = {}
    for bench, jobs in benches.items():
        for moment in request.moments:
            if not (biases := {job.view: bias for job in jobs if (bias := _at(job, moment))}):
                continue
            views = {view: bias.by_name() for view, bias in biases.items()}
            names = [name for name in request.transistors if any(name in view for view in views.values())]
            others = {job.corner: bias for job in corners if job.bench == bench and (bias := _at(job, moment))}
            least: dict[str, Least] = {}
            for corner, bias in others.items():
                for name, point in bias.by_name().items():
                    if corner and (name not in least or point["headroom"] < least[name].point["headroom"]):
                        least[name] = Least(corner, point)
            key = moment, len(others), *(bias.values.tobytes() for bias in (*biases.values(), *others.values()))
            table = Table([], moment, list(biases.values())[-1], names, views, least, len(others))
            found.setdefault(key, table).benches.append(bench)
    return list(found.values())


def _at(job: FromJob, moment: Moment | str) -> Bias | None:
    return next((bias for bias in job.kept.biases if bias.moment == str(moment)), None)


def _notes(request: Request, bench: str, jobs: Sequence[FromJob]) -> Iterator[str]:
    views: dict[str, list[str]] = defaultdict(list)
    for job in jobs:
        for note in dict.fromkeys(_lacking(request, job.kept)):
            views[note].append(job.view)
    for note, own in views.items():
        yield f"{bench}{f', on the {NETLISTS[own[0]]}' * (len(own) < len(jobs))}: {note}."


def _lacking(request: Request, kept: Kept) -> Iterator[str]:
    yield from kept.notes
    moments, decks = list(map(str, request.moments)), defaultdict[tuple[str, str], list[str]](list)
    for lack in kept.lacks:
        subject = f"operating points at {lack.subject}" if lack.subject in moments else lack.subject
        decks[subject, lack.why].append(lack.deck)
    subjects: dict[tuple[str, str], list[str]] = defaultdict(list)
    for (subject, why), own in decks.items():
        subjects[f"deck {own[0]}" + f" and {counted(len(own) - 1, 'other')}" * (len(own) > 1), why].append(subject)
    yield from (f"{where} lacks {', '.join(own)}: {why}" for (where, why), own in subjects.items())
    if kept.has_failed:
        yield "it failed, and nothing is kept of a simulation that did not end"
        return
    told = {each.subject for each in kept.lacks} | {bias.moment for bias in kept.biases}
    if not (kept.traces or told):
        yield "nothing is kept, since it has no analysis of the circuit that gives what is asked for"
        return
    for moment in (moment for moment in moments if moment not in told):
        yield f"no operating points at {moment}, since it has no {'such analysis' if moment == DC else 'transient'}"
    for bias in (bias for bias in kept.biases if len(bias.transistors) < len(request.transistors)):
        known = set(bias.transistors)
        first, *more = (name for name in request.transistors if name not in known)
        names = first + f" and {counted(len(more), 'other')}" * bool(more)
        yield f"deck {bias.deck} lacks the operating point of {names}: {ABSENT}"
    if request.probes and not kept.traces and not kept.lacks:
        yield "no waveforms, since it has no operating point, DC sweep, transient or AC analysis"


def _warnings(request: Request, jobs: Sequence[FromJob]) -> Iterator[str]:
    views = list(dict.fromkeys(job.view for job in jobs)) or [""]
    asked = [("probes", str(probe)) for probe in request.probes]
    for key, subject in (*asked, *(("operating_points", str(moment)) for moment in request.moments)):
        having = {
            job.view for job in jobs if _at(job, subject) or any(subject in each.probes for each in job.kept.traces)
        }
        if lacking := [view for view in views if view not in having]:
            causes = (lack.why for job in jobs for lack in job.kept.lacks if lack.subject == subject)
            where = f" on the {NETLISTS[lacking[0]]}" if having else ""
            what = subject if key == "probes" else f"them at {subject}"
            yield f"{key}: no bench gave {what}{where}: {next(causes, f'{key}.txt says why')}."
