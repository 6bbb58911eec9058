"""The nets of one block that carry much current: from its parts' pads to wide wires on its grid and in its sketch."""

from collections import defaultdict

import numpy as np

from ranvier.flow.circuit import Circuit, Load
from ranvier.flow.layout import maze
from ranvier.flow.layout.grid import Grid
from ranvier.flow.layout.maze import Ints
from ranvier.flow.layout.route import Net, Unroutable
from ranvier.flow.layout.sketch import Sketch
from ranvier.flow.layout.tile import Extent, Mask, Nodes, Pad, Placed, Tile
from ranvier.flow.layout.wide import SIDES, WideNet, combined, route_wide
from ranvier.flow.layout.widths import WIDEST, is_well_spaced, rating, slots, solid, tracks_for, with_moat
from ranvier.flow.tech.kit import Kit
from ranvier.flow.units import show


def loads_of(circuit: Circuit, tiles: dict[str, Tile]) -> dict[str, Load]:
    """Of each net that has pads."""
    loads = defaultdict(list)
    for name, tile in tiles.items():
        for port, pad in tile.pads.items():
            loads[circuit.instances[name].nets[port]].append(pad.load)
    return {net: combined(each) for net, each in loads.items()}


def widest_wire(circuit: Circuit, tiles: dict[str, Tile], kit: Kit) -> int:
    """In tracks. Zero, if no net has pads."""
    return max((tracks_for(load.amps, kit) for load in loads_of(circuit, tiles).values()), default=0)


class Heavy:
    """A heavy net ends up as one terminal, which minimum wires join to the rest of the net as they would any other.

    They form no loop with it, so none of its current takes a short cut through them. Each heavy port runs out to the
    block's edge, where the block round it can reach it.
    """

    def __init__(self, circuit: Circuit, placed: dict[str, Placed], grid: Grid, nets: dict[str, Net]) -> None:
        self.circuit, self.grid, self.thin, self.lowest = circuit, grid, nets, grid.shape[0] - 2
        self.nets: dict[str, WideNet] = {}
        self._pins: dict[str, list[Ints]] = defaultdict(list)  # the terminals that have pads
        self._blocked = grid.owner.reshape(grid.shape)[-2:] == maze.BLOCKED
        for name, part in placed.items():
            for port, pad in part.tile.pads.items():
                net = circuit.instances[name].nets[port]
                wide = self.nets.setdefault(net, WideNet(net, [], np.zeros_like(self._blocked)))
                wide.pads.append((self._mask(part.move(pad.landing)), pad.load))
                wide.given |= self._mask(part.move(pad.metal))
                self._pins[net].append(grid.number(part.move(part.tile.pins[port][0])))

    def route(self, core: Extent, rings: list[Ints], has_exits: bool) -> None:
        if not self.nets:
            return
        grid, border = self.grid, np.ones_like(self._blocked)
        border[:, *grid.extent.window(core)] = False
        for path in rings:
            self._blocked |= self._mask(grid.nodes(path))
        for name, net in self.nets.items():
            if has_exits and name in self.circuit.ports:
                net.sides = (self.circuit.exits[name],) if name in self.circuit.exits else tuple(SIDES)
            if twin := self.thin[name].twin:
                net.twin = self.nets.get(twin.name)
        for other in () if has_exits else (net for name, net in self.thin.items() if name not in self.nets):
            for nodes in (nodes for nodes in other.terminals if len(nodes) == 1):  # a frame's pin needs a way in
                self._blocked |= with_moat(self._mask(grid.nodes(nodes)).max(axis=0, keepdims=True))
        route_wide(list(self.nets.values()), self._blocked, border, grid.kit)
        for name, net in self.nets.items():
            net.wire |= slots(net.wire | net.given) & with_moat(net.wire)
            metal, thin = net.wire | net.given, self.thin[name]
            if not all(
                is_well_spaced(self._nodes(metal & on), grid.kit) for on in np.eye(2, dtype=bool)[..., None, None]
            ):
                raise Unroutable(f"the wide wires of net '{net.load.net}' come too close to each other")
            if thin.twin is thin and not np.array_equal(metal, metal[..., ::-1]):
                thin.twin = None  # a wire and its image would meet it at different voltages, and close a loop
            grid.owner.reshape(grid.shape)[-2:][with_moat(net.wire)] = maze.BLOCKED
            reachable = net.wire & ~net.given
            reachable[1] &= ~metal[0]  # no minimum wire may put a via among the array's
            joined = np.unique(np.concatenate([grid.number(self._nodes(reachable)), *self._pins[name]]))
            thin.terminals = [joined, *(nodes for nodes in thin.terminals if not self.holds(nodes))]

    def holds(self, terminal: Ints) -> bool:
        return any(np.array_equal(terminal, pins) for each in self._pins.values() for pins in each)

    def draw(self, sketch: Sketch) -> None:
        kit = self.grid.kit
        for name, net in self.nets.items():
            metal = net.wire | net.given
            sketch.wide(self._nodes(net.wire | net.given & with_moat(net.wire)))
            stacked = metal[:1] & metal[1:] & ~with_moat(net.given[:1] & net.given[1:])
            for piece in solid(self._nodes(stacked), kit).decompose_trapezoids_to_region().each():
                sketch.vias(self.lowest + 1, piece.bbox().enlarged(-kit.metals[-1].cut_space // 2), is_inset=True)
            if net.load.amps > rating(WIDEST, kit):
                sketch.fall_short(net.load, f"the widest wire is drawn for {show(rating(WIDEST, kit), 'A', 2)}")
            if net.sides:
                sketch.pads[name] = Pad(net.load, self._nodes(net.stem), self._nodes(metal), self._end(net))

    def _end(self, net: WideNet) -> Nodes:
        """The longest row of nodes that its stem has on a side where it may leave."""
        ends = np.zeros((len(net.sides), *net.stem.shape), bool)
        for end, side in zip(ends, net.sides, strict=True):
            end[SIDES[side]] = net.stem[SIDES[side]]
        nodes = self._nodes(max(ends, key=np.count_nonzero))
        breaks = np.flatnonzero(np.abs(np.diff(nodes, axis=0)).sum(axis=1) > 1) + 1
        return max(np.split(nodes, breaks), key=len)

    def _mask(self, nodes: Nodes) -> Mask:
        mask = np.zeros(self.grid.shape, bool)
        mask.flat[self.grid.number(nodes)] = True
        return mask[-2:]

    def _nodes(self, mask: Mask) -> Nodes:
        return self.grid.nodes(np.flatnonzero(mask) + self.lowest * self.grid.plane)
