"""The bench `sampled` against plain ngspice's transients, and on circuits with logic, choppers and mismatch."""

import math
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from clocked_decks import CLOCK, INPUT, SWITCH, clocked, measured, parts
from own_netlists import EXAMPLES
from periodic_circuits import KT

from ranvier.flow.errors import DesignError
from ranvier.flow.sim.library import library_path
from ranvier.flow.spec import load_spec
from ranvier.flow.verdict.conditions import Samples

DECK = (EXAMPLES / "lowpass_clocks.spice").read_text()


def transient(deck, reads, output, tech, folder):
    """In plain ngspice, on the foundry's library and in tight tolerances."""
    circuit = deck.replace(".end\n", ".include own.spice\n")
    measures = "".join(f"meas tran read{n} find y at={time:.9g}\n" for n, time in enumerate(reads))
    (folder / "plain.cir").write_text(
        f"{circuit}\n.lib {library_path(tech, 'tt')} tt\n.temp 37\n"
        ".option scale=1u reltol=1e-5 gmin=1e-14 method=gear\n.control\nset num_threads=1\n"
        f"tran 50n {1.001 * reads[-1]:.9g}\nlet y = {output}\n{measures}quit\n.endc\n.end\n"
    )
    command = ["ngspice", "-n", "-b", "-D", "ngbehavior=hsa", "-D", "ng_nomodcheck", "plain.cir"]
    said = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout
    return np.array([float(value) for value in re.findall(r"^read\d+\s*=\s*(\S+)", said, re.M)])


def assert_follows(found, step, period, tolerance):
    """`step` has the samples of the answer to a step of 1 V."""
    turn = np.exp(-2j * np.pi * found["bandwidth"] * period * np.arange(len(step) - 1))
    gains = abs(step[-1] - step[0]), abs(np.diff(step) @ turn) * math.sqrt(2)
    print(f"gain {found['gain']:.5f}; by the step {gains[0]:.5f}, and {gains[1]:.5f} from its value at the bandwidth")
    assert gains[0] == pytest.approx(found["gain"], rel=tolerance) and gains[1] == pytest.approx(gains[0], rel=0.002)


@pytest.mark.quick
def test_a_cells_filter_has_the_gain_that_its_own_bench_gives(tmp_path):
    deck = DECK.replace(".include lowpass.spice", "").replace("vdd 0 lowpass", "0 vdd lpf")
    (tmp_path / "deck.spice").write_text(deck)
    changes = "bench=sampled", "limits=null", f"bench_params={{deck: {tmp_path}/deck.spice, read: p2}}"
    spec = load_spec(Path(__file__).parents[1] / "tests/cases/filter/lpf.yaml", changes)
    found = measured(spec, tmp_path)
    assert found["gain"] == pytest.approx(4.0439, abs=0.0002)


def test_the_filters_gain_and_bandwidth_are_those_of_its_step_response(tech, tmp_path):
    """Its junctions are stated, or the foundry's models would have none where Ranvier estimates them."""
    junctions = r"\g<0> ad={0.2*\1} as={0.2*\1} pd={1.3*\1} ps={1.3*\1}"
    netlist = re.sub(r"W=(\d+) L=.*", junctions, (EXAMPLES / "lowpass.spice").read_text())
    deck = DECK.replace(".include lowpass.spice", "")
    found = measured(clocked(tmp_path, deck, netlist, "top=lowpass", read="p2"), tmp_path)
    deck = deck.replace("dc 0.9 ac 0.5", "pwl(0 0.9 49.8u 0.9 49.9u 0.905)")
    deck = deck.replace("dc 0.9 ac -0.5", "pwl(0 0.9 49.8u 0.9 49.9u 0.895)")
    step = transient(deck, 10e-6 * (np.arange(4, 55) + 0.97), "v(outp) - v(outn)", tech, tmp_path)
    assert_follows(found, step / 0.01, 10e-6, 5e-4)


