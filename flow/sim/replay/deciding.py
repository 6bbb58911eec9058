"""Whether a deck's logic may be replayed. Where it may not, `Whole` says why."""

import re
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ranvier.flow.sim import models
from ranvier.flow.sim.deck import Deck
from ranvier.flow.sim.dut import BaseDut
from ranvier.flow.sim.replay.gates import Logic
from ranvier.flow.sim.replay.measuring import Measurer, Run, Step
from ranvier.flow.sim.replay.parts import Cut
from ranvier.flow.sim.replay.stimulus import ROUNDING, Event, Stimulus, Whole, moving_sources, stimulus_of
from ranvier.flow.sim.watch.running import saved_by
from ranvier.flow.spice.expression import constant
from ranvier.flow.spice.write import node_names

_WORD = re.compile(r"[^\s(),=]+")
_FEWEST_EVENTS = 8  # with fewer, the logic costs as much alone as in the chip
_LEAST_SHARE, _MANY = 0.25, 500  # of the devices, that must go. So many are worth it for their time steps alone
_MOST_HEARD = 400  # nodes, each of which becomes a port
_BUSY = 0.05  # the most of the time up to the next event that the logic may take
_SHORTEST_STEP = 10e-9  # s. A bench that asks for shorter ones may be timing the gates
_PACED = 1e-11  # C. With a looser chgtol ngspice does not follow a gate, and so no bench can time one
_LOOSEST = 1e-13  # C, with which it still does
_FAINT = 1e-15  # A. A bench with a tighter abstol measures leakage more finely than the logic's is known


@dataclass(frozen=True)
class Clocked:
    """A deck that clocks logic. `nodes` are the chip's, by their names in the deck."""

    deck: Deck
    stimulus: Stimulus
    cut: Cut
    nodes: dict[str, str]

    @property
    def is_paced(self) -> bool:
        return self._chgtol >= _PACED

    @property
    def _chgtol(self) -> float:
        return constant(str(self.deck.options["chgtol"]))

    @cached_property
    def measurer(self) -> Measurer:
        return Measurer(self.cut, None if self.is_paced else min(self._chgtol, _LOOSEST))

    @cached_property
    def events(self) -> list[tuple[float, Event]]:
        return self.stimulus.events(self.cut.ports)

    def walk(self) -> Iterator[tuple[Step, Run]]:
        ports = tuple(round(self.stimulus.digital[port].levels[0]) for port in self.cut.ports)
        return self.measurer.walk(ports, [event for _, event in self.events])

    def measured(self, period: float | None) -> list[tuple[Step, Run]]:
        """Each event's step, if sources may stand in for them."""
        self._require_unread()
        inputs = [self.stimulus.digital[port].source for port in self.cut.ports]
        # A periodic analysis would lack the jitter and the skew of all but the last gates.
        if period and any(card not in inputs for card in moving_sources(self.deck)):
            raise Whole("an analogue input moves, so its jitter counts")
        if len(self.events) < _FEWEST_EVENTS:
            raise Whole("its inputs have few edges")
        found, allowed = [], _BUSY * np.diff([start for start, _ in self.events], append=np.inf)
        if any(edge.times[-1] > most for (_, event), most in zip(self.events, allowed, strict=True) for edge in event):
            raise Whole("the edges of its inputs follow each other too closely")
        for (step, run), most in zip(self.walk(), allowed, strict=True):
            if step.busy > most or step.delay > self.stimulus.step:
                raise Whole("it is so slow that its delay counts")
            if step.overlaps and self._chgtol < _LOOSEST:  # in longer steps, the whole chip would not time it either
                raise Whole("it closes a switch before it opens another, and that time may count")
            found.append((step, run))
        if period:
            last = bisect(self.events, self.stimulus.stop * (1 - ROUNDING) - period, key=lambda timed: timed[0])
            if last == len(found) or found[last][0].before != found[-1][0].after:
                raise Whole("it does not come back to its state in a period")
        return found

    def _require_unread(self) -> None:
        logic, digital, saved = self.cut.logic, self.stimulus.digital, saved_by(self.deck)
        if not saved or "all" in saved or "@" in self.deck.circuit + "".join(saved):
            raise Whole("the bench reads every node, or a device")
        outside = zip(logic.chip.ports, map(str.lower, self.stimulus.instance.words[1:]), strict=False)
        read = {logic.net(self.nodes[name]) for name in saved if name in self.nodes}
        read |= {port for port, node in outside if node in saved}
        if read & (logic.inner if self.is_paced else logic.inner | logic.timed):
            raise Whole("the bench reads its nets")
        clocks = (digital[port].source for port in self.cut.ports if digital[port].moves)
        metered = {word for card in self.deck.cards for word in _WORD.findall(card.text.lower())[1:]}
        if any(source and (f"{source.keyword}#branch" in saved or source.keyword in metered) for source in clocks):
            raise Whole("the bench reads the current of its clock")
        if constant(str(self.deck.options.get("abstol", _FAINT))) < _FAINT:
            raise Whole("the bench may be measuring its leakage")


def clocked(dut: BaseDut, deck: Deck) -> Clocked | None:
    """None unless a good part of the chip is logic that only gives orders."""
    is_written = dut.models != "compiled" or (dut.netlist.origin and dut.netlist.origin.ideal)
    stimulus = None if is_written else stimulus_of(deck, dut.netlist.ports, dut.conditions.supply)
    moving = [port for port, given in stimulus.digital.items() if given.moves] if stimulus else []
    if not stimulus or not moving or stimulus.step < _SHORTEST_STEP:
        return None
    chip = models.as_compiled(dut.netlist, dut.tech)
    nodes = {f"{stimulus.instance.keyword}.{name.lower()}": node for node, name in node_names(chip).items()}
    wired = " ".join(card.text.lower() for card in deck.cards if card.keyword != ".save")
    touched = [nodes[word] for word in _WORD.findall(wired) if word in nodes]
    held = {port: round(given.levels[0]) for port, given in stimulus.digital.items() if not given.moves}
    logic = Logic(chip, dut.tech, held, moving, touched)
    if not logic.outputs or len(logic.replaced) < min(_LEAST_SHARE * len(chip.devices), _MANY):
        return None
    cut = Cut(dut, logic)
    return (
        Clocked(deck, stimulus, cut, nodes) if cut.supplies and cut.ground and len(cut.heard) <= _MOST_HEARD else None
    )
