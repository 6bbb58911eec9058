"""LVS on layouts and netlists that the foundry wrote."""

import math
import random

import klayout.db as db
import pytest
from lvs_drawing import standard_cell
from lvs_mutations import KINDS, LayoutMutator, mutate_netlist

from ranvier.flow.extract import extract
from ranvier.flow.lvs import compare, locate
from ranvier.flow.spice.read import read_schematic

WITHOUT_DEVICES = "fill_1 fill_2 fill_4 fill_8 tap_1 tap_2 tapvgnd_1 tapvgnd2_1 tapvpwrvgnd_1"
# Two rows high, with a VGND rail at the top and one at the bottom that only the power grid joins.
WITH_TWO_RAILS = [f"lpflow_lsbuf_lh{kind}_isowell_tap_{size}" for kind in ("", "_hl") for size in (1, 2, 4)]
EXCEPTIONS = {
    **{name: {"empty"} for name in WITHOUT_DEVICES.split()},
    **{name: {"open", "soft connection"} for name in WITH_TWO_RAILS},
    "lpflow_lsbuf_lh_isowell_4": {"open", "short"},  # two rails too, and its netlist calls one of them a_424_82#
    # The layouts have met5 links, which the CDL netlists list and the SPICE netlists leave out.
    "probe_p_8": {"open", "extra"},
    "probec_p_8": {"open", "extra"},
}


def check(source, path, tech):
    return compare(extract(source, tech).netlist, read_schematic(path, source.top.name, tech), tech)


def test_all_437_match_or_are_explained(tech):
    names = [path.stem.partition("__")[2] for path in tech.foundry_files.glob("sky130_fd_sc_hd/cells/*/*.gds")]
    reports = {name: check(*standard_cell(tech, name), tech) for name in names}
    assert len(reports) == 437
    assert {
        name: {p.kind for p in report.problems} for name, report in reports.items() if not report.matched
    } == EXCEPTIONS
    warned = {name: [w.message for w in report.warnings] for name, report in reports.items() if report.warnings}
    assert warned == {"nor4bb_4": ["the text k at (0.19, 0.305) is on diff, so it names no net"]}


@pytest.mark.parametrize("name", [*WITH_TWO_RAILS, "lpflow_lsbuf_lh_isowell_4"])
def test_double_height_cells_match_once_their_rails_are_joined(tech, name):
    source, path = standard_cell(tech, name)
    strap = source.top.shapes(source.layout.layer(*tech.layers["met1"]))
    for box in (db.DBox(-3, -0.1, 0.1, 0.1), db.DBox(-3, 0, -2.8, 5.44), db.DBox(-3, 5.34, 0.1, 5.54)):
        strap.insert(box)
    assert check(source, path if name in WITH_TWO_RAILS else path.with_suffix(".cdl"), tech).matched


@pytest.mark.parametrize("name", ["a21oi_2", "conb_1", "dfrtp_4", "macro_sparecell", "probe_p_8"])
def test_cdl(tech, name):
    source, path = standard_cell(tech, name)
    assert check(source, path.with_suffix(".cdl"), tech).matched


@pytest.fixture(scope="module", params=["dfrtp_4", "fa_2", "mux4_1", "xnor3_1"])
def sound(request, tech):
    source, path = standard_cell(tech, request.param)
    return source, extract(source, tech), read_schematic(path, source.top.name, tech)


def test_no_mutation_of_the_netlist_is_missed(sound, tech):
    _, extraction, schematic = sound
    for seed in range(50):
        mutant = mutate_netlist(schematic, KINDS[seed % len(KINDS)], random.Random(seed))
        assert not compare(extraction.netlist, mutant, tech).matched, seed


def test_every_mutation_of_the_layout_is_named_and_placed(sound, tech):
    source, extraction, schematic = sound
    mutator = LayoutMutator(source, extraction, tech)
    told_as = dict(zip(KINDS, ({"open"}, {"short"}, {"pin"}, {"size"}, {"type"}, {"missing", "size"}), strict=True))
    for seed in range(18):
        kind = KINDS[seed % len(KINDS)]
        mutant, at = mutator.mutate(kind, random.Random(seed))
        faulty = extract(mutant, tech)
        problems = locate(compare(faulty.netlist, schematic, tech), faulty, tech).problems
        distances = [math.dist(problem.at, at) for problem in problems if problem.kind in told_as[kind]]
        assert distances and (min(distances) < 1.5 or kind == "missing device"), (seed, at, problems)
