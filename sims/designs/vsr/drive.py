"""The whole processor on its bench, clocked through its own generator: in a transient, or in its periodic state."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.periodic import Response
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.flow.units import Capacitance, Resistance, Time
from ranvier.sims.lib.master_clock import MasterClock, master_clock
from ranvier.sims.lib.nerve import Stimulus
from ranvier.sims.lib.stimuli import Bias, biased, piecewise

_SLOW, FEWEST_STEPS = 3, 10  # times the bench's own period, from which on so many steps will do
_STRAIGHT = 2e-5  # of an input's swing
# ngspice conserves the charge on this capacitor. A sum over the current's points would miss a quarter of the clocks'.
_COULOMBS = 1e-9  # for each volt on it
METER = f"Fdrawn drawn 0 Vdd_dut {1e-12 / _COULOMBS:g}\nCdrawn drawn 0 1p\nRdrawn drawn 0 1e15\n.ic v(drawn)=0"


class Drive(Bias):
    period: Time = Field(10e-6, ge=0.5e-6, description="T_d, the clock period")
    load: Capacitance = Field(1e-12, ge=0, description="On each output")
    source: Resistance = Field(1e3, gt=0, description="Behind each input wire, so that coupling between them shows")
    steps: int = Field(25, ge=10, le=1000, description="The fewest time steps in a period. A slow amplifier needs more")
    fine: bool = Field(False, description="Follow the generator gate by gate in every transient, at thrice the time")


@dataclass(frozen=True)
class Run:
    """The output just before each rising edge. `times` are the stimulus's, and `shift` later in `waves`."""

    times: Vector
    waves: Waves
    shift: float
    clock: MasterClock
    stimulus: Stimulus

    @property
    def reads(self) -> Vector:
        """In `waves`."""
        return self.clock.reads[-len(self.times) :]

    @property
    def outputs(self) -> Vector:
        return self.read("out")

    def read(self, pair: str) -> Vector:
        return np.interp(self.reads, self.waves.sweep, self.waves.v(f"{pair}p", f"{pair}n"))


def channels_of(dut: Dut) -> int:
    dut.require("in1p", "in2p")
    return next(k for k in itertools.count() if f"in{k + 1}p" not in dut.netlist.ports)


def last_stage(dut: Dut) -> str:
    return "probe" if "probep" in dut.netlist.ports else "out"


def inner_nets(dut: Dut, phase: str) -> list[str]:
    return [f"xdut.{phase}{slot}" for slot in range(channels_of(dut) + 1)]


def transient(
    dut: Dut, p: Drive, name: str, stimulus: Stimulus, period: float, first: float, outputs: int, fine: bool = False
) -> Run:
    """Reset the chip, fill its banks, and read `outputs` values from the stimulus's time `first` on.

    The inputs are straight lines between two or three points a period, which are exact where the chip samples them.
    A `fine` run follows the generator gate by gate. Any other replays it, if the dut takes short cuts.
    """
    channels = channels_of(dut)
    # Steps longer than the amplifier's time constant overshoot. At a slow clock, that has died away before the read.
    step = period / (p.steps if period < _SLOW * p.period else FEWEST_STEPS)

    def run(fine: bool) -> Run:
        clock = master_clock(dut, p, period, channels + 1 + outputs, fine)
        rises, shift = clock.rises, clock.rises[-outputs] - first
        corners = np.sort(np.concatenate([[0], clock.reads, clock.quiet, clock.falls]))
        sources = []
        for k in range(channels):
            half = stimulus.differential(k, corners - shift) / 2
            centre = p.vref + stimulus.common(k, corners - shift)
            for wire, volts in ((f"in{k + 1}p", centre + half), (f"in{k + 1}n", centre - half)):
                sources.append(piecewise(f"{wire}_source", *_corners(corners, volts, clock.quiet)))
        phases = inner_nets(dut, "phi")
        (waves,) = dut.simulate(
            name,
            _circuit(dut, p, [clock.cards(dut.conditions.supply), *sources]),
            f"tran {step:.12g} {clock.quiet[-1]:.12g}",
            save=(
                *(f"v({net})" for net in (*_outputs(dut), "clk", "xdut.reset", *phases, *inner_nets(dut, "early"))),
                "v(drawn)",
            ),
            accuracy="paced",
            hold=channels * period,
            fine=fine,
        )
        return Run(rises[-outputs:] - shift, waves, shift, clock, stimulus)

    def is_sound(made: Run) -> bool:
        """A long step can let a flip-flop race. In short ones, disorder is the circuit's, and its metrics show it."""
        return made.clock.pace.fine or take_turns(dut, made.waves, made.clock.rises[1:] - period / 4)

    return dut.retry(run, is_sound, fine=fine or p.fine)


