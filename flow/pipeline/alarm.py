"""Naming a failure when it happens, which in a sign-off may be hours before the verdict."""

from collections.abc import Callable

from ranvier.flow.errors import InputError, without_deck
from ranvier.flow.jobs.dispatch import Outcome
from ranvier.flow.progress import Finding
from ranvier.flow.spec import Spec
from ranvier.flow.units import show

_NAMED = 50  # jobs, after which the rest wait for the report


class Alarm:
    def __init__(self, spec: Spec, progress: Callable[[str], None]) -> None:
        self._limits, self._progress = spec.limits, progress
        self._named: set[str] = set()

    def hear(self, outcome: Outcome) -> None:
        """Of a bench that failed anywhere, or a limit that is missed at a corner. A chip's miss is only a statistic."""
        job, product, failure = outcome
        if job.is_estimate:  # what it cannot give is simulated
            return
        # Its deck is not in the output folder until the run ends.
        found = [without_deck(str(failure))] * bool(failure and not isinstance(failure, InputError))
        for name, value in product.data.get("values", {}).items() if job.corner and not job.samples else ():
            limit, metric = self._limits.get(name), job.use.metrics[name]
            holds_here = limit and limit.at != "nominal" and not limit.waived and not metric.statistic
            if limit and holds_here and value is not None and not limit.allows(value):
                found.append(f"{name} is {show(value, metric.unit)}, which misses {limit.describe(metric.unit)}.")
        if found and job.title not in self._named and len(self._named) < _NAMED:
            self._named.add(job.title)
            self._progress(Finding(f"FAIL {job.title}: {' '.join(found)}"))
            if len(self._named) == _NAMED:
                self._progress(Finding("further failures are named in the report alone"))
