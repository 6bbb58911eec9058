"""Probes through replayed logic, a periodic analysis and a co-simulation."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from probing import probed
from replayed_chip import PERIOD, READS, TRAN, bench, chip, nand

from ranvier.cells.blocks.digital import logic
from ranvier.flow.circuit import Circuit
from ranvier.flow.dut import Dut
from ranvier.flow.mixed import cosimulate, run
from ranvier.flow.netlist import Netlist
from ranvier.flow.primitives import Size, fet
from ranvier.flow.probes.kept import ABSENT, Lack
from ranvier.flow.probes.transistors import in_gates


def stepped(dut):
    (waves,) = dut.simulate("step", bench(dut), TRAN, save=["v(out)"], accuracy="switching")
    return waves.v("out").tolist()


@pytest.fixture
def dut(tech, tmp_path):
    return Dut(chip(), tech, tmp_path)


def test_a_net_inside_replayed_logic_is_simulated_again_and_the_bench_gets_what_it_always_did(dut):
    unprobed = stepped(dut)
    assert dut.replays
    values, kept = probed(dut, stepped, ["plate", "phia"], ["phia"])
    assert values == unprobed and not kept.notes and not kept.lacks
    points = kept.biases[0].by_name()
    assert points["take"]["vgs"] > 1.4 and points["give"]["vgs"] < 0 and "a1_p0" not in points

    values, kept = probed(dut, stepped, ["plate", "a1"])
    (traces,) = kept.traces
    assert values == unprobed and "second run" in kept.notes[0] and not kept.lacks
    levels = np.interp([*READS, *(READS + PERIOD / 4)], traces.sweep, traces["v(a1)"])
    assert levels == pytest.approx([1.8] * len(READS) + [0] * len(READS), abs=0.01)


def test_a_periodic_analysis_gives_its_settled_period_and_both_phases(dut):
    def sampled(dut):
        response = dut.periodic("sampled", bench(dut), output="out", period=PERIOD, reads=[60.7 * PERIOD])
        return response.waves

    waves, kept = probed(dut, sampled, ["plate"], ["phia", "phib", "dc", "1us"])
    (traces,) = kept.traces
    assert np.interp(waves.sweep, traces.sweep, traces["v(plate)"]) == pytest.approx(waves.v("xdut.plate"), abs=1e-9)
    for bias, on, off, end in zip(kept.biases, ("take", "give"), ("give", "take"), (0.75, 0.25), strict=True):
        assert bias.by_name()[on]["vgs"] > 1.4 > 0 > bias.by_name()[off]["vgs"]
        assert bias.time / PERIOD % 1 == pytest.approx(end, abs=0.005)
    assert [lack.subject for lack in kept.lacks] == ["dc", "1 µs"] and "name a clock phase" in kept.lacks[0].why


@pytest.mark.parametrize("is_watched", [True, False])
def test_a_cosimulation_has_all_but_its_logic_even_if_it_is_too_long_to_watch(is_watched, tech, tmp_path, monkeypatch):
    c = Circuit("oscillator", ports="rst_n sense drive", supplies="vss vdd")
    c.add("core", logic(Path(__file__).parents[2] / "logic_designs/relaxation.v", "relaxation"))
    for name, drain, source in (("upper", "vdd", "inner"), ("lower", "inner", "vss")):
        c.add(name, fet(Size(), d=drain, g="sense", s=source, b="vss"))
    netlist = c.netlist(tech)
    hidden = next(device.name for device in netlist.devices if device.name.startswith("core") and device.nets[3:])
    monkeypatch.setattr(run, "_MOST_VALUES", run._MOST_VALUES if is_watched else 300)

    def loop(dut):
        cards = f"{dut.instance(vss='0')}\nVdd vdd 0 1.8\nVs sense 0 pwl(0 0 200n 1.8)\nVrst rst_n 0 0"
        return cosimulate(dut, c, "loop", cards, step=2e-9, stop=0.2e-6, save=["v(sense)", "i(vdd)"])

    waves, kept = probed(Dut(netlist, tech, tmp_path), loop, ["inner", "id(upper)", f"gm({hidden})"])
    (traces,) = kept.traces
    assert "v(xdut.inner)" not in waves.vectors and 0.05 < traces["v(inner)"][-1] < 0.9
    assert traces["id(upper)"][-1] == pytest.approx(waves.i("vdd")[-1], rel=0.01)
    assert kept.lacks == [Lack("loop", f"gm({hidden})", ABSENT)]
    assert is_watched != any("too much memory" in note for note in kept.notes)


@pytest.mark.parametrize(("edge", "load", "step", "error"), [("1n", "100f", "10p", 0.02), ("50p", "2f", "2p", 0.09)])
def test_a_ports_current_is_that_of_its_source(edge, load, step, error, dut):
    def switched(dut):
        cards = f"Vdd vdd 0 1.8\nVa a 0 pulse(0 1.8 2n {edge} {edge} 8n 30n)\nC1 y 0 {load}"
        return dut.simulate("edges", f"{dut.instance(vss='0')}\n{cards}", f"tran {step} 20n")

    inverter = Netlist("inverter", ("a", "y", "vdd", "vss"), tuple(nand("y", "a")))
    (waves,), kept = probed(replace(dut, netlist=inverter), switched, ["i(vdd)", "i(a)"])
    for probe, source in (("i(vdd)", "vdd"), ("i(a)", "va")):
        squares = (
            np.trapezoid(each**2, waves.sweep) for each in (kept.traces[0][probe] - waves.i(source), waves.i(source))
        )
        assert next(squares) < error**2 * next(squares)


def test_the_transistors_of_logic_are_told_from_switches(tech):
    assert {device.name for device in chip().devices} - in_gates(chip(), tech) == {"take", "give"}
