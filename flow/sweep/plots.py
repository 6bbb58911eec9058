"""A picture of a sweep: each metric against the first key, with a curve for each combination of the others."""

import io
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ranvier.flow.report.rows import printable
from ranvier.flow.sweep.axes import Axis
from ranvier.flow.sweep.results import Point, Swept
from ranvier.flow.units import UNITLESS, show

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMNS, _MOST_PANELS, _MOST_NAMED = 3, 60, 12
_WIDTH, _HEIGHT = 4.0, 2.8  # inches of a panel, with its labels
_DECADES = 100  # the ratio of its ends from which an axis is logarithmic
_COLOURS = "#1f77b4", "#ff7f0e", "#2ca02c", "#9467bd", "#8c564b", "#17becf", "#7f7f7f", "#bcbd22"  # red is for failure
_FAILED: dict[str, Any] = {"color": "#d62728", "linestyle": "", "marker": "x", "markersize": 8, "markeredgewidth": 2}
_MISSED: dict[str, Any] = _FAILED | {"marker": "o", "markerfacecolor": "none", "markeredgewidth": 1.3}
_LIMIT: dict[str, Any] = {"color": "#d62728", "linestyle": "--", "linewidth": 1}
_SCHEMATIC: dict[str, Any] = {"linestyle": ":", "linewidth": 1.2}


