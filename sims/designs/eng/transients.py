"""The switched-capacitor nerve amplifier for large signals, and its logic."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from ranvier.cells.designs.eng.amplifier import eng
from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.accuracy import Accuracy
from ranvier.flow.sim.replay.parts import reporting_to
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.flow.units import Voltage, show
from ranvier.sims.designs.eng.drive import CHANNELS, USUAL_DELAY, Drive, circuit, output, replayed
from ranvier.sims.lib.digital_inputs import as_sources
from ranvier.sims.lib.linearity import purity
from ranvier.sims.lib.logic import LOGIC, check_logic
from ranvier.sims.lib.measure import fit_sine, mean
from ranvier.sims.lib.plots import TRANSIENT, plot

_SAMPLES = 13  # in one period of the sine, which tell five harmonics apart


class Large(Drive):
    amplitude: Voltage = Field(0.4e-3, gt=0, description="Peak, on an input")


def _transient(
    dut: Dut, p: Drive, name: str, cards: str, cycles: int, accuracy: Accuracy = "switched_capacitor", *also: str
) -> Waves:
    saved = [
        *also,
        *(f"v({net})" for net in output(dut)),
        *["v(probe)", "v(vref)"] * dut.params.buffer,
        "i(vdd_dut)",
        "i(vref)",
    ]
    analysis = f"tran {p.slot / 4:.12g} {cycles / p.rate:.12g}"
    return dut.simulate(name, cards, analysis, save=saved, accuracy=accuracy)[0]


def _read(dut: Dut, waves: Waves, times: Vector) -> Vector:
    return np.asarray(np.interp(times, waves.sweep, waves.v(*output(dut))))


@bench(
    {
        "sine_gain": Metric("V/V", "Of channel 2, through the buffer if there is one"),
        "thd": Metric("", "Of the samples of a sine"),
    },
    params=Large,
    mismatch=None,
)
def eng_sine(dut: Dut, p: Large) -> dict[str, float]:
    """A sine of a thirteenth of the rate on channel 2, and its opposite on channel 1."""
    frequency, cycles = p.rate / _SAMPLES, _SAMPLES + 1
    chip = replayed(dut, p, USUAL_DELAY, cycles=cycles)
    sines = [f"sin(0 {sign * p.amplitude:.9g} {frequency:.12g})" for sign in (-1, 1)]
    waves = _transient(chip, p, "sine", circuit(chip, p, sines), cycles)
    times = np.array([p.read_time(2, cycle) for cycle in range(1, cycles)])
    wave = waves.v("probe", "vref") if dut.params.buffer else waves.v(*output(dut))
    samples = np.interp(times, waves.sweep, wave)
    if (gain := abs(fit_sine(times, samples, frequency)[0]) / p.amplitude) < 1e-3:
        raise dut.failure("the output does not respond to channel 2")
    with plot(dut, "sine", f"Opposite sines of {show(p.amplitude, 'V')} on the two channels") as (axis,):
        axis.plot(1e3 * waves.sweep, wave, "C7", linewidth=0.8, label="output: reset, channel 1, reset, channel 2")
        axis.plot(1e3 * times, samples, **TRANSIENT | {"label": "channel 2, as it is read"})
        axis.set(xlabel="time (ms)", ylabel="V")
    return {"sine_gain": gain, "thd": purity(times, samples, frequency).thd}


@bench(
    {
        "power": Metric("W", "From the supply and vref, with the bias current, the logic and any buffer"),
        "replay_error": Metric(
            "", "Of the other benches' replayed phases: the worse read, over the channels' distance"
        ),
    },
    params=Large,
    mismatch=None,
)
def eng_transistors(dut: Dut, p: Large) -> dict[str, float]:
    """Two cycles with the logic in transistors, and opposite inputs."""
    levels = [f"{sign * p.amplitude:.9g}" for sign in (-1, 1)]
    chip = replayed(reporting_to(dut, replace(dut, short_cuts=True)), p, USUAL_DELAY, cycles=2)  # at any accuracy
    controls = as_sources(p.controls(USUAL_DELAY, False, 2), dut.conditions.supply)
    cards, phase = f"{circuit(dut, p, levels)}\n{controls}", "v(xdut.reset)"  # logic that is read is never replayed
    waves = _transient(dut, p, "transistors", cards, 2, "switched_capacitor_with_logic", phase)
    times = np.array([p.read_time(read, 1) for read in CHANNELS])
    expected = _read(dut, _transient(chip, p, "replayed", circuit(chip, p, levels), 2), times)
    supplied, referred = (mean(waves.sweep, waves.i(source), 1 / p.rate) for source in ("vdd_dut", "vref"))
    return {
        "power": dut.conditions.supply * supplied + p.vref * max(referred, 0),
        "replay_error": np.abs(_read(dut, waves, times) - expected).max() / max(np.ptp(expected), 1e-9),
    }


@bench(LOGIC, corners=False)
def eng_logic(dut: Dut) -> dict[str, float]:
    return check_logic(dut, eng(dut.params))
