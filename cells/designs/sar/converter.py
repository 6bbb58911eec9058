"""A successive-approximation converter with monotonic switching, and its comparator and DAC."""

from pathlib import Path

from pydantic import Field

from ranvier.cells.blocks.digital import logic
from ranvier.cells.blocks.inverter import add_inverter
from ranvier.flow.circuit import Circuit, Params, Part
from ranvier.flow.primitives import Cap, Size, capacitors, fet, fet_pair
from ranvier.flow.units import Capacitance

_P, _LOW_N, _LOW_P = "pfet_01v8", "nfet_01v8_lvt", "pfet_01v8_lvt"


class ComparatorParams(Params):
    input: Size = Field(Size(w=16, l=0.3, fingers=8, rows=2), description="The pair")
    tail: Size = Field(Size(w=1, l=1, fingers=2), description="Long, so that the pair stays near weak inversion")
    n_latch: Size = Field(Size(w=4, l=0.15, fingers=2), description="Cross-coupled, on the pair's drains")
    p_latch: Size = Field(Size(device=_P, w=2, l=0.15, fingers=2), description="Cross-coupled, from the supply")
    precharge: Size = Field(Size(device=_P, w=0.5, l=0.15, fingers=1), description="On each of the four inner nodes")
    n_output: Size = Field(Size(w=0.5, l=0.15, fingers=1), description="Of each output's inverter")
    p_output: Size = Field(Size(device=_P, w=1, l=0.15, fingers=1), description="Of each output's inverter")


def comparator(p: ComparatorParams) -> Circuit:
    """A StrongARM latch. Both outputs are low until `clk` rises, and then that of the higher input goes high."""
    c = Circuit("comparator", ports="inp inn outp outn clk", supplies="vss vdd")
    c.mirror(("inp", "inn"), ("drainp", "drainn"), ("latchp", "latchn"), ("outp", "outn"))
    c.add_centred("tail", fet(p.tail, d="tail", g="clk", s="vss", b="vss"))
    c.add_centred("input", fet_pair(p.input, d=("drainp", "drainn"), g=("inp", "inn"), s="tail", b="vss"))
    c.add_mirrored("n_latch", fet(p.n_latch, d="latchp", g="latchn", s="drainp", b="vss"))
    c.add_mirrored("p_latch", fet(p.p_latch, d="latchp", g="latchn", s="vdd", b="vdd"))
    for node in ("drain", "latch"):
        c.add_mirrored(f"precharge_{node}", fet(p.precharge, d=f"{node}p", g="clk", s="vdd", b="vdd"))
    c.add_mirrored("n_output", fet(p.n_output, d="outp", g="latchp", s="vss", b="vss"))
    c.add_mirrored("p_output", fet(p.p_output, d="outp", g="latchp", s="vdd", b="vdd"))
    c.stack("tail", "input", "n_latch", "p_latch", afresh=True)
    return c


class CapacitorDacParams(Params):
    bits: int = Field(7, ge=1, le=9, description="Switched capacitors, of 1, 2, 4… units")
    unit: Capacitance = Field(8e-15, gt=0, description="The smallest capacitor")
    up: Size = Field(Size(device=_LOW_P, w=2, l=0.35, fingers=2), description="To vref, which is also its well")
    down: Size = Field(Size(w=0.84, l=0.15, fingers=2), description="To the ground")


def capacitor_dac(p: CapacitorDacParams) -> Circuit:
    """Binary capacitors on the plate `top`. While `low<n>` is high, bit n is at the ground, and otherwise at `vref`."""
    driver = Circuit("driver", ports="low plate vref vss")
    driver.add("up", fet(p.up, d="plate", g="low", s="vref", b="vref"))
    driver.add("down", fet(p.down, d="plate", g="low", s="vss", b="vss"))
    return _dac(p, driver, "vss")


def _low_vref_dac(p: CapacitorDacParams) -> Circuit:
    """A PMOS would hardly conduct, so an NMOS lifts each plate."""
    driver = Circuit("driver", ports="low plate vref vss vdd")
    driver.add("up", fet(Size(device=_LOW_N, w=2, l=0.15, fingers=2), d="plate", g="lift", s="vref", b="vss"))
    driver.add("down", fet(p.down, d="plate", g="low", s="vss", b="vss"))
    add_inverter(driver.add, "invert", "low", "lift")
    return _dac(p, driver, "vss vdd")


def _dac(p: CapacitorDacParams, driver: Circuit, supplies: str) -> Circuit:
    bits = range(p.bits)
    c = Circuit("capacitor_dac", ports=" ".join(["top", *(f"low{n}" for n in bits), "vref"]), supplies=supplies)
    caps = {f"b{n}": Cap(top="top", bottom=f"plate{n}", units=2**n) for n in bits}
    c.add("unit", capacitors(p.unit, caps | {"term": Cap(top="top", bottom="vss", units=1)}, shield="vss"))
    for n in bits:
        c.add(f"driver{n}", driver, low=f"low{n}", plate=f"plate{n}")
    c.shield("top", by="vss")
    return c


class SarAdcParams(Params):
    bits: int = Field(8, ge=6, le=10)
    unit: Capacitance = Field(8e-15, gt=0, description="The smallest capacitor. Each side has 2^(bits − 1) of them")
    n_switch: Size = Field(Size(device=_LOW_N, w=2, l=0.35, fingers=2), description="Samples each input")
    p_switch: Size = Field(Size(device=_LOW_P, w=2, l=0.35, fingers=2), description="Beside it")
    low_vref: bool = Field(False, description="For a reference of about 0.65 V or less, which NMOS switches then pass")
    comparator: ComparatorParams = ComparatorParams()


def sar_adc(p: SarAdcParams) -> Circuit:
    """Converts inp − inn, within about ± `vref`, in `bits` + 2 periods of `clk`. Read `code` while `sample` is high.

    The inputs are sampled on the top plates. After each comparison the lower side rises by one capacitor's share of
    `vref`, so no capacitor moves twice.
    """
    verilog = Path(__file__).with_name("sar_logic.v")
    control = logic(verilog, "sar_logic", {"BITS": p.bits}, tests="ranvier.sims.designs.sar.sar_tests")
    return converter(p, control, " ".join(["clk rst_n sample", *(f"code{n}" for n in range(p.bits))]))


def converter(p: SarAdcParams, control: Part, digital: str) -> Circuit:
    """Round any logic that holds `sar_logic`. `digital` names the logic's ports that lead outside."""
    switched = range(p.bits - 1)
    c = Circuit("sar_adc", ports=f"inp inn {digital} vref", supplies="vss vdd")
    c.mirror(("inp", "inn"), ("topp", "topn"), ("above", "below"), *((f"lowp{n}", f"lown{n}") for n in switched))
    c.add_mirrored("n_switch", fet(p.n_switch, d="topp", g="sample", s="inp", b="vss"))
    c.add_mirrored("p_switch", fet(p.p_switch, d="topp", g="hold", s="inp", b="vdd"))
    dac = (_low_vref_dac if p.low_vref else capacitor_dac)(CapacitorDacParams(bits=p.bits - 1, unit=p.unit))
    c.add_mirrored("dac", dac, top="topp", **{f"low{n}": f"lowp{n}" for n in switched})
    c.add_centred(
        "comparator", comparator(p.comparator), inp="topp", inn="topn", outp="above", outn="below", clk="compare"
    )
    c.add_centred("logic", control)
    c.stack("comparator", "logic", afresh=True)
    c.shield("topp", "topn", by="vss")
    return c
