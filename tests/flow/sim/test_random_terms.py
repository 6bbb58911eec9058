"""The mismatch of bipolars, varactors, finger capacitors and plain resistors, against the foundry's own."""

from dataclasses import replace

import numpy as np
import pytest

from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.sim import Dut, foundry, mismatch
from ranvier.flow.spice.write import definition_of
from ranvier.flow.verdict.conditions import Samples

COPIES = 200


def copies(kind, nets, params, count=COPIES):
    """In each, the nets `a` and `b` are ports of its own."""
    own = ([f"{net}{n}" if net in "ab" else net for net in nets.split()] for n in range(count))
    devices = tuple(Device(f"d{n}", kind, tuple(each), params) for n, each in enumerate(own))
    return Netlist("copies", tuple(dict.fromkeys(net for device in devices for net in device.nets)), devices)


@pytest.mark.parametrize(
    ("kind", "nets", "params", "volts", "analysis"),
    [
        ("pnp_05v5_w0p68l0p68", "a b vss", {}, (-0.7, -0.7), "op"),
        ("pnp_05v5_w3p40l3p40", "a b vss", {"m": 8}, (-0.7, -0.7), "op"),
        ("npn_05v5_w1p00l2p00", "a b vss vss", {}, (0.7, 0.7), "op"),
        ("cap_var_hvt", "a vss vss", {"w": 2, "l": 1, "m": 4}, (-1,), "ac"),
        ("cap_var_lvt", "a vss vss", {"w": 2, "l": 1}, (1.5,), "ac"),
        ("res_generic_po", "a vss", {"w": 0.5, "l": 5}, (1,), "op"),
    ],
)
def test_devices_scatter_as_on_the_foundry_s_own_cards(tech, tmp_path, kind, nets, params, volts, analysis):
    """A bipolar's collector current shows its Is, and that over its base current its β. The two are independent."""
    netlist, ports = copies(kind, nets, params), dict(zip("ab", volts, strict=False))
    sources = "".join(f"V{port}{n} {port}{n} 0 {v} ac 1\n" for n in range(COPIES) for port, v in ports.items())

    def logs(dut):
        command = "ac lin 1 1meg 1meg" if analysis == "ac" else "op"
        (waves,) = dut.simulate("copies", f"{dut.instance(vss='0')}\n{sources}", command, seed=1)
        first, *others = np.log([[abs(waves.i(f"v{port}{n}")[0]) for n in range(COPIES)] for port in ports])
        return np.array([first, *(first - other for other in others)])

    stock = Dut(netlist, tech, tmp_path)
    cards = foundry.foundry_cards([tech.devices[kind].model], tech, "tt", mismatch=True)
    vars(stock)["definition"] = definition_of(replace(netlist, name="dut"), tech).after(*cards.splitlines())
    ours, theirs = logs(Dut(netlist, tech, tmp_path, samples=Samples(1, range(1)))), logs(stock)
    assert ours.std(axis=1) == pytest.approx(theirs.std(axis=1), rel=0.2) and ours.std(axis=1).min() > 1e-4
    assert np.corrcoef(ours) == pytest.approx(np.corrcoef(theirs), abs=0.25)


def test_a_finger_capacitor_has_the_sigma_of_its_model_s_formula(tech):
    """ngspice would draw that one term anew for each layer, and so give less."""
    netlist = copies("cap_vpp_08p6x07p8_m1m2_shieldl1", "a vss vss", {"m": 2}, 1)
    assert mismatch.sigmas(netlist, tech, "tt") == pytest.approx([0.90347 * 0.00399 / (2 / 0.45339) ** 0.5])


def test_a_part_of_a_chip_keeps_the_terms_of_its_own_devices(tech):
    netlist = copies("pnp_05v5_w0p68l0p68", "a b vss", {}, 3)
    assert mismatch.deviations(Samples(1, range(2)), netlist, tech, "tt").shape == (2, 3 + 3 * 2)
    assert mismatch.columns_of([0, 2], netlist, tech) == [0, 2, 3, 4, 7, 8]
