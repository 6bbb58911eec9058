import pytest
from sweeps import assert_clean

from ranvier.flow.circuit import Circuit
from ranvier.flow.dut import Dut
from ranvier.flow.errors import ParameterError
from ranvier.flow.primitives import lone_capacitor, stacked_capacitor
from ranvier.sims.lib.measure import capacitance


def alone(part):
    c = Circuit("alone", ports="a b", supplies="vss")
    c.add("c", part)
    return c


def test_neighbours_of_any_size_and_on_any_nets_are_clean(tech, tmp_path):
    c = Circuit("stacks", ports="a b c d", supplies="vss")
    c.mirror(("a", "b"))
    c.add_mirrored("across", stacked_capacitor(3e-12, "a", "b"))
    c.add("least", stacked_capacitor(68.89e-15, "c", "a"))
    c.add("grounded", stacked_capacitor(1e-12, "d", "vss"))
    c.add("single", lone_capacitor(1e-12, "d", "c"))
    assert_clean(c, tech, tmp_path)


def test_it_has_its_value_in_little_over_half_the_area(tech, tmp_path):
    stacked, single = (kind(10e-12, "a", "b") for kind in (stacked_capacitor, lone_capacitor))
    dut = Dut(alone(stacked).netlist(tech), tech, tmp_path)
    (ac,) = dut.simulate("value", f"{dut.instance(b='0', vss='0')}\nVa a 0 0 ac 1", "ac lin 1 1k 1k")
    assert capacitance(ac, "va") == pytest.approx(10e-12, rel=0.002)
    small, large = (part.draw(tech).extent for part in (stacked, single))
    assert small.rows * small.columns < 0.56 * large.rows * large.columns


@pytest.mark.parametrize(("farads", "cause"), [(10e-15, "nearest legal value is 68.89fF"), (50e-12, "Split it")])
def test_a_value_that_cannot_be_stacked_is_refused(farads, cause, tech):
    with pytest.raises(ParameterError, match=cause):
        stacked_capacitor(farads, "a", "b").devices(tech)
