"""The placer and the router, judged by what can be read back from the GDS."""

import random
import subprocess
import sys
from dataclasses import dataclass

import klayout.db as db
import pytest
from sweeps import assert_clean, capacitance, laid_out

from ranvier.cells import sc_amplifier
from ranvier.cells.blocks.amplifier import AmplifierParams
from ranvier.flow.circuit import Circuit
from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.extract import extract
from ranvier.flow.layout import Sketch, lay_out
from ranvier.flow.primitives import Cap, Size, capacitors, fet, fet_pair, guarded, poly_resistor
from ranvier.flow.tech.kit import kit_of

METALS = ("met1", "met2", "met3", "met4")


def nfet(d, g, s, **size):
    return fet(Size(**size), d=d, g=g, s=s, b="vss")


def tangle(seed):
    """Parts of every kind on random nets, with symmetry for odd seeds."""
    rng, parts = random.Random(seed), []
    nets = [f"n{n}" for n in range(8)]
    for _ in range(rng.randint(4, 12)):
        a, b, c, d = rng.sample(nets, 4)
        device, bulk = rng.choice([("nfet_01v8", "vss"), ("pfet_01v8", "vdd"), ("pfet_g5v0d10v5", "vdd")])
        size = Size(device=device, w=rng.choice([2, 4, 8]), l=rng.choice([0.5, 1]), fingers=rng.choice([1, 2, 4]))
        choices = [
            fet(size, d=a, g=b, s=rng.choice([c, bulk]), b=bulk),
            fet_pair(size, d=(a, b), g=(c, d), s=bulk, b=bulk),
            capacitors(20e-15, {"c": Cap(a, b, 2), "d": Cap(rng.choice([a, c]), d, 2)}, shield="vss"),
            poly_resistor(30e3, a=a, b=b, body="vss"),
        ]
        parts += rng.choices(choices, [5, 2, 1, 1])
    c = Circuit("tangle", ports="n0 n1", supplies="vss vdd")
    if seed % 2:
        c.mirror(("n0", "n1"), ("n2", "n3"))
    c.add("n", nfet("n0", "n1", "n2"))
    c.add("p", fet(Size(device="pfet_01v8"), d="n3", g="n1", s="vdd", b="vdd"))
    for n, part in enumerate(parts):
        rng.choice([c.add, c.add_centred, c.add_mirrored][: 3 if seed % 2 else 1])(f"part{n}", part)
    c.shield("n0", by="vss")
    c.widen("n2")
    c.seclude(*["n1"] * (seed > 4))
    return c


@pytest.mark.parametrize("seed", range(8))
def test_any_circuit_comes_out_clean(seed, tech, tmp_path):
    assert_clean(tangle(seed), tech, tmp_path)


def cascodes():
    c = Circuit("cascodes", ports="inp inn outp outn bias", supplies="vss")
    c.mirror(("inp", "inn"), ("outp", "outn"), ("xp", "xn"))
    c.add_mirrored("input", nfet("xp", "inp", "tail"))
    c.add_mirrored("cascode", nfet("outp", "bias", "xp", w=6))
    c.add_centred("tail", nfet("tail", "bias", "vss", w=8, fingers=4))
    return c


def test_twins_are_mirror_images(tech, tmp_path):
    extraction = extract(assert_clean(cascodes(), tech, tmp_path), tech)
    for one, other in (("inp", "inn"), ("outp", "outn"), ("xp", "xn")):
        for metal in METALS:
            left, right = (extraction.shapes(metal).get(net, db.Region()) for net in (one, other))
            assert (left.transformed(db.Trans.M90) ^ right).is_empty(), (one, metal)
        assert not extraction.shapes("met1")[one].is_empty()


def test_twins_get_mirrored_shields(tech, tmp_path):
    areas = []
    for nets in ((), ("outp", "outn", "xp", "xn")):
        c = cascodes()
        c.shield(*nets, by="vss")
        shapes = extract(assert_clean(c, tech, tmp_path), tech).shapes
        grounds = [shapes(metal).get("vss", db.Region()) for metal in METALS]
        assert all((ground.transformed(db.Trans.M90) ^ ground).is_empty() for ground in grounds)
        areas.append(sum(ground.area() for ground in grounds))
    assert areas[1] != areas[0]


def test_the_amplifier_is_balanced_and_nothing_crosses_its_input_gates(tech, tmp_path):
    layout = assert_clean(sc_amplifier(AmplifierParams()), tech, tmp_path)
    totals = capacitance(layout, tech)
    for one, other in (("inp", "inn"), ("outp", "outn")):
        assert totals[one] == pytest.approx(totals[other], rel=0.05)
    extraction = extract(layout, tech)
    gates = db.Region([extraction.body(d.name) for d in extraction.netlist.devices if d.nets[1] in ("inp", "inn")])
    assert gates.count() == 2 * AmplifierParams().input.fingers
    for metal in METALS:
        assert (gates & db.Region(layout.top.begin_shapes_rec(layout.layout.layer(*tech.layers[metal])))).is_empty()


def centres(circuit, tech, folder):
    devices = extract(laid_out(circuit, tech, folder), tech).netlist.devices
    return {device.nets[1]: device.at for device in devices}


