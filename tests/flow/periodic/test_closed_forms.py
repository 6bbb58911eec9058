import numpy as np
import pytest
from periodic_circuits import KT, OPTIONS, PERIOD, PHASES, integrator, netlist, sampler, switch

from ranvier.flow.errors import InputError
from ranvier.flow.netlist import Device, Parasitic
from ranvier.flow.sim import Dut

THERMAL = 100  # Hz. Below it, the flicker noise of the switches counts too


@pytest.mark.parametrize(("w", "l"), [(0.42, 0.5), (2, 0.15), (20, 0.15)])
def test_a_sampler_has_kt_over_c_whatever_its_switch(tech, tmp_path, w, l):
    noise = sampler(tech, tmp_path, 4e-12, w, l).noise()
    assert noise.rms**2 == pytest.approx(KT / 4e-12, rel=0.02)
    assert noise.density[noise.frequencies > THERMAL] == pytest.approx(2 * PERIOD * KT / 4e-12, rel=0.02)
    assert next(iter(noise.contributors)) == "nfet_01v8 between in and out, gate p1: thermal"
    assert sum(noise.contributors.values()) == pytest.approx(noise.rms**2)


def test_a_sampler_delays_by_the_time_from_its_edge_to_the_read(tech, tmp_path):
    frequencies = np.array([0, 1e3, 1e5, 4e5, 1.3e6])  # the last is above the rate, and aliases
    gain = sampler(tech, tmp_path, 0.5e-12, w=2).gain({"Vin": 1}, frequencies)
    assert gain == pytest.approx(np.exp(-2j * np.pi * frequencies * 0.4485e-6), abs=0.01)


def test_an_integrator_has_the_response_and_the_noise_of_its_difference_equation(tech, tmp_path):
    response = integrator(tech, tmp_path)
    noise = response.noise(0, 500e3)
    pole = np.exp(2j * np.pi * noise.frequencies * PERIOD) - (1 - 0.5 / 4)
    each_period = 2 * KT * 1.5e-12 / 4e-12**2  # both capacitors, once as they sample and once as they hand over
    assert np.abs(response.gain({"vin": 1}, noise.frequencies)) == pytest.approx(0.25 / np.abs(pole), rel=0.01)
    above = noise.frequencies > THERMAL
    assert noise.density[above] == pytest.approx(2 * PERIOD * each_period / np.abs(pole[above]) ** 2, rel=0.03)
    assert noise.rms**2 == pytest.approx(each_period / (1 - (1 - 0.5 / 4) ** 2), rel=0.03)


def test_a_slow_integrator_is_remembered_for_hundreds_of_periods(tech, tmp_path):
    response = integrator(tech, tmp_path, damping=0.2e-12, feedback=100e-12)
    frequencies = np.array([0, 100, 1e3, 1e4])
    wanted = 0.01 / np.abs(np.exp(2j * np.pi * frequencies * PERIOD) - (1 - 0.002))
    assert np.abs(response.gain({"vin": 1}, frequencies)) == pytest.approx(wanted, rel=0.01)


