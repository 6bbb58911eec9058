"""Watching one deck: what it must save, and the record that its analyses then give."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ranvier.flow.netlist import Netlist
from ranvier.flow.sim.deck import Deck
from ranvier.flow.sim.watch.currents import Cards, Integrals, Meter
from ranvier.flow.sim.watch.finding import GROUND, Found, Instance, in_flat, in_written, instance_at
from ranvier.flow.sim.watch.groups import Groups
from ranvier.flow.sim.watch.plots import Plot, bare
from ranvier.flow.sim.watch.probes import probes_of
from ranvier.flow.sim.watch.record import Record
from ranvier.flow.sim.watch.taps import Taps
from ranvier.flow.sim.watch.voltages import Gauges, Highest, Railed
from ranvier.flow.sim.waves import Vector
from ranvier.flow.spice.definition import Definition
from ranvier.flow.tech import Technology
from ranvier.flow.units import show

SMALL_SIGNAL = ("ac", "noise", "tf", "pz", "disto", "sens", "sp")  # their results do not hold their bias point
POWER_UP = 1e-9  # s. Under `uic`, every source steps from nothing at time 0, as no real one can
_SWEPT = {"v": "V", "i": "A", "t": "°C", "r": "Ω"}


@dataclass
class Watch:
    """Gathers the `record` of a netlist from all the simulations of a bench."""

    netlist: Netlist
    tech: Technology
    corner: str
    record: Record = field(default_factory=Record)
    taps: Taps | None = None
    railed: Railed | None = None

    @property
    def purpose(self) -> bytes:
        """Watches with the same one make the same of a deck."""
        return f"watched {len(self.netlist.devices)} {self.taps!r}".encode()

    @cached_property
    def groups(self) -> Groups:
        return Groups(self.netlist, self.tech)

    def over(self, deck: Deck, netlist: Netlist) -> "Watcher":
        """A bench's deck, whose definition is that of `netlist`: the watched one, or a part of it."""
        lines, places, depth, nested = [card.text for card in deck.cards], [], 0, False
        for card in deck.cards:
            depth += {".subckt": 1, ".ends": -1}.get(card.keyword, 0)
            if card.keyword[0] == "x" and card.words[-1].lower() == deck.definition.name:
                nested |= depth > 0
                places += [instance_at(card.keyword, card.words[1:-1], deck.definition, lines)] * (not depth)
        is_written = bool(netlist.origin and netlist.origin.ideal)
        watcher = Watcher(self, deck.name, netlist, deck.definition, places, is_written)
        if nested:
            watcher.missed("places the circuit inside a subcircuit")
        return watcher


class Watcher:
    """`design` is placed at each of `places`. One that `is_written` has its author's hierarchy."""

    def __init__(
        self,
        watch: Watch,
        deck: str,
        netlist: Netlist,
        design: Definition,
        places: Sequence[Instance],
        is_written: bool,
    ) -> None:
        self.record, self.taken = Record(), 0
        self._watch, self._deck, self._netlist = watch, deck, netlist
        self._copies = [
            (
                at,
                self._cards(
                    in_written(netlist, design, at) if is_written else in_flat(netlist, design, at, watch.tech)
                ),
            )
            for at in places
        ]
        self._instruments: dict[tuple[str, ...], list[tuple[Gauges, Meter]]] = {}
        self.tap = watch.taps and watch.taps.on(watch.groups, deck, netlist, self._copies, is_written)

    def _cards(self, found: Iterable[Found]) -> Cards:
        groups, cards = self._watch.groups, defaultdict(list)
        for each in found:
            if (place := groups.place_of(each.device)) is not None:
                cards[groups.group_of(place)].append((place, each))
        return cards

    def _found(self) -> Iterator[Found]:
        return (found for _, cards in self._copies for own in cards.values() for _, found in own)

    @cached_property
    def probes(self) -> list[str]:
        """What ngspice must save, beside every node."""
        tech, corner = self._watch.tech, self._watch.corner
        own = (probe.name for found in self._found() for probe in probes_of(found, tech, corner))
        return list(dict.fromkeys([*own, *(self.tap.vectors if self.tap else ())]))

    def needs(self, vector: str) -> bool:
        return "@" not in vector or bare(vector) in self._probed

    @cached_property
    def _probed(self) -> set[str]:
        return set(self.probes)

    def missed(self, why: str) -> None:
        self.record.add(Record(gaps=[f"deck {self._deck} {why}"]))

    def take(self, plot: Plot, uic: bool = False) -> None:
        if not self.tap:
            return self._take(plot, uic)
        meters = [meter for _, meter in self._fitted(plot.names)] if plot.kind else []
        self._take(plot := self.tap.passing(plot, uic, meters, self.record.probed), uic)
        for _ in plot.blocks:  # those that only the tap wants
            pass

    def _take(self, plot: Plot, uic: bool) -> None:
        """Each point of an operating point or a sweep is a state that lasts."""
        if plot.kind is None:
            return
        self.taken += 1
        instruments, is_transient = self._fitted(plot.names), plot.kind == "tran"
        readings = [(Highest(gauges, is_transient), Integrals(meter), meter) for gauges, meter in instruments]
        found, points = Record(), 0
        for block in _turned(plot, POWER_UP * (uic and is_transient)):
            if not np.isfinite(block).all():
                return self.missed("gave values that are not finite")
            points += block.shape[1]
            for highest, integrals, meter in readings:
                highest.take(block[0], block)
                if is_transient:
                    integrals.take(block[0], block)
                else:
                    found.add(Record(cases=list(meter.steady(block, self._deck))))
        if not points:
            return self.missed(f"has a transient under uic that ends within {show(POWER_UP, 's')}")

        def when(sweep: float) -> str:
            if plot.kind == "dc":
                return f"at {show(sweep, _SWEPT.get(bare(plot.names[0])[0], ''), 3)} of a sweep"
            return f"at {show(sweep, 's', 4)}" if is_transient else "at the operating point"

        for (gauges, meter), (highest, integrals, _) in zip(instruments, readings, strict=True):
            meter.drop_silent(block[:, -1])
            extremes = list(highest.extremes(self._deck, when))
            found.add(Record(extremes, integrals.cases(self._deck), gauges.seen, meter.metered))
        self.record.add(found)

    def _fitted(self, names: Sequence[str]) -> list[tuple[Gauges, Meter]]:
        if (key := tuple(names)) not in self._instruments:
            columns = {bare(name): n for n, name in enumerate(names)} | {GROUND: len(names)}
            groups, corner, railed = self._watch.groups, self._watch.corner, self._watch.railed
            self._instruments[key] = [
                (Gauges(groups, cards, columns, railed), Meter(groups, cards, self._netlist, at, corner, columns))
                for at, cards in self._copies
            ]
        return self._instruments[key]


def _turned(plot: Plot, start: float) -> Iterator[Vector]:
    """Blocks with a row for each vector, and one more for ground. Those of a transient overlap by a point."""
    last = np.zeros((len(plot.names) + 1, 0))
    for block in plot.blocks:
        if len(block := block[block[:, 0] >= start] if start else block):
            turned = np.zeros((len(last), last.shape[1] + len(block)))
            turned[:, : last.shape[1]], turned[:-1, last.shape[1] :] = last, block.T
            last = turned[:, -1:] if plot.kind == "tran" else last
            yield turned
