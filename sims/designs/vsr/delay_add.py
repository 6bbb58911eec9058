"""The two-channel delay-and-add, clocked through its own generator."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.errors import ParameterError
from ranvier.flow.periodic import Response
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Capacitance, Frequency, Time, Voltage
from ranvier.sims.lib.master_clock import MasterClock, master_clock
from ranvier.sims.lib.measure import fit_sine, mean
from ranvier.sims.lib.sampled import Costs, NoiseBand, explain_mismatch, input_noise
from ranvier.sims.lib.stimuli import Bias, biased, differential_sine

_PORTS = ("in1p", "in1n", "in2p", "in2n", "outp", "outn", "clk", "rst_n")
_SLOTS = 3  # two samples and their sum


class DelayAdd(Bias, NoiseBand):
    delay: Time = Field(10e-6, ge=0.5e-6, description="The step Td, which is the clock period. One output takes three")
    frequency: Frequency = Field(3e3, gt=0)
    amplitude: Voltage = Field(10e-3, gt=0, description="Peak, between the two wires of an input")
    load: Capacitance = Field(1e-12, ge=0, description="On each output")
    samples: int = Field(8, ge=6, le=1000, description="Outputs in the fit")
    level: Voltage = Field(0.15, gt=0, description="The output's size when the gain of each chip is taken")


def _check(cell: Any, p: DelayAdd) -> list[str]:
    if p.frequency >= (nyquist := 1 / (2 * _SLOTS * p.delay)):
        raise ParameterError("frequency", f"an output every {_SLOTS} steps carries less than {nyquist:g} Hz. Lower it.")
    return []


def chips(dut: Dut, p: DelayAdd) -> dict[str, Vector]:
    """The gain is the step between two steady inputs, so an offset cancels in it."""
    offset = periodic(dut, p, "delay_add_rest", 0).outputs[0]
    gain = (periodic(dut, p, "delay_add_crest", p.level / 2).outputs[0] - offset) / (p.level / 2)
    explain_mismatch(dut, "gain", gain)
    explain_mismatch(dut, "offset_sigma", offset)
    return {"gain": gain.samples, "offset_sigma": offset.samples}


@bench(
    {
        "gain": Metric("V/V", "With input 2 one step behind input 1"),
        "delay_error": Metric("s", "The worse channel's distance from its delay of two steps or one"),
        "gain_mismatch": Metric("", "Between the channels"),
        "distortion": Metric("", "All that is not the sine or an offset, over the sine, in rms"),
        "input_noise": Metric("V", "The sampled output's rms in the band, over the gain"),
        "power": Metric("W", "From the supply, with the bias current and the clock generator"),
        "offset_sigma": Metric("V", "Of the differential output, from chip to chip", "sigma"),
    },
    params=DelayAdd,
    check=_check,
    mismatch=chips,
)
def delay_add(dut: Dut, p: DelayAdd) -> dict[str, float]:
    """A transient with both inputs at the matched delay. Each input alone, and the noise, are small signals."""
    gain, distortion, power = _matched(dut, p)
    response, omega = periodic(dut, p, "delay_add_rest", 0), 2 * math.pi * p.frequency
    drives = [_drive(pair, np.exp(1j * omega * steps * p.delay)) for pair, steps in (("in1", 2), ("in2", 1))]
    channels = np.array([response.gain(drive, p.frequency) for drive in drives])
    if np.abs(channels).min() < 1e-6:
        raise dut.failure(f"the output does not respond to in{np.abs(channels).argmin() + 1}")
    band = p.band(1 / (_SLOTS * p.delay))
    costs = Costs.of(dut, response, drives[0] | drives[1], p.frequency, band)
    costs.explain(dut, gain)
    return {
        "gain": gain,
        "delay_error": np.abs(np.angle(channels)).max() / omega,
        "gain_mismatch": np.ptp(np.abs(channels)) / np.abs(channels).mean(),
        "distortion": distortion,
        "input_noise": input_noise(dut, response.noise(*band), gain, costs),
        "power": power,
    }


def periodic(dut: Dut, p: DelayAdd, name: str, volts: float) -> Response:
    """About the state with so many volts on both inputs. The first output has nothing to add, and the third is read."""
    clock = master_clock(dut, p, p.delay, 2 * _SLOTS + 2, fine=True)
    sources = (
        f"{source} {source[1:]} 0 {p.vref + share * volts:.12g}"
        for source, share in (_drive("in1", 1) | _drive("in2", 1)).items()
    )
    return dut.periodic(
        name,
        circuit(dut, p, clock, sources),
        output=("outp", "outn"),
        period=_SLOTS * p.delay,
        reads=clock.reads[-1:],
        accuracy="paced",
        hold=_SLOTS * p.delay,
        fine=True,  # as its clock is
    )


def circuit(dut: Dut, p: DelayAdd, clock: MasterClock, sources: Iterable[str]) -> str:
    loads = (f"C{out} {out} 0 {p.load}" for out in ("outp", "outn"))
    chip = biased(dut, p, **{port: port for port in _PORTS})
    return "\n".join((chip, f"Vref vref 0 {p.vref}", *sources, *loads, clock.cards(dut.conditions.supply)))


def _drive(pair: str, share: Any) -> dict[str, Any]:
    return {f"V{pair}p": share / 2, f"V{pair}n": -share / 2}


def _matched(dut: Dut, p: DelayAdd) -> tuple[float, float, float]:
    """The gain, its distortion, and the power."""
    clock = master_clock(dut, p, p.delay, _SLOTS * p.samples + 2, fine=True)
    ends = clock.reads[1 + _SLOTS :: _SLOTS]  # of each slot 0, except the first, which has nothing to add
    sines = (
        differential_sine(pair, p.vref, p.amplitude, p.frequency, n * p.delay) for n, pair in enumerate(("in1", "in2"))
    )
    (tran,) = dut.simulate(
        "delay_add_matched",
        circuit(dut, p, clock, sines),
        f"tran {p.delay / 20:.12g} {clock.quiet[-1]:.12g}",
        save=(*(f"v({port})" for port in _PORTS), "i(vdd_dut)"),
        accuracy="paced",
        hold=_SLOTS * p.delay,
        fine=True,  # as its clock is
    )
    phasor, rest = fit_sine(ends, np.interp(ends, tran.sweep, tran.v("outp", "outn")), p.frequency)
    if abs(phasor) < 1e-6 * p.amplitude:
        raise tran.failure("the output does not respond to in1 and in2")
    power = dut.conditions.supply * mean(tran.sweep, tran.i("vdd_dut"), clock.quiet[1])
    return abs(phasor) / p.amplitude, rest * math.sqrt(2) / abs(phasor), power
