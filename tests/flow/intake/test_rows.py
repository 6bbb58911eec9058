"""Transistors of a netlist in rows: what they share, and what they must not."""

import klayout.db as db
import numpy as np
import pytest
from own_netlists import CAP, N, P, clean, example, own, random_gates

from ranvier.flow.extract import extract
from ranvier.flow.layout import maze, tile_of
from ranvier.flow.layout.grid import Grid
from ranvier.flow.layout.loads import sized
from ranvier.flow.layout.route import Net
from ranvier.flow.layout.tile import Extent
from ranvier.flow.layout.ways_out import keep_ways_out, shut_in
from ranvier.flow.primitives.fets import FetArray
from ranvier.flow.tech.kit import kit_of

SMALL = "W=1 L=0.15"
NAND = f"""XM1 y a mid vss {N} {SMALL}
XM2 mid b vss vss {N} {SMALL}
XM3 y a vdd vdd {P} {SMALL}
XM4 y b vdd vdd {P} {SMALL}"""


def spec_of(folder, ports, cards, more=""):
    return own(folder, f".subckt own {ports} vdd vss\n{cards}\n.ends\n", more)


def shapes(layout, tech, role):
    return db.Region(layout.top.begin_shapes_rec(layout.layout.layer(*kit_of(tech).layer(role)))).merged()


def stress(layout, tech, kind, length):
    """Of each finger of that type and length, whichever way round it lies."""
    fingers = (d for d in extract(layout, tech).netlist.devices if (d.type, d.params["l"]) == (kind, length))
    return [tuple(sorted((finger.params["sa"], finger.params["sb"]))) for finger in fingers]


def test_a_gate_shares_its_diffusion_and_has_no_contact_between_devices_in_series(tech, tmp_path):
    layout = clean(spec_of(tmp_path, "a b y", NAND), tmp_path)
    active, contacts = shapes(layout, tech, "active"), shapes(layout, tech, "contact")
    assert (active.count(), shapes(layout, tech, "well").count(), shapes(layout, tech, "tap").count()) == (2, 1, 2)
    ends = active - shapes(layout, tech, "poly")
    assert (ends.count(), ends.not_interacting(contacts).count()) == (6, 1)


def test_a_port_between_devices_in_series_keeps_its_contact(tech, tmp_path):
    layout = clean(spec_of(tmp_path, "a b y mid", NAND), tmp_path)
    ends = shapes(layout, tech, "active") - shapes(layout, tech, "poly")
    assert (ends.count(), ends.not_interacting(shapes(layout, tech, "contact")).count()) == (6, 0)


def test_the_stages_of_a_ring_have_equal_stress(tech, tmp_path):
    kinds = (("n", "vss", N), ("p", "vdd", P))
    cards = (f"X{k}{n} n{(n + 1) % 5} n{n} {rail} {rail} {model} {SMALL}" for n in range(5) for k, rail, model in kinds)
    layout = clean(spec_of(tmp_path, "n0", "\n".join(cards)), tmp_path)
    found = stress(layout, tech, "nfet_01v8", 0.15)
    assert len(found) == 5 and len(set(found)) == 1
    assert shapes(layout, tech, "well").count() == 1


def test_current_sources_on_one_bias_have_equal_stress_though_one_has_a_cascode(tech, tmp_path):
    cards = f"""XM1 x bias vss vss {N} W=5 L=1
XM2 o2 bias vss vss {N} W=5 L=1
XM3 o1 cascode x vss {N} W=5 L=0.5
XM4 o1 o2 vdd vdd {P} W=5 L=0.5"""
    layout = clean(spec_of(tmp_path, "bias cascode o1 o2", cards, "constraints: {dummies: false}"), tmp_path)
    found = stress(layout, tech, "nfet_01v8", 1)
    assert len(found) == 2 and len(set(found)) == 1


@pytest.mark.parametrize(("body", "wells"), [("vdd", 1), ("x", 2)])
def test_neighbours_share_a_well_only_on_one_net(body, wells, tech, tmp_path):
    """The fingers are too unlike to share a row."""
    cards = f"XM1 x a vdd vdd {P} W=12 L=2\nXM2 vss b x {body} {P} W=5 L=2"
    layout = clean(spec_of(tmp_path, "a b", cards, "supplies: {vdd: 1.8V, vss: 0V}"), tmp_path)
    assert (shapes(layout, tech, "well").count(), shapes(layout, tech, "tap").count()) == (wells, 2)


def test_each_of_many_comparators_has_its_tail_on_its_axis(tech, tmp_path):
    top = example("flash_adc", tmp_path).design.circuit
    tails = [
        device for device in top.netlist(tech).devices if device.nets[0].endswith("/tail") and device.nets[1] == "clk"
    ]
    assert len(tails) == 15
    for tail in tails:
        block = top.instances[top.holders[tail.name]].part
        assert f"{tail.name.rpartition('/')[0]}/XM1" in block.holders
        assert block.instances[block.holders[tail.name]].centred


