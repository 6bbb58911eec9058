"""The whole recording system on its bench: behind the electrodes of a cuff, with its generator's edges replayed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from ranvier.cells.designs.vsr.system import vsr_system
from ranvier.flow.dut import Dut
from ranvier.flow.mixed import replay
from ranvier.flow.periodic import Noise
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Capacitance, Time, Voltage
from ranvier.sims.lib.digital_inputs import clocked
from ranvier.sims.lib.electrode import Electrode
from ranvier.sims.lib.measure import mean
from ranvier.sims.lib.nerve import Stimulus
from ranvier.sims.lib.sampled import Costs, NoiseBand
from ranvier.sims.lib.stimuli import Bias, biased

FILLED = 3  # periods beyond one round of the banks, before which nothing is read
_BEFORE = 1e-9  # s by which a read precedes an edge
_HERTZ = np.geomspace(10, 500e3, 120)
_STEP, _POINTS = 1e-6, 2**13  # of the amplified signals


class Implant(Bias, NoiseBand):
    period: Time = Field(10e-6, ge=0.5e-6, description="T_d, at which gain and noise are measured")
    electrode: Electrode = Electrode()
    electrode_offset: Voltage = Field(50e-3, description="On each, with alternating signs")
    load: Capacitance = Field(1e-12, ge=0, description="On each output")


def channels_of(dut: Dut) -> int:
    return int(dut.params.processor.channels)


def replayed(dut: Dut, period: float, first: int, count: int) -> tuple[Dut, Vector]:
    """The chip, and the times of `count` reads from the end of period `first` on."""
    ends = period * (first + np.arange(count))
    return replay(dut, vsr_system(dut.params), clocked(period, ends[-1]), ends[-1] + period), ends - _BEFORE


def circuit(chip: Dut, p: Implant, sources: Sequence[str]) -> str:
    """`sources` drive the nodes `tissue1` and so on."""
    electrodes = (
        p.electrode.cards(f"tissue{k}", f"e{k}", (-1) ** k * p.electrode_offset)
        for k in range(1, channels_of(chip) + 2)
    )
    loads = (f"C{wire} {wire} 0 {p.load}" for wire in ("outp", "outn"))
    return "\n".join([biased(chip, p), f"Vref vref 0 {p.vref}", *electrodes, *loads, *sources])


@dataclass(frozen=True)
class Chain:
    """From the periodic state: `gains[dipole, frequency]` without the whole periods of delay, and the like for a
    voltage on all electrodes.
    """

    gains: Vector
    common: Vector
    noise: Noise
    power: float
    pattern: float  # of the reads with no input, peak to peak
    costs: Costs

    def at(self, frequency: float) -> tuple[Vector, float]:
        """Each dipole's gain, and the size of the common one."""
        gains = np.array([np.interp(frequency, _HERTZ, gains) for gains in self.gains])
        return gains, float(abs(np.interp(frequency, _HERTZ, self.common)))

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
    chip, reads = replayed(dut, p.period, slots + FILLED, slots)
    cards = circuit(chip, p, [f"Vtissue{k} tissue{k} 0 0" for k in range(1, slots + 1)])
    response = chip.periodic(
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
        power = dut.conditions.supply * mean(waves.sweep, waves.i("vdd_dut"), waves.sweep[0])
        pattern = float(np.ptp(np.interp(reads, waves.sweep, waves.v("outp", "outn"))))
        return Chain(gains, raised[-1], response.noise(*band), power, pattern, costs)

    return response.shared(summary, (band, frequency))