def sweep_plot(swept: Swept) -> bytes:
    """The margins are fixed, since fitting them to the text would draw everything three times."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    names = swept.measured[:_MOST_PANELS] or [""]
    columns = 2 if len(names) == 4 else min(len(names), _COLUMNS)
    rows, legend = math.ceil(len(names) / columns), _legend(swept)
    width = max(_WIDTH * columns, 7)
    abreast = max(1, int(width / (0.7 + 0.07 * max((len(label) for label, _ in legend), default=0))))
    foot = 0.15 + 0.22 * math.ceil(len(legend) / abreast)
    height = 0.4 + _HEIGHT * rows + foot
    with rc_context({"text.parse_math": False, "font.size": 9}):
        figure, each = Figure((width, height)), width / columns
        for n, name in enumerate(names):
            left, bottom = each * (n % columns) + 0.95, foot + _HEIGHT * (rows - 1 - n // columns) + 0.5
            box = left / width, bottom / height, (each - 1.25) / width, (_HEIGHT - 0.85) / height
            _panel(figure.add_axes(box), swept, name)
        figure.text(0.5, 1 - 0.27 / height, _title(swept), ha="center", size=11)
        if legend:
            from matplotlib.lines import Line2D

            handles = [Line2D([], [], label=printable(label), **style) for label, style in legend]
            figure.legend(handles=handles, loc="lower center", ncols=abreast, frameon=False)
        figure.savefig(picture := io.BytesIO(), format="png", dpi=100, metadata={"Software": None})
    return picture.getvalue()


def _title(swept: Swept) -> str:
    netlist = "on the schematic, with no layout" if swept.judged_on == "schematic" else "after layout"
    more = f": the first {_MOST_PANELS} metrics" * (len(swept.measured) > _MOST_PANELS)
    return f"{swept.name}, {netlist}{', at the worst corner where there is a limit' * swept.signoff}{more}"


def _curves(swept: Swept) -> list[tuple[str, Any, list[Point]]]:
    """The label, colour and points of each."""
    from matplotlib import colormaps

    along, *others = swept.axes
    found, places = [], _places(along)
    curves = swept.curves(along)
    for n, (values, points) in enumerate(curves.items()):
        label = ", ".join(f"{axis.key} = {_short(value)}" for axis, value in zip(others, values, strict=True))
        colour = _COLOURS[n] if len(curves) <= len(_COLOURS) else colormaps["viridis"](n / len(curves))
        found.append((label, colour, sorted(points, key=lambda point: places[point.values[along.key]])))
    return found


def _legend(swept: Swept) -> list[tuple[str, dict[str, Any]]]:
    """Of many curves it names some, evenly spread over their colours."""
    curves, metrics = _curves(swept), [m for point in swept.points for m in point.metrics.values()]
    named = [*curves[: -1 : math.ceil(len(curves) / _MOST_NAMED)], curves[-1]]
    found = [(label, {"color": colour, "marker": "."}) for label, colour, _ in named if label]
    if swept.judged_on != "schematic" and any(metric.schematic is not None for metric in metrics):
        found.append(("schematic", _SCHEMATIC | {"color": "0.3" if found else _COLOURS[0]}))
    found += [("limit", _LIMIT)] * any(metric.limit and metric.status != "not run" for metric in metrics)
    found += [("misses its limit", _MISSED)] * any(point.missed or point.waived for point in swept.points)
    return found + [("failed", _FAILED)] * any(point.problems for point in swept.points)


def _places(axis: Axis) -> dict[str, float]:
    return axis.numbers or {value: n for n, value in enumerate(axis.values)}


def _panel(panel: "Axes", swept: Swept, name: str) -> None:
    along = swept.axes[0]
    places = _places(along)

    def draw(points: Sequence[Point], values: Sequence[float | None], **style: Any) -> None:
        if any(value is not None for value in values):
            ys = [math.nan if value is None else value for value in values]  # which breaks the line
            panel.plot([places[point.values[along.key]] for point in points], ys, **style)

    limits = {point.metrics[name].limit for point in swept.points if name in point.metrics}
    for _, colour, points in _curves(swept):
        found = [point.metrics.get(name) for point in points]
        draw(points, [point.value(name) for point in points], color=colour, marker=".")
        if swept.judged_on != "schematic":
            draw(points, [m.schematic if m else None for m in found], color=colour, **_SCHEMATIC)
        for end in ("min", "max") if len(limits) > 1 else ():
            draw(points, [getattr(m.limit, end) if m and m.limit else None for m in found], marker="_", **_LIMIT)
    for limit in filter(None, limits if len(limits) == 1 else ()):
        for bound in (bound for bound in (limit.min, limit.max) if bound is not None):
            panel.axhline(bound, **_LIMIT)
    missed = [point for point in swept.points if name in (*point.missed, *point.waived)]
    draw(missed, [point.value(name) for point in missed], **_MISSED)
    failed = [point for point in swept.points if point.problems]
    draw(failed, [point.value(name) for point in failed], **_FAILED)
    lost = [point for point in failed if point.value(name) is None]
    draw(lost, [0] * len(lost), transform=panel.get_xaxis_transform(), clip_on=False, **_FAILED)
    panel.set_title(printable(name), y=1)
    panel.grid(alpha=0.3)
    _scale_x(panel, along)
    _scale_y(panel, swept.units.get(name, UNITLESS), [v for p in swept.points if (v := p.value(name)) is not None])


def _scale_x(panel: "Axes", along: Axis) -> None:
    """Some of the values as they were written serve as ticks, so the axis needs no unit."""
    places = _places(along)
    low, high = min(places.values()), max(places.values())
    is_log = bool(along.numbers) and low > 0 and (along.is_logarithmic or high / low >= _DECADES)
    scaled = {text: math.log(place) if is_log else place for text, place in places.items()}
    span = max(scaled.values()) - min(scaled.values())
    apart, ticks = span * (max(len(_short(text)) for text in places) + 2) / 42, list[str]()
    for text in sorted(places, key=places.__getitem__):
        if not ticks or not along.numbers or scaled[text] - scaled[ticks[-1]] > apart:
            ticks.append(text)
    if is_log:
        panel.set_xscale("log")
        panel.minorticks_off()
    tilt: dict[str, Any] = {"rotation": 20, "size": 7} if not along.numbers and apart > 1 else {}
    panel.set_xticks([places[text] for text in ticks], [_short(text) for text in ticks], **tilt)
    if span:
        rim = (high / low) ** 0.04 if is_log else 0.04 * span
        panel.set_xlim(*((low / rim, high * rim) if is_log else (low - rim, high + rim)))
    panel.set_xlabel(printable(along.key))
    panel.xaxis.set_label_coords(0.5, -0.17)


def _scale_y(panel: "Axes", unit: str, values: Sequence[float]) -> None:
    if not values:
        panel.set_yticks([])
        return
    if unit not in ("dB", "deg") and min(values) > 0 and max(values) / min(values) >= _DECADES:
        panel.set_yscale("log")
        panel.minorticks_off()
    else:
        panel.locator_params(axis="y", nbins=4)
    low, high = panel.get_ylim()
    ticks = [tick for tick in map(float, panel.get_yticks()) if low <= tick <= high]
    ticks = [0 if abs(tick) < 1e-9 * min(abs(low), high) else tick for tick in ticks]
    digits = next((n for n in range(4, 9) if len({show(tick, unit, n + 1) for tick in ticks}) == len(ticks)), 9)
    panel.set_yticks(ticks, [show(tick, unit, digits + 1) for tick in ticks])
    panel.yaxis.set_label_coords(0, 0.5)


def _short(text: str) -> str:
    return printable(text if len(text) <= 24 else f"…{text[-23:]}")
