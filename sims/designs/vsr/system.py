"""From a cuff to a velocity spectrum."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from ranvier.cells.designs.vsr.system import vsr_system
from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Voltage, show
from ranvier.sims.designs.vsr.model import Array, model_error
from ranvier.sims.designs.vsr.spectrum import draw, spectrum
from ranvier.sims.designs.vsr.system_chips import Tones, chips
from ranvier.sims.designs.vsr.system_drive import Chain, chain, channels_of, circuit, clock_for
from ranvier.sims.designs.vsr.velocity import Mixtures, check_mixtures, velocity_error
from ranvier.sims.lib.logic import LOGIC, check_logic
from ranvier.sims.lib.nerve import Fibre, Nerve, Stimulus
from ranvier.sims.lib.plots import MODEL, TRANSIENT, plot
from ranvier.sims.lib.sampled import input_noise
from ranvier.sims.lib.stimuli import piecewise
from ranvier.sims.lib.supply import rejection_db

_CORNER = 2e-6  # s between the corners of an electrode's source


class Cuff(Tones, Mixtures):
    spike: Voltage = Field(10e-6, gt=0, description="The peak of an action potential, on one electrode")
    interference: Voltage = Field(1e-3, ge=0, description="Peak of a sine on all electrodes")

    def nerve(self, mixture: list[float], montage: Any) -> Nerve:
        fibres = [Fibre(velocity=velocity, amplitude=self.spike) for velocity in mixture]
        return Nerve(fibres=fibres, pitch=self.pitch, decay=self.decay, order=self.order, montage=montage)


def _amplified(state: Chain, p: Cuff, nerve: Nerve) -> Stimulus:
    """What passes of the interference rides on the first channel."""
    channels = len(state.gains)
    signals = state.amplified(nerve.stimulus(channels), nerve.duration(channels))
    hum = p.interference * abs(state.common_at(p.interference_frequency))

    def with_hum(k: int, times: Vector) -> Vector:
        return signals.differential(k, times) + (k == 0) * hum * np.sin(2 * np.pi * p.interference_frequency * times)

    return Stimulus(with_hum)


@bench(
    {
        "gain_db": Metric("dB", "From a matched sine on each dipole to the output"),
        "gain_mismatch": Metric("", "Between the strongest channel and the weakest"),
        "layout_cmrr_db": Metric(
            "dB", "A matched signal's gain over the interference's, with no mismatch between devices"
        ),
        "layout_psrr_db": Metric("dB", "The same over the gain from the supply"),
        "cmrr_db": Metric("dB", "That for the interference, on the worst chip", "min"),
        "psrr_db": Metric("dB", "That for the supply, on the worst chip", "min"),
        "velocity_error": Metric("", "Of the filtered spectra's highest peaks, against the true velocities"),
        "input_noise": Metric("V", "The sampled output's rms in the band, over the gain"),
        "clock_pattern": Metric("V", "From bank to bank with no input, peak to peak. The spectra leave it out"),
        "analogue_power": Metric("W", "From the supply, without the clock generator"),
        "power": Metric("W", "With it"),
    },
    params=Cuff,
    check=check_mixtures,
    mismatch=chips,
)
def system_spectra(dut: Dut, p: Cuff) -> dict[str, float]:
    """Every clock setting, from each dipole's response to small signals at one of them."""
    state, misses = chain(dut, p, p.frequency), []
    gains, channels = state.at(p.frequency), channels_of(dut)
    gain = abs(gains.sum())
    title = f"Velocity spectra of {show(p.spike, 'V')} on a cuff, under {show(p.interference, 'V')} of interference"
    with plot(dut, "spectra", title, len(p.mixtures), 2) as axes:
        for n, mixture in enumerate(p.mixtures):
            nerve = p.nerve(mixture, "dipole")
            found = spectrum(Array.ideal(channels), _amplified(state, p, nerve), nerve.duration(channels), p)
            misses.append(velocity_error(found, np.array(mixture)))
            draw(axes[2 * n : 2 * n + 2], p, found, None, None, mixture)
    return {
        "gain_db": 20 * math.log10(gain),
        "gain_mismatch": np.ptp(np.abs(gains)) / np.abs(gains).mean(),
        "layout_cmrr_db": float(rejection_db(gain, state.common_at(p.interference_frequency))),
        "layout_psrr_db": float(rejection_db(gain, state.supply_at(p.frequency))),
        "velocity_error": max(misses),
        "input_noise": input_noise(dut, state.noise, gain, state.costs),
        "clock_pattern": np.ptp(state.outputs),
        "analogue_power": state.analogue_power,
        "power": state.power,
    }


@bench(
    {"spectrum_model_error": Metric("", "Of the responses that give the spectra, against a transient")},
    params=Cuff,
    check=check_mixtures,
    mismatch=None,
)
def system_transient(dut: Dut, p: Cuff) -> dict[str, float]:
    """The first mixture, with the interference and the offsets, at the setting of its fastest velocity."""
    mixture, channels = p.mixtures[0], channels_of(dut)
    period, nerve = p.nearest_period(max(mixture)), p.nerve(mixture, "dipole")
    count = max(math.ceil((nerve.duration(channels) - p.width) / period), channels + 1)
    clock = clock_for(dut, p, period, count)
    start, reads = clock.rises[2], clock.reads[-count:]
    times, tissue = np.arange(0, reads[-1] + period, _CORNER), p.nerve(mixture, "direct").stimulus(channels + 1)
    hum = f"Vhum hum 0 sin(0 {p.interference:.9g} {p.interference_frequency:.9g})"
    sources = [clock.cards(dut.conditions.supply), hum]
    for k in range(channels + 1):
        sources += [piecewise(f"nerve{k}", times, tissue.differential(k, times - start))]
        sources += [f"Etissue{k + 1} tissue{k + 1} nerve{k} hum 0 1"]
    analysis = f"tran {_CORNER:.12g} {reads[-1] + period / 4:.12g}"
    (waves,) = dut.simulate(
        "cuff", circuit(dut, p, sources), analysis, save=("v(outp)", "v(outn)"), accuracy="paced_precise"
    )
    outputs, state = np.interp(reads, waves.sweep, waves.v("outp", "outn")), chain(dut, p, p.frequency)
    amplified, array = _amplified(state, p, nerve), Array.ideal(channels)

    title = f"{' + '.join(f'{velocity:g}' for velocity in mixture)} m/s, with T_d = {show(period, 's')}"
    with plot(dut, "cuff", title, rows=2) as (inputs, output):
        shown = times[times > start - period] - start
        for k in range(channels + 1):
            inputs.plot(1e6 * shown, 1e6 * tissue.differential(k, shown), "C0", linewidth=0.8, alpha=1 - k / 20)
        output.plot(1e6 * shown, 1e3 * array.output(amplified, period, shown), **MODEL)
        output.plot(1e6 * (reads - start), 1e3 * outputs, **TRANSIENT)
        inputs.set(ylabel="nerve signal on each electrode (µV)")
        output.set(xlabel="time (µs)", ylabel="output (mV)")
    return {"spectrum_model_error": model_error(outputs, array.output(amplified, period, reads - start))}


@bench(LOGIC, corners=False)
def system_logic(dut: Dut) -> dict[str, float]:
    return check_logic(dut, vsr_system(dut.params))
