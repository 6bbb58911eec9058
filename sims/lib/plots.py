"""The look that the benches' plots share."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import Context
from importlib import import_module
from typing import Any

from ranvier.flow.dut import Dut

# Every plot tells these three apart in the same way.
IDEAL: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 0.8, "label": "ideal"}
MODEL: dict[str, Any] = {"linewidth": 1.6, "label": "from the channels' simulated weights and delays"}
TRANSIENT: dict[str, Any] = {
    "marker": "o",
    "markersize": 4.5,
    "linestyle": "",
    "color": "C3",
    "label": "full transient",
}


@contextmanager
def plot(dut: Dut, name: str, title: str, rows: int = 1, columns: int = 1) -> Iterator[list[Any]]:
    """The axes of `<name>.png`, row by row. Each label appears once, in a legend below them."""
    # In a context of its own, or the font list that matplotlib writes on first use would count as an input.
    figure = Context().run(import_module, "matplotlib.figure").Figure((9, 1.2 + 2.7 * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    yield axes
    at, view = dut.conditions, "schematic" if dut.area is None else "extracted layout"
    figure.suptitle(f"{title}\nsimulated: {dut.netlist.name}, {view}, {at.corner}, {at.temperature:g} °C", size=11)
    labelled: dict[str, Any] = {}
    for axis in axes:
        axis.grid(alpha=0.3)
        axis.title.set_size(10)
        labelled |= {label: handle for handle, label in zip(*axis.get_legend_handles_labels(), strict=True)}
    figure.legend(labelled.values(), labelled, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    dut.folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(dut.folder / f"{name}.png", dpi=100, metadata={"Software": None})


def velocity_axis(axis: Any, slowest: float, fastest: float, label: str = "matched velocity d/T_d (m/s)") -> None:
    axis.set(xscale="log", xlabel=label)
    ticks = [tick * decade for decade in (0.01, 0.1, 1, 10, 100, 1000) for tick in (1, 2, 3, 5)]
    ticks = [tick for tick in ticks if slowest <= tick <= fastest]
    axis.set_xticks(ticks or [slowest], [f"{tick:g}" for tick in ticks or [slowest]])
    axis.tick_params(which="minor", labelbottom=False)
