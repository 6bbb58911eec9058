"""Routing for the circuit: what keeps away from what, and where ports leave. All is read back from the GDS."""

from collections import Counter

import pytest
from own_netlists import clean, example
from sweeps import assert_clean

from ranvier.flow.circuit import Circuit
from ranvier.flow.extract import extract
from ranvier.flow.pex import extract_parasitics
from ranvier.flow.primitives import Size, fet


def nfet(d, g, s, **size):
    return fet(Size(**size), d=d, g=g, s=s, b="vss")


def capacitance(layout, tech):
    """Between each two nets, and of each net in all."""
    totals = Counter()
    for capacitor in extract_parasitics(extract(layout, tech), tech).capacitors:
        totals.update(dict.fromkeys((capacitor.a, capacitor.b, frozenset((capacitor.a, capacitor.b))), capacitor.value))
    return totals


def pins(layout, tech):
    return {label.text: label.at for label in extract(layout, tech).netlist.labels if label.is_pin}


def long_run():
    """Three wires that run side by side, past a long part."""
    c = Circuit("far", ports="", supplies="vss")
    c.add("source", nfet("quiet", "loud", "third"))
    c.add("spacer", nfet("vss", "vss", "vss", w=80, l=2, fingers=20))
    c.add("sink", nfet("quiet", "loud", "third"))
    c.line_up("source", "spacer", "sink")
    return c


def test_a_heavier_net_gets_less_capacitance(tech, tmp_path):
    heavy = long_run()
    heavy.weigh("quiet", weight=30)
    before, after = (capacitance(assert_clean(c, tech, tmp_path), tech) for c in (long_run(), heavy))
    assert after["quiet"] < 0.7 * before["quiet"]


@pytest.mark.parametrize(("side", "order"), [("top", "c a d b"), ("left", "b d a c")])
def test_ports_leave_in_the_order_asked_for(side, order, tech, tmp_path):
    c = Circuit("ordered", ports="a b c d", supplies="vss")
    for name in "abcd":
        c.add(name, nfet("x", name, "vss"))
    c.pins(*order.split(), side=side, in_order=True)
    layout = assert_clean(c, tech, tmp_path)
    at, box, along = pins(layout, tech), layout.top.dbbox(), int(side == "left")
    assert sorted("abcd", key=lambda port: at[port][along]) == order.split()
    assert all(abs(at[port][1 - along] - getattr(box, side)) < 0.5 for port in "abcd")


def test_a_netlist_has_rails_that_take_far_less_room_than_rings(tmp_path):
    spec, areas = example("level_shifter", tmp_path), []
    for spec.design.circuit.tucks_rings in (True, False):
        layout = clean(spec, tmp_path)
        areas.append(layout.top.dbbox().area())
    assert areas[0] < 0.6 * areas[1]
