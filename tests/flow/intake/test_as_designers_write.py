"""Matched devices as schematics often have them: in parallel, over switches, and with dummies of their own."""

import pytest
from matched_groups import centroid_distance
from own_netlists import CAP, RES, N, P, clean, own

from ranvier.flow.errors import InputError
from ranvier.flow.extract import extract

LOW = f"{P}_lvt"


def spec_of(folder, ports, *cards, more=""):
    netlist = "\n".join([f".subckt own {ports} vdd vss", *cards, f"XM99 vdd vdd vss vss {N} W=0.7 L=0.15", ".ends"])
    return own(folder, netlist, f"constraints: {{{more}}}")


def groups(spec):
    return {" ".join(group.names): (group.kind, group.flaw) for group in spec.design.circuit.matched}


def added(spec):
    return spec.design.schematic.devices[len(spec.design.simulated.devices) :]


def drawn(spec, folder):
    return extract(clean(spec, folder), spec.tech).netlist


UNITS = f"XR a a vss vss {N} W=4 L=1 nf=2", *(f"XO{n} b a vss vss {N} W=2 L=1" for n in range(20))


def test_transistors_in_parallel_are_one_member_of_their_mirror(tmp_path):
    spec = spec_of(tmp_path, "a b", *UNITS)
    assert groups(spec) == {"XR XO0": ("current mirror", "")}
    assert centroid_distance(drawn(spec, tmp_path), {"a": 2, "b": 20}) < 0.1


def test_capacitors_in_parallel_are_one_member_of_their_array(tmp_path):
    cards = (f"XC{n} a {'bc'[n < 4]} {CAP} W=3 L=3" for n in range(20))
    spec = spec_of(tmp_path, "a b c", *cards)
    assert groups(spec) == {"XC0 XC4": ("ratioed capacitors", "")}
    clean(spec, tmp_path)


def test_constraints_name_any_of_those_in_parallel(tmp_path):
    spec = spec_of(tmp_path, "a b", *UNITS[:5], more="match: [[XR, XO3, XO1]], place: {XO2: {above: XM99}}")
    assert groups(spec)["XR XO1"][0] == "matched on request" and "XO2" in spec.design.circuit.holders
    assert "in parallel, and drawn as one: XO1, XO3" in spec.design.circuit.recognised
    with pytest.raises(InputError, match="contradicts another constraint on XO3"):
        spec_of(tmp_path, "a b", *UNITS[:5], more="match: [[XR, XO3, XO1, XO3]]")


@pytest.mark.parametrize(
    ("kind", "cards"),
    [
        ("differential pair", [f"XA x a t vss {N} W=4 L=1 nf=2", f"XB b c t vss {N} W=2 L=1 m=2"]),
        ("differential pair", [f"XA x a t vss {N} W=4 L=1 nf=2", f"XB b b t vss {N} W=4 L=1 nf=2"]),
        ("current sources", [f"XA x a vdd vdd {P} W=4 L=1 nf=2", f"XB b a vdd vdd {P} W=8 L=1 nf=4"]),
        ("current mirror", [f"XA x x vdd vdd {P} W=4 L=1 nf=2", f"XB b x y vdd {P} W=8 L=1 nf=4"]),
    ],
    ids=["nf against m", "a buffer", "no diode", "over a switch"],
)
def test_a_group_is_found(kind, cards, tmp_path):
    others = f"XT t c vss vss {N} W=1 L=2", f"XS y a vdd vdd {P} W=1 L=0.15"
    spec = spec_of(tmp_path, "a b c x", *cards, *others)
    assert groups(spec) == {"XA XB": (kind, "")}


def test_switches_on_one_gate_are_no_current_sources(tmp_path):
    assert not groups(spec_of(tmp_path, "a b c", *(f"X{net} {net} a vss vss {N} W=1 L=0.15" for net in "bc")))


@pytest.mark.parametrize("fingers", [(1, 4), (3, 3), (1, 3), (2, 6)])
def test_no_dummy_lies_on_the_drain_of_a_mirror_that_leaks(fingers, tmp_path):
    """crosscheck/test_matching.py simulates such mirrors down to 1 nA for each square."""
    counts = dict(zip("ab", fingers, strict=True))
    spec = spec_of(tmp_path, "a b", *(f"X{d} {d} a vdd vdd {LOW} W=1 L=2 m={count}" for d, count in counts.items()))
    assert {net for dummy in added(spec) for net in dummy.nets} == {"vdd"}
    assert centroid_distance(drawn(spec, tmp_path), counts) <= 0.1


PAIR = f"XA b a t vss {N} W=8 L=1 nf=4", f"XB c x t vss {N} W=8 L=1 nf=4"


@pytest.mark.parametrize(
    ("dummy", "more", "further"),
    [
        ("t vss vss vss {N} W=8 L=1 nf=4", "", 0),
        ("t vss vss vss {N} W=8 L=1 nf=4", "dummies: false", 0),
        ("t vss vss vss {N} W=2 L=1 m=3", "", 1),
        ("vss vss vss vss {N} W=2 L=1 m=4", "", 4),
    ],
)
def test_a_netlists_own_dummies_flank_their_array(dummy, more, further, tmp_path):
    spec = spec_of(tmp_path, "a b c t x", *PAIR, f"XD {dummy.format(N=N)}", more=more)
    assert "dummies of XA's array: XD" in spec.design.circuit.recognised
    assert sum(device.params["nf"] for device in added(spec)) == further
    fingers = [device for device in drawn(spec, tmp_path).devices if device.params["w"] == 2]
    for height in {finger.at[1] for finger in fingers}:
        gates = [finger.nets[1] for finger in sorted(fingers, key=lambda each: each.at) if finger.at[1] == height]
        assert gates[0] == gates[-1] == "vss" and {"a", "x"} <= {*gates}


def test_own_dummies_flank_single_fingers_and_resistors(tmp_path):
    cards = [f"XM{net} {net} a vdd vdd {P} W=3 L=1" for net in "abc"] + [f"XD vdd vdd vdd vdd {P} W=3 L=1 m=2"]
    cards += [f"XR{net} {net} vss vss {RES} L=10 m=2" for net in "bc"] + [f"XRD vss vss vss {RES} L=10 m=2"]
    spec = spec_of(tmp_path, "a b c", *cards)
    assert not added(spec) and groups(spec).keys() == {"XMa XMb XMc", "XRb XRc"}
    found = sorted(drawn(spec, tmp_path).devices, key=lambda device: device.at)
    for kind in ("pfet_01v8", "res_high_po"):
        first, *_, last = (device for device in found if device.type == kind)
        assert len({*first.nets}) == len({*last.nets}) == 1


def test_a_latch_of_logic_gates_is_no_analogue_pair(tmp_path):
    cards = []
    for out, one, other in (("q", "s", "qb"), ("qb", "r", "q")):
        cards += [f"XN{gate} {out} {gate} vss vss {N} W=1 L=0.15" for gate in (one, other)]
        cards += [f"XP{one} m{out} {one} vdd vdd {P} W=2 L=0.15", f"XP{other} {out} {other} m{out} vdd {P} W=2 L=0.15"]
    assert not spec_of(tmp_path, "s r q", *cards).design.circuit.is_symmetric
