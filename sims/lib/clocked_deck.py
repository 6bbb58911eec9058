"""A user's deck of sources and loads, made ready for a periodic analysis."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from ranvier.flow.circuit import Params
from ranvier.flow.dut import Dut
from ranvier.flow.errors import InputError, ParameterError, suggest
from ranvier.flow.netlist import Netlist
from ranvier.flow.periodic import NotPeriodic, Response
from ranvier.flow.sim import Conditions
from ranvier.flow.sim.decks.surroundings import Surroundings
from ranvier.flow.sim.replay.parts import reporting_to
from ranvier.flow.spice.deck import SUPPLY, Deck, read_deck
from ranvier.flow.tech import Technology
from ranvier.flow.units import Time, Voltage, parse, show
from ranvier.sims.lib.deck_clocks import Clocks, Moment
from ranvier.sims.lib.deck_signals import inputs, outputs
from ranvier.sims.lib.deck_sources import read_source

Names = Annotated[list[str], Field(max_length=2), BeforeValidator(lambda one: [one] if isinstance(one, str) else one)]

MOST_PHASES = 4  # that are tried, if the spec does not say when to read
MOST_PERIODS = 100_000
# Shooting makes a late read cheap. Where it fails every period is simulated, so the wait grows only as it must.
_WAITS = 50, 250, 1250  # periods


class ClockedDeck(Params):
    deck: Path = Field(description="A SPICE deck that places the design among its supplies, clocks, input and loads")
    deck_params: dict[str, str] = Field({}, description="Values for the deck's own parameters, as SPICE writes them")
    input: Names = Field([], description="A source, or two for their difference. Default: those with an AC value")
    output: Names = Field([], description="A net, or two for their difference. Default: the ports named like out")
    read: str | None = Field(
        None, description="A clock, to read just before it falls, or a time. Default: the last phase with a signal"
    )
    reads_per_period: int = Field(1, ge=1, le=256, description="Evenly spaced. A continuous output needs many")
    period: Time | None = Field(None, gt=0, description="In which all repeats. Default: that of the deck's clocks")
    settling: Time | None = Field(None, gt=0, description="Before the output is read. Default: up to 1,250 periods")
    drift: Voltage = Field(50e-6, gt=0, description="How far a settled output may move in 1,000 more periods")


class Setup:
    """At the conditions `at`. `moments` are the times at which the output may have to be read."""

    def __init__(
        self, p: ClockedDeck, netlist: Netlist, cell: Any, at: Conditions, nominal: Conditions, tech: Technology
    ) -> None:
        self._p, self._deck = p, Surroundings(_deck(p, cell, tech), netlist, cell, at, nominal, tech)
        deck, self._temperature = self._deck, self._deck.temperature
        sources = [read_source(each, deck.tran) for each in deck.elements if each.name[0] in "vi"]
        self._ports = deck.ports[0] if len(deck.ports) == 1 else {}
        self.inputs, self.output = inputs(sources, self._ports, p.input), outputs(deck, p.output)
        named = {port: volts for port, volts in getattr(cell, "supplies", {}).items() if volts}
        rails = {volts: at.level(port, volts, nominal.supply) / volts for port, volts in named.items()}
        rails[nominal.supply] = at.supply / nominal.supply
        others = [each for each in sources if each not in self.inputs]
        # For a circuit of switches alone, the clocks are the supply.
        self._unmoved = deck.unmoved if deck.has_supply or all(s.following(rails, 2) == s for s in others) else []
        if self._unmoved and (at.supply != nominal.supply or at.other_supplies):
            raise InputError(f"{p.deck}: {self._unmoved[0]}. Write {{{SUPPLY}}} as the value of its source.")
        others = [each if deck.is_supply(each.element) else each.following_each(rails) for each in others]
        self.clocks = Clocks(p.deck, others, p.period)
        self.period, self.rate = self.clocks.period, p.reads_per_period / self.clocks.period
        self.moments = self._moments()
        self._waits = [math.ceil(p.settling / self.period - 1e-6)] if p.settling else list(_WAITS)
        if (periods := self._waits[0] + self.clocks.start / self.period) > MOST_PERIODS:
            cause = "settling" if self._waits[0] > MOST_PERIODS / 2 else "deck"
            problem = f"the output would be read after {periods:,.0f} periods, and the limit is {MOST_PERIODS:,}"
            raise ParameterError(cause, f"{problem}. Shorten the wait, and any source that moves only once.")

    @classmethod
    def of(cls, dut: Dut, p: ClockedDeck) -> "Setup":
        return cls(p, dut.netlist, dut.params, dut.conditions, dut.nominal or dut.conditions, dut.tech)

    @property
    def drive(self) -> dict[str, float]:
        return {source.element.name: share for source, share in self.inputs.items()}

    def warnings(self, drawn: bool) -> Iterator[str]:
        """Of all that is not taken as the deck has it."""
        solved = set(self._deck.unmoved) - set(self._unmoved)
        yield from (said for said in self._deck.warnings(drawn) if not any(part in said for part in solved))
        for source in (source for source in self.inputs if source.moves):
            held = f"is held at {show(source.rest, 'V')}, and gains are those of a small signal about that level"
            yield f"{source.element.card.place}: the input {source.name} {held}."
        for step in self.clocks.steps:
            last = step.corners[-1][1] if step.corners else step.rest
            state = (
                f"stays at {show(last, 'V' if step.element.name[0] == 'v' else 'A')} from {show(step.start, 's')} on"
            )
            yield f"{step.element.card.place}: {step.name} is no clock. It {state}, and the analysis starts after that."
        if len(self.inputs) == 2 and (apart := sum(2 * share * source.rest for source, share in self.inputs.items())):
            yield f"{self._p.deck}: the two inputs rest {show(abs(apart), 'V')} apart, and that counts as offset."

    def settled(self, dut: Dut, name: str, moment: Moment, signal: float = 0) -> Response:
        """With this constant `signal` at the input."""
        if dut.conditions.temperature != self._temperature or (dut.netlist.origin and dut.netlist.origin.ideal):
            at = replace(dut.conditions, temperature=self._temperature)
            dut = reporting_to(dut, replace(dut, conditions=at, netlist=replace(dut.netlist, origin=None)))
        while True:
            response = self._response(dut, name, moment, signal)
            try:
                _ = response.waves
            except NotPeriodic as error:
                remedy = "If the design divides its clock, give the 'period' of the slowest under bench_params."
                raise _with_remedy(error, remedy) from None
            try:
                response.gain(self.drive, 0)
                return response
            except NotPeriodic as error:
                if len(self._waits) == 1:
                    waited = show(self._waits[0] * self.period, "s")
                    remedy = f"Give a longer 'settling' than {waited} under bench_params, or allow more 'drift'."
                    raise _with_remedy(error, remedy) from None
                del self._waits[0]

    def _response(self, dut: Dut, name: str, moment: Moment, signal: float) -> Response:
        period, count = self.period, self._p.reads_per_period
        last = (math.ceil(self.clocks.start / period) + max(self._waits[0], 2)) * period + moment.time
        held = [source.held(share * signal) for source, share in self.inputs.items()]
        cards = [source.card(last) for source in (*held, *self.clocks.sources)]
        cards += [*(str(each) for each in self._deck.elements if each.name[0] not in "vi"), *self._deck.others]
        return dut.periodic(
            name,
            "\n".join(cards),
            output=(self.output[0], self.output[1]) if self.output[1:] else self.output[0],
            period=period,
            reads=last - period * np.arange(count)[::-1] / count,
            drift=self._p.drift,
            accuracy="sampled",
        )

    def _moments(self) -> list[Moment]:
        p, clocks = self._p, self.clocks
        if p.read is None:
            phases = clocks.phases()
            if p.reads_per_period > 1:
                return phases[-1:] or [Moment(0, "0 s")]
            if not 0 < len(phases) <= MOST_PHASES:
                problem = f"the clocks have {len(phases) or 'no'} phases in their period of {show(self.period, 's')}"
                raise ParameterError("read", f"is needed, since {problem}. Name a clock, or give a time.")
            return phases
        if not p.read.strip()[:1].isdigit() and not p.read.strip().startswith("."):
            return [clocks.edge(p.read, self._ports, p.reads_per_period)]
        try:
            time = parse(p.read, "s")
        except ValueError as error:
            raise ParameterError("read", str(error)) from None
        return [Moment(time % self.period, p.read)]


def _deck(p: ClockedDeck, cell: Any, tech: Technology) -> Deck:
    """With the spec's values for its parameters. Those of the design are not the deck's, even if it includes them."""
    deck, design = read_deck(p.deck, tech), getattr(cell, "netlist", None)
    params = deck.library.root.params
    own = [name for name in params if name != SUPPLY and params[name].card.path != (design and design.resolve())]
    for name, text in p.deck_params.items():
        if name.lower() not in own:
            raise ParameterError("deck_params", f"the deck has no .param {name} to set. {suggest(name.lower(), own)}")
        params[name.lower()] = replace(params[name.lower()], text=text)
    return deck


def _with_remedy(error: NotPeriodic, remedy: str) -> NotPeriodic:
    """In place of the one for a bench's author, which is the second sentence."""
    cause, _, rest = str(error).partition(". ")
    return NotPeriodic(f"{cause}. {remedy} {rest.partition('. ')[2]}")
