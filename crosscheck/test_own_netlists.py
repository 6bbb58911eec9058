"""Netlists with no constraints: the examples, random ones, and someone else's."""

import pytest
from own_netlists import CIRCUITS, clean, example, own, random_gates, random_netlist
from peers import magic_drc, shuttle_drc, side_by_side

from ranvier.flow.extract import extract
from ranvier.flow.gds.read import read_layout
from ranvier.flow.pex import coupling_table, extract_parasitics
from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import load_spec
from ranvier.flow.spice.cards import read_cards


@pytest.mark.quick
@pytest.mark.parametrize("name", CIRCUITS)
def test_every_example_is_clean(name, tmp_path, request):
    """The peers come last, so that our own checks run even when they are absent."""
    spec = example(name, tmp_path)
    layout = clean(spec, tmp_path)
    twins = [pair for pair in spec.design.circuit.images.items() if pair[0] < pair[1]]
    pairs = coupling_table(extract_parasitics(extract(layout, spec.tech), spec.tech), twins).pairs[: len(twins)]
    assert [pair for pair in pairs if abs(pair.imbalance) > 0.01] == [] and not spec.warnings
    gds = layout.path
    assert shuttle_drc(request.getfixturevalue("deck"), gds, name) == {}
    assert magic_drc(request.getfixturevalue("magic"), gds, name) == {}


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_fifty_random_netlists_are_clean(first, tmp_path, request):
    """They share one file for the peers, which come last."""
    layouts = []
    for seed in range(first, first + 50):
        (folder := tmp_path / f"seed{seed}").mkdir()
        print(f"seed {seed}")
        layouts.append(clean(own(folder, random_netlist(seed)), folder))
    sheet = side_by_side(layouts, tmp_path / "sheet.gds")
    assert shuttle_drc(request.getfixturevalue("deck"), sheet, "sheet") == {}
    assert magic_drc(request.getfixturevalue("magic"), sheet, "sheet") == {}


def test_random_netlists_with_every_kind_of_device_are_clean(tmp_path, request):
    layouts = []
    for seed in range(200, 230):
        (folder := tmp_path / f"seed{seed}").mkdir()
        print(f"seed {seed}")
        layouts.append(clean(own(folder, random_netlist(seed, others=True)), folder))
    assert shuttle_drc(request.getfixturevalue("deck"), side_by_side(layouts, tmp_path / "sheet.gds"), "sheet") == {}


@pytest.mark.parametrize("seed", range(100))
def test_random_gates_in_rows_are_clean(seed, tmp_path):
    clean(own(tmp_path, random_gates(seed)), tmp_path)


@pytest.mark.quick
def test_wowa_takes_less_area_than_its_hand_layout(reference, tmp_path):
    (spec := tmp_path / "wowa_analog.yaml").write_text(f"netlist: {reference / 'wowa' / 'schematic.spice'}\n")
    results, theirs = (
        run_spec(load_spec(spec), tmp_path, to="lvs"),
        read_layout(reference / "wowa/layout.gds", "wowa_analog"),
    )
    assert results.status == "pass"
    assert results.stages["layout"].details["area"] <= 0.9 * theirs.top.dbbox().area()


MACROS = {
    "wowa": "passgate lvtnot onehot2mux r2r analogswitch comparator_stefan calibrated_comparator wowa_analog",
    "sar": "SUNSAR_SARCMPX1_CV SUNSAR_DFQNX1_CV",
}


@pytest.mark.quick
@pytest.mark.parametrize(("chip", "cell"), [(chip, cell) for chip, cells in MACROS.items() for cell in cells.split()])
def test_a_cell_drawn_by_others_is_a_macro(chip, cell, reference, tmp_path, request):
    """Their pins lie on the local interconnect, behind other nets, beside capacitors, and in pieces."""
    folder = reference.absolute() / chip
    cards = read_cards(folder / "schematic.spice")
    ports = " ".join(next(card for card in cards if card.words[:2] == (".subckt", cell)).words[2:])
    netlist = f".include {folder / 'schematic.spice'}\n.subckt own {ports}\nX1 {ports} {cell}\n.ends"
    results = run_spec(own(tmp_path, netlist, f"macros: {{{cell}: {folder / 'layout.gds'}}}"), tmp_path, to="lvs")
    assert results.status == "pass"
    assert shuttle_drc(request.getfixturevalue("deck"), results.folder / "own.gds", "own") == {}


@pytest.mark.quick
@pytest.mark.parametrize(
    ("chip", "cell", "target"),
    [
        ("wowa", "wowa_analog", "macro"),
        ("sar", "SUNSAR_SARCMPX1_CV", "macro"),
        ("wowa", "comparator_stefan", "tinytapeout"),
    ],
)
def test_a_cell_drawn_by_others_is_fit_to_ship(chip, cell, target, reference, tmp_path):
    folder = reference.absolute() / chip
    keys = f"netlist: {folder / 'schematic.spice'}\nlayout: {folder / 'layout.gds'}\ntapeout: {{target: {target}}}\n"
    (spec := tmp_path / f"{cell}.yaml").write_text(keys)
    results = run_spec(load_spec(spec), tmp_path / "out", to="pex")
    assert results.status == "pass" and results.stages["tapeout"].status == "pass", results.stages
