"""The extracted netlist bears the schematic's names."""

from dataclasses import replace

import pytest
from own_netlists import RES, N, P, own

from ranvier.flow.extract.result import Label, LayoutNetlist
from ranvier.flow.lvs import compare
from ranvier.flow.lvs.names import with_schematic_names
from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.pipeline import run_spec
from ranvier.flow.spice.cards import read_cards

NESTED = f""".subckt stage a y vdd vss
XM1 y a tail vss {N} W=4 L=0.5 nf=2
XM2 tail vdd vss vss {N} W=2 L=0.5
XM3 y y vdd vdd {P} W=2 L=0.5
.ends
.subckt own a y vdd vss
x1 a y vdd vss stage
.ends"""


def test_paths_reach_the_extracted_netlist_of_a_given_layout(tmp_path):
    drawn = run_spec(own(tmp_path, NESTED.replace("tail", "other")), tmp_path / "drawn", to="layout").folder
    spec = own(tmp_path, NESTED, f"layout: {drawn / 'own.gds'}\nextraction: {{mode: rc}}")
    cards = read_cards(run_spec(spec, tmp_path / "out", to="pex").folder / "own.pex.spice")
    fets = {
        card.words[0]: [node.partition(".")[0] for node in card.words[1:5]] for card in cards if card.keyword[0] == "x"
    }
    assert fets == {
        "Xx1/XM1": ["y", "a", "x1/tail", "vss"],
        "Xx1/XM1#2": ["y", "a", "x1/tail", "vss"],
        "Xx1/XM2": ["x1/tail", "vdd", "vss", "vss"],
        "Xx1/XM3": ["y", "y", "vdd", "vdd"],
    }
    assert {"x1/tail", "x1/tail.1"} <= {word for card in cards for word in card.words}


@pytest.fixture
def named(tech):
    def name(drawn, wanted, *wires):
        labels = tuple(Label(port, port, "met1", (0, 0), True) for port in ("a", "b", "vss"))
        layout = LayoutNetlist("own", ("a", "b", "vss"), tuple(drawn), labels=labels)
        schematic = Netlist("own", layout.ports, tuple(wanted))
        match = compare(layout, schematic, tech)
        assert match.matched
        return with_schematic_names(replace(layout, resistors=wires), layout, schematic, match, upright=True, tech=tech)

    return name


def fet(name, nets, w, l=1, **more):
    return Device(name, "nfet_01v8", (*nets.split(), "vss"), {"w": w, "l": l, **more})


def resistor(name, nets, l):
    return Device(
        name, RES.removeprefix("sky130_fd_pr__").removesuffix("_0p69"), (*nets.split(), "vss"), {"w": 0.69, "l": l}
    )


def test_devices_in_parallel_each_get_their_own_fingers(named):
    drawn = [fet("M1", "a b vss", 2), fet("M2", "vss b a", 1, ad=3, **{"as": 5}), fet("M3", "a b vss", 2)]
    drawn += [fet("M4", "a b vss", 1, 2), fet("M5", "vss vss vss", 1)]
    found = named(drawn, [fet("long", "a b vss", 1, 2), fet("M1", "a b vss", 1), fet("wide", "a b vss", 4, nf=2)])
    assert [device.name for device in found.devices] == ["wide", "M1", "wide#2", "long", "layout/M5"]
    assert found.devices[1] == fet("M1", "a b vss", 1, ad=5, **{"as": 3})


@pytest.mark.parametrize("step", [1, -1])
def test_a_name_never_goes_to_another_net(named, step):
    """Both the layout and xschem number their nets. R1 is folded at the layout's net1."""
    wanted = [resistor("R1", "a net1", 20), resistor("R2", "net1 b", 30)]
    drawn = [resistor("P1", "a net1", 10), resistor("P2", "net1 net2", 10), resistor("P3", "net2 b", 30)]
    found = named(drawn[::step], wanted, Parasitic("net1", "net1.1", 1), Parasitic("net2", "net2.1", 1))
    assert [device.nets[:2] for device in found.devices[::step]] == [
        ("a", "layout/net1"),
        ("layout/net1", "net1"),
        ("net1", "b"),
    ]
    assert [device.name[:2] for device in found.devices[::step]] == ["R1", "R1", "R2"]
    assert [wire.b for wire in found.resistors] == ["layout/net1.1", "net1.1"]

    elsewhere = named([resistor("P1", "a net1", 25), resistor("P2", "net1 b", 25)], wanted)
    assert "net1" not in {net for device in elsewhere.devices for net in device.nets}
