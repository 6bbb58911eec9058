"""Which resistance a sign-off keeps."""

from itertools import pairwise

import numpy as np
import pytest
from pex_structures import FAULTY, volts

from ranvier.flow.extract import extract
from ranvier.flow.gds.read import read_layout
from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.pex import extract_parasitics
from ranvier.flow.pex.prune import SECONDS, VOLTS, pruned


def nmos(name, drain, gate="g", source="s", w=1.0):
    return Device(name, "nfet_01v8", (drain, gate, source, "s"), {"w": w, "l": 1.0})


def rail(count, ohms):
    """A supply with a transistor at each of its nodes, each behind a contact."""
    nodes = ["vdd", *(f"vdd.{n}" for n in range(1, count + 1))]
    wires = [Parasitic(a, b, ohms) for a, b in pairwise(nodes)]
    wires += [Parasitic(f"vdd.{n}", f"vdd.{count + n}", 100) for n in range(1, count + 1)]
    devices = tuple(nmos(f"M{n}", f"vdd.{count + n}") for n in range(1, count + 1))
    return Netlist("rail", ("vdd",), devices, (), tuple(wires))


def drops(netlist, amperes):
    nodes = [device.nets[0] for device in netlist.devices]
    found = volts(netlist, "vdd", {node: amperes * nodes.count(node) for node in nodes})
    return np.array([found.get(node, 0) for node in nodes])


@pytest.mark.parametrize(("amperes", "most"), [(1e-9, 0), (0.2e-6, 20), (1e-3, 400)])
def test_no_terminal_moves_further_than_the_bound_however_long_the_wire(tech, amperes, most):
    whole = rail(200, 0.5)
    kept = pruned(whole, tech, {device.name: [amperes, 0, amperes, 0] for device in whole.devices}, ["vdd"])
    assert len(kept.resistors) <= most
    # What is kept is reduced like any large net, which is true to a share of its drop.
    assert drops(kept, amperes) == pytest.approx(drops(whole, amperes), abs=2 * VOLTS, rel=0.01)


def test_a_device_of_unknown_current_may_carry_all_that_it_can(tech):
    assert pruned(rail(1, 1), tech, {}, ["vdd"]).resistors[0].value == pytest.approx(101)


@pytest.mark.parametrize(("delay", "count"), [(0.8 * SECONDS, 0), (1.2 * SECONDS, 1)])
def test_a_slow_net_keeps_its_resistance_without_any_current_and_its_name_in_any_case(tech, delay, count):
    devices = nmos("M1", "x.1"), nmos("M2", "d", gate="x")
    whole = Netlist("line", (), devices, (Parasitic("x", "s", 1e-12),), (Parasitic("x.1", "x", delay / 1e-12),))
    kept = pruned(whole, tech, {"M1": [1e-9, 0, 1e-9, 0], "M2": [0] * 4})
    assert len(kept.resistors) == count
    assert kept.capacitors == whole.capacitors and kept.devices[1] == devices[1]


def test_a_switch_at_a_port_keeps_what_a_small_signal_would_see(tech):
    wires = Parasitic("in", "in.1", 5), Parasitic("out", "out.1", 0.1)
    whole = Netlist("switch", ("in", "out"), (nmos("M1", "in.1", source="out.1", w=100),), (), wires)
    assert pruned(whole, tech, {"M1": [0] * 4}).resistors == wires[:1]
    assert not pruned(whole, tech, {"M1": [0] * 4}, small_signal=False).resistors


def test_a_path_through_a_guard_ring_is_kept(tech):
    whole = extract_parasitics(extract(read_layout(FAULTY / "ring_path_faulty.oas"), tech), tech, "rc")
    kept = pruned(whole, tech, {device.name: [0] * 3 for device in whole.devices}, ["vss"])
    (end,) = (net for d in kept.devices if d.params["w"] > 5 for net in d.nets[:2] if net.startswith("vss"))
    assert volts(kept, "vss", {end: 1})[end] == pytest.approx(528, rel=0.02)


def test_a_grid_with_few_loads_comes_to_few_resistors(tech):
    def node(x, y):
        return f"vdd.{20 * x + y}" if x or y else "vdd"

    steps = [((n, at), (n + 1, at)) for n in range(19) for at in range(20)]
    wires = [Parasitic(node(*a[::turn]), node(*b[::turn]), 10) for a, b in steps for turn in (1, -1)]
    devices = tuple(nmos(f"M{x}_{y}", node(x, y)) for x in (3, 10, 17) for y in (3, 10, 17))
    whole = Netlist("grid", ("vdd",), devices, (), tuple(wires))
    kept = pruned(whole, tech, {device.name: [20e-6, 0, 20e-6, 0] for device in devices}, ["vdd"])
    assert len(kept.resistors) < 100
    assert drops(kept, 20e-6) == pytest.approx(drops(whole, 20e-6), abs=2 * VOLTS)


