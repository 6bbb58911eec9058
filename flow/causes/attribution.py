"""Sharing a metric's shift out among its causes. It needs nothing of a bench but its values, so it suits them all."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import pairwise

from ranvier.flow.causes.removal import KINDS, WIRES, Cause, Extracted
from ranvier.flow.netlist import Netlist
from ranvier.flow.verdict.why import REMAINDER

Values = Mapping[str, float]
Nets = tuple[str, ...]
Group = tuple[Nets, ...]
# These metrics on each of the netlists. One that could not be measured is left out.
Measure = Callable[[Sequence[Netlist], Collection[str]], Sequence[Values]]

_AT_FIRST, _PIECES, _MOST = 16, 4, 48  # groups of nets: to begin with, of one that is divided, and in all
_WORTH_DIVIDING = 0.1  # of the largest effect
MASKED = 0.5  # of the effect of all the wires: if the nets' own come to less, they mask each other


class Attribution:
    """An effect is the metric with its cause, less the metric without it.

    `layouts` has the netlist of each metric, whose values are known from `before` and `after` the layout.
    """

    def __init__(self, layouts: Mapping[str, Extracted], before: Values, after: Values, measure: Measure) -> None:
        self._layouts, self._before, self._after, self._measure = layouts, before, after, measure

    def effects(self, trials: Sequence[Sequence[Cause]], metrics: Collection[str]) -> list[dict[str, float]]:
        """Of each set of causes, taken out of the whole layout together."""
        found: list[dict[str, float]] = [{} for _ in trials]
        for layout in dict.fromkeys(self._layouts[name] for name in metrics):
            own = [name for name in metrics if self._layouts[name] is layout]
            netlists = [layout.without(causes) for causes in trials]
            fresh = [each for n, each in enumerate(netlists) if each not in (layout.netlist, *netlists[:n])]
            measured = self._measure(fresh, own)
            for effects, netlist in zip(found, netlists, strict=True):
                values = measured[fresh.index(netlist)] if netlist in fresh else self._after
                effects |= {name: self._after[name] - values[name] for name in own if name in values}
        return found

    def by_kind(self, metrics: Collection[str]) -> dict[str, dict[str, float]]:
        """For each metric, parts that add up to its shift.

        The kinds are taken out one after another. The remainder is what still differs from the schematic then,
        and has any kind without which the bench could not measure.
        """
        effects = self.effects([[*map(Cause, KINDS[: n + 1])] for n in range(len(KINDS))], metrics)
        found = {}
        for name in metrics:
            steps = zip(KINDS, pairwise([{name: 0.0}, *effects]), strict=True)
            parts: dict[str, float] = {kind: b[name] - a[name] for kind, (a, b) in steps if name in a and name in b}
            found[name] = parts | {REMAINDER: self._after[name] - self._before[name] - sum(parts.values())}
        return found

    def by_net(self, nets: Iterable[Nets], scales: Mapping[str, float]) -> dict[Nets, dict[str, float]]:
        """The effect of the wires of each of `nets`, which stay together, as two symmetric nets must.

        A coupling counts for both its nets, so the effects need not add up. Of many nets, those with like names go
        out together, and a group is divided only if it matters: by the metrics' `scales`. Some may stay undivided.

        Nets can mask each other, as two equally slow paths do. Then taking one out shows little, so for such a metric
        each net's wires are instead put into the layout that has no others.
        """
        first = divided(sorted(nets), _AT_FIRST)
        (whole,) = self.effects([[*map(Cause, WIRES)]], scales)
        found = self._of_wires(first, scales, {})
        shown = {name: sum(abs(effects.get(name, 0)) for effects in found.values()) for name in whole}
        masked = {name: effect for name, effect in whole.items() if shown[name] < MASKED * abs(effect)}
        found, count = self._of_wires(first, scales, masked) if masked else found, len(first)

        def size(group: Group) -> float:
            return max((abs(effect) / scales[name] for name, effect in found[group].items()), default=0)

        while True:
            least = _WORTH_DIVIDING * max(map(size, found), default=0)
            worthy = sorted((group for group in found if len(group) > 1 and size(group) > least), key=size)[::-1]
            if not (chosen := worthy[: min(_AT_FIRST, _MOST - count) // _PIECES]):
                return {sum(group, ()): found[group] for group in sorted(found, key=size, reverse=True)}
            pieces = [piece for group in chosen for piece in divided(group, _PIECES)]
            found = {group: found[group] for group in found if group not in chosen}
            found, count = found | self._of_wires(pieces, scales, masked), count + len(pieces)

    def _of_wires(self, groups: list[Group], metrics: Iterable[str], masked: Values) -> dict[Group, dict[str, float]]:
        """`masked` has the effect of all the wires, for the metrics on which each group is to act alone."""
        nets, usual = [sum(group, ()) for group in groups], [name for name in metrics if name not in masked]
        own = self.effects([[Cause(kind, each) for kind in WIRES] for each in nets], usual)
        others = self.effects([[Cause(kind, each, others=True) for kind in WIRES] for each in nets], masked)
        return {
            group: effects | {name: masked[name] - effect for name, effect in rest.items()}
            for group, effects, rest in zip(groups, own, others, strict=True)
        }


def divided(nets: Sequence[Nets], most: int) -> list[Group]:
    cuts = sorted({len(nets) * n // most for n in range(most + 1)})
    return [tuple(nets[start:end]) for start, end in pairwise(cuts)]
