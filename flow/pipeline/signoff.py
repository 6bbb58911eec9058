"""The jobs of a sign-off, and what they found. The quick benches come first, and show where the rest is best spent."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from ranvier.flow.errors import InputError
from ranvier.flow.jobs.dispatch import Outcome
from ranvier.flow.jobs.job import DECKS, PLOTS, Job
from ranvier.flow.netlist import Netlist
from ranvier.flow.pipeline.samples import BATCH, Sampling, not_all_simulated
from ranvier.flow.spec import Spec
from ranvier.flow.spec.benches import BenchUse
from ranvier.flow.verdict.conditions import NO_WIRING, Corner, MonteCarlo
from ranvier.flow.verdict.findings import Findings
from ranvier.flow.verdict.ranking import nearest_in_sigmas, ranked

MOST_JOBS = 50_000


class SignOff:
    """`nominal` gives a bench's nominal job, and `netlist` the extraction at a wiring corner, if there is a layout."""

    def __init__(
        self,
        spec: Spec,
        nominal: Callable[[BenchUse], Job],
        netlist: Callable[[str], Netlist] | None,
        run: Callable[[Sequence[Job], str], list[Outcome]],
    ) -> None:
        self._spec, self._nominal, self._netlist, self._run = spec, nominal, netlist, run
        ranges, wiring = spec.conditions, spec.extraction.corner if netlist else NO_WIRING
        self._usual = Corner(ranges.nominal, wiring)
        self._every = [*dict.fromkeys(at if netlist else Corner(at.conditions, wiring) for at in ranges.every_corner)]
        self._extremes = [Corner(at, wiring) for at in ranges.extremes]
        self._slow = [use for use in spec.benches if "extremes" in self._scopes(use)]
        self._first: dict[object, list[Job]] = {}  # the jobs that are simulated, by their bench and their conditions
        self.outcomes: list[Outcome] = []
        self.findings = Findings()
        self.extremes = self._extremes if self._slow else []
        self.ranked: dict[Corner, str] = {}  # each with the metric that names it
        self.worst_by: str | None = None  # the metric that chose the corner for mismatch
        self.estimated: dict[MonteCarlo, list[str]] = {}  # the benches whose samples come from sensitivities

    def carry_out(self, values: Mapping[str, float]) -> None:
        """`values` are the nominal ones."""
        spec, ranges, count = self._spec, self._spec.conditions, self._spec.conditions.samples
        runs = [MonteCarlo("mismatch", self._usual, range(count))]
        runs += [MonteCarlo("process", self._usual, range(count, 2 * count))] * ranges.draws_process
        quick = [use for use in spec.benches if "corners" in self._scopes(use)]
        jobs = [self._at(corner, use) for use in quick for corner in self._every]
        jobs += [self._at(corner, use) for use in self._slow for corner in self.extremes]
        self._wave(jobs, runs, self._nominal, "signing off")

        ranking = ranked(spec.criteria, values, self.findings, self._every)
        others = [corner for corner in ranking if corner not in self._extremes and self._slow]
        self.ranked = {corner: ranking[corner] for corner in others[: ranges.ranked_corners]}
        jobs = [self._at(corner, use) for use in self._slow for corner in self.ranked]
        worst, self.worst_by = self._worst_for_mismatch(ranking)
        is_new = "worst_corner" in ranges.monte_carlo and worst != self._usual
        runs = [MonteCarlo("worst_corner", worst, range(count))] * is_new
        self._wave(jobs, runs, partial(self._at, worst), "signing off at the worst corners")

    def _worst_for_mismatch(self, ranking: Mapping[Corner, str]) -> tuple[Corner, str | None]:
        """With the metric that chose it, if any did."""
        named = nearest_in_sigmas(self._spec.criteria, self.findings, self._every) or ranking
        return next(iter(named.items()), (self._extremes[0], None))

    def _wave(
        self, corners: Iterable[Job], runs: Sequence[MonteCarlo], plain: Callable[[BenchUse], Job], activity: str
    ) -> None:
        broken = {job.use.bench for job, _, failure in self.outcomes if failure}  # their samples would only repeat it
        sampling = Sampling(self._spec, [use for use in self._spec.benches if use.bench not in broken], runs, plain)
        done = {(job.view, job.use.bench) for job, _, _ in self.outcomes}
        wanted = {(job.view, job.use.bench): job for job in corners if (job.view, job.use.bench) not in done}
        tried = {job.use.bench.name for job, _, _ in self.outcomes if job.is_estimate}
        bent = tried.difference(*self.estimated.values())  # not linear at nominal, and so hardly at a corner
        hopeful = [job for job in sampling.estimates() if job.use.bench.name not in bent]
        estimates = self._each(hopeful, "finding sensitivities")
        # One job may hold all the chips of a bench, and would otherwise be the last to end.
        outcomes = self._each([*sampling.linear(), *wanted.values(), *sampling.simulated(estimates)], activity)
        outcomes = [*(each for each in estimates if not each[2]), *outcomes]
        self.outcomes += outcomes
        self.findings.runs |= sampling.chips(each for each in outcomes if each[0].samples)
        self.estimated |= {run: not_all_simulated(run, outcomes) for run in runs}
        for job, product, _ in outcomes:
            if job.corner and not job.samples:
                for name in (name for name, metric in job.use.metrics.items() if not metric.statistic):
                    self.findings.corners[name][job.corner] = product.data.get("values", {}).get(name)

    def _each(self, jobs: Sequence[Job], activity: str) -> list[Outcome]:
        """A corner takes the outcome of the nominal job or of another corner, if netlist and conditions are equal."""
        alike = [job if job.samples else self._first_like(job) for job in jobs]
        distinct = list({id(job): job for job in alike}.values())
        found = dict(zip(map(id, distinct), self._run(distinct, activity) if distinct else (), strict=True))
        return [
            found[id(first)] if first is job else _as(job, found[id(first)])
            for job, first in zip(jobs, alike, strict=True)
        ]

    def _first_like(self, job: Job) -> Job:
        at_nominal = [self._nominal(job.use)] * (job.conditions == self._usual.conditions)
        earlier = self._first.setdefault((job.use.bench, job.conditions), at_nominal)
        if not (first := next((other for other in earlier if other.netlist == job.netlist), None)):
            earlier.append(job)
        return first or job

    def _at(self, corner: Corner, use: BenchUse) -> Job:
        job = replace(self._nominal(use), view=f"corners/{corner.name}", conditions=corner.conditions, corner=corner)
        return replace(job, netlist=self._netlist(corner.wiring)) if self._netlist else job

    def _scopes(self, use: BenchUse) -> set[str]:
        """Where its limits hold. A bench that has none is run at every corner, to show how its metrics move."""
        plain = [name for name, metric in use.metrics.items() if use.corners and not metric.statistic]
        scopes: set[str] = {self._spec.limits[name].at for name in plain if name in self._spec.limits}
        return scopes or ({"corners"} if plain else set())


def _as(job: Job, outcome: Outcome) -> Outcome:
    """The outcome of another job, with its decks where this one's belong. It took no time."""
    first, product, failure = outcome
    files = {
        name.replace(f"{DECKS}/{first.view}/", f"{DECKS}/{job.view}/", 1): content
        for name, content in product.files.items()
        if not name.startswith(f"{PLOTS}/")
    }
    return job, replace(product, files=files, seconds=0.0, data=product.data | {"causes": []}), failure


def check_size(spec: Spec) -> None:
    """By the most that its benches could need."""
    ranges = spec.conditions
    corners, batches = len(ranges.every_corner), math.ceil(ranges.samples / BATCH) * len(set(ranges.monte_carlo))
    jobs = sum(corners * use.corners + batches * (use.mismatch == "simulated") for use in spec.benches)
    if jobs > MOST_JOBS:
        problem = f"a sign-off would be {jobs:,} jobs, over the limit of {MOST_JOBS:,}. Use fewer corners or samples."
        raise InputError(f"{spec.document.path}: conditions: {problem}")
