"""LVS on taped-out layouts, and against Magic's extraction and ngspice."""

import math
import random
import subprocess
from collections import Counter

import pytest
from lvs_drawing import standard_cell
from lvs_mutations import KINDS, LayoutMutator, mutate_netlist
from peers import magic_netlist

from ranvier.flow.errors import InputError
from ranvier.flow.extract import extract
from ranvier.flow.gds.read import read_layout
from ranvier.flow.lvs import compare, locate
from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.spice.cards import read_cards
from ranvier.flow.spice.expression import evaluate
from ranvier.flow.spice.read import read_schematic
from ranvier.flow.spice.write import subcircuit

CELLS = {"wowa": "wowa_analog", "sar": None}


def design(reference, name, tech):
    source = read_layout(reference / name / "layout.gds", CELLS[name])
    return source, extract(source, tech), read_schematic(reference / name / "schematic.spice", source.top.name, tech)


@pytest.mark.quick
@pytest.mark.parametrize(("name", "devices", "warnings"), [("wowa", 51, {"size": 16}), ("sar", 1142, {})])
def test_taped_out_layouts_match_their_schematics(reference, tech, name, devices, warnings):
    """The 16 warnings are resistors whose markers are 0.16 µm longer than the schematic says."""
    _, extraction, schematic = design(reference, name, tech)
    report = compare(extraction.netlist, schematic, tech)
    assert (report.problems, report.devices) == ((), devices)
    assert Counter(warning.kind for warning in report.warnings) == warnings


@pytest.mark.parametrize("name", ["wowa", "sar", "charge_pump"])
def test_whole_tiles_match_what_magic_extracts(reference, magic, tech, name, tmp_path):
    source = read_layout(reference / name / "layout.gds")
    theirs = read_schematic(magic_netlist(magic, source.path, source.top.name, tmp_path), source.top.name, tech)
    report = compare(extract(source, tech).netlist, theirs, tech)
    assert report.matched and report.devices == len(theirs.devices)
    assert not [warning for warning in report.warnings if warning.kind == "size"]


def test_junctions_are_magics_on_every_net(reference, magic, tech, tmp_path):
    source, extraction, _ = design(reference, "wowa", tech)
    path = magic_netlist(magic, source.path, source.top.name, tmp_path, flat=True)
    names = compare(extraction.netlist, read_schematic(path, "flat", tech), tech).nets
    ends = {"ad": 0, "pd": 0, "as": 2, "ps": 2}
    ours, theirs = Counter(), Counter()
    for device in extraction.netlist.devices:
        for name in ends.keys() & device.params.keys():
            ours[names[device.nets[ends[name]]], name[0]] += device.params[name]
    for card in read_cards(path):
        for name in ends.keys() & card.params.keys():
            theirs[card.words[1 + ends[name]], name[0]] += evaluate(card.params[name], {}.__getitem__)
    assert len(ours) > 30 and ours == pytest.approx(theirs, rel=1e-3)


@pytest.mark.parametrize("name", CELLS)
def test_200_mutations_of_the_schematic(reference, tech, name):
    _, extraction, schematic = design(reference, name, tech)
    counts = Counter()
    for seed in range(200):
        mutant = mutate_netlist(schematic, KINDS[seed % len(KINDS)], random.Random(seed))
        counts[len(compare(extraction.netlist, mutant, tech).problems)] += 1
    print(f"{name}: number of mutations by the number of problems reported: {dict(counts)}")
    assert counts[0] == 0 and counts[1] + counts[2] >= 195


def test_200_mutations_of_the_layout(reference, tech):
    source, extraction, schematic = design(reference, "wowa", tech)
    mutator, near = LayoutMutator(source, extraction, tech), Counter()
    for seed in range(200):
        mutant, at = mutator.mutate(kind := KINDS[seed % len(KINDS)], random.Random(seed))
        faulty = extract(mutant, tech)
        problems = locate(compare(faulty.netlist, schematic, tech), faulty, tech).problems
        assert problems, (seed, kind, at)
        near[kind] += min(math.dist(problem.at, at) for problem in problems if problem.at) < 2
    print(f"placed within 2 µm, of 33 or 34 each: {dict(near)}")
    assert near.total() >= 140


