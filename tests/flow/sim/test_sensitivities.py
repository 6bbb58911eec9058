import numpy as np
import pytest

from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.sim import Dut, Metric
from ranvier.flow.sim.sensitivities import estimated
from ranvier.flow.verdict.conditions import Samples

PLATES = {"w": 2, "l": 2}
DIVIDER = Netlist(
    "divider",
    ("a", "m", "b"),
    (Device("c1", "cap_mim_m3_1", ("a", "m"), PLATES), Device("c2", "cap_mim_m3_1", ("m", "b"), PLATES)),
)
DIODE = Netlist("diode", ("a", "b"), (Device("m", "nfet_01v8", ("a", "a", "b", "b"), {"w": 1, "l": 1}),))
AC = "ac lin 1 1meg 1meg"


@pytest.fixture
def dut(tech, tmp_path):
    return Dut(DIVIDER, tech, tmp_path, samples=Samples(1, range(100), estimated=True))


def error(dut, analysis=AC, more=""):
    (ac,) = dut.simulate("divider", f"V1 a 0 0 ac 1\nR1 m 0 1e15\n{dut.instance(b='0')}\n{more}", analysis)
    return ac.v("m")[0].real - 0.5


def test_a_magnitude_of_a_linear_wave_takes_a_simulation_for_each_device(dut):
    decks = []

    def measure(chip):
        size = abs(error(chip))
        decks.extend(chip.decks)
        return {"error": size}, None

    values, errors = estimated(dut, {"error": Metric("")}, measure)
    first, second = 1 + dut.deviations().T
    exact = np.abs(first / (first + second) - 0.5)
    assert values["error"] == pytest.approx(exact, abs=0.02 * exact.std()) and len(decks) == 14
    assert (np.abs(values["error"] - exact) <= np.array(errors["error"]) + 1e-9).all()
    assert errors["error"][exact.argmax()] == 0 < errors["error"][np.argsort(exact)[50]]


@pytest.mark.parametrize(
    "measured",
    [
        lambda chip: error(chip, "tran 1n 10n"),
        lambda chip: error(chip, more=f"R2 m 0 {1e14 + chip.samples.numbers[0]}"),
    ],
    ids=["a transient", "a deck of its own for each sample"],
)
def test_a_bench_that_is_not_linear_gives_no_samples(dut, measured):
    values, _ = estimated(dut, {"error": Metric("")}, lambda chip: ({"error": measured(chip)}, None))
    assert values == {"error": [None] * 100}


def test_a_wave_that_bends_beyond_its_probes_is_caught_by_the_extreme_samples(tech, tmp_path):
    """An amplifier that clips at 1.5σ of the threshold is straight wherever a probe looks."""
    plain = Dut(DIODE, tech, tmp_path)
    cards = f"I1 0 a 1u\n{plain.instance(b='0')}"
    middle = plain.simulate("diode", cards, "op")[0].v("a")[0]

    def found(clip):
        clipped = f"{cards}\nB1 out 0 v=max(min(v(a)-{middle}, {clip}), -{clip})"
        dut = Dut(DIODE, tech, tmp_path, samples=Samples(1, range(100), estimated=True))
        measure = lambda chip: ({"out": chip.simulate("diode", clipped, "op")[0].v("out")[0]}, None)  # noqa: E731
        return estimated(dut, {"out": Metric("V", "", "sigma")}, measure)[0]["out"]

    assert set(found(1.5 * np.std(found(1)))) == {None}


def test_a_decision_that_no_slope_points_to_is_not_estimated(tech, tmp_path):
    """It flips where the threshold is 2σ high, and is the same in every probe."""
    dut = Dut(DIODE, tech, tmp_path, samples=Samples(1, range(100), estimated=True))
    cards = f"I1 0 a 1u\n{dut.instance(b='0')}"
    edge = Dut(DIODE, tech, tmp_path).simulate("diode", cards, "op")[0].v("a")[0] + 2 * dut.deviations().std()

    def measure(chip):
        (op,) = chip.simulate("diode", f"{cards}\nB1 out 0 v=u(v(a)-{edge})", "op", save=["v(out)"])
        return {"out": op.v("out")[0]}, None

    assert estimated(dut, {"out": Metric("V")}, measure)[0] == {"out": [None] * 100}
