"""What a spec asks of `ranvier size`."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.errors import suggest
from ranvier.flow.sim import Metric
from ranvier.flow.spec.document import Document
from ranvier.flow.spec.fields import validated

_KEY = "size"
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\D*)")


@dataclass(frozen=True)
class Span:
    """A range in numbers, and the unit that they were written in."""

    low: float
    high: float
    step: float | None
    unit: str


class Range(Params):
    """All in one unit, written as the parameter is."""

    min: str
    max: str
    step: str | None = Field(None, description="From min upwards")

    @property
    def span(self) -> Span:
        texts = [self.min, self.max, *filter(None, [self.step])]
        found = [match for text in texts if (match := _QUANTITY.fullmatch(text))]
        if len(found) < len(texts) or len({match[2] for match in found}) > 1:
            raise ValueError("must be numbers in one unit, as in {min: 2um, max: 20um}.")
        low, high, *step = (float(match[1]) for match in found)
        if not all(map(math.isfinite, (low, high, *step))):
            raise ValueError("has a number that is too large. Check its exponent.")
        if step and step[0] > 0 and (high - low) / step[0] > 1e9:
            raise ValueError("has more than the limit of 1,000,000,000 steps. Give a larger step, or none.")
        if not low < high or any(not 0 < size <= high - low for size in step):
            raise ValueError("is empty. Put min below max, and keep a step within their distance.")
        return Span(low, high, step[0] if step else None, found[0][2])


class Sizing(Params):
    minimise: str = Field(description="A metric")
    ranges: dict[str, Range] = Field(min_length=1, max_length=100, description="Parameters, by paths such as input.w")
    trials: int = Field(120, ge=8, le=100_000, description="On the schematic, before the first layout")
    layouts: int = Field(6, ge=1, le=1000, description="The most that are drawn, extracted and simulated")
    signoff: bool = Field(False, description="Judge each layout at every corner and with mismatch")
    seed: int = Field(1, ge=0)


def read_sizing(document: Document, metrics: Mapping[str, Metric] | None) -> Sizing | None:
    if _KEY not in document.data or not (sizing := validated(Sizing, document.mapping(_KEY), document, (_KEY,))):
        return None
    nominal = [name for name, metric in (metrics or {}).items() if not metric.statistic]
    if metrics and sizing.minimise not in nominal:
        remedy = suggest(sizing.minimise, nominal)
        document.refuse((_KEY, "minimise"), f"no bench of this spec measures it at the nominal condition. {remedy}")
    for name, written in sizing.ranges.items():
        try:
            _ = written.span
        except ValueError as error:
            document.refuse((_KEY, "ranges", name), str(error))
    return sizing
