"""Stress in simulations, against plain ngspice. crosscheck/test_stress.py does the same on the whole library."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from stress_circuits import TRANSISTORS, currents, plain_currents, row, rows

from ranvier.flow.extract import extract
from ranvier.flow.gds.read import read_layout
from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.pipeline import run_spec
from ranvier.flow.sim import Conditions, Dut, mismatch
from ranvier.flow.sim.bins import Finger
from ranvier.flow.sim.decks.probes import Probes
from ranvier.flow.sim.foundry import foundry_cards
from ranvier.flow.sim.matching import stress_shifts
from ranvier.flow.sim.models import as_compiled
from ranvier.flow.spec import load_spec
from ranvier.flow.spice.read import read_schematic
from ranvier.flow.tech.stress import without_stress

CASES = Path(__file__).parents[2] / "cases/electrical"
PFET = "sky130_fd_pr__pfet_01v8"


def test_merged_fingers_stay_within_a_thousandth_where_they_err_most(tech, tmp_path):
    """That is in weak inversion, in the cold."""
    netlist, cold = rows(tech, ["nfet_01v8", "pfet_01v8"], 24), Conditions(temperature=-40)
    assert len(as_compiled(netlist, tech).devices) <= len(netlist.devices) / 3
    models = foundry_cards([tech.devices[device.type].model for device in netlist.devices], tech, "tt")
    wanted = plain_currents(netlist, tech, models, cold, tmp_path)
    assert currents(Dut(netlist, tech, tmp_path, conditions=cold)) == pytest.approx(wanted, rel=1e-3, abs=0)


def test_the_process_data_has_the_slopes_of_the_cards(tech):
    assert TRANSISTORS.keys() == {name for name, kind in tech.devices.items() if kind.is_bsim4}
    for name, size in TRANSISTORS.items():
        kind = tech.devices[name]
        assert kind.stress_slope == pytest.approx(abs(Finger(kind.model, *size, tech, "tt").given("kvth0")) * 1e6)


def test_merging_twice_changes_nothing_and_keeps_the_mismatch_of_the_whole(tech):
    """Replayed logic finds a sample's deviations by their places in the merged list."""
    netlist = rows(tech, ["pfet_01v8"], 24)
    once = as_compiled(netlist, tech)
    assert as_compiled(once, tech) == once
    plain = replace(netlist, devices=tuple(replace(d, params=without_stress(d.params)) for d in netlist.devices))
    shares = [device.params.get("m", 1) / 24 for device in once.devices]
    (whole,) = mismatch.sigmas(plain, tech, "tt")
    assert len(shares) > 1 and sum((mismatch.sigmas(netlist, tech, "tt") * shares) ** 2) == pytest.approx(whole**2)


def schematic(tmp_path, tech, *cards, ports="a"):
    (tmp_path / "a.spice").write_text("\n".join((f".subckt a {ports}", *cards, ".ends")))
    return read_schematic(tmp_path / "a.spice", "a", tech)


def test_a_netlists_own_terms_reach_a_python_bench(tech, tmp_path):
    """In parallel with a plain one, so that a wrong merge would show."""
    terms = "w=8 l=0.5 nf=4 sa=0.3 sb=0.6 sd=0.4 nrd=0.5 nrs=2", "w=8 l=0.5 nf=4 nrd=0.1 nrs=0.1"
    cards = [f"X{n} d0 g0 vss vss {PFET} {given} ad=1 as=1 pd=9 ps=9" for n, given in enumerate(terms)]
    netlist, at = schematic(tmp_path, tech, *cards, ports="d0 g0 vss"), Conditions()
    wanted = plain_currents(netlist, tech, foundry_cards([PFET], tech, "tt"), at, tmp_path)
    assert netlist.devices[0].params["sd"] == 0.4
    assert currents(Dut(netlist, tech, tmp_path)) == pytest.approx(wanted, rel=5e-3, abs=0)


@pytest.mark.parametrize(
    ("given", "terms", "note"),
    [
        ("w=2 l=0.5 sa=0.3 sb=0.4 ad=20 pd=24", {"sa": 0.3, "sb": 0.4, "ad": 20, "pd": 24}, ""),
        ("w=2u l=0.5u sa=300n sb=0.4 ad=20p nrd=0.1", {"sa": 0.3, "sb": 0.4, "ad": 20, "nrd": 0.1}, ""),
        ("W=2 L=0.5 nf=2 ad='int((nf+1)/2)*W/nf*0.29' as=0 nrs=0 sa=0 sb=0 sd=0", {"ad": 0.29, "nrs": 0}, ""),
        ("w=2 l=0.5 nf=2 sa=0.3 sb=0.3", {}, "without its sa and sb, on which BSIM4 acts only with sd"),
        ("w=2 l=0.5 sa=0.3", {}, "without its sa, on which BSIM4 acts only with sb"),
        ("w=2 l=0.5 ad=-1 as=1", {"as": 1}, "without its ad=-1, which no layout has"),
        ("w=2 l=0.5 pd={lost}", {}, "without its pd={lost}, which cannot be worked out"),
    ],
)
def test_terms_are_read_in_the_cards_unit_or_named(tech, tmp_path, given, terms, note):
    read = schematic(tmp_path, tech, f"X1 a a a a {PFET} {given}")
    assert {name: v for name, v in read.devices[0].params.items() if name not in ("w", "l", "nf")} == terms
    assert [found.partition("X1 is simulated ")[2] for found in read.notes] == [note] * bool(note)