def test_phases_from_the_designs_own_gates_give_the_gain_of_a_transient(tech, tmp_path):
    """The deck closes a loop round the integrator."""
    netlist = f".include {EXAMPLES}/sc_integrator.spice\n"
    netlist += ".subckt own in out clk vref ibias vdd vss\nX1 in out clk vref ibias vdd vss sc_integrator\n.ends\n"
    deck = "X1 in out clk vref ibias vdd 0 own\nVdd vdd 0 1.8\nVref vref 0 0.9\nIb vdd ibias 2u\nCl out 0 1p\n"
    deck += "Vclk clk 0 pulse(0 1.8 0 1n 1n 2u 4u)\nR1 signal in 10k\nEb back 0 vol='1.8-v(out)'\nR2 back in 10k\n"
    deck += "Vin signal 0 dc 0.9 ac 1\n"
    spec = clocked(tmp_path, deck, netlist, read="clk rises")
    found = measured(spec, tmp_path)
    _, dut, _ = parts(spec, tmp_path)
    cards = deck.replace(" own\n", " dut\n").replace("dc 0.9 ac 1", "pwl(0 0.9 240.5u 0.9 240.6u 0.91)")
    (waves,) = dut.simulate("step", cards, "tran 50n 480u", save=["v(out)"], accuracy="floating", fine=True)
    step = np.interp(4e-6 * (np.arange(60, 120) - 1e-4), waves.sweep, waves.v("out"))
    assert_follows(found, step / 0.01, 4e-6, 5e-3)


def test_a_divided_clock_needs_its_period(tmp_path):
    netlist = f""".subckt own in out clk vdd vss
X1 clk back vss vss vdd vdd half sky130_fd_sc_hd__dfxtp_1\nX2 half vss vss vdd vdd back sky130_fd_sc_hd__inv_1
XS out half in {SWITCH}\n.ends\n"""
    deck = f"X1 in out clk vdd 0 own\nVdd vdd 0 1.8\nCh out 0 4p\n{CLOCK}{INPUT}.ic v(x1.half)=0\n"
    with pytest.raises(DesignError, match=r"not periodic in 1 µs.*divides its clock"):
        measured(clocked(tmp_path, deck, netlist, read="clk", settling="4us"), tmp_path)
    found = measured(
        clocked(tmp_path, deck, netlist, read="0.9us", period="2us", settling="8us", noise_from=0), tmp_path
    )
    assert found["gain"] == pytest.approx(1, abs=0.002)
    assert found["output_noise"] ** 2 == pytest.approx(KT / 4e-12, rel=0.02)


@pytest.mark.quick
def test_a_continuous_output_has_the_mean_of_its_reads(tmp_path):
    """A switch that is closed for a quarter of the time leaves a quarter of a resistor's conductance."""
    netlist = f".subckt own in out clk vss\nXS out clk mid {SWITCH.replace('0.42', '1')}\n"
    netlist += "R1 in mid 1meg\nR2 out vss 1meg\nC1 out vss 20p\n.ends\n"
    deck = "X1 in out clk 0 own\nVclk clk 0 pulse(0 1.8 0 1n 1n 0.249u 1u)\nVin in 0 dc 0.1 ac 1\n"
    found = measured(clocked(tmp_path, deck, netlist, reads_per_period=16), tmp_path)
    assert found["gain"] == pytest.approx(0.2, rel=0.01)
    assert found["bandwidth"] == pytest.approx(1.25e-6 / (2 * math.pi * 20e-12), rel=0.01)


def test_monte_carlo_samples_are_those_of_whole_analyses(tmp_path):
    spec = load_spec(EXAMPLES / "lowpass.yaml", drawn=False)
    bench, dut, params = parts(spec, tmp_path, Samples(1, range(1, 101), linear=True))
    samples = bench.sample(dut, params)
    benches = (parts(spec, tmp_path, Samples(1, range(n, n + 1))) for n in range(1, 9))
    wholes = [bench.run(dut, params) for bench, dut, params in benches]
    for name, share in (("offset_sigma", 0.05), ("gain", 0.2)):
        errors = np.array([whole[name] for whole in wholes]) - samples[name][: len(wholes)]
        print(f"{name}: σ is {np.std(samples[name]):.3g}, and the samples err by {errors}")
        assert np.sqrt(np.mean(errors**2)) < share * np.std(samples[name])
