"""The state in a late period, without simulating those before it: Newton's method on the map of one period.

The circuit is linearised about an early period, which tells where the periods to come will take it. A short transient
then starts from there. Its result stands only if it has nowhere left to go.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ranvier.flow.errors import DesignError
from ranvier.flow.groups import Groups
from ranvier.flow.periodic.elements import GROUND
from ranvier.flow.periodic.memory import remembered
from ranvier.flow.periodic.probing import Probing
from ranvier.flow.periodic.stepping import Step, Stepper
from ranvier.flow.periodic.system import System, has_branch
from ranvier.flow.periodic.validity import require_periodic
from ranvier.flow.sim.watch.record import Record
from ranvier.flow.sim.waves import Vector

_WORTH = 16  # periods to leave out. Fewer would not pay for the linearisations
_FIRST = 3  # periods in which the sources repeat, before anything is predicted
_SHOTS = 4
# As fractions of the supply:
_LEAP = 0.25  # of any node. A longer one could land in another stable state than the circuit would reach
_STILL = 1e-5  # how far any node may still have to go


def shot(whole: Probing) -> tuple[System, Record] | None:
    """None where the whole transient is needed: if it is short, or Newton's method does not agree with itself."""
    skipped = _periods_to_skip(whole)
    if skipped < _WORTH or not _can_restart(whole):
        return None
    supply = whole.dut.conditions.supply
    early = replace(whole, reads=whole.reads - skipped * whole.period)
    with suppress(DesignError):  # the whole transient will show whether that is the circuit's fault
        orbit, record = early.orbit(whole.deck.circuit)
        for count in range(_SHOTS + 1):
            system = whole.linearised(orbit)
            nodes = {name: row for name, row in system.rows.items() if "(" not in name and name != GROUND}
            moves, left = (each[:, list(nodes.values())] for each in _to_come(system, skipped))
            # What is left would still be there after the whole transient, which must then say so.
            if not (np.abs(moves[-1]).max() < _LEAP * supply and np.abs(left).max() < _STILL * supply):
                return None
            if count and np.abs(moves).max() < _STILL * supply:
                require_periodic(whole.elements, orbit, supply)
                return system, record
            if count == _SHOTS:
                return None
            state = {name: orbit.volts(name)[-1] + move for name, move in zip(nodes, moves[-1], strict=True)}
            start = whole.reads[-1] - 2 * whole.period  # in the first period, fast nodes lose what was guessed
            orbit, record = whole.orbit(_restarted(whole, start, state), start)
    return None


def _periods_to_skip(whole: Probing) -> int:
    """All those in which every source repeats, but for the first few."""
    period, end = whole.period, whole.reads[-1]
    since = max((source.repeats_from(period, end) for source in whole.sources), default=0)
    return int((end - since) / period + 1e-9) - _FIRST


def _can_restart(whole: Probing) -> bool:
    """`.ic` sets no inductor's current, and only the bench's own top-level sources can be rewritten."""
    written = {card.keyword for card in whole.deck.cards}
    has_inductor = any(element.kind == "l" for element in whole.elements)
    return not has_inductor and all(source.element.name in written for source in whole.sources)


def _to_come(system: System, periods: int) -> tuple[Vector, Vector]:
    """By step and row: how far the orbit moves in so many periods, and how far after those."""
    stepper, capacitance = Stepper(system), system.capacitance(len(system.spans) - 1)
    ends = zip(system.orbit.times[1:], system.spans, strict=True)
    steps = [Step(n, 0, end, span) for n, (end, span) in enumerate(ends)]
    weights = np.sqrt(np.abs(capacitance.diagonal()))[:, None]
    unweights = np.divide(1, weights, out=np.zeros_like(weights), where=weights > 0)
    gained = unweights * (capacitance @ system.drift())[:, None]
    memory = remembered(
        lambda weighed: unweights * stepper.forwards(steps, weighed * weights), gained, float(np.linalg.norm(gained))
    )
    # A power of this matrix sums what the periods gain, even for a charge that never leaks.
    size = len(memory.period_map)
    summing = np.block([[memory.period_map, memory.entering], [np.zeros((1, size)), np.ones((1, 1))]])
    soon, ever = (np.linalg.matrix_power(summing, count)[:size, size:] for count in (periods, 4 * periods))
    states = np.zeros((len(steps), system.size, 2))
    stepper.forwards(steps, weights * (memory.basis @ np.hstack([soon, ever - soon])), states=states)
    return states[..., 0], states[..., 1]


def _restarted(whole: Probing, start: float, state: dict[str, float]) -> str:
    """The bench's cards, for a transient whose time 0 stands for `start`, where the nodes have these voltages."""
    later = {source.element.name: source.card_from(start, 2 * whole.period) for source in whole.sources}
    cards = [later.get(card.keyword, card.text) for card in whole.deck.cards if card.keyword not in (".ic", ".nodeset")]
    tied = Groups[str]()  # by voltage sources, so that one node of each group says it all
    for element in filter(has_branch, whole.elements):
        tied.join(*element.nodes[:2])
    free = (node for node in state if tied.find(node) == node != tied.find(GROUND))
    return "\n".join([*cards, *(f".ic v({node})={state[node]:.12g}" for node in free)])
