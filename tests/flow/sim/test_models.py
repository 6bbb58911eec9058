from dataclasses import replace

import numpy as np
import pytest
from sim_helpers import admittances, every_device

from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.sim import Conditions, Dut, corners_of
from ranvier.flow.sim.library import library_path
from ranvier.flow.sim.models import compiled, doubts


def nmos(*sizes):
    devices = (Device(f"m{n}", "nfet_01v8", ("p0", "gate", "vss", "vss"), size) for n, size in enumerate(sizes))
    return Netlist("cell", ("p0", "gate", "vdd", "vss"), tuple(devices))


def test_compiled_models_agree_with_the_foundrys_library_for_every_device(tech, tmp_path):
    netlist, conditions = every_device(tech), Conditions(temperature=85, corner="ss_hl")
    ours, theirs = (
        admittances(Dut(netlist, tech, tmp_path / models, conditions=conditions, models=models))
        for models in ("compiled", "stock")
    )
    assert np.abs(theirs[:, 1]).min() > 0
    np.testing.assert_allclose(ours[:, 0], theirs[:, 0], rtol=1e-5, atol=1e-14)
    np.testing.assert_allclose(ours[:, 1], theirs[:, 1], rtol=1e-4)


def test_fingers_share_one_device_and_one_card(tech):
    text = compiled(nmos(*[{"w": 2, "l": 1}] * 5, {"w": 6, "l": 1, "nf": 3}), tech, "tt").text()
    (device,) = (line for line in text.splitlines() if line.startswith("M"))
    assert {"w=2", "m=8"} <= set(device.split())
    assert text.count(".model") == 1
    assert ".lib" not in text and ".include" not in text


def test_a_transistor_equals_its_fingers_at_a_corner(tech, tmp_path):
    def current(size):
        return admittances(Dut(nmos(size), tech, tmp_path, conditions=Conditions(corner="ss")))[0, 0].real

    assert current({"w": 8, "l": 1, "nf": 8}) == pytest.approx(8 * current({"w": 1, "l": 1}), rel=1e-6)


def test_only_a_transistor_without_junctions_gets_estimates(tech):
    assert "ad=0.29 as=0.58 " in compiled(nmos({"w": 4, "l": 1, "nf": 2}), tech, "tt").text()
    assert "ad=0.1 as=0.2 " in compiled(nmos({"w": 2, "l": 1, "ad": 0.1, "as": 0.2}), tech, "tt").text()


def test_corners_and_temperature_reach_the_simulator(tech, tmp_path):
    def current(**conditions):
        return admittances(Dut(nmos({"w": 2, "l": 1}), tech, tmp_path, conditions=Conditions(**conditions)))[0, 0].real

    assert current(corner="ss") < 0.95 * current() < 0.9 * current(corner="ff")
    assert current(temperature=125) != pytest.approx(current(), rel=0.01)


def test_every_listed_corner_is_a_section_of_the_library(tech):
    sections = {line.split()[1] for line in library_path(tech, "tt").read_text().splitlines() if line[:5] == ".lib "}
    assert set(corners_of(tech)) == {name for name in sections if name != "mc" and not name.endswith("_mm")}


def test_an_unknown_corner_is_refused(tech):
    with pytest.raises(InputError, match=r"unknown corner 'ttt'. Did you mean 'tt'"):
        compiled(nmos({"w": 2, "l": 1}), tech, "ttt")


def test_a_size_beyond_the_models_names_its_device(tech):
    with pytest.raises(DesignError, match=r"m0: the foundry has no model .* 2 µm wide and 30 µm long"):
        compiled(nmos({"w": 2, "l": 30}), tech, "tt")


