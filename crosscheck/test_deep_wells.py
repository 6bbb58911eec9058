"""Isolated p-wells under the shuttle's deck, Magic and netgen, and faults in their wells under all three DRCs."""

import random

import klayout.db as db
import pytest
from drc_mutations import PITCH, by_place, magic_violations
from isolated_netlists import CASES, FOLLOWER, ONE_SUPPLY, TWO_DOMAINS, random_isolated
from own_netlists import N, P, clean, own
from peers import magic_drc, netgen_lvs, shuttle_drc, side_by_side

from ranvier.flow.drc import check_rules, run_deck
from ranvier.flow.gds.read import read_layout
from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import load_spec
from ranvier.flow.spice.write import subcircuit

BOTH_DOMAINS = """
.subckt own a y vdd vss dvdd dvss
XM1 n a vss vss sky130_fd_pr__nfet_g5v0d10v5 W=2 L=0.5
XM2 n a vdd vdd sky130_fd_pr__pfet_g5v0d10v5 W=1 L=0.5
XM3 y n dvss dvss sky130_fd_pr__nfet_g5v0d10v5 W=1 L=0.5
XM4 y n dvdd dvdd sky130_fd_pr__pfet_01v8 W=1 L=0.15
.ends"""


def all_agree(cases, tmp_path, request):
    """They share one file for the DRCs, which come after our own checks."""
    drawn = []
    for name, case in cases.items():
        (folder := tmp_path / str(name)).mkdir()
        print(name)
        drawn.append((spec := own(folder, *case), clean(spec, folder)))
    sheet = side_by_side([layout for _, layout in drawn], tmp_path / "sheet.gds")
    assert shuttle_drc(request.getfixturevalue("deck"), sheet, "sheet") == {}
    magic = request.getfixturevalue("magic")
    assert magic_drc(magic, sheet, "sheet") == {}
    for spec, layout in drawn:
        schematic = subcircuit(spec.design.schematic, spec.tech)
        report = netgen_lvs(request.getfixturevalue("netgen"), magic, layout.path, "own", schematic)
        assert report is None, report


@pytest.mark.quick
def test_each_way_to_isolate_is_clean_and_matches(tmp_path, request):
    all_agree(CASES, tmp_path, request)


@pytest.mark.parametrize("first", [0, 24])
def test_random_netlists_with_isolated_bodies_are_clean_and_match(first, tmp_path, request):
    all_agree({seed: random_isolated(seed) for seed in range(first, first + 24)}, tmp_path, request)


@pytest.mark.quick
def test_a_macro_is_isolated_whole_or_brings_its_own_deep_well(tmp_path):
    inner = f".subckt cell d g s\nXM1 d g s s {N} W=1 L=1\n.ends\n"
    top = f".subckt own a y vdd vss\nX1 vdd a y cell\nXM2 y a vss vss {N} W=4 L=1\n.ends\n"
    for name, netlist, more in (
        ("cell", inner, ""),
        ("own", inner + top, ONE_SUPPLY + "macros: {cell: cell/cell.gds}"),
        ("two", inner + top + ".subckt two a y vdd vss\nX1 a m vdd vss own\nX2 m y vdd vss own\n.ends", ONE_SUPPLY),
    ):
        (tmp_path / f"{name}.spice").write_text(netlist)
        macros = "macros: {own: own/own.gds}" * (name == "two")
        (tmp_path / f"{name}.yaml").write_text(f"netlist: {name}.spice\n{more}{macros}")
        assert run_spec(load_spec(tmp_path / f"{name}.yaml"), tmp_path, to="lvs").status == "pass"


def test_a_macro_whose_only_body_is_isolated_gets_no_second_deep_well(tmp_path):
    cell = f".subckt cell a y vdd vss\nXM1 vdd a y y {N} W=1 L=1\nXM2 vss a y vdd {P} W=1 L=1\n.ends\n"
    (tmp_path / "cell.spice").write_text(cell)
    (tmp_path / "cell.yaml").write_text(f"netlist: cell.spice\n{ONE_SUPPLY}")
    assert run_spec(load_spec(tmp_path / "cell.yaml"), tmp_path, to="lvs").status == "pass"
    top = ".subckt own a y vdd vss\nX1 a y vdd vss cell\n.ends"
    clean(own(tmp_path, cell + top, ONE_SUPPLY + "macros: {cell: cell/cell.gds}"), tmp_path)


