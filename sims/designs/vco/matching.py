"""What mismatch does to the oscillator-based amplifier, once its loop has settled."""

import math

import numpy as np

from ranvier.cells.designs.vco.amplifier import BITS
from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.sims.designs.vco.drive import Sine, reference
from ranvier.sims.designs.vco.open_loop import HOLD, Transfer, control_level, open_loop, rates, resting
from ranvier.sims.lib.linearity import purity
from ranvier.sims.lib.supply import rejection_db

_LOWEST = 50.0  # Hz: the mains
_DACS = {"dac": 1, "dac_m": -1}  # and the way that each moves the output
_NUDGE = 5e-3  # V on each oscillator's control, with opposite signs


@bench(
    {
        "static_gain_db": Metric("dB", "From the electrodes to the DAC's output, at 50 Hz"),
        "tracking_thd": Metric("", "Of an ideal counter with this DAC, rate and offset, to the fifth harmonic"),
        "offset": Metric("V", "The size of the input that brings both oscillators to one rate, after a reset"),
        "cmrr_db": Metric("dB", "Of the codes, the least from 50 Hz to the top of the band"),
        "psrr_db": Metric("dB", "Likewise, from `vdd` to the input, with a steady `vref`"),
    },
    params=Sine,
)
def vco_matching(dut: Dut, p: Sine) -> dict[str, float]:
    """The counter rests only where both oscillators have one rate. So it undoes whatever moves their controls apart."""
    chip = resting(dut)
    plates = "\n".join(f"V{dac}{n} xdut.{dac}.plate{n} 0 0" for dac in _DACS for n in range(BITS))

    def response(source: str, *more: str) -> list[Waves]:
        cards, sweep = f"{open_loop(chip, p, source)}\n{plates}", f"ac dec 3 {_LOWEST} {p.band_to:.9g}"
        return chip.simulate(source.lower(), cards, sweep, *more, hold=HOLD)

    (ac, op), (charged,) = response("Vin", "op"), response("Iout")
    signal, dac = Transfer.of(ac), Transfer.of(charged)
    # By reciprocity, a current into the outputs shows how far each plate moves them.
    shares = [sum(way * charged.i(f"v{name}{n}")[0] for name, way in _DACS.items()) for n in range(BITS)]
    weights = reference(dut, p) * np.abs(np.array(shares) * dac.control[0] / dac.output[0] / signal.control[0])
    # A ring's rate follows its current, which is exponential in its control.
    hertz = rates(chip, p, p.step, control_level(op), [_NUDGE, -_NUDGE])
    ahead, behind = np.log(hertz[:, 0] / hertz[:, 1])
    balance, rate = 2 * _NUDGE * (ahead + behind) / (behind - ahead), hertz.prod() ** (1 / hertz.size)
    offset = (op.v("xdut.controlp", "xdut.controln")[0] - balance) / signal.control[0].real

    def rejection(source: str) -> float:
        return float(rejection_db(signal.control, Transfer.of(response(source)[0]).control).min())

    return {
        "static_gain_db": 20 * math.log10(abs((signal.output - dac.output * signal.control / dac.control)[0])),
        "tracking_thd": tracking_thd(weights, offset, p.amplitude, rate / p.frequency),
        "offset": abs(offset),
        "cmrr_db": rejection("Vcommon"),
        "psrr_db": rejection("Vdd_dut"),
    }


def tracking_thd(weights: Vector, offset: float, amplitude: float, cycles: float) -> float:
    """Of a counter that takes one step towards a sine in each of its `cycles`. `weights` are the bits' at the input."""
    levels = (np.arange(2 ** len(weights))[:, None] >> np.arange(len(weights)) & 1) @ weights
    periods, codes = np.arange(round(2 * cycles)) / cycles, [len(levels) // 2]
    for wanted in levels[codes[0]] + offset + amplitude * np.sin(2 * np.pi * periods):
        codes.append(min(codes[-1] + 1, len(levels) - 1) if levels[codes[-1]] < wanted else max(codes[-1] - 1, 0))
    return purity(periods[periods >= 1], np.array(codes[1:])[periods >= 1], 1).thd
