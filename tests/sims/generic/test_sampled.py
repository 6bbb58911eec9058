"""The bench `sampled`: what it reads from a deck, what it refuses, and its answers against closed forms."""

import math
import re
import shutil

import pytest
from clocked_decks import CLOCK, HOLD, INPUT, PHASES, PLACED, SWITCH, SWITCHED_RC, clocked, measured, setup_of
from periodic_circuits import KT

from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.jobs.job import Job, run_job
from ranvier.flow.jobs.parcel import Packer, deliver

RC_DECK = f"X1 in out p1 p2 0 own\n{PHASES}{INPUT}"
PAIR = f".subckt own vinp vinm outn outp clk vdd vss\nXa outp clk vinp {SWITCH}\nXb outn clk vinm {SWITCH}\n.ends\n"
PAIR_PLACED = f"X1 a b y x clk vdd 0 own\nVdd vdd 0 1.8\n{CLOCK}"


def test_a_sampler_has_the_noise_kt_over_c_and_its_pedestal_as_offset(tmp_path):
    found = measured(clocked(tmp_path, read="clk rises", noise_from=0), tmp_path)
    assert found["gain"] == pytest.approx(1, abs=0.001) and found["bandwidth"] == pytest.approx(500e3)
    assert found["output_noise"] ** 2 == pytest.approx(KT / 4e-12, rel=0.01)
    assert 20e-6 < 0.2 - found["output_level"] < 500e-6
    assert found["offset"] == pytest.approx(0.2 - found["output_level"], rel=0.002)


@pytest.mark.parametrize("farads", [4e-12, 24e-12])
def test_a_switched_rc_of_ideal_capacitors_has_its_closed_form(tmp_path, farads):
    """The slower one has not settled after the first wait."""
    deck = RC_DECK + ".ic v(out)=0\n"
    spec = clocked(tmp_path, deck, SWITCHED_RC, f"params.ch={farads}", read="p2", frequency="100Hz", noise_from=0)
    found, pole = measured(spec, tmp_path), farads / (farads + 1e-12)
    corner = math.acos(1 - (1 - pole) ** 2 / (2 * pole)) / (2 * math.pi * 1e-6)
    assert found["gain"] == pytest.approx(1, abs=0.003) and found["bandwidth"] == pytest.approx(corner, rel=0.003)
    assert found["output_noise"] ** 2 == pytest.approx(KT / farads, rel=0.01)
    assert found["output_level"] == pytest.approx(0.2, abs=0.001)


def test_a_testbench_as_xschem_saves_it(tmp_path):
    """Its input is doubled and inverted, and its load's current mirrored, on the way to the output."""
    deck = """**.subckt tb
Xtb IN CLK VDD HELD wrapped c=2p
V1 VDD GND {VDD}
.save i(v1)
V2 CLK GND PULSE(0 {VDD} 0 0 0 {T/2} {T})
VIN sig GND DC 0 SIN(-0.1 10m 1k)
B1 IN GND V = 0.1 - 0.1 - gain*v(sig)*-1
E1 copy GND (HELD,GND) 1
R1 copy net1 1k m=1 noisy=0
Vmeas net1 GND 0
H1 result GND vmeas 500
D1 GND HELD clamp
.subckt wrapped a k p y c=1p
X1 a y k p GND own
C1 y GND 'c*2' m=1
.ic v(y)=0.1
.ends
.model clamp D(is=1e-18)
.lib /foss/pdks/sky130A/libs.tech/combined/sky130.lib.spice tt
.param VDD=1.8 T=1u gain=-2
.temp 27
.control
save all
tran 1n 2m
plot v(held)
.endc
**.ends
.GLOBAL GND
.end"""
    found = measured(clocked(tmp_path, deck, read="CLK rises", output="result", noise_from=0), tmp_path)
    assert (found["gain"], found["output_level"]) == pytest.approx((1, 0.1), rel=0.002)
    assert (2 * found["output_noise"]) ** 2 == pytest.approx(KT * 300.15 / 310.15 / 4e-12, rel=0.01)


def test_the_phase_that_resets_the_output_is_not_read(tmp_path):
    netlist = f".subckt own in out p1 p2 vss\nXa out p1 in {SWITCH}\nXb out p2 vss {SWITCH}\n.ends\n"
    deck = RC_DECK + "Ch out 0 1p\n"
    found = measured(clocked(tmp_path, deck, netlist), tmp_path)
    assert found["gain"] == pytest.approx(1, abs=0.001) and not found["warnings"]
    with pytest.raises(DesignError, match="out does not respond to Vin when it is read at 'p2'"):
        measured(clocked(tmp_path, deck, netlist, read="p2"), tmp_path)


def test_a_clusters_worker_gets_the_deck_with_what_it_includes(tmp_path):
    (project := tmp_path / "project").mkdir()
    spec = clocked(project, RC_DECK, SWITCHED_RC, read="p2")
    design, at = spec.design, spec.conditions.nominal
    on = design.simulated, 1.0, at, "compiled", spec.tech.name, design.cell, design.written, tmp_path
    packed = Packer().pack(run_job, Job(spec.benches[0], "schematic", *on, nominal=at, is_watched=False))
    shutil.rmtree(project)
    product, failure = deliver(packed)
    assert not failure and product.data["values"]["gain"] == pytest.approx(1, abs=0.003)


