import math
from dataclasses import replace

import pytest

from ranvier.flow.circuit import Circuit
from ranvier.flow.errors import InputError
from ranvier.flow.mixed import isolate
from ranvier.flow.netlist import Parasitic
from ranvier.flow.primitives import Size, fet
from ranvier.flow.sim import Dut
from ranvier.flow.verdict.conditions import Samples


def design():
    """Three stages. The name of one begins with that of another, and those two have a transistor in parallel."""
    stage = Circuit("stage", "gate drain spare", supplies="vss")
    stage.add("pull", fet(Size(), d="drain", g="gate", s="vss", b="vss"))
    stage.add("rest", fet(Size(), d="spare", g="vss", s="vss", b="vss"))
    c = Circuit("chain", "input other output spare", supplies="vss")
    c.add("first", stage, gate="input", drain="middle", spare="other")
    c.add("last_too", stage, gate="input", drain="other")
    c.add("last", stage, gate="middle", drain="output")
    return c


def test_a_block_keeps_its_own_devices_and_the_whole_load_of_its_wires(tech, tmp_path):
    def farads(*wiring):
        chip = Dut(replace(design().netlist(tech), capacitors=wiring), tech, tmp_path)
        block = isolate(chip, design(), "last")
        assert sorted(device.name for device in block.netlist.devices) == ["last.pull", "last.rest"]
        assert set(block.netlist.ports) == {"middle", "output", "spare", "vss"}
        (ac,) = block.simulate(
            "load", f"{block.instance(vss='0')}\nVm middle 0 0\nVo output 0 1 ac 1", "ac lin 1 1k 1k"
        )
        assert chip.decks == [tmp_path / "load.cir"]
        return ac.i("vo")[0].imag / (2e3 * math.pi)

    wiring = Parasitic("output", "other", 1e-12), Parasitic("output", "middle", 2e-12), Parasitic("input", "vss", 4e-12)
    assert farads(*wiring) - farads() == pytest.approx(3e-12, rel=1e-3)


def test_a_block_keeps_the_mismatch_that_it_has_in_the_chip(tech, tmp_path):
    def amperes(dut, middle):
        (op,) = dut.simulate("op", f"{dut.instance(vss='0')}\nVm {middle} 0 0.7\nVo output 0 1\nVi input 0 0", "op")
        return op.i("vo")[0]

    nominal = Dut(design().netlist(tech), tech, tmp_path)
    chip = replace(nominal, samples=Samples(1, range(3, 4)))
    whole = amperes(chip, "xdut.middle")
    assert amperes(isolate(chip, design(), "last"), "middle") == pytest.approx(whole, rel=1e-5)
    assert abs(whole / amperes(nominal, "xdut.middle") - 1) > 1e-3


def test_several_blocks_stay_together(tech, tmp_path):
    both = isolate(Dut(design().netlist(tech), tech, tmp_path), design(), "first", "last").netlist
    assert sorted(device.name for device in both.devices) == ["first.pull", "first.rest", "last.pull", "last.rest"]
    assert set(both.ports) == {"input", "other", "middle", "output", "spare", "vss"}


def test_an_unknown_block_is_refused(tech, tmp_path):
    with pytest.raises(InputError, match=r"no block 'firs'.*first"):
        isolate(Dut(design().netlist(tech), tech, tmp_path), design(), "firs")
