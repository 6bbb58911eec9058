"""Every corner and every chip: the jobs of a sign-off, and what they found."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ranvier.flow.errors import InputError, RanvierError
from ranvier.flow.jobs.cache import Product
from ranvier.flow.jobs.job import Job
from ranvier.flow.netlist import Netlist
from ranvier.flow.spec import Spec
from ranvier.flow.spec.benches import BenchUse
from ranvier.flow.verdict.conditions import Corner, Samples

NO_WIRING = "no"  # stands for the wiring corner of a schematic
MOST_JOBS = 50_000
_BATCH = 10  # chips in one job. It is fixed, so that what is cached does not depend on the workers


@dataclass
class Findings:
    """Each metric at each corner and on each chip. None stands where its bench failed."""

    corners: dict[str, dict[Corner, float | None]] = field(default_factory=lambda: defaultdict(dict))
    chips: dict[str, list[float | None]] = field(default_factory=lambda: defaultdict(list))

    def add(self, spec: Spec, job: Job, product: Product, failure: RanvierError | None) -> None:
        """Jobs come in the order in which they were planned."""
        values = product.data.get("values", {})
        for name, metric in job.use.metrics.items():
            if job.samples:
                # A linear bench gives only some metrics. If it failed, nobody knows which, so all that count are lost.
                if not job.samples.linear or name in values or metric.statistic or (failure and name in spec.limits):
                    self.chips[name] += values.get(name, [None] * len(job.samples.numbers))
            elif job.corner and not metric.statistic:
                self.corners[name][job.corner] = values.get(name)

    def document(self) -> dict[str, Any]:
        """The content of signoff.json."""
        rows: dict[Corner, dict[str, float | None]] = defaultdict(dict)
        for name, values in self.corners.items():
            for corner, value in values.items():
                rows[corner][name] = value
        corners = [{"at": described(corner), "values": values} for corner, values in rows.items()]
        return {"format": 1, "corners": corners, "chips": dict(self.chips)}


def described(corner: Corner) -> dict[str, Any]:
    return asdict(corner.conditions) | {"wiring": corner.wiring}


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


def check_size(spec: Spec) -> None:
    """By the most that its benches could need."""
    corners, batches = len(spec.conditions.every_corner), math.ceil(spec.conditions.samples / _BATCH)
    jobs = sum(corners * use.corners + batches * (use.mismatch == "simulated") for use in spec.benches)
    if jobs > MOST_JOBS:
        problem = f"a sign-off would be {jobs:,} jobs, over the limit of {MOST_JOBS:,}. Use fewer corners or chips."
        raise InputError(f"{spec.document.path}: conditions: {problem}")


def _is_wanted(spec: Spec, use: BenchUse, metrics: Collection[str]) -> bool:
    """A bench is spared if its limits all hold at nominal alone, and it has no statistic to give."""
    scopes = {spec.limits[name].at for name in metrics if name in spec.limits}
    return bool(metrics) and (scopes != {"nominal"} or any(use.metrics[name].statistic for name in metrics))
