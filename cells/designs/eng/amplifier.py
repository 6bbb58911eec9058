"""The switched-capacitor nerve amplifier: two preamplifiers that share a charge amplifier, to delay and to add."""

from pathlib import Path

from pydantic import Field

from ranvier.cells.blocks.bias import BiasParams
from ranvier.cells.blocks.digital import logic
from ranvier.cells.designs.eng.aperture import settled, time_constant
from ranvier.cells.designs.eng.charge_amplifier import ChargeAmplifierSizes, charge_amplifier_core
from ranvier.cells.designs.eng.common_mode import CommonModeSizes, common_mode_core
from ranvier.cells.designs.eng.preamplifier import PreamplifierSizes, preamplifier_core
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.errors import ParameterError
from ranvier.flow.primitives import Cap, Size, capacitors, fet, fet_mirror, fet_pair, poly_resistor
from ranvier.flow.units import Capacitance, Frequency, Resistance

SLOTS = 20  # in a cycle, each one period of clk

_INPUTS = "in1p in1n in2p in2n"
_AMPLIFIED = "amplified1p amplified1n amplified2p amplified2n"
_PHASES = "sample1 sample2 transfer1 transfer2 reset"


class BufferParams(Params):
    input: Size = Field(Size(device="nfet_01v8_lvt", w=120, l=1, fingers=12), description="The pair")
    tail: Size = Field(Size(w=12, l=3, fingers=6), description="3.75 µA for each side of it")
    load: Size = Field(Size(device="pfet_01v8_lvt", w=8, l=1, fingers=2), description="One unit of the upper mirrors")
    sink: Size = Field(Size(w=4, l=1, fingers=2), description="One unit of the lower mirror")
    ratio: int = Field(9, ge=1, le=32, description="Of the output's current to the pair's")
    degeneration: Resistance = Field(192e3, gt=0, description="Between the pair's sources, for 80 µS")


class EngParams(Params):
    differential: bool = Field(False, description="Two charge amplifiers, for twice the stage's gain")
    gain: float = Field(760, gt=0, description="From an input to the output. It sets the preamplifiers' loads")
    ratio: int = Field(10, ge=2, le=32, description="C1/C2")
    bandwidth: Frequency = Field(15e3, gt=0, description="From an input to its samples. It sets C1's resistors")
    aperture: int = Field(18, ge=2, le=18, description="Slots in which C1 charges. With fewer, less noise folds")
    rate: Frequency = Field(10e3, gt=0, description="Samples a second, at which gain and bandwidth hold")
    buffer: bool = Field(False, description="Add the ×½ buffer, whose current goes to 6.2 kΩ off the chip")
    switch: Size = Field(Size(device="nfet_01v8_lvt", w=3, l=0.35, fingers=2), description="At each plate of C1")
    feed: Size = Field(Size(device="pfet_01v8", w=400, l=0.15, fingers=40), description="Always on, at the star point")
    common_mode_capacitance: Capacitance = Field(8e-12, gt=0, description="Slows the differential stage's loop")
    preamplifier: PreamplifierSizes = PreamplifierSizes()
    charge_amplifier: ChargeAmplifierSizes = ChargeAmplifierSizes()
    common_mode: CommonModeSizes = CommonModeSizes()
    probe: BufferParams = BufferParams()
    bias: BiasParams = BiasParams()
    bias_ratio: int = Field(1, ge=1, le=16, description="Of the PMOS bias current to ibias. Widen bias.p with it")


