"""The two signals that an on-chip phase generator takes from a bench: clk and rst_n."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ranvier.flow.dut import Dut
from ranvier.flow.sim.accuracy import solver_options
from ranvier.flow.sim.pacing import EDGE, Pace, follow
from ranvier.flow.sim.replay.standing_in import answer_time, logic_outputs, outline
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.flow.spice.write import node_names
from ranvier.sims.lib.stimuli import Bias, biased, piecewise

_LONGEST = 18e-9  # s that a generator may take over a rising edge
_TAP = re.compile(r"ring_(first|second)_tap\d+$")  # between two cells of a generator's delay
_PER_VOLT = 0.35  # a tap's weight, with which the delays are right within a tenth, and within 3% on a layout


@dataclass(frozen=True)
class MasterClock:
    """`count` rising edges, the first of which starts slot 0.

    The steps follow the `taps` of the generator's delays. One step across a few of its quick gates would skip them all.
    """

    period: float
    count: int
    pace: Pace
    taps: tuple[str, ...] = ()

    @property
    def rises(self) -> Vector:
        return self.period * (0.75 + np.arange(self.count))

    @property
    def reads(self) -> Vector:
        """The last moment of each slot, when an output is valid."""
        return self.rises - EDGE / 2

    @property
    def quiet(self) -> Vector:
        """The generator has switched, and the samples are taken."""
        return self.rises + self.pace.end

    @property
    def falls(self) -> Vector:
        """When clk starts to fall, after each rise."""
        return self.reads + self.period / 2

    def cards(self, high: float) -> str:
        """clk starts high, so that the amplifier is in reset at the operating point."""
        times, levels = self.pace.clock(self.rises, self.period)
        clk = piecewise("clk", times, high * levels)
        reset = piecewise("rst_n", [0, self.period / 2, self.period / 2 + 1e-8], [0, 0, high])
        return "\n".join([clk, reset, *([follow("taps", dict.fromkeys(self.taps, _PER_VOLT))] if self.taps else [])])


def master_clock(dut: Dut, bias: Bias, period: float, count: int, fine: bool) -> MasterClock:
    """One that suits this circuit's generator. A `fine` one follows it gate by gate."""
    known = _measured_delay(dut, bias) if dut.short_cuts and not fine else None
    delay, taps = known or _delay(dut, bias), () if known else _taps(dut)
    pace = replace(Pace.through(delay), fine=fine) if taps else Pace.through(delay, fine)  # the taps add steps enough
    return MasterClock(period, count, pace, taps)


def generator_alone(dut: Dut, bias: Bias, clock: MasterClock) -> Waves | None:
    """The phases under this clock, from the runs in which a replay measures the generator with its loads."""
    analysis = f"tran {clock.period / 10:.12g} {clock.falls[-1]:.12g}"
    options = solver_options("paced", None, False, {})
    deck = outline("generator", _probed(dut, bias, clock), [analysis], ["v(clk)"], options)
    return logic_outputs(dut, deck) if dut.short_cuts else None


def _taps(dut: Dut) -> tuple[str, ...]:
    return tuple(sorted(f"xdut.{name}" for name in node_names(dut.netlist).values() if _TAP.search(name)))


def _probed(dut: Dut, bias: Bias, probe: MasterClock) -> str:
    driven = ("vdd", "vss", "ibias", "vref", "clk", "rst_n")
    idle = (f"R{port} {port} vref 1meg" for port in dut.netlist.ports if port not in driven)
    cards = biased(dut, bias, clk="clk", rst_n="rst_n"), f"Vref vref 0 {bias.vref}", probe.cards(dut.conditions.supply)
    return "\n".join((*cards, *idle))


def _measured_delay(dut: Dut, bias: Bias) -> float | None:
    """From the edges that a replay measures first, and so at no cost."""
    probe = MasterClock(1e-6, 4, Pace.probing(_LONGEST))
    analysis, options = f"tran 1e-7 {probe.rises[-1] - 1e-7:.12g}", solver_options("paced", None, False, {})
    answer = answer_time(dut, outline("generator_delay", _probed(dut, bias, probe), [analysis], (), options), "clk")
    return answer - EDGE / 2 if answer and answer < _LONGEST else None


def _delay(dut: Dut, bias: Bias) -> float:
    """How long the generator takes over a rising edge, with its real loads at this corner. `reset` moves last."""
    probe, supply = MasterClock(1e-6, 1, Pace.probing(_LONGEST), _taps(dut)), dut.conditions.supply
    nodes = node_names(dut.netlist).values()
    reset = "xdut." + min((node for node in nodes if node.rpartition(".")[2] == "reset"), key=len, default="reset")
    (waves,) = dut.simulate(
        "generator_delay",
        _probed(dut, bias, probe),
        f"tran 1e-7 {probe.quiet[0]:.12g}",
        save=[f"v({reset})"],
        accuracy="paced",
        hold=probe.period,
    )
    moves = waves.sweep[1:][np.diff(waves.v(reset) > supply / 2)] - probe.rises[0]
    if not (moves > 0).any():
        raise dut.failure(f"the clock generator does not answer a rising edge of clk within {_LONGEST * 1e9:g} ns")
    return float(moves[-1])
