"""Where the method does not hold, it says so."""

import gc
import weakref

import numpy as np
import pytest
from periodic_circuits import OPTIONS, PERIOD, PHASES, integrator, netlist, sampler, switch

from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.netlist import Device, Parasitic
from ranvier.flow.periodic import NotPeriodic
from ranvier.flow.sim import Dut
from ranvier.flow.verdict.conditions import Samples


@pytest.mark.parametrize(
    "source",
    [
        "sin(0.2 0.01 300k)",
        "sin(0.2 0.01 500k 0 0 -162)",  # of twice the period, and at its centre at both ends of it
        "sin(0.2 0.01 1meg 0 1e5)",
        "pulse(0.2 0.21 0 1n 1n 0.5u 2u)",
        "pulse(0.2 0.21 0 1n 1n 0.5u 1u 2)",
        "pwl(0 0.2 1.2u 0.2 1.201u 0.3 1.202u 0.2)",
    ],
)
def test_a_source_that_does_not_repeat(tech, tmp_path, source):
    with pytest.raises(NotPeriodic, match=r"not periodic in 1 µs: vin differs.*ngspice -n -b .*sampler\.cir"):
        sampler(tech, tmp_path, source=source).noise()


@pytest.mark.parametrize("source", ["sin(0.2, 0.01, 2meg)", "dc 0 pulse(0.2 0.21 0 1n 1n 0.1u 0.5u)"])
def test_a_source_that_repeats_more_often_is_periodic(tech, tmp_path, source):
    assert abs(sampler(tech, tmp_path, source=source).gain({"vin": 1}, 0)) == pytest.approx(1, abs=0.02)


def test_an_oscillator_with_a_period_of_its_own(tech, tmp_path):
    ring = [
        Device(f"{kind}{n}", f"{kind}fet_01v8", (f"n{(n + 1) % 3}", f"n{n}", rail, rail), {"w": 1, "l": 1})
        for n in range(3)
        for kind, rail in (("n", "vss"), ("p", "vdd"))
    ]
    dut = Dut(netlist("n0 vdd", *ring, *(Parasitic(f"n{n}", "vss", 1e-12) for n in range(3))), tech, tmp_path)
    cards = f"{dut.instance(vss='0')}\nVdd vdd 0 1.8\n.ic v(n0)=0"
    with pytest.raises(NotPeriodic, match="from where it began"):
        dut.periodic("ring", cards, output="n0", period=PERIOD, reads=[2 * PERIOD], **OPTIONS).noise()


def test_a_circuit_that_is_still_settling(tech, tmp_path):
    with pytest.raises(NotPeriodic, match=r"not periodic yet: its output has 1\d\d mV to go"):
        sampler(tech, tmp_path, farads=5e-9, more=".ic v(out)=0").noise()


def test_a_bench_may_say_how_far_the_output_can_drift(tech, tmp_path):
    settling = {"farads": 5e-9, "more": ".ic v(out)=0"}
    assert sampler(tech, tmp_path, drift=0.2, **settling).noise().rms > 0
    with pytest.raises(NotPeriodic):
        sampler(tech, tmp_path, drift=0.1, **settling).noise()


def test_a_loop_that_is_unstable(tech, tmp_path):
    with pytest.raises(DesignError, match=r"unstable: a disturbance grows 1\.12\d times"):
        integrator(tech, tmp_path, sign=1).gain({"vin": 1}, 1e3)


def comparator(tech, folder, gain, **given):
    pair = [Device(side, "nfet_01v8", (side, side, "vss", "vss"), {"w": 1, "l": 1}) for side in "ab"]
    dut = Dut(netlist("a b", *pair), tech, folder, **given)
    cards = f"""{dut.instance(vss="0")}
        Ia 0 a 1u
        Ib 0 b 1u
        Cab a b 1p
        Vin in a 0
        Bdecide out 0 v=0.01 * tanh({gain} * 100 * v(in, b))"""
    return dut.periodic("comparator", cards, output="out", period=PERIOD, reads=[2 * PERIOD])


