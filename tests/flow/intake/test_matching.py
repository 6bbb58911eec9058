"""Matched groups of a netlist: their arrays, their dummies, and what is said of them."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from matched_groups import allows_a_centroid, centroid_distance, random_group
from own_netlists import CAP, RES, N, P, clean, example, own

from ranvier.flow.errors import InputError
from ranvier.flow.extract import extract
from ranvier.flow.gds.layers import drawn
from ranvier.flow.lvs import compare
from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import load_spec
from ranvier.flow.spice.read import read_schematic

CASES = Path(__file__).parents[2] / "cases"
HIGH = "sky130_fd_pr__res_xhigh_po_0p69"


def circuit(*cards, ports="a b c"):
    return "\n".join([f".subckt own {ports} vdd vss", *cards, f"XM99 vdd a vss vss {N} W=1 L=0.15", ".ends"])


def measured(spec, folder):
    results = run_spec(spec, folder, to="lvs")
    assert results.status == "pass"
    return results, {" ".join(group["devices"]): group for group in results.stages["electrical"].details["matching"]}


def dummies(spec):
    return spec.design.schematic.devices[len(spec.design.simulated.devices) :]


def test_a_pair_a_mirror_and_two_loads_each_share_a_centroid(tech, tmp_path):
    results, groups = measured(load_spec(CASES / "netlists/matching.yaml"), tmp_path)
    assert groups.keys() == {"XM1 XM2", "XM3 XM4 XM5", "XR1 XR2"}
    assert all(group["matched"] and group["centroid_distance"] < 0.01 for group in groups.values())
    assert groups["XM1 XM2"]["stress_threshold"] < 1e-5
    assert 'id="matching"' in (results.folder / "report.html").read_text()
    listed = read_schematic(results.folder / "matching.spice", "matching", tech).devices
    assert {device.name[1:4] for device in listed if "dummy" in device.name} == {"XM1", "XM3", "XR1"}


def test_a_mirror_of_one_to_eight_keeps_its_ratio(tmp_path):
    """Its layout in the same folder, with the reference apart, gives 12.6 µA."""
    run_spec(load_spec(CASES / "electrical/stress.yaml", ["layout=null", "constraints.unmatched=[XM3]"]), tmp_path)
    results = json.loads((tmp_path / "mirror/results.json").read_text())
    assert results["metrics"]["iout"]["extracted"] == pytest.approx(32e-6, rel=0.02)
    assert results["stages"]["electrical"]["warnings"] == []


def test_a_layout_of_ones_own_is_measured_too(tmp_path):
    (group,) = measured(load_spec(CASES / "electrical/stress.yaml"), tmp_path)[1].values()
    assert (group["centroid_distance"], group["matched"]) == (6.12, False)
    assert group["stress_threshold"] == pytest.approx(0.08, abs=0.001)


@pytest.mark.parametrize("seed", [30, 38])
def test_odd_numbers_of_fingers_share_a_centroid(seed, tech, tmp_path):
    """crosscheck/test_matching.py has the whole sweep, and simulates it."""
    text, fingers = random_group(seed)
    assert allows_a_centroid(fingers.values())
    assert centroid_distance(extract(clean(own(tmp_path, text), tmp_path), tech).netlist, fingers) <= 0.1


def test_dummies_hide_no_fault_from_lvs_and_stay_out_of_the_benches(tech, tmp_path):
    spec = example("ota", tmp_path)
    found, wanted = extract(clean(spec, tmp_path), tech).netlist, spec.design.schematic
    assert spec.design.simulated.origin and len(spec.design.simulated.devices) == 6
    assert dummies(spec) and all(device.nets[1] == device.nets[3] for device in dummies(spec))
    wider = replace(wanted.devices[0], params=wanted.devices[0].params | {"w": 20})
    for devices in ((wider, *wanted.devices[1:]), wanted.devices[:-1]):
        assert not compare(found, replace(wanted, devices=devices), tech).matched


SINGLES = [f"XM{n} {net} a vdd vdd {P} W=3 L=1" for n, net in enumerate("abc")]


@pytest.mark.parametrize("more", ["", "constraints: {dummies: false}"])
def test_single_fingers_have_equal_stress_and_are_said_to_lie_apart(more, tmp_path):
    spec = own(tmp_path, circuit(*SINGLES), more)
    group = measured(spec, tmp_path)[1]["XM0 XM1 XM2"]
    assert group["stress_current"] == 0 and 2 < group["centroid_distance"] < 4 and not group["matched"]
    assert "allow no common centroid" in group["reason"] and bool(dummies(spec)) != bool(more)


@pytest.mark.parametrize(
    ("cards", "said"),
    [
        ([f"XM1 b a vss vss {N} W=2 L=1", f"XM2 c b vss vss {N} W=2 L=1"], "allow no common centroid"),
        ([f"XM1 b a vss vss {N} W=2 L=1", f"XM2 c a vss vss {N} W=2.1 L=1"], "2 and 2.1 µm wide"),
        ([f"XM1 b a vdd vdd {P} W=2 L=1", f"XM2 b a c c {P} W=2 L=1"], "bodies are on different nets"),
        ([f"XM1 a b vss {RES} L=10", f"XM2 b c vss {RES} L=37"], "would change their values"),
        ([f"XM1 a b vss {RES} L=10", f"XM2 b c vss {RES[:-4]}1p41 L=10"], "differ in width"),
        ([f"XM1 a b {CAP} W=4 L=4", f"XM2 c b {CAP} W=5 L=4"], "plates differ"),
    ],
)
def test_a_request_that_cannot_be_met_warns(cards, said, tmp_path):
    spec = own(tmp_path, circuit(*cards), "constraints: {match: [[XM1, XM2]]}")
    assert any("XM1, XM2" in warning and said in warning for warning in spec.warnings)
    assert "matched on request: XM1, XM2" not in spec.design.circuit.recognised


def test_a_request_splits_wider_fingers_and_says_so(tmp_path):
    assert any("XM5, XM6, since their fingers" in line for line in example("ota", tmp_path).design.circuit.recognised)
    spec = example("ota", tmp_path, "constraints.match=[[XM5, XM6]]")
    assert ["XM5 is drawn as 4 fingers of 2 µm" in warning for warning in spec.warnings] == [True]
    assert measured(spec, tmp_path)[1]["XM5 XM6"]["matched"]


def test_a_degenerated_mirror_and_its_resistors_are_arrays(tmp_path):
    cards = [f"XM1 a a x vss {N} W=4 L=1 nf=2", f"XM2 b a y vss {N} W=8 L=1 nf=4"]
    cards += [f"XR1 x vss vss {HIGH} L=20", f"XR2 y vss vss {HIGH} L=10"]
    groups = measured(own(tmp_path, circuit(*cards, ports="a b")), tmp_path)[1]
    assert {names: group["matched"] for names, group in groups.items()} == {"XM1 XM2": True, "XR1 XR2": True}


def test_a_ladder_is_one_array_of_equal_segments(tech, tmp_path):
    found = extract(clean(example("ladder", tmp_path), tmp_path), tech).netlist.devices
    assert {(device.params["l"], device.at[1]) for device in found} == {(20, found[0].at[1])}
    assert len(found) == 2 * 9 + 7 + 2


def test_a_bank_is_drawn_for_its_currents(tmp_path):
    cards = [f"XR{n} vdd {net} vss {RES[:-4]}5p73 L=8 m=2" for n, net in enumerate("bc")]
    spec = own(tmp_path, circuit(*cards), "constraints: {currents: {b: 3mA, c: 3mA}}")
    results, groups = measured(spec, tmp_path)
    assert groups["XR0 XR1"]["matched"] and not results.stages["layout"].warnings


LOOSE = f"XM1 b a vdd vdd {P} W=4 L=1 nf=2", f"XR1 b c vss {RES} L=8", f"XC1 c vss {CAP} W=4 L=3"


def test_any_device_gets_dummies_on_request(tmp_path):
    assert not dummies(own(tmp_path, circuit(*LOOSE)))
    spec = own(tmp_path, circuit(*LOOSE), "constraints: {dummies: [[XM1, XR1], XC1]}")
    assert {device.name[:3] for device in dummies(spec)} == {"XM1", "XR1", "XC1"}
    clean(spec, tmp_path)


@pytest.mark.parametrize("guard", ["XM1", "[XM1, XC1, XM99]"])
def test_a_guard_is_one_more_closed_ring_of_taps(guard, tech, tmp_path):
    """The resistor has the other."""
    layout = clean(own(tmp_path, circuit(*LOOSE), f"constraints: {{guard: [{guard}]}}"), tmp_path)
    assert sum(polygon.holes() for polygon in drawn(layout, tech, "tap").merged().each()) == 2


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ("guard: [[XM1], [XM2]]", r"guard\[1\]: would hold XM1, which is in an earlier ring"),
        ("dummies: [[XM7]]", r"dummies\[0\]: .*no device 'XM7'"),
    ],
)
def test_a_wrong_group_is_refused(more, said, tmp_path):
    with pytest.raises(InputError, match=said):
        example("ota", tmp_path, f"constraints={{{more}}}")


def test_a_macros_shorted_dummies_need_not_be_in_the_netlist(tmp_path):
    divider = f"XR1 a b vss {HIGH} L=10\nXR2 b vss vss {HIGH} L=10\n"
    macro = clean(own(tmp_path, f".subckt own a b vss\n{divider}.ends"), tmp_path).path.rename(tmp_path / "macro.gds")
    netlist = f".subckt own a b vss\n{divider}.ends\n.subckt both a b c vss\nX1 b c vss own\n{divider}.ends"
    clean(own(tmp_path, netlist, f"name: both\nmacros: {{own: {macro.name}}}"), tmp_path)


def test_a_pin_next_to_the_bodies_of_a_bank_can_be_reached(tmp_path):
    ends = {"b vdd": 70, "b a": 210, "c a": 140, "vdd a": 70, "a c": 140, "b c": 70, "vss vdd": 95.9}
    cards = (f"XR{n} {nets} vss {HIGH[:-4]}1p41 L={l} m={1 + (n == 4)}" for n, (nets, l) in enumerate(ends.items()))
    clean(own(tmp_path, "\n".join([".subckt own a vdd vss", *cards, ".ends"])), tmp_path)


def test_switches_over_current_sources_are_no_differential_pair(tmp_path):
    branch = "XS{0} c {0} m{0} vss {1} W=2 L=0.15\nXM{0} m{0} bias vss vss {1} W=2 L=2"
    found = own(tmp_path, circuit(branch.format("a", N), branch.format("b", N), ports="a b c bias")).design.circuit
    assert "current sources: XMa, XMb" in found.recognised
    assert not [line for line in found.recognised if line.startswith(("differential", "symmetric"))]


def test_a_large_mirror_with_an_odd_finger_is_not_one_long_row(tmp_path):
    outputs = (f"XM{net} {net} a vss vss {N} W=5 L=2 m={m}" for net, m in (("a", 1), ("b", 15), ("c", 240)))
    parts = own(tmp_path, circuit(*outputs)).design.circuit.instances
    assert 2 * max(len(row.gates) for row in parts["XMa"].part.plan) < 150  # µm of gates, where one row has over 500
