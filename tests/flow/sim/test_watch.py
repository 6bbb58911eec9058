"""The voltages and currents that simulations record, against closed forms and the currents of the bench's sources."""

import math
from dataclasses import replace

import numpy as np
import pytest
from own_decks import PINS, TRANSISTORS

from ranvier.flow.electrical.voltage import check_voltages
from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.sim import Dut
from ranvier.flow.sim.process import TooLarge
from ranvier.flow.sim.watch import plots, probes, running
from ranvier.flow.sim.watch.record import read
from ranvier.flow.sim.watch.watcher import Watch
from ranvier.flow.spec import load_spec

SIZE = {"w": 2, "l": 0.15}
INVERTER = Netlist(
    "inverter",
    ("a", "y", "vdd", "vss", "well"),
    (
        Device("MN", "nfet_01v8", ("y", "a", "vss", "vss"), SIZE, (1, 2)),
        Device("MN#2", "nfet_01v8", ("vss", "a", "y", "vss"), SIZE, (2, 2)),
        Device("MP", "pfet_01v8", ("y", "a", "vdd", "well"), SIZE | {"m": 3}, (1, 6)),
    ),
    (Parasitic("a", "y", 1e-15),),
)


@pytest.fixture
def watched(tech, tmp_path):
    """The bench's waves, the record as it is cached, and what is made of it."""

    def watched(netlist, sources, *analyses, **options):
        dut = Dut(netlist, tech, tmp_path, watch=Watch(netlist, tech, "tt"))
        waves = dut.simulate("deck", f"{dut.instance(vss='0')}\n{sources}", *analyses, **options)
        record = read(dut.watch.record.packed())
        return waves, record, check_voltages(record, netlist, tech)

    return watched


def driven(a, vdd=1.8, well=None):
    return f"Va a 0 {a}\nVdd vdd 0 {vdd}\nVwell well 0 {vdd if well is None else well}\nCl y 0 20f"


def found(checked):
    return {(each.kind, each.where, each.quantity) for each in checked.violations}


def mean_and_rms(time, amps):
    return np.trapezoid(amps, time) / time[-1], math.sqrt(np.trapezoid(amps**2, time) / time[-1])


def test_a_resistor_and_a_capacitor_carry_what_their_closed_forms_say(watched, monkeypatch):
    monkeypatch.setattr(plots, "_BLOCK", 1)  # so that the points come in many blocks
    devices = (
        Device("R", "res_high_po", ("r", "vss", "vss"), {"w": 1.41, "l": 10}),
        Device("C", "cap_mim_m3_1", ("c", "vss"), {"w": 10, "l": 10}),
        Device("C#2", "cap_mim_m3_1", ("c", "vss"), {"w": 10, "l": 10, "m": 2}),
    )
    netlist = Netlist("rc", ("r", "c", "vss"), devices, (Parasitic("c", "vss", 50e-15),))
    sources = "Vr r 0 sin(0.5 0.4 1meg)\nVc c 0 sin(0 1 1meg)"
    (waves,), record, checked = watched(netlist, sources, "tran 2n 2u")
    (case,), ohms = record.cases, 0.5 / waves.i("vr")[0]
    assert case.mean[0, :2] == pytest.approx([0.5 / ohms, -0.5 / ohms], rel=2e-3)
    assert case.rms[0, 0] == pytest.approx(math.hypot(0.5, 0.4 / math.sqrt(2)) / ohms, rel=2e-3)
    assert case.peak[0, 0] == pytest.approx(0.9 / ohms, rel=2e-3)
    farads, slew = 2e-15 * 10.15**2, 2 * math.pi * 1e6 / math.sqrt(2)
    assert case.rms[1:, 0] == pytest.approx([farads * slew, 2 * farads * slew], rel=2e-3)
    assert abs(case.mean[1, 0]) < 1e-3 * case.rms[1, 0]
    assert case.ports["c"].rms == pytest.approx((3 * farads + 50e-15) * slew, rel=2e-3)
    assert record.nets(netlist)["r"].mean == pytest.approx(0.5 / ohms, rel=2e-3)
    assert not checked.violations and not checked.not_made


