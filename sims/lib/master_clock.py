"""The two signals that an on-chip phase generator takes from a bench: clk and rst_n."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ranvier.flow.dut import Dut
from ranvier.flow.sim.waves import Vector
from ranvier.sims.lib.stimuli import Bias, biased, piecewise

_EDGE = 0.5e-9  # s, of clk
# ngspice takes about four steps from one corner of a source to the next. A step much longer than a gate's delay would
# pass through a whole chain of gates at once, so the corners divide the generator's own delay.
_CORNERS, _FINE_CORNERS = 7.5, 14
_AFTERMATH = 1.2e-9  # s that the flip-flops need after that
# To measure that delay: the longest, and the pace. ngspice forgets all later corners if one of its doubling steps
# happens to end on one, so that is no round number.
_LONGEST, _PROBING = 18e-9, 0.31e-9

# Error control would follow every gate of the generator, at 1,400 points a period, yet only the charge that is left on
# the capacitors counts. So it is eased, and the clock sets the pace. The trapezoidal rule rings on floating plates.
OPTIONS: dict[str, Any] = {"method": "gear", "reltol": 1e-3, "chgtol": 1e-10, "abstol": 1e-8, "vntol": 1e-4}
# With floating plates, the operating point takes ten times as long below this gmin. It drains 0.1% of 1 pF in 0.5 ms.
_QUICK, _SHORT_HOLD = {"gmin": 1e-12}, 0.5e-3


@dataclass(frozen=True)
class MasterClock:
    """`count` rising edges, the first of which starts slot 0. For `busy` seconds after each, the source has a corner
    every `pace`. A `fine` clock has them after the falling edges too.
    """

    period: float
    count: int
    busy: float
    pace: float
    fine: bool = False

    @property
    def rises(self) -> Vector:
        return self.period * (0.75 + np.arange(self.count))

    @property
    def reads(self) -> Vector:
        """The last moment of each slot, when an output is valid."""
        return self.rises - _EDGE / 2

    @property
    def quiet(self) -> Vector:
        """The generator has switched, and the samples are taken."""
        return self.rises + float(self._steps[-1])

    @property
    def falls(self) -> Vector:
        """When clk starts to fall, after each rise."""
        return self.reads + self.period / 2

    def cards(self, high: float) -> str:
        """clk starts high, so that the amplifier is in reset at the operating point."""
        rising = self._steps
        falling = rising if self.fine else rising[:3]
        times = self.rises[:, None] + np.concatenate([falling - self.period / 2, rising])
        up, down = (np.minimum(corners / _EDGE + 0.5, 1) for corners in (rising, falling))
        clk = piecewise("clk", times.ravel(), high * np.tile([*(1 - down), *up], self.count))
        return f"{clk}\n{piecewise('rst_n', [0, self.period / 2, self.period / 2 + 1e-8], [0, 0, high])}"

    @property
    def _steps(self) -> Vector:
        """Corners of the source, from the middle of an edge. They make ngspice stop there."""
        return np.concatenate([[-_EDGE / 2], np.arange(_EDGE / 2, self.busy + self.pace, self.pace)])


def solver_options(hold: float) -> dict[str, Any]:
    """For a circuit that keeps a sample for so many seconds."""
    return OPTIONS | (_QUICK if hold < _SHORT_HOLD else {})


def master_clock(dut: Dut, bias: Bias, period: float, count: int, fine: bool) -> MasterClock:
    """One that suits this circuit's generator. A `fine` one follows it gate by gate."""
    delay = _delay(dut, bias)
    if fine:
        return MasterClock(period, count, 1.3 * (delay + _AFTERMATH), delay / _FINE_CORNERS, fine=True)
    return MasterClock(period, count, delay + _AFTERMATH, delay / _CORNERS)


def _delay(dut: Dut, bias: Bias) -> float:
    """How long the generator takes over a rising edge, with its real loads at this corner. `reset` moves last."""
    probe, supply = MasterClock(1e-6, 1, _LONGEST, _PROBING), dut.conditions.supply
    driven = ("vdd", "vss", "ibias", "vref", "clk", "rst_n")
    idle = (f"R{port} {port} vref 1meg" for port in dut.netlist.ports if port not in driven)
    circuit = biased(dut, bias, clk="clk", rst_n="rst_n"), f"Vref vref 0 {bias.vref}", probe.cards(supply), *idle
    (waves,) = dut.simulate(
        "generator_delay",
        "\n".join(circuit),
        f"tran 1e-7 {probe.quiet[0]:.12g}",
        save=["v(xdut.reset)"],
        **solver_options(probe.period),
    )
    moves = waves.sweep[1:][np.diff(waves.v("xdut.reset") > supply / 2)] - probe.rises[0]
    if not (moves > 0).any():
        raise dut.failure(f"the clock generator does not answer a rising edge of clk within {_LONGEST * 1e9:g} ns")
    return float(moves[-1])
