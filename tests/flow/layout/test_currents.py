"""Wires and vias are drawn for their current. The electrical stage judges them from the GDS file."""

from pathlib import Path

import klayout.db as db
import pytest
from heavy_currents import N, P, loaded_primitive
from own_netlists import own
from sweeps import assert_clean

from ranvier.flow.circuit import Circuit
from ranvier.flow.errors import InputError
from ranvier.flow.layout import lay_out
from ranvier.flow.layout.block import lay_out_for
from ranvier.flow.layout.estimate import estimated
from ranvier.flow.pipeline.currents import rounded_up
from ranvier.flow.pipeline.run import run_spec
from ranvier.flow.primitives import Size, fet, fet_pair, guarded
from ranvier.flow.spec import load_spec

CASES = Path(__file__).parents[2] / "cases" / "electrical"
STACK = f""".subckt own g out x vdd vss
XM1 out g mid vdd {P} W=200 L=0.15 nf=20
XM2 mid g vdd vdd {P} W=200 L=0.15 nf=20
XM3 x g vss vss {N} W=1 L=1
.ends
"""


def switch(amps=None):
    c = Circuit("switch", "g out", "vss")
    c.add("m", fet(Size(w=100, l=0.15, fingers=10), d="out", g="g", s="vss", b="vss"))
    if amps:
        c.carry("out", current=amps)
    return c


def shapes(layout, tech, layer):
    return db.Region(layout.top.begin_shapes_rec(layout.layout.layer(*tech.layers[layer]))).merged()


def test_the_pass_device_meets_its_drop_with_resistance_and_no_constraint(tmp_path):
    spec = load_spec(CASES / "pass_device.yaml", ["extraction.mode=rc"])
    results = run_spec(spec, tmp_path)
    assert results.status == "pass" and results.stages["layout"].warnings == []
    assert results.stages["electrical"].details["nearest"].keys() >= {"current", "drop"}
    assert 0.085 < results.metrics["drop"].extracted < 0.125


def test_no_current_crosses_a_resistors_ring(tmp_path):
    results = run_spec(load_spec(CASES / "ring_path.yaml"), tmp_path)
    assert results.status == "pass"
    assert results.metrics["vb"].extracted == pytest.approx(0.123, abs=0.001)


@pytest.mark.parametrize(("cell", "seed"), [("diff_pair", 0), ("current_mirror", 3), ("resistor", 0), ("switch", 2)])
def test_a_primitive_with_much_current_is_clean(cell, seed, tech, tmp_path):
    assert_clean(loaded_primitive(cell, seed, tech), tech, tmp_path)


def test_a_small_current_moves_no_shape(tech):
    assert lay_out(switch(0.25e-3), tech) == lay_out(switch(), tech) != lay_out(switch(0.35e-3), tech)


def test_a_current_reaches_the_pin_from_a_block_in_a_guard_ring(tech, tmp_path):
    top = Circuit("top", "g drain", "vss")
    top.add("inner", guarded(switch(20e-3), substrate="vss"), out="drain")
    layout = assert_clean(top, tech, tmp_path)
    pins = [pin.bbox() for layer in ("met3.pin", "met4.pin") for pin in shapes(layout, tech, layer).each()]
    assert sum(max(pin.width(), pin.height()) >= 1000 * 20 / 6.8 for pin in pins) == 2  # the drain and the ground


def test_symmetric_nets_stay_mirror_images(tech, tmp_path):
    c = Circuit("pair", "a b p n tail", "vss")
    c.mirror(("a", "b"), ("p", "n"))
    c.add_centred("m", fet_pair(Size(w=80, l=0.15, fingers=16), d=("a", "b"), g=("p", "n"), s="tail", b="vss"))
    c.carry("a", current=5e-3)
    layout = assert_clean(c, tech, tmp_path)
    for layer in ("met3", "met4"):
        wide = shapes(layout, tech, layer).sized(-600)
        assert not wide.is_empty() and (wide ^ wide.transformed(db.Trans.M90)).is_empty()


def test_a_stated_current_is_followed_as_far_as_the_ports(tech, tmp_path):
    spec = own(tmp_path, STACK, "constraints: {currents: {OUT: 10mA}}")
    currents, nets, warnings = estimated(spec.design.schematic, spec.design.circuit.currents, tech)
    assert currents == {"XM1": [0.01, 0, 0.01, 0], "XM2": [0.01, 0, 0.01, 0], "XM3": [0, 0, 0, 0]}
    assert (nets, warnings) == ({"out": 0.01, "mid": 0.01, "vdd": 0.01}, [])


def test_a_current_that_cannot_be_met_is_named(tech):
    _, warnings = lay_out_for(switch(), tech, {"m": [(0.13, 0.13), (0, 0), (0.13, 0.13), (0, 0.13)]})
    assert warnings[0].startswith("net out needs wiring for 130 mA, but the metal on its fingers takes")
    (c := switch()).carry("g", current=0.01)
    assert lay_out_for(c, tech)[1] == ["net g has a current, but no source, drain or resistor to carry it."]


@pytest.mark.parametrize(
    ("written", "problem"),
    [
        ("{outt: 1mA}", "currents.outt: own has no net 'outt'"),
        ("{out: 1V}", "currents.out: "),
        ("{out: 50}", "has no unit"),
        ("{out: -1mA}", "currents.out: "),
        ("{out: 50A}", "currents.out: "),
        ("{out: 1mA, OUT: 2mA}", "is out again"),
    ],
)
def test_a_bad_current_is_refused(written, problem, tmp_path):
    with pytest.raises(InputError, match=problem):
        own(tmp_path, STACK, f"constraints: {{currents: {written}}}")


def test_a_cell_is_refused_a_current_on_no_net_or_in_milliamperes(tech):
    (c := switch()).carry("outt", current=0.01)
    with pytest.raises(InputError, match="no part is on net 'outt'"):
        c.netlist(tech)
    with pytest.raises(InputError, match="at most 1 A, not 50"):
        switch(50)


@pytest.mark.parametrize("amps", [1e-3, 2e-3, 2.5e-3, 3e-3, 5e-3, 10e-3, 50e-3, 60e-3, 100e-3])
def test_the_last_digits_of_a_round_current_change_nothing(amps):
    assert amps <= rounded_up(0.98 * amps) == rounded_up(1.02 * amps) < 2.1 * amps
