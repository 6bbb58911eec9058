"""The temperature coefficients and the noise of the foundry's resistors, against closed forms."""

import math

import pytest
from own_decks import run

from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.sim import Conditions, Dut
from ranvier.flow.sim.models import stock
from ranvier.flow.spice.read import read_schematic

XHIGH = "sky130_fd_pr__res_xhigh_po"
BOLTZMANN = 1.380649e-23


def xhigh_ohms(celsius):
    """Of one 1 by 50 µm at tt, by its card."""
    warmer, width = celsius - 25, 1 - 0.056
    body = 2000 * (50 - 0.0592) / width * (1 + (-1.47e-3 - 5e-7 * 2000) * warmer + 2.7e-6 * warmer**2)
    return body + 2 * 188.2 / (width + 1.41) * (1 - 4.3e-4 * warmer - 1.3e-5 * warmer**2)


def resistor(**more):
    return Netlist("r", ("a", "vss"), (Device("r", "res_xhigh_po", ("a", "vss", "vss"), {"w": 1, "l": 50} | more),))


def ohms_and_noise(dut):
    cards = f"{dut.instance(vss='0')}\nI1 0 a 10n ac 1"
    sweep, noise = dut.simulate("r", cards, "dc temp -40 125 55", "noise v(a) i1 lin 2 10 20\nsetplot previous")
    return list(sweep.v("a") / 10e-9), noise["onoise_spectrum"][0]


@pytest.mark.parametrize("copies", [1, 3])
def test_a_resistor_that_depends_on_its_voltage_follows_the_temperature(tech, tmp_path, copies):
    ohms, noise = ohms_and_noise(Dut(resistor(m=copies), tech, tmp_path, conditions=Conditions(temperature=125)))
    assert ohms == pytest.approx([xhigh_ohms(celsius) / copies for celsius in (-40, 15, 70, 125)], rel=2e-4)
    assert noise == pytest.approx(math.sqrt(4 * BOLTZMANN * 398.15 * xhigh_ohms(125) / copies), rel=1e-3)


def test_it_does_so_inside_a_netlist_as_it_is_written(tech, tmp_path):
    """With an ideal element, in a subcircuit, and with its size as an expression."""
    inner = f".subckt leg a b k=1\nXR a b b {XHIGH} w=1 l={{k}}\n.ends\n"
    (tmp_path / "r.spice").write_text(f"{inner}.subckt r a vss\nX1 a vss leg k=50\nC1 a vss 1f\n.ends\n")
    netlist = read_schematic(tmp_path / "r.spice", "r", tech, ideal=True)
    ohms, noise = ohms_and_noise(Dut(netlist, tech, tmp_path, conditions=Conditions(temperature=-40)))
    assert ohms[0] == pytest.approx(xhigh_ohms(-40), rel=2e-4)
    assert noise == pytest.approx(math.sqrt(4 * BOLTZMANN * 233.15 * xhigh_ohms(-40)), rel=1e-3)


@pytest.mark.parametrize("flat", [False, True])
def test_it_does_so_in_a_deck_that_sweeps_the_temperature(tmp_path, flat):
    netlist = f".subckt r a vss\nXR a vss vss {XHIGH} w=1 l=50\n.ends\n"
    deck = "* r\nX1 a 0 r\nI1 0 a 10n\n.dc temp -40 125 5\n.meas dc hot find v(a) at=120\n.end\n"
    assert run(tmp_path, netlist, deck, flat=flat).values["hot"] == pytest.approx(xhigh_ohms(120) * 10e-9, rel=2e-4)


def test_it_does_so_in_a_periodic_analysis(tech, tmp_path):
    dut = Dut(resistor(), tech, tmp_path, conditions=Conditions(temperature=125))
    cards = f"{dut.instance(vss='0')}\nI1 0 a 10n\nC1 a 0 10p"
    response = dut.periodic("r", cards, output="a", period=1e-6, reads=[3e-6])
    assert abs(response.gain({"i1": 1}, 1)) == pytest.approx(xhigh_ohms(125), rel=1e-3)


def test_stock_models_get_a_mended_copy(tech):
    """test_models.py holds their values against those of the compiled ones, at 85 °C."""
    definition = stock(resistor(), tech, "tt")
    assert f"{XHIGH}_copy " in definition.body[0] and any("noisy=0" in card for card in definition.preamble)