def test_a_circuit_that_has_not_settled_gives_no_number(tmp_path):
    with pytest.raises(DesignError, match=r"to go.*longer 'settling' than 5 µs"):
        measured(clocked(tmp_path, RC_DECK + ".ic v(out)=0\n", SWITCHED_RC, read="p2", settling="5us"), tmp_path)


@pytest.mark.parametrize(
    ("clocks", "period", "phases"),
    [
        (CLOCK, 1e-6, {"clk": 0.501, "clk rises": 1}),
        (PHASES.replace("p1", "clk"), 1e-6, {"clk": 0.451, "p2": 0.951}),
        (
            "V1 clk 0 pulse(0 1.8 0.05u 1n 1n 0.4u 1u)\nV2 p2 0 pulse(0 1.8 0.55u 1n 1n 0.47u 1u)",
            1e-6,
            {"clk": 0.451, "p2": 0.021},
        ),
        ("Vclk clk 0 PULSE 0, 1.8, 0, 1ns, 1ns, 0.9us, 1us", 1e-6, {"clk": 0.901, "clk rises": 1}),
        ("Vclk clk 0 pwl(0 0 1n 1.8 1u 1.8 1.001u 0 2u 0) r=0", 2e-6, {"clk": 0.5, "clk rises": 1}),
        (
            ".param f=2meg\n.subckt ck o t=1 d=0.5\nV1 o 0 pulse(0 {supply} 0 1n 1n '(t*d)-1n' {t})\n.ends\n"
            "Xc clk ck t={1/f} d=0.25",
            0.5e-6,
            {"clk": 0.25, "clk rises": 1},
        ),
        (CLOCK + "Vreset r 0 pulse(1.8 0 3u 1n 1n 1 2)", 1e-6, {"clk": 0.501, "clk rises": 1}),
    ],
)
def test_the_period_and_the_phases_come_from_the_clocks(tmp_path, clocks, period, phases):
    setup = setup_of(clocked(tmp_path, PLACED + INPUT + clocks), tmp_path)
    assert setup.period == pytest.approx(period)
    assert [moment.name for moment in setup.moments] == list(phases)
    assert [moment.time / period for moment in setup.moments] == pytest.approx(list(phases.values()), abs=2e-4)


def test_the_spec_sets_the_decks_own_parameters(tmp_path):
    deck = PLACED + INPUT + ".param T=1u\nVclk clk 0 pulse(0 1.8 0 1n 1n {T/2} {T})"
    assert setup_of(clocked(tmp_path, deck, HOLD, "bench_params.deck_params.T=3us"), tmp_path).period == pytest.approx(
        3e-6
    )
    with pytest.raises(InputError, match=r"no .param w to set. Choose from: t"):
        clocked(tmp_path, deck, f".param w=1\n{HOLD}", "bench_params.deck_params.w=2")
    with pytest.raises(InputError, match="quick"):
        clocked(tmp_path, deck, HOLD, "bench_params.deck_params.T=quick")


def test_clocks_of_several_rates_have_a_common_period(tmp_path):
    deck = PLACED + INPUT + CLOCK + "Vb b 0 pulse(0 1.8 0 1n 1n 0.5u 1.5u)"
    setup = setup_of(clocked(tmp_path, deck, read="7.4us"), tmp_path)
    assert (setup.period, setup.moments[0].time) == pytest.approx((3e-6, 1.4e-6))


@pytest.mark.parametrize(
    ("sources", "params", "drive"),
    [
        ("Va a 0 0.3 ac 1\nVb b 0 0.3 ac 1 180", {}, {"va": 0.5, "vb": -0.5}),
        ("Vc c 0 0.3\nVa a c ac 0.5\nVb c b ac 0.5", {}, {"va": 0.5, "vb": 0.5}),
        ("Va a 0 sin(0.3 0.1 1k)\nVb b 0 SIN(0.3 0.1 1k 0 0 180)", {}, {"va": 0.5, "vb": -0.5}),
        ("Vb b 0 0.3\nVa a 0 0.3", {}, {"va": 0.5, "vb": -0.5}),
        ("Vd d 0 ac\nVc c 0 0.3\nEa a c d 0 0.5\nEb b c d 0 -0.5", {}, {"vd": 1}),
        ("Va a 0 0.3 ac 1\nVb b 0 0.3 ac 1", {"input": "[vinm, Va]"}, {"vb": 0.5, "va": -0.5}),
    ],
)
def test_the_input_and_the_output_are_found(tmp_path, sources, params, drive):
    setup = setup_of(clocked(tmp_path, PAIR_PLACED + sources, PAIR, **params), tmp_path)
    assert setup.drive == drive and setup.output == ("x", "y")


