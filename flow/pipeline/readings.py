"""What a job measured, made fit for its limits. It comes after the cache, so a changed limit costs no simulation."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ranvier.flow.errors import DesignError
from ranvier.flow.jobs.dispatch import Outcome
from ranvier.flow.spec import Limit
from ranvier.flow.units import show


def settled(outcome: Outcome, limits: Mapping[str, Limit]) -> Outcome:
    """Of several readings, a metric takes the one with the least margin. One that its sign would let pass is void."""
    job, product, failure = outcome
    values: dict[str, Any] = dict(product.data.get("values", {}))
    readings, voided = product.data.get("readings", {}), {}

    def settle(name: str, key: str, value: float | None) -> float | None:
        if value is None:
            return None
        limit, metric, each = limits[name], job.use.metrics[name], readings.get(key, [value])
        if metric.spice_sign and limit.min is None and limit.max is not None and min(each) < -limit.max <= 0:
            voided[name] = (
                f"{name} is {show(min(each), metric.unit)}, which would meet its max by its sign alone: in SPICE, the "
                "current that a source delivers is negative. Measure -i(…), or give the limit a min."
            )
            return None
        return float(min(each, key=limit.margin))

    for name in sorted(values.keys() & limits.keys()):
        if job.use.metrics[name].statistic:
            continue
        if job.samples:
            values[name] = [
                settle(name, f"{name}#{n}", v) for n, v in zip(job.samples.numbers, values[name], strict=True)
            ]
        else:
            values[name] = settle(name, name, values[name])
    if voided and (failure is None or isinstance(failure, DesignError)):
        failure = DesignError(" ".join([*voided.values(), str(failure or "")]).strip())
    return job, replace(product, data=product.data | {"values": values}), failure
