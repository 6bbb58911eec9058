"""An amplifier whose second stage is two oscillators, and whose output is a counter."""

from pathlib import Path

from pydantic import Field

from ranvier.cells.blocks.basic import PseudoResistorParams, pseudo_resistor
from ranvier.cells.blocks.bias import BiasParams, add_bias
from ranvier.cells.blocks.digital import LOW_THRESHOLD, logic
from ranvier.cells.blocks.inverter import add_inverter
from ranvier.cells.blocks.pairs import paired
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.primitives import Cap, Size, capacitors, fet, fet_pair, lone_capacitor
from ranvier.flow.units import Capacitance

BITS = 9
_N, _P = "nfet_01v8_lvt", "pfet_01v8_lvt"
_LEAST_N, _LEAST_P = Size(device=_N, w=0.42, l=0.35, fingers=1), Size(device=_P, w=0.42, l=0.5, fingers=1)
_RESET = Size(device=_N, w=0.42, l=1, fingers=1)


class VcoAmplifierParams(Params):
    """The currents are for an `ibias` of 50 nA."""

    gain: int = Field(100, ge=10, le=200, description="Units in each input capacitor, against one in the feedback")
    unit: Capacitance = Field(50e-15, gt=0, description="Of those")
    n_input: Size = Field(Size(device=_N, w=240, l=1, fingers=24, rows=2), description="Biases itself")
    p_input: Size = Field(Size(device=_P, w=160, l=1, fingers=16, rows=2), description="A copy of the bias: 0.2 µA")
    tail: Size = Field(Size(device=_N, w=32, l=2, fingers=4), description="One on each output, whose mean it sets")
    control: Size = Field(Size(device=_N, w=18.4, l=2, fingers=4, rows=2), description="Feeds each ring")
    n_ring: Size = Field(Size(device=_N, w=6.72, l=0.35, fingers=16), description="Wide, to leave that 0.13 V")
    p_ring: Size = Field(Size(device=_P, w=2, l=0.5, fingers=2))
    dac_unit: Capacitance = Field(4e-15, gt=0)
    miller: Capacitance = Field(600e-15, gt=0, description="From each output to an oscillator. It sets the band")
    feed_forward: Capacitance = Field(220e-15, gt=0, description="From the detector to each output. It damps the loop")
    resistor: PseudoResistorParams = PseudoResistorParams()
    bias: BiasParams = BiasParams(n=Size(device=_N, w=8, l=2, fingers=2), p=Size(device=_P, w=40, l=1, fingers=4))


def vco_amplifier(p: VcoAmplifierParams) -> Circuit:
    """`code` follows inp − inn, and its DAC puts `gain` times that between `outp` and `outn`. It works from 0.5 V.

    Hold `rst_n` low until the gates have found their levels.
    """
    codes = [f"code{n}" for n in range(BITS)]
    c = Circuit("vco_amplifier", " ".join(["inp inn outp outn", *codes, "rst_n vref ibias"]), supplies="vss vdd")
    c.mirror(*((f"{net}p", f"{net}n") for net in ("in", "n_gate", "p_gate", "control", "foot", "osc", "out")))
    c.mirror(("up", "down"), *((f"code{n}", f"code_n{n}") for n in range(BITS)))
    c.add_centred("gm", _transconductor(p), outp="controlp", outn="controln")
    for gate in ("n_gatep", "p_gatep"):
        ratio = {"input": Cap(top=gate, bottom="inp", units=p.gain), "back": Cap(top=gate, bottom="outn", units=1)}
        c.add_mirrored(f"{gate[0]}_ratio", capacitors(p.unit, ratio, shield="vss"))
    c.add_centred(
        "control", fet_pair(paired(p.control), d=("footp", "footn"), g=("controlp", "controln"), s="vss", b="vss")
    )
    c.add_mirrored("ring", _ring(p), foot="footp", out="oscp")
    tests = "ranvier.sims.designs.vco.tracking_tests"
    verilog = Path(__file__).with_name("tracking_logic.v")
    c.add_centred("logic", logic(verilog, "tracking_logic", tests=tests, library=LOW_THRESHOLD))
    c.add_mirrored("dac", _dac(p), top="outp", lift_ahead="up", **{f"lift{n}": f"code{n}" for n in range(BITS)})
    c.add_mirrored("miller", lone_capacitor(p.miller, "controlp", "outn"))
    c.add_mirrored("centre", fet(_RESET, d="outn", g="reset", s="controlp", b="vss"))
    add_bias(c, p.bias)
    c.stack("gm", "control", "logic", afresh=True)
    c.shield("n_gatep", "n_gaten", "p_gatep", "p_gaten", "controlp", "controln", by="vss")
    c.seclude("n_gatep", "n_gaten", "p_gatep", "p_gaten")
    return c


