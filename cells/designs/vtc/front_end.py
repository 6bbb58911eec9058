"""Four integrators that share a voltage-to-time converter, whose edges leave as impulses through the tissue."""

from pathlib import Path

from pydantic import Field

from ranvier.cells.blocks.digital import LOW_THRESHOLD_LONG, VERILOG, logic
from ranvier.cells.blocks.inverter import LEAST_N, add_inverter
from ranvier.cells.blocks.multiplexer import GateSizes, gate_pair
from ranvier.cells.blocks.pairs import paired
from ranvier.cells.blocks.stacked import stacked
from ranvier.cells.designs.vtc.chopped_integrator import SMALL, WIDE, IntegratorSizes, chopped_integrator
from ranvier.flow.circuit import Circuit, Params, Part
from ranvier.flow.primitives import Size, fet, fet_pair, lone_capacitor, poly_resistor
from ranvier.flow.units import Capacitance, Resistance

CHANNELS = 4
_N, _P = "nfet_01v8_lvt", "pfet_01v8_lvt"
_SWITCH, _STRONG_P = Size(w=4, l=0.15, fingers=2), Size(device="pfet_01v8", w=2, l=0.15, fingers=1)
_PLATE, _PLATE_FARADS = Size(device=_N, w=20, l=10, fingers=1), 1.1e-12  # a gate, just above its threshold
_PHASES = "zero", "straight", "crossed", "transfer", "clear"


class RampSizes(Params):
    capacitance: Capacitance = Field(15.2e-12, gt=0, description="On each side. The ramp's shot noise falls with it")
    unit: Size = Field(Size(device=_N, w=4, l=2, fingers=2), description="Of the mirrors, which carries ibias")
    degeneration: Resistance = Field(0.95e6, gt=0, description="Under a unit")
    ratio: int = Field(15, ge=1, le=32, description="Units in each side's sink")
    bleed: Resistance | None = Field(
        None, gt=0, description="From the ramp to vref. It bends the ramp as `sag` does, with more noise"
    )
    decoupling: Capacitance = Field(20e-12, gt=0, description="On the mirrors' gates, roughly: it is a transistor")
    p_bias: Size = Field(Size(device="pfet_01v8", w=2, l=2, fingers=2), description="A diode for the PMOS pairs' gates")
    gates: GateSizes = Field(WIDE, description="They precharge the capacitors")
    sense: Size = Field(
        Size(device=_N, w=160, l=0.5, fingers=20, rows=2), description="Conducts from about 0.35 V below vref"
    )
    sense_load: Capacitance = Field(
        1.4e-12, gt=0, description="What that discharges. The comparator's noise falls with it"
    )
    sag: Size = Field(
        Size(device=_N, w=3.3, l=2.5, fingers=1),
        description="Drains the mirrors' gates, against the integrator's compression",
    )
    n_bias: Size = Field(Size(w=0.42, l=7, fingers=1), description="A diode for the NMOS pairs' gates")


class UplinkSizes(Params):
    push: Size = Field(Size(device="pfet_01v8", w=250, l=0.15, fingers=50), description="Lifts one electrode")
    pull: Size = Field(Size(device=_N, w=24, l=0.15, fingers=6), description="Grounds the other")


class VtcParams(Params):
    integrator: IntegratorSizes = IntegratorSizes()
    ramp: RampSizes = RampSizes()
    uplink: UplinkSizes = UplinkSizes()


def vtc(p: VtcParams) -> Circuit:
    """Every four periods of `clk` send the next channel's sample: an impulse of each sign between `txp` and `txn`.

    The time from the negative impulse to the positive one follows `in<k>p` − `in<k>n`. The uplink has its own
    supply, `vtx`, so that one impulse does not move the threshold for the next.
    """
    inputs = " ".join(f"in{k}p in{k}n" for k in range(CHANNELS))
    c = Circuit("vtc", ports=f"{inputs} txp txn clk rst_n vref ibias", supplies="vss vdd vtx")
    integrator = chopped_integrator(p.integrator)
    for k in range(CHANNELS):
        own = {phase: f"{phase}{k}" for phase in _PHASES}
        c.add(f"integrator{k}", integrator, inp=f"in{k}p", inn=f"in{k}n", outp="rampp", outn="rampn", **own)
    c.add("converter", _converter(p.ramp))
    _add_bias(c, p.ramp)
    c.add("uplink", _uplink(p.uplink), vdd="vtx")
    sources = [Path(__file__).with_name("vtc_phases.v"), VERILOG / "clock_delay.v"]
    c.add("phases", logic(sources, "vtc_phases", tests="ranvier.sims.designs.vtc.phase_tests"))
    c.shield("rampp", "rampn", by="vss")
    c.widen("txp", "txn")
    c.keep_out(over="uplink")  # half a femtofarad on one encoder's delay line is 2% of an impulse
    return c


