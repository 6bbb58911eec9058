"""Compiled models against the foundry's library."""

import subprocess

import numpy as np
import pytest
from sim_helpers import admittances, every_device, extracted, measure

from ranvier import cells
from ranvier.cells.amplifier import AmplifierParams
from ranvier.cells.delay_add import DelayAdd2Params
from ranvier.flow.errors import DesignError
from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.sim import Conditions, Dut
from ranvier.flow.sim.waves import read_raw
from ranvier.flow.tech import Technology

DESIGNS = {cells.sc_amplifier: AmplifierParams(), cells.delay_add2: DelayAdd2Params()}


@pytest.fixture(scope="module")
def layouts(tech, tmp_path_factory):
    return {cell: extracted(cell(params), tech, tmp_path_factory.mktemp("gds")) for cell, params in DESIGNS.items()}


@pytest.mark.parametrize(
    ("corner", "temperature"),
    [("tt", 37), ("ss", -40), ("ff", 125), ("sf", 27), ("fs", 42), ("ll", 0), ("hh", 85), ("hl", 27), ("lh", 42)],
)
def test_every_device_agrees_with_the_library(tech, tmp_path, corner, temperature):
    conditions = Conditions(temperature=temperature, corner=corner)
    ours, theirs = (
        admittances(Dut(every_device(tech), tech, tmp_path / models, conditions=conditions, models=models))
        for models in ("compiled", "stock")
    )
    np.testing.assert_allclose(ours[:, 0], theirs[:, 0], rtol=1e-5, atol=1e-14)
    np.testing.assert_allclose(ours[:, 1], theirs[:, 1], rtol=1e-4)


@pytest.mark.quick
def test_the_foundrys_spiceinit_would_change_nothing(tech, tmp_path):
    """Its HSPICE mode bins by finger width, and our decks give each device one finger."""
    dut = Dut(every_device(tech), tech, tmp_path, conditions=Conditions(corner="ss"), models="stock")
    plain = admittances(dut)[:, 1]
    (tmp_path / ".spiceinit").write_text("set ngbehavior=hsa\n")
    done = subprocess.run(["ngspice", "-b", "ports.cir"], cwd=tmp_path, check=True, capture_output=True, text=True)
    assert "modes selected: hs a" in done.stdout
    vectors = read_raw((tmp_path / "ports.2.raw").read_bytes())
    np.testing.assert_allclose([-vectors[f"i(v{port})"][0] for port in dut.netlist.ports[:-3]], plain, rtol=1e-6)


def test_the_library_refuses_the_size_that_compiled_models_do(tech, tmp_path):
    long = Device("long", "pfet_01v8", ("p0", "gate", "vdd", "vdd"), {"w": 1, "l": 8})
    netlist = Netlist("cell", ("p0", "gate", "vdd", "vss"), (long,))
    for models in ("compiled", "stock"):
        with pytest.raises(DesignError, match=r"long.* is not valid for its size"):
            admittances(Dut(netlist, tech, tmp_path, conditions=Conditions(corner="ss"), models=models))


@pytest.mark.parametrize("corner", ["tt", "ss"])
def test_extracted_gains_agree_with_the_library(tech, tmp_path, layouts, corner):
    def gains(models):
        amplifier, sampler = (
            measure(
                cell, params, tech, tmp_path, netlist=layouts[cell], conditions=Conditions(corner=corner), models=models
            )
            for cell, params in DESIGNS.items()
        )
        return 10 ** (amplifier["dc_gain_db"] / 20), amplifier["unity_gain_frequency"], sampler["gain"]

    ours, theirs = gains("compiled"), gains("stock")
    print(corner, "compiled over stock, less 1:", np.divide(ours, theirs) - 1)
    assert ours == pytest.approx(theirs, rel=1e-3)


def test_the_library_loads_from_a_folder_with_a_space(tech, tmp_path):
    moved = Technology(tech.name, tech.folder)
    vars(moved)["foundry_files"] = tmp_path / "My Designs"
    moved.foundry_files.symlink_to(tech.foundry_files)
    fet = Device("m", "nfet_01v8", ("p0", "gate", "vss", "vss"), {"w": 2, "l": 1})
    netlist = Netlist("cell", ("p0", "gate", "vdd", "vss"), (fet,))
    theirs = admittances(Dut(netlist, moved, tmp_path, models="stock"))
    assert "My Designs" in (tmp_path / "ports.cir").read_text()
    np.testing.assert_allclose(admittances(Dut(netlist, tech, tmp_path)), theirs, rtol=1e-4)
