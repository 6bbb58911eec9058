"""Placement: mirrored parts opposite each other, centred parts on the axis, short wires and little area.

A block is first placed as if nobody had directed it. Each wish that does not hold then adjusts that placement in turn.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ranvier.flow.circuit import Circuit, Instance
from ranvier.flow.circuit.paths import first_step
from ranvier.flow.direction import Wish
from ranvier.flow.layout import anneal as search
from ranvier.flow.layout import packing as k
from ranvier.flow.layout.board import Board, centres_of
from ranvier.flow.layout.packing import Ints
from ranvier.flow.layout.rules import Flips, directed
from ranvier.flow.layout.tile import Placed
from ranvier.flow.tech import Technology

_RUNS = 6
_MOVES_PER_PART = 5000
_NUDGES_PER_PART = 1000
_STEADINESS = 3  # moving every part by a tenth of the block's side is as bad as so many tenths more area
_LOOSENED = 16  # a part that a wish names costs this much less to move


@dataclass(frozen=True)
class Placement:
    """In a symmetric circuit, column 0 is the axis."""

    board: Board
    state: Ints

    @property
    def parts(self) -> dict[str, Placed]:
        return self.board.placed(self.state)


def place_afresh(board: Board, flips: Flips) -> Placement:
    """For all its wishes at once."""
    wishes = board.circuit.wishes
    problem = directed(board, wishes, flips)
    if len(board.where) == 1 and problem.items[0, k.FOLDINGS] == 1 and not wishes:  # it stays where it was drawn
        state, room = board.blank(), board.rooms[0][0]
        state[[k.ORIGIN, k.Y, k.WIDTH, k.HEIGHT, k.STEP], 0] = room.left, room.bottom, room.columns, room.rows, 1
        return Placement(board, state)
    state = _searched(board, problem, board.blank(), [0] * _RUNS, _MOVES_PER_PART)
    if not _holds(state, problem) and problem.terms.passes > 1:
        state = _searched(board, problem, state, [0] * _RUNS, 3 * _MOVES_PER_PART)
    for count, wish in enumerate(wishes, 1):
        if not _holds(state, so_far := directed(board, wishes[:count], flips)):
            raise _unmet(board, wish, state, so_far)
    if board.may_turn_over and not wishes:
        board.set_upright(state)
    return Placement(board, state)


def adjust(board: Board, flips: Flips, earlier: Placement, tech: Technology) -> Placement:
    """As near to an earlier placement as its parts and wishes allow."""
    heirs = inherited(board.circuit, earlier.board.circuit, tech)
    board.over = earlier.board.over if board.may_turn_over else board.over
    state, anchors, changed = _carried_over(board, earlier, heirs)
    met = [wish for wish in board.circuit.wishes if wish in earlier.board.circuit.wishes]
    for wish in (None, *(wish for wish in board.circuit.wishes if wish not in met)):
        met += [wish] if wish else []
        problem, named = directed(board, met, flips), _items(board, wish.parts if wish else changed)
        trial = state.copy()
        for i in range(len(board.leaders)):
            k.shape(trial, problem, i)
        if not _holds(trial, problem) or (changed and not wish):
            anchors[named, 0] //= _LOOSENED
            steady = problem._replace(anchors=anchors, terms=problem.terms._replace(kinds_of_move=search.ALL_MOVES))
            trial = _searched(board, steady, state, range(0, 2 * _RUNS, 2), _MOVES_PER_PART // 2)
            if not _holds(trial, problem):
                trial = _searched(board, problem, trial, [0] * _RUNS, 3 * _MOVES_PER_PART)
            if not _holds(trial, problem):
                raise _unmet(board, wish or met[-1], trial, problem)
        state, anchors = trial, _anchors(board, trial)
    return Placement(board, state)


def _searched(board: Board, problem: k.Problem, first: Ints, chills: Sequence[int], effort: int) -> Ints:
    """The best of several runs. Each starts so many halvings below the heat at which all order is lost."""
    count, heat = len(board.leaders), search.AREA // 2 * int(board.areas.sum())
    compacts = board.circuit.compact or problem.terms.passes > 1 or len(problem.anchors)

    def run(start: int) -> tuple[bool, int, Ints]:
        cost, state = search.anneal(problem, first, effort * count, heat >> chills[start], start)
        if compacts:
            cost, state = search.compact(problem, state, _NUDGES_PER_PART * count)
        return not _holds(state, problem), cost, state

    with ThreadPoolExecutor(len(chills)) as pool:
        return min(pool.map(run, range(len(chills))), key=lambda found: found[:2])[2]


def _holds(state: Ints, problem: k.Problem) -> bool:
    is_broken = any(k.excess(state, problem, n) for n in range(len(problem.rules)))
    return not is_broken and all(k.fits(state, problem, i) for i in range(len(problem.items)))


def _unmet(board: Board, wish: Wish, state: Ints, problem: k.Problem) -> Exception:
    if not wish.is_order:
        remedy = "Check it against the symmetry and the directions before it."
        return wish.refusal(board.circuit.name, f"cannot place {wish.said}. {remedy}")
    pairs = list(pairwise(wish.parts))
    broken = [k.excess(state, problem, n) for n in range(len(problem.rules) - len(pairs), len(problem.rules))]
    (a, b), word = pairs[int(np.argmax(broken))], "below" if wish.kind == "up" else "left of"
    remedy = "Check that its orders and symmetry do not contradict."
    return wish.refusal(board.circuit.name, f"cannot place '{a}' {word} '{b}'. {remedy}")


def _items(board: Board, paths: Iterable[str]) -> list[int]:
    return [board.where[first_step(board.circuit, path)[0]][0] for path in paths]


def inherited(circuit: Circuit, earlier: Circuit, tech: Technology) -> dict[str, str]:
    """For each part, the earlier one that it stands for: its namesake, or else the one that had most of its devices."""
    heirs = {
        name: name
        for name, instance in circuit.instances.items()
        if name in earlier.instances and earlier.instances[name].nets.items() <= instance.nets.items()
    }
    if len(heirs) < len(circuit.instances):
        held = {name: _devices(instance, tech) for name, instance in earlier.instances.items()}
        for name in [name for name in circuit.instances if name not in heirs]:
            own = _devices(circuit.instances[name], tech)
            if own & held[best := max(held, key=lambda other: (own & held[other]).total())]:
                heirs[name] = best
    return heirs


def _devices(instance: Instance, tech: Technology) -> Counter[Hashable]:
    """Each of its terminals on the block's nets, since names change when devices are grouped otherwise."""
    devices = [(d.type, [instance.nets.get(net) for net in d.nets]) for d in instance.part.devices(tech)]
    whole = [(kind, *nets) for kind, nets in devices] * 4
    return Counter([*whole, *{(kind, n, net) for kind, nets in devices for n, net in enumerate(nets) if net}])


