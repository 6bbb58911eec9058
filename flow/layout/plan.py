"""A block's parts, drawn as its wishes need them and ready to be placed."""

import copy
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import klayout.db as db

from ranvier.flow.circuit import Circuit, Foldable, Instance, Part, Surround, blamed_on, unwrapped
from ranvier.flow.circuit.paths import first_step, rewrapped, with_inner, with_parts
from ranvier.flow.direction import Wish
from ranvier.flow.layout.board import Board
from ranvier.flow.layout.keep_outs import levels_of, sealed
from ranvier.flow.layout.outline import fixed_core, too_small
from ranvier.flow.layout.place import Placement, adjust, inherited, place_afresh
from ranvier.flow.layout.rules import is_whole
from ranvier.flow.layout.tile import Extent, Placed, Tile
from ranvier.flow.layout.turn import Turned, turned
from ranvier.flow.layout.weights import handed_down
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of


class Drawings:
    """The tiles of one block's parts. A part that is added many times is laid out once."""

    def __init__(self, draw: Callable[[Part | Circuit], Tile], tech: Technology) -> None:
        self._draw, self.tech = draw, tech
        self._done: dict[int, tuple[Part | Circuit, list[Tile]]] = {}  # it keeps each part, or its id could recur

    def of(self, instance: Instance, folds: bool) -> list[Tile]:
        part = instance.part
        with blamed_on(instance):
            _, tiles = self._done.get(id(part)) or self._done.setdefault(id(part), (part, [self._draw(part)]))
            if folds and len(tiles) == 1 and not tiles[0].pads:
                for other in _foldings(part, self.tech):
                    is_turned = isinstance(other, Turned) and other.part is part
                    tiles.append(turned(tiles[0], self.tech) if is_turned else self._draw(other))
        return tiles if folds else tiles[:1]


def _foldings(part: Part | Circuit, tech: Technology) -> list[Part | Circuit]:
    if isinstance(part, Foldable):
        return list(part.foldings(tech))
    if isinstance(part, Surround):
        return [with_inner(part, other) for other in _foldings(part.inner, tech)]
    return []


