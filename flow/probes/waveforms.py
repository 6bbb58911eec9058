"""The probes of one copy of the circuit, through one analysis."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from ranvier.flow.probes.currents import rate_of, rows_of
from ranvier.flow.probes.finding import Copy
from ranvier.flow.probes.kept import ABSENT, PARTLY, Lack, Traces
from ranvier.flow.probes.request import Probe
from ranvier.flow.probes.thinning import thinned
from ranvier.flow.probes.transistors import Transistors
from ranvier.flow.sim.watch.currents import Meter
from ranvier.flow.sim.watch.finding import GROUND
from ranvier.flow.sim.waves import Vector

MOST_VALUES = 2_000_000  # of one analysis
_LAPPED = 16  # points of the block before, from which a rate of change starts
Reader = Callable[[Vector], Vector]


class Waveforms:
    """`columns` has the place of each of the analysis's vectors."""

    def __init__(
        self,
        probes: Sequence[Probe],
        copy: Copy,
        transistors: Mapping[Probe, Transistors],
        meter: Meter | None,
        kind: str,
        columns: Mapping[str, int],
    ) -> None:
        self._copy, self._transistors, self._meter, self._kind, self._columns = copy, transistors, meter, kind, columns
        self._flows = self._charges = self._times = self._before = np.zeros((0, 0))
        readers = {probe: self._reader(probe) for probe in probes}
        self._readers = {probe: reader for probe, reader in readers.items() if callable(reader)}
        self._lacking = {probe: why for probe, why in readers.items() if isinstance(why, str)}
        self._has_currents = any(probe.quantity == "i" for probe in self._readers)
        self._most, self._parts, self._points, self._held = MOST_VALUES // (len(readers) + 1), list[Vector](), 0, 0

    def take(self, block: Vector) -> None:
        if not self._readers:
            return
        if self._meter and self._has_currents:
            lapped = np.vstack([self._before, block]) if self._before.size else block
            self._flows, self._charges = self._meter.read(np.vstack([lapped.T, np.zeros(len(lapped))]))
            self._times, self._before = lapped[:, 0], lapped[-_LAPPED:]
        self._parts.append(np.column_stack([block[:, 0], *(reader(block) for reader in self._readers.values())]))
        self._points, self._held = self._points + len(block), self._held + len(block)
        if self._held > 4 * self._most:
            self._parts = [thinned(np.concatenate(self._parts), self._most)]
            self._held = len(self._parts[0])

    def found(self, deck: str, swept: str) -> Iterator[Traces | Lack]:
        yield from (Lack(deck, str(probe), why) for probe, why in self._lacking.items())
        if not self._parts:
            return
        if not np.isfinite(table := np.concatenate(self._parts)).all():
            yield Lack(deck, "waveforms", "it gave values that are not finite")
            return
        table, probes = thinned(table, self._most), list(map(str, self._readers))
        sweep = np.zeros(len(table)) if self._kind == "op" else table[:, 0].real
        yield Traces(deck, self._copy.path, self._kind, swept, probes, sweep, table[:, 1:], self._points)

    def _reader(self, probe: Probe) -> Reader | str:
        """Or else why it has no value."""
        if probe.quantity == "v":
            return self._voltage(probe)
        if self._kind == "ac":
            return "an AC analysis has only voltages"
        if probe.quantity == "i":
            return self._current(probe)
        if not (transistor := self._transistors[probe]).names:
            return self._unsaved(probe)
        if any(vector not in self._columns for vector in transistor.vectors):
            return "ngspice did not save it"
        return lambda block: transistor.read(block, self._columns)[:, 0, 0]

    def _voltage(self, probe: Probe) -> Reader | str:
        if not all(self._copy.whole.has(net) for net in probe.names):
            return "the layout has no such net, since it divides that resistor elsewhere"
        nodes = list(map(self._copy.node, probe.names))
        if any(node != GROUND and node not in self._columns for node in nodes):
            return ABSENT
        terms = [(self._columns[n], sign) for n, sign in zip(nodes, (1, -1), strict=False) if n and n != GROUND]
        return lambda block: sum((sign * block[:, column] for column, sign in terms), np.zeros(len(block)))

    def _current(self, probe: Probe) -> Reader | str:
        if not (self._meter and (rows := rows_of(probe, self._copy.whole, self._meter))):
            return self._unsaved(probe)
        places, weights = list(rows), np.array(list(rows.values()))

        def read(block: Vector) -> Vector:
            amperes = np.einsum("r,rt->t", weights, self._flows[places])
            if self._kind == "tran":
                amperes += rate_of(np.einsum("r,rt->t", weights, self._charges[places]), self._times)
            return np.asarray(amperes[-len(block) :])

        return read

    def _unsaved(self, probe: Probe) -> str:
        whole, (name,) = self._copy.whole, probe.names
        is_port = probe.quantity == "i" and probe.terminal is None
        if not (pieces := whole.devices_on(name) if is_port else whole.pieces(name)):
            return ABSENT if is_port else "the layout has it in one piece with another device"
        if all(self._copy.cards_of(piece)[0] for piece in pieces):
            return "ngspice did not save it"
        return PARTLY if is_port else ABSENT
