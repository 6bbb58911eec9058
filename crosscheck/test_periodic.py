"""The periodic analysis of extracted designs, against what only transients can say."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sim_helpers import extracted
from transient_noise import currents, near_edges, replayed, without_generator

from ranvier.flow.mixed import cosimulate
from ranvier.flow.sim import Dut
from ranvier.flow.spec import load_spec
from ranvier.flow.verdict.conditions import Samples
from ranvier.sims.designs.vsr import delay_add
from ranvier.sims.designs.vsr import drive as vsr_drive
from ranvier.sims.lib.master_clock import master_clock
from ranvier.sims.lib.measure import fit_sine
from ranvier.sims.lib.nerve import travelling_sine
from ranvier.sims.lib.stimuli import biased, piecewise


def chip(name, tech, folder):
    return Dut(extracted(load_spec(name).design.circuit, tech, folder), tech, folder, shared=folder)


def test_the_processor_s_gain_on_and_off_tune(tech, tmp_path):
    dut, p = chip("vsr9", tech, tmp_path), vsr_drive.Drive()
    response, errors = vsr_drive.periodic(dut, p, "rest", 0), []
    on_tune = [(3e3, 10), (5e3, 10), (12e3, 10), (30e3, 10)]
    for frequency, lag in (*on_tune, (5e3, 2), (5e3, 18), (5e3, 25), (3e3, 22), (3e3, 35), (12e3, 23)):
        run = vsr_drive.transient(dut, p, "sine", travelling_sine(10e-3, frequency, lag * 1e-6), p.period, 0, 8)
        simulated = abs(fit_sine(run.times, run.outputs, frequency)[0]) / 10e-3
        drive = vsr_drive.inputs({k: np.exp(-2j * np.pi * frequency * lag * 1e-6 * k) for k in range(9)})
        errors.append(abs(response.gain(drive, frequency)) / simulated - 1)
        print(f"{frequency:g} Hz, {lag} µs: {simulated:.4f} in the transient, and {errors[-1]:+.3%} off", flush=True)
    assert np.abs(errors).max() < 0.005


@pytest.mark.parametrize("generator", ["transistors", "verilog"])
def test_mismatch_against_200_transients(tech, tmp_path, generator):
    """Each transient has no input for its first output, and a steady one for its second.

    With the generator in transistors, the clock paces the steps. That scatters the gain by 0.012%, half as much as
    mismatch does, so only the offset is compared. With it in Verilog, ngspice's error control can stay on.
    """
    dut, p, count = chip("delay_add2", tech, tmp_path), delay_add.DelayAdd(), 200
    linear, volts = replace(dut, samples=Samples(7, range(count), linear=True)), p.level / 2
    offset = delay_add.periodic(linear, p, "rest", 0).outputs[0]
    gain = (delay_add.periodic(linear, p, "crest", volts).outputs[0] - offset) / volts

    clock = master_clock(dut, p, p.delay, 8, fine=False)
    step = clock.falls[3] + np.array([0, 1e-8])  # after the first output's samples, before the second's
    wires = ((f"in{k}{side}", sign * volts / 2) for k in (1, 2) for side, sign in (("p", 1), ("n", -1)))
    cards = delay_add.circuit(dut, p, clock, [piecewise(wire, step, [p.vref, p.vref + by]) for wire, by in wires])

    design = load_spec("delay_add2").design.circuit

    def outputs(number):
        one = replace(dut, samples=Samples(7, range(number, number + 1)), shared=None)
        stop, save = clock.quiet[-1], ("v(outp)", "v(outn)")
        if generator == "verilog":
            waves = cosimulate(one, design, "chip", cards, step=p.delay / 50, stop=stop, save=save, method="gear")
        else:
            analysis = f"tran {p.delay / 20} {stop}"
            (waves,) = one.simulate("chip", cards, analysis, save=save, accuracy="paced", hold=3 * p.delay)
        return np.interp(clock.reads[4::3], waves.sweep, waves.v("outp", "outn"))

    first, second = np.array([outputs(number) for number in range(count)]).T
    compared = [("offset", offset, first), ("gain", gain, (second - first) / volts)]
    for name, predicted, simulated in compared[: 2 if generator == "verilog" else 1]:
        sigma, apart = simulated.std(ddof=1), np.std(simulated - predicted.samples)
        print(f"{name}: σ {predicted.sigma:.4g}, and {sigma:.4g} in transients; chips {apart / sigma:.1%} of σ apart")
        assert sigma == pytest.approx(float(predicted.sigma), rel=2 / np.sqrt(2 * count))  # two standard errors
        assert apart < 0.15 * sigma


def test_noise_against_a_transient_with_random_currents(tech, tmp_path):
    """At a step of 1.5 µs, so that 800 outputs can be followed in steps of 5 ns and less."""
    dut, p = chip("delay_add2", tech, tmp_path), delay_add.DelayAdd(delay=1.5e-6)
    response, period, periods, step = delay_add.periodic(dut, p, "rest", 0), 3 * p.delay, 40, 5e-9
    analogue, phases = without_generator(
        dut, lambda net: net.startswith(("net", "clocks", "phi", "reset", "clk", "rst_n"))
    )
    cards = [biased(analogue, p), f"Vref vref 0 {p.vref}", "Vclk clk 0 0", "Vrst rst_n 0 0"]
    cards += [f"V{wire} {wire} 0 {p.vref}" for wire in ("in1p", "in1n", "in2p", "in2n")]
    cards += [f"C{out} {out} 0 {p.load}" for out in ("outp", "outn")]
    edges = []
    for net in phases:
        times, volts = np.array(replayed(response.waves, net, dut.conditions.supply)[:-1]).T
        edges += list(times[1:][np.diff(volts) < 0])
        cards.append(
            piecewise(net, np.add.outer(period * np.arange(periods + 3), times).ravel(), np.tile(volts, periods + 3))
        )

    random, powers = np.random.default_rng(0), []
    with tempfile.TemporaryDirectory() as scratch:  # ngspice reads the file's name in lower case
        for _ in range(20):
            noise = currents(
                response, analogue, periods, step, near_edges(edges, period), random, Path(scratch, "currents")
            )
            (waves,) = replace(analogue, shared=None).simulate(
                "noisy",
                "\n".join((*cards, noise)),
                f"tran {step} {(periods + 2.01) * period} 0 {step}",
                save=("v(outp)", "v(outn)"),
                accuracy="paced",
                hold=period,
            )
            powers.append(np.interp(period * np.arange(3, periods + 3), waves.sweep, waves.v("outp", "outn")).var())
    # A run without its mean holds the band from half a bin up.
    predicted, simulated = response.noise(0.5 / (periods * period)).rms, np.sqrt(np.mean(powers))
    error = np.std(powers, ddof=1) / np.mean(powers) / np.sqrt(len(powers)) / 2
    print(f"noise: {predicted * 1e6:.1f} µV, and {simulated * 1e6:.1f} µV ± {error:.1%} in transients")
    assert predicted == pytest.approx(simulated, rel=0.1)
