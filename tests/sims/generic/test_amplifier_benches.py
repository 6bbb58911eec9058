import math
from dataclasses import replace

import pytest
from sim_helpers import measure, rewired, without

from ranvier.cells.blocks.amplifier import AmplifierParams, sc_amplifier
from ranvier.flow.errors import DesignError
from ranvier.flow.netlist import Parasitic
from ranvier.flow.sim import Dut
from ranvier.sims.generic.amplifier import Reset, amplifier, amplifier_reset
from ranvier.sims.lib.measure import crossover
from ranvier.sims.lib.stimuli import biased


@pytest.fixture
def dut(tech, tmp_path):
    return Dut(sc_amplifier(AmplifierParams()).netlist(tech), tech, tmp_path)


def test_open_loop_figures_follow_from_the_transconductance(dut):
    gm = "@m.xdut.minput.m1[gm]"
    circuit = f"Vref vref 0 0.9\n{biased(dut, Reset(), inp='vref', inn='vref')}"
    (op,) = dut.simulate("op", circuit, "op", save=[gm])
    values = amplifier.run(dut)
    assert values["unity_gain_frequency"] == pytest.approx(op[gm][0] / (2 * math.pi * 18e-12), rel=0.03)
    assert values["power"] == pytest.approx(1.8 * 1.25e-6 * (2 + 8 + 4), rel=0.04)

    loaded = replace(dut.netlist, resistors=(Parasitic("outp", "outn", 2e6),))
    gain = amplifier.run(replace(dut, netlist=loaded))
    assert 10 ** (gain["dc_gain_db"] / 20) == pytest.approx(op[gm][0] * 1e6, rel=0.04)
    assert gain["output_swing"] < 1e-3


def test_the_reset_margin_is_that_of_a_cut_loop_with_a_replica_load(dut):
    circuit = f"""Vref vref 0 0.9
        Vp inp vref 0 ac 0.5
        Vn inn vref 0 ac -0.5
        {biased(dut, Reset(), inp="inp", inn="inn", outp="outp", outn="outn")}
        {biased(dut, Reset(), "load", inp="outn", inn="outp", outp="nextp", outn="nextn")}
        Cp outp 0 0.5p
        Cn outn 0 0.5p
        Cnext nextp nextn 1n"""
    (ac,) = dut.simulate("cut", circuit, "ac dec 30 1k 10g")
    expected = crossover(ac, ac.v("outp", "outn"), "the loop")[1]
    assert amplifier_reset.run(dut)["reset_phase_margin"] == pytest.approx(expected, abs=1.5)


def test_the_common_mode_margin_is_near_that_of_the_cut_loop(dut):
    netlist = rewired(dut.netlist, {"outp": "sensed", "outn": "sensed"}, "sense")
    opened = replace(dut, netlist=replace(netlist, ports=(*netlist.ports, "sensed")))
    circuit = f"""Vref vref 0 0.9
        {biased(opened, Reset(), inp="out", inn="out", outp="out", outn="out")}
        Cload out 0 1p
        Ecopy copy 0 out 0 1
        Vcut sensed copy 0 ac 1"""
    (ac,) = opened.simulate("cut", circuit, "ac dec 30 1k 10g")
    expected = crossover(ac, -ac.v("out") / ac.v("sensed"), "the loop")[1]
    assert amplifier_reset.run(dut)["common_mode_phase_margin"] == pytest.approx(expected, abs=2)


@pytest.mark.parametrize(
    ("nets", "metric"), [(("foldp", "foldn"), "reset_phase_margin"), (("control",), "common_mode_phase_margin")]
)
def test_a_slow_inner_node_costs_its_own_margin(dut, nets, metric):
    slowed = replace(dut.netlist, capacitors=tuple(Parasitic(net, "vdd", 3e-12) for net in nets))
    assert amplifier_reset.run(replace(dut, netlist=slowed))[metric] < 45


def test_exchanged_inputs_are_a_failure(dut):
    with pytest.raises(DesignError, match="wrong sign"):
        amplifier.run(replace(dut, netlist=rewired(dut.netlist, {"inp": "inn", "inn": "inp"})))


def test_missing_cascodes_fail_the_gain(dut, tmp_path):
    bare = rewired(without(dut.netlist, "n_cascode"), {"sinkn": "outn", "sinkp": "outp"})
    assert measure(sc_amplifier, AmplifierParams(), dut.tech, tmp_path, netlist=bare)["dc_gain_db"] < 60
