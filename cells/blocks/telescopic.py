"""The telescopic transconductor, and the AC-coupled amplifier that is built round it."""

from pydantic import Field

from ranvier.cells.blocks.basic import PseudoResistorParams, pseudo_resistor
from ranvier.cells.blocks.bias import BiasParams, with_bias
from ranvier.cells.blocks.pairs import paired
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.primitives import Cap, Size, capacitors, fet, fet_pair
from ranvier.flow.units import Capacitance

_N, _P = "nfet_01v8_lvt", "pfet_01v8_lvt"  # they have a third of the others' flicker noise


class TelescopicSizes(Params):
    """The currents are for an `ibias` of 1.25 µA."""

    input: Size = Field(Size(device=_N, w=240, l=2, fingers=12, rows=2), description="In weak inversion")
    n_cascode: Size = Field(Size(device=_N, w=24, l=1, fingers=8, rows=2), description="Rides on the pair's sources")
    lift: Size = Field(Size(w=1, l=2, fingers=1), description="A diode that leaves the pair 0.15 V")
    lift_source: Size = Field(Size(device=_P, w=1, l=8, fingers=1), description="Its 0.25 µA")
    p_cascode: Size = Field(
        Size(device=_P, w=48, l=1, fingers=12, rows=2),
        description="Its gate is on ibias, which leaves the sources 0.4 V",
    )
    source: Size = Field(Size(device=_P, w=20, l=8, fingers=4, rows=2), description="5 µA into each output")
    tail: Size = Field(Size(device=_N, w=2.4, l=8, fingers=1), description="One on each output, whose mean it sets")


class TelescopicParams(TelescopicSizes):
    bias: BiasParams = BiasParams()


def telescopic_ota(p: TelescopicParams) -> Circuit:
    """Fully differential. Its outputs' mean is the gate voltage that the tail needs, about 0.8 V."""
    return with_bias(telescopic_core(p), p.bias)


def telescopic_core(p: TelescopicSizes) -> Circuit:
    """The outputs drive the tail themselves: a loop of one pole, which takes no current and needs no compensation."""
    c = Circuit("telescopic_ota_core", ports="inp inn outp outn ibias pbias vss vdd")
    c.mirror(("inp", "inn"), ("drainn", "drainp"), ("outn", "outp"), ("uppern", "upperp"))
    c.add_centred("tail", fet_pair(p.tail, d=("tail", "tail"), g=("outn", "outp"), s="vss", b="vss"))
    c.add_centred("input", fet_pair(p.input, d=("drainn", "drainp"), g=("inp", "inn"), s="tail", b="vss"))
    n_cascode, p_cascode = paired(p.n_cascode), paired(p.p_cascode)
    c.add_centred("n_cascode", fet_pair(n_cascode, d=("outn", "outp"), g="lifted", s=("drainn", "drainp"), b="vss"))
    c.add_centred("p_cascode", fet_pair(p_cascode, d=("outn", "outp"), g="ibias", s=("uppern", "upperp"), b="vdd"))
    c.add_centred("source", fet_pair(p.source, d=("uppern", "upperp"), g="pbias", s="vdd", b="vdd"))
    c.add("lift", fet(p.lift, d="lifted", g="lifted", s="tail", b="vss"))
    c.add("lift_source", fet(p.lift_source, d="lifted", g="pbias", s="vdd", b="vdd"))
    return c


class Rank(Params):
    gain: int = Field(35, ge=2, le=100, description="Units in the input capacitor, against one in the feedback")
    unit: Capacitance = Field(200e-15, gt=0)
    load: Capacitance = Field(6e-12, ge=0, description="Between the outputs. It sets the upper end of the band")
    ota: TelescopicSizes = TelescopicSizes()
    resistor: PseudoResistorParams = PseudoResistorParams()


class AcAmplifierParams(Rank):
    bias: BiasParams = BiasParams()


def ac_amplifier(p: AcAmplifierParams) -> Circuit:
    """Capacitors set its gain and block an electrode's offset. Pseudo-resistors give its gates their level."""
    return with_bias(ac_amplifier_core(p), p.bias)


def ac_amplifier_core(p: Rank, reset: Size | None = None) -> Circuit:
    """A PMOS of the size `reset` shorts each pseudo-resistor while the port `reset_n` is low."""
    c = Circuit("ac_amplifier_core", ports=f"inp inn outp outn {'reset_n' if reset else ''} ibias pbias vss vdd")
    c.mirror(("inp", "inn"), ("gatep", "gaten"), ("outn", "outp"))
    c.add_centred("ota", telescopic_core(p.ota), inp="gatep", inn="gaten")
    ratio = {"input": Cap(top="gatep", bottom="inp", units=p.gain), "back": Cap(top="gatep", bottom="outn", units=1)}
    c.add_mirrored("ratio", capacitors(p.unit, ratio, shield="vss"))
    c.add_mirrored("resistor", pseudo_resistor(p.resistor), a="gatep", b="outn")
    if reset:  # with its well on the output, the junction on the gate has no voltage, and so no leakage
        c.add_mirrored("reset", fet(reset, d="gatep", g="reset_n", s="outn", b="outn"))
    c.shield("gatep", "gaten", by="vss")
    c.seclude("gatep", "gaten")
    if p.load:  # in halves that face opposite ways, so that the outputs have equal stray capacitance
        half = {"c": Cap(top="outn", bottom="outp", units=1)}
        c.add_mirrored("load", capacitors(p.load / 2, half, shield="vss", dummies=False))
    return c
