"""Wide wires, for nets with much current. They are routed before all others, on the two top levels.

A wire is the track of a square that moves over the grid. A net is a trunk that passes near each of its pads, with a
branch to each. The trunk starts as wide as the net's whole current needs, and narrows as pads are left behind.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage

from ranvier.flow.circuit import Load
from ranvier.flow.layout import maze
from ranvier.flow.layout.route import Unroutable
from ranvier.flow.layout.tile import Mask
from ranvier.flow.layout.widths import tracks_for, with_moat
from ranvier.flow.tech.kit import Kit

# The level and the outermost track of each side. A wire leaves on the level that the supply rings do not use there.
_ALL = slice(None)
SIDES: dict[str, tuple[int | slice, ...]] = {
    "left": (0, _ALL, 0),
    "right": (0, _ALL, -1),
    "bottom": (1, 0),
    "top": (1, -1),
}
_STEPS = np.array([(maze.STEP, 4 * maze.STEP, True)] * 2)
_IN_THE_WAY = 2 * maze.STEP


@dataclass(eq=False)
class WideNet:
    """Masks cover the block's two top levels. `pads` are where each part may be met, with its load."""

    name: str
    pads: list[tuple[Mask, Load]]
    given: Mask  # the parts' own wide metal
    sides: tuple[str, ...] = ()  # by which a port may leave
    twin: "WideNet | None" = None
    wire: Mask = field(init=False)
    stem: Mask = field(init=False)  # the first part of its trunk, which carries everything

    @property
    def load(self) -> Load:
        return combined([load for _, load in self.pads])

    @property
    def landings(self) -> Mask:
        return np.asarray(np.any([landing for landing, _ in self.pads], axis=0))


def combined(loads: list[Load]) -> Load:
    """Of several pads on one net."""
    whole = max(load.whole for load in loads)
    return Load(loads[0].net, min(sum(load.amps for load in loads), whole), whole)


def route_wide(nets: list[WideNet], blocked: Mask, border: Mask, kit: Kit) -> None:
    """The heaviest net goes first. One that finds no way goes first in the next try."""
    order = sorted(nets, key=lambda net: -net.load.amps)
    others = blocked & ~with_moat(np.any([net.given for net in nets], axis=0))
    for tries_left in reversed(range(len(nets))):
        router = _Router(nets, others, border, kit)
        try:
            for net in order:
                router.route(net)
            return
        except Unroutable:
            if not tries_left or net is order[0]:
                raise
            order.sort(key=lambda other: other is not net)


