import re
from dataclasses import replace

import numpy as np
import pytest
from own_decks import run

from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.sim import Dut, foundry, process_variation
from ranvier.flow.sim.library import library_path
from ranvier.flow.verdict.conditions import Samples

PARTS = Netlist(
    "parts",
    ("a", "c", "r", "vss"),
    (
        Device("m", "nfet_01v8", ("a", "a", "vss", "vss"), {"w": 20, "l": 4}),
        Device("c", "cap_mim_m3_1", ("c", "vss"), {"w": 20, "l": 20}),
        Device("r", "res_high_po", ("r", "vss", "vss"), {"w": 5, "l": 50}),
    ),
)


def test_the_sigmas_are_all_those_of_the_library_s_statistics_that_reach_a_device(tech):
    text = (library_path(tech, "tt").parent / "continuous/models_global.spice").read_text()
    used = foundry.names_used([foundry.foundry_cards([kind.model for kind in tech.devices.values()], tech, "tt")])
    stated = {
        (name, "lognormal" if law == "lnorm" else "relative" if percent else "absolute"): float(sigma)
        / (100 if percent else 1)
        for name, law, sigma, percent in re.findall(
            r"vary (\S+) +dist=(\w+) +std=(\S+)\*process_mc_factor *(percent)?", text
        )
        if name in used
    }
    ours = {(name, law): sigma for law, sigmas in tech.models.process_sigmas.items() for name, sigma in sigmas.items()}
    assert ours == pytest.approx(stated) and len(ours) > 30


def test_a_process_depends_on_its_seed_and_its_number_alone(tech):
    many = process_variation.draws(Samples(1, range(2000), process=range(10, 2000)), tech)
    assert not many[:10].any() and many[10:].std(axis=0) == pytest.approx(1, abs=0.06)
    assert np.abs(np.corrcoef(many[10:].T) - np.eye(many.shape[1])).max() < 0.1
    assert (many[17] == process_variation.draws(Samples(1, range(17, 18), process=range(17, 18)), tech)).all()


def test_linear_samples_move_as_simulated_ones_do(tech, tmp_path):
    """The one has its process in the models, and the other as a deviation of each device."""

    def measured(samples):
        dut = Dut(PARTS, tech, tmp_path, samples=samples)
        cards = f"I1 0 a 1u\nVc c 0 0 ac 1\nIr 0 r 1u\n{dut.instance(vss='0')}"
        op, ac = dut.simulate("parts", cards, "op", "ac lin 1 1k 1k")
        return np.array([op.v("a")[0], np.log(abs(ac.i("vc")[0])), np.log(op.v("r")[0])])

    typical = measured(None)
    for number in (1, 2):
        sample = Samples(1, range(number, number + 1), process=range(3))
        (deviations,) = Dut(PARTS, tech, tmp_path, samples=replace(sample, linear=True)).deviations()
        assert measured(sample) - typical == pytest.approx(deviations, rel=0.05, abs=2e-4)
        assert np.abs(deviations).max() > 0.01


def test_a_netlist_as_it_is_written_has_the_sample_s_process(tmp_path):
    """Its ideal resistor keeps it from being compiled. A plate this large has no mismatch to speak of."""
    design = ".subckt own a b\nR1 a b 1e15\nXC a b sky130_fd_pr__cap_mim_m3_1 w=30 l=30\n.ends\n"
    spec = run(tmp_path, design, "title\nV1 a 0 1\nX1 a 0 own\n.op\n.print op v(a)\n").spec
    dut = Dut(spec.design.schematic, spec.tech, tmp_path, samples=Samples(1, range(1), process=range(1)))
    (ac,) = dut.simulate("plate", f"V1 a 0 0 ac 1\n{dut.instance(b='0')}", "ac lin 1 1k 1k")
    wanted = dut.process["sw_cap_mim_ca"] * (30 + dut.process["sw_cap_mim_dw"] * 1e6) ** 2
    assert abs(ac.i("v1")[0]) / (2e3 * np.pi) / wanted == pytest.approx(1, abs=6e-4)
    assert abs(wanted / (2e-15 * 30.15**2) - 1) > 0.01
