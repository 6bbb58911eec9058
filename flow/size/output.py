"""What a search leaves: a spec with its sizes, and a picture of what it weighed."""

import copy
import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from ranvier.flow.pipeline.ledger import SIZED_MARK
from ranvier.flow.size.goal import Goal
from ranvier.flow.size.trials import Trial
from ranvier.flow.spec import Spec
from ranvier.flow.units import UNITLESS

_COLUMNS = 3
_WITH_PATHS = "cell", "netlist", "layout", "macros", "bench", "bench_params"


class _AsTyped(yaml.SafeDumper):
    """A spec's values are all text, so a number or a 'true' needs no quotes to stay that."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        tag = super().resolve(kind, value, implicit)  # type: ignore[no-untyped-call]
        return self.DEFAULT_SCALAR_TAG if tag.endswith((":int", ":float", ":bool")) else tag


def sized_spec(spec: Spec, file: Path) -> bytes:
    """The whole spec, with its paths made to hold from the new place."""
    data, home = {"name": spec.name} | copy.deepcopy(spec.document.data), spec.document.path.parent

    def moved(text: Any) -> Any:
        if isinstance(text, list):
            return [moved(item) for item in text]
        if isinstance(text, dict):
            return {key: moved(item) for key, item in text.items()}
        path, colon, name = text.rpartition(":") if isinstance(text, str) and ".py" in text else (text, "", "")
        if isinstance(path, str) and set(path) & set("./") and os.path.isfile(found := home / path.strip()):  # noqa: PTH113 (any text)
            return os.path.relpath(found.parent.resolve() / found.name, file.parent.resolve()) + colon + name
        return text

    data |= {key: moved(data[key]) for key in _WITH_PATHS if key in data}
    text = yaml.dump(data, Dumper=_AsTyped, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)
    return f"{SIZED_MARK} from {spec.document.path.name}.\n{text}".encode(errors="replace")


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