def test_a_switching_gate_takes_from_its_ports_what_the_sources_give(watched, tech, tmp_path):
    sources, analysis = driven("pulse(0 1.8 0.5n 0.2n 0.2n 1n 2.4n)"), "tran 2p 2.4n"
    (waves,), record, checked = watched(INVERTER, sources, analysis, save=["i(va)", "i(vdd)", "v(y)"])
    (case,) = record.cases
    assert case.ports["vdd"][:2] == pytest.approx(mean_and_rms(waves.sweep, waves.i("vdd")), rel=0.02)
    assert case.ports["a"].rms == pytest.approx(mean_and_rms(waves.sweep, waves.i("va"))[1], rel=0.05)
    assert case.mean[0, 0] == pytest.approx(case.mean[1, 2]) and case.mean[0, 0] > 0  # the second finger is turned
    assert not checked.violations and checked.counts == {"voltage": 2, "junction": 2}

    plain = Dut(INVERTER, tech, tmp_path / "plain")
    (same,) = plain.simulate(
        "deck", f"{plain.instance(vss='0')}\n{sources}", analysis, save=["i(va)", "i(vdd)", "v(y)"]
    )
    assert waves.vectors.keys() == same.vectors.keys()
    assert all(np.array_equal(waves[name], same[name]) for name in same.vectors)
    assert (tmp_path / "deck.cir").read_text() == (tmp_path / "plain/deck.cir").read_text()


def test_diodes_and_bipolars_may_conduct(watched):
    devices = (
        Device("D", "diode_pd2nw_05v5", ("d", "vss"), {"area": 100, "perim": 40}),
        Device("Q", "pnp_05v5_w3p40l3p40", ("vss", "vss", "e"), {"m": 2}),
    )
    _, record, checked = watched(Netlist("j", ("d", "e", "vss"), devices), "Id 0 d 1m\nIe 0 e 100u", "op")
    (case,) = record.cases
    assert (case.mean[0, 0], case.mean[1, 2], case.ports["vss"].mean) == pytest.approx((1e-3, 1e-4, -1.1e-3), rel=0.01)
    assert case.steady and not checked.violations


@pytest.mark.parametrize(
    ("volts", "seconds", "limit"), [(2.1, 0.5e-9, None), (2.1, 2e-9, 1.98), (2.2, 0.5e-9, 2.16), (1.98, 2e-9, None)]
)
def test_an_overshoot_may_be_a_further_tenth_for_under_a_nanosecond(watched, monkeypatch, volts, seconds, limit):
    monkeypatch.setattr(plots, "_BLOCK", 1)
    _, _, checked = watched(INVERTER, driven(f"pulse(1.8 {volts} 1n 1p 1p {seconds} 2.5n)"), "tran 10p 6n")
    assert found(checked) >= {("voltage", "MN", "Vgs")} if limit else not checked.violations
    for each in (each for each in checked.violations if each.quantity == "Vgs"):
        assert (each.value, each.limit, each.x, each.y) == pytest.approx((volts, limit, 1, 2), rel=1e-3)
        assert ("which it exceeds for 2 ns" if seconds > 1e-9 else "for less than 1 ns") in each.message


@pytest.mark.parametrize("analysis", ["op", "ac lin 1 1k 1k", "noise v(y) va lin 2 1k 2k", "tran 10p 0.2n"])
def test_thin_devices_on_a_high_supply_fail_whatever_the_analysis(watched, analysis):
    waves, _, checked = watched(INVERTER, driven("0 ac 1", vdd=2.1), analysis)
    assert found(checked) == {("voltage", "MN", "Vds"), ("voltage", "MN", "Vgd"), ("voltage", "MP", "Vgs")}
    assert len(waves) == 1 and not [name for name in waves[0].vectors if "@" in name]


def test_every_analysis_gives_what_it_gives_unwatched(watched, tech, tmp_path):
    more = (
        Device("R", "res_xhigh_po", ("a", "y", "vss"), {"w": 1, "l": 10}),
        Device("L", "res_generic_m1", ("y", "x"), {"w": 1, "l": 10}),
        Device("C", "cap_mim_m3_1", ("x", "vss"), {"w": 5, "l": 5}),
        Device("D", "diode_pw2nd_05v5", ("vss", "x"), {"area": 1, "perim": 4}),
        Device("Q", "pnp_05v5_w0p68l0p68", ("vss", "y", "a"), {}),
    )
    netlist, sources = replace(INVERTER, devices=INVERTER.devices + more), driven("0.8 ac 1")
    noise = "noise v(y) va lin 2 1k 2k"
    analyses = "ac lin 2 1k 2k", noise, f"{noise}\nsetplot previous", "tf v(y) va", "dc va 0 1 1", "tran 1n 2n"
    waves, record, checked = watched(netlist, sources, *analyses)
    plain = Dut(netlist, tech, tmp_path / "plain")
    for ours, same in zip(
        waves, plain.simulate("deck", f"{plain.instance(vss='0')}\n{sources}", *analyses), strict=True
    ):
        assert list(ours.vectors) == list(same.vectors)
        assert all(np.array_equal(ours[name], same[name]) for name in same.vectors)
    assert len(record.metered) == len(netlist.devices) and not checked.not_made


