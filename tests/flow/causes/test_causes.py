from dataclasses import replace

import pytest
from pytest import approx

from ranvier.flow.causes import KINDS, Attribution, Cause, Extracted, Ranking
from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.sim.models import as_compiled

PORTS = "d", "g", "s"
SCHEMATIC = Netlist("one", PORTS, (Device("M", "nfet_01v8", ("d", "g", "s", "s"), {"w": 4, "l": 0.5, "nf": 2}),))
DRAWN = {"w": 2, "l": 0.5, "sa": 0.3, "sb": 1.1, "ad": 0.2, "as": 0.9, "pd": 2.2, "ps": 4.9}
LAYOUT = Netlist(
    "one",
    PORTS,
    (
        Device("M", "nfet_01v8", ("d.1", "g", "s", "s"), DRAWN),
        Device("M#2", "nfet_01v8", ("s", "g", "d.1", "s"), DRAWN),
    ),
    (Parasitic("d.1", "s", 1e-15), Parasitic("d", "g", 2e-15), Parasitic("g", "s", 4e-15)),
    (Parasitic("d", "d.1", 50),),
)


@pytest.fixture
def layout(tech):
    return Extracted(LAYOUT, SCHEMATIC, tech)


def test_without_every_cause_a_layout_is_its_schematic(layout, tech):
    bare, (wanted,) = as_compiled(layout.without(map(Cause, KINDS)), tech), as_compiled(SCHEMATIC, tech).devices
    (found,) = bare.devices
    assert (found.nets, bare.capacitors, bare.resistors) == (wanted.nets, (), ())
    assert found.params == approx(wanted.params)


def test_a_net_takes_its_couplings_and_all_its_nodes_with_it(layout):
    assert layout.without([Cause("capacitance", ("d",))]) == replace(LAYOUT, capacitors=LAYOUT.capacitors[2:])
    assert layout.without([Cause("resistance", ("g",))]) == LAYOUT
    joined = layout.without([Cause("resistance", ("d",))])
    assert (joined.resistors, joined.capacitors[0].a, joined.devices[1].nets[2]) == ((), "d", "d")
    assert layout.capacitances() == approx({"d": 3e-15, "g": 6e-15, "s": 5e-15})


def test_a_schematic_keeps_the_stress_that_it_states_and_a_deck_has_no_other_junctions(tech):
    (device,) = SCHEMATIC.devices
    stated = replace(device, params={"w": 4, "l": 0.5, "sa": 2, "sb": 3, "ad": 1})
    layout = Extracted(LAYOUT, replace(SCHEMATIC, devices=(stated,)), tech, as_written=True)
    upright, turned = (piece.params for piece in layout.without(map(Cause, KINDS)).devices)
    assert upright == {"w": 2, "l": 0.5, "sa": 2, "sb": 3, "ad": 0.5, "as": 0, "pd": 0, "ps": 0}
    assert turned == upright | {"sa": 3, "sb": 2, "ad": 0, "as": 0.5}


def attribution(layout, metric, before, trials):
    def measure(netlists, metrics):
        trials.extend(netlists)
        return [{} if (value := metric(netlist)) is None else {"delay": value} for netlist in netlists]

    return Attribution({"delay": layout}, {"delay": before}, {"delay": metric(layout.netlist)}, measure)


def test_the_kinds_add_up_and_one_that_cannot_be_measured_joins_the_remainder(layout):
    def delay(netlist):
        stress = "sa" in netlist.devices[0].params
        return 10 + len(netlist.resistors) + 2 * len(netlist.capacitors) - 3 * stress

    parts = {"resistance": 1, "capacitance": 6, "junctions": 0, "stress": -3, "dummies": 0, "remainder": 0.5}
    assert attribution(layout, delay, 9.5, []).by_kind(["delay"]) == {"delay": parts}
    fails = attribution(layout, lambda n: delay(n) if "sa" in n.devices[0].params else None, 9.5, [])
    assert fails.by_kind(["delay"])["delay"] == {"resistance": 1, "capacitance": 6, "junctions": 0, "remainder": -2.5}


def test_two_nets_that_matter_are_found_among_hundreds_in_few_simulations(tech):
    nets, gains, trials = [f"n{n:03}" for n in range(250)], {"n037": 5, "n201": -2}, []
    wires = Netlist("many", (), (), tuple(Parasitic(net, "0", 1.0) for net in nets))

    def delay(netlist):
        return sum(gains.get(part.a, 1e-4) for part in netlist.capacitors)

    found = attribution(Extracted(wires, wires, tech), delay, 0, trials).by_net([(n,) for n in nets], {"delay": 1})
    assert [(net, effects["delay"]) for (net,), effects in list(found.items())[:2]] == [
        ("n037", approx(5)),
        ("n201", approx(-2)),
    ]
    assert sorted(sum(found, ())) == nets and len(trials) <= 33


