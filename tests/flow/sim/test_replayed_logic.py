"""Logic is replayed without a word from the bench. The whole chip in ngspice is the reference."""

from dataclasses import replace

import numpy as np
import pytest
from replayed_chip import CLOCK, PERIOD, PERIODS, READS, TRAN, bench, chip, mos, nand

from ranvier.flow.dut import Dut
from ranvier.flow.netlist import Parasitic
from ranvier.flow.periodic import NotPeriodic
from ranvier.flow.sim.replay import deciding
from ranvier.flow.sim.replay.standing_in import logic_outputs, outline, replayed
from ranvier.flow.sim.watch.watcher import Watch
from ranvier.flow.verdict.conditions import Conditions, Samples
from ranvier.sims.lib.phases import non_overlap

OPTIONS = {"chgtol": 1e-13}


def filled(dut):
    """The samples of a step, and the charge that the supply has given."""
    meter = "F1 q 0 Vdd 1\nCq q 0 1n\nRq q 0 1t\n.ic v(q)=0 v(out)=0"
    (waves,) = dut.simulate("step", f"{bench(dut)}\n{meter}", TRAN, save=["v(out)", "v(q)"], accuracy="switching")
    return np.interp(READS, waves.sweep, waves.v("out")), waves.v("q")[-1]


def is_replayed(dut):
    return "Vreplayed_" in dut.decks[-1].read_text()


@pytest.fixture
def dut(tech, tmp_path, tmp_path_factory):
    return Dut(chip(), tech, tmp_path, shared=tmp_path_factory.getbasetemp())


def test_samples_supply_and_watch_are_those_of_the_whole_chip(dut, tech):
    netlist = chip(resistors=[Parasitic("aa", "aa.1", 200), Parasitic("vdd", "vdd.1", 20)])
    moved = {"aa": "aa.1", "vdd": "vdd.1"}
    far = (replace(d, nets=tuple(moved.get(n, n) for n in d.nets)) if "phia" in d.nets else d for d in netlist.devices)
    netlist = replace(netlist, devices=tuple(far))
    quick = replace(dut, netlist=netlist, watch=Watch(netlist, tech, "tt"))
    whole = replace(quick, short_cuts=False, watch=Watch(netlist, tech, "tt"))
    (samples, charge) = filled(quick)
    assert is_replayed(quick) and "Ma1_p0" not in quick.decks[-1].read_text()
    (expected, needed) = filled(whole)
    assert not is_replayed(whole)
    assert expected[-1] == pytest.approx(0.3 * (1 - 0.8**7), rel=0.03)
    assert samples[1:] == pytest.approx(expected[1:], rel=1e-3)
    assert charge == pytest.approx(needed, rel=0.01)

    seen, truth = quick.watch.record, whole.watch.record
    assert seen.seen == seen.metered == set(range(len(netlist.devices))) and not seen.gaps
    for net in ("vdd", "a1", "phia"):
        assert seen.nets(netlist)[net].rms == pytest.approx(truth.nets(netlist)[net].rms, rel=0.25)
    assert 1 <= seen.cases[0].ports["vdd"].mean / truth.cases[0].ports["vdd"].mean < 2  # the last gates count twice


def test_a_periodic_analysis_has_the_gain_and_the_noise_of_the_whole_chip(dut):
    def analysed(dut):
        circuit = bench(dut).replace("1p", "0.1p")
        response = dut.periodic("pac", circuit, output="out", period=PERIOD, reads=8.2e-6, accuracy="switching")
        return abs(response.gain({"Vin": 1}, 100e3)), response.noise().rms, is_replayed(dut)

    (gain, noise, was), (true_gain, true_noise, _) = analysed(dut), analysed(replace(dut, short_cuts=False))
    assert was and gain == pytest.approx(true_gain, rel=1e-3) and noise == pytest.approx(true_noise, rel=5e-3)


LOADED = chip(capacitors=[Parasitic(f"phi{x}", "vss", 100e-15) for x in "ab"])


def paced_clock(late=0.0):
    """Its times have SPICE's suffixes, so ngspice reads them a rounding away from the same times written out."""
    starts = 250 + 500 * np.arange(2 * PERIODS + 2.0)
    starts[-4] += late
    corners = (f"{start}n {1.8 * (n % 2)} {start + 0.5}n {1.8 * (1 - n % 2)}" for n, start in enumerate(starts))
    return f"pwl({' '.join(corners)})"