def _transconductor(p: VcoAmplifierParams) -> Circuit:
    """Complementary. The supply is less than two gate voltages and a tail, so each pair has gates of its own."""
    c = Circuit("transconductor", "n_gatep n_gaten p_gatep p_gaten outp outn reset pbias vss vdd")
    c.mirror(("n_gatep", "n_gaten"), ("p_gatep", "p_gaten"), ("outn", "outp"))
    c.add_centred("tail", fet_pair(p.tail, d=("tail", "tail"), g=("outn", "outp"), s="vss", b="vss"))
    c.add_centred("n_input", fet_pair(p.n_input, d=("outn", "outp"), g=("n_gatep", "n_gaten"), s="tail", b="vss"))
    c.add_centred("p_input", fet_pair(p.p_input, d=("outn", "outp"), g=("p_gatep", "p_gaten"), s="vdd", b="vdd"))
    for gate, level in (("n_gatep", "outn"), ("p_gatep", "pbias")):
        c.add_mirrored(f"{gate[0]}_resistor", pseudo_resistor(p.resistor), a=gate, b=level)
        c.add_mirrored(f"{gate[0]}_reset", fet(_RESET, d=gate, g="reset", s=level, b="vss"))
    return c


def _ring(p: VcoAmplifierParams) -> Circuit:
    """Three inverters share the current through `foot`. The first waits for `run`, so both rings start together."""
    c = Circuit("ring", "foot run out vss vdd")
    for n, source in enumerate(("started", "foot", "foot")):
        c.add(f"n{n}", fet(p.n_ring, d=f"stage{n}", g=f"stage{(n - 1) % 3}", s=source, b="vss"))
        c.add(f"p{n}", fet(p.p_ring, d=f"stage{n}", g=f"stage{(n - 1) % 3}", s="vdd", b="vdd"))
    c.add("start", fet(p.n_ring, d="started", g="run", s="foot", b="vss"))
    c.add("hold", fet(_LEAST_P, d="stage0", g="run", s="vdd", b="vdd"))
    add_inverter(c.add, "shift", "stage1", "shifted", *_inverter(4))
    add_inverter(c.add, "drive", "shifted", "out", *_inverter(8))
    return c


def _dac(p: VcoAmplifierParams) -> Circuit:
    """Each driver is as strong as its capacitor is large, so that all bits move together."""
    lifts = " ".join(f"lift{n}" for n in range(BITS))
    c = Circuit("dac", f"top {lifts} lift_ahead vref vss vdd")
    caps = {f"b{n}": Cap(top="top", bottom=f"plate{n}", units=2**n) for n in range(BITS)}
    c.add("array", capacitors(p.dac_unit, caps | {"term": Cap(top="top", bottom="vss", units=1)}, shield="vss"))
    c.add("ahead", lone_capacitor(p.feed_forward, "top", "plate_ahead"))
    for name, fingers in [*((n, 2**n // 8) for n in range(BITS)), ("_ahead", 8)]:
        add_inverter(c.add, f"taper{name}", f"lift{name}", f"low{name}", *_inverter(fingers // 4))
        add_inverter(c.add, f"driver{name}", f"low{name}", f"plate{name}", *_inverter(fingers), top="vref")
    return c


def _inverter(strength: int) -> tuple[Size, Size]:
    """Of narrow fingers, which carry the most current for their capacitance."""
    counts = {_LEAST_N: max(strength, 1), _LEAST_P: max(strength // 2, 1)}
    n, p = (size.model_copy(update={"w": round(size.w * k, 3), "fingers": k}) for size, k in counts.items())
    return n, p