class _Router:
    def __init__(self, nets: list[WideNet], others: Mask, border: Mask, kit: Kit) -> None:
        self.nets, self.others, self.border, self.kit = nets, others, border, kit
        self.waiting = set(nets)
        self.maze = maze.Maze(others.size)
        for net in nets:
            net.wire = np.zeros_like(others)

    def route(self, net: WideNet) -> None:
        """With its twin as a mirror image, if their pads are mirror images."""
        if net not in self.waiting:
            return
        twin, room = net.twin, self._room(net)
        if twin in self.waiting and twin and np.array_equal(_image(net.landings), twin.landings):
            try:
                return self._mirrored(net, twin, room & _image(self._room(twin)))
            except Unroutable:
                axis = room.shape[2] // 2
                crosses = net.landings[..., : axis + 1].any() and net.landings[..., axis:].any()
                if not crosses and net.sides == twin.sides and len(net.sides) != 1:
                    raise  # more room will let them be mirror images
        net.wire, net.stem = self._tree(net, room, net.sides, on_axis=False)
        self.waiting.remove(net)

    def _mirrored(self, net: WideNet, twin: WideNet, room: Mask) -> None:
        opposite = {"left": "right", "right": "left"}
        sides = tuple(side for side in net.sides if opposite.get(side, side) in twin.sides)
        if twin is net:
            sides = tuple(side for side in sides if side not in opposite)
        else:  # it keeps to the half where its pads are
            axis = room.shape[2] // 2
            room[..., slice(axis, None) if net.landings[..., :axis].any() else slice(axis + 1)] = False
        if not sides and (net.sides or twin.sides):
            raise Unroutable
        wire, stem = self._tree(net, room, sides, on_axis=twin is net)
        net.wire, net.stem = wire, stem
        twin.wire, twin.stem = twin.wire | _image(wire), _image(stem)
        self.waiting -= {net, twin}

    def _room(self, net: WideNet) -> Mask:
        taken = [other.given | other.wire for other in self.nets if other is not net]
        return np.asarray(~with_moat(np.any([self.others, *taken], axis=0)) | net.given)

    def _tree(self, net: WideNet, room: Mask, sides: tuple[str, ...], on_axis: bool) -> tuple[Mask, Mask]:
        wire, trunk, whole = np.zeros_like(room), np.zeros_like(room), net.load.amps
        pads, stem, shunned = sorted(net.pads, key=lambda pad: -pad[1].amps), None, self._shunned(net)
        for n, (landing, load) in enumerate(pads):
            width = tracks_for(min(whole, sum(load.amps for _, load in pads[n:])), self.kit)
            own = min(width, tracks_for(load.amps, self.kit))
            places = _squares(room, width)
            if stem is not None:
                starts = _squares(trunk, width)
            elif sides or on_axis:
                starts = places & _roots(places.shape, width, sides, on_axis)
            else:
                starts = _squares(landing, width) if own == width else _nearest(_largest(places), landing, width)
            goals = _squares(landing, width) if own == width else _nearest(_reached(places, starts), landing, width)
            path = self._path(net, places, starts, goals, width, shunned)
            trunk, stem = trunk | path, path if stem is None else stem
            if own < width:
                ends = _squares(trunk, own), _squares(landing, own)
                wire |= self._path(net, _squares(room, own), *ends, own, shunned)
            if on_axis:
                trunk = trunk | _image(trunk)
        assert stem is not None
        return wire | trunk, stem

    def _shunned(self, net: WideNet) -> Mask:
        """Where a wire would be in the way: along the rings, and beside the pads of nets that are still to come."""
        shunned = self.border.copy()
        for other in (other for other in self.nets if other in self.waiting and other is not net):
            reach = 2 * tracks_for(other.load.amps, self.kit) + 3
            shunned |= ndimage.maximum_filter(other.landings, (1, reach, reach), mode="constant")
        return shunned

    def _path(self, net: WideNet, places: Mask, starts: Mask, goals: Mask, width: int, shunned: Mask) -> Mask:
        """The nodes that a square covers on its way. It is known by its lower left corner."""
        self.maze.table[maze.OWNER] = np.where(places, maze.FREE, maze.BLOCKED).ravel()
        self.maze.table[maze.HISTORY] = _IN_THE_WAY * ~_squares(~shunned, width).ravel()
        first, last = np.flatnonzero(starts & places), np.flatnonzero(goals & places)
        problem = Unroutable(f"net '{net.load.net}' has no room for a wire {width} tracks wide")
        if not len(first) or not len(last):
            raise problem
        path = self.maze.path(_STEPS, maze.NO_TOLLS, places.shape[2], first, last, 0, -1, 0, 0, False, False, 1 << 60)
        if not len(path):
            raise problem
        corners = np.zeros_like(places)
        corners.flat[path] = True
        back = (width - 1) // 2
        return np.asarray(ndimage.maximum_filter(corners, (1, width, width), mode="constant", origin=(0, back, back)))


def _image(mask: Mask) -> Mask:
    return mask[..., ::-1]


def _squares(mask: Mask, width: int) -> Mask:
    """The lower left corners of the squares that lie wholly in a mask."""
    on = -(width // 2)
    return np.asarray(ndimage.minimum_filter(mask, (1, width, width), mode="constant", origin=(0, on, on)))


def _roots(shape: tuple[int, ...], width: int, sides: tuple[str, ...], on_axis: bool) -> Mask:
    """The squares where a trunk may start: on these sides, if there are any."""
    roots = np.full(shape, not sides)
    for side in sides:
        roots[:, : max(shape[1] - width + 1, 1), : max(shape[2] - width + 1, 1)][SIDES[side]] = True
    return np.asarray(roots & (np.arange(shape[2]) == (shape[2] - width) // 2) if on_axis else roots)


def _reached(places: Mask, starts: Mask) -> Mask:
    regions, _ = ndimage.label(places)
    return np.asarray(np.isin(regions, regions[starts & places]))


def _largest(places: Mask) -> Mask:
    regions, _ = ndimage.label(places)
    return np.asarray(regions == 1 + np.argmax(np.bincount(regions.ravel(), minlength=2)[1:]))


def _nearest(places: Mask, landing: Mask, width: int) -> Mask:
    """The squares that come closest to a pad. None, if it is so far that its branch might share another's way."""
    on, flat = -(width // 2), landing.any(axis=0)
    apart = ndimage.minimum_filter(ndimage.distance_transform_cdt(~flat), width, mode="nearest", origin=on)
    return np.asarray(places & (apart == np.where(places, apart, width + 8).min()) & (apart < width + 8))
