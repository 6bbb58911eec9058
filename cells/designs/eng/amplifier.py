"""The switched-capacitor nerve amplifier: two preamplifiers that share a charge amplifier, to delay and to add."""

import math
from pathlib import Path

from pydantic import Field

from ranvier.cells.blocks.bias import BiasParams, add_bias
from ranvier.cells.blocks.digital import VERILOG, logic
from ranvier.cells.designs.eng.charge_amplifier import ChargeAmplifierSizes, charge_amplifier_core
from ranvier.cells.designs.eng.common_mode import CommonModeSizes, common_mode_core
from ranvier.cells.designs.eng.preamplifier import PreamplifierSizes, preamplifier_core
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.errors import ParameterError
from ranvier.flow.primitives import Cap, Size, capacitors, fet, fet_pair, poly_resistor
from ranvier.flow.units import Capacitance, Frequency, Resistance

_INPUTS = "in1p in1n in2p in2n"
_AMPLIFIED = "amplified1p amplified1n amplified2p amplified2n"
_PHASES = "sample1 sample2 transfer1 transfer2 reset"


class BufferParams(Params):
    input: Size = Field(Size(device="nfet_01v8_lvt", w=40, l=0.5, fingers=8), description="The pair")
    tail: Size = Field(Size(w=64, l=3, fingers=16, rows=2), description="20 µA for each side of it")
    load: Size = Field(Size(device="pfet_01v8_lvt", w=64, l=2, fingers=8), description="Its mirror")
    degeneration: Resistance = Field(18e3, gt=0, description="Between its sources, for 80 µS")


class EngParams(Params):
    differential: bool = Field(False, description="Two charge amplifiers, for twice the stage's gain")
    gain: float = Field(760, gt=0, description="From an input to the output. It sets the preamplifiers' loads")
    ratio: int = Field(10, ge=2, le=32, description="C1/C2")
    bandwidth: Frequency = Field(15e3, gt=0, description="Of the preamplifiers, which C1 loads")
    buffer: bool = Field(False, description="Add the ×½ buffer, whose current goes to 6.2 kΩ off the chip")
    switch: Size = Field(Size(device="nfet_01v8_lvt", w=3, l=0.35, fingers=2), description="At each plate of C1")
    common_mode_capacitance: Capacitance = Field(8e-12, gt=0, description="Slows the differential stage's loop")
    preamplifier: PreamplifierSizes = PreamplifierSizes()
    charge_amplifier: ChargeAmplifierSizes = ChargeAmplifierSizes()
    common_mode: CommonModeSizes = CommonModeSizes()
    probe: BufferParams = BufferParams()
    bias: BiasParams = BiasParams()


def eng(p: EngParams) -> Circuit:
    """Samples channel 1, and channel 2 `delay` + 1 periods of `clk` later. eng_phases.v says when to read.

    The output is `out` against `vref`, or `outp` against `outn`. While `add` is high it ends as the sum of both.
    """
    stages = 1 + p.differential
    if p.buffer and not p.differential:
        raise ParameterError("buffer", "turns a differential output into a single one. Set 'differential: true'.")
    if not 10 <= (gain := p.gain / (stages * p.ratio)) <= 120:
        nearest = min(max(gain, 10), 120) * stages * p.ratio
        problem = f"needs preamplifiers of {gain:.3g}, and they give 10 to 120"
        raise ParameterError("gain", f"{problem}. The nearest legal value is {nearest:g}; or change 'ratio'.")
    outputs = ("outp outn" if p.differential else "out") + " probe" * p.buffer
    ports = f"{_INPUTS} {outputs} clk rst_n delay0 delay1 delay2 delay3 add vref ibias"
    c = Circuit("eng", ports=ports, supplies="vss vdd")
    c.mirror(*((f"{net}1{side}", f"{net}2{side}") for net in ("in", "amplified") for side in "pn"))

    ohms = 1 / (4 * math.pi * p.bandwidth * stages * p.ratio * p.charge_amplifier.feedback)
    first_rank = preamplifier_core(p.preamplifier, gain, ohms, "bandwidth")
    c.add_mirrored("preamplifier", first_rank, inp="in1p", inn="in1n", outp="amplified1p", outn="amplified1n")
    c.add_centred("stage", _differential_stage(p) if p.differential else _stage(p), **_plus(p))
    verilog = Path(__file__).with_name("eng_phases.v"), VERILOG / "clock_delay.v"
    c.add("phases", logic(verilog, "eng_phases", tests="ranvier.sims.designs.eng.phase_tests"))
    if p.buffer:
        c.add("buffer", _buffer(p.probe))
    add_bias(c, p.bias)
    c.stack("preamplifier", "stage", afresh=True)
    c.stack("preamplifier", "phases", afresh=True)
    return c


def _plus(p: EngParams) -> dict[str, str]:
    return {} if p.differential else {"plus": "vref"}


def _stage(p: EngParams) -> Circuit:
    """Each C1 floats across its preamplifier, and then gives its charge to C2."""
    c = Circuit("stage", ports=f"{_AMPLIFIED} {_PHASES} out plus vref ibias vss vdd")
    for k in (1, 2):
        sources = f"amplified{k}n", f"amplified{k}p"
        for plate, source, target in zip((f"top{k}", f"bottom{k}"), sources, ("sum", "vref"), strict=True):
            c.add(f"sample_{plate}", fet(p.switch, d=plate, g=f"sample{k}", s=source, b="vss"))
            c.add(f"transfer_{plate}", fet(p.switch, d=plate, g=f"transfer{k}", s=target, b="vss"))
    caps = {f"c{k}": Cap(top=f"top{k}", bottom=f"bottom{k}", units=p.ratio) for k in (1, 2)}
    c.add("sampling", capacitors(p.charge_amplifier.feedback, caps, shield="vss"))
    c.add("amplifier", charge_amplifier_core(p.charge_amplifier))
    c.shield("sum", by="vss")
    return c


def _differential_stage(p: EngParams) -> Circuit:
    """Two stages of opposite signs. A third amplifier moves the level of both until their mean is `vref`."""
    c = Circuit("differential_stage", ports=f"{_AMPLIFIED} {_PHASES} outp outn vref ibias vss vdd")
    c.mirror(("outp", "outn"), ("amplified1p", "amplified1n"), ("amplified2p", "amplified2n"))
    c.add_mirrored("half", _stage(p), out="outp")
    c.add_centred("common_mode", common_mode_core(p.common_mode, inverting=True), inp="outp", inn="outn", out="plus")
    reservoir = {"c": Cap(top="plus", bottom="vss", units=1)}
    c.add_centred("compensation", capacitors(p.common_mode_capacitance, reservoir, shield="vss", dummies=False))
    return c


def _buffer(p: BufferParams) -> Circuit:
    """A transconductor with no feedback."""
    c = Circuit("buffer", ports="outp outn probe ibias vss vdd")
    c.add("input", fet_pair(p.input, d=("mirror", "probe"), g=("outp", "outn"), s=("left", "right"), b="vss"))
    c.add("tail", fet_pair(p.tail, d=("left", "right"), g="ibias", s="vss", b="vss"))
    c.add("degeneration", poly_resistor(p.degeneration, a="left", b="right", body="vss"))
    c.add("load", fet_pair(p.load, d=("mirror", "probe"), g="mirror", s="vdd", b="vdd"))
    return c
