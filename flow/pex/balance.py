"""Warnings for symmetric nets that are not balanced: in all, or against one clock."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ranvier.flow.netlist import Netlist
from ranvier.flow.pex.rough import farads
from ranvier.flow.pex.table import CouplingTable, PairBalance
from ranvier.flow.signals import Pair, roles_of
from ranvier.flow.tech import Technology
from ranvier.flow.units import show

_BALANCED = 0.01  # of a pair's wiring capacitance
_LEAST = 10e-18  # F. Below this, a difference is within the error of extraction
_HELD, _DRIVEN = 1e-4, 5e-3  # of a clock's swing: the step that it may put between two nets
_NAMED = 3


def unbalanced(
    table: CouplingTable,
    schematic: Netlist,
    tech: Technology,
    twins: Sequence[Pair],
    supplies: dict[str, float],
    in_all: bool,
) -> Iterator[str]:
    """A total can be equal while one clock couples more to one net, and its edges then leave an offset."""
    roles = roles_of(schematic.devices, tech, supplies, {net for pair in twins for net in pair})
    loads = defaultdict(float, {row.net: row.total for row in table.nets})
    for device in schematic.devices:
        for net, load in zip(device.nets, farads(device, tech), strict=True):
            loads[net] += load * device.params.get("m", 1)
    mates, swing = dict(twins) | {b: a for a, b in twins}, max(supplies.values(), default=0)
    for pair in (pair for pair in table.pairs if mates.get(pair.positive) == pair.negative):
        lead, net = f"symmetric nets {pair.positive} and {pair.negative}", pair.positive
        if in_all and abs(pair.imbalance) > _BALANCED:
            most = _listed(pair, pair.aggressors)
            yield f"{lead} differ by {abs(pair.imbalance):.1%} in capacitance" + f", most of all to {most}" * bool(most)
        if net in roles.clocks or net in schematic.ports or not (in_all or net in roles.held):
            continue
        limit = max(_LEAST, loads[net] * (_HELD if net in roles.held else _DRIVEN))
        if clocks := [other for other, more in pair.aggressors.items() if other in roles.clocks and abs(more) > limit]:
            step = show(abs(pair.aggressors[clocks[0]]) / loads[net] * swing, "V", 2)
            yield (
                f"{lead} couple unequally to {_listed(pair, clocks)}. An edge of {clocks[0]} puts about {step} between "
                "them. If that matters, shield or seclude them."
            )


def _listed(pair: PairBalance, others: Iterable[str]) -> str:
    largest = [(other, pair.aggressors[other]) for other in others][:_NAMED]
    return ", ".join(
        f"{other} ({show(abs(more), 'F', 2)} more on {pair.positive if more > 0 else pair.negative})"
        for other, more in largest
    )
