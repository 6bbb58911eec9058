"""The watch sees replayed logic in the runs that measured it, as if those had been a part of the deck."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ranvier.flow.sim.replay.measuring import Run
from ranvier.flow.sim.watch.record import Currents, Flow, Record
from ranvier.flow.sim.watch.watcher import Watch


@dataclass
class _WithLogic(Record):
    """Hands what it is given to the bench's `own` record, and adds the logic's currents to each transient's."""

    own: Record = field(default_factory=Record)
    logic: Currents | None = None

    def add(self, other: Record) -> None:
        self.own.add(replace(other, cases=[_sum(case, self.logic) if self.logic else case for case in other.cases]))


def with_logic(watch: Watch, deck: str, runs: Sequence[Run], seconds: float) -> Watch:
    """The watch for the rest of the chip. `runs` has that of each event in the deck, which lasts so many `seconds`."""
    uses, cases = Counter(map(id, runs)), []
    for run in {id(run): run for run in runs}.values():
        extremes = [replace(each, deck=deck, when="in the logic's edges") for each in run.record.extremes]
        watch.record.add(replace(run.record, extremes=extremes, cases=[]))
        cases += [(case, uses[id(run)] / len(run.steps) * run.seconds / seconds) for case in run.record.cases]
    logic = None
    if cases:
        mean = np.sum([case.mean * weight for case, weight in cases], axis=0)
        rms = np.sqrt(np.sum([case.rms**2 * weight for case, weight in cases], axis=0))
        peak = np.max([case.peak for case, _ in cases], axis=0)
        ports = {}
        for port in cases[0][0].ports:
            flows, weights = np.array([case.ports[port] for case, _ in cases]).T, [weight for _, weight in cases]
            ports[port] = Flow(float(flows[0] @ weights), float(flows[1] ** 2 @ weights) ** 0.5, float(flows[2].max()))
        logic = Currents(deck, False, mean, rms, peak, ports)
    return replace(watch, record=_WithLogic(own=watch.record, logic=logic))


def _sum(rest: Currents, logic: Currents) -> Currents:
    """A port's rms and peak are added as if both parts drew their currents at once, which is the worst.

    The last gates are in both. The deck has their true loads and the logic's runs have shorter steps: the larger
    current counts.
    """
    ports = rest.ports | {port: Flow(*np.add(rest.ports[port], flow).tolist()) for port, flow in logic.ports.items()}
    mean = np.where(np.abs(rest.mean) > np.abs(logic.mean), rest.mean, logic.mean)
    return Currents(rest.deck, False, mean, np.maximum(rest.rms, logic.rms), np.maximum(rest.peak, logic.peak), ports)
