"""From the kinds of cause down to the nets, couplings and devices that cost most, in a given number of simulations.

Whatever explains most so far is divided next, and each piece is simulated without. So no cause is an estimate.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ranvier.flow.causes.attribution import MASKED, Attribution, divided
from ranvier.flow.causes.removal import KINDS, WIRES, Cause, Extracted, Kind
from ranvier.flow.verdict.why import Culprit, Shift

Names = tuple[str, ...]  # nets or devices that only go out together

_PIECES, _FEW = 4, 6  # of a group; and the most that go out one by one at once
_WORTH_DIVIDING, _WORTH_NAMING = 0.1, 0.03  # of a shift
_NAMED, _COUPLINGS, _PLACES = 8, 3, 200


@dataclass(eq=False)
class _Suspect:
    """The `kind` of cause on some `members`. If it is `of` some nets, those are the nets that they couple to.

    `alone` has the effect of the whole kind, on the metrics for which this one is tried as the only one of its kind.
    """

    kind: Kind
    members: Sequence[Names]
    of: Names = ()
    effects: Mapping[str, float] = field(default_factory=dict)
    alone: Mapping[str, float] = field(default_factory=dict)
    pieces: list["_Suspect"] = field(default_factory=list)

    @property
    def names(self) -> Names:
        return sum(self.members, ())

    @property
    def cause(self) -> Cause:
        if self.kind not in WIRES:
            return Cause(self.kind, devices=self.names)
        return Cause(self.kind, self.of, to=self.names) if self.of else Cause(self.kind, self.names)


class Ranking:
    """For metrics of one `layout`. Without one of two `twins` alone, the other's wires would show as an offset."""

    def __init__(
        self, attribution: Attribution, layout: Extracted, twins: Sequence[Names], supplies: Collection[str]
    ) -> None:
        self._attribution, self._layout, self._supplies = attribution, layout, supplies
        self._twins, self._couplings = {net: tuple(pair) for pair in twins for net in pair}, layout.couplings()

    def shifts(self, metrics: Collection[str], runs: int) -> dict[str, Shift]:
        """The kinds take up to five runs in any case, and the last check one for each metric."""
        kinds = self._attribution.by_kind(metrics)
        # Where two kinds cancel, each is judged against the larger.
        scales = {name: max(abs(sum(parts.values())), *map(abs, parts.values())) for name, parts in kinds.items()}
        scales = {name: scale for name, scale in scales.items() if scale}
        roots = [
            _Suspect(kind, self._members(kind), (), {name: kinds[name].get(kind, 0) for name in scales})
            for kind in KINDS
        ]
        self._divide(roots, scales, runs - len(KINDS))
        found = {}
        for name, parts in kinds.items():
            least = _WORTH_NAMING * scales.get(name, 0)
            named = _largest([each for root in roots for each in _ends(root, name, True)], name, least)[:_NAMED]
            (together,) = self._attribution.effects([[each.cause for each in named]], [name])
            causes = [self._culprit(each, name, least) for each in named]
            found[name] = Shift(sum(parts.values()), parts, causes, together.get(name) if named else None)
        return found

    def _divide(self, suspects: list[_Suspect], scales: Mapping[str, float], runs: int) -> None:
        def promise(suspect: _Suspect) -> float:
            """Which net matters is asked before what it couples to. More than the whole shift only cancels."""
            share = max((abs(effect) / scales[name] for name, effect in suspect.effects.items()), default=0)
            return min(share, 1) / (2 if suspect.of or len(suspect.members) == 1 else 1)

        waiting = list(suspects)
        while waiting and promise(suspect := max(waiting, key=promise)) >= _WORTH_DIVIDING:
            waiting.remove(suspect)
            if not 1 < len(pieces := self._pieces(suspect)) <= runs:
                continue
            runs -= self._try(pieces, scales, suspect.alone)
            if suspect in suspects and (masked := _masked(suspect, pieces, scales)) and len(pieces) < runs:
                (whole,) = self._attribution.effects([[Cause(suspect.kind)]], masked)
                runs -= 1 + self._try(pieces, whole, whole)
            suspect.pieces = pieces
            waiting += pieces

    def _try(self, suspects: Sequence[_Suspect], metrics: Collection[str], alone: Mapping[str, float]) -> int:
        """Note their effects, and count the runs."""
        usual = [name for name in metrics if name not in alone]
        without = self._attribution.effects([[each.cause] for each in suspects], usual)
        with_only = self._attribution.effects([[replace(each.cause, others=True)] for each in suspects], alone)
        for each, own, others in zip(suspects, without, with_only, strict=True):
            known = {name: effect for name, effect in each.effects.items() if name not in alone}
            each.effects, each.alone = known | own | {name: alone[name] - others[name] for name in others}, alone
        return len(suspects) * (bool(usual) + bool(alone))

    def _members(self, kind: Kind) -> list[Names]:
        if kind not in WIRES:
            return self._layout.families(kind, self._twins)
        if kind == "resistance":
            return self._paired(sorted(self._layout.resistive_nets()))
        return self._paired(sorted(self._layout.capacitances().keys() - set(self._supplies)))

    def _pieces(self, suspect: _Suspect) -> list[_Suspect]:
        """Nets and devices are in the order of their paths, so that a block's stay together."""
        members, of = suspect.members, suspect.of
        if suspect.kind == "capacitance" and len(members) == 1 and not of:
            of = members[0]
            others = self._paired(sorted({b for a, b in self._couplings if a in of}))
            members = sorted(others, key=lambda nets: -self._farads(of, nets))
        if not of:
            return [_Suspect(suspect.kind, part) for part in divided(members, _PIECES if members[_FEW:] else _FEW)]
        cuts = [*range(min(_PIECES, len(members))), len(members)]  # the largest go out alone
        return [_Suspect(suspect.kind, members[start:end], of) for start, end in pairwise(cuts)]

    def _paired(self, nets: Sequence[str]) -> list[Names]:
        return list(dict.fromkeys(self._twins.get(net, (net,)) for net in nets))

    def _farads(self, nets: Names, others: Names | None) -> float:
        own = {
            frozenset((a, b)): farads
            for (a, b), farads in self._couplings.items()
            if a in nets and (others is None or b in others)
        }
        return sum(own.values())

    def _culprit(self, suspect: _Suspect, metric: str, least: float) -> Culprit:
        names, found = suspect.names, Culprit(suspect.kind, suspect.effects[metric], alone=metric in suspect.alone)
        if suspect.kind not in WIRES:
            return replace(found, devices=names, places=self._layout.places(names)[:_PLACES])
        if suspect.kind == "resistance":
            return replace(found, nets=names)
        if suspect.of:
            return replace(found, nets=names, farads=self._farads(suspect.of, names))
        parts = [end for piece in suspect.pieces if piece.of for end in _ends(piece, metric)]
        couplings = (self._culprit(part, metric, least) for part in _largest(parts, metric, least)[:_COUPLINGS])
        return replace(found, nets=names, farads=self._farads(names, None), couplings=tuple(couplings))