def test_noise_or_mismatch_that_is_no_small_signal(tech, tmp_path):
    response = comparator(tech, tmp_path, 1e4)
    for cause, ask in (("noise", response.noise), ("mismatch", lambda: response.outputs)):
        with pytest.raises(DesignError, match=f"too non-linear for the periodic analysis: {cause} would move"):
            ask()
    assert response.first_order.sigma[0] > 0.05 * 1.8


def test_a_chip_or_an_input_that_leaves_the_linear_range(tech, tmp_path):
    response = comparator(tech, tmp_path, 3, samples=Samples(1, range(50), linear=True))
    with pytest.raises(DesignError, match=r"too non-linear.*on chip \d+ its output moves"):
        assert response.outputs
    response.require_linear({"Vin": 1e-4})
    with pytest.raises(DesignError, match=r"too non-linear.*moves 5\.37 mV and not 6 mV"):
        response.require_linear({"Vin": 2e-3})


def test_an_output_of_unlimited_bandwidth_has_no_noise_to_give(tech, tmp_path):
    dut = Dut(netlist("in out", switch("s", "in", "in", "vss")), tech, tmp_path)
    cards = f"{dut.instance(vss='0')}\nVin in 0 0\nR1 in out 1k\nR2 out 0 1k"
    response = dut.periodic("divider", cards, output="out", period=PERIOD, reads=[2 * PERIOD])
    assert response.gain({"vin": 1}, [0, 1e5]) == pytest.approx(0.5, abs=1e-4)
    with pytest.raises(DesignError, match="nothing limits the output's bandwidth"):
        response.noise()


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"reads": [2.1e-6, 2.9e-6]}, "must lie evenly in one period"),
        ({"reads": [0.9e-6]}, "must come after two periods"),
        ({"reads": []}, "a list of the times"),
        ({"reads": [np.nan]}, "a list of the times"),
        ({"more": "T1 in 0 far 0 z0=50 td=10n\nRfar far 0 50"}, "cannot take t1"),
        ({"more": "Bt t 0 v=time"}, "cannot take bt.*not on time"),
        ({"more": "M1 in in 0 0 own\n.model own nmos"}, "transistor of the bench"),
        ({"source": "exp(0 0.2 0 1n 1 1)"}, "write it as dc, sin, pulse or pwl"),
    ],
)
def test_what_it_cannot_take_is_named(tech, tmp_path, changes, said):
    with pytest.raises(InputError, match=said):
        sampler(tech, tmp_path, **changes).noise()


def test_a_wrong_name_or_band_is_named(tech, tmp_path):
    response = sampler(tech, tmp_path)
    with pytest.raises(InputError, match=r"no source 'vinn'. Did you mean 'vin'"):
        response.gain({"vinn": 1}, 0)
    with pytest.raises(InputError, match="carry up to 500 kHz"):
        response.noise(10, 1e6)
    dut = Dut(netlist("in out p1", switch("s", "in", "p1", "out")), tech, tmp_path)
    with pytest.raises(InputError, match=r"no node 'outt' to read. Did you mean 'out'"):
        dut.periodic("s", f"{dut.instance(vss='0')}\n{PHASES}", output="outt", period=PERIOD, reads=[2e-6]).noise()


def test_a_response_frees_its_memory_as_soon_as_it_is_dropped(tech, tmp_path):
    """A sign-off makes one at every corner, and NumPy's arrays do not prompt Python to look for cycles."""
    gc.disable()
    try:
        response = sampler(tech, tmp_path)
        assert response.noise().rms and response.gain({"Vin": 1}, 0) and response.waves and response.outputs.sigma
        assert response.gain_costs({"Vin": 1}, 1e3) and response.noise_costs() and response.output_costs()
        adjoint = response._adjoint
        parts = [
            weakref.ref(part) for part in (response, adjoint, adjoint.stepper, adjoint.system, adjoint.system.orbit)
        ]
        del response, adjoint
        assert [part() for part in parts] == [None] * 5
    finally:
        gc.enable()