def test_a_paced_replay_stops_once_for_each_edge_and_loses_nothing(dut):
    def run(dut, accuracy):
        still = " ".join(f"{250 + 500 * n}n 0.3" for n in range(2 * PERIODS))  # with corners where the clock has them
        circuit = (
            bench(dut, paced_clock(), f"pwl({still})") + "\nF1 q 0 Vdd 1\nCq q 0 1n\nRq q 0 1t\n.ic v(q)=0 v(out)=0"
        )
        (waves,) = dut.simulate("step", circuit, TRAN, save=["v(out)", "v(q)"], accuracy=accuracy)
        return np.interp(READS, waves.sweep, waves.v("out")), waves.v("q")[-1], len(waves.sweep)

    dut = replace(dut, netlist=LOADED)
    (samples, charge, points) = run(dut, "paced")
    assert "Breplayed_0" in dut.decks[-1].read_text()
    (expected, needed, _) = run(replace(dut, short_cuts=False), "switching")
    assert samples[1:] == pytest.approx(expected[1:], abs=2e-4) and charge == pytest.approx(needed, rel=0.015)
    assert points < 80 * PERIODS


def test_the_measured_outputs_have_the_gaps_of_the_whole_chip(dut):
    loads = {"a1": 400e-15, "b1": 400e-15, "phia": 100e-15, "phib": 100e-15}
    dut = replace(dut, netlist=chip(capacitors=[Parasitic(net, "vss", farads) for net, farads in loads.items()]))
    phases, deck = ["xdut.phia", "xdut.phib"], outline("step", bench(dut), [TRAN], ["v(out)"], {"chgtol": 1e-10})
    (whole,) = dut.simulate("step", bench(dut), "tran 50n 3u", accuracy="switching", fine=True)
    measured, truth = (non_overlap(waves, phases, 1.8, 0.5e-6) for waves in (logic_outputs(dut, deck), whole))
    assert truth > 1e-9 and 0.8 * truth < measured < truth  # long steps hurry a chain of gates
    assert logic_outputs(replace(dut, netlist=chip(capacitors=[Parasitic("a1", "vss", 10e-12)])), deck) is None


def test_many_gates_are_replayed_however_much_else_there_is(dut, monkeypatch):
    others = [mos(f"other{n}", "n", "out", "in", "vss", 1 + n / 100) for n in range(60)]
    large, deck = replace(dut, netlist=chip(*others)), outline("step", bench(dut), [TRAN], ["v(out)"], OPTIONS)
    assert deciding.clocked(large, deck) is None
    monkeypatch.setattr(deciding, "_MANY", 10)
    assert deciding.clocked(large, deck)


def test_the_overshoot_of_paced_steps_is_no_finding(dut, tech):
    def highest(dut, accuracy):
        dut = replace(dut, netlist=LOADED, watch=Watch(LOADED, tech, "tt"), conditions=Conditions(1.98))
        circuit = bench(dut, paced_clock().replace("1.8", "1.98")).replace("vdd 0 1.8", "vdd 0 1.98")
        (waves,) = dut.simulate("step", circuit, TRAN, save=["v(out)", "v(xdut.phia)"], accuracy=accuracy)
        over = [each for each in dut.watch.record.extremes if each.volts > each.limit]
        return waves.v("xdut.phia").max(), {LOADED.devices[n].name for each in over for n in each.devices}

    (peak, found), (true_peak, truth) = highest(dut, "paced"), highest(replace(dut, short_cuts=False), "switching")
    assert peak > true_peak + 0.02 and found == truth


def test_a_switch_that_opens_within_one_step_keeps_its_charge_in_the_periodic_gain(dut):
    def gain(dut, accuracy, late=0):
        circuit = bench(dut, paced_clock(late)).replace("1p", "0.1p")
        response = dut.periodic("pac", circuit, output="out", period=PERIOD, reads=8.2e-6, accuracy=accuracy)
        return abs(response.gain({"Vin": 1}, 100e3))

    dut = replace(dut, netlist=LOADED)
    assert gain(dut, "paced") == pytest.approx(gain(replace(dut, short_cuts=False), "floating"), rel=3e-4)
    with pytest.raises(NotPeriodic, match="vclk differs"):
        gain(dut, "paced", late=100)


def test_logic_that_does_not_repeat_in_the_period_is_found_out(dut):
    with pytest.raises(NotPeriodic):
        dut.periodic("pac", bench(dut), output="out", period=0.5e-6, reads=4.6e-6, chgtol=1e-12).gain({"Vin": 1}, 0)
    assert "does not come back to its state" in dut.decks[-1].read_text()


def test_a_fault_in_the_logic_is_replayed_with_it(dut):
    """One gate's input is on the ground in place of the clock."""
    stuck = [mos("a_p0", "p", "a", "vss", "vdd"), mos("a_n0", "n", "a", "vss", "a_1")]
    faulty = replace(dut, netlist=replace(dut.netlist, devices=(*chip(without=["a_p0", "a_n0"]).devices, *stuck)))
    samples, _ = filled(faulty)
    assert is_replayed(faulty) and abs(samples[-1]) < 0.02


