"""An amplifier whose second stage is two oscillators, and whose output is a counter."""

from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import Field

from ranvier.cells.blocks.basic import PseudoResistorParams, pseudo_resistor
from ranvier.cells.blocks.bias import BiasParams, add_bias
from ranvier.cells.blocks.digital import LOW_THRESHOLD, LOW_THRESHOLD_LONG, logic
from ranvier.cells.blocks.inverter import add_inverter
from ranvier.cells.blocks.pairs import paired
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.primitives import Cap, Size, capacitors, fet, fet_pair, lone_capacitor
from ranvier.flow.units import Capacitance

BITS = 9
_N, _P = "nfet_01v8_lvt", "pfet_01v8_lvt"
_LEAST_N, _LEAST_P = Size(device=_N, w=0.42, l=0.35, fingers=1), Size(device=_P, w=0.42, l=0.5, fingers=1)
_RESET = Size(device=_N, w=0.42, l=1, fingers=1)
_P_RESET = Size(device="pfet_01v8", w=0.42, l=0.5, fingers=1)
# An inverter that reads a slow ramp has both its transistors on for a while.
_WEAK = Size(device=_N, w=0.42, l=0.5, fingers=1), Size(device=_P, w=0.42, l=1, fingers=1)
_LONG_N, _LONG_P = Size(device=_N, w=1, l=0.35, fingers=1), Size(device=_P, w=1, l=1, fingers=1)


class _Gates(NamedTuple):
    library: Path
    module: str  # of the logic
    n: Size  # a finger of the inverters outside it
    p: Size


_GATES = {
    "quick": _Gates(LOW_THRESHOLD, "tracking_logic", _LEAST_N, _LEAST_P),
    "low_leakage": _Gates(LOW_THRESHOLD_LONG, "lookahead_logic", _LONG_N, _LONG_P),
}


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
    p_tail: Size | None = Field(None, description="A copy of the bias over the PMOS pair. It needs about 0.7 V")
    control_tail: Size | None = Field(None, description="A copy of the bias, which both rings then share")
    ring: Literal["inverters", "ramps"] = Field(
        "inverters", description="With `ramps`, each `p_ring` is a current source, and the rate varies far less"
    )
    gates: Literal["quick", "low_leakage"] = Field("quick", description="`low_leakage` needs about 0.7 V")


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
    under = "shared" if p.control_tail else "vss"
    c.add_centred(
        "control", fet_pair(paired(p.control), d=("footp", "footn"), g=("controlp", "controln"), s=under, b="vss")
    )
    if p.control_tail:  # or the DAC's glitch at the middle code would hurry both rings, and outrun the counter
        c.add_centred("control_tail", fet(p.control_tail, d=under, g="ibias", s="vss", b="vss", dummies=1))
    c.add_mirrored("ring", _ring(p), foot="footp", out="oscp")
    tests = "ranvier.sims.designs.vco.tracking_tests"
    gates = _GATES[p.gates]
    c.add_centred(
        "logic", logic(Path(__file__).with_name(f"{gates.module}.v"), gates.module, tests=tests, library=gates.library)
    )
    c.add_mirrored("dac", _dac(p), top="outp", lift_ahead="up", **{f"lift{n}": f"code{n}" for n in range(BITS)})
    c.add_mirrored("miller", lone_capacitor(p.miller, "controlp", "outn"))
    c.add_mirrored("centre", fet(_RESET, d="outn", g="reset", s="controlp", b="vss"))
    add_bias(c, p.bias)
    c.stack("gm", "control", "logic", afresh=True)
    c.shield("n_gatep", "n_gaten", "p_gatep", "p_gaten", "controlp", "controln", by="vss")
    c.seclude("n_gatep", "n_gaten", "p_gatep", "p_gaten")
    if p.ring == "ramps":  # whose currents are so small that these wires would take much of them
        c.seclude("oscp", "oscn", "footp", "footn")
    return c