def test_a_chopper_moves_flicker_noise_to_its_clock(tech, tmp_path):
    pair = [Device(f"m{side}", "nfet_01v8", (side, "gate", "vss", "vss"), {"w": 1, "l": 0.5}) for side in "ab"]
    ways = ("a", "p1", "outp"), ("b", "p1", "outn"), ("a", "p2", "outn"), ("b", "p2", "outp")
    chopper = [switch(f"s{n}", *way, w=2) for n, way in enumerate(ways)]
    dut = Dut(netlist("a b gate outp outn p1 p2", *pair, *chopper), tech, tmp_path)
    cards = f"""{dut.instance(vss="0")}
        Vgate gate 0 0.8 ac 1
        Vdd vdd 0 0.6
        Ra vdd a 10k
        Rb vdd b 10k
        Cab a b 100p
        Cout outp outn 0.1p"""
    still, _ = dut.simulate(
        "still", f"{cards}\nVp1 p1 0 1.8\nVp2 p2 0 0", "noise v(outp,outn) vgate lin 2 1 2\nsetplot previous", "op"
    )
    flicker = still["onoise_spectrum"][0] ** 2
    clocks = "Vp1 p1 0 pulse(1.8 0 0 10n 10n 499.99u 1m)\nVp2 p2 0 pulse(0 1.8 0 10n 10n 499.99u 1m)"
    reads = 2e-3 + (np.arange(32) + 0.5) * 1e-3 / 32
    response = dut.periodic(
        "chopped", f"{cards}\n{clocks}", output=("outp", "outn"), period=1e-3, reads=reads, **OPTIONS
    )

    def density(hertz):
        return response.noise(hertz, hertz + 0.01).density[0]

    assert [density(999), density(1001)] == pytest.approx([flicker * (2 / np.pi) ** 2] * 2, rel=0.02)
    assert density(3001) - density(3500) == pytest.approx(flicker * (2 / 3 / np.pi) ** 2, rel=0.06)
    assert max(density(1), density(2001)) < flicker / 100
    whole = response.noise(0, 4e3)
    assert whole.frequencies[whole.density.argmax()] == pytest.approx(1e3, abs=0.2)


def test_the_cost_of_each_parasitic_is_what_taking_it_away_shows(tech, tmp_path):
    strays = [Parasitic("in_left", "back_right", 20e-15), Parasitic("in_right", "vss", 30e-15)]
    strays += [
        Parasitic("in_left", "sum", 5e-15),
        Parasitic("p1", "sum", 0.1e-15),
        Parasitic("out", "back_right", 4e-15),
    ]
    labels = ["20 fF between in_left and back_right", "30 fF between in_right and vss", "5 fF between in_left and sum"]
    labels += ["100 aF between p1 and sum", "4 fF between out and back_right"]

    def figures(response):
        return np.array(
            [response.gain({"vin": 1}, 20e3), response.noise(0, 10e3).rms ** 2, response.outputs.nominal[0]]
        )

    settled = {"periods": 60, "options": {"reltol": 1e-6, "chgtol": 1e-16}}
    whole = integrator(tech, tmp_path, strays=strays, **settled)
    costs = whole.gain_costs({"vin": 1}, 20e3), whole.noise_costs(0, 10e3), whole.output_costs()
    found = np.array([[cost[label] for cost in costs] for label in labels])
    others = (integrator(tech, tmp_path, strays=[s for s in strays if s is not one], **settled) for one in strays)
    wanted = figures(whole) - np.array([figures(other) for other in others])
    assert (np.abs(found - wanted) < 0.05 * np.abs(wanted).max(axis=0)).all()


def test_a_clocked_parasitic_burns_c_v_squared_f(tech, tmp_path):
    costs = integrator(
        tech, tmp_path, strays=[Parasitic("p1", "vss", 50e-15), Parasitic("p1", "p2", 10e-15)]
    ).power_costs()
    assert costs["50 fF between p1 and vss"] == pytest.approx(50e-15 * 1.8**2 / PERIOD)
    assert costs["10 fF between p1 and p2"] == pytest.approx(2 * 10e-15 * 1.8**2 / PERIOD)


def test_the_noise_of_one_read_among_several(tech, tmp_path):
    """The output is the held voltage in the second half of each period, and twice that in the first."""
    dut = Dut(netlist("in out p1", switch("s", "in", "p1", "out"), Parasitic("out", "vss", 4e-12)), tech, tmp_path)
    cards = f"{dut.instance(vss='0')}\n{PHASES}\nVin in 0 0.2\nBgain scaled 0 v=v(out)*(1+v(p1)/1.8)"
    response = dut.periodic("two", cards, output="scaled", period=PERIOD, reads=[2.4e-6, 2.9e-6], **OPTIONS)
    powers = [response.noise(read=read).rms ** 2 for read in (0, 1)]
    assert powers == pytest.approx([4 * KT / 4e-12, KT / 4e-12], rel=0.02)
    with pytest.raises(InputError, match="no read 2"):
        response.noise(read=2)
    with pytest.raises(InputError, match="carry up to 500 kHz"):
        response.noise(0, 600e3, read=0)