def _converter(p: RampSizes) -> Circuit:
    """Equal currents drain both capacitors, and each side's `edge` rises as it passes the threshold.

    There `sense` starts to conduct, and hands the ramp's current to a small capacitor. So the threshold lies one
    gate-source voltage below `vref`, whatever the supply, and the comparator draws no steady current.
    """
    c = Circuit("converter", "rampp rampn edgep edgen ramp idle precharge vref ibias foot vss vdd")
    nets = "ramp", "source", "sole", "top", "sensed", "armed", "tripped", "waiting", "edge", "sag"
    c.mirror(*((f"{net}p", f"{net}n") for net in nets))
    ramps = {"inp": "rampp", "inn": "rampn"}
    c.add_mirrored("ramp", stacked(p.capacitance, "rampp", "vss"))
    c.add_centred("precharge", gate_pair(p.gates), **ramps, outp="vref", outn="vref", on="precharge")
    sink = p.unit.model_copy(update={"w": p.ratio * p.unit.w, "fingers": p.ratio * p.unit.fingers, "rows": 2})
    sources = "sourcep", "sourcen"
    c.add_centred("sink", fet_pair(paired(sink), d=("rampp", "rampn"), g="ibias", s=sources, b="vss"))
    c.add_mirrored("foot", _resistor(p.degeneration / p.ratio, "sourcep", "solep", w=1.41))
    c.add_mirrored("start", fet(_SWITCH, d="solep", g="ramp", s="vss", b="vss"))
    if p.bleed:  # it carries nothing where the ramps start, so the gain does not follow its resistance
        c.mirror(("bledp", "bledn"))
        c.add_mirrored("bleed", _resistor(p.bleed, "rampp", "bledp", w=0.35))
        c.add_centred("bleeding", gate_pair(SMALL), inp="bledp", inn="bledn", outp="vref", outn="vref", on="ramp")

    c.add_centred("sense", fet_pair(paired(p.sense), d=("topp", "topn"), g="vref", s=("rampp", "rampn"), b="vss"))
    c.add_mirrored("enable", fet(SMALL.n, d="sensedp", g="ramp", s="topp", b="vss"))
    c.add_mirrored("load", stacked(p.sense_load, "sensedp", "vdd"))
    c.add_mirrored("fill", fet(_STRONG_P, d="sensedp", g="ramp", s="vdd", b="vdd"))
    c.add_mirrored("trip", fet(Size(device=_P, w=6, l=1.5, fingers=2), d="trippedp", g="sensedp", s="armedp", b="vdd"))
    c.add_mirrored("arm", fet(_STRONG_P, d="armedp", g="idle", s="vdd", b="vdd"))
    c.add_mirrored("quiet", lone_capacitor(150e-15, "trippedp", "vss"))  # more charge to move, and so less noise
    # Without these 50 nA, a fast PMOS would leak enough to trip the comparator.
    c.add_mirrored("leak", fet(Size(device=_N, w=0.42, l=4, fingers=1), d="trippedp", g="ibias", s="vss", b="vss"))
    c.add_mirrored("rearm", fet(LEAST_N, d="trippedp", g="idle", s="vss", b="vss"))
    add_inverter(c.add_mirrored, "waiting", "trippedp", "waitingp", n=Size(w=1, l=0.15, fingers=1))
    add_inverter(c.add_mirrored, "edge", "waitingp", "edgep", p=_STRONG_P)
    # The sink then runs on from vref. If it stopped, its charge would move the bias line under the other ramp.
    c.add_mirrored("hold", fet(Size(device=_N, w=1, l=0.35, fingers=1), d="vref", g="edgep", s="topp", b="vss"))
    # The first edge lets that line sag, so the other ramp slows the more, the later it is. That undoes the compression.
    c.add_mirrored("sag", fet(p.sag, d="sagp", g="ibias", s="foot", b="vss"))
    c.add_mirrored("sagging", fet(LEAST_N, d="ibias", g="edgep", s="sagp", b="vss"))
    return c


def _add_bias(c: Circuit, p: RampSizes) -> None:
    """The tails and the ramps all copy `ibias`, so the gain is a ratio of widths. The other two lines carry 20 nA."""
    c.add("unit", fet(p.unit, d="ibias", g="ibias", s="foot", b="vss", dummies=1))
    c.add("foot", _resistor(p.degeneration, "foot", "vss", w=0.69))
    plates = max(round(p.decoupling / _PLATE_FARADS), 1)
    steady = _PLATE.model_copy(update={"w": plates * _PLATE.w, "fingers": plates, "rows": 2})
    c.add("steady", fet(paired(steady), d="vss", g="ibias", s="vss", b="vss"))
    c.add("p_bias_source", fet(Size(device=_N, w=0.42, l=10, fingers=1), d="pbias", g="ibias", s="vss", b="vss"))
    c.add("p_bias", fet(p.p_bias, d="pbias", g="pbias", s="vdd", b="vdd"))
    c.add("n_bias_source", fet(p.p_bias, d="nbias", g="pbias", s="vdd", b="vdd"))
    c.add("n_bias", fet(p.n_bias, d="nbias", g="nbias", s="vss", b="vss"))


def _resistor(ohms: float, a: str, b: str, w: float) -> Part:
    return poly_resistor(ohms, a=a, b=b, body="vss", w=w, segments=2 if ohms * w < 2e5 else 6, dummies=False)


def _uplink(p: UplinkSizes) -> Circuit:
    """A bridge, in mirror images down to the logic, so that the two impulses carry the same charge."""
    c = Circuit("uplink", "edgep edgen idle txp txn vss vdd")
    c.mirror(*((f"{net}p", f"{net}n") for net in ("edge", "pulse", "push", "pull", "tx")))
    tests = "ranvier.sims.designs.vtc.encoder_tests"
    half = logic(Path(__file__).with_name("pulse_encoder.v"), "pulse_encoder", tests=tests, library=LOW_THRESHOLD_LONG)
    c.add_mirrored("encoder", half, own="edgep", other="edgen", pulse="pulsep")
    for name, source, n, width in (("push", "pulsep", 4, 18), ("pull", "pushp", 1, 10)):
        sizes = Size(device=_N, w=n, l=0.15, fingers=1), Size(device="pfet_01v8", w=width, l=0.15, fingers=2)
        add_inverter(c.add_mirrored, f"drive_{name}", source, f"{name}p", *sizes)
    c.add_mirrored("push", fet(p.push, d="txp", g="pushp", s="vdd", b="vdd"))
    c.add_mirrored("pull", fet(p.pull, d="txp", g="pulln", s="vss", b="vss"))
    c.widen("txp", "txn")
    return c
