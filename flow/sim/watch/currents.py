"""The current at each terminal and port of one copy of the circuit, summed up while a simulation's points go by."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ranvier.flow.netlist import Netlist
from ranvier.flow.sim.watch.finding import Found, Instance
from ranvier.flow.sim.watch.groups import Groups
from ranvier.flow.sim.watch.probes import Probe, outer_capacitances, probes_of
from ranvier.flow.sim.watch.record import TERMINALS, Currents, Flow
from ranvier.flow.sim.waves import Vector
from ranvier.flow.spice.write import node_names

if TYPE_CHECKING:
    from scipy import sparse

_SHORTEST = 1e-12  # s. Over a shorter step, a change of charge is mostly what the iterations left of their error
_BIASED = 0.01  # V
Cards = Mapping[int, Sequence[tuple[int, Found]]]  # of each group, with the places of their devices


class Meter:
    """Each row's current is a sum of saved quantities, and of the rates at which others change.

    `columns` has the place of each vector of a plot. `netlist` is the one that was simulated.
    """

    def __init__(
        self, groups: Groups, cards: Cards, netlist: Netlist, at: Instance, corner: str, columns: Mapping[str, int]
    ) -> None:
        self._groups, self._columns = groups, columns
        self._ports = [port for port in groups.netlist.ports if port in netlist.ports]
        self._first_port = TERMINALS * len(groups.members)
        self._flows: dict[tuple[int, int], float] = defaultdict(float)
        self._charges: dict[tuple[int, int], float] = defaultdict(float)
        self._across: dict[str, dict[int, tuple[int, int]]] = {"channel": {}, "capacitance": {}}
        self._checks: list[tuple[int, int, int, int]] = []  # a probe's column, those of its two ends, and its group
        self.metered: set[int] = set()
        for group, own in cards.items():
            probes = [probes_of(found, groups.tech, corner) for _, found in own]
            names = [*(probe.name for each in probes for probe in each), *(n for _, found in own for n in found.nodes)]
            if all(probes) and all(name in columns for name in names):
                self._add_group(group, own, probes, corner)
        self._add_wiring(netlist, at)
        self._flow, self._charge = self._matrix(self._flows), self._matrix(self._charges)
        self._pairs = [
            np.array([(n, *ends) for n, ends in each.items()], int).reshape(-1, 3).T for each in self._across.values()
        ]

    def _add_group(self, group: int, own: Sequence[tuple[int, Found]], probes: list[list[Probe]], corner: str) -> None:
        groups, nodes = self._groups, dict[int, int]()
        for (place, found), each in zip(own, probes, strict=True):
            rows, ends = groups.rows_of(place), [self._columns[node] for node in found.nodes]
            nodes.update(zip(rows, ends, strict=False))
            for probe in each:
                column, sums = (
                    self._columns[probe.name],
                    self._flows if probe.kind in ("current", "channel") else self._charges,
                )
                for terminal, share in probe.into.items():
                    sums[rows[terminal], column] += share * found.share
                if len(probe.into) == 2:
                    high, low = (ends[terminal] for terminal in probe.into)
                    self._checks.append((column, high, low, group))
                    if probe.kind in self._across:
                        self._across[probe.kind][column] = high, low
        for place in groups.members[group]:
            rows = groups.rows_of(place)
            for a, b, farads in outer_capacitances(groups.netlist.devices[place], groups.tech, corner):
                for here, there in ((rows[a], rows[b]), (rows[b], rows[a])):
                    self._charges[here, nodes[here]] += farads
                    self._charges[here, nodes[there]] -= farads
        self.metered.update(groups.members[group])

    def _add_wiring(self, netlist: Netlist, at: Instance) -> None:
        """A port gives what the parasitics at its node take, beside the terminals there."""
        rows, names = {port: self._first_port + n for n, port in enumerate(self._ports)}, node_names(netlist)
        for parts, sums in ((netlist.capacitors, self._charges), (netlist.resistors, self._flows)):
            for part in (part for part in parts if part.a in rows or part.b in rows):
                value = part.value if sums is self._charges else 1 / part.value
                a, b = (self._columns.get(at.node(names[net])) for net in (part.a, part.b))
                for net, here, there in ((part.a, a, b), (part.b, b, a)):
                    if net in rows and here is not None and there is not None:
                        sums[rows[net], here] += value
                        sums[rows[net], there] -= value
        on_ports = {
            TERMINALS * group + terminal: rows[net]
            for group in range(len(self._groups.members))
            for terminal, net in enumerate(self._groups.first(group).nets)
            if net in rows
        }
        for sums in (self._flows, self._charges):
            for (row, column), value in list(sums.items()):
                if row in on_ports:
                    sums[on_ports[row], column] += value

    def _matrix(self, sums: Mapping[tuple[int, int], float]) -> "sparse.csr_array":
        from scipy import sparse  # slow to import, and loading a spec imports its benches

        rows, columns = np.array(list(sums), int).reshape(-1, 2).T
        shape = self._first_port + len(self._ports), max(self._columns.values()) + 1
        return sparse.csr_array((np.array(list(sums.values()), float), (rows, columns)), shape=shape)

    def row_of(self, port: str) -> int | None:
        return self._first_port + self._ports.index(port) if port in self._ports else None

    def read(self, block: Vector) -> tuple[Vector, Vector]:
        """The current and the charge of each row, at each point of a block that has a row for each vector."""
        (channels, drains, sources), (capacitors, tops, bottoms) = self._pairs
        block = block.copy()
        block[channels] = np.abs(block[channels]) * np.sign(block[drains] - block[sources])
        block[capacitors] *= block[tops] - block[bottoms]
        return self._flow @ block, self._charge @ block

    def drop_silent(self, point: Vector) -> None:
        """ngspice saves zeros for an element that it does not have. Any real one gives something under a voltage."""
        probes, highs, lows, groups = np.array(self._checks, int).reshape(-1, 4).T
        for group in groups[(point[probes] == 0) & (np.abs(point[highs] - point[lows]) > _BIASED)].tolist():
            self.metered.difference_update(self._groups.members[group])

    def steady(self, block: Vector, deck: str) -> Iterator[Currents]:
        """The points at which some row, or all of them together, carry the most in one direction."""
        flows, _ = self.read(block)
        points = {int(np.abs(flows).sum(axis=0).argmax()), *np.abs(flows).argmax(axis=1).tolist()}
        for point in sorted(points):
            yield self.case(deck, True, flows[:, point], np.abs(flows[:, point]), np.abs(flows[:, point]))

    def case(self, deck: str, steady: bool, mean: Vector, rms: Vector, peak: Vector) -> Currents:
        at_ports = np.array([mean, rms, peak])[:, self._first_port :].T.tolist()
        ports = {port: Flow(*flow) for port, flow in zip(self._ports, at_ports, strict=True)}
        shared = self._groups.shared_out
        return Currents(deck, steady, shared(mean), shared(rms), shared(peak), ports)


class Integrals:
    """Of a transient. Each block starts with the last point of the one before."""

    def __init__(self, meter: Meter) -> None:
        self._meter, self._seconds = meter, 0.0
        self._charge = self._square = self._peak = np.zeros(1)

    def take(self, times: Vector, block: Vector) -> None:
        if times[0] == 0:  # the operating point has no charges
            times, block = times[1:], block[:, 1:]
        if len(times) < 2:
            return
        (flows, charges), spans = self._meter.read(block), np.diff(times)
        amps = np.diff(charges)
        amps /= np.where(spans > 0, spans, np.inf)
        swing = np.diff(flows) / 2  # from the middle of a step to either end: a spike may be one point wide
        amps += flows[:, :-1]
        amps += swing
        # einsum works on one thread, so that the digits do not depend on the machine's cores.
        self._charge = self._charge + np.einsum("rt,t->r", amps, spans)
        self._square = self._square + sum(np.einsum("rt,rt,t->r", part, part, spans) for part in (amps, swing))
        amps = np.abs(amps, out=amps) + np.abs(swing, out=swing)
        amps[:, spans < _SHORTEST] = 0
        self._peak, self._seconds = np.maximum(self._peak, amps.max(axis=1)), self._seconds + spans.sum()

    def cases(self, deck: str) -> list[Currents]:
        if not self._seconds:
            return []
        rms = np.sqrt(self._square / self._seconds)
        return [self._meter.case(deck, False, self._charge / self._seconds, rms, np.maximum(self._peak, rms))]