def _carried_over(board: Board, earlier: Placement, heirs: Mapping[str, str]) -> tuple[Ints, Ints, list[str]]:
    """An earlier state and its anchors for this board's items, and the parts that are not as they were."""
    state, old, changed = board.blank(), earlier.board, []
    anchors, before = _anchors(board, state), _anchors(old, earlier.state)
    ranks = np.full((2, len(board.leaders)), len(old.leaders))
    for i, instance in enumerate(board.leaders):
        if instance.name not in heirs:
            anchors[i, 0] = 0
            changed.append(instance.name)
            continue
        j, is_image = old.where[heirs[instance.name]]
        ranks[:, i] = np.argsort(earlier.state[: k.SIDE])[:, j]
        side, kind = state[k.SIDE, i], board.problem.items[i, k.KIND]
        state[k.SIDE :, i], anchors[i, 1:] = earlier.state[k.SIDE :, j], before[j, 1:]
        state[k.FOLDING, i] = anchors[i, 4] = state[k.FOLDING, i] * (len(board.rooms[i]) == len(old.rooms[j]))
        is_alike = kind == old.problem.items[j, k.KIND] and not is_image
        if not is_alike:
            state[k.SIDE, i] = side
            anchors[i, 1] *= -1 if is_image else 1
        if not is_alike or board.rooms[i][state[k.FOLDING, i]] != old.rooms[j][earlier.state[k.FOLDING, j]]:
            changed.append(instance.name)
    state[: k.SIDE] = np.argsort(ranks, kind="stable")
    return state, anchors, changed


def _anchors(board: Board, state: Ints) -> Ints:
    """A small part counts for more than its area, since the eye follows it as well."""
    areas = board.areas * np.where(board.problem.items[:, k.KIND] == k.TWIN, 2, 1)
    weights = _STEADINESS * search.AREA * (areas + areas.sum() // len(areas)) // (4 * board.size)
    return np.stack([weights, *centres_of(state), (state[k.STEP] < 0) + 2 * state[k.FLIP_Y], state[k.FOLDING]], axis=1)