def test_symmetric_loads_see_the_same_ground(tech):
    """The ground's two branches differ a little, so that one twin would move to the port and the other would not."""
    wires = Parasitic("s", "s.1", 210), Parasitic("s.1", "s.2", 1), Parasitic("s", "s.3", 190)
    devices = [
        Device(f"M{side}", "nfet_01v8", (f"out{side}", "clk", f"in{side}", body), {"w": 1.0, "l": 1.0})
        for side, body in (("p", "s.2"), ("n", "s.3"))
    ]
    drivers = nmos("M1", "clk", source="s.1"), nmos("M2", "clk", source="s.3")
    wiring = Parasitic("outp", "s.2", 50e-15), Parasitic("outn", "s.3", 60e-15)
    whole = Netlist("sampler", ("s",), (*devices, *drivers), wiring, wires)
    amperes = {"Mp": [0] * 4, "Mn": [0] * 4, "M1": [1e-6, 0, 1e-6, 0], "M2": [1e-6, 0, 1e-6, 0]}

    def grounds(twins):
        kept = pruned(whole, tech, amperes, ["s"], twins=twins)
        spreads = [{c.b: c.value / own.value for c in kept.capacitors if c.a == own.a} for own in wiring]
        return [device.nets[3] for device in kept.devices[:2]], spreads

    (left, right), (plus, minus) = grounds([])
    assert left != right and plus.keys() != minus.keys()
    (left, right), (plus, minus) = grounds([("outp", "outn"), ("inp", "inn")])
    assert left == right and plus == pytest.approx(minus) and sum(plus.values()) == pytest.approx(1)


def test_a_signal_does_not_part_symmetric_plates(tech):
    """Each lies between two switches, and joins the idler one. The signal makes that another on each side."""
    devices, wires, amperes = [], [], {}
    for side, more in (("p", 1e-11), ("n", -1e-11)):
        top = f"top{side}"
        devices += [Device(f"C{side}", "cap_mim_m3_1", (f"{top}.1", f"in{side}"), {"w": 40.0, "l": 40.0})]
        devices += [nmos(f"Ma{side}", top, "a"), nmos(f"Mb{side}", f"{top}.2", "b")]
        wires += [Parasitic(top, f"{top}.1", 0.15), Parasitic(f"{top}.1", f"{top}.2", 0.15)]
        amperes |= {f"C{side}": [0, 0], f"Ma{side}": [1e-3 + more, 0] * 2, f"Mb{side}": [1e-3, 0] * 2}
    whole = Netlist("sampler", ("s",), tuple(devices), (), tuple(wires))

    def beside_a(twins):
        ends = [device.nets[0] for device in pruned(whole, tech, amperes, ["s"], False, twins).devices]
        return ends[0] == ends[1], ends[3] == ends[4]

    assert beside_a([]) == (False, True)
    assert beside_a([("topp", "topn"), ("inp", "inn")]) == (False, False)


@pytest.mark.parametrize(("top", "count"), [("s.1", 0), ("a", 1)])
def test_a_dummy_capacitor_keeps_no_resistance(tech, top, count):
    plate = Device("C1", "cap_mim_m3_1", (top, "s.1"), {"w": 100.0, "l": 100.0})
    whole = Netlist("array", ("s",), (plate,), (), (Parasitic("s", "s.1", 100),))
    assert len(pruned(whole, tech, {"C1": [0, 0]}, ["s"]).resistors) == count


def test_capacitance_to_a_supply_feels_the_bounce_of_its_own_place(tech):
    """It lies a quarter of the way from the port to a driver, and carries no current that would keep its node."""
    wires = Parasitic("s", "s.1", 50), Parasitic("s.1", "s.2", 150)
    whole = Netlist("line", ("s",), (nmos("M1", "clk", source="s.2"),), (Parasitic("x", "s.1", 100e-15),), wires)
    kept = pruned(whole, tech, {"M1": [2e-6, 0, 2e-6, 0]}, ["s"])
    assert {c.b: c.value for c in kept.capacitors} == pytest.approx({"s": 75e-15, "s.2": 25e-15}, rel=1e-6, abs=0)
