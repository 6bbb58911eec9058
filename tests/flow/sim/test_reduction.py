"""What a reduced deck keeps, and how far it may differ from the whole one, on circuits built to break a crude rule."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from own_decks import on_schematic

from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.sim import Dut, models
from ranvier.flow.sim.reduction import SHARE, reduced
from ranvier.flow.sim.resistors import FIT
from ranvier.flow.spec import load_spec

ATTO = 1e-18
PORTS = ("a0", "b0", "a6", "b6", "vdd", "vss")


def inverter(a, y):
    return [
        Device(f"n_{y}", "nfet_01v8", (y, a, "vss", "vss"), {"w": 0.5, "l": 0.15}),
        Device(f"p_{y}", "pfet_01v8", (y, a, "vdd", "vdd"), {"w": 1, "l": 0.15}),
    ]


def chains(*couplings, more=(), wires=()):
    """Two of six inverters, from a0 and b0, with 20 fF on each net."""
    devices = [d for row in "ab" for n in range(6) for d in inverter(f"{row}{n}", f"{row}{n + 1}")] + list(more)
    nets = sorted({net for device in devices for net in device.nets} - {"vdd", "vss"})
    capacitors = [Parasitic(net, "vss", 20e-15) for net in nets] + [Parasitic(*each) for each in couplings]
    return Netlist("own", PORTS, tuple(devices), tuple(capacitors), tuple(Parasitic(*each) for each in wires))


def couplings_left(netlist, tech, *deck):
    design = reduced(models.compiled(netlist, tech, "tt"), models.as_compiled(netlist, tech), tech, deck)
    return {card.words[1:3] for card in design.cards() if card.keyword[0] == "c" and "vss" not in card.words}


def simulate(netlist, tech, folder, short_cuts, *analyses, b0="pwl(0 1.8 0.1n 1.8 0.15n 0)", more=""):
    dut = Dut(netlist, tech, folder, short_cuts=short_cuts)
    cards = f"{dut.instance(vss='0')}\nVdd vdd 0 1.8\nVa a0 0 pwl(0 0 0.1n 0 0.15n 1.8) ac 1\nVb b0 0 {b0}\n{more}"
    return dut.simulate("own", cards, *analyses, accuracy="precise")[0], dut.decks[0].read_text()


def test_a_delay_stays_within_the_bound_when_every_neighbour_switches_against_it(tech, tmp_path):
    """Each gate has just about its whole share to give up, to the gate that moves with it the other way."""
    netlist = chains(*((f"a{n}", f"b{n}", 85 * ATTO) for n in (3, 4, 5)))
    delays = {}
    for short_cuts in (False, True):
        waves, deck = simulate(netlist, tech, tmp_path, short_cuts, "tran 1p 1.6n")
        assert ("* Reduced: 3 couplings" in deck and "0.4%" in deck) == short_cuts == ("a4 b4" not in deck)
        delays[short_cuts] = np.interp(0.9, np.maximum.accumulate(waves.v("a6")), waves.sweep) - 0.125e-9
    assert SHARE / 5 < 1 - delays[True] / delays[False] < SHARE


def test_a_gate_gives_up_its_smallest_couplings_and_keeps_its_whole_load(tech):
    netlist = chains(("a4", "b3", 60 * ATTO), ("a4", "b4", 50 * ATTO), ("a4", "b5", 10 * ATTO))
    assert couplings_left(netlist, tech) == {("a4", "b3")}
    design = reduced(models.compiled(netlist, tech, "tt"), models.as_compiled(netlist, tech), tech)
    on_a4 = [float(card.words[3]) for card in design.cards() if card.keyword[0] == "c" and "a4" in card.words]
    assert sum(on_a4) == pytest.approx(20.12e-15, rel=1e-6)


def test_an_attofarad_from_logic_still_gives_a_held_node_its_offset(tech, tmp_path):
    held = Device("c", "cap_mim_m3_1", ("held", "vss"), {"w": 5, "l": 5})
    netlist = chains(("a4", "held", ATTO), ("a4", "b4", ATTO), more=[held])
    waves, deck = simulate(netlist, tech, tmp_path, True, "tran 10p 3n", more="R1 xdut.held 0 1g")
    assert "* Reduced: 1 coupling" in deck
    assert waves.v("xdut.held")[-1] == pytest.approx(1.8 * ATTO / (20e-15 + 2e-15 * 5.15**2), rel=2e-3)


RINGS = [d for ring in "rs" for n in range(3) for d in inverter(f"{ring}{n}", f"{ring}{(n + 1) % 3}")]
AMPLIFIER = [
    Device("input", "nfet_01v8", ("drain", "a3", "vss", "vss"), {"w": 1, "l": 1}),
    Device("load", "pfet_01v8", ("drain", "b3", "vdd", "vdd"), {"w": 1, "l": 1}),
]
ANALOGUE = {
    "the crosstalk of two inverter amplifiers": ("a2", "b2", []),
    "what locks two ring oscillators": ("r1", "s1", RINGS),
    "what tips a latch": ("p", "a4", [*inverter("p", "q"), *inverter("q", "p")]),
    "a gain stage's rejection": ("drain", "a5", AMPLIFIER),
    "an inverter that senses it": ("sensed", "a5", [*AMPLIFIER, *inverter("drain", "sensed")]),
    "a port": ("a6", "b4", []),
    "the gate that it drives": ("a4", "a5", []),
    "a gate that drives a capacitor": ("a4", "b4", [Device("c", "cap_mim_m3_1", ("a4", "top"), {"w": 2, "l": 2})]),
}


@pytest.mark.parametrize("case", ANALOGUE)
def test_an_attofarad_stays_unless_both_its_ends_are_plainly_logic(tech, case):
    a, b, more = ANALOGUE[case]
    assert couplings_left(chains((a, b, ATTO), ("a3", "b5", ATTO), more=more), tech) == {(a, b)}


def test_a_net_that_the_deck_reads_keeps_its_crosstalk(tech):
    netlist = chains(("a4", "b4", ATTO))
    assert couplings_left(netlist, tech, "v(xtb.xdut.B4)") == {("a4", "b4")}
    assert not couplings_left(netlist, tech, ".ic v(xdut.b1)=0\n+ v(xdut.b4)=0", "v(xdut.b3)")


def test_a_net_is_one_gates_whatever_its_wires_resistance(tech):
    split = [("far", "vss", 1e-15), ("far", "b4", 50 * ATTO), ("a4", "b5", 60 * ATTO)]
    assert couplings_left(chains(*split, wires=[("a4", "far", 100)]), tech) == {("a4", "b5")}


def held(*couplings, more=()):
    """Capacitors of 1 pF, which switches join to a0 and b0 while a6 and b6 are high."""
    devices = list(more)
    for row in "ab":
        devices += [
            Device(f"s{row}", "nfet_01v8", (f"{row}0", f"{row}6", f"{row}_plate", "vss"), {"w": 1, "l": 0.15}),
            Device(f"c{row}", "cap_mim_m3_1", (f"{row}_plate", "vss"), {"w": 22.2, "l": 22.2}),
        ]
    wiring = [("a_plate", "vss", 1e-15), ("b_plate", "vss", 1e-15), *couplings]
    return Netlist("own", PORTS, tuple(devices), tuple(Parasitic(*each) for each in wiring))


@pytest.mark.parametrize(
    ("accuracy", "attofarads", "is_moved"), [("paced", 55, True), ("paced", 70, False), ("standard", 1, False)]
)
def test_a_held_sample_misses_less_crosstalk_than_the_solver_resolves(tech, tmp_path, accuracy, attofarads, is_moved):
    """One plate floats, and a source moves the other by the whole supply."""
    dut = Dut(held(("a_plate", "b_plate", attofarads * ATTO)), tech, tmp_path)
    cards = f"{dut.instance(vss='0', a6='0', a0='0')}\nVon b6 0 3\nVb b0 0 pwl(0 0 10n 1.8)"
    (waves,) = dut.simulate("own", cards, "tran 1n 50n", accuracy=accuracy)
    crosstalk, found = 1.8 * attofarads * ATTO / 1e-12, np.ptp(waves.v("xdut.a_plate"))
    assert ("switched plates gives up more than 56 ppm" in dut.decks[0].read_text()) == is_moved
    assert found == pytest.approx(0 if is_moved else crosstalk, rel=0.01, abs=2e-8)
    assert abs(found - crosstalk) < 1e-4  # the vntol of `paced`


@pytest.mark.parametrize(
    "more",
    [
        inverter("a_plate", "out"),
        [Device("in", "cap_mim_m3_1", ("a_plate", "sum"), {"w": 5, "l": 5}), *inverter("sum", "out")],
        [Device("r", "res_high_po", ("a_plate", "out", "vss"), {"w": 1, "l": 5})],
    ],
)
def test_a_plate_that_an_amplifier_may_sense_keeps_its_couplings(tech, more):
    for devices, is_whole in (([], False), (more, True)):
        netlist = held(("a_plate", "b_plate", ATTO), more=devices)
        design = models.compiled(netlist, tech, "tt")
        assert (reduced(design, models.as_compiled(netlist, tech), tech, (), 1e-4) == design) == is_whole


def test_a_small_signal_analysis_is_whole(tech, tmp_path):
    assert "a4 b4" in simulate(chains(("a4", "b4", ATTO)), tech, tmp_path, True, "ac lin 1 1k 1k", "tran 1p 2p")[1]


@pytest.mark.parametrize(("read", "is_reduced"), [("a6", True), ("x1.a4", False)])
def test_a_users_own_deck_is_reduced_too(tmp_path, read, is_reduced):
    pins, netlist = " ".join(PORTS), chains(("a4", "b4", ATTO))
    sources = "Vdd vdd 0 1.8\nVa a0 0 1.8\nVb b0 0 0"
    cards = (f"X{d.name} {' '.join(d.nets)} sky130_fd_pr__{d.type} w=1 l=0.15\n" for d in netlist.devices)
    (tmp_path / "own.spice").write_text(f".subckt own {pins}\n{''.join(cards)}.ends\n")
    deck = f"* own\nX1 {pins[:-3]}0 own\n{sources}\n.tran 1p 10p\n.meas tran high max v({read})\n.end\n"
    (tmp_path / "deck.spice").write_text(deck)
    (tmp_path / "own.yaml").write_text("netlist: own.spice\nbench: deck.spice\n")
    spec = load_spec(tmp_path / "own.yaml", drawn=False)
    extracted = replace(spec, design=SimpleNamespace(schematic=netlist, params=None))
    assert on_schematic(extracted, tmp_path / "decks").values["high"] == pytest.approx(1.8, rel=1e-3)
    assert any("* Reduced: 1 coupling" in path.read_text() for path in tmp_path.glob("decks/*.cir")) == is_reduced


def test_wiring_capacitors_in_parallel_become_one(tech):
    netlist = Netlist("c", ("a", "b"), (), (Parasitic("a", "b", 1e-15), Parasitic("b", "a", 2e-15)))
    assert models.compiled(netlist, tech, "tt").body == ("C1 a b 3e-15",)


@pytest.mark.parametrize(("length", "is_fitted"), [(50, True), (12, True), (1, False)])
def test_a_resistors_polynomials_follow_the_foundrys_formula(tech, tmp_path, length, is_fitted):
    """Over its whole rating, in current and in slope. A short one bends too much, and keeps the formula."""
    device = Device("r", "res_xhigh_po", ("a", "b", "body"), {"w": 1, "l": length, "m": 2})
    found = []
    for short_cuts in (False, True):
        dut = Dut(Netlist("r", device.nets, (device,)), tech, tmp_path, short_cuts=short_cuts)
        cards = f"{dut.instance(b='0')}\nVa a 0 -2 ac 1\nVbody body 0 0"
        sweeps = "dc va -4.9 5 0.3 vbody -5 5 2.5", "ac lin 1 1 1"
        dc, ac = dut.simulate("r", cards, *sweeps, accuracy="precise")
        found.append((list(dc.i("va")), abs(ac.i("va")[0])))
        assert ("* Reduced: polynomials" in dut.decks[0].read_text()) == (short_cuts and is_fitted)
    assert found[1][0] == pytest.approx(found[0][0], rel=FIT)
    assert found[1][1] == pytest.approx(found[0][1], rel=3 * FIT)


def test_a_resistors_polynomials_do_not_overflow_where_an_iteration_strays(tech, tmp_path):
    device = Device("r", "res_xhigh_po", ("a", "b", "body"), {"w": 1, "l": 50})
    dut = Dut(Netlist("r", device.nets, (device,)), tech, tmp_path)
    (dc,) = dut.simulate("r", f"{dut.instance(b='0', body='0')}\nVa a 0 0", "dc va 1 1e60 5e59")
    assert abs(dc.i("va")[1] / dc.sweep[1]) > 0.4 * abs(dc.i("va")[0])
