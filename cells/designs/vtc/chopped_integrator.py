"""A chopped G_m-C integrator that uses its current twice, and is zeroed before each sample."""

from pydantic import Field

from ranvier.cells.blocks.inverter import add_inverter
from ranvier.cells.blocks.multiplexer import GateSizes, gate_pair
from ranvier.cells.blocks.pairs import paired
from ranvier.cells.blocks.stacked import stacked
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.primitives import Size, fet, fet_pair, lone_capacitor, poly_resistor
from ranvier.flow.units import Capacitance, Resistance

_N, _P, _STANDARD_P = "nfet_01v8_lvt", "pfet_01v8_lvt", "pfet_01v8"
SMALL = GateSizes(n=Size(device=_N, w=3, l=0.35, fingers=1), p=Size(device=_P, w=3, l=0.35, fingers=1))
WIDE = GateSizes(n=Size(device=_N, w=8, l=0.35, fingers=2), p=Size(device=_P, w=12, l=0.35, fingers=2))
_WIDEST = GateSizes(n=Size(device=_N, w=24, l=0.35, fingers=4), p=Size(device=_P, w=32, l=0.35, fingers=4))


class IntegratorSizes(Params):
    """The currents are for an `ibias` of 100 nA."""

    coupling: Capacitance = Field(
        16e-12, gt=0, description="On each input, half for each pair. The gates take a share of the signal from it"
    )
    capacitance: Capacitance = Field(17.5e-12, gt=0, description="Between the outputs")
    pieces: int = Field(2, ge=1, le=8, description="Of that, on each side. Small ones pack better")
    n_input: Size = Field(Size(device=_N, w=96, l=0.5, fingers=12, rows=2), description="In weak inversion")
    p_input: Size = Field(
        Size(device=_STANDARD_P, w=224, l=0.5, fingers=32, rows=2), description="Likewise, on the same current"
    )
    n_cascode: Size = Field(Size(device=_N, w=48, l=1.5, fingers=8, rows=2), description="Rides on its pair's sources")
    p_cascode: Size = Field(Size(device=_STANDARD_P, w=112, l=0.35, fingers=32, rows=2), description="Likewise")
    n_lift: Size = Field(Size(w=0.42, l=5, fingers=1), description="A diode that leaves the pair 0.12 V")
    p_lift: Size = Field(Size(device=_STANDARD_P, w=0.84, l=2, fingers=1), description="Likewise")
    n_lift_source: Size = Field(Size(device=_STANDARD_P, w=1, l=2, fingers=1), description="Its 10 nA")
    p_lift_source: Size = Field(Size(device=_N, w=0.42, l=20, fingers=1), description="Likewise")
    source: Size = Field(
        Size(device=_P, w=20, l=1, fingers=4), description="Its gate follows the outputs' mean, through `sense`"
    )
    tail: Size = Field(Size(device=_N, w=80, l=2, fingers=40, rows=2), description="2 µA for both sides")
    sense: Capacitance = Field(100e-15, gt=0, description="From each output")
    damping: Capacitance = Field(0.2e-12, gt=0, description="From each output to the ground, to slow that loop")
    average: Size = Field(Size(device=_N, w=1, l=0.35, fingers=1), description="Joins that gate to the outputs")
    chopper: GateSizes = Field(SMALL, description="The switches that pass little current")
    gates: GateSizes = Field(WIDE, description="Those that pass the sample on")
    clear: GateSizes = Field(_WIDEST, description="Those that empty the capacitor")
    degeneration: Resistance = Field(49e3, gt=0, description="Under the tail")


