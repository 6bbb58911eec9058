"""The design inside a deck: its pins, its own parts and parameters, and probes of its nets and transistors."""

import pytest
from own_decks import run
from own_netlists import N, P

from ranvier.flow.sim import Dut, Metric, bench
from ranvier.flow.verdict.conditions import Samples

DESIGN = f""".param wn=2
.global vdd
.subckt half in out vss
XM1 out in t vss {N} W={{wn*2}} L=0.5 nf=4
XM2 t in vss vss {N} W=3 L=0.5
.ends
.subckt own in out vss
XA in out vss half
XB in out vss half
XP out out vdd vdd {P} W=8 L=0.5 nf=2
.ends
"""
CARDS = "title\nVdd vdd 0 1.8\nVin in 0 0.8\n.op\n.print op v(out)\n"


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    return run(tmp_path_factory.mktemp("alone"), DESIGN, f"{CARDS}X1 in out 0 own\n").values


@pytest.mark.parametrize(
    ("cards", "warning"),
    [
        (".include own.spice\nX1 in out 0 own", ""),
        ("X1 0 out in OWN\n.subckt own vss out in\n.ends", ""),
        ("X1 out in 0 own\n.subckt own out in vss\nR1 in out 1\n.ends", "differs from the design"),
        (".param wn=9\nX1 in out 0 own", "keeps its own wn"),
        ("X1 in out 0 own\nX2 in other 0 half\n.subckt half a b c\nR1 a b 1\n.ends", ""),
        ("Xb out in box\n.subckt box y a\nX1 a y 0 own\n.ends", ""),
    ],
)
def test_the_design_is_the_specs_whatever_the_deck_defines(cards, warning, alone, tmp_path):
    found = run(tmp_path, DESIGN, f"{CARDS}{cards}\n")
    assert found.values == pytest.approx(alone, rel=1e-6)
    assert warning in " ".join(found.warnings) and bool(warning) == bool(found.warnings)


def test_the_specs_parameters_reach_the_design(alone, tmp_path):
    deck = f"{CARDS}X1 in out 0 own\n"
    changed, written = (
        run(tmp_path, *case) for case in ((DESIGN, deck, "params: {wn: 4}"), (DESIGN.replace("wn=2", "wn=4"), deck))
    )
    assert changed.values == written.values != alone


def test_probes_read_a_flat_netlist_as_they_do_the_users(tmp_path):
    """There XM1 is four fingers, and the two XP that the deck places are apart from each other."""
    device = f"@m.x1.xa.xm1.m{N}"
    deck = f"""{CARDS}X1 in out 0 own
        .ic v(x1.xa.t)=0.1
        .dc vin 0.7 0.9 0.1
        .meas dc gm find {device}[gm] at=0.8
        .control
        op
        let gain = {device}[gm] / {device}[gds]
        print gain v(x1.xa.t) {device}[id] {device}[vgs] {device}[vth] @m.x1.xp.m{P}[gm]
        .endc
        """
    written, flat = (run(tmp_path, DESIGN, deck, flat=is_flat) for is_flat in (False, True))
    assert len(written.values) == 8 and flat.values == pytest.approx(written.values, rel=0.01)
    assert written.metrics["gm"].unit == "S"


def test_a_python_bench_has_the_ideal_parts_of_a_schematic_and_its_chips_differ(tmp_path):
    spec = run(
        tmp_path, DESIGN.replace("XP out out vdd vdd", "R1 out vdd 10k\nXP 0 vdd vdd vdd"), f"{CARDS}X1 in out 0 own\n"
    )

    @bench({"out": Metric("V")})
    def level(dut):
        (op,) = dut.simulate("op", f"{dut.instance(vss='0', gnd='0')}\nVdd vdd 0 1.8\nVin in 0 0.8", "op")
        return {"out": op.v("out")[0]}

    chips = (None, Samples(1, range(1)), Samples(1, range(1, 2)), Samples(1, range(1)))
    plain, *drawn = (
        level.run(Dut(spec.spec.design.schematic, spec.spec.tech, tmp_path, samples=s))["out"] for s in chips
    )
    assert plain == pytest.approx(spec.values["v_out"], rel=1e-4)
    assert plain != drawn[0] == drawn[2] != drawn[1]
