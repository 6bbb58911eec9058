"""One refusal names all that is wrong with a netlist and its constraints, and nothing that only follows from that."""

import re

import pytest
from own_netlists import RES, N, P, own

from ranvier.flow.errors import InputError
from ranvier.flow.spec import SpecError
from ranvier.flow.spice.read import read_schematic

FAULTY = f""".subckt own in out vdd vss spare
XM1 out in vss vss {N} W=1 L=1
XM2 out in vdd vdd {P} W=1 L=1
XM3 a in vss vss sky130_fd_pr__nfet_1v8 W=1 L=1
XM4 out a vss vss {N} W=0.3 L=1
XM5 out b vss vss {N} W=0.3 L=1
L1 b vdd 1u
XM6 out lost vss vss {N} W=wn L=ln
X7 c in absent
XR8 out c vss {RES} L=9000 m=7
XM9 out in vss vss {N} W='1 L=1
.ends
"""
WISHES = """supplies: {vdd: 1.8V, vss: 0V, vcc: 1V}
constraints:
  match: [[XM1, XM2], [XM3, XM4], [XM55, X7/XM1]]
  symmetric_nets: [[a, b], [in, nowhere]]
  guard: [[XM6], [XM77]]
  pins: {vdd: left}
  place: {XM4: {above: XM1}}
"""


def problems(folder, netlist, more=""):
    with pytest.raises(SpecError) as refusal:
        own(folder, netlist, more)
    return [line.replace(f"{folder}/", "") for line in refusal.value.problems]


def test_every_problem_is_named_once_and_no_other(tmp_path):
    wanted = [
        r"own.spice:1: no device is on port spare",
        r"own.spice:4: XM3 uses 'sky130_fd_pr__nfet_1v8'",
        r"own.spice:5: XM4 cannot be made.*0.42um.* The same holds for XM5 at own.spice:6\.$",
        r"own.spice:7: L1 is an ideal inductor",
        r"own.spice:8: the parameter 'wn' is not defined.* for the parameter 'ln' at own.spice:8\.$",
        r"own.spice:8: XM6 has a floating gate",
        r"own.spice:9: X7 uses 'absent'",
        r"own.spice:10: XR8 would have 1,050 segments",
        r"own.spice:11: a ' is never closed",
        r"own.yaml:2: supplies.vcc: own has no net",
        r"own.yaml:4: constraints.match\[0\]: cannot match",
        r"own.yaml:4: constraints.match\[2\]: .*no device 'XM55'",
        r"own.yaml:5: constraints.symmetric_nets\[1\]: .*no net 'nowhere'",
        r"own.yaml:6: constraints.guard\[1\]: .*no device 'XM77'",
        r"own.yaml:7: constraints.pins.vdd: is a supply",
    ]
    found = problems(tmp_path, FAULTY, WISHES)
    assert len(found) == len(wanted), "\n".join(found)
    assert [line for line, pattern in zip(found, wanted, strict=True) if not re.search(pattern, line)] == []


def test_a_line_is_named_once_however_often_its_subcircuit_is_placed(tmp_path):
    inner = f".subckt leg a vss\nXM1 a a vss vss {N} W=0.3 L=1\n.ends\n"
    (found,) = problems(tmp_path, f"{inner}.subckt own a vss\nX1 a vss leg m=40\n.ends\n")
    assert "own.spice:2: X1#1/XM1 cannot be made" in found and "same" not in found


def test_a_long_list_is_cut_short_and_says_so(tmp_path):
    cards = [f"L{n} a vss 1u" for n in range(60)] + [f"X{n} a vss cell{n}" for n in range(120)]
    found = problems(tmp_path, "\n".join([".subckt own a vss", *cards, ".ends"]))
    assert len(found) == 101 and found[0].endswith("L50 at own.spice:52 and 9 more.") and "21 more" in found[-1]


def test_lvs_hears_of_them_all_too(tmp_path, tech):
    (file := tmp_path / "own.spice").write_text(FAULTY)
    with pytest.raises(InputError) as refusal:
        read_schematic(file, "own", tech)
    assert re.findall(r"(?m)^\S+:(\d+):", str(refusal.value)) == ["4", "7", "8", "9", "11"]


def test_a_missing_file_excuses_only_what_it_could_define(tmp_path):
    cards = [
        ".include sizes.inc",
        ".subckt own a vss",
        ".optoin gmin=1p",
        "X1 a vss part",
        f"XM1 a a vss vss {N} W=wn L=1",
    ]
    found = problems(tmp_path, "\n".join([*cards, f"XM2 a a vss vss {N} W=0.1 L=0.1", ".ends"]), "params: {wn: 2}")
    said = [re.search(r"own.spice:(\d): (\S+ \S+).*?(?:made: (.)|$)", line).groups() for line in found]
    assert said == [
        ("1", "the file", None),
        ("3", ".optoin is", None),
        ("6", "XM2 cannot", "w"),
        ("6", "XM2 cannot", "l"),
    ]