def _with_a_fault(regions, chance):
    """A well, a deep well or a patch of thick oxide is moved, resized or cut, or gains a neighbour."""
    layer = chance.choice([each for each in ("nwell", "nwell", "dnwell", "hvi") if not regions[each].is_empty()])
    old = db.Region(chance.choice([each.dup() for each in regions[layer].each()]))
    by, box = chance.choice([-1, 1]) * chance.choice([5, 50, 200, 500, 1000]), old.bbox()
    gap, side = chance.choice([600, 1200, 1900, 2100, 4000, 4200, 4400, 6200, 6400]), chance.choice([-1, 1])
    near = db.Box(3200, 3200).moved(
        box.center().x // 5 * 5, (box.top if side > 0 else box.bottom) + side * (gap + 1600)
    )
    changes = {
        "moved": {layer: regions[layer] - old | old.moved(*chance.choice([(by, 0), (0, by)]))},
        "resized": {layer: regions[layer] - old | old.sized(by)},
        "cut": {layer: regions[layer] - db.Region(db.Box(box.left, 0, box.left + 2 * abs(by), 1300))},
        "a deep well beside it": {
            "dnwell": regions["dnwell"] | db.Region(near),
            "nwell": regions["nwell"] | db.Region(near.enlarged(400)),
        },
        "a well beside it": {"nwell": regions["nwell"] | db.Region(near)},
    }
    what = chance.choice(sorted(changes))
    if what.endswith("beside it"):  # with a tap, or every such well would be a fault
        for each, reach in (("tap", 250), ("li1", 250), ("nsdm", 400), ("licon", 85)):
            changes[what][each] = regions[each] | db.Region(db.Box(near.center(), near.center()).enlarged(reach))
    return f"{layer} at {box}: {what}, {by}, {side * gap}", regions | changes[what]


def test_we_object_to_every_fault_in_a_well_that_a_peer_objects_to(tech, deck, magic, tmp_path):
    samples, chance = [], random.Random(0)
    high = ONE_SUPPLY.replace("1.8V", "3.3V")
    for n, case in enumerate([(FOLLOWER, ONE_SUPPLY), (FOLLOWER, high), (BOTH_DOMAINS, TWO_DOMAINS)]):
        (folder := tmp_path / str(n)).mkdir()
        source = clean(own(folder, *case), folder)
        move = db.Vector(*(-each // 5 * 5 for each in (source.top.bbox().center().x, source.top.bbox().center().y)))
        found = {name: source.top.begin_shapes_rec(source.layout.layer(*at)) for name, at in tech.layers.items()}
        samples.append({name: db.Region(shapes).merged().moved(move) for name, shapes in found.items()})
    layout, faults = db.Layout(), {}
    top = layout.create_cell("mutants")
    for place in (divmod(n, 12) for n in range(144)):
        faults[place], regions = _with_a_fault(chance.choice(samples), chance)
        for name, region in regions.items():
            top.shapes(layout.layer(*tech.layers[name])).insert(region.moved(*(1000 * PITCH * n for n in place)))
    layout.write(str(gds := tmp_path / "mutants.gds"))
    report = check_rules(source := read_layout(gds), tech)
    ours = by_place((each.rule, each.x, each.y) for each in report.violations)
    shuttle = by_place((each.rule, each.x, each.y) for each in run_deck(source, deck).violations)
    magics = by_place(magic_violations(magic, gds, "mutants"))
    print(f"of {len(faults)}: ours {len(ours)}, the deck {len(shuttle)}, Magic {len(magics)}")
    rules = {rule for each in ours.values() for rule in each}
    assert rules >= {"dnwell.3", "nwell.5", "nwell.6", "nwell.7", "hvnwell.8", "hvnwell.9"}
    assert len(shuttle) > 20 and len(magics) > 20
    theirs = {place: shuttle[place] | magics[place] for place in {*shuttle, *magics}}
    assert [f"{faults[at]}: {theirs[at]}" for at in sorted(theirs.keys() - ours.keys())] == []
