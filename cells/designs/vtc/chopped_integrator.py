"""A chopped, auto-zeroed G_m-C integrator that uses its current twice."""

from pydantic import Field

from ranvier.cells.blocks.inverter import add_inverter
from ranvier.cells.blocks.multiplexer import GateSizes, gate_pair
from ranvier.cells.blocks.pairs import paired
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.primitives import Size, fet, fet_pair, lone_capacitor
from ranvier.flow.units import Capacitance

_N, _P = "nfet_01v8_lvt", "pfet_01v8_lvt"
_SMALL = GateSizes(n=Size(device=_N, w=1, l=0.35, fingers=1), p=Size(device=_P, w=1, l=0.35, fingers=1))
WIDE = GateSizes(n=Size(device=_N, w=4, l=0.35, fingers=2), p=Size(device=_P, w=6, l=0.35, fingers=2))


class IntegratorSizes(Params):
    """The currents are for an `ibias` of 100 nA."""

    coupling: Capacitance = Field(
        6.6e-12, gt=0, description="On each input. The gates take a share of the signal from it"
    )
    capacitance: Capacitance = Field(16.4e-12, gt=0, description="Between the outputs")
    pieces: int = Field(3, ge=1, le=8, description="Of that, on each side. Small ones pack better")
    n_input: Size = Field(Size(device=_N, w=64, l=1, fingers=8, rows=2), description="In weak inversion")
    p_input: Size = Field(Size(device=_P, w=56, l=1.5, fingers=8, rows=2), description="On the same gates and current")
    n_cascode: Size = Field(Size(device=_N, w=24, l=3, fingers=8, rows=2), description="Rides on its pair's sources")
    p_cascode: Size = Field(Size(device=_P, w=56, l=2, fingers=16, rows=2), description="Likewise")
    n_lift: Size = Field(Size(w=0.42, l=10, fingers=1), description="A diode that leaves the pair 0.14 V")
    p_lift: Size = Field(Size(device=_P, w=0.42, l=8, fingers=1), description="Likewise")
    n_lift_source: Size = Field(Size(device=_P, w=0.42, l=8, fingers=1), description="Its 12 nA")
    p_lift_source: Size = Field(Size(device=_N, w=0.42, l=20, fingers=1), description="Likewise")
    source: Size = Field(Size(device=_P, w=47.3, l=4, fingers=22, rows=2), description="2 µA for both sides")
    tail: Size = Field(Size(w=4.6, l=3, fingers=2), description="Its gate follows the outputs' mean, through `sense`")
    sense: Capacitance = Field(60e-15, gt=0, description="From each output")
    damping: Capacitance = Field(0.7e-12, gt=0, description="From each output to the ground, to slow that loop")
    average: Size = Field(Size(device=_N, w=0.42, l=0.5, fingers=1), description="Weak, so as not to short the outputs")
    chopper: GateSizes = Field(_SMALL, description="The switches that pass little current")
    gates: GateSizes = Field(WIDE, description="Those that empty the capacitor")


def chopped_integrator(p: IntegratorSizes) -> Circuit:
    """Integrates inp − inn, which lie near the ground, while `straight` and then while `crossed` is high.

    While `zero` is high the transconductor stores its own offset, and the capacitor waits for `transfer` and `clear`.
    """
    c = Circuit("chopped_integrator", "inp inn outp outn zero straight crossed transfer clear vref ibias pbias vss vdd")
    c.mirror(*((f"{net}p", f"{net}n") for net in ("in", "plate", "gate", "drive", "held", "out")))
    for phase, source in (("straight", "inp"), ("crossed", "inn"), ("zero", "vss")):
        c.add_mirrored(f"input_{phase}", fet(Size(w=4, l=0.15, fingers=2), d="platep", g=phase, s=source, b="vss"))
    c.add_mirrored("coupling", lone_capacitor(p.coupling, "gatep", "platep"))
    c.add_centred("gm", _transconductor(p), inp="gatep", inn="gaten", outp="drivep", outn="driven")
    c.add_centred("auto_zero", gate_pair(p.chopper), inp="gatep", inn="gaten", outp="driven", outn="drivep", on="zero")
    c.add_centred("hold", gate_pair(p.chopper, inverted=True), inp="drivep", inn="driven", **_held("out"), on="zero")
    c.add_mirrored("average", fet(p.average, d="mean", g="zero", s="drivep", b="vss"))
    c.add_mirrored("sense", lone_capacitor(p.sense, "mean", "heldp"))
    c.add_mirrored("damping", lone_capacitor(p.damping, "heldp", "vss"))
    # In mirrored pieces that face opposite ways, so that the outputs have equal stray capacitance.
    for n in range(p.pieces):
        c.add_mirrored(f"piece{n}", lone_capacitor(p.capacitance / 2 / p.pieces, "heldp", "heldn"))
    c.add_centred("transfer", gate_pair(p.gates), **_held("in"), on="transfer")
    c.add_centred("clear", gate_pair(p.gates), **_held("in"), outp="vref", outn="vref", on="clear")
    c.shield("gatep", "gaten", by="vss")
    c.seclude("gatep", "gaten")
    return c


def _held(side: str) -> dict[str, str]:
    return {f"{side}p": "heldp", f"{side}n": "heldn"}


def _transconductor(p: IntegratorSizes) -> Circuit:
    """Two telescopic halves, one on the other. The chopper is undone at the cascodes' sources, which hardly move."""
    c = Circuit("transconductor", "inp inn outp outn mean crossed ibias pbias vss vdd")
    c.mirror(*((f"{net}p", f"{net}n") for net in ("in", "out", "n_drain", "p_drain", "n_source", "p_source")))
    c.add_centred("tail", fet(p.tail, d="n_tail", g="mean", s="vss", b="vss"))
    c.add_centred("source", fet(p.source, d="p_tail", g="pbias", s="vdd", b="vdd"))
    halves = ("n", "vss", "uncrossed", "crossed"), ("p", "vdd", "crossed", "uncrossed")
    for half, rail, straight, crossed in halves:
        sizes = {part: getattr(p, f"{half}_{part}") for part in ("input", "cascode", "lift")}
        drains, sources = ((f"{half}_{net}p", f"{half}_{net}n") for net in ("drain", "source"))
        tail, lifted, switch = f"{half}_tail", f"{half}_lifted", getattr(p.chopper, half)
        c.add_centred(f"{half}_input", fet_pair(sizes["input"], d=drains, g=("inn", "inp"), s=tail, b=rail))
        c.add_mirrored(f"{half}_straight", fet(switch, d=sources[0], g=straight, s=drains[0], b=rail))
        c.add_mirrored(f"{half}_crossed", fet(switch, d=sources[0], g=crossed, s=drains[1], b=rail))
        c.add_centred(
            f"{half}_cascode", fet_pair(paired(sizes["cascode"]), d=("outp", "outn"), g=lifted, s=sources, b=rail)
        )
        c.add(f"{half}_lift", fet(sizes["lift"], d=lifted, g=lifted, s=tail, b=rail))
    c.add("n_lift_source", fet(p.n_lift_source, d="n_lifted", g="pbias", s="vdd", b="vdd"))
    c.add("p_lift_source", fet(p.p_lift_source, d="p_lifted", g="ibias", s="vss", b="vss"))
    add_inverter(c.add, "invert", "crossed", "uncrossed")
    return c
