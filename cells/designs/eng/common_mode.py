"""The amplifier that holds the mean of two outputs at the reference."""

from pydantic import Field

from ranvier.cells.blocks.bias import BiasParams, with_bias
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.primitives import Size, fet_pair


class CommonModeSizes(Params):
    """The currents are for an `ibias` of 1.25 µA."""

    sense: Size = Field(Size(device="nfet_01v8_lvt", w=1, l=16, fingers=1), description="Long, for a wide range")
    tail: Size = Field(Size(w=1, l=3, fingers=2), description="0.3 µA for each pair")
    load: Size = Field(Size(device="pfet_01v8_lvt", w=4, l=6, fingers=2), description="The mirror")


class CommonModeParams(CommonModeSizes):
    inverting: bool = Field(False, description="Whether the output falls as the inputs rise")
    bias: BiasParams = BiasParams()


def common_mode_amplifier(p: CommonModeParams) -> Circuit:
    """Amplifies (inp + inn)/2 − vref. Each input has a pair of its own, so their difference cancels."""
    return with_bias(common_mode_core(p, p.inverting), p.bias)


def common_mode_core(p: CommonModeSizes, inverting: bool) -> Circuit:
    c = Circuit("common_mode_amplifier_core", ports="inp inn out vref ibias vss vdd")
    c.mirror(("inp", "inn"), ("tailp", "tailn"))
    drains = ("out", "mirror") if inverting else ("mirror", "out")
    c.add_mirrored("sense", fet_pair(p.sense, d=drains, g=("inp", "vref"), s="tailp", b="vss"))
    c.add_centred("tail", fet_pair(p.tail, d=("tailp", "tailn"), g="ibias", s="vss", b="vss"))
    c.add("load", fet_pair(p.load, d=("mirror", "out"), g="mirror", s="vdd", b="vdd"))
    return c