def chopped_integrator(p: IntegratorSizes) -> Circuit:
    """Integrates inp − inn, which lie near the ground, while `straight` and then while `crossed` is high.

    While `zero` is high the transconductor takes its bias, and the capacitor waits for `transfer` and `clear`. Each
    pair has coupling capacitors of its own, so that its gates can lie as far from its own rail as it needs.
    """
    phases = "zero straight crossed transfer clear"
    c = Circuit("chopped_integrator", f"inp inn outp outn {phases} vref ibias nbias pbias vss vdd")
    c.mirror(*((f"{net}p", f"{net}n") for net in ("in", "plate", "n_gate", "p_gate", "drive", "held", "out")))
    for phase, source in (("straight", "inp"), ("crossed", "inn"), ("zero", "vss")):
        c.add_mirrored(f"input_{phase}", fet(Size(w=4, l=0.15, fingers=2), d="platep", g=phase, s=source, b="vss"))
    for half, switch in (("n", p.chopper.n), ("p", Size(w=1, l=0.15, fingers=1))):
        c.add_mirrored(f"{half}_coupling", stacked(p.coupling / 2, f"{half}_gatep", "platep"))
        c.add_mirrored(f"{half}_zero", fet(switch, d=f"{half}_gatep", g="zero", s=f"{half}bias", b="vss"))
    c.add_centred("gm", _transconductor(p), outp="drivep", outn="driven")
    c.add_centred("hold", gate_pair(p.chopper, inverted=True), inp="drivep", inn="driven", **_held("out"), on="zero")
    average = gate_pair(GateSizes(n=p.average, p=p.average.model_copy(update={"device": _P})))
    c.add_centred("average", average, inp="drivep", inn="driven", outp="mean", outn="mean", on="zero")
    c.add_mirrored("sense", lone_capacitor(p.sense, "mean", "heldp"))
    c.add_mirrored("damping", lone_capacitor(p.damping, "heldp", "vss"))
    # In mirrored pieces that face opposite ways, so that the outputs have equal stray capacitance.
    for n in range(p.pieces):
        c.add_mirrored(f"piece{n}", stacked(p.capacitance / 2 / p.pieces, "heldp", "heldn"))
    c.add_centred("transfer", gate_pair(p.gates), **_held("in"), on="transfer")
    c.add_centred("clear", gate_pair(p.clear), **_held("in"), outp="vref", outn="vref", on="clear")
    gates = [f"{half}_gate{side}" for half in "np" for side in "pn"]
    c.shield(*gates, by="vss")
    c.seclude(*gates)
    return c


def _held(side: str) -> dict[str, str]:
    return {f"{side}p": "heldp", f"{side}n": "heldn"}


def _transconductor(p: IntegratorSizes) -> Circuit:
    """Two telescopic halves, one on the other. The chopper is undone at the cascodes' sources, which hardly move."""
    c = Circuit("transconductor", "n_gatep n_gaten p_gatep p_gaten outp outn mean crossed transfer ibias pbias vss vdd")
    nets = "out", "n_gate", "p_gate", "n_drain", "p_drain", "n_source", "p_source"
    c.mirror(*((f"{net}p", f"{net}n") for net in nets))
    c.add_centred("tail", fet(p.tail, d="n_tail", g="ibias", s="foot", b="vss"))
    c.add("foot", poly_resistor(p.degeneration, a="foot", b="sole", body="vss", w=1.41, segments=2, dummies=False))
    c.add("run", fet(Size(w=8, l=0.15, fingers=2), d="sole", g="running", s="vss", b="vss"))
    add_inverter(c.add, "rest", "transfer", "running")  # which saves a sixteenth of the current
    c.add_centred("source", fet(p.source, d="p_tail", g="mean", s="vdd", b="vdd"))
    halves = ("n", "vss", "uncrossed", "crossed"), ("p", "vdd", "crossed", "uncrossed")
    for half, rail, straight, crossed in halves:
        sizes = {part: getattr(p, f"{half}_{part}") for part in ("input", "cascode", "lift")}
        drains, sources = ((f"{half}_{net}p", f"{half}_{net}n") for net in ("drain", "source"))
        tail, lifted, switch = f"{half}_tail", f"{half}_lifted", getattr(p.chopper, half)
        gates = f"{half}_gaten", f"{half}_gatep"
        c.add_centred(f"{half}_input", fet_pair(sizes["input"], d=drains, g=gates, s=tail, b=rail))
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
