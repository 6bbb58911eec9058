"""A picture of what a search weighed."""

import io
from collections.abc import Sequence
from typing import Any

from ranvier.flow.size.goal import Goal
from ranvier.flow.size.trials import Trial
from ranvier.flow.units import UNITLESS

_COLUMNS = 3


def trials_plot(goal: Goal, trials: Sequence[Trial], best: Trial) -> bytes:
    """The metric to minimise against each limited one."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import EngFormatter, PercentFormatter

    names = [name for name in goal.limits if name != goal.minimise] or [goal.minimise]
    columns, rows = min(len(names), _COLUMNS), -(-len(names) // _COLUMNS)
    figure = Figure((max(3.6 * columns, 7), 0.8 + 2.8 * rows), layout="constrained")
    schematics = [trial for trial in trials if not trial.is_layout]
    kinds: list[tuple[list[Trial], dict[str, Any]]] = [
        ([t for t in schematics if goal.misses(t)], {"color": "0.7", "s": 8, "label": "misses a limit"}),
        ([t for t in schematics if not goal.misses(t)], {"color": "C0", "s": 10, "label": "meets them all"}),
        ([t for t in trials if t.is_layout], {"color": "C1", "marker": "s", "s": 24, "label": "laid out"}),
        ([best], {"color": "C3", "marker": "*", "s": 140, "label": "chosen"}),
    ]
    for n, name in enumerate(names):
        axis = figure.add_subplot(rows, columns, n + 1)
        for some, style in kinds:
            known = [trial.values for trial in some if {name, goal.minimise} <= trial.values.keys()]
            axis.scatter([values[name] for values in known], [values[goal.minimise] for values in known], **style)
        limit = goal.limits.get(name)
        for end in (end for end in ((limit.min, limit.max) if limit else ()) if end is not None):
            axis.axvline(end, color="black", linestyle="--", linewidth=0.8)
        for side, metric in ((axis.xaxis, name), (axis.yaxis, goal.minimise)):
            side.set_label_text(metric if goal.units[metric] in ("", UNITLESS) else f"{metric} ({goal.units[metric]})")
            side.set_major_formatter(EngFormatter(sep="") if goal.units[metric] else PercentFormatter(1))
        axis.grid(alpha=0.3)
    figure.suptitle("Trials on the schematic, as corrected by the last layout. Dashes are limits.", size=11)
    figure.legend(*axis.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(picture := io.BytesIO(), format="png", dpi=100, metadata={"Software": None})
    return picture.getvalue()
