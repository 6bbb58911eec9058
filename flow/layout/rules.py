"""A designer's wishes as the placer's rules, fixed items and obstacles."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import klayout.db as db
import numpy as np

from ranvier.flow.circuit import Circuit
from ranvier.flow.circuit.paths import first_step
from ranvier.flow.direction import Wish
from ranvier.flow.layout import packing as k
from ranvier.flow.layout.anneal import ALL_MOVES
from ranvier.flow.layout.board import Board, table
from ranvier.flow.layout.keep_outs import barred_tracks, must_avoid
from ranvier.flow.layout.outline import corner, fixed_core
from ranvier.flow.layout.tile import Placed, Spot, spots

Flips = Mapping[str, tuple[bool, bool]]  # of the parts that the placer may not flip as it likes, in x and in y
_PASSES = 4


def directed(board: Board, wishes: Sequence[Wish], flips: Flips) -> k.Problem:
    """The board's problem with these wishes. A part that they measure has one folding."""
    problem, items = board.problem, board.problem.items.copy()
    for name, (flip_x, flip_y) in flips.items():
        i, image = board.where[name]
        items[i, k.FLIPS] = (flip_x ^ bool(image) ^ board.over[0]) + 2 * (flip_y ^ board.over[1])
    obstacles: list[tuple[int, ...]] = []
    for wish in wishes:
        if wish.kind == "at":
            obstacles += _fix(board, wish, items)
        elif wish.kind == "box":
            shuns = (any(must_avoid(tile, wish, board.kit) for tile in board.tiles[x.name]) for x in board.leaders)
            obstacles.append((*barred_tracks(wish, board.circuit, board.kit), *shuns))
    rules = table([rule for wish in wishes for rule in _rules(board, wish)], k.OTHER + 5)
    terms = problem.terms
    if not all(wish.is_order and wish.afresh for wish in wishes):
        terms = terms._replace(passes=_PASSES, kinds_of_move=ALL_MOVES)
    return problem._replace(items=items, rules=rules, obstacles=table(obstacles, 4 + len(items)), terms=terms)


def _spot(board: Board, path: str) -> tuple[int, int, Spot]:
    """The item that holds a part, its image, and where the part lies in that item's tile."""
    name, _ = first_step(board.circuit, path)
    return *board.where[name], spots({name: Placed(board.tiles[name][0])})[path]


def _rules(board: Board, wish: Wish) -> Iterator[tuple[int, ...]]:
    track = board.kit.track

    def end(path: str, upwards: int, edge: int) -> tuple[int, ...]:
        i, image, spot = _spot(board, path)
        if is_whole(wish, path, board.circuit):
            return i, image, edge, 0, k.WHOLE
        room = board.rooms[i][0]
        box = spot.drawn(track) if edge == k.MIDDLE else db.Box(*spot.extent) * track
        box = box.moved(-room.left * track, -room.bottom * track)
        return i, image, edge, *((box.bottom, box.top) if upwards else (box.left, box.right))

    for a, b in pairwise(wish.parts):
        if wish.kind in ("up", "right"):
            upwards = int(wish.kind == "up")
            a, b = (b, a) if board.over[upwards] else (a, b)
            yield (
                upwards,
                -track,
                int(upwards and {a, b} <= board.where.keys()),
                *end(a, upwards, k.HIGH),
                *end(b, upwards, k.LOW),
            )
            continue
        for one, other in ((a, b), (b, a)):
            if wish.kind == "beside":  # the middle of the lower one is level with some of the other
                tallest = max(_spot(board, path)[2].drawn(track).height() for path in (a, b))
                yield 1, tallest // 2, 0, *end(one, 1, k.MIDDLE), *end(other, 1, k.MIDDLE)
                yield 0, reach(board.gap) * track, 0, *end(one, 0, k.LOW), *end(other, 0, k.HIGH)
            else:
                upwards = int(wish.kind == "row")
                yield upwards, track // 2, 0, *end(one, upwards, k.MIDDLE), *end(other, upwards, k.MIDDLE)


def is_whole(wish: Wish, path: str, circuit: Circuit) -> bool:
    """Whether a wish needs nothing of a part but its outline, so that the placer may still choose its folding."""
    return wish.kind in ("up", "right") and path in circuit.instances


def reach(gap: int) -> int:
    """The most tracks from a part's last column to the first of one that is beside it. The axis may lie between."""
    return 2 + 2 * ((gap + 1) // 2)


def _fix(board: Board, wish: Wish, items: k.Ints) -> list[tuple[int, ...]]:
    """Fixes an item, and gives the obstacles that it is to the others."""
    circuit, track = board.circuit, board.kit.track
    i, image, spot = _spot(board, wish.parts[0])
    flips, room, origin = int(items[i, k.FLIPS]), board.rooms[i][0], corner(circuit, board.kit)
    part = Placed(spot.tile, 0, 0, bool(flips & 1) != bool(image), flips > 1)
    drawn = part.trans * spot.drawn(track)
    column, row = (
        round((1000 * wanted + start - edge) / track)
        for wanted, start, edge in zip(wish.box, (origin.x, origin.y), (drawn.left, drawn.bottom), strict=True)
    )
    box = (part.trans * db.Box(*room)).moved(column, row)
    kind, core = items[i, k.KIND], fixed_core(circuit, board.kit)

    def refusal(problem: str, columns: int, rows: int = 0) -> Exception:
        x, y = (column + columns) * track + drawn.left - origin.x, (row + rows) * track + drawn.bottom - origin.y
        remedy = f"The nearest legal place is [{x / 1000:g}um, {y / 1000:g}um]."
        return wish.refusal(circuit.name, f"cannot place {wish.said}: {problem}. {remedy}")

    if kind == k.CENTRED and column:
        raise refusal("it lies on the axis of symmetry", -column)
    if kind == k.TWIN and box.left <= 0 <= box.right:
        raise refusal("it would overlap its mirror image", min(1 - box.left, -1 - box.right, key=abs))
    own = Placed(board.tiles[board.leaders[i].name][0], column, row, part.flip_x, part.flip_y).extent
    columns = max(core.left - own.left, 0) - max(own.right - core.right, 0)
    rows = max(core.bottom - own.bottom, 0) - max(own.top - core.top, 0)
    if columns or rows:
        raise refusal("it would not lie inside the supply rings of the outline", columns, rows)
    mirrored = db.Trans.M90 * box
    first = mirrored if image else box
    side = k.AXIS if kind == k.CENTRED else k.LEFT if first.left + first.right < 0 else k.RIGHT
    start = {k.AXIS: 0, k.LEFT: -first.right, k.RIGHT: first.left}[side]
    if items[i, k.IS_FIXED] and tuple(items[i, k.FIXED_SIDE :]) != (side, start, box.bottom):
        raise wish.refusal(circuit.name, f"cannot place {wish.said}: it moves with a part that is fixed elsewhere.")
    items[i, k.IS_FIXED :] = 1, side, start, box.bottom
    others = (np.arange(len(items)) != i).tolist()
    return [(b.left, b.bottom, b.right, b.top, *others) for b in (box, mirrored)[: 1 + (kind == k.TWIN)]]
