"""Where a block's ports meet its edge: on the sides and in the order asked for, pairs together and buses in order."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ranvier.flow.circuit import Circuit
from ranvier.flow.layout import maze
from ranvier.flow.layout.grid import Grid
from ranvier.flow.layout.maze import FAR, Ints
from ranvier.flow.layout.net import Net
from ranvier.flow.layout.route import Unroutable
from ranvier.flow.layout.trunks import join_as_pair, meeting
from ranvier.flow.signals import Pair, numbered

UPRIGHT, LEVEL = 1, 2  # the routing levels on which ports leave a block
PORT_PITCH = 4  # rows between the ports on a block's right edge
_DETOUR = 64  # tracks: the most that pairs go out of their way, on average, to leave together or in order
_TRIES = 16
_PULL = 2  # what a track between a twin's exit and the axis counts for, in tracks of wire

Seat = tuple[str, ...]  # one port, or a pair that leaves side by side
Row = tuple[Seat, ...]  # in this order along one side, or in the reverse


def rows_of(circuit: Circuit, pairs: Sequence[Pair], has_buses: bool) -> list[Row]:
    """The buses and the other pairs among the ports that have no order or weight of their own. The longest first."""
    taken = {*circuit.supplies, *(port for order in circuit.pin_order.values() for port in order)}
    taken |= {port for port, weight in circuit.weights.items() if weight > 1}
    paired = {port for pair in pairs for port in pair}
    seats: dict[str, Seat] = {min(pair): pair for pair in pairs if taken.isdisjoint(pair)}
    seats |= {port: (port,) for port in circuit.ports if port not in taken and port not in paired}
    rows: list[Row] = []
    for names in numbered(seats) if has_buses else ():
        kinds = {(len(seats[name]), name in circuit.images, circuit.exits.get(name)) for name in names}
        if len(kinds) == 1 and (len(names) > 2 or len(seats[names[0]]) > 1 or "0" in names[0]):  # p1 and p2 are none
            rows.append(tuple(seats.pop(name) for name in names))
    rows += [(seat,) for seat in seats.values() if len(seat) > 1]
    return sorted(rows, key=lambda row: -len(row) * len(row[0]))


def open_edge(grid: Grid) -> None:
    """Ports end on the outermost tracks, square to the edge."""
    owner = grid.owner.reshape(grid.shape)
    owner[:, (0, -1), :] = owner[:, :, (0, -1)] = maze.BLOCKED
    for line in _lines(grid).values():
        grid.owner[line[1:-1]] = maze.EDGE


def open_bare_edge(grid: Grid, terminals: list[Ints]) -> None:
    """The same, where parts and other wires lie on those tracks too. Each terminal there keeps a way up."""
    ways = [nodes if len(nodes) < 4 else nodes[grid.column(nodes) % 2 == 0] for nodes in terminals]
    for line in (line[1:-1] for line in _lines(grid).values()):
        is_way = np.isin(line, np.concatenate(ways) + grid.plane)
        grid.owner[line[(grid.owner[line] == maze.FREE) & ~is_way]] = maze.EDGE


def open_right_edge(grid: Grid) -> None:
    owner = grid.owner.reshape(grid.shape)
    owner[:, :, -1] = maze.BLOCKED
    owner[LEVEL, ::PORT_PITCH, -1] = maze.EDGE


def share_out(grid: Grid, ports: list[Net]) -> None:
    """Give each port its own place. Left to negotiate, one of them would make way for all, and go a long way round."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and only a bus needs it

    edge = np.flatnonzero(grid.owner == maze.EDGE)
    rows = grid.nodes(edge)[:, 1]
    distances = [np.abs(grid.nodes(net.nodes)[:, 1, None] - rows).min(axis=0) for net in ports]
    for net, place in zip(ports, linear_sum_assignment(np.square(distances))[1], strict=True):
        net.exits = edge[place : place + 1]


def leave_on_the_axis(grid: Grid, ports: list[Net]) -> None:
    """A matched primitive's common nets. On one side, their wires would load one of its halves alone."""
    edge = np.flatnonzero(grid.owner == maze.EDGE)
    common, ends = [net for net in ports if net.twin is net], edge[grid.column(edge) == 0]
    if len(common) <= len(ends):
        for net in common:
            net.exits = ends


def end_under_the_ring(grid: Grid, nets: list[Net]) -> None:
    """Ports at the top and the bottom end flush with the outer ring, so that they add nothing to the height."""
    lines, columns = _lines(grid), grid.shape[2]
    rim = np.concatenate([lines["bottom"], lines["top"]])
    for net in (net for net in nets if net.exits is not None):
        ends = np.intersect1d(net.wire[grid.owner[net.wire] == maze.EDGE], rim)
        grid.owner[ends + np.where(np.isin(ends, lines["top"]), -columns, columns)] = maze.EDGE
        net.paths = [path[~np.isin(path, rim)] for path in net.paths]


