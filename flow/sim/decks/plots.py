"""What a deck plots, as pictures for the report."""

import re
from collections.abc import Iterator
from contextvars import Context
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ranvier.flow.sim.waves import Vector

MAX_FIGURES = 20  # of one deck
MAX_TRACES = 100  # of one figure
_IN_LEGEND = 12
_SWITCHES = r"xlog|ylog|loglog|linear|lingrid|nogrid|polar|smith(grid)?|samep|(lin|comb|point|retrace)plot|nointerp"
_SETTINGS = r"(xl|yl|xlimit|ylimit|xindices|xind)\s+\S+\s+\S+|(xdelta|ydelta|xdel|ydel|xcompress|xcomp)\s+\S+"
_LABEL = re.compile(r"""(?<!\S)(title|xlabel|ylabel)\s+("[^"]*"|'[^']*'|\S+)""", re.IGNORECASE)
_STYLE = re.compile(rf"(?<!\S)({_SWITCHES}|digitop|{_SETTINGS})(?!\S)", re.IGNORECASE)
_WRAPPED = re.compile(r"^[vi]\((.*\(.*)\)$")  # ngspice writes tran1.v(x) as v(tran1.v(x))
_AXES = {"time": "time (s)", "frequency": "frequency (Hz)", "v(v-sweep)": "swept voltage (V)"}
_AXES |= {"i(i-sweep)": "swept current (A)", "temp-sweep": "temperature (°C)"}

Trace = tuple[str, str, Vector, Vector]  # its name, that of its sweep, the sweep and the values


@dataclass(frozen=True)
class Figure:
    """The vectors of one command. With `against`, the last of them is the horizontal axis."""

    number: int
    vectors: str
    against: bool
    labels: dict[str, str]
    style: frozenset[str]

    @property
    def command(self) -> str:
        """A file for each analysis, so that a loop gives a family of curves."""
        return f"write .figure{self.number}.{{$curplot}}.raw {self.vectors}"


def figure_of(text: str, number: int) -> Figure:
    labels = {word.lower(): label.strip("\"'") for word, label in _LABEL.findall(text)}
    text = _LABEL.sub("", text)
    style = frozenset(found[0].lower() for found in _STYLE.finditer(text))
    *pieces, last = re.split(r"(?i)\s+vs\s+", _STYLE.sub("", text).strip())
    return Figure(number, " , ".join((*pieces, last)), len(pieces) == 1, labels, style)


def traces_of(figure: Figure, folder: Path) -> list[Trace]:
    files = sorted(folder.glob(f".figure{figure.number}.*.raw"), key=lambda file: (len(file.name), file.name))
    found: list[Trace] = []
    for file in files:
        for (sweep, x), *vectors in _plots(file.read_bytes()):
            (sweep, x), vectors = (vectors[-1], vectors[:-1]) if figure.against and vectors else ((sweep, x), vectors)
            run = f", {file.name.split('.')[2]}" * (len(files) > 1)
            vectors = [(_WRAPPED.sub(r"\1", name), values) for name, values in vectors]
            found += ((name + run, sweep, x.real, values) for name, values in vectors or [(sweep, x)])
    return found


def draw(figure: Figure, traces: list[Trace], title: str, file: Path) -> None:
    # In a context of its own, or the font list that matplotlib writes on first use would count as an input.
    picture = Context().run(import_module, "matplotlib.figure").Figure((9, 4), layout="constrained")
    axis, sweep = picture.subplots(), traces[0][1]
    ticker = import_module("matplotlib.ticker")
    for name, _, x, values in traces[:MAX_TRACES]:
        is_complex = np.iscomplexobj(values) and values.imag.any()
        label = f"|{name}|" if is_complex else name
        axis.plot(x, abs(values) if is_complex else values.real, linewidth=1.2, label=label.replace("$", ""))
    is_spectrum = all("noise_spectrum" in name and "db" not in name for name, *_ in traces)
    on_decades = sweep == "frequency" and traces[0][2][0] > 0 and "linear" not in figure.style
    settings: dict[str, Any] = {"xlabel": _AXES.get(sweep, sweep)} | figure.labels
    settings |= {"xscale": "log"} if on_decades or figure.style & {"xlog", "loglog"} else {}
    settings |= {"yscale": "log"} if is_spectrum or figure.style & {"ylog", "loglog"} else {}
    axis.set(**{key: text.replace("$", "") for key, text in settings.items()})
    axis.xaxis.set_major_formatter(ticker.EngFormatter(sep=""))
    axis.grid(alpha=0.3)
    picture.suptitle(title + f"\nthe first {MAX_TRACES} of {len(traces)} curves" * (len(traces) > MAX_TRACES), size=11)
    if len(traces) <= _IN_LEGEND:
        picture.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    picture.savefig(file, dpi=100, metadata={"Software": None})


def _plots(data: bytes) -> Iterator[list[tuple[str, Vector]]]:
    """The named vectors of each analysis in a raw file, the sweep first. A deck may have asked for text."""
    for plot in re.split(rb"(?=Title: [^\n]*\nDate: )", data)[1:]:
        if not (parts := re.search(rb"\nVariables:\n(.*?)(Binary|Values):\n", plot, re.DOTALL)):
            continue
        names = [line.split("\t")[2] for line in parts[1].decode(errors="replace").splitlines() if line.count("\t") > 2]
        body, width = plot[parts.end() :], 2 if b"Flags: complex" in plot[: parts.start()] else 1
        if parts[2] == b"Binary":
            numbers = np.frombuffer(body[: len(body) // 8 * 8], np.float64)
        else:
            numbers = np.array(re.findall(rb"[-+]?(?:\d\.\d+e[-+]\d+|inf|nan)", body), float)
        if names and (points := len(numbers) // (width * len(names))):
            table = numbers[: points * width * len(names)].view(np.complex128 if width == 2 else np.float64)
            yield list(zip(names, table.reshape(points, -1).T, strict=True))
