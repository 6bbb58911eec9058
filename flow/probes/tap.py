"""Taking waveforms and operating points from a deck's analyses, as the watch reads them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ranvier.flow.netlist import Netlist
from ranvier.flow.probes.finding import Copy, Whole
from ranvier.flow.probes.kept import ABSENT, MOST_ANALYSES, Bias, Lack
from ranvier.flow.probes.moments import AtTime, PhaseEnd, Picker
from ranvier.flow.probes.request import OF_TRANSISTORS, Moment, Request
from ranvier.flow.probes.transistors import OPERATING_POINT, Transistors
from ranvier.flow.probes.waveforms import Waveforms
from ranvier.flow.sim.watch.currents import Cards, Meter
from ranvier.flow.sim.watch.finding import GROUND, Instance
from ranvier.flow.sim.watch.groups import Groups
from ranvier.flow.sim.watch.plots import Plot, bare
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import show
from ranvier.flow.verdict.conditions import Conditions

MOST_COPIES = 8  # of the circuit in one deck


@dataclass
class Taps:
    """What one job asks of all its decks. A clock is high above half the supply."""

    request: Request
    conditions: Conditions
    _whole: Whole | None = field(default=None, repr=False)

    def on(
        self, groups: Groups, deck: str, part: Netlist, copies: Sequence[tuple[Instance, Cards]], is_written: bool
    ) -> "Tap":
        self._whole = self._whole or Whole(groups, self.conditions.corner)
        return Tap(self, deck, [Copy(self._whole, part, at, cards, is_written) for at, cards in copies])


class Tap:
    """On one deck. Operating points are those of its first copy of the circuit."""

    def __init__(self, taps: Taps, deck: str, copies: list[Copy]) -> None:
        self._request, self._supply, self._deck, self._count = taps.request, taps.conditions.supply, deck, 0
        self._is_crowded, self._copies = len(copies) > MOST_COPIES, copies[:MOST_COPIES]
        self._biased = Transistors(copies[0], self._request.transistors, OPERATING_POINT) if copies else None
        of_transistors = [probe for probe in self._request.probes if probe.quantity in OF_TRANSISTORS]
        self._probed = [
            {probe: Transistors(copy, probe.names, [probe.quantity]) for probe in of_transistors}
            for copy in self._copies
        ]

    @property
    def vectors(self) -> list[str]:
        every = [*(each for own in self._probed for each in own.values()), *filter(None, [self._biased])]
        return [vector for each in every for vector in each.vectors]

    @property
    def nodes(self) -> list[str]:
        nets = [name for probe in self._request.probes if probe.quantity == "v" for name in probe.names]
        nets += [moment.clock for moment in self._request.moments if moment.clock]
        nodes = dict.fromkeys(copy.node(net) for copy in self._copies for net in nets)
        return [node for node in nodes if node and node != GROUND]

    def passing(self, plot: Plot, uic: bool, meters: Sequence[Meter], found: list[object]) -> Plot:
        kind = plot.kind or ("ac" if plot.title == "ac analysis" else None)
        return replace(plot, blocks=self._blocks(plot, kind, uic, meters, found)) if kind and self._copies else plot

    def _blocks(
        self, plot: Plot, kind: str, uic: bool, meters: Sequence[Meter], found: list[object]
    ) -> Iterator[Vector]:
        columns = {bare(name).strip('"'): n for n, name in enumerate(plot.names)}
        self._count += 1
        waveforms = [
            Waveforms(self._request.probes, copy, self._probed[n], meters[n] if meters else None, kind, columns)
            for n, copy in enumerate(self._copies)
            if self._request.probes and self._count <= MOST_ANALYSES
        ]
        pickers = {moment: self._picker(moment, kind, uic, columns) for moment in self._request.moments}
        takers: list[Waveforms | Picker] = [*waveforms, *(p for p in pickers.values() if isinstance(p, Picker))]
        ends: list[float] = []
        for block in plot.blocks:
            ends = [ends[0] if ends else block[0, 0].real, block[-1, 0].real]
            for taker in takers:
                taker.take(block)
            yield block
        if not ends:
            return
        for each in waveforms:
            found += each.found(self._deck, bare(plot.names[0]))
        if self._request.probes and self._count == MOST_ANALYSES + 1:
            found.append(Lack(self._deck, "waveforms", f"only its first {MOST_ANALYSES} analyses are kept"))
        if self._request.probes and self._is_crowded:
            found.append(Lack(self._deck, "waveforms", f"only the first {MOST_COPIES} copies of the circuit are kept"))
        for moment, picker in pickers.items():
            if isinstance(picker, Picker):
                found.append(self._bias(moment, picker.point, kind, columns, ends))
            elif picker:
                found.append(Lack(self._deck, str(moment), picker))

    def _picker(self, moment: Moment, kind: str, uic: bool, columns: dict[str, int]) -> Picker | str:
        """Or else why there is none. That is empty where nobody would expect one."""
        assert self._biased
        is_dc = moment == Moment()
        if kind != "tran" and not (is_dc and kind == "op"):
            return ""
        if not self._biased.names:
            return "it has none of the transistors"
        if any(vector not in columns for vector in self._biased.vectors):
            return "ngspice did not save the transistors' quantities"
        if is_dc:
            return "its transient starts with uic, and so from no operating point" if uic and kind != "op" else Picker()
        if moment.time is not None:
            return AtTime(moment.time)
        if (node := self._copies[0].node(moment.clock)) == GROUND:
            return "that clock is grounded"
        return PhaseEnd(columns[node], self._supply / 2, moment.is_low) if node in columns else ABSENT

    def _bias(
        self, moment: Moment, point: Vector | None, kind: str, columns: dict[str, int], ends: list[float]
    ) -> Bias | Lack:
        assert self._biased
        span = f"from {show(ends[0], 's')} to {show(ends[1], 's')}"
        if point is None:
            edge = f"{moment.clock} never {'rises' if moment.is_low else 'falls'} through half the supply"
            return Lack(self._deck, str(moment), edge if moment.clock else f"its transient is kept {span}")
        if moment == Moment() and kind == "tran" and point[0] > 0:
            return Lack(self._deck, str(moment), f"its transient is kept {span}, so name a clock phase or a time")
        (values,), biased = self._biased.read(point[None], columns), self._biased
        is_real = np.isfinite(values).all(axis=1) & values.any(axis=1)  # ngspice saves zeros for what it does not have
        names = [name for name, stays in zip(biased.names, is_real, strict=True) if stays]
        time = float(point[0]) if kind == "tran" else None
        return Bias(self._deck, self._copies[0].path, str(moment), time, names, biased.quantities, values[is_real])
