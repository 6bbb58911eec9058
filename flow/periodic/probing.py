"""The transient that gives an orbit. It saves twenty values of each transistor, so they are kept in one array."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ranvier.flow.periodic import sources
from ranvier.flow.periodic.elements import Element
from ranvier.flow.periodic.orbit import PACER, PACER_PROBES, Orbit, probes
from ranvier.flow.periodic.system import System
from ranvier.flow.sim import models, ngspice
from ranvier.flow.sim.deck import Deck
from ranvier.flow.sim.dut import BaseDut
from ranvier.flow.sim.watch.plots import Plot, plots_in
from ranvier.flow.sim.watch.record import Record
from ranvier.flow.sim.watch.running import is_plain, streaming
from ranvier.flow.sim.waves import Vector

_BLOCK = 64  # points that the watch takes at once
_SAMPLED = 5  # times as many steps
_PACED = 1e-12  # C. With a looser chgtol the bench's own sources set the steps


def analysis(dut: BaseDut, period: float, reads: Vector) -> str:
    """The transient that ends with the period of these reads.

    Small signals get steps of their own. Monte Carlo samples start from the transient's output itself, which
    overshoots in steps that are longer than the circuit's time constant.
    """
    step = period / max(10 * len(reads), 60) / (_SAMPLED if dut.samples else 1)
    # ngspice can give up at a corner of a source that lies within rounding of the end, so it runs a little further.
    times = step, reads[-1] + 1e-6 * step, reads[-1] - period - 2 * step
    return "tran " + " ".join(f"{time:.14g}" for time in times)


@dataclass(frozen=True)
class Probing:
    """`kept` is the deck's file, which does without the probes. `elements` are the deck's."""

    dut: BaseDut
    deck: Deck
    kept: Path
    elements: Sequence[Element]
    period: float
    reads: Vector
    patience: float

    @cached_property
    def sources(self) -> list[sources.Moving]:
        return sources.moving(self.elements)

    def edge_steps(self, shift: float = 0) -> str:
        """Cards for the period of the reads and the one before, in a transient that reaches them `shift` earlier."""
        if self._is_paced:
            return ""
        start, end = max(self.reads[-1] - 2 * self.period, shift), self.reads[-1]
        return sources.edge_steps(self.sources, start, end, self.dut.conditions.supply, shift)

    def orbit(self, circuit: str, shift: float = 0) -> tuple[Orbit, Record]:
        """With what the watch saw of it. The time in `circuit` runs `shift` behind that of the reads."""
        dut, own = self.dut, probes(self.elements)
        watcher = dut.watch.over(self.deck, dut.netlist) if dut.watch and not dut.samples else None
        named = set(" ".join(own).split())
        more = [probe for probe in watcher.probes if probe not in named] if watcher else []
        circuit += self.edge_steps(shift)
        if any(element.kind == "d" for element in self.elements):
            circuit, more = circuit + PACER, [*more, PACER_PROBES]
        name, analyses = f"{self.deck.name}_probed", [analysis(dut, self.period, self.reads - shift)]
        names, points = self._run(
            replace(self.deck, name=name, circuit=circuit, analyses=analyses, save=["all", *own, *more])
        )
        points[:, 0] += shift
        if watcher:
            needed = [n for n, name in enumerate(names) if watcher.needs(name)]
            blocks = (points[first : first + _BLOCK].take(needed, axis=1) for first in range(0, len(points), _BLOCK))
            watcher.take(Plot("transient analysis", [names[n] for n in needed], blocks))
        return Orbit(names, points, self.period, self.reads), watcher.record if watcher else Record()

    def linearised(self, orbit: Orbit) -> System:
        may_jump = self._is_paced and self.deck.options.get("method") == "gear"
        system = System(self.elements, orbit, self._models, self.dut.conditions.temperature + 273.15, may_jump)
        orbit.forget_probes()
        return system

    @property
    def _is_paced(self) -> bool:
        return float(self.deck.options.get("chgtol", 0)) > _PACED

    @cached_property
    def _models(self) -> dict[str, dict[str, float]]:
        return models.evaluated(self.deck.definition)

    def _run(self, deck: Deck) -> tuple[list[str], Vector]:
        raw = f"{deck.name}.1.raw"
        (path := self.kept.with_stem(deck.name)).write_text(streaming(deck, raw) if is_plain(deck) else deck.text())
        with tempfile.TemporaryDirectory(prefix="ranvier-") as scratch:
            try:
                ngspice.finish(path, Path(scratch), self.patience, self.kept)
            finally:
                path.unlink()
            names, points = _read(Path(scratch, raw))
        # The time and any vector that is not finite are all that can be wrong.
        doubtful = [0, *np.flatnonzero(~np.isfinite(points.sum(axis=0)))] if names else []
        ngspice.whole({names[n]: points[:, n] for n in doubtful}, deck.analyses[0])
        return names, points


def _read(file: Path) -> tuple[list[str], Vector]:
    """The names, and a row for each point. There are none if the file is cut short, or holds no transient."""
    if file.exists():
        with file.open("rb") as source:
            if (plot := next(plots_in(source), None)) and plot.kind == "tran" and plot.points:
                points = np.empty((plot.points, len(plot.names)))
                if source.readinto(points.data) == points.nbytes:
                    return plot.names, points
    return [], np.zeros((0, 0))