def test_a_small_signal_is_no_stress_and_every_point_of_a_sweep_is(watched):
    assert not watched(INVERTER, driven("0.8 ac 100"), "ac lin 1 1k 1k")[2].violations
    (waves,), record, checked = watched(INVERTER, driven(0), "dc va 0 2.4 0.05")
    assert "MN has a Vgs of 2.4 V at 2.4 V of a sweep" in " ".join(each.message for each in checked.violations)
    assert record.nets(INVERTER)["vdd"].mean == pytest.approx(waves.i("vdd").max(), rel=0.01)


@pytest.mark.parametrize(
    ("vdd", "well", "junctions"),
    [
        (1.8, 1.4, set()),
        (1.8, 0, {"source/drain to bulk"}),
        (1.8, 1.2, {"source/drain to bulk"}),
        (0, -0.6, {"substrate to well", "source/drain to bulk"}),
    ],
)
def test_a_junction_may_not_go_forward(watched, vdd, well, junctions):
    _, _, checked = watched(INVERTER, driven(0.9, vdd, well), "op")
    assert {name for kind, where, name in found(checked) if (kind, where) == ("junction", "MP")} == junctions


@pytest.mark.parametrize(("ground", "is_overstressed"), [(0, False), (-0.3, True)])
def test_the_inside_of_a_stack_counts_as_far_as_it_can_be_driven(watched, ground, is_overstressed):
    nets = ("y", "a", "inner", "vss"), ("inner", "b", "low", "vss")
    devices = tuple(Device(f"M{n}", "nfet_01v8", each, SIZE) for n, each in enumerate(nets))
    sources = f"Vy y 0 1.8\nVa a 0 0\nVlow low 0 {ground}\nVb b 0 pwl(0 1.5 1n 1.5 1.02n 0)"
    (waves,), _, checked = watched(Netlist("nand", ("y", "a", "b", "low", "vss"), devices), sources, "tran 10p 3n")
    assert np.interp(2.2e-9, waves.sweep, waves.v("y", "xdut.inner")) > 2
    assert (("voltage", "M0", "Vds") in found(checked)) == is_overstressed


def test_a_thick_device_has_a_wider_range_at_its_drain_than_at_its_gate(watched):
    netlist = Netlist(
        "n", ("d", "g", "vss"), (Device("M", "nfet_g5v0d10v5", ("d", "g", "vss", "vss"), {"w": 1, "l": 1}),)
    )
    assert not watched(netlist, "Vd d 0 11\nVg g 0 0", "dc vg 0 5.5 5.5")[2].violations
    assert found(watched(netlist, "Vd d 0 1\nVg g 0 6", "op")[2]) == {("voltage", "M", "Vgs")}


def test_a_resistor_may_carry_so_much_for_its_width(watched):
    netlist = Netlist("r", ("a", "vss"), (Device("R", "res_high_po", ("a", "vss", "vss"), {"w": 0.69, "l": 2}),))
    assert not watched(netlist, "I1 0 a 340u", "op")[2].violations
    assert found(watched(netlist, "I1 0 a 350u", "op")[2]) == {("current", "R", "rms current")}


def test_the_step_with_which_uic_starts_is_no_operation(watched):
    sources = driven(1.8) + "\n.ic v(y)=2.5"
    assert not watched(INVERTER, sources, "tran 10p 3n uic")[2].violations
    assert watched(INVERTER, driven(2.5), "tran 10p 3n uic")[2].violations
    _, _, checked = watched(INVERTER, sources, "tran 10p 0.5n uic")
    assert not checked.counts and "ends within 1 ns" in checked.not_made[0][1]


def test_what_was_not_simulated_or_not_watched_is_not_checked(watched, tech, tmp_path, monkeypatch):
    watch, part = Watch(INVERTER, tech, "tt"), replace(INVERTER, devices=INVERTER.devices[:2])
    dut = Dut(part, tech, tmp_path, watch=watch)
    dut.simulate("part", f"{dut.instance(vss='0')}\n{driven(1.8)}", "op")
    assert "leave out 1 device (MP)" in dict(check_voltages(watch.record, INVERTER, tech).not_made)["voltage"]

    def too_large(*_):
        (tmp_path / "deck.log").touch()
        raise TooLarge

    monkeypatch.setattr(running, "_simulate", too_large)
    (waves,), _, checked = watched(INVERTER, driven(0, vdd=5), "op")
    assert waves.v("vdd") == 5 and not checked.counts and "too much memory" in checked.not_made[0][1]


def test_a_probe_that_ngspice_does_not_know_is_no_current_of_zero(watched, monkeypatch):
    monkeypatch.setattr(probes, "_first_element", lambda *_: "rmissing")
    netlist = Netlist("r", ("a", "vss"), (Device("R", "res_high_po", ("a", "vss", "vss"), {"w": 0.69, "l": 2}),))
    _, record, checked = watched(netlist, "Va a 0 1", "tran 1n 2n")
    assert not record.metered and "could not save the currents of 1 device (R)" in dict(checked.not_made)["current"]