def test_a_size_that_breaks_the_foundrys_card_runs_and_is_named(tech, tmp_path):
    bias = Device("XM_BIAS", "pfet_01v8", ("d", "d", "vdd", "vdd"), {"w": 1, "l": 10})
    netlist = Netlist("cell", ("d", "vdd"), (bias, Device("XM_FINE", "pfet_01v8", ("vdd",) * 4, {"w": 1, "l": 1})))
    dut = Dut(netlist, tech, tmp_path, conditions=Conditions(corner="ss", temperature=27))
    (op,) = dut.simulate("bias", f"{dut.instance()}\nVdd vdd 0 1.8\nI1 d 0 100n", "op")
    assert op.v("d")[0] == pytest.approx(0.66, abs=0.01)
    (doubt,) = doubts(netlist, tech, "ss")
    assert doubt.startswith("XM_BIAS: at ss")
    assert not doubts(netlist, tech, "tt")
    assert doubts(
        replace(netlist, devices=(replace(bias, type="pfet_01v8_hvt", params={"w": 0.42, "l": 0.5}),)), tech, "ss"
    )
    assert "negative pclm" in doubts(nmos({"w": 0.42, "l": 20}), tech, "ss")[0]


def test_a_poly_resistor_has_no_false_operating_point(tech, tmp_path):
    """The foundry's expression alone turns negative near 100 V."""
    part = Device("r", "res_xhigh_po", ("a", "b", "b"), {"w": 0.69, "l": 8})
    dut = Dut(Netlist("cell", ("a", "b"), (part,)), tech, tmp_path)
    (dc,) = dut.simulate("sweep", f"V1 a 0 0\n{dut.instance(b='0')}", "dc V1 1 401 200")
    assert (dc.i("v1") > 0).all()


def test_a_count_multiplies_a_resistors_capacitance_and_leaves_its_neighbours(tech, tmp_path):
    def capacitances(*counts):
        parts = (Device(f"r{m}", "res_xhigh_po", (f"p{m}", f"p{m}", "vss"), {"w": 1, "l": 9, "m": m}) for m in counts)
        netlist = Netlist("cell", (*(f"p{m}" for m in counts), "gate", "vdd", "vss"), tuple(parts))
        return admittances(Dut(netlist, tech, tmp_path))[:, 1].imag

    assert capacitances(1, 3) / capacitances(1) == pytest.approx([1, 3])


def test_an_absurd_inner_voltage_is_a_failure(tech, tmp_path):
    wires = Parasitic("a", "inner", 1e3), Parasitic("inner", "0", 1e10)
    dut = Dut(Netlist("cell", ("a",), (), resistors=wires), tech, tmp_path)
    with pytest.raises(DesignError, match=r"false operating point, with xdut.inner at 1e\+07 V"):
        dut.simulate("high", f"I1 0 a 1m\n{dut.instance()}", "tran 1n 2n")


def test_a_diode_keeps_its_area_from_one_analysis_to_the_next(tech, tmp_path):
    diode = Device("d", "diode_pw2nd_05v5", ("vss", "a"), {"area": 100, "perim": 40})
    dut = Dut(Netlist("diode", ("a", "vss"), (diode,)), tech, tmp_path)
    runs = dut.simulate("twice", f"{dut.instance(vss='0')}\nVa a 0 0 ac 1", *["ac lin 1 1meg 1meg"] * 2)
    assert [run.i("va")[0].imag / 6.283e6 for run in runs] == pytest.approx([137e-15] * 2, rel=0.05, abs=0)


def test_an_inverter_switches_behind_a_resistor_and_the_librarys_diode_cell(tech, tmp_path):
    parts = (
        Device("d", "diode_pw2nd_05v5", ("vss", "g"), {"area": 0.4347, "perim": 2.64}),
        Device("r", "res_generic_nd", ("a", "g", "vss"), {"w": 0.42, "l": 30}),
        Device("n", "nfet_01v8", ("y", "g", "vss", "vss"), {"w": 1, "l": 0.15}),
        Device("p", "pfet_01v8", ("y", "g", "vdd", "vdd"), {"w": 2, "l": 0.15}),
    )
    dut = Dut(Netlist("cell", ("a", "y", "vdd", "vss"), parts), tech, tmp_path)
    (tran,) = dut.simulate("edge", f"{dut.instance(vss='0')}\nVdd vdd 0 1.8\nVa a 0 pwl(0 0 1p 1.8)", "tran 2p 1n")
    assert np.interp(-0.9, -tran.v("y"), tran.sweep) == pytest.approx(0.1e-9, rel=0.3, abs=0)
