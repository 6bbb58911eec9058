"""An amplifier and filter whose gain and band are switched, for spikes or for field potentials."""

from pydantic import Field

from ranvier.cells.blocks.basic import PseudoResistorParams, pseudo_resistor
from ranvier.cells.blocks.bias import BiasParams, with_bias
from ranvier.cells.blocks.multiplexer import GateSizes, gate_pair
from ranvier.cells.blocks.telescopic import Rank, TelescopicSizes, ac_amplifier_core, telescopic_core
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.errors import ParameterError
from ranvier.flow.primitives import Cap, Size, capacitors, fet
from ranvier.flow.units import Capacitance

_SETTINGS = "high low spike_band field_band untuned"
CONTROLS = f"{_SETTINGS} clear flush"

_N, _P = "nfet_01v8_lvt", "pfet_01v8_lvt"
_SLOW = TelescopicSizes(
    input=Size(device=_N, w=56, l=1.6, fingers=4, rows=2),
    n_cascode=Size(device=_N, w=6, l=1, fingers=2),
    lift=Size(w=0.42, l=4, fingers=1),
    lift_source=Size(device=_P, w=0.5, l=16, fingers=1),
    p_cascode=Size(device=_P, w=6, l=1, fingers=2),
    source=Size(device=_P, w=3.8, l=8, fingers=1),
    tail=Size(device=_N, w=1.4, l=16, fingers=1),
)
_WIDE = TelescopicSizes(  # its pair's higher threshold leaves the tail less, and so the outputs more room
    input=Size(w=24, l=1, fingers=4, rows=2),
    n_cascode=Size(device=_N, w=16, l=1, fingers=4),
    lift=Size(w=0.42, l=2, fingers=1),
    p_cascode=Size(device=_P, w=6, l=1, fingers=2),
    source=Size(device=_P, w=10, l=8, fingers=2),
    tail=Size(device=_N, w=1.0, l=8, fingers=1),
)


class TunedSizes(Params):
    """The resistance is kT/q over the diode's current, times the ratio of the two transistors' squares."""

    channel: Size = Field(Size(w=1, l=20, fingers=1), description="Two in series are the resistor")
    diode: Size = Field(Size(w=34, l=1, fingers=34, rows=2), description="Gives it its gate voltage")
    source: Size = Field(Size(device=_P, w=0.42, l=20, fingers=1), description="Two in series feed the diode 20 nA")


class ProgrammableSizes(Params):
    high_gain: int = Field(24, ge=3, le=60, description="Units at the filter's input, against one in the feedback")
    low_gain: int = Field(2, ge=1, description="What is left of that while `low` is high")
    unit: Capacitance = Field(140e-15, gt=0)
    spike_load: Capacitance = Field(13.6e-12, gt=0, description="Between the filter's outputs, by `spike_band`")
    field_load: Capacitance = Field(17e-12, gt=0, description="Added to that by `field_band`")
    ota: TelescopicSizes = Field(_SLOW, description="The filter's. With the loads, it sets the upper corner")
    tuned: TunedSizes = Field(TunedSizes(), description="Sets the lower corner, unless `untuned` is high")
    resistor: PseudoResistorParams = PseudoResistorParams()
    gates: GateSizes = GateSizes()
    driver: Rank = Field(Rank(gain=6, unit=50e-15, load=0, ota=_WIDE), description="Follows the filter")


class ProgrammableParams(ProgrammableSizes):
    bias: BiasParams = BiasParams()


def programmable_amplifier(p: ProgrammableParams) -> Circuit:
    """One of `high` and `low` chooses the gain, and `spike_band`, `field_band` and `untuned` the band.

    `clear` shorts the input and the filter's output, and `flush` the output, so that they forget the last channel.
    """
    return with_bias(programmable_core(p), p.bias)


