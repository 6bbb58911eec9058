"""Ports keep their names and order, and supplies get their pins by their voltage."""

import csv
import re
import subprocess
from pathlib import Path

import pytest
import yaml
from isolated_netlists import FOLLOWER, ONE_SUPPLY
from own_netlists import N, P, clean, own

from ranvier.flow.extract import extract
from ranvier.flow.gds.layers import drawn
from ranvier.flow.gds.read import read_layout
from ranvier.flow.lvs import compare
from ranvier.flow.pipeline import run_spec, tape_out
from ranvier.flow.spec import SpecError, load_spec
from ranvier.flow.spice.read import read_schematic
from ranvier.flow.tapeout.clock import clocks_in
from ranvier.flow.tapeout.netlists import on_board, on_pins

CASES = Path(__file__).parents[2] / "cases"
THIRD = CASES / "tapeout/third_supply.yaml"


def uses(lef):
    return dict(re.findall(r"  PIN (\S+)\n.*\n +USE (\w+)", lef.read_text()))


@pytest.mark.parametrize(
    ("case", "cell", "ports"), [("clean", "inv", "a y vdd vss"), ("signed_ports", "c", "+ - o1 o2 vdd vss")]
)
def test_ports_keep_their_names_and_order_in_every_view(case, cell, ports, tmp_path, tech):
    spec = load_spec(CASES / f"electrical/{case}.yaml", ["conditions.passives=typical", "conditions.wiring=nominal"])
    folder, name = tape_out(spec, tmp_path).folder, spec.name
    for suffix in (".spice", ".pex.spice"):
        assert f".subckt {name} {ports}\n" in (folder / f"{name}{suffix}").read_text()
    assert list(uses(folder / f"{name}.lef")) == ports.split()
    assert re.findall(r"wire \\?([^\s,]+)", (folder / f"{name}.v").read_text()) == ports.split()
    assert [row["pin"] for row in csv.DictReader((folder / "pins.csv").read_text().splitlines())] == ports.split()
    subprocess.run(["iverilog", "-t", "null", folder / f"{name}.v"], check=True)
    drawn = extract(read_layout(folder / f"{name}.gds"), tech).netlist
    assert compare(drawn, read_schematic(spec.design.params.netlist, cell, tech), tech).matched


def test_a_third_supply_takes_an_analogue_pin(tmp_path):
    made = tape_out(load_spec(THIRD), tmp_path)
    ports = {pin.name: pin.port for pin in made.results.spec.tapeout.pins}
    assert [ports[pin] for pin in ("VGND", "VDPWR", "ua[3]")] == ["vss", "vdd", "vcm"]
    found = uses(made.folder / "tt_um_follower.lef")
    assert [found[pin] for pin in ("VGND", "VDPWR", "ua[3]")] == ["GROUND", "POWER", "SIGNAL"]
    for page in ("README.md", "docs/info.md"):
        assert (
            "| vcm | 900 mV | 810 mV to 990 mV |\n| vdd | 1.8 V | 1.62 V to 1.98 V |"
            in (made.folder / page).read_text()
        )


def test_a_macros_supplies_are_ground_or_power_by_their_voltage(tmp_path):
    changes = "tapeout.target=macro", "supplies=null", "supplies={rst: 0V, vcm: 0.9V, vdd: 1.8V, vss: 0V}"
    results = run_spec(load_spec(THIRD, [*changes, "bench=null", "limits=null"]), tmp_path, to="pex")
    assert list(uses(results.folder / "follower.lef").values()) == [
        "SIGNAL",
        "SIGNAL",
        "GROUND",
        "POWER",
        "POWER",
        "GROUND",
    ]


@pytest.mark.parametrize(
    ("supplies", "rails"),
    [("{rst: 0V, vcm: 1.8V, vdd: 1.8V, vss: 0V}", ["vss", "vdd"]), ("{vcm: 1.9V, vdd: 1.8V, vss: 0V}", ["vss", "vdd"])],
)
def test_a_tiles_rails_go_to_the_wells_at_their_voltage(supplies, rails):
    spec = load_spec(THIRD, ["supplies=null", f"supplies={supplies}", "bench=null", "limits=null"])
    assert [pin.port for pin in spec.tapeout.supplies] == rails


@pytest.mark.parametrize(
    ("case", "changes", "said"),
    [
        ("low_supply", [], r"low_supply.yaml:6: conditions.supply: .*gives a tile 1.8 V.* on 1.7 V alone"),
        ("digital_pins", ["supplies.vdd=1.9V", "conditions.supply_tolerance=2%"], "on 1.862 V to 1.938 V"),
        ("third_supply", ["tapeout.pins.vcm=VDPWR"], "is a supply of 900 mV, so it cannot take the power pin"),
        ("third_supply", ["tapeout.tiles=1x1"], "a 1x1 tile has no analogue pins"),
    ],
)
def test_a_tile_is_refused(case, changes, said):
    with pytest.raises(SpecError, match=said):
        load_spec(CASES / f"tapeout/{case}.yaml", changes)


