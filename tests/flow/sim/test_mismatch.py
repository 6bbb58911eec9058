from dataclasses import replace

import numpy as np
import pytest

from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.sim import Dut, mismatch
from ranvier.flow.verdict.conditions import Gradient, Samples

COPIES = 300  # so that a σ has a standard error of 4%


def copies(kind, nets, params, count=COPIES):
    devices = (
        Device(f"d{n}", kind, tuple(f"p{n}" if net == "p" else net for net in nets), params) for n in range(count)
    )
    return Netlist("copies", (*(f"p{n}" for n in range(count)), "vss"), tuple(devices))


@pytest.mark.parametrize(
    ("kind", "nets", "params", "drive"),
    [
        ("nfet_01v8", ("p", "p", "vss", "vss"), {"w": 2, "l": 0.5}, "1n"),
        ("pfet_01v8", ("p", "p", "vss", "vss"), {"w": 4, "l": 1}, "-1n"),
        ("cap_mim_m3_1", ("p", "vss"), {"w": 5, "l": 5}, "0 ac 1"),
        ("res_high_po", ("p", "vss", "vss"), {"w": 1.41, "l": 5}, "1u"),
    ],
)
def test_devices_scatter_as_in_the_foundry_s_own_monte_carlo(tech, tmp_path, kind, nets, params, drive):
    """ngspice draws the one set from the stock library with its mismatch turned on, and Ranvier the other."""
    netlist, ac = copies(kind, nets, params), "ac" in drive
    sources = "\n".join(f"I{n} 0 p{n} {drive}\nR{n} p{n} 0 1e13" for n in range(COPIES))

    def scatter(dut, more=""):
        cards = f"{dut.instance(vss='0')}\n{sources}\n{more}"
        (waves,) = dut.simulate("copies", cards, "ac lin 1 1meg 1meg" if ac else "op", seed=1)
        return np.std([abs(waves.v(f"p{n}")[0]) for n in range(COPIES)])

    stock = Dut(netlist, tech, tmp_path, models="stock")
    vars(stock)["definition"] = replace(
        stock.definition, preamble=(*stock.definition.preamble, ".param mc_mm_switch=1")
    )
    ours = scatter(Dut(netlist, tech, tmp_path, samples=Samples(1, range(1))))
    assert ours == pytest.approx(scatter(stock), rel=0.15) and ours > 0


def test_fingers_in_parallel_average_their_mismatch(tech):
    one = Netlist("one", ("a", "vss"), (Device("m", "nfet_01v8", ("a", "a", "vss", "vss"), {"w": 2, "l": 1}),))
    drawn = replace(one, devices=(replace(one.devices[0], params={"w": 18, "l": 1, "nf": 9}),))
    found = replace(one, devices=tuple(replace(one.devices[0], name=f"m{n}") for n in range(9)))
    single, *nine = (mismatch.sigmas(netlist, tech, "tt") for netlist in (one, drawn, found))
    assert np.ravel(nine) == pytest.approx([single[0] / 3] * 2)


def test_a_chip_depends_on_its_seed_and_its_number_alone(tech):
    netlist = copies("nfet_01v8", ("p", "p", "vss", "vss"), {"w": 2, "l": 1}, 3)
    many, one, other = (
        mismatch.deviations(samples, netlist, tech, "tt")
        for samples in (Samples(1, range(9)), Samples(1, range(7, 8)), Samples(2, range(9)))
    )
    assert (many[7] == one[0]).all() and len({*many.ravel(), *other.ravel()}) == 54


def test_a_gradient_acts_at_the_centroid_of_a_device_s_fingers(tech):
    def difference(order):
        fingers = (
            Device(f"f{n}", "nfet_01v8", (net, net, "vss", "vss"), {"w": 2, "l": 1}, (10.0 * n, 0.0))
            for n, net in enumerate(order)
        )
        netlist = Netlist("pair", ("a", "b", "vss"), tuple(fingers))
        plain, sloped = (
            mismatch.deviations(Samples(1, range(500), gradient), netlist, tech, "tt")
            for gradient in (Gradient(), Gradient(threshold=1e-4))
        )
        return np.sqrt(np.mean(np.diff(sloped - plain) ** 2))

    # Its direction is random, so the rms is that of a cosine.
    assert [difference(order) for order in ("aabb", "abab", "abba")] == pytest.approx(
        [2e-3 / np.sqrt(2), 1e-3 / np.sqrt(2), 0], rel=0.05, abs=1e-12
    )
