"""The processor's benches on two channels' schematic. crosscheck/test_vsr.py has nine, extracted."""

from dataclasses import replace

import numpy as np
import pytest
from sim_helpers import rewired
from vsr_damage import DAMAGE, measured, missed, missing_reset

from ranvier.flow.netlist import Parasitic
from ranvier.flow.periodic import NotPeriodic
from ranvier.flow.spec import SpecError, load_spec
from ranvier.sims.designs.vsr.model import Array
from ranvier.sims.designs.vsr.spectrum import Spectra, spectrum
from ranvier.sims.designs.vsr.velocity import velocity_error
from ranvier.sims.lib.nerve import Fibre, Nerve

pytestmark = pytest.mark.quick


@pytest.fixture(scope="module")
def spec():
    return load_spec("vsr9", ["params.channels=2", "limits.gain.target=2", "bench_params.frequency=10kHz"])


def test_two_channels_meet_the_limits(spec, tmp_path):
    values = measured(spec, spec.design.schematic, tmp_path, "vsr_delays", "vsr_channels", "vsr_sine", "vsr_timing")
    assert {"gain", "delay_error", "crosstalk", "non_overlap", "early_opening"} <= values.keys()
    assert missed(spec, values) == set(), values
    assert {path.name for path in tmp_path.glob("*.png")} == {"lissajous.png", "sine.png", "timing.png"}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_misses_a_limit(spec, tmp_path, damage):
    values = measured(spec, damage(spec.design.schematic), tmp_path, "vsr_channels")
    assert missed(spec, values), values


def test_a_missing_reset_fails_the_bench(spec, tmp_path):
    with pytest.raises(NotPeriodic, match="from where it began"):
        measured(spec, missing_reset(spec.design.schematic), tmp_path, "vsr_channels")


def test_a_slow_input_shows_as_its_time_constant(spec, tmp_path):
    slowed = rewired(spec.design.schematic, {"in2p": "slowp", "in2n": "slown"})
    resistors = tuple(Parasitic(f"in2{side}", f"slow{side}", 200e3) for side in "pn")
    values = measured(spec, replace(slowed, resistors=resistors), tmp_path, "vsr_delays")
    assert values["delay_error"] == pytest.approx(200e3 * 1e-12, rel=0.1)


def test_a_recording_gives_its_velocity_and_direction(tmp_path):
    times = np.arange(0, 1e-3, 5e-6)
    pulses = Nerve(fibres=[Fibre(velocity=-50, start=1e-4)]).stimulus(2)
    table = np.column_stack([times, *(pulses.differential(k, times) for k in range(2))])
    np.savetxt(tmp_path / "cuff.csv", table, delimiter=",", header="time (s),a (V),b (V)", comments="")
    (tmp_path / "cuff.yaml").write_text(
        "cell: vsr\nparams: {channels: 2}\nbench: vsr_recording\nbench_params: {recording: cuff.csv, slowest: 30m/s}"
    )
    spec = load_spec(tmp_path / "cuff.yaml")
    values = measured(spec, spec.design.schematic, tmp_path, "vsr_recording")
    assert values["recording_velocity"] == pytest.approx(-50, rel=0.02)
    assert values["recording_output"] == pytest.approx(2 * 18e-3, rel=0.05)
    assert values["recording_model_error"] < 0.01


def test_the_ideal_array_is_the_dirichlet_kernel():
    lags = np.linspace(2e-6, 35e-6, 50)
    half = np.pi * 5e3 * (lags - 10e-6)
    assert Array.ideal(9).gain(5e3, 10e-6, lags) == pytest.approx(np.abs(np.sin(9 * half) / np.sin(half)))


def test_an_ideal_array_finds_both_velocities_and_a_wrong_pitch_does_not():
    def error(pitch):
        nerve = Nerve(pitch=pitch)
        found = spectrum(Array.ideal(9), nerve.stimulus(9), nerve.duration(9), Spectra())
        return velocity_error(found, np.array([45, 85]))

    assert error(3000) < 0.05 < error(3300)


def test_the_plan_gives_the_papers_clock_range_and_says_where_it_aliases():
    nine = load_spec("vsr9")
    (warning,) = nine.warnings
    assert "needs T_d < 100 µs" in warning and "aliases up to 30 m/s" in warning
    assert load_spec("vsr9", ["bench_params.bandwidth=1kHz"]).warnings == []
    # 10 µs / (10 × 9 / 50 µS + 2 × 1 V / 5 µA) is the paper's 4.5 pF.
    settling = load_spec("vsr9", ["params.capacitance=5pF"]).warnings[1]
    assert "Settling" in settling and "below 4.545 pF" in settling


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("bench_params.slowest=400m/s", "must be below the fastest"),
        ("bench_params.frequency=45kHz", "Keep to 40 kHz or less"),
        ("bench_params.slowest=30m/s", "25 m/s is outside the sweep"),
    ],
)
def test_an_experiment_that_cannot_work_is_refused(change, cause):
    with pytest.raises(SpecError, match=cause):
        load_spec("vsr9", [change])