def eng(p: EngParams) -> Circuit:
    """Samples channel 1, and channel 2 `delay` + 1 periods of `clk` later. eng_phases.v says when to read.

    The output is `out` against `vref`, or `outp` against `outn`. While `add` is high it ends as the sum of both.
    """
    stages = 1 + p.differential
    if p.buffer and not p.differential:
        raise ParameterError("buffer", "turns a differential output into a single one. Set 'differential: true'.")
    aperture = p.aperture / (SLOTS * p.rate)
    constant = time_constant(aperture, p.bandwidth)
    sampled = stages * p.ratio * round(settled(aperture, constant), 2)  # the gain after the preamplifiers
    if not 10 <= (gain := p.gain / sampled) <= 120:
        nearest = min(max(gain, 10), 120) * sampled
        problem = f"needs preamplifiers of {gain:.3g}, and they give 10 to 120"
        raise ParameterError("gain", f"{problem}. The nearest legal value is {nearest:g}; or change 'ratio'.")
    outputs = ("outp outn" if p.differential else "out") + " probe" * p.buffer
    ports = f"{_INPUTS} {outputs} clk rst_n delay0 delay1 delay2 delay3 add vref ibias"
    c = Circuit("eng", ports=ports, supplies="vss vdd")
    c.mirror(*((f"{net}1{side}", f"{net}2{side}") for net in ("in", "amplified") for side in "pn"))

    ohms = constant / (2 * stages * p.ratio * p.charge_amplifier.feedback)
    first_rank = preamplifier_core(p.preamplifier, gain, ohms, "bandwidth")
    nets = {"inp": "in1p", "inn": "in1n", "outp": "amplified1p", "outn": "amplified1n", "vdd": "star"}
    c.add_mirrored("preamplifier", first_rank, **nets)
    # The supply enters on one side, and 1 mV between the preamplifiers would part their gains by 0.5%.
    c.add_centred("feed", fet(p.feed, d="star", g="vss", s="vdd", b="vdd"))
    c.add_centred("stage", _differential_stage(p) if p.differential else _stage(p), **_plus(p))
    verilog, tests = Path(__file__).with_name("eng_phases.v"), "ranvier.sims.designs.eng.phase_tests"
    c.add("phases", logic(verilog, "eng_phases", {"APERTURE": p.aperture, "STRONG": int(p.differential)}, tests=tests))
    if p.buffer:
        c.add("buffer", _buffer(p.probe))
    c.add("n_bias", fet_mirror(p.bias.n, d={"ibias": 1, "pbias": p.bias_ratio}, g="ibias", s="vss", b="vss"))
    c.add("p_bias", fet(p.bias.p, d="pbias", g="pbias", s="star", b="star", dummies=1))
    c.widen("star", *_INPUTS.split())  # 100 Ω in each input would add a twentieth to the noise
    c.seclude(*_AMPLIFIED.split())
    c.stack("preamplifier", "stage", afresh=True)
    c.stack("preamplifier", "phases", afresh=True)
    return c


def _plus(p: EngParams) -> dict[str, str]:
    return {} if p.differential else {"plus": "vref"}


def _stage(p: EngParams) -> Circuit:
    """Each C1 floats across its preamplifier, and then gives its charge to C2."""
    c = Circuit("stage", ports=f"{_AMPLIFIED} {_PHASES} out plus vref ibias vss vdd")
    nets = "amplified{}p", "amplified{}n", "top{}", "bottom{}", "sample{}", "transfer{}"
    c.mirror(*((net.format(1), net.format(2)) for net in nets))
    for plate, source, target in (("top", "amplified1n", "sum"), ("bottom", "amplified1p", "vref")):
        c.add_mirrored(f"sample_{plate}", fet(p.switch, d=f"{plate}1", g="sample1", s=source, b="vss"))
        c.add_mirrored(f"transfer_{plate}", fet(p.switch, d=f"{plate}1", g="transfer1", s=target, b="vss"))
    # In one array the channels would share 0.4% of their capacitance, and so their signals and their delays.
    sampling = {"c": Cap(top="top1", bottom="bottom1", units=p.ratio)}
    c.add_mirrored("sampling", capacitors(p.charge_amplifier.feedback, sampling, shield="vss"))
    c.add_centred("amplifier", charge_amplifier_core(p.charge_amplifier))
    c.shield("sum", "out", by="vss")
    # 1 fF between the output and a top plate would carry 0.1% of one channel into the other.
    c.seclude("top1", "top2")
    c.stack("amplifier", "transfer_top", "sampling")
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
    """A transconductor with no feedback. Mirrors multiply its current, so that the output has most of the power."""
    c = Circuit("buffer", ports="outp outn probe ibias vss vdd")
    c.add("input", fet_pair(p.input, d=("push", "pull"), g=("outp", "outn"), s=("left", "right"), b="vss"))
    c.add("tail", fet_pair(p.tail, d=("left", "right"), g="ibias", s="vss", b="vss"))
    c.add("degeneration", poly_resistor(p.degeneration, a="left", b="right", body="vss"))
    c.add("source", fet_mirror(p.load, d={"push": 1, "probe": p.ratio}, g="push", s="vdd", b="vdd"))
    c.add("turn", fet_mirror(p.load, d={"pull": 1, "turned": 1}, g="pull", s="vdd", b="vdd"))
    c.add("sink", fet_mirror(p.sink, d={"turned": 1, "probe": p.ratio}, g="turned", s="vss", b="vss"))
    return c
