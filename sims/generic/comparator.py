"""A clocked comparator: where it trips, how fast, and how noisily."""

from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.dut import Dut
from ranvier.flow.periodic import Response
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.flow.units import Capacitance, Time, Voltage, show
from ranvier.sims.lib.measure import mean
from ranvier.sims.lib.stimuli import piecewise

_EDGE = 0.3e-9  # s
_RANGE, _STEPS, _ROUNDS = 50e-3, 8, 4  # the offset is sought within ± so many volts, in rounds of so many steps
_GAIN = 50  # of the latch, where noise is read: later noise counts for little, and the signal is still small
_LATCH = "xdut.latchp", "xdut.latchn"
_AGREEMENT = 0.1  # between a chip's offset by slopes and by transients


class Compare(Params):
    common_mode: Voltage = Field(0.9, gt=0, description="Of the inputs")
    overdrive: Voltage = Field(1e-3, gt=0, le=1e-3, description="The input beyond the offset, for the time and energy")
    period: Time = Field(200e-9, ge=4e-9, description="Of the clock")
    load: Capacitance = Field(10e-15, ge=0, description="On each output")


def _chips(dut: Dut, p: Compare) -> dict[str, Vector]:
    """From the slopes of the balanced latch, if a transient of the furthest chip agrees. Or else each is simulated."""
    samples = dut.samples
    assert samples

    def simulated(n: int) -> float:
        return _offset(replace(dut, samples=replace(samples, numbers=samples.numbers[n : n + 1], linear=False)), p)

    systematic = _offset(dut, p)
    response = _balanced(dut, p, systematic, _timed(dut, p, systematic))
    outputs = response.first_order[0]
    offsets = systematic - (outputs.samples - outputs.nominal) / response.gain({"Vd": 1}, 0).real
    furthest = int(np.abs(offsets).argmax())
    if not dut.short_cuts or abs(simulated(furthest) / offsets[furthest] - 1) > _AGREEMENT:
        offsets = np.array([simulated(n) for n in range(len(offsets))])
    return {
        "offset": np.abs(offsets),
        "systematic_offset": np.full(len(offsets), abs(systematic)),
        "offset_sigma": offsets,
    }


@bench(
    {
        "offset": Metric("V", "The input at which the answer changes, in size"),
        "systematic_offset": Metric("V", "The same, but a Monte Carlo run leaves the mismatch out of it"),
        "decision_time": Metric("s", "From the clock to the answer, at half the supply"),
        "energy": Metric("J", "From the supply, for one decision"),
        "input_noise": Metric("V", "Of one decision, in rms, by periodic analysis"),
        "offset_sigma": Metric("V", "From chip to chip", "sigma"),
    },
    params=Compare,
    mismatch=_chips,
)
def comparator(dut: Dut, p: Compare) -> dict[str, float]:
    offset, supply = _offset(dut, p), dut.conditions.supply
    waves = _timed(dut, p, offset)
    response, times = _balanced(dut, p, offset, waves), waves.sweep
    return {
        "offset": abs(offset),
        "systematic_offset": abs(offset),
        "decision_time": _reaches(waves, p, waves.v("outp"), supply / 2) - _rise(p),
        "energy": supply * p.period * mean(times, waves.i("vdd"), times[-1] - p.period),
        "input_noise": response.noise().rms / float(abs(response.gain({"Vd": 1}, 0))),
        "offset_sigma": offset,
    }


def _timed(dut: Dut, p: Compare, offset: float) -> Waves:
    """Three decisions on the overdrive, of which the last is measured."""
    waves, rise = _decisions(dut, p, "timed", np.full(3, offset + p.overdrive)), _rise(p)
    before, after = (
        [np.interp(at, waves.sweep, waves.v(out)) / dut.conditions.supply for out in ("outp", "outn")]
        for at in (rise, waves.sweep[-1])
    )
    if max(before) > 0.1 or abs(np.interp(rise, waves.sweep, waves.v(*_LATCH))) > p.overdrive:
        raise dut.failure("it has not forgotten its last answer when the clock rises")
    if after[0] < 0.9 or after[1] > 0.1:
        raise dut.failure(f"it does not decide on {show(p.overdrive, 'V')} within half a period")
    return waves


def _balanced(dut: Dut, p: Compare, offset: float, timed: Waves) -> Response:
    circuit = _circuit(dut, p, f"Vd d 0 {offset:.12g}")
    read = _reaches(timed, p, abs(timed.v(*_LATCH)), _GAIN * p.overdrive)
    return dut.periodic(
        "balanced", circuit, output=_LATCH, period=p.period, reads=[read], accuracy="floating", hold=p.period
    )


def _rise(p: Compare) -> float:
    """Of the clock, for the decision that is measured."""
    return 2.5 * p.period + _EDGE / 2


def _reaches(timed: Waves, p: Compare, signal: Vector, level: float) -> float:
    n = np.argmax((timed.sweep > _rise(p)) & (signal > level))
    return float(np.interp(level, signal[n - 1 : n + 1], timed.sweep[n - 1 : n + 1]))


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
