"""Each measurement against a closed form, or against a fault of known size."""

import math
from dataclasses import replace
from functools import partial

import pytest
from sim_helpers import measure, rewired, without

from ranvier.cells.blocks import basic
from ranvier.flow.errors import DesignError, ParameterError
from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.sim import Conditions, Dut, find_bench

OXIDE = 3.9 * 8.854e-18 / 4.148e-3  # F/µm²
THERMAL_VOLTAGE = 8.617e-5 * 310.15


@pytest.fixture
def run(tech, tmp_path):
    def run(cell, params, capacitors=(), resistors=(), **options):
        wires = {"capacitors": capacitors, "resistors": resistors}
        parasitics = {kind: tuple(Parasitic(*part) for part in parts) for kind, parts in wires.items()}
        options.setdefault("netlist", replace(cell(params).netlist(tech), **parasitics))
        return measure(cell, params, tech, tmp_path, **options)

    return run


def test_capacitor_ratios_count_only_what_lies_between_the_plates(run):
    params = basic.CapArrayParams(unit=500e-15, ratios={"c1": 20, "c2": 2})
    ideal = run(basic.cap_array, params)
    assert ideal == pytest.approx({"ratio_error": 0, "unit_capacitance": 500e-15, "top_parasitic": 0}, rel=1e-3, abs=0)
    wired = run(basic.cap_array, params, [("top", "c2", 10e-15), ("top", "vss", 7e-15), ("c1", "c2", 1e-12)])
    assert wired["ratio_error"] == pytest.approx(0.01, rel=1e-3)
    assert wired["top_parasitic"] / 7e-15 == pytest.approx(1)


def test_separate_plates_are_measured_apart(run):
    values = run(basic.cap_array, basic.CapArrayParams(bits=2, plates="separate"), [("b1_top", "b0", 5e-15)])
    assert values["ratio_error"] == 0
    assert values["top_parasitic"] / 5e-15 == pytest.approx(1)


def test_a_missing_capacitor_is_a_failure(run, tech):
    params = basic.CapArrayParams()
    with pytest.raises(DesignError, match="no capacitance between c2 and top"):
        run(basic.cap_array, params, netlist=without(basic.cap_array(params).netlist(tech), "array.c2"))


def test_resistor(run):
    run = partial(run, conditions=Conditions(temperature=27))  # at which a resistor has the value that was asked for
    plain = run(basic.resistor, basic.ResistorParams())
    assert plain["resistance"] == pytest.approx(100e3, rel=0.01)
    wired = run(basic.resistor, basic.ResistorParams(), [("b", "vss", 9e-15)], [("a", "b", plain["resistance"])])
    assert wired["resistance_error"] == pytest.approx(0.5, abs=0.005)
    assert (wired["stray_capacitance"] - plain["stray_capacitance"]) / 9e-15 == pytest.approx(1)


def test_a_pseudo_resistor_is_not_swamped_by_gmin(run):
    params = basic.PseudoResistorParams()
    plain = run(basic.pseudo_resistor, params)
    assert 1e13 < plain["least_resistance"] <= plain["resistance"] * 1.0001
    shunted = run(basic.pseudo_resistor, params, resistors=[("a", "b", 1e13)])
    assert 1 / shunted["resistance"] - 1 / plain["resistance"] == pytest.approx(1e-13, rel=1e-3, abs=0)
    assert (
        run(basic.pseudo_resistor, params, conditions=Conditions(temperature=85))["resistance"]
        < plain["resistance"] / 2
    )


def test_switch_against_known_parts(run):
    known = Netlist("switch", ("a", "b", "on", "vss"), (), resistors=(Parasitic("a", "b", 1e9),))
    values = run(basic.switch, basic.SwitchParams(), netlist=replace(known, capacitors=(Parasitic("on", "b", 1e-15),)))
    expected = {"on_resistance": 1e9, "charge_injection": 1.8e-15, "off_leakage": 0.9e-9}
    assert values == pytest.approx(expected, rel=2e-3, abs=0)


def test_a_switch_leaves_half_its_channel_charge_and_dummies_cancel_it(run):
    size = {"w": 10, "l": 1}
    threshold = run(basic.transistor, basic.TransistorParams(**size))["threshold_voltage"]
    plain = run(basic.switch, basic.SwitchParams(**size), hold=100e-12)
    assert plain["charge_injection"] == pytest.approx(OXIDE * 10 * (1.8 - threshold) / 2, rel=0.2, abs=0)
    cancelled = run(basic.switch, basic.SwitchParams(**size, dummies=True), hold=100e-12)
    assert cancelled["charge_injection"] < plain["charge_injection"] / 5


def test_a_transmission_gate_is_worst_between_the_rails(run):
    params = basic.SwitchParams(kind="transmission_gate")
    whole, *ends = (run(basic.switch, params, **part)["on_resistance"] for part in ({}, {"high": 0.3}, {"low": 1.6}))
    assert whole > 2 * max(ends)
    with pytest.raises(ParameterError, match=r"high: .* within the supply"):
        run(basic.switch, params, high=2.5)


