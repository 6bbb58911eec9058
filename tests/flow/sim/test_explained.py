import numpy as np
import pytest

from ranvier.flow.errors import InputError
from ranvier.flow.netlist import Netlist
from ranvier.flow.sim import Dut


@pytest.fixture
def dut(tech, tmp_path):
    return Dut(Netlist("empty", (), ()), tech, tmp_path)


def test_complex_and_numpy_parts_lose_nothing(dut):
    parts = {"a": np.complex64(1 - 2j), "b": np.array(-3.0), "c": 4j, "d": np.int8(2)}
    dut.explain("gain", "Costs", "V/V", parts)
    assert [(each.title, list(each.parts.items())) for each in dut.causes] == [
        ("Costs, real part", [("b", -3), ("d", 2), ("a", 1)]),
        ("Costs, imaginary part", [("c", 4), ("a", -2)]),
    ]


def test_a_list_of_parasitics_keeps_its_sum(dut):
    parts = {f"{n} fF between n{n} and vss": float(n) for n in range(1, 15)}
    dut.explain("gain", "Costs", "V/V", parts)
    dut.explain("size", "Costs", "V/V", parts, signed=False)
    assert [(each.parts["4 others"], sum(each.parts.values()), each.of_shift) for each in dut.causes] == [
        (10, 105, True),
        (10, 105, False),
    ]


def test_parts_that_are_no_numbers_are_named(dut):
    dut.explain("gain", "Costs", "V/V", {"a": 1, "b": np.nan})
    assert not dut.causes and "no finite number" in dut.warnings[0]
    with pytest.raises(InputError, match="the part 'a' that explains gain is"):
        dut.explain("gain", "Costs", "V/V", {"a": np.ones(2)})
