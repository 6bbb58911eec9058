"""Why a metric moved from the schematic to the layout: the question, and the answer."""

from dataclasses import dataclass, field

from ranvier.flow.verdict.judgement import Measured

REMAINDER = "remainder"
RUNS = 40
_TRIFLE, _TRIFLE_DB = 1e-3, 0.01  # of a value, and in dB
_OF_A_WINDOW = 0.01


def shift_of(metric: Measured) -> float | None:
    """From the schematic to the layout, at the nominal condition, if one bench measured both."""
    return None if metric.schematic is None or metric.extracted is None else metric.extracted - metric.schematic


def has_moved(metric: Measured) -> bool:
    """By more than a trifle of its value or its limit. Where that is a narrow window, less will do."""
    limit = metric.limit
    size = max(abs(metric.schematic or 0), limit.scale if limit else 0)
    least = _TRIFLE_DB if metric.unit == "dB" else _TRIFLE * size
    if limit and limit.min is not None and limit.max is not None:
        least = min(least, _OF_A_WINDOW * limit.scale)
    return abs(shift_of(metric) or 0) > least or is_lost(metric)


def is_lost(metric: Measured) -> bool:
    """Whether the layout misses a limit that the schematic meets, and no waiver expects that."""
    limit, before, after = metric.limit, metric.schematic, metric.extracted
    if not limit or limit.waived or before is None or after is None:
        return False
    return limit.allows(before) and not limit.allows(after)


@dataclass(frozen=True)
class Why:
    """Which `metrics` to find the causes for, or else all that shift. Each bench may run about `runs` times more.

    With `if_quick`, it is for those that miss a limit which the schematic meets, and only for a few seconds.
    """

    metrics: tuple[str, ...] = ()
    runs: int = RUNS
    if_quick: bool = False

    def asks_for(self, name: str, metric: Measured) -> bool:
        if self.metrics:
            return name in self.metrics and shift_of(metric) is not None
        return is_lost(metric) if self.if_quick else has_moved(metric)


@dataclass(frozen=True)
class Culprit:
    """One `kind` of cause, on some `nets` or `devices`. Its `effect` is the metric with it, less the metric without.

    `places` are those of the devices' fingers, in µm. `couplings` are the parts of a capacitance that go to other nets.
    Where causes mask each other, each is tried `alone`: its effect is then on a layout with no other of its kind.
    """

    kind: str
    effect: float
    nets: tuple[str, ...] = ()
    devices: tuple[str, ...] = ()
    places: tuple[tuple[float, float], ...] = ()
    farads: float | None = None
    couplings: tuple["Culprit", ...] = ()
    alone: bool = False


@dataclass(frozen=True)
class Shift:
    """`kinds` add up to the `shift`, with their remainder. `together` is the effect of all the `causes` at once."""

    shift: float
    kinds: dict[str, float]
    causes: list[Culprit] = field(default_factory=list)
    together: float | None = None