def test_benches_that_share_a_simulation_each_get_its_record(tech, tmp_path):
    records = []
    for name in ("first", "second"):
        dut = Dut(INVERTER, tech, tmp_path / name, shared=tmp_path, watch=Watch(INVERTER, tech, "tt"))
        dut.simulate("deck", f"{dut.instance(vss='0')}\n{driven(0, vdd=5)}", "op")
        records.append(dut.watch.record.packed())
    assert records[0] == records[1] and read(records[1]).extremes[0].volts > 4


def test_a_periodic_analysis_is_watched(tech, tmp_path):
    dut = Dut(INVERTER, tech, tmp_path, watch=Watch(INVERTER, tech, "tt"))
    circuit = f"{dut.instance(vss='0')}\n{driven('pulse(0 2.3 1n 1n 1n 4n 10n)')}"
    waves = dut.periodic("deck", circuit, output="y", period=10e-9, reads=[30e-9]).waves
    assert ("voltage", "MN", "Vgs") in found(check_voltages(dut.watch.record, INVERTER, tech))
    assert dut.watch.record.cases[0].ports["vdd"].peak == pytest.approx(abs(waves.i("vdd")).max(), rel=0.2)


def test_a_supply_that_the_bench_leaves_open_is_named(tech, tmp_path):
    def warned(circuit, **nodes):
        dut = Dut(INVERTER, tech, tmp_path, supplies=("vss", "vdd"))
        dut.deck("deck", f"{dut.instance(**nodes)}\n{circuit}", ["op"], (), {})
        return [warning.split()[2] for warning in dut.warnings]

    assert warned(driven(0), vss="0") == []
    assert warned(driven(0)) == ["vss"]
    assert warned("Va a 0 0\n.ic v(vdd)=1.8", vss="gnd") == ["vdd"]


_DECK = """* a wrapped circuit, whose supply is too high in one pass of a loop
.subckt wrapper rail
Vin in 0 0.7 ac 1
X1 in out rail 0 own
.ends
Xtb rail wrapper
Vdd rail 0 1.8
{}
.end
"""
_CONTROL = """.control
set filetype=ascii
save v(xtb.out) i(vdd)
foreach volts 1.8 2.6 1.7
alter vdd $volts
op
let supply_current = -i(vdd)
print supply_current
destroy all
end
tran 1n 10n
let id = @m.xtb.x1.x2.xm1.msky130_fd_pr__nfet_01v8[id]
let points = length(id)
print points
write own.raw
ac lin 1 1k 1k
save all
noise v(xtb.out) v.xtb.vin dec 2 1k 10k
print onoise_total
quit
.endc"""
_CARDS = ".op\n.ac dec 2 1k 1meg\n.tran 1n 10n\n.meas tran top max v(xtb.out)"
_SMALL_SIGNAL = ".control\nalter vdd 2.6\nac dec 2 1k 1meg\nmeas ac top max vm(xtb.out)\n.endc"


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("commands", [_CONTROL, _CARDS, _SMALL_SIGNAL], ids=["control", "cards", "small signal"])
def test_a_users_deck_is_watched_and_gives_what_it_gave(tmp_path, tech, commands, flat):
    (tmp_path / "own.spice").write_text(TRANSISTORS.replace("{}", " ".join(PINS)).replace("stage k=2", "stage k=2 m=2"))
    (tmp_path / "deck.spice").write_text(_DECK.format(commands))
    (tmp_path / "own.yaml").write_text("netlist: own.spice\nbench: deck.spice\n")
    spec = load_spec(tmp_path / "own.yaml", drawn=False)
    netlist = replace(spec.design.schematic, origin=None) if flat else spec.design.schematic
    plain, dut = (
        Dut(netlist, tech, tmp_path / name, spec.design.params, watch=watch)
        for name, watch in (("plain", None), ("watched", Watch(netlist, tech, "tt")))
    )
    bench = spec.benches[0].bench.bench(tech)
    assert (bench.run(dut), dut.readings, dut.warnings) == (bench.run(plain), plain.readings, plain.warnings)
    assert [path.name for path in sorted(dut.folder.rglob("*"))] == [p.name for p in sorted(plain.folder.rglob("*"))]
    checked = check_voltages(record := read(dut.watch.record.packed()), netlist, tech)
    assert not checked.not_made and len(record.seen) == len(netlist.devices)
    assert bool(checked.violations) == (commands != _CARDS)
    if commands == _CONTROL:
        assert record.nets(netlist)["vdd"].mean == pytest.approx(max(dut.readings["supply_current"]), rel=1e-3)
        own = (dut.folder / "deck_files/own.raw").read_bytes()
        assert b"Values:" in own and b"[qg]" not in own