@pytest.mark.parametrize(("setting", "amps"), [("", 12.62e-6), ("extraction: {stress: false}\n", 32e-6)])
def test_a_mirror_whose_reference_lies_apart(tmp_path, setting, amps):
    """The currents are plain ngspice's, at 27 °C."""
    text = (CASES / "stress.yaml").read_text().replace(": stress", f": {CASES}/stress")
    (tmp_path / "mirror.yaml").write_text(text + setting)
    run_spec(load_spec(tmp_path / "mirror.yaml"), tmp_path)
    metrics = json.loads((tmp_path / "mirror/results.json").read_text())["metrics"]
    assert (metrics["iout"]["schematic"], metrics["iout"]["extracted"]) == pytest.approx((32e-6, amps), rel=5e-3)
    assert (" sa=1.06 sb=4.96" in (tmp_path / "mirror/mirror.pex.spice").read_text()) == (not setting)


def test_the_shifts_of_that_mirror_bracket_its_simulation(tech):
    found = extract(read_layout(CASES / "stress.gds"), tech).netlist
    owners = {"out": "XM2", "probe": "XM3", "vss": "XM4"}
    names = (next((owners[net] for net in device.nets if net in owners), "XM1") for device in found.devices)
    fingers = (replace(d, name=f"{name}#{n}") for n, (name, d) in enumerate(zip(names, found.devices, strict=True)))
    mirror = read_schematic(CASES / "stress.spice", "mirror", tech)
    (shift,) = stress_shifts(replace(found, devices=tuple(fingers)), mirror, tech)
    assert (shift.kind, shift.device, shift.reference) == ("mirror", "XM2", "XM1")
    assert shift.current < 12.62 / 32 - 1 < shift.current_strong < 0
    assert "XM2 and XM1" in shift.warning


@pytest.mark.parametrize("kind", ["nfet_01v8", "pfet_01v8", "pfet_g5v0d10v5"])
def test_the_shift_of_a_pair_is_what_ngspice_finds(tech, tmp_path, kind):
    size = {"w": 2, "l": 1}
    pair = [
        Device(f"m{n}", kind, (f"d{n}", f"g{n}", "vss", "b"), size | {"sa": sa, "sb": 1})
        for n, sa in enumerate((0.3, 2))
    ]
    netlist = Netlist("pair", ("d0", "g0", "d1", "g1", "vss", "b"), tuple(pair))
    (shift,) = stress_shifts(netlist, netlist, tech)
    sign, dut = -1 if kind[0] == "p" else 1, Dut(netlist, tech, tmp_path, conditions=Conditions(temperature=27))
    cards = f"{dut.instance(vss='0', b='0', g0='g', g1='g')}\nVg g 0 {sign * 0.25}\n"
    cards += "".join(f"V{n} d{n} 0 {sign * 0.5}\n" for n in (0, 1))
    probes = [f"@m.xdut.mm{n}[{name}]" for name in ("vth", "id") for n in (0, 1)]
    (op,) = dut.simulate("pair", cards, "op", save=probes)
    first, second, amps, more = (op[f"{letter}({probe})"][0] for letter, probe in zip("vvii", probes, strict=True))
    assert (shift.kind, shift.device) == ("pair", "m1") and shift.warning
    assert shift.threshold == pytest.approx(second - first, rel=5e-3)
    assert shift.current == pytest.approx(more / amps - 1, rel=0.03)


def test_logic_has_no_pairs_and_equal_rows_no_warning(tech):
    def fingers(name, *nets):
        return [replace(finger, nets=nets) for finger in row(name, "nfet_01v8", 2)]

    stack = [*fingers("a", "y", "a", "n1", "vss"), *fingers("b", "n1", "b", "n2", "vss")]
    stack += fingers("c", "n2", "c", "vss", "vss")
    mirror = [*fingers("in", "i", "i", "vss", "vss"), *fingers("out", "o", "i", "vss", "vss")]
    drawn = Netlist("a", ("vss",), (*stack, *mirror))
    (shift,) = stress_shifts(drawn, replace(drawn, devices=drawn.devices[::2]), tech)
    assert (shift.device, shift.threshold, shift.current, shift.warning) == ("out", 0, 0, "")


def test_a_probe_sums_the_parts_of_a_transistor_and_averages_its_threshold(tech):
    netlist = Netlist("a", ("d0", "g0", "vss"), tuple(row("xm", "pfet_01v8", 3)))
    probes = Probes(netlist, None, ["x1"], tech)
    assert probes.translate("print @m.x1.xm[gm]") == ["print ((1)*@m.x1.mxm[gm] + (1)*@m.x1.mxm#2[gm])"]
    (threshold,) = probes.translate("print @m.x1.xm[vth]")
    assert threshold == "print ((0.666666667)*@m.x1.mxm[vth] + (0.333333333)*@m.x1.mxm#2[vth])"
