"""A user's netlist: what is found in it, its layout, and what is refused."""

import json
from pathlib import Path

import klayout.db as db
import pytest
from own_netlists import CAP, EXAMPLES, RES, N, P, clean, example, own, random_netlist

from ranvier.flow.errors import InputError
from ranvier.flow.extract import extract
from ranvier.flow.lvs import compare
from ranvier.flow.pex import coupling_table, extract_parasitics
from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import load_spec
from ranvier.flow.spice.read import read_schematic

OTA = (EXAMPLES / "ota.spice").read_text().replace(".subckt ota", ".subckt own")


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("ota", ["differential pair: XM1, XM2", "current mirror: XM3, XM4", "symmetric nets: inn, inp"]),
        ("telescopic", ["cascode: XM3, XM1", "symmetric nets: outn, outp"]),
        ("strongarm", ["cross-coupled pair: XM4, XM5", "differential pair: XM1, XM2", "symmetric nets: outn, outp"]),
        ("sc_integrator", ["transmission gate: X6/XM1, X6/XM2", "ratioed capacitors: XC2, XC3"]),
        ("flash_adc", [f"differential pair: X{n}/X1/XM1, X{n}/X1/XM2" for n in (1, 15)]),
    ],
)
def test_structure_is_recognised(name, wanted, tmp_path):
    assert set(wanted) <= set(example(name, tmp_path).design.circuit.recognised)


def test_what_is_not_there_is_not_found(tmp_path):
    assert not any("pair" in line or "mirror" in line for line in example("ladder", tmp_path).design.circuit.recognised)
    assert not any("mirror, out" in line for line in example("ota", tmp_path).design.circuit.recognised)
    left_out = example("ota", tmp_path, "constraints.unmatched=[XM1]").design.circuit.recognised
    assert not any(line.startswith(("differential", "symmetric")) for line in left_out)


@pytest.mark.parametrize("name", ["strongarm", "sc_integrator"])
def test_without_dummies_the_layout_holds_just_the_devices_of_the_file(name, tech, tmp_path):
    drawn = extract(clean(example(name, tmp_path, "constraints.dummies=false"), tmp_path), tech).netlist
    assert compare(drawn, read_schematic(EXAMPLES / f"{name}.spice", name, tech), tech).matched


@pytest.mark.parametrize("seed", range(4))
def test_a_random_netlist_is_clean(seed, tmp_path):
    clean(own(tmp_path, random_netlist(seed, 14 + 6 * seed, others=seed == 1)), tmp_path)


def test_an_xschem_netlist_with_a_global_ground(tmp_path):
    netlist = f"""**.subckt own in out[0]
        XM1 out[0] in GND GND {N} L=0.15 W=1 nf=1 ad='int((nf+1)/2) * W/nf * 0.29' sa=0 mult=1 m=1
        XM2 VDD in out[0] VDD {P} L=0.15 W=50 nf=1 mult=1 m=1
        **.ends
        .GLOBAL GND VDD
        .end"""
    spec = own(tmp_path, netlist)
    assert spec.design.circuit.supplies == ("GND", "VDD")
    clean(spec, tmp_path)


def test_an_outline_is_exact_and_pins_take_their_sides(tech, tmp_path):
    wishes = "constraints: {outline: [70um, 45um], pins: {out: right, ibias: top, inp: left}}"
    layout = clean(own(tmp_path, OTA, wishes), tmp_path)
    box, places = layout.top.dbbox(), {}
    for index in layout.layout.layer_indexes():
        places |= {
            shape.text_string: shape.dtext.position() for shape in layout.top.shapes(index).each(db.Shapes.STexts)
        }
    assert (box.width(), box.height()) == pytest.approx((70, 45))
    assert max(box.right - places["out"].x, box.top - places["ibias"].y, places["inp"].x - box.left) < 1.5


@pytest.mark.parametrize("ratio", [0.4, 2.5])
def test_an_aspect_ratio_is_followed(ratio, tmp_path):
    layout = clean(example("ring_oscillator", tmp_path, f"constraints.aspect_ratio={ratio}"), tmp_path)
    box = layout.top.dbbox()
    assert 0.7 < box.width() / box.height() / ratio < 1.4


def test_a_macro_is_placed_as_it_is(tech, tmp_path):
    macro = clean(example("ota", tmp_path, "constraints.dummies=false"), tmp_path).path
    netlist = f"""
        .include {EXAMPLES / "ota.spice"}
        .subckt own in out bias vdd vss
        X1 in out out bias vdd vss ota
        XC1 out vss {CAP} W=8 L=6
        .ends"""
    clean(own(tmp_path, netlist, f"macros: {{ota: {macro.name}}}"), tmp_path)
    changed = own(tmp_path, netlist.replace("vss ota", "vss ota w_in=20"), f"macros: {{ota: {macro.name}}}")
    assert run_spec(changed, tmp_path, to="lvs").stages["lvs"].status == "fail"


def test_parameters_come_from_the_spec(tmp_path):
    widths = {d.name: d.params["w"] for d in own(tmp_path, OTA, "params: {w_in: 20}").design.schematic.devices}
    assert (widths["XM1"], widths["XM5"]) == (20, 8)