def _lines(grid: Grid) -> dict[str, Ints]:
    """Each side's nodes, from the left or from the bottom."""
    _, rows, columns = grid.shape
    across, up = UPRIGHT * grid.plane + np.arange(columns), LEVEL * grid.plane + columns * np.arange(rows)
    return {"bottom": across, "top": across + (rows - 1) * columns, "left": up, "right": up + columns - 1}


@dataclass(frozen=True)
class _Choice:
    cost: int
    side: str
    seats: Row
    places: list[int]


class Exits:
    """`ports` leave by minimum wires. `fixed` has a node of the edge for each port whose wide wire is there already."""

    def __init__(self, circuit: Circuit, grid: Grid, ports: dict[str, Net], fixed: dict[str, Ints]) -> None:
        self.circuit, self.grid, self.ports, self.fixed = circuit, grid, ports, fixed
        self.lines = _lines(grid)
        self.inwards = inwards = {"bottom": grid.shape[2], "top": -grid.shape[2], "left": 1, "right": -1}
        self.is_open = {side: grid.owner[line] == maze.EDGE for side, line in self.lines.items()}
        self.is_vacant = {  # for a row, which also keeps out of the other rows
            side: self.is_open[side] & (grid.owner[line + inwards[side]] == maze.FREE)
            for side, line in self.lines.items()
        }
        self._distances: dict[Seat, dict[str, Ints]] = {}

    def assign(self, rows: Sequence[Row]) -> None:
        for side, order in self.circuit.pin_order.items():
            self._in_order(side, [port for port in order if port in self.ports or port in self.fixed])
        for row in (row for row in rows if all(port in self.ports for seat in row for port in seat)):
            asked = {self.circuit.exits[port] for seat in row for port in seat if port in self.circuit.exits}
            if len(asked) < 2:
                sides = [side for side in self.lines if side in (asked or self.lines)]
                are_twins = all(len(seat) > 1 and self.ports[seat[0]].twin is self.ports[seat[1]] for seat in row)
                (self._mirrored if are_twins else self._together)(row, sides)
        for name, net in self.ports.items():
            if net.exits is None:
                sides = [self.circuit.exits[name]] if name in self.circuit.exits else list(self.lines)
                net.exits = np.sort(np.concatenate([self.lines[side][self.is_open[side]] for side in sides]))
                if not len(net.exits):
                    raise Unroutable(f"net '{name}' cannot be routed: the edge has no room for it")

    def _in_order(self, side: str, order: list[str]) -> None:
        line, costs = self.lines[side], []
        for port in order:
            if port in self.fixed:
                place = np.abs(self.grid.nodes(line)[:, 1:] - self.grid.nodes(self.fixed[port])[0, 1:]).sum(axis=1)
                costs.append(np.where(place == place.min(), 0, FAR))
            else:
                costs.append(np.where(self.is_vacant[side], self._to(side, (port,)), FAR))
        twins = [self.circuit.images.get(port) for port in reversed(order)]
        half = len(order) // 2
        if side in ("bottom", "top") and len(self.grid.axis) and half and twins[:half] == order[:half]:
            both = [np.maximum(own, other[::-1]) for own, other in zip(costs[:half], costs[::-1], strict=False)]
            _, left = _cheapest([cost[: len(line) // 2 - len(order) % 2] for cost in both], 2)
            for n, place in enumerate(left):  # twins stay mirror images
                costs[n], costs[-1 - n] = (np.where(line == at, 0, FAR) for at in (line[place], line[-1 - place]))
        places = _cheapest(costs, 2)[1] or _cheapest(costs, 1)[1]
        if order and not places and self.fixed.keys().isdisjoint(order):
            raise Unroutable(f"the {side} edge has no room for {', '.join(order)}")
        for port, place in zip(order, places, strict=False):
            if port in self.ports:
                self.ports[port].exits = line[place : place + 1]
                self.is_open[side][place] = self.is_vacant[side][place] = False

    def _together(self, row: Row, sides: list[str]) -> None:
        width, choices = len(row[0]), []
        for side, seats in product(sides, (row, tuple(seat[::-1] for seat in reversed(row)))):
            fits = self.is_vacant[side] & np.roll(self.is_vacant[side], 1 - width)
            cost, places = _cheapest([np.where(fits, self._to(side, seat), FAR) for seat in seats], 2 * width)
            choices += [_Choice(cost, side, seats, places)] * bool(places)
        if not choices:
            return
        best = min(choices, key=lambda choice: choice.cost)
        if width > 1 and len(row) > 1 and best.cost - self._least(row, sides) > _DETOUR * len(row):
            for seat in row:  # for analogue signals, short wires matter more than their order
                self._together((seat,), sides)
            return
        for seat, place in zip(best.seats, best.places, strict=True):
            nets = [self.ports[port] for port in seat]
            for n, net in enumerate(nets, place):
                net.exits = self.lines[best.side][n : n + 1]
                self.grid.owner[net.exits + self.inwards[best.side]] = net.number  # or its neighbour may shut it in
            if width > 1:
                join_as_pair(self.grid, *nets)
        self._take(best.side, [place + n for place in best.places for n in range(width)])

    def _mirrored(self, row: Row, sides: list[str]) -> None:
        """Twins leave by the top or the bottom, round the axis. Those that lie far from it stay in their halves."""
        half = self.grid.shape[2] // 2
        least = self._least(row, list(self.lines))
        for pull in (_PULL, 0):
            extra = pull * (half - np.arange(half))
            if not (best := self._round_the_axis(row, sides, extra, 2 if pull else 1)):
                continue
            is_near = best.cost - extra[best.places].sum() - least <= _DETOUR * len(row)
            if is_near or (not pull and len(row) > 1):
                line = self.lines[best.side]
                for seat, place in zip(best.seats, best.places, strict=True):
                    for port in seat:
                        self.ports[port].exits = line[[place, -1 - place]]
                self._take(best.side, best.places)
                self._take(best.side, [len(line) - 1 - place for place in best.places])
                return

    def _round_the_axis(self, row: Row, sides: list[str], extra: Ints, pitch: int) -> _Choice | None:
        """The best places in the left half. One that a mirrored wire cannot reach is struck out."""
        fits = {side: (self.is_vacant[side] & self.is_vacant[side][::-1])[: len(extra)] for side in ("bottom", "top")}
        for _ in range(_TRIES):
            choices = []
            for side, seats in product((side for side in sides if side in fits), (row, row[::-1])):
                costs = [np.where(fits[side], self._to(side, seat)[: len(extra)] + extra, FAR) for seat in seats]
                cost, places = _cheapest(costs, pitch)
                choices += [_Choice(cost, side, seats, places)] * bool(places)
            if not choices:
                break
            best = min(choices, key=lambda choice: choice.cost)
            ends = zip(best.seats, best.places, strict=True)
            if not (shut := [n for seat, n in ends if not self._reaches(seat, self.lines[best.side][n : n + 1])]):
                return best
            fits[best.side][shut] = False
        return None

    def _reaches(self, seat: Seat, end: Ints) -> bool:
        grid, nets = self.grid, [self.ports[port] for port in seat]
        for net, twin in (nets, nets[::-1]):
            left = net.nodes[(grid.column(net.nodes) < 0) & (grid.owner[grid.mirrored(net.nodes)] == twin.number)]
            if len(left):
                return len(grid.search(left, end, net.number, twin.number, 0, bare_goals=True)) > 0
        return True

    def _least(self, row: Row, sides: list[str]) -> int:
        """The tracks that its seats need, if each takes its nearest exit."""
        return sum(min(int(self._to(side, seat).min()) for side in sides) for seat in row)

    def _take(self, side: str, places: list[int]) -> None:
        """No other port leaves next to these places, and no other row between them."""
        self.is_vacant[side][min(places) - 1 : max(places) + 2] = False
        for place in places:
            self.is_open[side][place - 1 : place + 2] = False

    def _to(self, side: str, seat: Seat) -> Ints:
        """The tracks from a seat to each place of a side. A pair that is not mirrored starts where it meets."""
        if (key := tuple(sorted(seat))) not in self._distances:
            nets = [self.ports[port] for port in key]
            nodes = [net.nodes for net in nets]
            meets = len(nets) > 1 and nets[0].twin is not nets[1]
            distances = self.grid.distances(meeting(self.grid, *nodes) if meets else np.concatenate(nodes))
            self._distances[key] = {name: distances[line % self.grid.plane] for name, line in self.lines.items()}
        return self._distances[key][side]


def _cheapest(costs: list[Ints], pitch: int) -> tuple[int, list[int]]:
    """A place for each in turn, `pitch` or more after the last, and their whole cost. No places, if they do not fit."""
    totals, before = [], np.zeros(len(costs[0]) if costs else 0, np.int64)
    for cost in costs:
        totals.append(np.minimum(cost + before, FAR))
        before = np.concatenate([np.full(pitch, FAR), np.minimum.accumulate(totals[-1])])[: len(cost)]
    if not totals or totals[-1].min(initial=FAR) >= FAR:
        return FAR, []
    places = [len(before) + pitch - 1]
    for total in reversed(totals):
        places.append(int(total[: places[-1] - pitch + 1].argmin()))
    return int(totals[-1].min()), places[:0:-1]