def _masked(kind: _Suspect, pieces: Sequence[_Suspect], scales: Mapping[str, float]) -> list[str]:
    """The metrics that the pieces fail to explain. Where any one of several causes is enough, none shows by going."""
    shown = {name: sum(piece.effects.get(name, 0) for piece in pieces) for name in scales}
    worthy = (name for name, scale in scales.items() if abs(kind.effects[name]) >= _WORTH_DIVIDING * scale)
    return [name for name in worthy if shown[name] / kind.effects[name] < MASKED]


def _ends(suspect: _Suspect, metric: str, is_kind: bool = False) -> Iterator[_Suspect]:
    """The smallest pieces that still explain it. Two equally slow paths, say, only count together."""
    shown = sum(abs(piece.effects.get(metric, 0)) for piece in suspect.pieces)
    if len(suspect.members) > 1 and shown > MASKED * abs(suspect.effects.get(metric, 0)):
        for piece in suspect.pieces:
            yield from _ends(piece, metric)
    elif len(suspect.members) == 1 or not is_kind:
        yield suspect


def _largest(suspects: Sequence[_Suspect], metric: str, least: float) -> list[_Suspect]:
    worthy = (each for each in suspects if abs(each.effects.get(metric, 0)) > least)
    return sorted(worthy, key=lambda each: -abs(each.effects[metric]))