def test_a_row_is_still_drawn_for_much_current(tech, tmp_path):
    cards = f"XM1 y a vdd vdd {P} W=20 L=0.15 nf=4\nXM2 a b vdd vdd {P} W=5 L=0.15\nXM3 a b vss vss {N} W=5 L=0.15"
    spec = spec_of(tmp_path, "b y", cards, "constraints: {currents: {y: 3mA}}")
    circuit, warnings = sized(spec.design.circuit, tech)
    tile = tile_of(circuit, tech)
    assert "y" in tile.pads and not warnings and not tile.warnings
    clean(spec, tmp_path)


@pytest.mark.parametrize("seed", [2, 10, 21])
def test_random_gates_are_clean(seed, tmp_path):
    clean(own(tmp_path, random_gates(seed)), tmp_path)


def test_a_pin_under_other_wires_is_found_and_given_a_way_out(tech):
    grid = Grid(kit_of(tech), Extent(0, 0, 8, 8), is_inner=True)
    grid.owner[: grid.plane] = maze.BLOCKED
    pin, above = grid.number(np.array([(0, 4, 4), (1, 4, 4)])).reshape(2, 1)
    net = Net("gate", 0, [pin])
    grid.owner[pin] = net.number
    assert shut_in(grid, [net]) == set()
    grid.users[above] = 1
    assert shut_in(grid, [net]) == {"gate"}
    grid.users[above] = 0
    keep_ways_out(grid, {"gate": net}, ["gate"])
    assert grid.owner[above] == net.number


def test_two_narrow_parts_on_the_axis_share_their_well_and_do_not_overlap(tmp_path):
    """The space round a well of thick oxide is wider than half of such a part."""
    clean(example("level_shifter", tmp_path), tmp_path)


def test_the_placer_folds_or_turns_a_long_transistor_to_suit_its_neighbour(tmp_path, monkeypatch):
    cards = f"XM1 y a vss vss {N} W=48 L=4 nf=24\nXC1 y vdd {CAP} W=8 L=60\nXM2 y a vdd vdd {P} {SMALL}"
    chosen = clean(spec_of(tmp_path, "a y", cards), tmp_path).top.dbbox().area()
    monkeypatch.setattr(FetArray, "foldings", lambda *_: [])
    assert chosen < 0.9 * clean(spec_of(tmp_path, "a y", cards), tmp_path).top.dbbox().area()


def test_a_large_circuit_has_loose_parts_beside_its_axis_and_no_large_part_in_a_block(tmp_path):
    cards = [f"XA{n} d{n} i{n} t vss {N} W=160 L=1 nf=16" for n in range(2)] + [f"XL y a vdd vdd {P} W=60 L=4 nf=12"]
    cards += [f"XS{n} y a s{n} s{n} {P} W=1 L=0.15" for n in range(40)]
    top = spec_of(tmp_path, "d0 d1 i0 i1 t y a", "\n".join(cards)).design.circuit
    assert len(top.instances) < 30 and all(isinstance(top.instances[name].part, FetArray) for name in ("XA0", "XL"))


def test_a_small_cells_rails_keep_their_distance_from_a_capacitor(tmp_path):
    place = "XM2: {in_column_with: XC4}, XM3: {turn: 180}, XC4: {turn: 90}"
    more = f"constraints: {{place: {{{place}}}, keep_out: [{{over: XM0}}], pin_order: {{right: [n0]}}}}"
    cards = f"""XM0 n0 n1 vss vss {N} {SMALL}
XM1 n0 n1 vdd vdd {P} {SMALL}
XM2 n1 n0 n3 vss {N} W=1 L=0.5
XM3 n0 n0 n3 vss {N} W=1 L=0.5
XC4 n3 n5 {CAP} W=12 L=2 m=5"""
    clean(spec_of(tmp_path, "n0", cards, more), tmp_path)


def test_a_turned_row_is_reached_where_a_vias_pad_would_not_fit_across_its_strap(tmp_path):
    cards = f"XM1 y a x vss {N} W=28 L=0.15 nf=4\nXM2 y x vdd vdd {P} {SMALL}"
    clean(spec_of(tmp_path, "a x y", cards, "constraints: {place: {XM1: {turn: 90}}}"), tmp_path)


def test_no_wire_leaves_the_edge_of_a_grounded_capacitors_shield(tech, tmp_path):
    """Magic would take one beside a hole in the shield for a gap in wide metal."""
    tile = (
        spec_of(tmp_path, "a", f"XC1 a vss {CAP} W=12 L=5.5 m=6\nXM1 a vdd vss vss {N} {SMALL}")
        .design.circuit.instances["XC1"]
        .part.draw(tech)
    )
    level, row, column = min(np.concatenate(tile.pins["vss"]).tolist(), key=lambda node: (node[1], abs(node[2])))
    assert tile.blocked[level, row - 1 - tile.extent.bottom, column - tile.extent.left]
