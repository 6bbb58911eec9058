"""The velocity-selective processor: many channels delayed and added, with an output on every clock."""

import math

from pydantic import Field

from ranvier.cells.blocks.amplifier import AmplifierParams, sc_amplifier
from ranvier.cells.blocks.clocks import clock_phases
from ranvier.flow.circuit import Circuit, Params, Part
from ranvier.flow.primitives import Cap, Size, capacitors, fet, fet_mirror, fet_pair, matched_mirror, poly_resistor
from ranvier.flow.units import Capacitance, Resistance

_PER_LINE = 1.25e-12  # F of each sample, for one line of vref. Its resistance adds noise, which large samples show


class BufferParams(Params):
    input: Size = Field(Size(device="nfet_01v8_lvt", w=80, l=1, fingers=20), description="Each at a constant current")
    source: Size = Field(Size(w=128, l=3, fingers=32), description="32 times the transistor that takes ibias")
    degeneration: Resistance = Field(44e3, gt=0, description="In its source. It sets the outputs' common mode")
    upper: Size = Field(Size(device="pfet_01v8", w=4, l=3, fingers=2), description="One unit of the inputs' mirror")
    lower: Size = Field(Size(w=24, l=1, fingers=2), description="One unit of the mirror from a source to its load")
    ratio: int = Field(7, ge=1, le=32, description="Of each of those mirrors")
    load: Resistance = Field(6.1e3, gt=0)
    source_resistance: Resistance = Field(5.8e3, gt=0, description="Half of that between the sources. It sets the gain")


class VsrParams(Params):
    channels: int = Field(9, ge=2, le=16)
    capacitance: Capacitance = Field(1e-12, gt=0, description="Each sampling capacitor, and the feedback capacitor")
    output_capacitance: Capacitance = Field(0, ge=0, description="On each output, to narrow the amplifier's noise")
    switch: Size = Field(Size(device="nfet_01v8_lvt", w=2, l=0.35, fingers=1), description="One for each capacitor")
    bank_switch: Size = Field(Size(device="nfet_01v8_lvt", w=2, l=0.35, fingers=2), description="Those that share")
    amplifier: AmplifierParams = AmplifierParams()
    buffer: bool = Field(False, description="Add the ×7 buffer for a probe")
    probe: BufferParams = BufferParams()


def vsr(p: VsrParams) -> Circuit:
    """Adds N differential inputs, channel k delayed by N + 1 − k periods of `clk`.

    Each of N + 1 banks samples one channel a period, and then has the amplifier for one. The amplifier resets
    while `clk` is high, so the output is read just before `clk` rises.
    """
    inputs = [f"in{k}" for k in range(1, p.channels + 1)]
    pairs = [*inputs, "out", *["probe"] * p.buffer]
    ports = [*(pair + sign for pair in pairs for sign in "pn"), "clk rst_n vref ibias"]
    c = Circuit("vsr", ports=" ".join(ports), supplies="vss vdd")
    c.mirror(*((f"{pair}n", f"{pair}p") for pair in (*pairs, "sum")))

    c.add_mirrored("banks", _banks(p), sum="sumn", **{pair: f"{pair}n" for pair in inputs})
    c.add_centred("amplifier", sc_amplifier(p.amplifier), inp="sumn", inn="sump")
    c.add_mirrored("feedback", capacitors(p.capacitance, {"c": Cap(top="sumn", bottom="outn", units=1)}, shield="vss"))
    if p.output_capacitance:
        load = Cap(top="outn", bottom="vss", units=math.ceil(p.output_capacitance / p.capacitance))
        c.add_mirrored("output", capacitors(p.output_capacitance / load.units, {"c": load}, shield="vss"))
    c.add_mirrored("reset_sum", _far_switch(p), a="sumn", b="vref", on="reset")
    c.add_mirrored("reset_feedback", _far_switch(p), a="sumn", b="outn", on="reset")
    c.add("clocks", clock_phases(p.channels + 1))
    c.stack("amplifier", "banks", "clocks", afresh=True)  # the logic is as far from the amplifier as it can be
    c.shield("sumn", "sump", by="vss")
    c.widen("vref")
    if p.capacitance > _PER_LINE:  # on the axis, it has vref feed both sides directly, not one through the other
        c.add_centred("decoupling", fet(Size(w=16, l=4, fingers=4), d="vss", g="vref", s="vss", b="vss"))
        c.stack("clocks", "decoupling")
    if p.buffer:
        _add_buffer(c, p.probe)
    return c


