"""Four integrators that share a voltage-to-time converter, whose edges leave as impulses through the tissue."""

from pathlib import Path

from pydantic import Field

from ranvier.cells.blocks.digital import LOW_THRESHOLD_LIGHT, VERILOG, logic
from ranvier.cells.blocks.inverter import LEAST_N, LEAST_P, add_inverter
from ranvier.cells.blocks.multiplexer import GateSizes, gate_pair
from ranvier.cells.blocks.pairs import paired
from ranvier.cells.designs.vtc.chopped_integrator import WIDE, IntegratorSizes, chopped_integrator
from ranvier.flow.circuit import Circuit, Params, Part
from ranvier.flow.primitives import Size, fet, fet_pair, lone_capacitor, poly_resistor
from ranvier.flow.units import Capacitance, Resistance

CHANNELS = 4
_N, _P = "nfet_01v8_lvt", "pfet_01v8_lvt"
_SWITCH = Size(w=2, l=0.15, fingers=2)
_PHASES = "zero", "straight", "crossed", "transfer", "clear"


class RampSizes(Params):
    capacitance: Capacitance = Field(8e-12, gt=0, description="On each side. The ramp's shot noise falls with it")
    unit: Size = Field(Size(device=_N, w=2, l=1.5, fingers=2), description="Of the mirrors, which carries ibias")
    degeneration: Resistance = Field(1.2e6, gt=0, description="Under a unit")
    ratio: int = Field(3, ge=1, le=32, description="Units in each side's sink")
    bleed: Resistance = Field(
        1e6, gt=0, description="Beside it. It bends the ramp against the integrator's compression"
    )
    decoupling: Capacitance = Field(7e-12, gt=0, description="On the mirrors' gates")
    p_bias: Size = Field(Size(device=_P, w=1.91, l=4, fingers=1), description="Takes a copy of ibias")
    gates: GateSizes = Field(WIDE, description="They precharge the capacitors")
    sense: Size = Field(
        Size(device="pfet_01v8", w=40, l=1.5, fingers=4, rows=2), description="Conducts from about 0.3 V down"
    )
    sense_load: Capacitance = Field(
        1.6e-12, gt=0, description="What that charges. The comparator's noise falls with it"
    )


class UplinkSizes(Params):
    push: Size = Field(Size(device="pfet_01v8", w=120, l=0.15, fingers=24), description="Lifts one electrode")
    pull: Size = Field(Size(w=20, l=0.15, fingers=4), description="Grounds the other")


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
    return c


def _converter(p: RampSizes) -> Circuit:
    """Equal currents drain both capacitors, and each side's `edge` rises as it passes the threshold."""
    c = Circuit("converter", "rampp rampn edgep edgen ramp idle precharge vref ibias vss vdd")
    c.mirror(*((f"{net}p", f"{net}n") for net in ("ramp", "source", "top", "sensed", "armed", "tripped", "edge")))
    c.add_mirrored("ramp", lone_capacitor(p.capacitance, "rampp", "vss"))
    c.add_centred("precharge", gate_pair(p.gates), inp="rampp", inn="rampn", outp="vref", outn="vref", on="precharge")
    sink = p.unit.model_copy(update={"w": p.ratio * p.unit.w, "fingers": p.ratio * p.unit.fingers})
    c.add_centred("sink", fet_pair(sink, d=("rampp", "rampn"), g="ibias", s=("sourcep", "sourcen"), b="vss"))
    c.add_mirrored("foot", _switched_resistor(p.degeneration / p.ratio), top="sourcep", waiting="trippedp")
    c.add_mirrored("bleed", _switched_resistor(p.bleed), top="rampp", waiting="trippedp")

    # Each side has its own switches, or the first to conduct would move the other's threshold.
    c.add_mirrored(
        "enable", fet(Size(device="pfet_01v8", w=4, l=0.15, fingers=2), d="topp", g="idle", s="vdd", b="vdd")
    )
    c.add_centred(
        "sense", fet_pair(paired(p.sense), d=("sensedp", "sensedn"), g=("rampp", "rampn"), s=("topp", "topn"), b="vdd")
    )
    c.add_mirrored("load", lone_capacitor(p.sense_load, "sensedp", "vss"))
    c.add_mirrored("empty", fet(LEAST_N, d="sensedp", g="idle", s="vss", b="vss"))
    c.add_mirrored("trip", fet(Size(w=2, l=1, fingers=2), d="trippedp", g="sensedp", s="armedp", b="vss"))
    c.add_mirrored("arm", fet(_SWITCH, d="armedp", g="ramp", s="vss", b="vss"))
    c.add_mirrored("quiet", lone_capacitor(200e-15, "trippedp", "vss"))  # more charge to move, and so less noise
    c.add_mirrored("rearm", fet(LEAST_P, d="trippedp", g="ramp", s="vdd", b="vdd"))
    add_inverter(c.add_mirrored, "edge", "trippedp", "edgep", p=Size(device="pfet_01v8", w=1, l=0.15, fingers=1))
    return c


def _add_bias(c: Circuit, p: RampSizes) -> None:
    c.add("n_bias", fet_pair(p.unit, d=("ibias", "pbias"), g="ibias", s=("foot0", "foot1"), b="vss"))
    for n in range(2):
        c.add(f"foot{n}", _resistor(p.degeneration, f"foot{n}", "vss"))
    c.add("p_bias", fet(p.p_bias, d="pbias", g="pbias", s="vdd", b="vdd", dummies=1))
    c.add("steady", lone_capacitor(p.decoupling, "ibias", "vss"))


def _switched_resistor(ohms: float) -> Circuit:
    """A ramp stops at its threshold, or its sink would leave saturation and throw charge onto the bias line."""
    c = Circuit("switched_resistor", "top ramp waiting vss")
    c.add("resistor", _resistor(ohms, "top", "foot"))
    c.add("stop", fet(_SWITCH, d="foot", g="waiting", s="running", b="vss"))
    c.add("start", fet(_SWITCH, d="running", g="ramp", s="vss", b="vss"))
    return c


def _resistor(ohms: float, a: str, b: str) -> Part:
    return poly_resistor(ohms, a=a, b=b, body="vss", w=0.35, segments=2, dummies=False)


def _uplink(p: UplinkSizes) -> Circuit:
    """A bridge, in mirror images down to the logic, so that the two impulses carry the same charge."""
    c = Circuit("uplink", "edgep edgen idle txp txn vss vdd")
    c.mirror(*((f"{net}p", f"{net}n") for net in ("edge", "pulse", "push", "pull", "tx")))
    tests = "ranvier.sims.designs.vtc.encoder_tests"
    half = logic(Path(__file__).with_name("pulse_encoder.v"), "pulse_encoder", tests=tests, library=LOW_THRESHOLD_LIGHT)
    c.add_mirrored("encoder", half, own="edgep", other="edgen", pulse="pulsep")
    for name, source, n, width in (("push", "pulsep", 3, 16), ("pull", "pushp", 1, 6)):
        sizes = Size(device=_N, w=n, l=0.15, fingers=1), Size(device="pfet_01v8", w=width, l=0.15, fingers=2)
        add_inverter(c.add_mirrored, f"drive_{name}", source, f"{name}p", *sizes)
    c.add_mirrored("push", fet(p.push, d="txp", g="pushp", s="vdd", b="vdd"))
    c.add_mirrored("pull", fet(p.pull, d="txp", g="pulln", s="vss", b="vss"))
    c.widen("txp", "txn")
    return c