def test_a_tile_of_digital_pins_has_their_template_and_the_clock_that_was_simulated(tmp_path):
    deck = "* clocked\n.param t=5u\nX1 a y vdd 0 inv\nVdd vdd 0 1.8\nVa a 0 pulse(0 1.8 0 1n 1n {t/2} {t})\n"
    (tmp_path / "tb.spice").write_text(deck + ".tran 1u 2u\n.meas tran low find v(y) at=1u\n.end\n")
    conditions = "conditions={corners: tt, temperatures: 27, passives: typical, wiring: nominal, samples: 10}"
    changes = f"bench={tmp_path / 'tb.spice'}", conditions, "conditions.supply_tolerance=0", "tapeout.clock=100kHz"
    spec = load_spec(CASES / "tapeout/digital_pins.yaml", [*changes, "tapeout.pins.a=clk"])
    assert any("may be 1.62 V to 1.98 V, and a sign-off covers 1.8 V alone" in doubt for doubt in spec.warnings)
    folder = tape_out(spec, tmp_path / "out").folder
    info = yaml.safe_load((folder / "info.yaml").read_text())
    assert [info["project"][key] for key in ("tiles", "analog_pins", "clock_hz")] == ["1x1", 0, 200_000]
    assert (
        len(uses(folder / "tt_um_inv.lef")) == 45
        and "SIZE 161.000 BY 111.520" in (folder / "tt_um_inv.lef").read_text()
    )
    assert "ua[0]" not in info["pinout"] and " ua" not in (folder / "tt_um_inv.v").read_text()
    assert "The clock ran at 200 kHz" in (folder / "docs/info.md").read_text()
    assert "no deck shows a clock of that rate" in (folder / "README.md").read_text()


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ("V1 c 0 pwl(0 0 1u 1 2u 0 3u 1 4u 0 5u 1)", [5e5]),
        ("V1 c 0 pwl(0 0 1u 1 2u 0 3u 1 4u 0 9u 1)", []),
        ("V1 c 0 dc 0 pulse(0 1 0 1n 1n 1u)", []),
        ("V1 d 0 pulse(0 1 0 1n 1n 1u 2u)", []),
    ],
)
def test_only_a_steady_clock_on_the_pin_counts(source, found, tmp_path):
    (deck := tmp_path / "a.cir").write_text(f"* title\nXdut d c dut\n{source}\n")
    assert list(clocks_in(deck, {"dut"}, ("in", "clk"), "clk")) == found


def test_a_port_with_the_name_of_its_pin_keeps_its_pad(tmp_path, tech):
    netlist = f".subckt own ua[0] vdd vss\nXM1 ua[0] vdd vss vss {N} W=1 L=1\nXM2 ua[0] vss vdd vdd {P} W=1 L=1\n.ends"
    spec = own(tmp_path, netlist, "tapeout: {target: tinytapeout}")
    schematic = spec.design.schematic
    board = on_board(on_pins(schematic, spec.tapeout), spec.tapeout, schematic.ports, tech)
    assert [(wire.a, wire.b, wire.value) for wire in board.resistors] == [("ua[0]", board.devices[0].nets[0], 500)]
    assert board.devices[0].nets[0] != "ua[0]"


def test_a_nominal_supply_beside_the_shuttles_is_warned_of():
    spec = load_spec(CASES / "tapeout/digital_pins.yaml", ["supplies.vdd=1.7V", "conditions.supply_tolerance=20%"])
    (warning,) = spec.warnings
    assert "Monte Carlo run are at 1.7 V, but a tile gets 1.8 V" in warning


def test_a_macro_holds_the_space_that_its_deep_well_needs_or_says_how_much_it_lacks(tmp_path, tech):
    def packed(more):
        results = run_spec(
            own(tmp_path, FOLLOWER, f"{ONE_SUPPLY}tapeout: {{target: macro}}\n{more}"), tmp_path, to="pex"
        )
        layout = read_layout(results.folder / "own.gds")
        well, edge = drawn(layout, tech, "dnwell").bbox(), layout.top.bbox()
        room = min(well.left - edge.left, well.bottom - edge.bottom, edge.right - well.right, edge.top - well.top)
        return room, results.stages["tapeout"].warnings

    room, warnings = packed("")
    assert room >= 4500 and not warnings
    room, (warning,) = packed(f"layout: {clean(own(tmp_path, FOLLOWER, ONE_SUPPLY), tmp_path).path}")
    assert f"stay {(4500 - room) / 1000:g} µm outside the boundary (rule nwell.7)" in warning
