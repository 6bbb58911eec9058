"""The router's antenna repair, judged by DRC and LVS."""

import pytest
from sweeps import assert_clean, laid_out

from ranvier.flow.circuit import Circuit
from ranvier.flow.drc import check_rules
from ranvier.flow.extract import extract
from ranvier.flow.layout import wiring
from ranvier.flow.pex import coupling_table, extract_parasitics
from ranvier.flow.primitives import Size, fet, fet_pair

LEAST = Size(w=0.42, l=0.15, fingers=1)
WIDE = Size(w=20, l=20, fingers=10)


def gate(net):
    return fet(LEAST, d="vss", g=net, s="vss", b="vss")


def driver(net):
    return fet(Size(), d=net, g="on", s="vss", b="vss")


def far_apart(kind):
    """The least gate, 200 µm from the only diffusion on its net."""
    c = Circuit("far_apart", ports="on", supplies="vss")
    near = Circuit("near", ports="a vss")
    near.add("gate", gate("a"))
    if kind == "mirrored":
        c.mirror(("a", "b"))
        c.add_centred("driver", fet_pair(Size(), d=("a", "b"), g=("on", "on"), s="vss", b="vss"))
    else:
        c.add("driver", driver("a"))
    add = c.add_mirrored if kind == "mirrored" else c.add
    add("gate", near if kind == "inside a block" else gate("a"))
    add("spacer", fet(WIDE, d="vss", g="vss", s="vss", b="vss"))
    c.line_up("gate", "spacer", "driver")
    return c


@pytest.mark.parametrize("kind", ["plain", "mirrored", "inside a block"])
def test_a_far_gate_is_clean_only_with_the_repair(kind, tech, tmp_path, monkeypatch):
    repaired = assert_clean(far_apart(kind), tech, tmp_path)
    monkeypatch.setattr(wiring, "exposed_terminals", lambda *_: set())
    plain = laid_out(far_apart(kind), tech, tmp_path)
    assert {found.rule[:6] for found in check_rules(plain, tech).violations} == {"ar.met"}
    if kind == "mirrored":
        assert imbalance(repaired, tech) < imbalance(plain, tech) + 0.002


def imbalance(layout, tech):
    totals = {row.net: row.total for row in coupling_table(extract_parasitics(extract(layout, tech), tech)).nets}
    return abs(totals["a"] / totals["b"] - 1)
