"""A spec's constraints, on a cell as on a netlist."""

import pytest

from ranvier.flow.errors import InputError
from ranvier.flow.spec import load_spec

CELL = """
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.primitives import Size, fet, fet_pair, lone_capacitor


class Empty(Params):
    pass


def ota(p: Empty) -> Circuit:
    bias = Circuit("bias", ports="bias tail vss")
    bias.add("diode", fet(Size(w=4), d="bias", g="bias", s="low", b="vss"))
    bias.add("foot", fet(Size(w=4), d="low", g="bias", s="vss", b="vss"))
    bias.add("tail", fet(Size(w=8, fingers=4), d="tail", g="bias", s="vss", b="vss"))
    c = Circuit("ota", ports="inp inn out bias", supplies="vss vdd")
    c.mirror(("inp", "inn"), ("x", "out"))
    c.add_centred("load", fet_pair(Size(device="pfet_01v8", w=8, fingers=4), d=("x", "out"), g="x", s="vdd", b="vdd"))
    c.add_centred("input", fet_pair(Size(w=16, fingers=4), d=("x", "out"), g=("inp", "inn"), s="tail", b="vss"))
    c.add("bias", bias)
    c.add("hold", lone_capacitor(50e-15, "out", "vss"))
    return c
"""


def spec_with(constraints, folder):
    (folder / "own.py").write_text(CELL)
    lines = "".join(f"  {line}\n" for line in constraints.splitlines())
    (folder / "own.yaml").write_text(f"cell: own.py:ota\nconstraints:\n{lines}")
    return load_spec(folder / "own.yaml")


def test_a_cell_takes_pins_weights_and_a_shape(tmp_path):
    said = "pins: {out: top}\npin_order: {left: [inn, inp]}\nweights: {bias.low: 5, OUT: 2}\naspect_ratio: 2"
    c = spec_with(said, tmp_path).design.circuit
    assert (c.exits, c.pin_order) == ({"out": "top", "inn": "left", "inp": "left"}, {"left": ("inn", "inp")})
    assert (c.weights, c.aspect_ratio) == ({"bias.low": 5, "out": 2}, 2)


def test_a_cells_parts_get_dummies_or_lose_them(tmp_path):
    def with_dummies(constraints):
        devices = spec_with(constraints, tmp_path).design.schematic.devices
        return {device.name.rpartition(".")[0] for device in devices if "dummy" in device.name}

    assert with_dummies("") == {"load", "input"}
    assert with_dummies("dummies: [bias.tail]") == {"load", "input", "bias.tail"}
    assert with_dummies("dummies: [bias]") == {"load", "input", "bias.tail", "bias.foot", "bias.diode"}
    assert with_dummies("dummies: false") == set()


def test_every_problem_of_the_constraints_has_its_line(tmp_path):
    said = "match: [[a, b]]\nguard: [[load, input]]\ndummies: [bias.tial]\npins: {vdd: top}\nweights:\n  bias.lo: 2"
    with pytest.raises(InputError) as refused:
        spec_with(said, tmp_path)
    assert [line.partition("own.yaml:")[2][:60] for line in str(refused.value).splitlines()] == [
        "3: constraints.match: is for a netlist. A cell says this its",
        "4: constraints.guard[0]: one ring goes round one part of a c",
        "5: constraints.dummies[0]: own has no part 'bias.tial'. Did ",
        "6: constraints.pins.vdd: is a supply, whose ring lies on eve",
        "8: constraints.weights.bias.lo: own has no net 'bias.lo'. Di",
    ]
