"""Each of a netlist's supplies moves by its own tolerance, in the corners, in decks and in the ready-made benches."""

from itertools import product

import pytest
from own_decks import on_schematic
from own_netlists import own

from ranvier.flow.errors import InputError
from ranvier.flow.sim import Conditions
from ranvier.flow.spec import load_spec
from ranvier.flow.verdict.conditions import Corner
from ranvier.sims.generic.own_circuits import Ports, _connections

NETLIST = """.subckt own inp inn out avdd dvdd vcm vss
XM1 out inp vcm vss sky130_fd_pr__nfet_g5v0d10v5 W=1 L=1
XM2 out inn dvdd avdd sky130_fd_pr__pfet_g5v0d10v5 W=1 L=1
.ends
"""
TWO = "supplies: {avdd: 3.3V, dvdd: 1.8V, vcm: 1.65V, vss: 0V}\n"
OWN = TWO + "conditions: {supply_tolerances: {DVDD: 5%}, tracking_supplies: vcm}\n"
LOW_WITH_HIGH = Conditions(3.63, 27, "tt", (("dvdd", 1.71),))


def test_one_supply_has_the_corners_and_names_of_earlier_releases(tmp_path):
    ranges = own(tmp_path, NETLIST, "supplies: {avdd: 3.3V, dvdd: 3.3V, vss: 0V}").conditions
    first = ranges.every_corner[0]
    assert (len(ranges.every_corner), len(ranges.extremes), first.name) == (42, 4, "ll_2.97V_27C_low")
    assert repr(first.conditions) == "Conditions(supply=2.97, temperature=27.0, corner='ll')"
    assert list(first.document()) == ["supply", "temperature", "corner", "wiring"]
    assert not {"supply_tolerances", "tracking_supplies"} & ranges.model_dump().keys()


def test_every_corner_has_each_end_of_one_supply_with_each_of_the_other(tmp_path):
    ranges = own(tmp_path, NETLIST, OWN).conditions
    corners = ranges.every_corner
    assert len(corners) == len({corner.name for corner in corners}) == len(set(map(str, corners))) == 84
    for transistors in ("ss", "ff", "sf", "fs"):
        at = [corner.conditions for corner in corners if corner.conditions.corner.startswith(transistors)]
        found = {(each.supply, each.level("dvdd", 1.8, 3.3), each.temperature) for each in at}
        assert found == set(product((2.97, 3.63), (1.71, 1.89), (27, 42)))
    assert Conditions(3.63, 27, "ss_hh", (("dvdd", 1.71),)) in ranges.extremes
    assert [Corner.of(corner.document()) for corner in corners] == corners
    assert (ranges.range_of("dvdd", 1.8), ranges.range_of("vcm", 1.65)) == ([1.71, 1.89], [1.485, 1.815])


def test_the_highest_supply_may_have_its_own_tolerance_and_the_rest_move_apart_by_default(tmp_path):
    ranges = own(tmp_path, NETLIST, TWO + "conditions: {supply_tolerances: {avdd: 0%}}").conditions
    found = {(at.conditions.supply, *dict(at.conditions.other_supplies).values()) for at in ranges.every_corner}
    assert found == set(product([3.3], (1.62, 1.98), (1.485, 1.815)))


@pytest.mark.parametrize(
    ("conditions", "said"),
    [
        ("supply_tolerances: {dvd: 5%}", r"own.yaml:3: conditions.supply_tolerances.dvd: is not under .* 'dvdd'"),
        ("supply_tolerances: {vss: 5%}", "with a voltage above 0"),
        ("supply_tolerances: {dvdd: 80%}", "out of range"),
        ("tracking_supplies: [inp]", "inp is not under 'supplies'"),
        ("supply_tolerances: {vcm: 1%}, tracking_supplies: [vcm]", "vcm has a tolerance of its own"),
    ],
)
def test_a_tolerance_that_would_do_nothing_is_refused(tmp_path, conditions, said):
    with pytest.raises(InputError, match=said):
        own(tmp_path, NETLIST, f"{TWO}conditions: {{{conditions}}}")


def test_a_cell_has_one_tolerance():
    with pytest.raises(InputError, match="goes with a netlist's 'supplies'"):
        load_spec("diff_pair", ["conditions.supply_tolerances={vdd: 5%}"])


def at_low_with_high(folder, sources):
    cards = "X1 in 0 out avdd dvdd vcm 0 own\nEcm vcm 0 avdd 0 0.5\n.tran 1n 2n"
    measures = "".join(f".meas tran v{net} max v({net})\n" for net in ("avdd", "dvdd", "vcm", "in"))
    (folder / "deck.spice").write_text(f"* bench\n.include own.spice\n{sources}\n{cards}\n{measures}")
    return on_schematic(own(folder, NETLIST, OWN + "bench: deck.spice"), folder / "decks", LOW_WITH_HIGH).values


@pytest.mark.parametrize(
    ("sources", "level"),
    [
        (".param low=1.8\nVa avdd 0 3.3\nVd dvdd 0 {low}\nVin in 0 {low}", 1.71),
        ("Va avdd 0 {supply}\nVd dvdd 0 {supply*1.8/3.3}\nVin in 0 {supply}", 3.63),
        (".param v=3.3\nVa avdd 0 {v}\nVd dvdd 0 pwl(0 0 1n {v-1.5})\nVin in 0 1", 1),
    ],
)
def test_a_deck_gets_each_supply(tmp_path, sources, level):
    wanted = {"vavdd": 3.63, "vdvdd": 1.71, "vvcm": 1.815, "vin": level}
    assert at_low_with_high(tmp_path, sources) == pytest.approx(wanted, rel=1e-5)


@pytest.mark.parametrize(
    ("sources", "said"),
    [
        ("Vd dvdd 0 1.8\nVa avdd dvdd 1.5", "deck.spice:3: Vd feeds both avdd and dvdd.*tracking_supplies"),
        ("Va avdd 0 3.3\nBd dvdd 0 v={supply*0.545}", "no plain source feeds dvdd"),
    ],
)
def test_a_deck_that_cannot_part_them_fails_its_corner(tmp_path, sources, said):
    with pytest.raises(InputError, match=said):
        at_low_with_high(tmp_path, sources + "\nVin in 0 0")


def test_the_ready_made_benches_get_each_supply(tmp_path):
    design = own(tmp_path, NETLIST, OWN).design
    _, _, sources = _connections(design.schematic, design.params, LOW_WITH_HIGH, Ports())
    assert list(sources.values()) == pytest.approx([3.63, 1.71, 1.815], rel=1e-9)
