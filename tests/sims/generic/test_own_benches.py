"""The ready-made benches, on circuits with known answers."""

import pytest
from own_netlists import example

from ranvier.flow.errors import InputError
from ranvier.flow.sim import Dut, find_bench
from ranvier.flow.spec.fields import build


def on_example(name, bench, folder, **settings):
    spec, bench = example(name, folder), find_bench(bench)
    return bench.run(Dut(spec.design.schematic, spec.tech, folder, spec.design.params), build(bench.params, settings))


def test_an_amplifiers_band_halves_with_twice_the_load(tmp_path):
    light, heavy = (on_example("ota", "opamp", tmp_path, currents={"ibias": 2e-6}, load=c) for c in (10e-12, 20e-12))
    assert light["unity_gain_frequency"] == pytest.approx(2 * heavy["unity_gain_frequency"], rel=0.02)
    assert heavy["phase_margin"] == pytest.approx(90, abs=3)
    assert light["power"] == pytest.approx(1.8 * (2e-6 + 4e-6), rel=0.2)
    with pytest.raises(InputError, match="nothing is on port ibias"):
        on_example("ota", "opamp", tmp_path)


def test_a_symmetric_latch_has_no_offset_and_hysteresis_has(tmp_path):
    latch = on_example("strongarm", "decision", tmp_path, out="outp", outn="outn", clock="clk", period=40e-9)
    assert latch["offset"] < 0.3e-3 and 0.2e-9 < latch["delay"] < 5e-9
    assert on_example("hysteresis", "decision", tmp_path, currents={"ibias": 5e-6})["offset"] > 10 * 0.3e-3