@pytest.mark.parametrize(
    ("card", "more", "said"),
    [
        ("XM9 out inp vss vss sky130_fd_pr__nfet_1v8 W=1 L=1", "", r"own.spice:9: .*nfet_1v8.*Did you mean"),
        (f"XM9 out inp vss vss {N} W=0.3 L=1", "", r"own.spice:9: XM9 .*nearest legal value is 0.42um"),
        (f"XM9 out inp vdd vdd {P}_lvt W=1 L=0.15", "", r"own.spice:9: XM9 .*nearest legal value is 0.35um"),
        (f"XM9 out ipn vss vss {N} W=1 L=1", "", r"own.spice:9: XM9 has a floating gate.*ipn.*spelling"),
        (f"XM9 out inp tail tial {N} W=1 L=1", "", r"own.spice:9: XM9 has its body on tial.*Put its body on vss"),
        (f"XR9 out inp vss {RES} L=0.2", "", r"own.spice:9: XR9 cannot be made"),
        ("XM9 out inp vss vss sky130_fd_pr__esd_nfet_g5v0d10v5 W=20 L=0.55", "", r"own.spice:9: XM9 .* is not drawn"),
        ("", "constraints:\n  match: [[XM1, XM3]]", r"own.yaml:3: constraints.match\[0\]: .*different types"),
        ("", "constraints:\n  match: [[XM1, XM2]]\n  unmatched: [XM2]", r"own.yaml:3: .*contradicts"),
        ("", "constraints:\n  symmetric_nets:\n  - [inp, inn]\n  - [inp, out]", r"own.yaml:5: .*contradicts"),
        ("", "constraints:\n  match: [[XM1, XM22]]", r"own.yaml:3: .*Did you mean 'XM2'"),
        ("", "constraints:\n  pins: {vdd: left}", r"own.yaml:3: .*is a supply"),
        ("", "constraints:\n  outline: [20um, 20um]", r"own.yaml:3: constraints.outline: is too small.* needs \d"),
        ("", "supplies: {vdd: 1.8V}", r"own.yaml:2: supplies: has no ground"),
        ("", "params: {w_ni: 3}", r"own.yaml:2: params.w_ni: .*Did you mean 'w_in'"),
        ("", "cell: switch", r"own.yaml:2: cell: cannot stand beside"),
    ],
)
def test_a_fault_is_named_with_its_line_and_a_remedy(card, more, said, tmp_path):
    with pytest.raises(InputError, match=said):
        run_spec(own(tmp_path, OTA.replace(".ends", f"{card}\n.ends"), more), tmp_path, to="layout")


@pytest.mark.parametrize("more", ["supplies: {vdd: 1.8V, vss: 0V}", ""])
def test_the_substrate_is_a_ground_however_many_bodies_lie_elsewhere(more, tmp_path):
    cards = [f"XM{n} vdd in out out {N} W=1 L=1" for n in (1, 2)] + [f"XM3 out in vss vss {N} W=1 L=1"]
    spec = own(tmp_path, "\n".join([".subckt own in out vdd vss", *cards, ".ends"]), more)
    assert "substrate: vss" in spec.design.circuit.recognised and not spec.warnings


def test_twins_that_cross_are_trimmed_to_equal_capacitance(tech, tmp_path):
    spec = example("strongarm", tmp_path)
    twins = [pair for pair in spec.design.circuit.images.items() if pair[0] < pair[1]]

    def worst():
        wiring = extract_parasitics(extract(clean(spec, tmp_path), tech), tech)
        return max(abs(pair.imbalance) for pair in coupling_table(wiring, twins).pairs)

    assert worst() <= 0.005
    spec.design.circuit.trims_twins = False
    assert worst() > 0.01


def test_results_name_the_netlist_as_the_spec_does(tmp_path):
    results = run_spec(own(tmp_path, OTA), tmp_path, to="layout")
    assert json.loads((results.folder / "results.json").read_text())["params"]["netlist"] == "own.spice"


@pytest.mark.parametrize(("plates", "is_added"), [("in vss", True), ("vss in", False)])
def test_top_plates_on_a_small_gate_get_an_idle_drain_and_say_so(plates, is_added, tmp_path):
    cards = f"XM1 out in vss vss {N} W=0.42 L=0.15\nXC1 {plates} {CAP} W=6 L=6 m=6"
    spec = own(tmp_path, f".subckt own in out vss\n{cards}\n.ends")
    assert len(spec.design.schematic.devices) == 2 + is_added
    assert ["Xantenna_in" in warning for warning in spec.warnings] == [True] * is_added
    clean(spec, tmp_path)


@pytest.mark.parametrize("calls", ["X1 a y vdd vss inv", "X1 a mid vdd vss inv\nX2 mid y vdd vss inv"])
def test_a_packaged_macro_is_routed_once_and_twice(calls, tmp_path):
    case = Path(__file__).parents[2] / "cases/netlists/own_macro.yaml"
    (tmp_path / "top.spice").write_text(case.with_suffix(".spice").read_text().replace("X1 a y vdd vss inv", calls))
    clean(load_spec(case, [f"netlist={tmp_path / 'top.spice'}"]), tmp_path)


def test_nets_that_cannot_be_mirrored_are_refused(tmp_path):
    gates = [f"X{n} {a} vss vss vdd vdd {y} sky130_fd_sc_hd__inv_1" for n, (a, y) in enumerate(("ab", "bc", "cd"))]
    with pytest.raises(InputError, match=r"symmetric_nets\[0\]: b or c lies .* among standard cells"):
        own(
            tmp_path, "\n".join([".subckt own a d vdd vss", *gates, ".ends"]), "constraints: {symmetric_nets: [[b, c]]}"
        )
