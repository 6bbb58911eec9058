import pytest
from sweeps import PRIMITIVES, assert_clean, random_circuit


@pytest.mark.parametrize(("cell", "seed"), [("switch", 157), ("resistor", 71)])
def test_a_via_at_the_end_of_a_strap_and_a_short_resistor_are_clean(cell, seed, tech, tmp_path):
    assert_clean(random_circuit(cell, seed, tech), tech, tmp_path)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("cell", PRIMITIVES)
def test_a_sample_of_the_sweep_is_clean(cell, seed, tech, tmp_path):
    assert_clean(random_circuit(cell, seed, tech), tech, tmp_path)