def test_two_equally_slow_paths_do_not_hide_each_other(tech):
    wires = Netlist("paths", (), (), (Parasitic("a", "0", 3.0), Parasitic("b", "0", 3.0), Parasitic("c", "0", 1.0)))

    def slowest(netlist):
        return 10 + max((part.value for part in netlist.capacitors), default=0)

    found = attribution(Extracted(wires, wires, tech), slowest, 10, []).by_net([("a",), ("b",), ("c",)], {"delay": 1})
    assert found == {("a",): {"delay": 3}, ("b",): {"delay": 3}, ("c",): {"delay": 1}}


def ranked(layout, metric, before, runs=40, twins=()):
    ranking = Ranking(attribution(layout, metric, before, trials := []), layout, twins, ["0"])
    return ranking.shifts(["delay"], runs)["delay"], len(trials)


def test_a_small_coupling_is_found_behind_large_ones_and_twins_go_out_together(tech):
    loads = [Parasitic(f"n{n:02}", "0", 1.0) for n in range(40)]
    loads += [Parasitic(twin, f"n{n:02}", 1.0 + n) for twin in ("p", "m") for n in range(4)]
    wires = Netlist("many", (), (), (*loads, Parasitic("p", "clock", 0.3), Parasitic("clock", "m", 0.2)))

    def offset(netlist):
        signs = {("p", "clock"): 1, ("clock", "m"): -1}
        return sum(part.value * signs.get((part.a, part.b), 0) for part in netlist.capacitors)

    found, runs = ranked(Extracted(wires, wires, tech), offset, 0, twins=[("p", "m")])
    causes = {cause.nets: cause for cause in found.causes}
    assert causes.keys() == {("p", "m"), ("clock",)} and found.together == approx(0.1) and runs <= 41
    (coupling,) = causes["p", "m"].couplings
    assert (coupling.nets, coupling.effect, coupling.farads) == (("clock",), approx(0.1), approx(0.5))
    assert ranked(Extracted(wires, wires, tech), offset, 0, runs=5)[0].causes == []


def test_stress_is_traced_to_the_devices_on_one_gate_and_their_places(tech):
    gates = {"A": "bias", "B": "bias", "C": "other"}
    listed = [Device(name, "nfet_01v8", (name, gate, "0", "0"), {"w": 2, "l": 0.5}) for name, gate in gates.items()]
    drawn = [replace(device, params=DRAWN, at=(n, 0)) for n, device in enumerate(listed)]
    layout = Extracted(Netlist("mirror", (), tuple(drawn)), Netlist("mirror", (), tuple(listed)), tech)

    def current(netlist):
        a, b, c = ("sa" in device.params for device in netlist.devices)
        return 1 + 5 * a - 4 * b + 0.01 * c

    found, _ = ranked(layout, current, 1)
    assert found.kinds == approx(dict.fromkeys((*KINDS, "remainder"), 0) | {"stress": 1.01})
    assert [(c.kind, c.devices, c.places, c.effect) for c in found.causes] == [
        ("stress", ("A", "B"), ((0, 0), (1, 0)), approx(1))
    ]


def test_nets_that_mask_each_other_are_named_together(tech):
    loads = {"a": 3.0, "b": 3.0} | dict.fromkeys("cdefgh", 1.0)
    wires = Netlist("paths", (), (), tuple(Parasitic(net, "0", farads) for net, farads in loads.items()))
    found, _ = ranked(Extracted(wires, wires, tech), lambda n: max((c.value for c in n.capacitors), default=0), 0)
    assert [(cause.nets, cause.effect) for cause in found.causes] == [(("a", "b"), 2)]


def test_where_any_one_load_is_enough_each_is_tried_alone(tech):
    wires = Netlist("island", (), (), tuple(Parasitic(net, "0", 1.0) for net in "abcd"))
    found, _ = ranked(Extracted(wires, wires, tech), lambda n: 3 * any(c.a in "ac" for c in n.capacitors), 0)
    assert [(c.nets, c.effect, c.alone) for c in found.causes] == [(("a",), 3, True), (("c",), 3, True)]
    assert found.together == 3


def test_the_dummies_that_only_the_layout_has_are_a_kind(tech):
    dummy = Device("M_dummy", "nfet_01v8", ("d", "s", "s", "s"), {"w": 2, "l": 0.5})
    listed, drawn = (replace(each, devices=(*each.devices, dummy)) for each in (SCHEMATIC, LAYOUT))
    found, _ = ranked(Extracted(drawn, listed, tech, dummies={"M_dummy"}), lambda n: len(n.devices), 2)
    assert found.kinds == dict.fromkeys((*KINDS, "remainder"), 0) | {"dummies": 1}
    assert [(cause.kind, cause.devices) for cause in found.causes] == [("dummies", ("M_dummy",))]
