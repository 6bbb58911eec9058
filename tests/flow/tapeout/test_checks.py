"""Each of the tapeout checks can fail: faults are planted in a clean macro."""

import klayout.db as db
import pytest

from ranvier.flow.extract import extract
from ranvier.flow.frames.shipped import lay_out_framed
from ranvier.flow.gds.read import read_layout
from ranvier.flow.gds.write import gds_bytes
from ranvier.flow.spec import load_spec
from ranvier.flow.tapeout.checks import check_tapeout


@pytest.fixture(scope="module")
def macro(tech):
    spec = load_spec("switch", ["params.kind=transmission_gate", "tapeout.margin=10um"])
    return spec, lay_out_framed(spec.design.circuit, spec.tapeout, tech)[0]


@pytest.fixture
def check(macro, tech, tmp_path):
    def check(damage):
        (spec, gds), layout = macro, db.Layout()
        layout.read_bytes(gds)
        top = layout.top_cell()
        top.flatten(True)
        damage(top, lambda name: top.shapes(layout.layer(*tech.layers.get(name, name))))
        (tmp_path / "damaged.gds").write_bytes(gds_bytes(layout))
        file = read_layout(tmp_path / "damaged.gds", spec.top)
        found = check_tapeout(file, extract(file, tech), spec.tapeout, tech)
        return {name: " ".join(problems) for name, problems in found.items() if problems}

    return check


def second_top(top, on):
    top.layout().create_cell("spare").shapes(0).insert(db.Box(500))


def odd_name(top, on):
    child = top.layout().create_cell("a/b")
    child.shapes(top.layout().layer(68, 20)).insert(db.Box(500, 500, 1000, 1000))
    top.insert(db.CellInstArray(child.cell_index(), db.Trans()))


def unlabel(top, on):
    for layer in ("met2.label", "met3.label"):
        for shape in [shape for shape in on(layer).each() if shape.text_string == "a"]:
            on(layer).erase(shape)


def test_the_macro_is_clean(check):
    assert check(lambda top, on: None) == {}


@pytest.mark.parametrize(
    ("damage", "name", "cause"),
    [
        (second_top, "cells", "other top cells beside switch: spare"),
        (odd_name, "cells", "'a/b'"),
        (lambda top, on: on((250, 7)).insert(db.Box(0, 0, 500, 500)), "layers", "250/7"),
        (lambda top, on: on("areaid.mt").insert(db.Box(0, 0, 500, 500)), "layers", "areaid.mt is not allowed"),
        (lambda top, on: on("met1").insert(db.Box(500, 500, 1001, 1000)), "shapes", "off the 5 nm grid"),
        (lambda top, on: on("met1").insert(db.Box(500, 500, 500, 1000)), "shapes", "no area"),
        (lambda top, on: on("met1").insert(db.Box(-500, 0, 0, 500)), "boundary", "outside the boundary"),
        (lambda top, on: on("boundary").clear(), "boundary", "not one rectangle"),
        (unlabel, "pins", "pin a has 0 labels"),
        (lambda top, on: on("met2.pin").insert(db.Box(500, 500, 1000, 1000)), "pins", "not wholly on met2"),
        (lambda top, on: on("met1.label").insert(db.Text("lost", 500, 500)), "pins", "lies on no conductor"),
        (lambda top, on: on("met5").insert(top.bbox().enlarged(-500)), "density", "met5 covers"),
    ],
)
def test_a_fault_is_found(check, damage, name, cause):
    found = check(damage)
    assert list(found) == [name] and cause in found[name], found
