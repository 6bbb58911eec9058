"""Each primitive as a cell of its own, to be laid out and measured from a spec."""

import re
from itertools import product
from typing import Literal

from pydantic import Field

from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.errors import ParameterError
from ranvier.flow.primitives import Cap, Size, capacitors, fet, fet_mirror, fet_pair, guarded, poly_resistor
from ranvier.flow.units import Capacitance, Length, Resistance


class TransistorParams(Size):
    dummies: int = Field(0, ge=0, le=8, description="Fingers at each end of a row")
    guard_ring: bool = Field(False, description="Close the taps into a ring")


def transistor(p: TransistorParams) -> Circuit:
    """One transistor with its taps."""
    c = Circuit("transistor", ports="d g s b")
    c.add("m", fet(p, d="d", g="g", s="s", b="b", dummies=p.dummies, guard_ring=p.guard_ring))
    return c


class DiffPairParams(Params):
    device: str = "nfet_01v8"
    w: Length = Field(16.0, gt=0, description="Total width of each transistor")
    l: Length = Field(1.0, gt=0, description="Gate length")
    fingers: int = Field(4, ge=1, le=1024, description="Fingers of each transistor")
    pattern: Literal["common_centroid", "interdigitated"] = "common_centroid"
    rows: int | None = Field(None, ge=1, le=32, description="By default 2 for a common centroid, otherwise 1")
    dummies: int = Field(1, ge=0, le=8, description="Fingers at each end of a row")
    guard_ring: bool = Field(True, description="Close the taps into a ring")


def diff_pair(p: DiffPairParams) -> Circuit:
    """Two matched transistors with a common source."""
    rows = p.rows or (2 if p.pattern == "common_centroid" else 1)
    if p.pattern == "common_centroid":
        for name, count in (("fingers", p.fingers), ("rows", rows)):
            if count % 2:
                problem = "a two-dimensional common centroid needs an even number"
                remedy = f"The nearest legal value is {count + 1}; or use 'pattern: interdigitated'."
                raise ParameterError(name, f"{problem}. {remedy}")
    size = Size(device=p.device, w=p.w, l=p.l, fingers=p.fingers, rows=rows)
    pair = fet_pair(size, d=("d1", "d2"), g=("g1", "g2"), s="s", b="b", dummies=p.dummies, guard_ring=p.guard_ring)
    c = Circuit("diff_pair", ports="d1 d2 g1 g2 s b")
    c.mirror(("d1", "d2"), ("g1", "g2"))
    c.add_centred("pair", pair)
    c.weigh("d1", "d2", "g1", "g2", weight=8)
    c.trims_twins = True  # the wires to a frame's pins leave the drains 55 aF apart
    return c


class CurrentMirrorParams(Size):
    ratios: dict[str, int] = Field({"out": 1}, description="Each output, and its multiple of the size")
    reference: int = Field(1, ge=1, le=64, description="The input transistor's multiple of the size")
    dummies: int = Field(1, ge=0, le=8, description="Fingers at each end of a row")
    guard_ring: bool = Field(True, description="Close the taps into a ring")


def current_mirror(p: CurrentMirrorParams) -> Circuit:
    """A diode-connected input `ref` and ratioed outputs, round one centroid. Sources and bulk are on `s`."""
    _check_names(p.ratios, taken=("ref", "s"))
    if not 1 <= len(p.ratios) <= 16:
        raise ParameterError("ratios", f"a mirror has 1 to 16 outputs, not {len(p.ratios)}. Name one, or split it.")
    for ratio in p.ratios.values():
        if not 1 <= ratio <= 64:
            raise ParameterError("ratios", f"a ratio is 1 to 64. The nearest legal value is {min(max(ratio, 1), 64)}.")
    drains = {"ref": p.reference, **p.ratios}
    c = Circuit("current_mirror", ports=" ".join([*drains, "s"]))
    c.add("mirror", fet_mirror(p, d=drains, g="ref", s="s", b="s", dummies=p.dummies, guard_ring=p.guard_ring))
    return c


class SwitchParams(Params):
    kind: Literal["nmos", "pmos", "transmission_gate"] = "nmos"
    family: Literal["standard", "low_threshold", "5v"] = "standard"
    w: Length = Field(2.0, gt=0, description="Width of each transistor")
    l: Length = Field(0.15, gt=0, description="Gate length")
    fingers: int = Field(2, ge=1, le=256, description="Fingers of each transistor; even if there are dummies")
    dummies: bool = Field(False, description="Half-size devices on both sides that cancel injected charge")


_FAMILIES = {"standard": "01v8", "low_threshold": "01v8_lvt", "5v": "g5v0d10v5"}


