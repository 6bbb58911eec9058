"""Every corner and every Monte Carlo sample: the jobs of a sign-off, and what they found."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace

from ranvier.flow.errors import InputError
from ranvier.flow.jobs.dispatch import Outcome
from ranvier.flow.jobs.job import Job
from ranvier.flow.netlist import Netlist
from ranvier.flow.spec import Spec
from ranvier.flow.spec.benches import BenchUse
from ranvier.flow.verdict.conditions import NO_WIRING, Corner, Samples
from ranvier.flow.verdict.findings import Findings

MOST_JOBS = 50_000
_BATCH = 10  # chips in one job. It is fixed, so that what is cached does not depend on the workers


def planned(spec: Spec, nominal: Callable[[BenchUse], Job], netlist: Callable[[str], Netlist] | None) -> Iterator[Job]:
    """`nominal` gives a bench's nominal job, and `netlist` the extraction at a wiring corner, if there is a layout."""
    ranges = spec.conditions
    corners = dict.fromkeys(at if netlist else Corner(at.conditions, NO_WIRING) for at in ranges.every_corner)
    # The chips come first: one job may hold them all, and would otherwise be the last to end.
    for use in (use for use in spec.benches if use.mismatch and _is_wanted(spec, use, use.metrics)):
        linear = use.mismatch == "linear"
        size = ranges.samples if linear else _BATCH
        for first in range(0, ranges.samples, size):
            numbers = range(ranges.samples)[first : first + size]
            samples = Samples(ranges.seed, numbers, ranges.gradient.slopes, linear)
            view = f"chips/{numbers[0]}_to_{numbers[-1]}"
            yield replace(nominal(use), view=view, samples=samples, models="compiled", shared=None)
    for use in spec.benches:
        plain = [name for name, metric in use.metrics.items() if not metric.statistic]
        for corner in corners if use.corners and _is_wanted(spec, use, plain) else ():
            job = replace(nominal(use), view=f"corners/{corner.name}", conditions=corner.conditions, corner=corner)
            yield replace(job, netlist=netlist(corner.wiring)) if netlist else job


def findings_of(spec: Spec, outcomes: Iterable[Outcome]) -> Findings:
    """Jobs come in the order in which they were planned."""
    found = Findings()
    for job, product, failure in outcomes:
        values = product.data.get("values", {})
        for name, metric in job.use.metrics.items():
            if job.samples:
                # A linear bench gives only some metrics. If it failed, nobody knows which, so all that count are lost.
                if not job.samples.linear or name in values or metric.statistic or (failure and name in spec.limits):
                    found.chips[name] += values.get(name, [None] * len(job.samples.numbers))
            elif job.corner and not metric.statistic:
                found.corners[name][job.corner] = values.get(name)
    return found


def check_size(spec: Spec) -> None:
    """By the most that its benches could need."""
    corners, batches = len(spec.conditions.every_corner), math.ceil(spec.conditions.samples / _BATCH)
    jobs = sum(corners * use.corners + batches * (use.mismatch == "simulated") for use in spec.benches)
    if jobs > MOST_JOBS:
        problem = f"a sign-off would be {jobs:,} jobs, over the limit of {MOST_JOBS:,}. Use fewer corners or samples."
        raise InputError(f"{spec.document.path}: conditions: {problem}")


def _is_wanted(spec: Spec, use: BenchUse, metrics: Collection[str]) -> bool:
    """A bench is spared if its limits all hold at nominal alone, and it has no statistic to give."""
    scopes = {spec.limits[name].at for name in metrics if name in spec.limits}
    return bool(metrics) and (scopes != {"nominal"} or any(use.metrics[name].statistic for name in metrics))
