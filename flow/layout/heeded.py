"""Whether a finished block is as it was directed. This reads the layout, and none of the placer's tables."""

from collections.abc import Iterator
from itertools import pairwise

import klayout.db as db
import numpy as np

from ranvier.flow.circuit import Circuit
from ranvier.flow.direction import Wish
from ranvier.flow.errors import ParameterError
from ranvier.flow.layout.keep_outs import box_of, levels_of
from ranvier.flow.layout.outline import corner
from ranvier.flow.layout.plan import orientation
from ranvier.flow.layout.rules import reach
from ranvier.flow.layout.tile import Spot, Tile
from ranvier.flow.tech.kit import Kit

_NEAR_ENOUGH = 1.25  # of an aspect ratio, either way


def unheeded(circuit: Circuit, tile: Tile, gap: int, kit: Kit, is_top: bool) -> Iterator[str]:
    """Warns of each order, side or shape that it misses. Any other wish that it misses is refused."""
    for wish in circuit.wishes:
        if not _is_met(wish, circuit, tile, gap, kit):
            if not wish.is_order:
                raise wish.refusal(circuit.name, f"cannot place {wish.said}. {_remedy(wish, circuit)}")
            yield f"{circuit.name}: {', '.join(wish.parts)} are not in the order asked for. {_remedy(wish, circuit)}"
    box = tile.component.kdb_cell.bbox()
    ratio, wanted = box.width() / box.height(), circuit.aspect_ratio
    if wanted and max(ratio / wanted, wanted / ratio) > _NEAR_ENOUGH:
        yield f"{circuit.name}: its parts allow no aspect ratio of {wanted:g}, and it has {ratio:.2f}. Fold them."
    if is_top:
        yield from _pins(circuit, tile, box, kit)
    elif circuit.exits or circuit.outline:
        yield f"{circuit.name}: its pins' sides and its outline are not used, since it is a part of another block."


def _remedy(wish: Wish, circuit: Circuit) -> str:
    if circuit.bus:
        return "Parts along a bus lie in the order in which they were added."
    if wish.kind in ("over", "box"):
        return "A part or a wire of its own needs that room. Name fewer layers, or move it."
    return "Check it against the symmetry and the other directions."


def _is_met(wish: Wish, circuit: Circuit, tile: Tile, gap: int, kit: Kit) -> bool:
    if not tile.parts.keys() >= set(wish.parts):  # a primitive has drawn them as one
        return False
    track, found = kit.track, [tile.parts[path] for path in wish.parts]
    if wish.kind == "box":
        layers = wish.layers or kit.masks
        return all(_shapes(tile, layer, box_of(wish, circuit, kit), kit).is_empty() for layer in layers)
    if wish.kind == "over":
        return all(_is_clear(tile, found[0], level, kit) for level in levels_of(wish, kit))
    if wish.kind == "turn":
        return bool(found[0].orientation == orientation(wish))
    if wish.kind == "at":
        at = found[0].drawn(track).p1 - corner(circuit, kit)
        return all(abs(nm - 1000 * asked) <= track / 2 + 1 for nm, asked in zip((at.x, at.y), wish.box, strict=True))
    return all(_are_placed(wish, one, other, gap, track) for one, other in pairwise(found))


def _are_placed(wish: Wish, one: Spot, other: Spot, gap: int, track: int) -> bool:
    a, b = one.drawn(track), other.drawn(track)
    apart = a.center() - b.center()
    columns = max(one.extent.left - other.extent.right, other.extent.left - one.extent.right)
    return {
        "up": a.top <= b.bottom,
        "right": a.right <= b.left,
        "beside": columns <= reach(gap) and abs(apart.y) <= max(a.height(), b.height()) // 2 + 1,
        "row": abs(apart.y) <= track // 2 + 1,
        "column": abs(apart.x) <= track // 2 + 1,
    }[wish.kind]


def _shapes(tile: Tile, layer: str, box: db.Box, kit: Kit) -> db.Region:
    cell = tile.component.kdb_cell
    return db.Region(cell.begin_shapes_rec_overlapping(cell.layout().layer(*kit.layer(layer)), box)) & db.Region(box)


def _is_clear(tile: Tile, spot: Spot, level: int, kit: Kit) -> bool:
    """Any metal over a part is its own, or else lies on its pins or in the lanes to them."""
    part, layer, move = spot.tile, kit.metals[level].layer, spot.in_nm(kit.track)
    own = part.component.kdb_cell.bbox()
    foreign = _shapes(tile, layer, move * own, kit).transformed(move.inverted()) - _shapes(part, layer, own, kit)
    lanes = np.argwhere(~part.blocked[level]) + np.array((part.extent.bottom, part.extent.left))
    pins = [nodes[nodes[:, 0] == level, 1:] for terminals in part.pins.values() for nodes in terminals]
    squares = [db.Box(column, row, column, row) * kit.track for row, column in np.vstack([lanes, *pins]).tolist()]
    return bool((foreign - db.Region([db.Polygon(square.enlarged(kit.track // 2)) for square in squares])).is_empty())


def _pins(circuit: Circuit, tile: Tile, box: db.Box, kit: Kit) -> Iterator[str]:
    at = {port: tile.pins[port][0][0, :0:-1] * kit.track for port in circuit.exits if port not in circuit.supplies}
    sides = {}
    for port, (x, y) in at.items():
        ways = {"left": x - box.left, "right": box.right - x, "bottom": y - box.bottom, "top": box.top - y}
        sides[port] = (
            circuit.exits[port] if ways[circuit.exits[port]] < 2 * kit.track else min(ways, key=ways.__getitem__)
        )
        if sides[port] != circuit.exits[port]:
            yield f"{circuit.name}: pin {port} has no way to the {circuit.exits[port]}, and lies on the {sides[port]}."
    for side, ports in circuit.pin_order.items():
        along = [at[port][int(side in ("left", "right"))] for port in ports if sides.get(port) == side]
        if len(along) < len(ports) or any(a >= b for a, b in pairwise(along)):
            problem = f"cannot put the pins {', '.join(ports)} on the {side} in that order. Use more sides."
            raise ParameterError(f"constraints.pin_order.{side}", problem)
