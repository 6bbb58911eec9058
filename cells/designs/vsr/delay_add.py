"""Delay-and-add: inputs sampled at different times, and summed as charge."""

from pydantic import Field

from ranvier.cells.blocks.amplifier import AmplifierParams, sc_amplifier
from ranvier.cells.blocks.clocks import clock_phases2
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.primitives import Cap, Size, capacitors, fet, poly_resistor
from ranvier.flow.units import Capacitance, Resistance


class DelayAdd2Params(Params):
    unit: Capacitance = Field(250e-15, gt=0, description="One unit of the capacitor arrays")
    sampling_units: int = Field(4, ge=1, le=256, description="Units in each sampling capacitor")
    feedback_units: int = Field(4, ge=1, le=256, description="Units in each feedback capacitor")
    switch: Size = Field(
        Size(device="nfet_01v8_lvt", w=4, l=0.5, fingers=2),
        description="Every switch. A longer gate has a lower threshold, which counts most at mid-supply",
    )
    amplifier: AmplifierParams = AmplifierParams()


class DelayAdd2TileParams(DelayAdd2Params):
    bias: Resistance = Field(920e3, gt=0, description="From the supply to the amplifier's bias input, for 1.25 µA")
    divider: Resistance = Field(100e3, gt=0, description="Each half of the divider that makes vref")
    decoupling: Capacitance = Field(1e-12, gt=0, description="On vref")


def delay_add2(p: DelayAdd2Params) -> Circuit:
    """Two differential inputs, sampled in turn and then added. Each phase takes one period of `clk`.

    phi1 and phi2 put an input on the bottom plate of its capacitor. phis holds the top plates at vref, and opens just
    before each of them. reset empties the feedback capacitor until the last sample. phih then moves all charge onto it.
    """
    c = Circuit("delay_add2", ports="in1p in1n in2p in2n outp outn clk rst_n vref ibias", supplies="vss vdd")
    _add_sampler(c, p)
    return c


def delay_add2_tile(p: DelayAdd2TileParams) -> Circuit:
    """delay_add2 with its own bias and reference, so that six analogue pins suffice. Read the sum as `phih` ends."""
    c = Circuit("delay_add2_tile", ports="in1p in1n in2p in2n outp outn clk rst_n phih", supplies="vss vdd")
    _add_sampler(c, p)
    c.add("bias", poly_resistor(p.bias, a="vdd", b="ibias", body="vss"))
    c.add("upper", poly_resistor(p.divider, a="vdd", b="vref", body="vss"))
    c.add("lower", poly_resistor(p.divider, a="vref", b="vss", body="vss"))
    reservoir = {"c": Cap(top="vref", bottom="vss", units=1)}
    c.add("decoupling", capacitors(p.decoupling, reservoir, shield="vss", dummies=False))
    return c


def _add_sampler(c: Circuit, p: DelayAdd2Params) -> None:
    c.mirror(*((f"{net}n", f"{net}p") for net in ("in1", "in2", "plate1", "plate2", "sum", "out")))

    def switch(name: str, a: str, b: str, clock: str) -> None:
        c.add_mirrored(f"switch_{name}", fet(p.switch, d=a, g=clock, s=b, b="vss"))

    for k in (1, 2):
        switch(f"sample{k}", f"plate{k}n", f"in{k}n", f"phi{k}")
        switch(f"hold{k}", f"plate{k}n", "vref", "phih")
    switch("early", "sumn", "vref", "phis")
    switch("reset", "sumn", "outn", "reset")

    caps = {
        "c1": Cap(top="sumn", bottom="plate1n", units=p.sampling_units),
        "c2": Cap(top="sumn", bottom="plate2n", units=p.sampling_units),
        "cf": Cap(top="sumn", bottom="outn", units=p.feedback_units),
    }
    c.add_mirrored("capacitors", capacitors(p.unit, caps, shield="vss"))
    c.add_centred("amplifier", sc_amplifier(p.amplifier), inp="sumn", inn="sump")
    c.add_centred("clocks", clock_phases2())
    c.stack("amplifier", "clocks", afresh=True)
