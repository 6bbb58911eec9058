"""The probe buffer from chip to chip. The processor's offset takes it towards its bends, so it is not linearised."""

from dataclasses import replace

import numpy as np

from ranvier.flow.dut import Dut
from ranvier.flow.mixed import part_of
from ranvier.flow.sim.waves import Vector
from ranvier.sims.designs.vsr.drive import Run
from ranvier.sims.lib.stimuli import Bias, biased

_PARTS = ["probe", "source", "degeneration", "upper", "amplifier.bias.m1"]  # the last takes ibias
_PARTS += [part + twin for part in ("source_resistor", "lower", "load") for twin in ("", "_m")]
_SPAN, _STEP = 0.6, 4e-3  # V of the sweep, to either side


def through_buffers(dut: Dut, p: Bias, run: Run, outputs: Vector) -> Vector:
    """The transient's probe, moved by as much as each chip's own DC sweep of its buffer makes of its `outputs`."""
    assert dut.samples
    if np.abs(outputs).max() > _SPAN:
        raise dut.failure(f"the buffer's input is beyond the {_SPAN} V that its sweep covers")
    buffer = part_of(dut, _PARTS, ["outp", "outn", "probep", "proben", "ibias", "vdd"], "vss")
    numbers, probes = dut.samples.numbers, []
    for n, own in enumerate(outputs):
        chip = replace(buffer, samples=replace(dut.samples, numbers=numbers[n : n + 1], linear=False))
        probes.append(np.interp(own, *_curve(chip, p)))
    nominal = np.interp(run.outputs, *_curve(replace(buffer, samples=None), p))
    return np.asarray(run.read("probe") + probes - nominal)


def _curve(buffer: Dut, p: Bias) -> tuple[Vector, Vector]:
    """The same deck for every bench, so that they share it."""
    circuit = f"""
        {biased(buffer, p)}
        Vref vref 0 {p.vref}
        Vin signal 0 0
        Ep outp vref signal 0 0.5
        En outn vref signal 0 -0.5"""
    (sweep,) = buffer.simulate("buffer", circuit, f"dc vin {-_SPAN} {_SPAN} {_STEP}", save=["v(probep)", "v(proben)"])
    return sweep.sweep, sweep.v("probep", "proben")