class Plan:
    """`circuit` has handed its weights and its deep wishes down to its blocks. `tiles` are each part's foldings."""

    circuit: Circuit

    def __init__(self, circuit: Circuit, drawings: Drawings, is_top: bool, for_bus: bool) -> None:
        self._tech, self._kit, self._where = drawings.tech, kit_of(drawings.tech), (is_top, for_bus)
        circuit, self._earlier, self._before = handed_down(circuit), None, dict[str, Placed]()
        self._placements: dict[int, Placement] = {}
        foldings: dict[str, int] = {}
        if not circuit.bus and (earlier := _undirected(circuit)):
            self._earlier = Plan(earlier, drawings, is_top, for_bus)
            parts, heirs = self._earlier.placement(0).parts, inherited(circuit, self._earlier.circuit, self._tech)
            self._before = {name: parts[old] for name, old in heirs.items()}
            foldings = {name: self._earlier.tiles[old].index(parts[old].tile) for name, old in heirs.items()}
        if circuit.earlier:
            then = self._earlier.circuit if self._earlier else handed_down(circuit.earlier)
            circuit = _with_forebears(circuit, then, inherited(circuit, then, self._tech))
        self._flips: dict[str, tuple[bool, bool]] = {}
        self.circuit = self._handed_on(circuit)
        paths = (path for wish in circuit.wishes for path in wish.parts if not is_whole(wish, path, circuit))
        named = {self._leader(first_step(circuit, path)[0]) for path in paths}
        uses = Counter(id(each.part) for each in self.circuit.instances.values() if not each.image_of)
        self.tiles: dict[str, list[Tile]] = {}
        for name, instance in self.circuit.instances.items():
            tiles = drawings.of(instance, folds=uses[id(instance.part)] == 1 and not circuit.bus)  # copies stay alike
            if instance.image_of:
                tiles = self.tiles[instance.image_of]
            elif name in named:
                tile = tiles[min(foldings.get(name, 0), len(tiles) - 1)]
                tiles = [self._as_wished(name, tile, tiles[0])]
            self.tiles[name] = tiles

    def placement(self, gap: int) -> Placement:
        """With `gap` tracks between the parts."""
        if gap not in self._placements:
            board = Board(self.circuit, self.tiles, gap, self._kit, *self._where)
            if gap and self.circuit.compact:  # spread out, and not begun again
                placement = adjust(board, self._flips, self.placement(0), self._tech)
            elif self._earlier:
                placement = adjust(board, self._flips, self._earlier.placement(gap), self._tech)
            else:
                placement = place_afresh(board, self._flips)
            if self.circuit.has_coordinates:
                core = fixed_core(self.circuit, self._kit)
                if (taken := reduce(Extent.joined, (part.extent for part in placement.parts.values()), core)) != core:
                    raise too_small(taken, self.circuit, self._kit)
            self._placements[gap] = placement
        return self._placements[gap]

    def _leader(self, name: str) -> str:
        return self.circuit.instances[name].image_of or name

    def _handed_on(self, circuit: Circuit) -> Circuit:
        """A wish that lies wholly in one block becomes that block's. The block then keeps the flips that it had."""
        for wish in circuit.wishes:
            if wish.kind == "turn" and wish.parts[0] in circuit.instances:
                is_over = wish.turn >= 180
                is_across = wish.turn % 180 > 0  # the tile is turned first, so its x is then upright
                self._flips[wish.parts[0]] = (
                    is_over != (wish.flip and not is_across),
                    is_over != (wish.flip and is_across),
                )
        kept = []
        for wish in circuit.wishes:
            names, rests = zip(*(first_step(circuit, path) for path in wish.parts or [""]), strict=True)
            is_inside = all(rests) and len(set(names)) == 1 and wish.kind != "at"
            if wish.kind == "at" or (is_inside and wish.kind in ("up", "right", "turn")):
                self._keep_flips(names[0], circuit)
            if not is_inside:
                kept.append(wish)
                continue
            part = circuit.instances[names[0]].part
            block = copy.copy(unwrapped(part))
            assert isinstance(block, Circuit)
            block.wishes += (_seen_from_inside(replace(wish, parts=rests), *self._flips.get(names[0], (False, False))),)
            circuit = with_parts(circuit, {names[0]: rewrapped(part, block)})
        if len(kept) < len(circuit.wishes):
            circuit.wishes = tuple(kept)  # a copy by now
        return circuit

    def _keep_flips(self, name: str, circuit: Circuit) -> None:
        twins = (other for other, each in circuit.instances.items() if name == each.image_of)
        if (twin := circuit.instances[name].image_of or next(twins, None)) in self._flips:
            self._flips.setdefault(name, (not self._flips[twin][0], self._flips[twin][1]))
        old = self._before.get(name)
        self._flips.setdefault(name, (old.flip_x, old.flip_y) if old else (False, False))

    def _has_twins_inside(self, name: str) -> bool:
        instance = self.circuit.instances[name]
        nets = set(instance.nets.values())
        return (
            instance.centred
            and len(self.circuit.instances) > 1
            and any(self.circuit.images.get(n) in nets for n in nets)
        )

    def _as_wished(self, name: str, tile: Tile, upright: Tile) -> Tile:
        own = [w for w in self.circuit.wishes if w.parts and w.parts[0] in self.circuit.instances]
        own = [wish for wish in own if self._leader(wish.parts[0]) == name]
        if turns := [wish.turn for wish in own if wish.kind == "turn"]:
            if turns[-1] % 180 and self._has_twins_inside(name):
                wish = next(wish for wish in reversed(own) if wish.kind == "turn")
                problem = "its symmetric nets would no longer be mirror images. Turn it by 0 or 180 degrees"
                raise wish.refusal(self.circuit.name, f"cannot place {wish.said}: {problem}.")
            tile = upright if tile.is_turned else tile  # the placer may have turned it already
            tile = turned(tile, self._tech) if turns[-1] % 180 else tile
        if levels := sorted({level for wish in own if wish.kind == "over" for level in levels_of(wish, self._kit)}):
            tile = sealed(tile, levels, self.circuit.instances[name].centred)
        return tile


def _undirected(circuit: Circuit) -> Circuit | None:
    """The circuit whose placement this one keeps close to, if there is one."""
    if not circuit.earlier and all(wish.afresh for wish in circuit.wishes):
        return None
    earlier = copy.copy(circuit.earlier or circuit)
    earlier.wishes = tuple(wish for wish in earlier.wishes if circuit.earlier or wish.afresh)
    for shared in ("supplies", "exits", "weights", "aspect_ratio", "outline"):  # a frame or a spec may have set them
        setattr(earlier, shared, getattr(circuit, shared))
    return earlier


def _with_forebears(circuit: Circuit, earlier: Circuit, heirs: dict[str, str]) -> Circuit:
    """Each block keeps close to the block that it was, too."""
    parts: dict[int, Part | Circuit] = {}  # what was one part stays one
    for name, old in heirs.items():
        part = circuit.instances[name].part
        now, then = unwrapped(part), unwrapped(earlier.instances[old].part)
        if isinstance(now, Circuit) and isinstance(then, Circuit) and now is not then and id(part) not in parts:
            now = copy.copy(now)
            now.earlier = then
            parts[id(part)] = rewrapped(part, now)
    return with_parts(circuit, {name: parts.get(id(each.part), each.part) for name, each in circuit.instances.items()})


def _seen_from_inside(wish: Wish, flip_x: bool, flip_y: bool) -> Wish:
    """The same wish, for a block that will be flipped."""
    if (wish.kind == "up" and flip_y) or (wish.kind == "right" and flip_x):
        return replace(wish, parts=wish.parts[::-1])
    if wish.kind != "turn":
        return wish
    inside = db.Trans(2 * flip_x, flip_x != flip_y, 0, 0) * orientation(wish)
    flip = inside.is_mirror()
    return replace(wish, turn=90 * (inside * db.Trans.M90 if flip else inside).angle, flip=flip)


def orientation(wish: Wish) -> db.Trans:
    return db.Trans(wish.turn // 90, False, 0, 0) * (db.Trans.M90 if wish.flip else db.Trans.R0)
