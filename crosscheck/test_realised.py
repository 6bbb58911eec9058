"""Realised resistors and capacitors, drawn, extracted and simulated, against the values that were asked for."""

import math

import pytest
from own_netlists import N, own
from peers import magic_drc, shuttle_drc

from ranvier.flow.pipeline import run_spec, tape_out
from ranvier.flow.spec import load_spec

KEYS = "realise: true\nsupplies: {vss: 0V}\nbench: deck.spice\n"
SMALL, LARGE = (7, 50, 330, 1e3, 4.7e3, 15e3), (100, 1e3, 2.2e3, 10e3, 47e3, 750e3, 5e6)
FARADS = (3e-15, 47e-15, 350e-15, 1.82e-12, 5e-12, 18e-12)


def measured(letter, values, folder):
    """Each lies between two ports of its own. The current into the grounded one has no strays to ground in it."""
    ports = " ".join(f"a{n} b{n}" for n in range(len(values)))
    cards = [f"{letter}{n} a{n} b{n} {value}" for n, value in enumerate(values)]
    sources = [f"Va{n} a{n} 0 0 ac 1\nVb{n} b{n} 0 0" for n in range(len(values))]
    prints = [f"let y{n} = mag(i(vb{n}))\nprint y{n}" for n in range(len(values))]
    deck = ["* values", f"X1 {ports} 0 own", *sources, ".control", "ac lin 1 1k 1k", *prints, ".endc"]
    (folder / "deck.spice").write_text("\n".join(deck) + "\n")
    netlist = "\n".join([f".subckt own {ports} vss", *cards, *[f"XM1 vss vss vss vss {N} W=1 L=1"], ".ends"])
    results = run_spec(own(folder, netlist, KEYS), folder)
    assert results.status == "pass"
    found = [results.metrics[f"y{n}"] for n in range(len(values))]
    scale = (lambda siemens: 1 / siemens) if letter == "R" else (lambda siemens: siemens / (2e3 * math.pi))
    schematic, extracted = ([scale(getattr(each, view)) for each in found] for view in ("schematic", "extracted"))
    print([f"{a / v - 1:+.2%} {b / v - 1:+.2%}" for v, a, b in zip(values, schematic, extracted, strict=True)])
    return schematic, extracted, results.folder / "own.gds"


@pytest.mark.parametrize(("letter", "values"), [("R", SMALL), ("R", LARGE), ("C", FARADS)])
def test_each_device_has_its_value(letter, values, tmp_path, request):
    schematic, extracted, gds = measured(letter, values, tmp_path)
    assert schematic == pytest.approx(values, rel=0.005, abs=0)
    assert extracted == pytest.approx(values, rel=0.01, abs=2e-15)  # the wires to a plate couple too
    assert shuttle_drc(request.getfixturevalue("deck"), gds, "own") == {}
    assert magic_drc(request.getfixturevalue("magic"), gds, "own") == {}


@pytest.mark.parametrize("target", ["macro", "tinytapeout"])
def test_the_package_says_what_to_supply(target, tmp_path):
    cards = [
        f"XM1 bias bias vss vss {N} W=2 L=1",
        f"XM2 out bias vss vss {N} W=2 L=1",
        "I1 vdd bias 5u",
        "R1 vdd out 50k",
    ]
    deck = "* mirror\nX1 out vdd 0 own\nVdd vdd 0 1.8\n.control\nop\nlet drop = v(vdd)-v(out)\nprint drop\n.endc\n"
    (tmp_path / "deck.spice").write_text(deck)
    keys = (
        "realise: true\nsupplies: {vdd: 1.8V, vss: 0V}\nbench: deck.spice\nlimits: {drop: {min: 0.15V, max: 0.45V}}\n"
    )
    keys += f"conditions: {{corners: [tt], temperatures: [37C], samples: 10}}\ntapeout: {{target: {target}}}"
    own(tmp_path, "\n".join([".subckt own out vdd vss", *cards, ".ends"]), keys)
    tape_out(load_spec(tmp_path / "own.yaml"), tmp_path)
    for page in ("README.md", *["docs/info.md"] * (target != "macro")):
        text = (tmp_path / "own/tapeout" / page).read_text()
        assert "Supply these from outside" in text and "5 µA drawn out of vdd and fed into bias" in text