def _banks(p: VsrParams) -> Circuit:
    """One wire of every input. The banks are copies, each a period later than the last."""
    slots, bank = p.channels + 1, _bank(p)
    inputs = [f"in{k}" for k in range(1, slots)]
    phi, early = ([f"{phase}{slot}" for slot in range(slots)] for phase in ("phi", "early"))
    c = Circuit("banks", ports=" ".join([*inputs, "sum vref", *phi, *early, "vss"]))
    for b in range(slots):
        turns = {f"sample{k}": f"phi{(b + k) % slots}" for k in range(1, slots)}
        c.add(f"bank{b}", bank, add=f"phi{b}", early=f"early{b}", **turns)
    # The sum lies far from the inputs, and two shields from the clocks.
    # All but one of the early clocks fall together, and a neighbour would drag that one 0.2 V below the ground.
    vref = ["vref"] * math.ceil(p.capacitance / _PER_LINE)
    c.along_bus(inputs, vref, ["sum"], [], phi, *([line] for line in early), shield="vss")
    return c


def _bank(p: VsrParams) -> Circuit:
    """Bottom-plate samplers on one top plate, which `early` holds at vref and `add` hands to the amplifier."""
    channels = range(1, p.channels + 1)
    c = Circuit("bank", ports=" ".join([*(f"in{k} sample{k}" for k in channels), "add early sum vref vss"]))
    sampler = Circuit("sampler", ports="source plate sample add vref vss")
    sampler.add("sample", fet(p.switch, d="plate", g="sample", s="source", b="vss"))
    sampler.add("add", fet(p.switch, d="plate", g="add", s="vref", b="vss"))
    for k in channels:
        c.add(f"switches{k}", sampler, source=f"in{k}", plate=f"plate{k}", sample=f"sample{k}")
    caps = {f"c{k}": Cap(top="top", bottom=f"plate{k}", units=1) for k in channels}
    c.add("capacitors", capacitors(p.capacitance, caps, shield="vss"))
    c.add("early", _far_switch(p), a="top", b="vref", on="early")
    c.add("add", fet(p.bank_switch, d="top", g="add", s="sum", b="vss"))
    # In this order, no input has to pass the shared plate.
    c.stack(*(f"switches{k}" for k in channels), "early", "add", afresh=True)
    return c


def _far_switch(p: VsrParams) -> Circuit:
    """A lone gate at the end of a long clock wire. The drain of an idle transistor is its antenna diode."""
    c = Circuit("far_switch", ports="a b on vss")
    c.add("switch", fet(p.bank_switch, d="a", g="on", s="b", b="vss"))
    c.add("diode", fet(Size(w=0.42, l=0.15, fingers=1), d="on", g="vss", s="vss", b="vss"))
    return c


def _add_buffer(c: Circuit, p: BufferParams) -> None:
    """Two flipped voltage followers put the input across a resistor, and mirrors take its current to the loads.

    A degenerated pair would bend too much over a swing of 1.2 V on 1.62 V. The bias falls where the resistors are high.
    """
    drains, sources = ("drainn", "drainp"), ("sourcen", "sourcep")
    c.mirror(drains, sources)
    c.add_centred("probe", fet_pair(p.input, d=drains, g=("outn", "outp"), s=sources, b="vss"))
    c.add_mirrored("source_resistor", _resistor(p.source_resistance, "sourcen", "between"))
    c.add_mirrored("lower", fet_mirror(p.lower, d={"sourcen": 1, "proben": p.ratio}, g="drainn", s="vss", b="vss"))
    c.add_mirrored("load", _resistor(p.load, "proben", "vdd"))
    c.add("source", fet(p.source, d="upper", g="ibias", s="widlar", b="vss"))
    c.add("degeneration", _resistor(p.degeneration, "widlar", "vss"))
    fingers: dict[str | tuple[str, str], int] = {"upper": p.upper.fingers, drains: p.ratio * p.upper.fingers}
    c.add_centred("upper", matched_mirror(p.upper, d=fingers, g="upper", s="vdd", b="vdd"))
    c.stack("probe", "amplifier", afresh=True)


def _resistor(ohms: float, a: str, b: str) -> Part:
    return poly_resistor(ohms, a=a, b=b, body="vss", device="res_high_po", w=1.41)
