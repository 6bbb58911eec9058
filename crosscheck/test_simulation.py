"""Compiled models against the foundry's library."""

import itertools

import numpy as np
import pytest
from sim_helpers import admittances, every_device, extracted, measure

from ranvier import cells
from ranvier.cells.blocks.amplifier import AmplifierParams
from ranvier.cells.designs.vsr.delay_add import DelayAdd2Params
from ranvier.flow.jobs.tools import ngspice_version
from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.sim import Conditions, Dut
from ranvier.flow.sim.foundry import foundry_cards
from ranvier.flow.sim.library import library_path, loading_cards, read_library
from ranvier.flow.sim.models import doubts
from ranvier.flow.sim.ngspice import cause_in, watch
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
@pytest.mark.parametrize("model", ["nfet_01v8", "pfet_01v8", "pfet_01v8_lvt"])
def test_a_size_is_doubted_where_ngspices_own_check_objects(tech, tmp_path, model):
    objections = []
    for corner, w, l in itertools.product(("tt", "ss"), (0.42, 1, 5), (1, 8, 20)):
        name = tech.devices[model].model
        deck = f"*\n{foundry_cards([name], tech, corner)}X1 a a 0 0 {name} w={w} l={l}\nV1 a 0 0\n"
        (tmp_path / "check.cir").write_text(f"{deck}.control\nunset ng_nomodcheck\nop\n.endc\n.end\n")
        objections.append("Fatal:" in watch(tmp_path / "check.cir", tmp_path / "log", 60)[0])
        netlist = Netlist("cell", (), (Device("m", model, ("a",) * 4, {"w": w, "l": l}),))
        assert bool(doubts(netlist, tech, corner)) == objections[-1], (corner, w, l)
    assert not all(objections)


@pytest.mark.quick
def test_the_foundrys_cards_for_a_few_devices_equal_its_library(tech, tmp_path):
    """Before version 44 the library is right for diodes alone, and from then on for those inside other devices."""
    sizes = {"nfet_01v8": "w=8 l=0.5 nf=4 sa=0.3 sb=0.3", "pfet_g5v0d10v5": "w=2 l=1 m=3", "res_high_po_0p69": "l=9"}
    sizes |= {"res_xhigh_po": "w=1 l=9", "cap_mim_m3_1": "w=5 l=7", "cap_var_lvt": "w=5 l=0.5"}
    sizes |= dict.fromkeys(("npn_05v5_w1p00l2p00", "pnp_05v5_w3p40l3p40", "cap_vpp_04p4x04p6_m1m2_noshield"), "")
    sizes |= {"rf_nfet_01v8_bm02w1p65l0p15": "", "special_nfet_01v8": "w=0.36 l=0.15"}
    if int(ngspice_version()[:2]) < 44:
        sizes |= dict.fromkeys(("diode_pw2nd_05v5", "diode_pd2nw_11v0"), "area=4e12 perim=8e6")
    else:
        sizes |= dict.fromkeys(("res_generic_nd", "res_generic_pd__hv", "res_iso_pw"), "w=2 l=30")
    library, names = read_library(tech, "ff_lh"), {f"sky130_fd_pr__{name}": size for name, size in sizes.items()}
    circuit = "Rm m 0 sky130_fd_pr__res_generic_m1 w=1 l=500\nVm m 0 0.7 ac 1\n"
    for n, (name, size) in enumerate(names.items()):
        pins = [f"p{n}", f"p{n}", "0", "0"][-len(library.subcircuits[name].cards[0].words[2:]) :]
        pins = [f"p{n}", *pins[1:]]
        circuit += f"X{n} {' '.join(pins)} {name} {size}\nV{n} p{n} 0 0.7 ac 1\n"
    circuit += ".temp 25\n"  # where poly resistors have their nominal value, since the library's ignore temperature
    circuit += ".control\nset filetype=binary\nac lin 1 1meg 1meg\nwrite ac.raw\nquit\n.endc\n.end\n"

    def currents(models):
        (tmp_path / "all.cir").write_text(f"* devices\n{models}{circuit}")
        assert cause_in(watch(tmp_path / "all.cir", tmp_path / "log", 120)[0]) is None
        vectors = read_raw((tmp_path / "ac.raw").read_bytes())
        found = np.array([vectors[f"i(v{n})"][0] for n in ("m", *range(len(names)))])
        return np.array([found.real, found.imag])

    theirs = currents(loading_cards(library_path(tech, "ff_lh"), "ff_lh"))
    assert np.abs(theirs).sum(axis=0).min() > 0
    lean = foundry_cards([*names, "sky130_fd_pr__res_generic_m1"], tech, "ff_lh")
    np.testing.assert_allclose(currents(lean), theirs, rtol=1e-6, atol=1e-20)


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
