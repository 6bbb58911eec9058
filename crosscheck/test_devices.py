"""Seeded cases of native NMOS and of every device that is drawn as units, under our checks and the peers'."""

import random
import re
from dataclasses import replace

import pytest
from drc_mutations import by_place, magic_violations, mutate
from own_netlists import own
from peers import magic_drc, magic_netlist, netgen_lvs, shuttle_drc, side_by_side
from sweeps import laid_out
from unit_netlists import BY_NAME, DRAWN, FAMILIES, has_bare_taps, sweep_netlist

from ranvier.flow import primitives as p
from ranvier.flow.circuit import Circuit
from ranvier.flow.drc import check_rules, run_deck
from ranvier.flow.extract import extract
from ranvier.flow.gds.layers import flat
from ranvier.flow.gds.read import read_layout
from ranvier.flow.layout.block import lay_out_for
from ranvier.flow.lvs import compare
from ranvier.flow.spice.write import subcircuit
from ranvier.flow.tech.kit import kit_of

LEAST = 24  # cases of a family, which has two of each type besides
SUPPLIES = "supplies: {vdd: 1.8V, vss: 0V}\n"
by_family = pytest.mark.parametrize("family", BY_NAME)


def cases(family, tech, folder, count=None):
    """Each case's type, schematic and layout. By default, there is one of each type and at least four."""
    types = FAMILIES[BY_NAME[family]]
    for seed in range(count or max(len(types), 4)):
        (here := folder / f"seed{seed}").mkdir()
        print(f"seed {seed}")
        circuit = own(here, sweep_netlist(family, seed), SUPPLIES).design.circuit
        yield types[seed % len(types)], circuit.netlist(tech), laid_out(circuit, tech, here)


@by_family
def test_each_is_clean(family, tech, deck, tmp_path):
    layouts = []
    for device, schematic, layout in cases(family, tech, tmp_path, LEAST + 2 * len(FAMILIES[BY_NAME[family]])):
        drc, lvs = check_rules(layout, tech), compare(extract(layout, tech).netlist, schematic, tech)
        assert not drc.violations and {each.rule for each in drc.warnings} == {*["nsd.9"] * has_bare_taps(device)}
        assert lvs.matched, lvs.problems[:3]
        layouts.append(layout)
    assert shuttle_drc(deck, side_by_side(layouts, tmp_path / "sheet.gds"), "sheet") == {}


@by_family
def test_magic_finds_nothing_but_what_is_warned_of(family, tech, magic, tmp_path):
    for device, schematic, layout in cases(family, tech, tmp_path):
        rules = magic_drc(magic, layout.path, schematic.name)
        assert len(rules) == (device in DRAWN.disputed), (device, rules)


@pytest.mark.parametrize("family", sorted(BY_NAME.keys() - {"finger_capacitor"}))
def test_netgen_matches(family, tech, magic, netgen, tmp_path):
    """Magic reads a finger capacitor's GDS as wiring. It counts a resistor's bends as a little longer than we do."""
    for device, schematic, layout in cases(family, tech, tmp_path):
        if device in DRAWN.disputed:
            continue
        if family == "strip":
            text = magic_netlist(magic, layout.path, schematic.name, layout.path.parent, flat=True).read_text()
            first, length = (
                schematic.devices[0],
                float(re.search(r"res_generic.* l=(\S+)", text)[1].replace("m", "e-3")),
            )
            assert length == pytest.approx(first.params["l"], rel=0.01)
            first = replace(first, params=first.params | {"l": length})
            schematic = replace(schematic, devices=(first, *schematic.devices[1:]))
        report = netgen_lvs(netgen, magic, layout.path, schematic.name, subcircuit(schematic, tech))
        assert report is None, report


SAMPLES = {
    "native": p.fet(p.Size(device="nfet_03v3_nvt", w=1, l=0.5, fingers=1), d="a", g="b", s="vss", b="vss"),
    "n diode": p.diode(0.45, 0.45, anode="vss", cathode="a", device="diode_pw2nd_05v5_nvt"),
    "p diode": p.diode(0.45, 0.45, anode="a", cathode="b", device="diode_pd2nw_05v5"),
    "npn": p.bipolars({"q": p.Bjt("a", "b", "e")}, device="npn_05v5_w1p00l1p00", substrate="vss", dummies=False),
    "poly": p.strip_resistor("res_generic_po", 0.33, 1, a="a", b="b"),
    "diffusion": p.strip_resistor("res_generic_pd", 0.3, 1, a="a", b="b", body="vdd"),
    "local": p.strip_resistor("res_generic_l1", 0.29, 1, a="a", b="b"),
    "roof": p.strip_resistor("res_generic_m5", 1.6, 1, a="a", b="b"),
    "stack": p.stacked_capacitor(2, 2, inner="a", outer="b"),
    "varactor": p.varactor(1, 0.18, gate="a", well="b", substrate="vss", device="cap_var_hvt"),
}


def test_we_object_to_planted_faults_wherever_a_peer_does(tech, deck, magic, tmp_path):
    samples = {}
    for name, part in SAMPLES.items():
        (circuit := Circuit("sample", " ".join(part.ports))).add("part", part)
        layout = laid_out(circuit, tech, tmp_path)
        regions = {layer: flat(layout, [tech.layers[layer]]).merged() for layer in kit_of(tech).masks}
        samples[name] = {layer: region for layer, region in regions.items() if not region.is_empty()}
    layout, mutations = mutate(samples, tech, 300, random.Random(0))
    layout.write(str(gds := tmp_path / "mutants.gds"))
    report = check_rules(source := read_layout(gds), tech)
    ours = by_place((v.rule, v.x, v.y) for v in report.violations)
    shuttle = by_place((v.rule, v.x, v.y) for v in run_deck(source, deck).violations)
    magics = by_place(magic_violations(magic, gds, "mutants"))
    print(f"of {len(mutations)}: ours {len(ours)}, the deck {len(shuttle)}, Magic {len(magics)}")
    assert len(shuttle) > 30 and len(magics) > 30
    theirs = shuttle.keys() | magics.keys()
    missed = [f"{mutations[place]}: {shuttle[place] | magics[place]}" for place in sorted(theirs - ours.keys())]
    assert not missed, "\n".join(missed)


@pytest.mark.parametrize("family", ["strip", "diode", "bipolar"])
def test_those_drawn_for_a_current_are_clean(family, tech, tmp_path):
    for seed in range(len(FAMILIES[BY_NAME[family]])):
        circuit = own(tmp_path, sweep_netlist(family, seed), SUPPLIES).design.circuit
        first, amps = circuit.given.devices[0], random.Random(seed).choice([0.64e-3, 2.3e-3, 6.4e-3])
        ends = (0, 2) if family == "bipolar" else (0, 1)
        simulated = {first.name: [(amps * (n in ends),) * 2 for n in range(len(first.nets))]}
        (gds := tmp_path / "own.gds").write_bytes(lay_out_for(circuit, tech, simulated)[0])
        assert not check_rules(layout := read_layout(gds), tech).violations, seed
        assert compare(extract(layout, tech).netlist, circuit.netlist(tech), tech).matched, seed
