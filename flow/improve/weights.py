"""From what each net's wires cost to a weight for it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import starmap

from ranvier.flow.causes.attribution import Nets
from ranvier.flow.improve.goal import Goal, values_of
from ranvier.flow.pipeline import Results
from ranvier.flow.pipeline.causes import attribution_of, extracted_of, twins_of
from ranvier.flow.pipeline.work import Run

_LESSER_METRIC = 0.1  # of the largest shift that wires give: a bench is not run again and again for less
_LESSER_NET = 0.03  # of the largest cost
_MOST_NETS = 200
_LIGHTEST = 1.5  # a weight below this would only stir the layout


@dataclass(frozen=True)
class Blame:
    """`effects` are those of some nets' wires on each metric.

    `urgency` has the nets that do harm, up to 1: by their cost for each farad, and so for each micron of wire.
    """

    effects: dict[Nets, dict[str, float]]
    urgency: dict[str, float]

    def weights(self, heaviest: float, least: Mapping[str, float]) -> dict[str, float]:
        found = {net: float(f"{1 + (heaviest - 1) * share:.2g}") for net, share in self.urgency.items()}
        raised = {net: weight for net, weight in found.items() if weight >= max(_LIGHTEST, least.get(net, 0))}
        return dict(sorted({**least, **raised}.items()))


def blame(run: Run, results: Results, goal: Goal) -> Blame:
    excess, values = goal.excess(results), values_of(results)
    aims = {name: goal.aims[name] for name, part in excess.items() if part > _LESSER_METRIC * max(excess.values())}
    pins = {pin.port: pin.name for pin in run.spec.tapeout.pins} if run.spec.tapeout else {}
    farads = extracted_of(run).capacitances()
    # Each net that can have a weight, under its name in the layout.
    named = {pins.get(net, net): net for net in run.spec.design.circuit.routed_nets}
    named = {drawn: net for drawn, net in named.items() if farads.get(drawn) and drawn not in run.supplies}
    # Without the wires of one twin alone, the other's would show as an offset.
    groups: list[Nets] = [pair for pair in twins_of(run) if named.keys() >= set(pair)]
    groups += [(net,) for net in named.keys() - {net for pair in groups for net in pair}]
    if not (groups and aims):
        return Blame({}, {})
    effects = attribution_of(run).by_net(groups, {name: aim.room for name, aim in aims.items()})

    def harm(name: str, effect: float) -> float:
        """The slope of the goal. Wires that move a metric back towards the schematic's value do negative harm.

        An effect beyond the whole shift shows only that a balance was upset, as among the plates of a converter.
        """
        share = math.copysign(1, values[name] - aims[name].value) * effect / aims[name].room
        return excess[name] * min(max(share, -excess[name]), excess[name])

    def cost(nets: Nets) -> float:
        return sum(starmap(harm, effects[nets].items()))

    least = _LESSER_NET * max(0, *map(cost, effects))
    rates = {named[net]: cost(nets) / sum(map(farads.__getitem__, nets)) for nets in effects for net in nets}
    harmful = [named[net] for nets in effects if cost(nets) > least for net in nets]
    chosen = sorted(harmful, key=lambda net: -rates[net])[:_MOST_NETS]
    by_own_names = {tuple(named[net] for net in nets): each for nets, each in effects.items()}
    return Blame(by_own_names, {net: rates[net] / rates[chosen[0]] for net in chosen})