def switch(p: SwitchParams) -> Circuit:
    """A switch between `a` and `b`, closed while `on` is high and `off` is low. It has the ports that it needs."""
    if p.dummies and p.fingers % 2:
        problem = "a half-size dummy needs an even number"
        raise ParameterError("fingers", f"{problem}. The nearest legal value is {p.fingers + 1}.")
    halves = {"nmos": [("n", "on", "off", "vss")], "pmos": [("p", "off", "on", "vdd")]}
    used = halves.get(p.kind, halves["nmos"] + halves["pmos"])
    clocks = {clock for _, gate, opposite, _ in used for clock in (gate, opposite if p.dummies else gate)}
    c = Circuit("switch", ports=" ".join(["a b", *sorted(clocks, reverse=True), *(bulk for *_, bulk in used)]))
    if p.dummies:
        c.mirror(("a", "b"))
    rows = []
    for polarity, gate, opposite, bulk in used:
        size = Size(device=f"{polarity}fet_{_FAMILIES[p.family]}", w=p.w, l=p.l, fingers=p.fingers)
        c.add_centred(polarity, fet(size, d="b", g=gate, s="a", b=bulk))
        if p.dummies:
            half = size.model_copy(update={"w": p.w / 2, "fingers": p.fingers // 2})
            c.add_mirrored(f"{polarity}_dummy", fet(half, d="a", g=opposite, s="a", b=bulk))
        rows.append([polarity, *[f"{polarity}_dummy"] * p.dummies])
    for column in product(*rows):  # all NMOS below all PMOS
        c.stack(*column, afresh=True)
    return c


class PseudoResistorParams(Params):
    device: Literal["pfet_01v8", "pfet_01v8_lvt", "pfet_01v8_hvt", "pfet_g5v0d10v5"] = "pfet_01v8"
    w: Length = Field(1.0, gt=0, description="Width of each transistor")
    l: Length = Field(2.0, gt=0, description="Gate length")


def pseudo_resistor(p: PseudoResistorParams) -> Circuit:
    """Two diode-connected PMOS back to back, each in its own well: teraohms for small voltages of either sign."""
    core = Circuit("pseudo_resistor_core", ports="a b")
    core.mirror(("a", "b"))
    core.add_mirrored("m", fet(Size(device=p.device, w=p.w, l=p.l, fingers=1), d="middle", g="middle", s="a", b="a"))
    c = Circuit("pseudo_resistor", ports="a b vss")
    c.add("r", guarded(core, substrate="vss"))
    return c


class CapArrayParams(Params):
    unit: Capacitance = Field(100e-15, gt=0, description="One unit")
    ratios: dict[str, int] | None = Field(None, description="Each capacitor, and its count of units")
    bits: int | None = Field(None, ge=1, le=10, description="In place of ratios: a binary array b0, b1, … and `term`")
    plates: Literal["shared", "separate"] = Field("shared", description="Whether the top plates are one net")
    dummies: bool = Field(True, description="A ring of dummy units")

    @property
    def counts(self) -> dict[str, int]:
        if self.bits is None:
            return {"c1": 2, "c2": 2} if self.ratios is None else self.ratios
        if self.ratios is not None:
            raise ParameterError("bits", "sets the ratios, so both cannot be given. Remove one.")
        return {"term": 1, **{f"b{bit}": 2**bit for bit in range(self.bits)}}


def cap_array(p: CapArrayParams) -> Circuit:
    """Ratioed capacitors. Each bottom plate has its capacitor's name; top plates are `top`, or `<name>_top`."""
    tops = {name: "top" if p.plates == "shared" else f"{name}_top" for name in p.counts}
    _check_names(p.counts, taken=("vss", *tops.values()))
    caps = {name: Cap(top=tops[name], bottom=name, units=count) for name, count in p.counts.items()}
    c = Circuit("cap_array", ports=" ".join([*tops.values(), *caps, "vss"]))
    c.add("array", capacitors(p.unit, caps, shield="vss", dummies=p.dummies))
    return c


class ResistorParams(Params):
    resistance: Resistance = Field(100e3, gt=0)
    device: str = "res_xhigh_po"
    w: Length = Field(0.69, gt=0, description="Width of the body")
    segments: int | None = Field(None, description="By default, as many as make it near square")
    dummies: bool = Field(True, description="A dummy segment on each side")


def resistor(p: ResistorParams) -> Circuit:
    """A folded poly resistor in a ring of substrate taps."""
    c = Circuit("resistor", ports="a b vss")
    c.add(
        "r",
        poly_resistor(
            p.resistance, a="a", b="b", body="vss", device=p.device, w=p.w, segments=p.segments, dummies=p.dummies
        ),
    )
    return c


class GuardRingParams(Params):
    kind: Literal["substrate", "well", "double"] = Field("double", description="Substrate taps, an n-well, or both")
    gap: Length = Field(0.0, ge=0, le=100, description="Extra room inside the ring")
    inner: Size = Field(Size(), description="The transistor that it guards")


def guard_ring(p: GuardRingParams) -> Circuit:
    """A guard ring round one transistor. Substrate taps are on `vss`, and wells on `vdd`."""
    bulk = "vdd" if p.inner.device.startswith("p") else "vss"
    substrate, well = None if p.kind == "well" else "vss", None if p.kind == "substrate" else "vdd"
    ring = guarded(fet(p.inner, d="d", g="g", s="s", b=bulk), substrate=substrate, well=well, gap=p.gap)
    c = Circuit("guard_ring", ports=" ".join(ring.ports))
    c.add("inner", ring)
    return c


def _check_names(ratios: dict[str, int], taken: tuple[str, ...]) -> None:
    for name in ratios:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
            raise ParameterError("ratios", f"'{name}' cannot name a port. Use a letter, then letters, digits or '_'.")
        if name.lower() in ("gnd", *map(str.lower, taken)):
            raise ParameterError("ratios", f"'{name}' is the name of another net. Choose a different one.")
