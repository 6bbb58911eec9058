"""The whole recording system on its bench: behind the electrodes of a cuff, and clocked through its own generator."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.periodic import Noise
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Capacitance, Time, Voltage
from ranvier.sims.designs.vsr.drive import METER, power
from ranvier.sims.lib.electrode import Electrode
from ranvier.sims.lib.master_clock import MasterClock, master_clock
from ranvier.sims.lib.nerve import Stimulus
from ranvier.sims.lib.sampled import Costs, NoiseBand
from ranvier.sims.lib.stimuli import Bias, biased

_HERTZ = np.geomspace(10, 500e3, 120)
_STEP, _POINTS = 1e-6, 2**13  # of the amplified signals


class Implant(Bias, NoiseBand):
    period: Time = Field(10e-6, ge=0.5e-6, description="T_d, at which gain and noise are measured")
    electrode: Electrode = Electrode()
    electrode_offset: Voltage = Field(50e-3, description="On each, with alternating signs")
    load: Capacitance = Field(1e-12, ge=0, description="On each output")


def channels_of(dut: Dut) -> int:
    return int(dut.params.processor.channels)


def clock_for(dut: Dut, p: Implant, period: float, outputs: int) -> MasterClock:
    """Its last `outputs` reads come after the banks have filled."""
    return master_clock(dut, p, period, channels_of(dut) + 2 + outputs, fine=False)


def circuit(dut: Dut, p: Implant, sources: Sequence[str] = (), amp_rst: str = "0") -> str:
    """`sources` drive clk and rst_n, and the nodes `tissue1` and so on."""
    electrodes = (
        p.electrode.cards(f"tissue{k}", f"e{k}", (-1) ** k * p.electrode_offset) for k in range(1, channels_of(dut) + 2)
    )
    loads = (f"C{wire} {wire} 0 {p.load}" for wire in ("outp", "outn"))
    return "\n".join([biased(dut, p, amp_rst=amp_rst), f"Vref vref 0 {p.vref}", *electrodes, *loads, *sources])


def at_rest(dut: Dut) -> list[str]:
    """The sources of a tissue with no signal."""
    return [f"Vtissue{k} tissue{k} 0 0" for k in range(1, channels_of(dut) + 2)]


@dataclass(frozen=True)
class Chain:
    """From the periodic state: `gains[dipole, frequency]` without the whole periods of delay, and the like for a
    voltage on all electrodes and for one on the supply.
    """

    gains: Vector
    common: Vector
    supply: Vector
    noise: Noise
    power: float
    analogue_power: float
    outputs: Vector  # at each read with no input. A Monte Carlo run has a row for each chip
    costs: Costs

    def at(self, frequency: float) -> Vector:
        """Each dipole's gain."""
        return np.array([np.interp(frequency, _HERTZ, gains) for gains in self.gains])

    def common_at(self, frequency: float) -> complex:
        return complex(np.interp(frequency, _HERTZ, self.common))

    def supply_at(self, frequency: float) -> complex:
        return complex(np.interp(frequency, _HERTZ, self.supply))

    def amplified(self, dipoles: Stimulus, duration: float) -> Stimulus:
        """What is left for an ideal array to delay and add. Twice the `duration` keeps its end from its start."""
        step = max(_STEP, 2 * duration / _POINTS)
        times, hertz = step * np.arange(_POINTS), np.fft.rfftfreq(_POINTS, step)
        waves = [
            np.fft.irfft(np.fft.rfft(dipoles.differential(k, times)) * np.interp(hertz, _HERTZ, gains))
            for k, gains in enumerate(self.gains)
        ]
        return Stimulus(lambda k, at: np.interp(at, times, waves[k], left=0, right=0))


def chain(dut: Dut, p: Implant, frequency: float) -> Chain:
    """The parasitics' costs are those at this frequency."""
    slots, band = channels_of(dut) + 1, p.band(1 / p.period)
    clock = clock_for(dut, p, p.period, slots)
    cards, reads = circuit(dut, p, [clock.cards(dut.conditions.supply), METER, *at_rest(dut)]), clock.reads[-slots:]
    response = dut.periodic(
        "steady", cards, output=("outp", "outn"), period=slots * p.period, reads=reads, accuracy="paced_precise"
    )

    def summary() -> Chain:
        electrodes = [response.gain({f"Vtissue{k}": 1}, _HERTZ) for k in range(1, slots + 1)]
        raised = np.cumsum(electrodes, axis=0)  # with the first k electrodes raised, dipole k alone has a signal
        gains = raised[:-1] * np.exp(2j * np.pi * np.outer(p.period * np.arange(slots - 1, 0, -1), _HERTZ))
        if (weights := np.abs(gains).max(axis=1)).min() < 1e-3:
            raise dut.failure(f"the output does not respond to dipole {weights.argmin() + 1}")
        matched = {f"Vtissue{k + 1}": np.exp(-2j * np.pi * frequency * p.period * k) for k in range(slots)}
        waves, costs = response.waves, Costs.of(dut, response, matched, frequency, band)
        quiet = np.interp(reads, waves.sweep, waves.i("vdd_dut")).mean()  # the generator draws only at its edges
        watts = power(dut, waves, waves.sweep[0]), float(dut.conditions.supply * quiet)
        is_sampled = dut.samples and dut.samples.linear
        outputs = response.outputs.samples if is_sampled else np.interp(reads, waves.sweep, waves.v("outp", "outn"))
        supply = response.gain({"Vdd_dut": 1}, _HERTZ)
        return Chain(gains, raised[-1], supply, response.noise(*band), *watts, outputs, costs)

    return response.shared(summary, (band, frequency))
