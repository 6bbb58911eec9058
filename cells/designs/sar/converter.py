"""A successive-approximation converter with monotonic switching, and its comparator and DAC."""

import math
from collections.abc import Callable
from functools import cache
from pathlib import Path

from pydantic import Field

from ranvier.cells.blocks.digital import logic
from ranvier.cells.blocks.inverter import add_inverter
from ranvier.flow.circuit import Circuit, Params, Part
from ranvier.flow.primitives import Cap, Size, capacitors, fet, fet_pair
from ranvier.flow.units import Capacitance

_P, _LOW_N, _LOW_P, _THICK_N = "pfet_01v8", "nfet_01v8_lvt", "pfet_01v8_lvt", "nfet_g5v0d10v5"


class ComparatorParams(Params):
    input: Size = Field(Size(w=16, l=0.3, fingers=8, rows=2), description="The pair")
    tail: Size = Field(Size(w=0.84, l=3, fingers=2), description="Long, so that the pair stays near weak inversion")
    n_latch: Size = Field(Size(w=4, l=0.15, fingers=2), description="Cross-coupled, on the pair's drains")
    p_latch: Size = Field(Size(device=_P, w=2, l=0.15, fingers=2), description="Cross-coupled, from the supply")
    precharge: Size = Field(Size(device=_P, w=0.5, l=0.15, fingers=1), description="On each of the four inner nodes")
    n_output: Size = Field(Size(w=0.5, l=0.15, fingers=1), description="Of each output's inverter")
    p_output: Size = Field(Size(device=_P, w=1, l=0.15, fingers=1), description="Of each output's inverter")
    equalise: Size = Field(Size(device=_P, w=0.42, l=0.15, fingers=1), description="Two join the latch's sides")
    cancel: Size = Field(Size(device=_P, w=2, l=0.15, fingers=2), description="Takes up those switches' charge")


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
    # These keep the latch below the supply: in the reset, as one side rises, and as the precharge lets go.
    c.add_mirrored("equalise", fet(p.equalise, d="latchp", g="clk", s="latchn", b="vdd"))
    c.add_mirrored("cancel", fet(p.cancel, d="latchp", g="resetting", s="latchp", b="vdd"))
    add_inverter(c.add_centred, "invert", "clk", "resetting")
    c.add_mirrored("n_output", fet(p.n_output, d="outp", g="latchp", s="vss", b="vss"))
    c.add_mirrored("p_output", fet(p.p_output, d="outp", g="latchp", s="vdd", b="vdd"))
    c.stack("tail", "input", "n_latch", "p_latch", afresh=True)
    return c


class CapacitorDacParams(Params):
    bits: int = Field(7, ge=1, le=9, description="Switched capacitors, of 1, 2, 4… units")
    unit: Capacitance = Field(8e-15, gt=0, description="The smallest capacitor")
    up: Size = Field(Size(device=_LOW_P, w=2, l=0.35, fingers=2), description="Two in series to vref, their well")
    down: Size = Field(Size(device=_THICK_N, w=0.84, l=0.5, fingers=2), description="To the ground")
    driven: int = Field(8, ge=1, description="Units that those sizes drive. A larger capacitor has them in proportion")


def capacitor_dac(p: CapacitorDacParams) -> Circuit:
    """Binary capacitors on the plate `top`. While `low<n>` is high, bit n is at the ground, and otherwise at `vref`.

    Falling plates pull the others below the ground, so no thin oxide lies between a plate and a gate that is high.
    """

    def driver(times: int) -> Circuit:
        c = Circuit(f"driver_x{times}", ports="low plate vref vss")
        c.add("up", fet(_wider(p.up, times), d="between", g="low", s="vref", b="vref"))
        c.add("cascode", fet(_wider(p.up, times), d="plate", g="vss", s="between", b="vref"))
        c.add("down", fet(_wider(p.down, times), d="plate", g="low", s="vss", b="vss"))
        c.add("clamp", fet(p.down, d="between", g="low", s="vss", b="vss"))
        return c

    return _dac(p, driver, "vss")


def _low_vref_dac(p: CapacitorDacParams) -> Circuit:
    """A PMOS would hardly conduct, so an NMOS lifts each plate, with about the resistance of the one that lowers it."""
    up = Size(device=_LOW_N, w=0.84, l=0.15, fingers=1)

    def driver(times: int) -> Circuit:
        c = Circuit(f"driver_x{times}", ports="low plate vref vss vdd")
        c.add("up", fet(_wider(up, times), d="plate", g="lift", s="vref", b="vss"))
        c.add("down", fet(_wider(p.down, times), d="plate", g="low", s="vss", b="vss"))
        add_inverter(c.add, "invert", "low", "lift")
        return c

    return _dac(p, driver, "vss vdd")


def _wider(size: Size, times: int) -> Size:
    return size.model_copy(update={"w": times * size.w, "fingers": times * size.fingers})


def _dac(p: CapacitorDacParams, driver: Callable[[int], Circuit], supplies: str) -> Circuit:
    """All the large bits have one time constant, so that the comparator's kickback changes only the gain."""
    bits, sized = range(p.bits), cache(driver)
    c = Circuit("capacitor_dac", ports=" ".join(["top", *(f"low{n}" for n in bits), "vref"]), supplies=supplies)
    caps = {f"b{n}": Cap(top="top", bottom=f"plate{n}", units=2**n) for n in bits}
    c.add("unit", capacitors(p.unit, caps | {"term": Cap(top="top", bottom="vss", units=1)}, shield="vss"))
    for n in bits:
        c.add(f"driver{n}", sized(math.ceil(2**n / p.driven)), low=f"low{n}", plate=f"plate{n}")
    c.shield("top", by="vss")
    return c


class SarAdcParams(Params):
    bits: int = Field(8, ge=6, le=10)
    unit: Capacitance = Field(8e-15, gt=0, description="The smallest capacitor. Each side has 2^(bits − 1) of them")
    n_switch: Size = Field(Size(device=_LOW_N, w=4, l=0.35, fingers=2), description="Samples each input")
    p_switch: Size = Field(Size(device=_LOW_P, w=4, l=0.35, fingers=2), description="Beside it")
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
    c.shield("topp", "topn", "compare", by="vss")
    c.seclude(*(f"low{side}{n}" for side in "pn" for n in switched))  # or they push each other above the supply
    return c