def take_turns(dut: Dut, waves: Waves, times: Vector) -> bool:
    """Whether slot 0 alone is on at the first of these times, slot 1 at the next, and so on round the ring."""
    phases, half = inner_nets(dut, "phi"), dut.conditions.supply / 2
    high = np.array([np.interp(times, waves.sweep, waves.v(net)) > half for net in phases])
    return np.array_equal(high.T, np.eye(len(phases), dtype=bool)[np.arange(len(times)) % len(phases)])


def periodic(dut: Dut, p: Drive, name: str, volts: float, fine: bool = False) -> Response:
    """About the state with so many volts on every input. One round of the banks fills them, and the next is read."""
    slots, fine = channels_of(dut) + 1, fine or p.fine
    clock = master_clock(dut, p, p.period, 2 * slots + 1, fine)
    reads = clock.reads[-slots:]
    sources = [
        f"Vin{k}{side}_source in{k}{side}_source 0 {p.vref + sign * volts / 2:.12g}"
        for k in range(1, slots)
        for side, sign in (("p", 1), ("n", -1))
    ]
    circuit, period = _circuit(dut, p, [clock.cards(dut.conditions.supply), *sources]), slots * p.period
    return dut.periodic(
        name, circuit, output=("outp", "outn"), period=period, reads=reads, accuracy="paced", hold=period, fine=fine
    )


def power(dut: Dut, waves: Waves, since: float) -> float:
    """From the supply, on average from this time on."""
    volts = waves.v("drawn")[-1] - np.interp(since, waves.sweep, waves.v("drawn"))
    return float(dut.conditions.supply * volts * _COULOMBS / (waves.sweep[-1] - since))


def inputs(shares: Mapping[int, complex]) -> dict[str, complex]:
    """The sources that put these shares of a signal on the channels, which are counted from 0."""
    sides = ("p", 0.5), ("n", -0.5)
    return {f"Vin{k + 1}{side}_source": half * share for k, share in shares.items() for side, half in sides}


def _outputs(dut: Dut) -> list[str]:
    return [pair + side for pair in dict.fromkeys(("out", last_stage(dut))) for side in "pn"]


def _circuit(dut: Dut, p: Drive, sources: list[str]) -> str:
    wires = (f"in{k + 1}{side}" for k in range(channels_of(dut)) for side in "pn")
    cards = [
        biased(dut, p, **{port: port for port in (*_outputs(dut), "clk", "rst_n")}),
        f"Vref vref 0 {p.vref}",
        METER,
        *(f"C{wire} {wire} 0 {p.load}" for wire in _outputs(dut)),
        *(f"R{wire} {wire}_source {wire} {p.source}" for wire in wires),
    ]
    return "\n".join((*cards, *sources))


def _corners(times: Vector, volts: Vector, quiet: Vector) -> tuple[Vector, Vector]:
    """Each costs time steps. One at a `quiet` time is needed only where the input jumps after its sample."""
    firm = ~np.isin(times, quiet[:-1])
    bent = firm | (np.abs(volts - np.interp(times, times[firm], volts[firm])) > _STRAIGHT * np.ptp(volts))
    times, volts = times[bent], volts[bent]
    moving = np.ones(len(volts), bool)
    moving[1:-1] = (volts[1:-1] != volts[:-2]) | (volts[1:-1] != volts[2:])
    return times[moving], volts[moving]