def test_random_cuts_get_the_verdict_of_magics_netlist(reference, magic, tech, tmp_path):
    """A cut may or may not open a net. Magic extracts each cut layout, and must then find one net more."""
    source, extraction, schematic = design(reference, "wowa", tech)
    mutator, verdicts = LayoutMutator(source, extraction, tech), []

    def nets_by_magic(layout):
        layout.write(str(tmp_path / "cut.gds"))
        cards = read_cards(magic_netlist(magic, tmp_path / "cut.gds", "wowa_analog", tmp_path))
        return len(
            {net for card in cards if card.keyword[0] == "x" for net in card.words[1:-1]} | set(cards[0].words[2:])
        )

    whole = nets_by_magic(mutator.copy().layout)
    for seed in range(30):
        mutant = mutator.cut(random.Random(seed))
        faulty = extract(mutant, tech).netlist
        report = compare(faulty, schematic, tech)
        only_through_a_well = any(problem.kind == "soft connection" for problem in report.problems)
        assert report.matched == (nets_by_magic(mutant.layout) == whole) or only_through_a_well, seed
        verdicts.append(report.matched)
    assert 3 <= sum(verdicts) <= 27


@pytest.mark.quick
def test_all_standard_cells_against_their_cdl(tech):
    failures = {}
    for path in sorted(tech.foundry_files.glob("sky130_fd_sc_hd/cells/*/*.cdl")):
        name = path.stem.partition("__")[2]
        source, _ = standard_cell(tech, name)
        try:
            report = compare(extract(source, tech).netlist, read_schematic(path, path.stem, tech), tech)
            failures[name] = {problem.kind for problem in report.problems}
        except InputError:
            failures[name] = {"refused"}
    common = ("fill_", "tap", "lpflow_lsbuf")  # tests/flow/lvs/test_standard_cells.py explains these
    assert {name: kinds for name, kinds in failures.items() if kinds and not name.startswith(common)} == {
        "a211oi_4": {"open"},  # a stack of m=4 is drawn as unequal stacks
        "o211ai_4": {"open"},
        "diode_2": {"empty"},  # the CDL leaves the diode out
        "probec_p_8": {"refused"},  # the CDL calls its met5 links 'short', which names no layer
    }


@pytest.mark.quick
def test_every_device_type_is_written_so_that_ngspice_runs_it(tech, tmp_path):
    sizes = {"nfet_03v3_nvt": (1, 0.5), "nfet_05v0_nvt": (1, 1), "esd_nfet_g5v0d10v5": (20, 0.55)}
    sizes |= {
        "esd_pfet_g5v0d10v5": (14.5, 0.55),
        "special_nfet_01v8": (0.36, 0.15),
        "special_pfet_01v8_hvt": (0.36, 0.15),
    }
    devices = []
    for kind in tech.devices.values():
        params = dict(zip(kind.sizes, (1, 4) if kind.kind == "diode" else sizes.get(kind.name, (2, 2)), strict=False))
        is_measured = kind.name == "diode_pw2nd_05v5"
        nets = ("0", "junction") if is_measured else ("others", *["0"] * (len(kind.terminals) - 1))
        devices.append(Device(kind.name, kind.name, nets, params))
    (tmp_path / ".spiceinit").write_text("set ngbehavior=hsa\n")
    (tmp_path / "deck.sp").write_text(
        f'devices\n.lib "{tech.foundry_files / tech.models.library}" tt\n'
        + subcircuit(Netlist("all", ("junction", "others"), tuple(devices)), tech)
        + "X1 j o all\nVj j 0 0 ac 1\nVo o 0 0\n"
        + ".control\nac lin 1 1meg 1meg\nprint -imag(i(Vj))/(2e6*pi)\n.endc\n.end\n"
    )
    done = subprocess.run(["ngspice", "-b", "deck.sp"], cwd=tmp_path, capture_output=True, text=True)
    farads = [float(line.split("=")[-1]) for line in done.stdout.splitlines() if line.startswith("-imag")]
    assert farads == pytest.approx([1.5e-15], rel=0.1, abs=0), done.stdout + done.stderr  # the model's cj and cjsw
