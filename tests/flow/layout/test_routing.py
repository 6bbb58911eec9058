"""Routing for the circuit: what keeps away from what, and where ports leave. All is read back from the GDS."""

import math
from dataclasses import replace

import klayout.db as db
import pytest
from own_netlists import N, clean, example, own
from sweeps import assert_clean, capacitance

from ranvier.cells.designs.sar.converter import ComparatorParams, comparator
from ranvier.flow.circuit import Circuit
from ranvier.flow.extract import extract
from ranvier.flow.frames.shipped import lay_out_framed
from ranvier.flow.gds.read import read_layout
from ranvier.flow.netlist import Parasitic
from ranvier.flow.pex import coupling_table, extract_parasitics
from ranvier.flow.pex.balance import unbalanced
from ranvier.flow.primitives import Cap, Size, capacitors, fet
from ranvier.flow.signals import roles_of


def nfet(d, g, s, **size):
    return fet(Size(**size), d=d, g=g, s=s, b="vss")


def pins(layout, tech):
    return {label.text: label.at for label in extract(layout, tech).netlist.labels if label.is_pin}


def long_run():
    """Three wires that run side by side, past a long part."""
    c = Circuit("far", ports="", supplies="vss")
    c.add("source", nfet("quiet", "loud", "third"))
    c.add("spacer", nfet("vss", "vss", "vss", w=80, l=2, fingers=20))
    c.add("sink", nfet("quiet", "loud", "third"))
    c.line_up("source", "spacer", "sink")
    return c


def test_a_heavier_net_gets_less_capacitance(tech, tmp_path):
    heavy = long_run()
    heavy.weigh("quiet", weight=30)
    before, after = (capacitance(assert_clean(c, tech, tmp_path), tech) for c in (long_run(), heavy))
    assert after["quiet"] < 0.7 * before["quiet"]


@pytest.mark.parametrize(("side", "order"), [("top", "c a d b"), ("left", "b d a c")])
def test_ports_leave_in_the_order_asked_for(side, order, tech, tmp_path):
    c = Circuit("ordered", ports="a b c d", supplies="vss")
    for name in "abcd":
        c.add(name, nfet("x", name, "vss"))
    c.pins(*order.split(), side=side, in_order=True)
    layout = assert_clean(c, tech, tmp_path)
    at, box, along = pins(layout, tech), layout.top.dbbox(), int(side == "left")
    assert sorted("abcd", key=lambda port: at[port][along]) == order.split()
    assert all(abs(at[port][1 - along] - getattr(box, side)) < 0.5 for port in "abcd")


def test_a_netlist_has_rails_that_take_far_less_room_than_rings(tmp_path):
    spec, areas = example("level_shifter", tmp_path), []
    for spec.design.circuit.tucks_rings in (True, False):
        layout = clean(spec, tmp_path)
        areas.append(layout.top.dbbox().area())
    assert areas[0] < 0.6 * areas[1]


def sampler():
    """Two samplers that are mirror images. Their clock comes from an inverter on one side."""
    c = Circuit("sampler", ports="inp inn go", supplies="vss vdd")
    c.mirror(("inp", "inn"), ("topp", "topn"))
    c.add_mirrored("switch", nfet("topp", "strobe", "inp"))
    c.add_mirrored("hold", capacitors(50e-15, {"c": Cap("topp", "vss", 1)}, shield="vss", dummies=False))
    c.add("down", nfet("strobe", "go", "vss"))
    c.add("up", fet(Size(device="pfet_01v8"), d="strobe", g="go", s="vdd", b="vdd"))
    return c


def test_clocks_and_held_nets_are_known_by_their_connections(tech, tmp_path):
    def roles(c):
        return roles_of(c.devices(tech), tech, c.supplies, c.images)

    assert (roles(sampler()).clocks, roles(sampler()).held) == ({"go", "strobe"}, {"topp", "topn"})
    assert roles(example("strongarm", tmp_path).design.circuit).clocks == {"clk"}
    for name in ("folded_cascode", "two_stage"):
        found = roles(example(name, tmp_path).design.circuit)
        assert not found.clocks and not found.held


def test_a_clock_couples_equally_to_twins(tech, tmp_path):
    found = capacitance(assert_clean(sampler(), tech, tmp_path), tech)
    one, other = (found[frozenset(("strobe", net))] for net in ("topp", "topn"))
    assert one > 20e-18 and abs(one - other) < 5e-18


def test_a_clock_that_couples_unequally_is_named_although_the_totals_are_equal(tech):
    schematic, twins = sampler().netlist(tech), [("topp", "topn")]

    def warnings(more):
        values = {
            ("topp", "strobe"): 95 + more,
            ("topn", "strobe"): 95,
            ("topp", "vss"): 5e3,
            ("topn", "vss"): 5e3 + more,
        }
        wired = replace(schematic, capacitors=tuple(Parasitic(*nets, 1e-18 * value) for nets, value in values.items()))
        return list(unbalanced(coupling_table(wired, twins), schematic, tech, twins, {"vss": 0, "vdd": 1.8}, True))

    assert warnings(2) == []
    (warning,) = warnings(68)
    assert "topp and topn couple unequally to strobe (68 aF more on topp)" in warning