def test_a_gate_whose_wire_couples_to_the_analogue_side_stays(dut):
    coupled = replace(dut, netlist=chip(capacitors=[Parasitic("a1", "out", 1e-16)]))
    rest, circuit = replayed(coupled, outline("step", bench(dut), [TRAN], ["v(out)"], OPTIONS))
    assert "Vreplayed_" in circuit and Parasitic("a1", "out", 1e-16) in rest.netlist.capacitors
    assert {"a1_p0", "a1_n0"} <= {device.name for device in rest.netlist.devices}


def test_a_monte_carlo_sample_has_the_edges_of_its_own_gates(dut):
    sample = replace(dut, samples=Samples(1, range(3, 4)))
    (_, nominal), (rest, own) = (
        replayed(d, outline("s", bench(d), [TRAN], ["v(out)"], OPTIONS)) for d in (dut, sample)
    )
    assert "Vreplayed_" in own and own != nominal
    names = [[device.name for device in each.netlist.devices] for each in (sample, rest)]
    assert rest.deviations()[0, names[1].index("take")] == sample.deviations()[0, names[0].index("take")] != 0


def test_what_other_benches_have_measured_changes_nothing(dut):
    decks = [outline("s", bench(dut), [f"tran 50n {stop}"], ["v(out)"], OPTIONS) for stop in ("20u", "8u")]
    replayed(dut, decks[0])
    assert replayed(dut, decks[1])[1] == replayed(replace(dut, shared=None), decks[1])[1]


# While clk is high, nothing but a charge holds `kept`.
DYNAMIC = [mos("fill", "p", "kept", "clk", "vdd"), mos("idle", "n", "kept", "vss", "vss"), *nand("read", "kept")]
PULSING = [
    *nand("late", "a1"),
    *nand("both", "late", "a1"),
    *nand("pulse", "both"),
    mos("k", "n", "out", "pulse", "in"),
]
# `early` rises before `phib` falls, and for so long both switches conduct.
OVERLAPPING = [*nand("early", "clkb"), mos("before", "n", "in", "early", "plate")]


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"save": []}, "reads every node"),
        ({"save": ["v(xdut.a1)"]}, "reads its nets"),
        ({"save": ["v(xdut.phia)"]}, "reads its nets"),
        ({"save": ["i(vclk)"]}, "current of its clock"),
        ({"cards": "F1 q 0 Vclk 1"}, "current of its clock"),
        ({"options": {"abstol": 1e-16}}, "leakage"),
        ({"netlist": chip(*OVERLAPPING), "options": {"chgtol": 1e-15}}, "closes a switch before"),
        ({"analysis": "tran 50n 3u"}, "few edges"),
        ({"clock": "pulse(0 1.8 0.25u 0.1u 0.1u 0.4u 1u)"}, "too closely"),
        ({"netlist": chip(capacitors=[Parasitic("a1", "vss", 10e-12)])}, "so slow"),
        ({"netlist": chip(*PULSING, capacitors=[Parasitic("late", "vss", 50e-15)])}, "pulses"),
        ({"netlist": chip(mos("fight", "n", "a1", "vdd", "vss", 0.42))}, "one of its nets"),
        ({"netlist": chip(*DYNAMIC, capacitors=[Parasitic("kept", "vss", 1e-12)])}, "floating"),
        ({"signal": "sin(0.3 0.1 1meg)", "period": PERIOD}, "jitter"),
        ({"clock": "pulse(0 1.2 0.25u 0.5n 0.5n 0.5u 1u)"}, ""),
        ({"clock": "sin(0.9 0.9 1meg)"}, ""),
        ({"analysis": "tran 1n 8u"}, ""),
        ({"analysis": f"{TRAN} uic"}, ""),
        ({"cards": "R9 xdut.a1 0 1k"}, ""),
        ({"netlist": chip(mos("reads", "n", "a", "out", "vss"))}, ""),
    ],
)
def test_the_chip_stays_whole_where_a_replay_could_be_wrong(change, why, dut):
    dut = replace(dut, netlist=change.get("netlist", dut.netlist))
    circuit = bench(dut, change.get("clock", CLOCK), change.get("signal", "0.3")) + "\n" + change.get("cards", "")
    options = OPTIONS | change.get("options", {})
    deck = outline("step", circuit, [change.get("analysis", TRAN)], change.get("save", ["v(out)"]), options)
    rest, cards = replayed(dut, deck, change.get("period"))
    assert rest is dut and cards.startswith(circuit) and why in cards