def test_clocks_and_supplies_follow_the_corner_and_other_levels_do_not(tmp_path):
    deck = PLACED + INPUT + CLOCK + "Ven en 0 1.8\nVref ref 0 0.9"
    sources = setup_of(clocked(tmp_path, deck), tmp_path, supply=1.62).clocks.sources
    expected = [
        "vdd vdd 0 1.62",
        "vclk clk 0 pulse(0 1.62 0 1e-09 1e-09 5e-07 1e-06)",
        "ven en 0 1.62",
        "vref ref 0 0.9",
    ]
    assert [source.card(1) for source in sources] == expected


def test_the_clocks_are_the_supply_of_a_circuit_that_has_no_other(tmp_path):
    spec = clocked(tmp_path, RC_DECK, SWITCHED_RC)
    assert not spec.warnings and "pulse(0 1.62 " in setup_of(spec, tmp_path, supply=1.62).clocks.clocks[0].card(1)
    spec = clocked(tmp_path, RC_DECK.replace("1.8", "1.5"), SWITCHED_RC)
    assert "a sign-off will fail" in spec.warnings[0]
    with pytest.raises(InputError, match="no source follows the supply"):
        setup_of(spec, tmp_path, supply=1.62)


def test_what_is_not_taken_as_it_is_written_is_named(tmp_path):
    deck = PLACED + CLOCK + "Vin in 0 dc 0 sin(0.3 0.1 1k)\nVr r 0 pwl(0 1.8 2u 1.8 2.1u 0)\n.option reltol=0.1\n"
    said = " ".join(clocked(tmp_path, deck + ".param mc_mm_switch=1\n.tran 1n 1m\n").warnings)
    for part in ("Vin is held at 300 mV", "stays at 0 V from 2.1 µs on", "its own options", "no random", "analyses"):
        assert part in said
    assert clocked(tmp_path).warnings == []


@pytest.mark.parametrize(
    ("deck", "params", "message"),
    [
        (INPUT + "Vclk clk 0 1.8", {}, "there is no clock"),
        (INPUT + "Vclk clk 0 pwl(0 0 1n 1.8 1u 1.8 1.001u 0)", {}, "there is no clock"),
        (INPUT + CLOCK + "Vb b 0 pulse(0 1 0 1n 1n 0.1u 0.3333u)", {}, "do not come round together"),
        (INPUT + CLOCK + "Vb b 0 sin(0 1m 10k)", {}, "deck.spice:8: Vb is a sine, and not the input"),
        (INPUT + CLOCK + "Vb b 0 pulse(0 1 0 1n 1n 2u 4u)", {}, "read: is needed, since the clocks have 8 phases"),
        (INPUT + CLOCK, {"period": "2us", "read": "clk"}, "clk has 2 such edges"),
        (INPUT + CLOCK, {"period": "1.5us"}, "Vclk repeats every 1 µs, which does not fit"),
        (INPUT + CLOCK, {"read": "clck"}, "Did you mean"),
        (INPUT + CLOCK, {"read": "5uV"}, "is a voltage"),
        (INPUT + CLOCK, {"output": "outt"}, "Did you mean 'out'"),
        (INPUT + CLOCK, {"output": "gnd"}, "against itself"),
        (INPUT + CLOCK, {"input": "Vinn"}, "Did you mean 'Vin'"),
        (INPUT + CLOCK, {"frequency": "1MHz"}, "carry 500 kHz at most"),
        (INPUT + CLOCK, {"settling": "1s"}, "the limit is 100,000"),
        (INPUT + CLOCK + "Vx x 0 ac 1", {}, "Vin, Vx are not one signal"),
        (CLOCK + "Iin in 0 ac 1", {}, "Iin is a current"),
        (INPUT + "Vclk clk 0 pulse(0 1.8 0 1n 1n 1u 1u)", {}, "not over within its period"),
        (INPUT + "Bclk clk 0 v=0.9+0.9*sin(1e6*time)", {}, "formula of time"),
        (INPUT + CLOCK + "Vn n 0 trnoise(1m 1n)", {}, "cannot take 'trnoise'"),
        (INPUT + CLOCK + "S1 out 0 clk 0 sw\n.model sw sw", {}, "cannot take S1"),
        (INPUT + CLOCK + f"XM out clk 0 {SWITCH}", {}, "takes XM only as a part of the design"),
        (INPUT + CLOCK + ".control\nalter ch 1p\n.endc", {}, "this alter would be lost"),
        (INPUT + CLOCK + ".ic v(x1.nowhere)=0", {}, "the design has no net x1.nowhere"),
    ],
)
def test_what_is_ambiguous_or_not_periodic_is_refused_before_the_work(tmp_path, deck, params, message):
    with pytest.raises(InputError, match=re.escape(message)):
        clocked(tmp_path, PLACED + deck, **params)


def test_an_output_that_no_name_or_source_tells_is_asked_for(tmp_path):
    netlist = HOLD.replace("in out clk", "in a b clk").replace("XS out", f"XT b clk in {SWITCH}\nXS a")
    with pytest.raises(InputError, match="It may be a or b"):
        clocked(tmp_path, f"X1 in a b clk vdd 0 own\nVdd vdd 0 1.8\n{CLOCK}{INPUT}", netlist)