def programmable_core(p: ProgrammableSizes) -> Circuit:
    c = Circuit("programmable_amplifier_core", ports=f"inp inn outp outn {CONTROLS} ibias pbias vss vdd")
    c.mirror(("inp", "inn"), ("middlen", "middlep"), ("outp", "outn"))
    c.add_centred("filter", _filter(p), outp="middlep", outn="middlen")
    c.add_centred("driver", ac_amplifier_core(p.driver), inp="middlen", inn="middlep", outp="outn", outn="outp")
    for pair, control in (("in", "clear"), ("middle", "clear"), ("out", "flush")):
        ends = {"inp": f"{pair}p", "inn": f"{pair}n", "outp": f"{pair}n", "outn": f"{pair}p"}
        c.add_centred(f"{pair}_short", gate_pair(p.gates), on=control, **ends)
    c.stack("in_short", "filter", "middle_short", "driver", "out_short", afresh=True)
    return c


def _filter(p: ProgrammableSizes) -> Circuit:
    """For the low gain, part of the input capacitor is crossed over and subtracts.

    No plate ever floats, so the gates keep their charge, and the gain can change from one sample to the next.
    """
    if p.low_gain >= p.high_gain or (p.high_gain - p.low_gain) % 2:
        reason = "crossing a unit over takes two from the gain"
        raise ParameterError("low_gain", f"must be below high_gain, {p.high_gain}, by an even number: {reason}.")
    crossed = (p.high_gain - p.low_gain) // 2
    c = Circuit("filter", ports=f"inp inn outp outn {_SETTINGS} ibias pbias vss vdd")
    c.mirror(("inp", "inn"), ("eitherp", "eithern"), ("gatep", "gaten"), ("outn", "outp"))
    c.add_centred("ota", telescopic_core(p.ota), inp="gatep", inn="gaten")
    c.add_centred("straight", gate_pair(p.gates), outp="eitherp", outn="eithern", on="high")
    c.add_centred("crossed", gate_pair(p.gates), outp="eithern", outn="eitherp", on="low")
    units = {"inp": p.high_gain - crossed, "eitherp": crossed, "outn": 1}
    ratio = {net: Cap(top="gatep", bottom=net, units=count) for net, count in units.items()}
    c.add_mirrored("ratio", capacitors(p.unit, ratio, shield="vss"))
    c.add_mirrored("resistor", pseudo_resistor(p.resistor), a="gatep", b="outn")
    c.add_mirrored("tuned", _tuned_resistor(p.tuned), a="gatep", b="outn")
    for band, load in (("spike", p.spike_load), ("field", p.field_load)):
        c.add_mirrored(f"{band}_load", _switched_load(load / 2, p.gates.n), a="outn", b="outp", on=f"{band}_band")
    c.shield("gatep", "gaten", by="vss")
    c.seclude("gatep", "gaten")
    return c


def _tuned_resistor(p: TunedSizes) -> Circuit:
    """A gigaohm in weak inversion. Its diode rides on `b`, so that the threshold and the body effect cancel."""
    c = Circuit("tuned_resistor", ports="a b untuned pbias vss vdd")
    for n, (drain, source) in enumerate((("a", "middle"), ("middle", "b"))):
        c.add(f"channel{n}", fet(p.channel, d=drain, g="tune", s=source, b="vss"))
    for n, (drain, source) in enumerate((("tune", "upper"), ("upper", "vdd"))):
        c.add(f"source{n}", fet(p.source, d=drain, g="pbias", s=source, b="vdd"))
    c.add("diode", fet(p.diode, d="tune", g="tune", s="b", b="vss"))
    c.add("off", fet(Size(w=0.42, l=1, fingers=1), d="tune", g="untuned", s="vss", b="vss"))
    return c


def _switched_load(farads: float, switch: Size) -> Circuit:
    """Both plates are switched, or their stray capacitance would slow the wide band."""
    c = Circuit("switched_load", ports="a b on vss")
    c.add("c", capacitors(farads, {"c": Cap(top="top", bottom="bottom", units=1)}, shield="vss", dummies=False))
    for plate, port in (("top", "a"), ("bottom", "b")):
        c.add(plate, fet(switch, d=plate, g="on", s=port, b="vss"))
    return c
