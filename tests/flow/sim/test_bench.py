import math
from pathlib import Path

import numpy as np
import pytest

from ranvier import cells, sims
from ranvier.cells.blocks.basic import ResistorParams
from ranvier.flow.circuit import Params
from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.netlist import Netlist
from ranvier.flow.sim import Conditions, Dut, Metric, bench, bundled_benches, default_benches, find_bench

GAIN = {"gain": Metric("V/V")}


@pytest.fixture
def dut(tech, tmp_path):
    return Dut(Netlist("empty", (), ()), tech, tmp_path)


def test_a_bench_gets_its_parameters_or_their_defaults(dut):
    class Level(Params):
        level: float = 2

    echo = bench(GAIN, params=Level)(lambda dut, p: {"gain": np.float64(p.level)})
    assert echo.run(dut) == {"gain": 2}
    assert type(echo.run(dut, Level(level=3))["gain"]) is float
    assert bench(GAIN)(lambda dut: {"gain": np.array(2 + 1j).real}).run(dut) == {"gain": 2}


@pytest.mark.parametrize("value", [None, math.nan, math.inf, 1j, np.complex64(1j), "2", True, np.ones(2)])
def test_what_is_no_measurement_fails(dut, value):
    with pytest.raises(DesignError, match="gain"):
        bench(GAIN)(lambda dut: {"gain": value}).run(dut)


def test_a_bench_must_keep_to_its_declaration(dut):
    with pytest.raises(DesignError, match="did not measure gain"):
        bench(GAIN)(lambda dut: {}).run(dut)
    with pytest.raises(InputError, match=r"'gian' is not a declared metric. Did you mean 'gain'"):
        bench(GAIN)(lambda dut: {"gian": 1}).run(dut)
    with pytest.raises(InputError, match="returned NoneType"):
        bench(GAIN)(lambda dut: None).run(dut)
    with pytest.raises(InputError, match="declare what it measures"):
        bench({})(lambda dut: {})


def test_default_benches_belong_to_cells_and_share_no_metric():
    assert set(sims.DEFAULTS) <= set(cells.__all__)
    for cell in sims.DEFAULTS:
        benches = default_benches(cell)
        metrics = [name for found in benches for name in found.metrics]
        assert "area" in metrics and len(metrics) == len(set(metrics))
        assert not all(found.geometric for found in benches)


def test_every_bundled_bench_is_found_by_its_name():
    assert tuple(find_bench(name).name for name in bundled_benches()) == bundled_benches()


def test_a_users_cell_has_only_its_area_measured(dut):
    (only,) = default_benches("my_cells.py:my_amp")
    with pytest.raises(DesignError, match="did not measure area"):
        only.run(dut)


def test_an_unknown_bench_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'amplifier'"):
        find_bench("amplifer")


def test_the_manuals_bench_finds_the_corner_of_a_low_pass(tech, tmp_path):
    manual = (Path(__file__).parents[3] / "docs/using/simulation.md").read_text()
    names = {}
    exec(manual.partition("```python\n")[2].partition("```")[0], names)
    dut = Dut(
        cells.resistor(ResistorParams(resistance=100e3)).netlist(tech), tech, tmp_path, None, Conditions(temperature=27)
    )
    assert names["low_pass"].run(dut)["bandwidth"] == pytest.approx(1 / (2 * math.pi * 100e3 * 1e-12), rel=0.02)
