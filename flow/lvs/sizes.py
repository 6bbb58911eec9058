"""The size of devices in parallel, and when two sizes count as the same."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import IntEnum

from ranvier.flow.lvs.report import listed
from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology
from ranvier.flow.tech.devices import UNSTATED

TOLERANCE = 0.01  # of one finger or unit, never of the sum: one unit in a thousand must not go missing unseen


@dataclass(frozen=True, order=True)
class Batch:
    """Parallel devices of one type that share the `fixed` sizes, and whose `summed` sizes add up. See `Unit`."""

    type: str
    fixed: tuple[float, ...]
    summed: tuple[float, ...]
    least: tuple[float, ...] = field(compare=False)  # what the smallest finger or unit adds to each sum
    units: float = field(compare=False)
    shortest: float = field(default=math.inf, compare=False)  # of the segments of a resistor


Size = tuple[Batch, ...]


class Agreement(IntEnum):
    SAME = 0
    CLOSE = 1
    DIFFERENT = 2


def size_of(device: Device, tech: Technology) -> Size:
    kind = tech.devices[device.type]
    params = kind.by_finger(device.params)
    unit, units = kind.unit(params), params.get("m", 1)
    summed = _rounded(value * units for value in unit.summed)
    return (Batch(kind.same_as or kind.name, _rounded(unit.fixed), summed, unit.summed, units),)


def in_parallel(sizes: Iterable[Size]) -> Size:
    alike = defaultdict(list)
    for size in sizes:
        for batch in size:
            alike[batch.type, batch.fixed].append(batch)
    return tuple(sorted(map(_summed, alike.values())))


def can_chain(a: Size, b: Size) -> bool:
    """Whether two in series are one longer device: they differ in nothing but their length."""
    return len(a) == len(b) == 1 and len({(each.type, each.fixed[:-1], each.summed) for each in (*a, *b)}) == 1


def in_series(sizes: list[Size]) -> Size:
    first, lengths = sizes[0][0], [size[0].fixed[-1] for size in sizes]
    shortest = min(*lengths, *(size[0].shortest for size in sizes))
    return (replace(first, fixed=_rounded((*first.fixed[:-1], sum(lengths))), shortest=shortest),)


def agreement(drawn: Size, wanted: Size, tech: Technology) -> Agreement:
    if drawn == wanted:
        return Agreement.SAME
    shares: dict[Batch, list[Batch]] = {batch: [] for batch in wanted}
    for batch in drawn:
        fitting = [other for other in wanted if other.type == batch.type and _fixed_sizes_fit(batch, other)]
        if not fitting:
            return Agreement.DIFFERENT
        shares[min(fitting, key=lambda other: math.dist(other.fixed, batch.fixed))].append(batch)
    fit = all(share and _sums_fit(_summed(share), batch, tech) for batch, share in shares.items())
    return Agreement.CLOSE if fit else Agreement.DIFFERENT


def describe(devices: list[Device], tech: Technology) -> str:
    """Such as `4 fingers of w=2 l=0.15 (total w=8)`."""
    counts: Counter[tuple[str, str, float]] = Counter()
    for device in devices:
        kind = tech.devices[device.type]
        params = kind.by_finger(device.params)
        text = " ".join(f"{name}={params[name]:g}" for name in kind.sizes if name in params)
        counts[device.type, text, params.get("w", 0)] += round(params.get("m", 1))
    phrases = []
    for (name, text, width), count in counts.most_common():
        phrase = f"{name} {text or 'of no stated size'}"
        if count > 1:
            total = f" (total w={count * width:g})" if tech.devices[name].has_fingers else ""
            phrase = f"{count} × {phrase}{total}"
        phrases.append(phrase)
    return listed(phrases)


def _fixed_sizes_fit(drawn: Batch, wanted: Batch) -> bool:
    segment = min(drawn.shortest, wanted.shortest)
    return all(
        goal == UNSTATED or abs(value - goal) <= min(TOLERANCE * goal, segment / 2) + 1e-9
        for value, goal in zip(drawn.fixed, wanted.fixed, strict=True)
    )


def _sums_fit(drawn: Batch, wanted: Batch, tech: Technology) -> bool:
    rounding = 0.0
    if tech.devices[drawn.type].has_fingers:
        steps = wanted.summed[0] / drawn.units / tech.recognition.grid
        if wanted.units == drawn.units and abs(steps - round(steps)) > 1e-3:  # such fingers cannot be drawn exactly
            rounding = min(drawn.units * tech.recognition.grid, drawn.least[0] / 2)
    return all(
        goal == UNSTATED or abs(value - goal) <= max(TOLERANCE * least, rounding) + 1e-9
        for value, goal, least in zip(drawn.summed, wanted.summed, drawn.least, strict=True)
    )


def _summed(batches: list[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    return replace(
        batches[0],
        summed=_rounded(map(math.fsum, zip(*(batch.summed for batch in batches), strict=True))),
        least=tuple(map(min, zip(*(batch.least for batch in batches), strict=True))),
        units=sum(batch.units for batch in batches),
        shortest=min(batch.shortest for batch in batches),
    )


def _rounded(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(round(value, 6) for value in values)
