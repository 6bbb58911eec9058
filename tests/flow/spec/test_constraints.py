"""A spec's constraints, on a cell as on a netlist."""

import re
from itertools import permutations
from pathlib import Path

import pytest
from sweeps import assert_clean

from ranvier.flow.errors import InputError
from ranvier.flow.extract import extract
from ranvier.flow.layout import tile_of
from ranvier.flow.layout.wiring import Ports
from ranvier.flow.spec import load_spec

EXAMPLES = Path(__file__).parents[3] / "examples"
CELL = """
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.primitives import Size, fet, fet_pair, lone_capacitor
from ranvier.flow.units import Length


class Sizes(Params):
    w: Length = 16


def ota(p: Sizes) -> Circuit:
    bias = Circuit("bias", ports="bias tail vss")
    bias.add("diode", fet(Size(w=4), d="bias", g="bias", s="low", b="vss"))
    bias.add("foot", fet(Size(w=4), d="low", g="bias", s="vss", b="vss"))
    bias.add("tail", fet(Size(w=8, fingers=4), d="tail", g="bias", s="vss", b="vss"))
    c = Circuit("ota", ports="inp inn out bias", supplies="vss vdd")
    c.mirror(("inp", "inn"), ("x", "out"))
    c.add_centred("load", fet_pair(Size(device="pfet_01v8", w=8, fingers=4), d=("x", "out"), g="x", s="vdd", b="vdd"))
    c.add_centred("input", fet_pair(Size(w=p.w, fingers=4), d=("x", "out"), g=("inp", "inn"), s="tail", b="vss"))
    c.add("bias", bias)
    c.add("hold", lone_capacitor(50e-15, "out", "vss"))
    return c
"""


def spec_with(constraints, folder, more=""):
    (folder / "own.py").write_text(CELL)
    lines = "".join(f"  {line}\n" for line in constraints.splitlines())
    (folder / "own.yaml").write_text(f"cell: own.py:ota\nconstraints:\n{lines}{more}")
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


def parts_of(spec):
    """Where each lies, in tracks."""
    tile = tile_of(spec.design.circuit, spec.tech, Ports.ANY_EDGE)
    return {path: spot.extent for path, spot in tile.parts.items()}


def test_a_cells_parts_are_directed_and_guarded_by_their_paths(tmp_path):
    said = "place:\n  bias.tail: {below: [bias.foot, input]}\n  hold: {above: load}\nguard: [hold, bias.tail]"
    plain, spec = spec_with("", tmp_path), spec_with(said, tmp_path)
    before, at = parts_of(plain), parts_of(spec)
    assert at["bias.tail"].top < min(at["bias.foot"].bottom, at["input"].bottom)
    assert at["hold"].bottom > at["load"].top
    assert all(at[name].columns > before[name].columns for name in ("hold", "bias.tail"))
    assert_clean(spec.design.circuit, spec.tech, tmp_path)


def test_a_resized_cell_keeps_its_earlier_placement(tmp_path):
    before = parts_of(spec_with("", tmp_path))
    after = parts_of(spec_with("earlier: {params: {}}", tmp_path, "params: {w: 22um}\n"))
    assert after["input"].rows > before["input"].rows
    for a, b in permutations(before, 2):
        assert not (before[a].top < before[b].bottom and after[a].bottom > after[b].top), (a, b)
        assert not (before[a].right < before[b].left and after[a].left > after[b].right), (a, b)


@pytest.mark.parametrize(
    ("said", "message"),
    [
        ("place: {XM1: {above: XM2}}", r"place.XM1.above: cannot place XM1 above XM2, since they are drawn as one"),
        ("place: {XM1: {above: XM77}}", r"place.XM1.above: two_stage has no device 'XM77'"),
        ("place: {M7: {above: XC1}, XC1: {above: XM7}}", r"place.XC1.above: .*other directions say the opposite"),
        ("place: {XM7: {at: [1um, 1um]}}", r"place.XM7.at: coordinates start at .* Give the cell an outline"),
        ("place: {XM7: {turn: 45}}", r"place.XM7.turn: cannot be 45"),
        ("place: {XM7: {}}", r"place.XM7: says nothing"),
        ("keep_out: [{layers: met1}]", r"keep_out\[0\]: a keep-out is either 'over' a part or a 'box'"),
        ("pin_order: {left: [inp, out]}, pins: {out: top}", r"pin_order.left: has out, which is also put on the top"),
        ("earlier: {netlist: absent.spice}", r"earlier: cannot make the earlier design: .*absent.spice"),
        ("pin_order: {left: [inp]}}\ntapeout: {target: tinytapeout", r"pin_order: a tile's pins have their own order"),
    ],
)
def test_what_a_netlist_cannot_be_told_is_refused_before_any_work(said, message, tmp_path):
    (tmp_path / "own.yaml").write_text(f"netlist: {EXAMPLES}/two_stage.spice\nconstraints: {{{said}}}\n")
    with pytest.raises(InputError, match=rf"own.yaml:2: constraints.{message}"):
        load_spec(tmp_path / "own.yaml")


def test_a_netlists_devices_and_pins_go_where_they_are_told(tech, tmp_path):
    said = "place: {XM7: {above: XM1}, XR1: {right_of: XC1}}, pin_order: {left: [out, inn, inp]}"
    (tmp_path / "own.yaml").write_text(f"netlist: {EXAMPLES}/two_stage.spice\nconstraints: {{{said}}}\n")
    layout = assert_clean(load_spec(tmp_path / "own.yaml").design.circuit, tech, tmp_path)
    devices = extract(layout, tech).netlist.devices
    output, pair = ([d.at[1] for d in devices if d.nets[1] == gate and "fet" in d.type] for gate in ("first", "inn"))
    assert min(output) > max(pair)
    resistor, capacitor = ([d.at[0] for d in devices if kind in d.type and "zero" in d.nets] for kind in ("res", "cap"))
    assert min(resistor) > max(capacitor)
    texts = (shape.text for layer in layout.layout.layer_indexes() for shape in layout.top.shapes(layer).each())
    pins = {text.string: text.position() for text in texts if text}
    assert pins["out"].y < pins["inn"].y < pins["inp"].y
    assert pins["out"].x == pins["inn"].x == pins["inp"].x < layout.top.bbox().left + 1000


def test_the_manuals_examples_are_laid_out_clean(tech, tmp_path):
    page = (EXAMPLES.parent / "docs/using/constraints.md").read_text(encoding="utf-8")
    for text in re.findall(r"```yaml\n(.*?)```", page, re.DOTALL):
        (tmp_path / "own.yaml").write_text(text.replace("netlist: ", f"netlist: {EXAMPLES}/"))
        circuit = load_spec(tmp_path / "own.yaml").design.circuit
        if circuit.wishes and not circuit.earlier:  # the others take longer, and show no more than the tests above
            assert_clean(circuit, tech, tmp_path)


def test_an_earlier_netlist_is_among_the_files_that_decide_the_layout(tmp_path):
    (tmp_path / "old.spice").write_text((EXAMPLES / "two_stage.spice").read_text().replace("W=64", "W=48"))
    said = f"netlist: {EXAMPLES}/two_stage.spice\nconstraints: {{earlier: {{netlist: old.spice}}}}\n"
    (tmp_path / "own.yaml").write_text(said)
    assert load_spec(tmp_path / "own.yaml").design.reads[str(tmp_path / "old.spice")]