def test_a_weight_has_the_twins_of_a_cell_balanced_in_all(tech, tmp_path):
    (cell := comparator(ComparatorParams())).weigh("latchp", "latchn", weight=4)
    wired = extract_parasitics(extract(assert_clean(cell, tech, tmp_path), tech), tech)
    assert abs(coupling_table(wired, [("latchp", "latchn")]).pairs[0].imbalance) < 0.00125  # 2% without


def test_a_clock_keeps_away_from_a_held_net_unasked(tech, tmp_path):
    found = []
    for name in ("clk", "bias"):
        c = Circuit("far", ports="", supplies="vss")
        c.add("source", nfet("x", name, "vss"))
        c.add("plate", capacitors(20e-15, {"c": Cap("held", "vss", 1)}, shield="vss", dummies=False))
        c.add("spacer", nfet("vss", "vss", "vss", w=80, l=2, fingers=20))
        c.add("reader", nfet("x", "held", "vss"))
        c.add("sink", nfet("x", name, "vss"))
        c.line_up("source", "plate", "spacer", "reader", "sink")
        found.append(capacitance(assert_clean(c, tech, tmp_path), tech)[frozenset((name, "held"))])
    assert found[0] < 0.7 * found[1]


def test_metal_over_the_gates_of_mirrored_parts_is_equal(tech, tmp_path):
    c = Circuit("crossed", ports="a b", supplies="vss")
    c.mirror(("a", "b"))
    c.add_mirrored("matched", nfet("a", "a", "vss", w=16, l=4, fingers=2))
    for name in ("first", "second"):
        c.add(name, nfet("x", "y", "vss"))
    c.stack("first", "matched", "second")
    layout = assert_clean(c, tech, tmp_path)
    extraction = extract(layout, tech)
    gates = [db.Region([extraction.body(d.name) for d in extraction.devices if d.nets[1] == net]) for net in "ab"]
    assert gates[0].area() == 64e6
    for layer in ("met1", "met2", "met3", "met4"):
        metal = db.Region(layout.top.begin_shapes_rec(layout.layout.layer(*tech.layers[layer])))
        assert (gates[0] & metal).area() == (gates[1] & metal).area()


def test_pairs_leave_side_by_side_and_buses_in_order(tech, tmp_path):
    channel = Circuit("channel", ports="p n sel vss")
    channel.mirror(("p", "n"))
    channel.add_mirrored("m", nfet("tail", "p", "vss", w=16, l=2, fingers=4))
    channel.add_centred("tail", nfet("tail", "sel", "vss"))
    c = Circuit("bank", " ".join(f"in{k}p in{k}n d{k}" for k in range(4)), supplies="vss")
    for k in range(4):
        c.add(f"channel{k}", channel, p=f"in{k}p", n=f"in{k}n", sel=f"d{k}")
    at = pins(assert_clean(c, tech, tmp_path), tech)
    assert all(math.dist(at[f"in{k}p"], at[f"in{k}n"]) < 1 for k in range(4))
    for names in (["d0", "d1", "d2", "d3"], ["in0p", "in1p", "in2p", "in3p"]):
        across, along = sorted(zip(*(at[name] for name in names), strict=True), key=lambda values: len(set(values)))
        assert len(set(across)) == 1 and list(along) in (sorted(along), sorted(along, reverse=True))


def test_a_tiles_pairs_take_neighbouring_pads_by_wires_of_equal_length(tech, tmp_path):
    cards = f"XA o1 inp vss vss {N} W=2 L=1\nXB o2 inn vss vss {N} W=2 L=1\nXC o1 other o2 vss {N} W=1 L=1"
    netlist = f".subckt own inp other inn vss\n{cards}\n.ends"
    spec = own(tmp_path, netlist, "tapeout: {target: tinytapeout}")
    assert [pin.port for pin in spec.tapeout.pins if pin.kind == "analogue"][:3] == ["inp", "inn", "other"]
    (tmp_path / "tile.gds").write_bytes(lay_out_framed(spec.design.circuit, spec.tapeout, tech)[0])
    extraction = extract(read_layout(tmp_path / "tile.gds"), tech)
    lengths = [
        sum(extraction.shapes(f"met{n}").get(pad, db.Region()).merged().perimeter() / 2e3 for n in range(1, 5))
        for pad in ("ua[0]", "ua[1]")
    ]
    assert lengths[0] > 10 and abs(lengths[0] - lengths[1]) < 6  # the pads are 19 µm apart