@pytest.mark.parametrize("device", ["nfet_01v8", "pfet_01v8"])
def test_transistor_against_device_physics(run, device):
    params = basic.TransistorParams(device=device, w=10, l=4)
    weak, strong = (run(basic.transistor, params, current=current) for current in (1e-9, 20e-6))
    slope_factor = 1e-9 / weak["transconductance"] / THERMAL_VOLTAGE
    assert 1 < slope_factor < 2
    assert 2 / 3 < strong["gate_capacitance"] / (OXIDE * 40) < 0.85
    assert strong["off_leakage"] < 1e-9 < 1e-5 < strong["on_current"]
    shunted = run(basic.transistor, params, resistors=[("d", "s", 1e7)], current=20e-6)
    assert shunted["off_leakage"] == pytest.approx(1.8e-7, rel=1e-3)
    conductances = [values["transconductance"] / values["intrinsic_gain"] for values in (shunted, strong)]
    assert conductances[0] - conductances[1] == pytest.approx(1e-7, rel=0.05)  # it also takes some of the bias


@pytest.mark.parametrize("device", ["nfet_01v8", "pfet_01v8"])
def test_a_guard_ring_leaves_its_transistor_alone(run, device):
    guarded = run(basic.guard_ring, basic.GuardRingParams(inner={"device": device}))
    assert guarded == pytest.approx(run(basic.transistor, basic.TransistorParams(device=device)), rel=1e-6, abs=0)


def test_too_much_bias_current_is_a_failure(run):
    with pytest.raises(DesignError, match="more than the supply"):
        run(basic.transistor, basic.TransistorParams(), current=1e-3)


@pytest.mark.parametrize("net", ["g2", "d1"])
def test_a_pair_notices_one_added_femtofarad(run, net):
    params = basic.DiffPairParams(device="pfet_01v8")
    plain, wired = run(basic.diff_pair, params), run(basic.diff_pair, params, [(net, "b", 1e-15)])
    assert plain["capacitance_imbalance"] == 0
    assert wired["capacitance_difference"] / 1e-15 == pytest.approx(1, rel=1e-4)
    assert wired["capacitance_imbalance"] >= 0.999e-15 / wired["input_capacitance"]
    alone = run(basic.transistor, basic.TransistorParams(device="pfet_01v8", w=16, l=1, fingers=4))
    assert plain["transconductance"] == pytest.approx(alone["transconductance"], rel=1e-4)


def test_a_mirrors_error_is_its_output_conductance(run, tech):
    params = basic.CurrentMirrorParams(l=2, ratios={"two": 2, "three": 3}, reference=2)
    values = run(basic.current_mirror, params, current=1e-6)
    excess = (0.9 - values["input_voltage"]) / values["output_resistance"]
    assert values["ratio_error"] == pytest.approx(excess / 3e-6, rel=0.1)
    swapped = rewired(basic.current_mirror(params).netlist(tech), {"two": "three", "three": "two"})
    assert run(basic.current_mirror, params, netlist=swapped)["ratio_error"] > 0.5


def test_centroids(tech, tmp_path):
    ports = ("g1", "g2", "c1", "c2", "ref", "out")

    def error(bench, params, kind, placed, wires=()):
        devices = tuple(Device(f"d{n}", kind, nets, {"w": 1, "l": 1}, at) for n, (nets, at) in enumerate(placed))
        return find_bench(bench).run(Dut(Netlist("cell", ports, devices, resistors=wires), tech, tmp_path, params))[
            "centroid_error"
        ]

    def row(order):
        return [(("d", f"g{n}", "s", "b"), (2.0 * x, 0.0)) for x, n in enumerate(order)]

    assert error("pair_centroids", None, "nfet_01v8", row("01221")) == 0
    assert error("pair_centroids", None, "nfet_01v8", row("1212")) == pytest.approx(2e-6)
    wires = Parasitic("g3", "joint", 1), Parasitic("g2", "joint", 1)
    assert error("pair_centroids", None, "nfet_01v8", row("1231"), wires) == 0
    with pytest.raises(DesignError, match="no device on net g2"):
        error("pair_centroids", None, "nfet_01v8", row("11"))

    units = [(("top", "c1"), (0, 0)), (("top", "c2"), (3, 4)), (("vss", "vss"), (9, 9))]
    assert error("capacitor_centroids", basic.CapArrayParams(), "cap_mim_m3_1", units) == pytest.approx(5e-6)

    fingers = [(("s", "ref", "ref", "s"), (0, 0)), (("out", "ref", "s", "s"), (1, 1)), (("out", "s", "s", "s"), (7, 7))]
    assert error("mirror_centroids", basic.CurrentMirrorParams(), "nfet_01v8", fingers) == pytest.approx(
        math.sqrt(2) * 1e-6, rel=1e-5
    )
