"""What a designer tells the placer and the router: where parts and pins go, and where nothing may."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, get_args

from ranvier.flow.errors import DesignError, InputError, ParameterError, RanvierError, suggest
from ranvier.flow.tech.kit import Kit

Side = Literal["left", "right", "top", "bottom"]
Kind = Literal["up", "right", "beside", "row", "column", "turn", "at", "over", "box"]
LEAST_WEIGHT, MOST_WEIGHT = 0.1, 100
MOST_SIDE = 2000  # µm
# The words for one part's place by another's: the kind of wish, and whether the other part comes first in it.
RELATIONS: dict[str, tuple[Kind, bool]] = {
    "above": ("up", True),
    "below": ("up", False),
    "left_of": ("right", False),
    "right_of": ("right", True),
    "beside": ("beside", False),
    "in_row_with": ("row", False),
    "in_column_with": ("column", False),
}


@dataclass(frozen=True)
class Wish:
    """One direction, about `parts` by their paths. Those of `up` and `right` are in that order.

    `box` is left, bottom, right and top, in µm from the lower left corner of the outline. `at` has only its corner.
    """

    kind: Kind
    parts: tuple[str, ...]
    box: tuple[float, ...] = ()
    turn: int = 0
    flip: bool = False
    layers: tuple[str, ...] = ()
    is_order: bool = False  # from `stack` or `line_up`
    afresh: bool = False
    said: str = ""  # in the designer's own names
    key: str = ""  # of the spec, if it was said there

    def refusal(self, block: str, problem: str) -> RanvierError:
        if self.key:
            return ParameterError(self.key, problem)
        return (DesignError if self.is_order else InputError)(f"{block}: {problem}")


class Directed:
    """The half of a `Circuit` that says where things go. A copy can be directed without touching its original."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.wishes: tuple[Wish, ...] = ()
        self.weights: dict[str, float] = {}  # what a length of each net's wire costs, where that is not 1
        self.exits: dict[str, str] = {}  # ports of a top cell, and the `Side` that each must leave by
        self.pin_order: dict[str, tuple[str, ...]] = {}  # ports of one side, from the left or from the bottom
        self.aspect_ratio: float | None = None  # its width over its height, as nearly as may be
        self.outline: tuple[float, float] | None = None  # or a top cell's exact width and height, in µm

    def stack(self, *names: str, afresh: bool = False) -> None:
        """Keep parts in this order from bottom to top. Little else moves for that, unless all is placed `afresh`."""
        self._wish(Wish("up", names, is_order=True, afresh=afresh))

    def line_up(self, *names: str, afresh: bool = False) -> None:
        """Keep parts in this order from left to right."""
        self._wish(Wish("right", names, is_order=True, afresh=afresh))

    def place(
        self,
        name: str,
        /,
        *,
        at: tuple[float, float] | None = None,
        turn: int | None = None,
        flip: bool | None = None,
        **relations: str | Sequence[str],
    ) -> None:
        """Put a part `above`, `below`, `left_of`, `right_of`, `beside`, `in_row_with` or `in_column_with` others.

        `at` fixes its lower left corner, in µm from the outline's. `flip` exchanges its left and right, and `turn`
        then turns it anticlockwise by so many degrees. Any name may be a path into a block.
        """
        for word, others in relations.items():
            if word not in RELATIONS:
                known = suggest(word, [*RELATIONS, "at", "turn", "flip"])
                raise InputError(f"{self.name}: a part cannot be placed '{word}'. {known}")
            kind, is_second = RELATIONS[word]
            for other in [others] if isinstance(others, str) else others:
                said = f"'{name}' {word.replace('_', ' ')} '{other}'"
                self._wish(Wish(kind, (other, name) if is_second else (name, other), said=said))
        if turn is not None or flip is not None:
            if turn not in (None, 0, 90, 180, 270):
                raise InputError(f"{self.name}: a part is turned by 0, 90, 180 or 270 degrees, not {turn}.")
            self._wish(Wish("turn", (name,), turn=turn or 0, flip=bool(flip), said=f"'{name}' turned so"))
        if at is not None:
            self._wish(Wish("at", (name,), self._lengths(at, 2), said=f"'{name}' at {list(at)} µm"))

    def keep_out(
        self, *, over: str | None = None, box: Sequence[float] | None = None, layers: str | Sequence[str] = ()
    ) -> None:
        """Keep wires off a part, but for those to its own pins. Or keep everything out of a box in the outline.

        `layers` limits that to some metals. `box` is left, bottom, right and top, in µm from the lower left corner.
        """
        metals = tuple(layers.split() if isinstance(layers, str) else layers)
        if (over is None) == (box is None):
            raise InputError(f"{self.name}: a keep-out is either 'over' a part or a 'box'. Give one of the two.")
        if over is not None:
            self._wish(Wish("over", (over,), layers=metals, said=f"the wires round '{over}'"))
        elif (sides := self._lengths(box, 4))[0] < sides[2] and sides[1] < sides[3]:
            self._wish(Wish("box", (), sides, layers=metals, said=f"the parts round the box {list(sides)} µm"))
        else:
            raise InputError(f"{self.name}: a box is left, bottom, right and top, and {list(sides)} is empty.")

    def pins(self, *ports: str, side: Side, in_order: bool = False) -> None:
        """Put these ports of a top cell on one side. `in_order` is from left to right, or from bottom to top."""
        if side not in get_args(Side):
            raise InputError(f"{self.name}: '{side}' is no side. {suggest(side, get_args(Side))}")
        if len(set(ports)) < len(ports):
            raise InputError(f"{self.name}: names a pin twice on the {side}.")
        self.pin_order = {  # an order is of the ports that are still on its side
            edge: tuple(port for port in order if edge == side or port not in ports)
            for edge, order in self.pin_order.items()
        }
        self.exits = self.exits | dict.fromkeys(ports, side)
        if in_order:
            self.pin_order = self.pin_order | {side: ports}

    def weigh(self, *nets: str, weight: float) -> None:
        """Make each length of these nets' wires cost so many times the usual. A net may be a path into a block."""
        if not LEAST_WEIGHT <= weight <= MOST_WEIGHT:
            raise InputError(f"{self.name}: a net's weight is from {LEAST_WEIGHT} to {MOST_WEIGHT}, not {weight}.")
        self.weights = self.weights | dict.fromkeys(nets, weight)

    @property
    def has_coordinates(self) -> bool:
        return any(wish.box for wish in self.wishes)

    def check_wishes(self, kit: Kit, is_top: bool) -> None:
        """Refuse what no placement could meet."""
        metals, orders = [metal.layer for metal in kit.metals], dict[str, dict[str, set[str]]](up={}, right={})
        for wish in self.wishes:
            if wish.box and not (self.outline and is_top):
                remedy = "Give the cell an outline." if is_top else "Say it in the top cell, by the part's path."
                raise wish.refusal(self.name, f"coordinates start at the corner of a top cell's outline. {remedy}")
            for layer in (layer for layer in wish.layers if layer not in metals):
                raise wish.refusal(self.name, f"no wire is routed on '{layer}'. {suggest(layer, metals)}")
            if not wish.is_order and len(set(wish.parts)) < len(wish.parts):
                raise wish.refusal(self.name, f"cannot place {wish.said}, since they are drawn as one part.")
            for a, b in pairwise(wish.parts) if wish.kind in orders else ():
                after = orders[wish.kind]
                if a in after.get(b, ()) and not wish.is_order:
                    raise wish.refusal(self.name, f"cannot place {wish.said}: other directions say the opposite.")
                later = {b, *after.get(b, ())}
                after |= {name: after.get(name, set()) | later for name in (a, *(x for x in after if a in after[x]))}

    def _wish(self, wish: Wish) -> None:
        self._check_paths(wish.parts)
        self.wishes += (wish,)

    def _lengths(self, given: Sequence[float] | None, count: int) -> tuple[float, ...]:
        if given is None or len(given) != count or not all(0 <= length <= MOST_SIDE for length in given):
            raise InputError(f"{self.name}: {given} is not {count} lengths of 0 to {MOST_SIDE} µm.")
        return tuple(given)

    def _check_paths(self, paths: Sequence[str]) -> None:
        raise NotImplementedError
