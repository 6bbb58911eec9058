"""Each metric's spread over the Monte Carlo samples, as the shapes of a small chart."""

from dataclasses import dataclass

from ranvier.flow.report.results import Results
from ranvier.flow.units import show

_WIDTH, _HEIGHT = 300, 88
_NEAR = 2  # times the spread: a limit that lies further out would squeeze the bars


@dataclass(frozen=True)
class Histogram:
    """A bar is its left edge, its width and its height."""

    name: str
    summary: str
    bars: list[tuple[float, float, float]]
    limits: list[float]
    ends: tuple[str, str]


def histograms(results: Results, run: str = "mismatch") -> list[Histogram]:
    charts = []
    for name, metric in results.metrics.items():
        chips = metric.chips if run == "mismatch" else metric.monte_carlo.get(run)
        if not chips or not (span := chips.max - chips.min):
            continue
        limit, of_a_chip = metric.limit, results.spec.metrics[name].statistic != "sigma"
        ends = [end for end in (limit.min, limit.max) if end is not None] if limit and of_a_chip else []
        ends = [end for end in ends if chips.min - _NEAR * span < end < chips.max + _NEAR * span]
        low, high = min([chips.min, *ends]) - span / 20, max([chips.max, *ends]) + span / 20
        scale, counts = _WIDTH / (high - low), chips.histogram
        left, pitch = scale * (chips.min - low), scale * span / len(counts)
        bars = [
            (round(left + n * pitch, 1), round(0.9 * pitch, 1), round(_HEIGHT * count / max(counts), 1))
            for n, count in enumerate(counts)
        ]
        summary = (
            f"mean {show(chips.mean, metric.unit)}, σ {show(chips.sigma, metric.unit, 3)}, of {chips.chips} samples"
        )
        summary += f"; {chips.unmeasured} could not be measured" * bool(chips.unmeasured)
        lines = [round(scale * (end - low), 1) for end in ends]
        charts.append(Histogram(name, summary, bars, lines, (show(low, metric.unit), show(high, metric.unit))))
    return charts
