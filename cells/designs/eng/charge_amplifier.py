"""The second rank of the switched-capacitor front end: an operational amplifier that takes charge onto a capacitor."""

from pydantic import Field

from ranvier.cells.blocks.bias import BiasParams, with_bias
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.primitives import Cap, Size, capacitors, fet, fet_pair, poly_resistor
from ranvier.flow.units import Capacitance, Resistance

_N, _P = "nfet_01v8_lvt", "pfet_01v8_lvt"


class ChargeAmplifierSizes(Params):
    """The currents are for an `ibias` of 1.25 µA."""

    feedback: Capacitance = Field(1e-12, gt=0, description="C2")
    input: Size = Field(Size(device=_N, w=120, l=1, fingers=12, rows=2), description="The pair")
    tail: Size = Field(Size(w=32, l=3, fingers=16, rows=2), description="Its 10 µA")
    load: Size = Field(Size(device=_P, w=24, l=4, fingers=4), description="Its mirror")
    output: Size = Field(Size(device=_P, w=40, l=2, fingers=4), description="The second stage")
    sink: Size = Field(Size(w=48, l=3, fingers=24, rows=2), description="Its 15 µA")
    compensation: Capacitance = Field(5e-12, gt=0, description="It also sets the bandwidth of the noise")
    nulling: Resistance = Field(12e3, gt=0, description="In series with that")
    switch: Size = Field(Size(device=_N, w=2, l=0.35, fingers=2), description="Empties C2")


class ChargeAmplifierParams(ChargeAmplifierSizes):
    bias: BiasParams = BiasParams()


def charge_amplifier(p: ChargeAmplifierParams) -> Circuit:
    """Holds `sum` at `plus`, so that a charge on `sum` moves `out` by −Q/C2. `reset` takes it away again."""
    return with_bias(charge_amplifier_core(p), p.bias)


def charge_amplifier_core(p: ChargeAmplifierSizes) -> Circuit:
    """Two stages, since a cascode would leave the output too little of a 1.62 V supply."""
    c = Circuit("charge_amplifier_core", ports="sum plus out reset ibias vss vdd")
    c.add("input", fet_pair(p.input, d=("mirror", "drive"), g=("sum", "plus"), s="tail", b="vss"))
    c.add("tail", fet(p.tail, d="tail", g="ibias", s="vss", b="vss", dummies=1))
    c.add("load", fet_pair(p.load, d=("mirror", "drive"), g="mirror", s="vdd", b="vdd"))
    c.add("output", fet(p.output, d="out", g="drive", s="vdd", b="vdd"))
    c.add("sink", fet(p.sink, d="out", g="ibias", s="vss", b="vss", dummies=1))
    miller = {"c": Cap(top="miller", bottom="out", units=1)}
    c.add("compensation", capacitors(p.compensation, miller, shield="vss", dummies=False))
    c.add("nulling", poly_resistor(p.nulling, a="drive", b="miller", body="vss", dummies=False))
    c.add("feedback", capacitors(p.feedback, {"c": Cap(top="sum", bottom="out", units=1)}, shield="vss"))
    c.add("reset", fet(p.switch, d="sum", g="reset", s="out", b="vss"))
    return c