def _transconductor(p: VcoAmplifierParams) -> Circuit:
    """Complementary. The supply is less than two gate voltages and a tail, so each pair has gates of its own."""
    switching = "reset rst_n" if p.p_tail else "reset"
    c = Circuit("transconductor", f"n_gatep n_gaten p_gatep p_gaten outp outn {switching} pbias vss vdd")
    c.mirror(("n_gatep", "n_gaten"), ("p_gatep", "p_gaten"), ("outn", "outp"))
    c.add_centred("tail", fet_pair(p.tail, d=("tail", "tail"), g=("outn", "outp"), s="vss", b="vss"))
    c.add_centred("n_input", fet_pair(p.n_input, d=("outn", "outp"), g=("n_gatep", "n_gaten"), s="tail", b="vss"))
    top = "p_tail" if p.p_tail else "vdd"
    c.add_centred("p_input", fet_pair(p.p_input, d=("outn", "outp"), g=("p_gatep", "p_gaten"), s=top, b="vdd"))
    if p.p_tail:  # the wide pair needs less gate voltage than its tail, and leaves it the difference
        c.add_centred("p_tail", fet(p.p_tail, d=top, g="pbias", s="vdd", b="vdd", dummies=1))
        c.add_mirrored("p_reset_high", fet(_P_RESET, d="p_gatep", g="rst_n", s="pbias", b="vdd"))
    for gate, level in (("n_gatep", "outn"), ("p_gatep", "pbias")):
        c.add_mirrored(f"{gate[0]}_resistor", pseudo_resistor(p.resistor), a=gate, b=level)
        c.add_mirrored(f"{gate[0]}_reset", fet(_RESET, d=gate, g="reset", s=level, b="vss"))
    return c


def _ring(p: VcoAmplifierParams) -> Circuit:
    """Three stages run on the current through `foot`. The first waits for `run`, so both rings start together."""
    c = Circuit("ring", "foot run out vss vdd")
    (_add_ramps if p.ring == "ramps" else _add_inverters)(c, p)
    return c


def _add_inverters(c: Circuit, p: VcoAmplifierParams) -> None:
    """They share the current, and swing as far as their thresholds need."""
    for n, source in enumerate(("started", "foot", "foot")):
        c.add(f"n{n}", fet(p.n_ring, d=f"stage{n}", g=f"stage{(n - 1) % 3}", s=source, b="vss"))
        c.add(f"p{n}", fet(p.p_ring, d=f"stage{n}", g=f"stage{(n - 1) % 3}", s="vdd", b="vdd"))
    c.add("start", fet(p.n_ring, d="started", g="run", s="foot", b="vss"))
    c.add("hold", fet(_LEAST_P, d="stage0", g="run", s="vdd", b="vdd"))
    add_inverter(c.add, "shift", "stage1", "shifted", *_inverter(p, 4))
    add_inverter(c.add, "drive", "shifted", "out", *_inverter(p, 8))


def _add_ramps(c: Circuit, p: VcoAmplifierParams) -> None:
    """Each node rises on a copy of the current until it turns on the next NMOS, and then goes on to the supply.

    So the rate does not depend on the PMOS threshold, which moves five times as far as the NMOS's over the corners.
    The sources share no common centroid, whose wires would halve the rate.
    """
    c.add("diode", fet(_times(p.p_ring, p.p_ring.fingers + 1), d="foot", g="foot", s="vdd", b="vdd"))
    for n, source in enumerate(("started", "vss", "vss")):
        c.add(f"p{n}", fet(p.p_ring, d=f"stage{n}", g="foot", s="vdd", b="vdd"))
        c.add(f"n{n}", fet(p.n_ring, d=f"stage{n}", g=f"stage{(n - 1) % 3}", s=source, b="vss"))
    c.add("start", fet(p.n_ring, d="started", g="run", s="vss", b="vss"))
    add_inverter(c.add, "sense", "stage1", "sensed", *_WEAK)
    add_inverter(c.add, "drive", "sensed", "out", *_inverter(p, 1))
    c.seclude("stage0", "stage1", "stage2")


def _dac(p: VcoAmplifierParams) -> Circuit:
    """Each driver is as strong as its capacitor is large, so that all bits move together."""
    lifts = " ".join(f"lift{n}" for n in range(BITS))
    c = Circuit("dac", f"top {lifts} lift_ahead vref vss vdd")
    caps = {f"b{n}": Cap(top="top", bottom=f"plate{n}", units=2**n) for n in range(BITS)}
    c.add("array", capacitors(p.dac_unit, caps | {"term": Cap(top="top", bottom="vss", units=1)}, shield="vss"))
    c.add("ahead", lone_capacitor(p.feed_forward, "top", "plate_ahead"))
    for name, fingers in [*((n, 2**n // 8) for n in range(BITS)), ("_ahead", 8)]:
        add_inverter(c.add, f"taper{name}", f"lift{name}", f"low{name}", *_inverter(p, fingers // 4))
        add_inverter(c.add, f"driver{name}", f"low{name}", f"plate{name}", *_inverter(p, fingers), top="vref")
    return c


def _inverter(p: VcoAmplifierParams, strength: int) -> tuple[Size, Size]:
    """Of narrow fingers, which carry the most current for their capacitance."""
    gates = _GATES[p.gates]
    return _times(gates.n, max(strength, 1)), _times(gates.p, max(strength // 2, 1))


def _times(size: Size, fingers: int) -> Size:
    """With another number of the same fingers."""
    return size.model_copy(update={"w": round(size.w / size.fingers * fingers, 3), "fingers": fingers, "rows": 1})
