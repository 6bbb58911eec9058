"""The Monte Carlo runs of a sign-off: which benches take part, which samples must be simulated, and what they gave."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from statistics import stdev

from ranvier.flow.jobs.dispatch import Outcome
from ranvier.flow.jobs.job import Job
from ranvier.flow.spec import Spec
from ranvier.flow.spec.benches import BenchUse
from ranvier.flow.verdict.conditions import MonteCarlo, Samples, Variation
from ranvier.flow.verdict.findings import Chips

BATCH = 10  # chips in one job. It is fixed, so that what is cached does not depend on the workers


def takes_part(spec: Spec, use: BenchUse, kind: Variation) -> bool:
    """A run is spared a bench that has limits, if none of them needs that run.

    A limit `at: extremes` says that its bench is slow, so it has no sample simulated.
    """
    limits = {name: spec.limits[name] for name in use.metrics if name in spec.limits}
    scopes = ("corners", "extremes") if use.mismatch == "linear" else ("corners",)
    needs = [use.metrics[name].statistic for name, limit in limits.items() if limit.at in scopes]
    statistics = [metric.statistic for metric in use.metrics.values()]
    wanted = {
        "mismatch": needs or not limits or any(statistics),
        "process": {*(needs if limits else statistics)} - {"sigma"},
        "worst_corner": needs,
    }
    return bool(use.mismatch and use.metrics and wanted[kind])


def not_all_simulated(run: MonteCarlo, outcomes: Iterable[Outcome]) -> list[str]:
    """The benches that have samples of this run from sensitivities."""
    left: dict[str, set[int]] = {}
    for job, _, failure in outcomes:
        if job.samples and (job.samples.linear or job.samples.estimated):
            left[job.use.bench.name] = set() if failure else set(job.samples.numbers) & set(run.numbers)
        elif job.samples:
            left.get(job.use.bench.name, set()).difference_update(job.samples.numbers)
    return [name for name, numbers in left.items() if numbers]


class Sampling:
    """Runs at one condition, whose numbers follow on, so that one set of sensitivities serves them all.

    `plain` gives a bench's job at that condition, without mismatch.
    """

    def __init__(
        self, spec: Spec, benches: Sequence[BenchUse], runs: Sequence[MonteCarlo], plain: Callable[[BenchUse], Job]
    ) -> None:
        self._spec, self._benches, self._runs, self._plain = spec, benches, runs, plain

    def estimates(self) -> list[Job]:
        """A bench with a transient ends its job before it simulates anything."""
        return [self._all_at_once(use) for use in self._uses("simulated")]

    def linear(self) -> list[Job]:
        return [self._all_at_once(use) for use in self._uses("linear")]

    def simulated(self, estimates: Sequence[Outcome]) -> Iterator[Job]:
        """The samples that have no estimate, and each whose estimate leaves a verdict in doubt."""
        found = {job.use.bench: product.data for job, product, failure in estimates if not failure}
        for use in self._uses("simulated"):
            for place, run in enumerate(self._runs_of(use)):
                count, data = len(run.numbers), found.get(use.bench, {})
                own, doubts = slice(place * count, (place + 1) * count), set(() if data else range(count))
                for name, values in data.get("values", {}).items():
                    doubts |= self._in_doubt(run, use, name, values[own], data["errors"][name][own])
                size = BATCH if len(doubts) == count else 1
                for numbers in (run.numbers[first : first + size] for first in sorted(doubts)[::size]):
                    yield self._job(use, numbers, f"{numbers[0]}_to_{numbers[-1]}")

    def chips(self, outcomes: Iterable[Outcome]) -> dict[MonteCarlo, Chips]:
        """A later outcome takes the place of an earlier one, as a simulation does of an estimate."""
        found: dict[str, dict[int, float | None]] = {}
        for job, product, failure in outcomes:
            assert job.samples
            values, numbers = product.data.get("values", {}), job.samples.numbers
            for name, metric in job.use.metrics.items():
                # A linear bench gives only some metrics. If it failed, nobody knows which, so all that count are lost.
                counts = metric.statistic or (failure and name in self._spec.limits)
                if not job.samples.linear or name in values or counts:
                    found.setdefault(name, {}).update(
                        zip(numbers, values.get(name, [None] * len(numbers)), strict=True)
                    )
        names = [name for name in self._spec.metrics if name in found]
        runs = {
            run: {name: [found[name][n] for n in run.numbers] for name in names if run.numbers[0] in found[name]}
            for run in self._runs
        }
        return {run: chips for run, chips in runs.items() if chips}

    def _in_doubt(
        self, run: MonteCarlo, use: BenchUse, name: str, estimates: Sequence[float | None], errors: Sequence[float]
    ) -> set[int]:
        """The places of those that may lie on the other side of their limit, or be the worst sample."""
        every, values = set(range(len(estimates))), [value for value in estimates if value is not None]
        if len(values) < len(estimates):
            return every
        limit, statistic = self._spec.limits.get(name), use.metrics[name].statistic
        if statistic == "sigma":  # it errs by the rms of its samples' errors at most, and that is far below their bound
            return (
                every
                if limit and run.kind != "process" and abs(limit.margin(stdev(values))) < max(errors) / 3
                else set()
            )
        edges = [end for end in (limit.min, limit.max) if end is not None] if limit and limit.at != "nominal" else []
        edges += [min(values)] * (statistic == "min") + [max(values)] * (statistic == "max")
        return {n for n in every if any(abs(values[n] - edge) < errors[n] for edge in edges)}

    def _uses(self, way: str) -> list[BenchUse]:
        return [use for use in self._benches if use.mismatch == way and self._runs_of(use)]

    def _runs_of(self, use: BenchUse) -> list[MonteCarlo]:
        return [run for run in self._runs if takes_part(self._spec, use, run.kind)]

    def _all_at_once(self, use: BenchUse) -> Job:
        runs, linear = self._runs_of(use), use.mismatch == "linear"
        numbers = range(runs[0].numbers.start, runs[-1].numbers.stop)
        job = self._job(use, numbers, f"{numbers[0]}_to_{numbers[-1]}" if linear else "sensitivities")
        assert job.samples
        return replace(job, samples=replace(job.samples, linear=linear, estimated=not linear))

    def _job(self, use: BenchUse, numbers: range, name: str) -> Job:
        ranges, job = self._spec.conditions, self._plain(use)
        drawn = (run.numbers for run in self._runs if run.kind == "process" and numbers[-1] in run.numbers)
        samples = Samples(ranges.seed, numbers, ranges.gradient.slopes, process=next(drawn, range(0)))
        view = f"chips/{job.corner.name}/{name}" if job.corner else f"chips/{name}"
        return replace(job, view=view, samples=samples, models="compiled", shared=None)
