"""A clocked comparator: where it trips, how fast, and how noisily."""

from typing import Any

import numpy as np
from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Waves
from ranvier.flow.units import Capacitance, Time, Voltage, show
from ranvier.sims.lib.measure import mean
from ranvier.sims.lib.stimuli import piecewise

_EDGE = 0.3e-9  # s
_RANGE, _STEPS, _ROUNDS = 50e-3, 8, 4  # the offset is sought within ± so many volts, in rounds of so many steps
_GAIN = 50  # of the latch, where noise is read: later noise counts for little, and the signal is still small


class Compare(Params):
    common_mode: Voltage = Field(0.9, gt=0, description="Of the inputs")
    overdrive: Voltage = Field(1e-3, gt=0, le=1e-3, description="The input beyond the offset, for the time and energy")
    period: Time = Field(200e-9, ge=4e-9, description="Of the clock")
    load: Capacitance = Field(10e-15, ge=0, description="On each output")


@bench(
    {
        "offset": Metric("V", "The input at which the answer changes, in size"),
        "decision_time": Metric("s", "From the clock to the answer, at half the supply"),
        "energy": Metric("J", "From the supply, for one decision"),
        "input_noise": Metric("V", "Of one decision, in rms, by periodic analysis"),
        "offset_sigma": Metric("V", "From chip to chip", "sigma"),
    },
    params=Compare,
)
def comparator(dut: Dut, p: Compare) -> dict[str, float]:
    offset, supply = _offset(dut, p), dut.conditions.supply
    waves = _decisions(dut, p, "timed", np.full(3, offset + p.overdrive))
    rise, times = 2.5 * p.period + _EDGE / 2, waves.sweep
    latch = abs(waves.v("xdut.latchp", "xdut.latchn"))

    before, after = (
        [np.interp(at, times, waves.v(out)) / supply for out in ("outp", "outn")] for at in (rise, times[-1])
    )
    if max(before) > 0.1 or np.interp(rise, times, latch) > p.overdrive:
        raise dut.failure("it has not forgotten its last answer when the clock rises")
    if after[0] < 0.9 or after[1] > 0.1:
        raise dut.failure(f"it does not decide on {show(p.overdrive, 'V')} within half a period")

    def reaches(signal: Any, level: float) -> float:
        n = np.argmax((times > rise) & (signal > level))
        return float(np.interp(level, signal[n - 1 : n + 1], times[n - 1 : n + 1]))

    response = dut.periodic(
        "balanced",
        _circuit(dut, p, f"Vd d 0 {offset:.12g}"),
        output=("xdut.latchp", "xdut.latchn"),
        period=p.period,
        reads=[reaches(latch, _GAIN * p.overdrive)],
        accuracy="floating",
        hold=p.period,
    )
    return {
        "offset": abs(offset),
        "decision_time": reaches(waves.v("outp"), supply / 2) - rise,
        "energy": supply * p.period * mean(times, waves.i("vdd"), times[-1] - p.period),
        "input_noise": response.noise().rms / float(abs(response.gain({"Vd": 1}, 0))),
        "offset_sigma": offset,
    }


def _offset(dut: Dut, p: Compare) -> float:
    low, high = -_RANGE, _RANGE
    for _ in range(_ROUNDS):
        inputs = np.linspace(low, high, _STEPS + 1)
        waves = _decisions(dut, p, "offset", inputs)
        above = np.interp(p.period * (np.arange(len(inputs)) + 0.99), waves.sweep, waves.v("outp", "outn")) > 0
        if high == _RANGE and low == -_RANGE and (above[0] or not above[-1]):
            raise dut.failure(f"its answers to ± {show(_RANGE, 'V')} are not those of a comparator")
        first = min(max(int(np.sum(~above)), 1), _STEPS)
        low, high = inputs[first - 1], inputs[first]
    return float(low + high) / 2


def _decisions(dut: Dut, p: Compare, name: str, inputs: Any) -> Waves:
    """One in each period. The input moves while the clock is low."""
    times = p.period * np.add.outer(np.arange(len(inputs)), [0.2, 1.1]).ravel()
    circuit = _circuit(dut, p, piecewise("d", times, np.repeat(inputs, 2)))
    return dut.simulate(
        name, circuit, f"tran {p.period / 20:.12g} {p.period * len(inputs):.12g}", accuracy="floating", hold=p.period
    )[0]


def _circuit(dut: Dut, p: Compare, difference: str) -> str:
    supply, half = dut.conditions.supply, p.period / 2
    return f"""
        {dut.instance(vss="0")}
        Vdd vdd 0 {supply}
        Vclk clk 0 pulse(0 {supply} {half:.12g} {_EDGE} {_EDGE} {half - _EDGE:.12g} {p.period:.12g})
        Vcommon common 0 {p.common_mode}
        {difference}
        Ep inp common d 0 0.5
        En inn common d 0 -0.5
        Cp outp 0 {p.load}
        Cn outn 0 {p.load}"""
