"""Transmission gates for differential signals, and the multiplexer that is made of them."""

from pydantic import Field

from ranvier.cells.blocks.inverter import add_inverter
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.primitives import Size, fet


class GateSizes(Params):
    """Of low threshold, or neither transistor would conduct at half of a low supply."""

    n: Size = Field(Size(device="nfet_01v8_lvt", w=2, l=0.35, fingers=2), description="Of each gate")
    p: Size = Field(Size(device="pfet_01v8_lvt", w=2, l=0.35, fingers=2), description="Beside it")


class MultiplexerParams(GateSizes):
    channels: int = Field(8, ge=2, le=16)


def multiplexer(p: MultiplexerParams) -> Circuit:
    """`outp` and `outn` are joined to `in<k>p` and `in<k>n` while `select<k>` is high. Channels count from 0."""
    ports = (port for k in range(p.channels) for port in (f"in{k}p", f"in{k}n", f"select{k}"))
    c = Circuit("multiplexer", ports=" ".join([*ports, "outp outn"]), supplies="vss vdd")
    gates = gate_pair(p)
    for k in range(p.channels):
        c.add(f"gates{k}", gates, inp=f"in{k}p", inn=f"in{k}n", on=f"select{k}")
    return c


def gate_pair(p: GateSizes, inverted: bool = False) -> Circuit:
    """Closed while `on` is high, or while it is low if `inverted`."""
    c = Circuit("gate_pair", ports="inp inn outp outn on vss vdd")
    c.mirror(("inp", "inn"), ("outp", "outn"))
    high, low = ("off", "on") if inverted else ("on", "off")
    c.add_mirrored("n", fet(p.n, d="outp", g=high, s="inp", b="vss"))
    c.add_mirrored("p", fet(p.p, d="outp", g=low, s="inp", b="vdd"))
    add_inverter(c.add_centred, "invert", "on", "off")
    return c
