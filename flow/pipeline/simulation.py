"""The two stages that run benches: at the nominal condition, and for a sign-off."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from ranvier.flow.errors import DesignError, InputError, RanvierError
from ranvier.flow.jobs.cache import Product
from ranvier.flow.jobs.dispatch import Dispatcher, Entry, Outcome
from ranvier.flow.jobs.fingerprint import fingerprint
from ranvier.flow.jobs.job import PROBED, WATCHED, Job, Models
from ranvier.flow.netlist import Netlist
from ranvier.flow.pipeline.account import Account
from ranvier.flow.pipeline.alarm import Alarm
from ranvier.flow.pipeline.folder import SCHEMATIC_CORNERS, SIGNOFF
from ranvier.flow.pipeline.readings import settled
from ranvier.flow.pipeline.signoff import SignOff
from ranvier.flow.pipeline.watched import Watched
from ranvier.flow.reads import Reads
from ranvier.flow.spec import Spec, SpecError
from ranvier.flow.spec.benches import BenchUse
from ranvier.flow.units import counted, show
from ranvier.flow.verdict.conditions import NO_WIRING, Corner
from ranvier.flow.verdict.findings import Findings
from ranvier.flow.verdict.judgement import View, judge
from ranvier.flow.verdict.stage import Stage


class Simulation:
    """The schematic is judged, unless it is given a layout."""

    def __init__(
        self,
        spec: Spec,
        dispatcher: Dispatcher,
        schematic: Netlist,
        models: Models,
        folder: Path,
        progress: Callable[[str], None],
        short_cuts: bool = True,
    ) -> None:
        self._short_cuts = short_cuts
        self._spec, self._dispatcher, self._schematic = spec, dispatcher, schematic
        self._models, self._folder, self._alarm = models, folder, Alarm(spec, progress)
        self._extracted: Callable[[str], Netlist] | None = None
        self._area: float | None = None
        self.view: View = "schematic"
        self.reads: list[Reads] = []
        self.values: dict[str, dict[str, float]] = {"schematic": {}, "extracted": {}}
        self.causes: list[dict[str, Any]] = []
        self.readings: dict[str, list[float]] = {}  # at the nominal condition, on the netlist that is judged
        self.findings: Findings | None = None
        self.files: dict[str, bytes] = {}
        self.watched: list[Watched] = []  # on the netlist that is judged
        self.probed: list[tuple[Job, bytes]] = []

    def take_layout(self, extracted: Callable[[str], Netlist], area: float) -> None:
        """`extracted` gives its netlist at a corner of the wiring."""
        self._extracted, self._area, self.view = extracted, area, "extracted"

    def rehearse(self) -> None:
        """Have the benches refuse what they will, before there is a layout.

        A user's own runs on the schematic to its end, and that result serves later. A bundled one has looked at all
        of its input by its first simulation.
        """
        jobs = (self._job(use, "schematic") for use in self._at_nominal if not use.geometric)
        self._outcomes([replace(job, rehearsal=not job.use.bench.file) for job in jobs], "trying the benches")

    @property
    def _at_nominal(self) -> list[BenchUse]:
        """All but those that give only statistics. A deck that only plots has no metrics."""
        return [use for use in self._spec.benches if {bool(m.statistic) for m in use.metrics.values()} != {True}]

    def watched_on_schematic(self, only: Sequence[BenchUse] | None = None) -> list[Watched]:
        """At the nominal condition. Every run simulates that, so it costs nothing to ask for it early."""
        uses = [use for use in self._at_nominal if not use.geometric and (only is None or use in only)]
        jobs = [self._job(use, "schematic") for use in uses]
        outcomes = self._outcomes(jobs, "simulating the schematic")
        return [self._watched(job, product) for job, product, _ in outcomes if WATCHED in product.files]

    def _watched(self, job: Job, product: Product) -> Watched:
        wiring = NO_WIRING if job.view == "schematic" else self._spec.extraction.corner
        corner = job.corner or Corner(job.conditions, wiring)
        return Watched(job.use.bench.name, corner, job.netlist, product.files[WATCHED])

    def nominal(self) -> Stage:
        uses = [use for use in self._at_nominal if self._extracted or not use.geometric]
        if not self._extracted and all(use.geometric for use in self._spec.benches):
            return Stage("fail", problems=["no bench of this spec runs without a layout. Name one under 'bench'."])
        jobs = []
        for use in uses:
            views = dict.fromkeys([self.view, *["schematic"] * (not use.geometric)])
            jobs += [self._job(use, view) for view in views]
        outcomes = self._set_aside(self._outcomes(jobs, "simulating"))
        for job, product, _ in outcomes:
            self.values[job.view] |= product.data.get("values", {})
            self.readings |= product.data.get("readings", {}) if job.view == self.view else {}
            for name, content in product.files.items():  # the plots of all benches share a folder
                other = Path(name).with_stem(f"{job.use.bench.name}.{Path(name).stem}").as_posix()
                self.files[other if name in self.files else name] = content
            self.causes += product.data.get("causes", [])
        at = self._spec.conditions.nominal
        said = f"{at.corner}, {show(at.supply, 'V')}, {show(at.temperature, '°C')}"
        return _stage(outcomes, f"{counted(len(uses), 'bench')} at the nominal condition: {said}")

    def signoff(self) -> Stage:
        spec = self._spec
        done = SignOff(spec, lambda use: self._job(use, self.view), self._extracted, self._outcomes)
        done.carry_out(self.values[self.view])
        self.findings, outcomes = done.findings, self._set_aside(done.outcomes)
        self.causes += [
            cause for job, product, _ in outcomes if not job.corner for cause in product.data.get("causes", [])
        ]
        metrics = judge(spec.criteria, self.values, True, done.findings, view=self.view)
        more = {"netlist": self.view, "judged_at": {name: m.judged_at for name, m in metrics.items() if m.limit}}
        text = json.dumps(done.findings.document() | more, indent=1, allow_nan=False) + "\n"
        self.files[SIGNOFF if self._extracted else SCHEMATIC_CORNERS] = text.encode()
        # Of all the decks, those are kept that someone may want to run: where a bench failed, or came closest to it.
        for job, product, failure in outcomes:
            worst = [extremes.worst_at for name in job.use.metrics if (extremes := metrics[name].corners)]
            if failure or (job.corner and not job.samples and job.corner.document() in worst):
                self.files |= product.files
        account = Account(spec, done, bool(self._extracted))
        stage = _stage(outcomes, account.summary)
        return replace(stage, warnings=[*account.warnings(), *stage.warnings], details=account.details)

    def on_edited(self, netlists: Sequence[Netlist], metrics: Collection[str]) -> list[dict[str, float]]:
        """These metrics on versions of the extracted netlist, as far as they can be measured. Nothing is judged."""
        uses = [use for use in self._at_nominal if not use.geometric and not use.metrics.keys().isdisjoint(metrics)]
        views = [f"edited/{fingerprint(netlist)[:12]}" for netlist in netlists]  # the cache keeps few of one name
        jobs = [
            replace(self._job(use, "extracted"), view=view, netlist=netlist, is_watched=False)
            for view, netlist in zip(views, netlists, strict=True)
            for use in uses
        ]
        found: dict[str, dict[str, float]] = {view: {} for view in views}
        for outcome in self._dispatcher.outcomes(jobs, "simulating without each cause"):
            job, product, _ = settled(outcome, self._spec.limits)
            found[job.view] |= {name: value for name, value in product.data["values"].items() if value is not None}
        return [found[view] for view in views]

    def begin(self) -> None:
        """The schematic needs no layout, so spare workers can simulate it meanwhile."""
        self._dispatcher.begin([self._job(use, "schematic") for use in self._at_nominal if not use.geometric])

    def send(self, sent: set[Entry]) -> None:
        """Queue the nominal jobs on the netlist that is judged so far, without waiting for them."""
        self._dispatcher.send([self._job(use, self.view) for use in self._at_nominal if not use.geometric], sent)

    def close(self) -> None:
        self._dispatcher.close()

    def _job(self, use: BenchUse, view: str) -> Job:
        spec, design, at = self._spec, self._spec.design, self._spec.conditions.nominal
        rest = at, self._models, spec.tech.name, design.cell, design.written, self._folder, self._dispatcher.shared
        job = Job(use, view, self._schematic, None, *rest, nominal=at, supplies=design.circuit.supplies)
        job = replace(job, short_cuts=self._short_cuts, probes=spec.probes)
        if self._extracted and view == "extracted":
            return replace(job, netlist=self._extracted(spec.extraction.corner), area=self._area)
        return job

    def _set_aside(self, ended: Sequence[Outcome]) -> list[Outcome]:
        """What the jobs watched is set aside, and the rest of their files may be published."""
        outcomes = []
        for job, product, failure in ended:
            if (job.corner or job.view == self.view) and WATCHED in product.files:
                self.watched.append(self._watched(job, product))
            self.probed += [(job, product.files[PROBED])] if PROBED in product.files else []
            files = {name: content for name, content in product.files.items() if name not in (WATCHED, PROBED)}
            outcomes.append((job, replace(product, files=files), failure))
        return outcomes

    def _outcomes(self, jobs: Sequence[Job], activity: str) -> list[Outcome]:
        def ended(outcome: Outcome) -> None:
            job, _, failure = outcome
            if isinstance(failure, InputError) and (job.corner or job.samples):  # the others would only repeat it
                raise self._spec.refusal(failure, job.use)
            self._alarm.hear(settled(outcome, self._spec.limits))

        outcomes = [settled(each, self._spec.limits) for each in self._dispatcher.outcomes(jobs, activity, ended)]
        refusals = [self._spec.refusal(error, job.use) for job, _, error in outcomes if isinstance(error, InputError)]
        if refusals:
            raise SpecError(list(dict.fromkeys(problem for refusal in refusals for problem in refusal.problems)))
        self.reads += [product.reads for _, product, _ in outcomes]
        return outcomes


def status_of(error: RanvierError) -> Literal["fail", "error"]:
    return "fail" if isinstance(error, DesignError) else "error"


def _stage(outcomes: Sequence[Outcome], summary: str) -> Stage:
    failures = [(job, failure) for job, _, failure in outcomes if failure]
    return Stage(
        min((status_of(failure) for _, failure in failures), default="pass"),  # an error outranks a failure
        sum(product.seconds for _, product, _ in outcomes),
        all(product.cached for _, product, _ in outcomes),
        summary,
        sorted(f"{job.title}: {failure}" for job, failure in failures),
        _warnings(outcomes),
    )


def _warnings(outcomes: Sequence[Outcome]) -> list[str]:
    """Each once, with the first job that gave it."""
    givers: dict[tuple[str, str], list[str]] = defaultdict(list)
    for job, product, _ in outcomes:
        for warning in dict.fromkeys(product.data.get("warnings", [])):
            givers[job.use.bench.name, warning].append(job.title)
    jobs, lines = Counter(job.use.bench.name for job, _, _ in outcomes), []
    for (bench, warning), (first, *others) in givers.items():
        where = first + f" and in {counted(len(others), 'other job')}" * bool(others)
        lines.append(f"{bench if others and len(others) + 1 == jobs[bench] else where}: {warning}")
    return lines