@pytest.mark.parametrize("order", ["abc", "cab", "bac"])
@pytest.mark.parametrize(("constraint", "axis"), [(Circuit.line_up, 0), (Circuit.stack, 1)])
def test_orders_are_kept(order, constraint, axis, tech, tmp_path):
    c = Circuit("ordered", ports="a b c vss")
    for name in "abc":
        c.add(name, nfet("x", name, "vss"))
    constraint(c, *order)
    at = centres(c, tech, tmp_path)
    assert at[order[0]][axis] < at[order[1]][axis] < at[order[2]][axis]


def test_contradictory_orders_are_named(tech):
    c = cascodes()
    c.stack("input", "cascode", "input")
    with pytest.raises(DesignError, match=r"cannot place '\w+' below '\w+'"):
        lay_out(c, tech)


def far_apart():
    """Two wires that run side by side, past a long part."""
    c = Circuit("far", ports="vss")
    c.add("source", nfet("quiet", "loud", "vss"))
    c.add("spacer", nfet("vss", "vss", "vss", w=20, l=2, fingers=20))
    c.add("sink", nfet("quiet", "loud", "vss"))
    c.line_up("source", "spacer", "sink")
    return c


def test_a_shield_takes_a_nets_field(tech, tmp_path):
    bare, shielded = far_apart(), far_apart()
    shielded.shield("quiet", by="vss")
    before, after = (capacitance(assert_clean(c, tech, tmp_path), tech) for c in (bare, shielded))
    between = frozenset(("quiet", "loud"))
    assert after[between] < 0.7 * before[between]
    assert after[frozenset(("quiet", "vss"))] > before[frozenset(("quiet", "vss"))]


def test_the_wires_of_an_outer_block_keep_away_from_a_secluded_net(tech, tmp_path):
    found = []
    for nets in ((), ("quiet",)):
        inner = Circuit("inner", ports="left right vss")
        for side in ("left", "right"):
            inner.add(side, nfet("quiet", side, "vss"))
        inner.add("spacer", nfet("vss", "vss", "vss", w=40, l=2, fingers=40))
        inner.line_up("left", "spacer", "right")
        inner.seclude(*nets)
        c = Circuit("outer", ports="vss")
        c.add("inner", guarded(inner, substrate="vss", gap=8), left="loud", right="loud")
        found.append(capacitance(assert_clean(c, tech, tmp_path), tech)[frozenset(("inner.quiet", "loud"))])
    assert found[1] < 0.25 * found[0], found


def test_a_wide_net_has_more_metal(tech, tmp_path):
    wide = far_apart()
    wide.widen("quiet")
    areas = []
    for c in (far_apart(), wide):
        extraction = extract(assert_clean(c, tech, tmp_path), tech)
        areas.append(sum(extraction.shapes(metal).get("quiet", db.Region()).area() for metal in METALS))
    assert areas[1] > 2 * areas[0]


def test_copies_along_a_bus_have_equal_parasitics(tech, tmp_path):
    cell = Circuit("cell", ports="a clock vss")
    cell.add("upper", nfet("a", "clock", "inner"))
    cell.add("lower", nfet("inner", "clock", "vss"))
    c = Circuit("column", ports="a c0 c1 c2 c3 c4 c5 vss")
    for n in range(6):
        c.add(f"copy{n}", cell, clock=f"c{n}")
    c.along_bus(["a"], [f"c{n}" for n in range(6)], shield="vss")
    totals = capacitance(assert_clean(c, tech, tmp_path), tech)
    inner = [totals[f"copy{n}.inner"] for n in range(6)]
    assert 0 < max(inner) < 1.05 * min(inner)


@dataclass(frozen=True)
class WalledIn:
    ports = ("a",)

    def devices(self, tech):
        return []

    def draw(self, tech):
        sketch = Sketch(kit_of(tech))
        sketch.pin("a", sketch.wire(0, (0, 0), (1, 0)))
        sketch.keep_out(range(4), db.Box(4000))
        sketch.wire(0, (-3, -3), (3, -3))
        sketch.wire(0, (-3, 3), (3, 3))
        return sketch.tile()


def test_a_part_that_returns_no_tile_is_named(tech):
    class Forgetful(WalledIn):
        def draw(self, tech):
            super().draw(tech)

    c = Circuit("bare", ports="a")
    c.add("part", Forgetful())
    with pytest.raises(InputError, match=r"Forgetful\.draw returned NoneType"):
        lay_out(c, tech)


def test_a_net_that_cannot_be_routed_is_named_with_its_place(tech):
    c = Circuit("stuck", ports="g vss")
    c.add("m", nfet("a", "g", "vss"))
    c.add("wall", WalledIn())
    with pytest.raises(DesignError, match=r"stuck: net 'a' cannot be routed.* \(-?[\d.]+, -?[\d.]+\) µm on met\d"):
        lay_out(c, tech)


def test_another_process_writes_the_same_bytes(tech):
    script = (
        "import sys; from ranvier.cells.blocks.amplifier import *; from ranvier.flow.layout import lay_out;"
        "from ranvier.flow.tech import load_technology;"
        "sys.stdout.buffer.write(lay_out(sc_amplifier(AmplifierParams()), load_technology()))"
    )
    fresh = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    lay_out(cascodes(), tech)  # what was drawn before must not matter
    assert lay_out(sc_amplifier(AmplifierParams()), tech) == fresh
