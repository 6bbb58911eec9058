"""The low-noise preamplifier of the switched-capacitor front end."""

from pydantic import Field

from ranvier.cells.blocks.bias import BiasParams, with_bias
from ranvier.cells.designs.eng.common_mode import CommonModeSizes, common_mode_core
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.errors import ParameterError
from ranvier.flow.primitives import Cap, Size, capacitors, fet, fet_pair, poly_resistor
from ranvier.flow.units import Capacitance, Length, Resistance

_N, _P = "nfet_01v8_lvt", "pfet_01v8_lvt"  # they have a third of the others' flicker noise
_OHMS_FOR_UNITY_GAIN = 395  # 1/gm of the default pair, with what the sources' own conductance takes


class PreamplifierSizes(Params):
    """The currents are for an `ibias` of 1.25 µA."""

    input: Size = Field(Size(device=_N, w=5040, l=2, fingers=252, rows=6), description="In weak inversion")
    cascode: Size = Field(Size(device=_N, w=800, l=1, fingers=40, rows=2), description="Rides on the pair's sources")
    lift: Size = Field(Size(w=2, l=2, fingers=1), description="A diode that leaves the pair 0.15 V")
    lift_source: Size = Field(Size(device=_P, w=2.5, l=8, fingers=1), description="Its 0.6 µA")
    source: Size = Field(Size(device=_P, w=420, l=8, fingers=24, rows=4), description="105 µA into each output")
    tail: Size = Field(Size(device=_N, w=640, l=4, fingers=32, rows=2), description="Large, or its loop would ring")
    bleed: Size = Field(Size(device=_N, w=8, l=1, fingers=2), description="Follows the inputs' mean")
    bleed_resistance: Resistance = Field(150e3, gt=0, description="In its source")
    compensation: Capacitance = Field(0.5e-12, gt=0, description="From each output to the tail's gate")
    common_mode: CommonModeSizes = CommonModeSizes()
    filter_width: Length = Field(0.35, gt=0, description="Of the resistors before the outputs. Wider ones match better")


class PreamplifierParams(PreamplifierSizes):
    gain: float = Field(76, ge=10, le=120, description="With the default transistors. It sets the load resistors")
    filter: Resistance = Field(
        500e3, gt=0, description="All that is behind each output. With the load, it sets the band"
    )
    bias: BiasParams = BiasParams()


def preamplifier(p: PreamplifierParams) -> Circuit:
    """A pair with resistor loads and no feedback. The inputs' mean may lie 0.15 V ± 0.25 V below `vref`."""
    return with_bias(preamplifier_core(p, p.gain, p.filter, "filter"), p.bias)


def preamplifier_core(p: PreamplifierSizes, gain: float, resistance: float, set_by: str) -> Circuit:
    """The common-mode loop drives the tail, so the pair's current does not follow the inputs' mean.

    `set_by` is the caller's parameter that gives the `resistance` behind each output.
    """
    load = gain * _OHMS_FOR_UNITY_GAIN
    if resistance < load + 10e3:
        problem = (
            f"{resistance / 1e3:.0f} kΩ leaves no room beside the {load / 1e3:.0f} kΩ that a gain of {gain:g} needs"
        )
        raise ParameterError(set_by, f"{problem}. Narrow the band, or lower the gain.")
    c = Circuit("preamplifier_core", ports="inp inn outp outn vref ibias pbias vss vdd")
    c.mirror(("inp", "inn"), ("drainn", "drainp"), ("loadn", "loadp"), ("outn", "outp"))

    c.add_centred("tail", fet(p.tail, d="tail", g="control", s="vss", b="vss"))
    c.add_centred("input", fet_pair(p.input, d=("drainn", "drainp"), g=("inp", "inn"), s="tail", b="vss"))
    c.add_centred("cascode", fet_pair(p.cascode, d=("loadn", "loadp"), g="lifted", s=("drainn", "drainp"), b="vss"))
    c.add_centred("source", fet_pair(p.source, d=("loadn", "loadp"), g="pbias", s="vdd", b="vdd"))
    c.add("lift", fet(p.lift, d="lifted", g="lifted", s="tail", b="vss"))
    c.add("lift_source", fet(p.lift_source, d="lifted", g="pbias", s="vdd", b="vdd"))
    c.stack("tail", "input", "cascode", "source", afresh=True)
    c.widen("tail", "drainn", "drainp", "loadn", "loadp")

    c.add_mirrored("load", poly_resistor(load, a="loadn", b="middle", body="vss", device="res_high_po", w=2.85))
    c.add_mirrored("filter", poly_resistor(resistance - load, a="loadn", b="outn", body="vss", w=p.filter_width))
    # The body effect raises the pair's gm with the inputs' mean, and a gain that moves would turn offset into signal.
    c.add("bleed", fet(p.bleed, d="middle", g="lifted", s="bled", b="vss"))
    c.add("bleed_resistor", poly_resistor(p.bleed_resistance, a="bled", b="vss", body="vss", dummies=False))
    c.add_centred("common_mode", common_mode_core(p.common_mode, False), inp="loadn", inn="loadp", out="control")
    miller = {"c": Cap(top="control", bottom="loadn", units=1)}
    c.add_mirrored("compensation", capacitors(p.compensation, miller, shield="vss", dummies=False))
    return c
