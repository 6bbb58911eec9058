"""The voltages across the devices of one copy of the circuit, against their ranges, while the points go by."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ranvier.flow.sim.watch.currents import Cards
from ranvier.flow.sim.watch.finding import GROUND
from ranvier.flow.sim.watch.groups import Groups
from ranvier.flow.sim.watch.record import Extreme
from ranvier.flow.sim.waves import Vector
from ranvier.flow.tech.ratings import Range

# Of a limit. On a supply that is at the limit, a node is above it for the whole exponential tail of each overshoot.
_TAIL, _ROUNDING = 5e-3, 1e-4
_SUBSTRATE = -1  # in place of a column


class Railed(NamedTuple):
    """Nodes that another simulation has followed more closely. Here they count as lying from 0 to so many `volts`."""

    nodes: frozenset[str]
    volts: float


class Gauges:
    """One for each range that differs in its nodes or its limits, however many devices share it."""

    def __init__(self, groups: Groups, cards: Cards, columns: Mapping[str, int], railed: Railed | None = None) -> None:
        tech, bodies, substrate = groups.tech, set[int](), set[int]()
        users: dict[tuple[float, ...], list[tuple[tuple[int, ...], Range]]] = defaultdict(list)
        ranges = {name: kind.ranges(tech.ratings[name]) for name, kind in tech.devices.items() if name in tech.ratings}
        self.seen: set[int] = set()
        at: dict[str, int] = {}  # each net's column
        for group, ((place, found), *_) in cards.items():
            if found.device.type not in ranges or not all(node in columns for node in found.nodes):
                continue
            rating, terminals = tech.ratings[found.device.type], tech.devices[found.device.type].terminals
            nodes, own = [*(columns[node] for node in found.nodes), _SUBSTRATE], ranges[found.device.type]
            at.update(zip(groups.netlist.devices[place].nets, nodes, strict=False))
            if rating.n_body:
                own = [*own, rating.blocking("substrate to well", _SUBSTRATE, terminals.index(rating.n_body))]
            if rating.p_body:
                (substrate if rating.isolates else bodies).add(nodes[terminals.index(rating.p_body)])
            for each in own:
                ends = nodes[each.high[0]], nodes[each.high[-1]], nodes[each.low[0]], nodes[each.low[-1]]
                if len(set(ends)) > 1:
                    users[*ends, each.limit, each.peak, rating.allowances.moment].append((groups.members[group], each))
            self.seen.update(groups.members[group])
        self.users, table = list(users.values()), np.array(list(users), float).reshape(-1, 7).T
        self.limits, self.peaks, self.moments = table[4:]
        self._ends, self._bodies = table[:4].astype(int), sorted(substrate or bodies) or [columns[GROUND]]
        self._pairs = np.flatnonzero((self._ends[0] != self._ends[1]) | (self._ends[2] != self._ends[3]))
        followed, self._top = railed or ((), 0.0)
        self._railed = sorted({at[node] for node in followed if node in at})
        stacks = [stack for stack in groups.stacks if all(net in at for nets in stack for net in nets)]
        self._inner = np.array([(at[net], n) for n, stack in enumerate(stacks) for net in stack.inner], int)
        self._outer = [at[net] for stack in stacks for net in stack.outer]
        self._starts = np.cumsum([0, *(len(stack.outer) for stack in stacks)])[:-1]

    def read(self, block: Vector) -> Vector:
        """Unless a deep well's junction shows which it is, the substrate is the lowest of the p-type bodies."""
        volts = np.vstack([block, block[:1]])
        volts[self._railed] = np.clip(block[self._railed], 0, self._top)
        volts[_SUBSTRATE] = volts[self._bodies].min(axis=0)
        if len(self._inner):
            (inner, stacks), outer = self._inner.T, volts[self._outer]
            least, most = (bound.reduceat(outer, self._starts)[stacks] for bound in (np.minimum, np.maximum))
            volts[inner] = np.clip(block[inner], least, most)
        across = volts[self._ends[0]]
        across -= volts[self._ends[2]]
        high, higher, low, lower = (volts[ends] for ends in self._ends[:, self._pairs])
        across[self._pairs] = np.minimum(high, higher) - np.maximum(low, lower)
        return np.asarray(across)


class Highest:
    """Of one analysis. In a transient, each block starts with the last point of the one before."""

    def __init__(self, gauges: Gauges, is_transient: bool) -> None:
        self._gauges, self._is_transient, count = gauges, is_transient, len(gauges.users)
        self._volts, self._at = np.full(count, -np.inf), np.zeros(count)
        self._longest = np.zeros(count) if is_transient else np.full(count, np.inf)
        self._margin = 1 + (_TAIL if is_transient else _ROUNDING)
        self._since: dict[int, float] = {}  # when each that is above its limit got there

    def take(self, sweep: Vector, block: Vector) -> None:
        across = self._gauges.read(block)
        points = across.argmax(axis=1)
        most = across[np.arange(len(points)), points]
        self._at = np.where(most > self._volts, sweep[points], self._at)
        self._volts = np.maximum(self._volts, most)
        limits = self._gauges.limits * self._margin
        for gauge in np.flatnonzero(most > limits).tolist() if self._is_transient else ():
            self._time(gauge, sweep, across[gauge] - limits[gauge])

    def _time(self, gauge: int, times: Vector, excess: Vector) -> None:
        is_above = excess > 0
        before: Vector = np.flatnonzero(np.diff(is_above))
        share = excess[before] / (excess[before] - excess[before + 1])
        edges = (times[before] + share * (times[before + 1] - times[before])).tolist()
        if is_above[0]:  # the operating point has lasted for ever
            edges.insert(0, self._since.pop(gauge, times[0] if times[0] else -np.inf))
        if is_above[-1]:
            self._since[gauge] = edges[-1]
            edges.append(times[-1])
        self._longest[gauge] = max(self._longest[gauge], np.subtract(edges[1::2], edges[::2]).max())

    def extremes(self, deck: str, when: Callable[[float], str]) -> Iterator[Extreme]:
        """Those above their limits, and the nearest of each kind."""
        gauges, nearest = self._gauges, set[str]()
        is_above = self._volts > gauges.limits * self._margin
        limits = np.where((self._volts > gauges.limits) & (self._longest < gauges.moments), gauges.peaks, gauges.limits)
        volts = np.where(is_above, self._volts, np.minimum(self._volts, limits))
        for gauge in np.argsort(-volts / limits, kind="stable").tolist():
            seconds, limit = float(self._longest[gauge]), float(limits[gauge])
            for devices, each in gauges.users[gauge]:
                if volts[gauge] > limit or each.kind not in nearest:
                    lasted = None if np.isinf(seconds) else seconds
                    at = when(float(self._at[gauge]))
                    yield Extreme(devices, each.kind, each.name, float(volts[gauge]), limit, lasted, deck, at)
                    nearest |= set() if volts[gauge] > limit else {each.kind}
            if len(nearest) == 2:
                return
