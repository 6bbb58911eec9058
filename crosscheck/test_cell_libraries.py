"""Every cell of the libraries that a user installs. CELL_LIBRARIES is a folder that would serve as PDK_ROOT."""

import json
import re

import pytest
from own_netlists import clean, own
from peers import magic_drc, netgen_lvs, shuttle_drc, side_by_side

from ranvier.flow.gds.read import read_layout
from ranvier.flow.logic.library import libraries_of
from ranvier.flow.pipeline import run_spec
from ranvier.flow.spice.installed_cells import cards_of_cell
from ranvier.flow.spice.write import subcircuit

NETS = {"vss": "vss", "vdd": "vdd", "low": "vlow"}
_IN_A_BLOCK = 36
# The probes' pins are on upper metals, no via fits on pin B of the xor3, and the netlist of the decap is incomplete.
UNFIT = {"hvl": ["probe_p_8", "probec_p_8"], "ls": ["xor3_1", "decaphetap_2"]}
# Magic finds these in the foundry's cells alone, on layers that it makes anew in place of the drawn ones.
MAGICS_OWN = {"lsbufhv2lv_1": "MV diffusion", "lsbuflv2hv_isosrchvaon_1": "MV diffusion", "dfsbp_1": "Width of HVNTM"}
SHIFTERS = """.subckt own a y back z avdd dvdd vss
x0 a vss vss dvdd dvdd an sky130_fd_sc_hd__inv_1
x1 an dvdd vss vss avdd avdd h sky130_fd_sc_hvl__lsbuflv2hv_1
x2 h vss vss avdd avdd y sky130_fd_sc_hvl__inv_2
x3 y dvdd vss vss avdd avdd back sky130_fd_sc_hvl__lsbufhv2lv_1
x4 vss vss avdd avdd sky130_fd_sc_hvl__decap_4
x5 a vss vss avdd avdd sky130_fd_sc_hvl__diode_2
x6 back a vss vss dvdd dvdd z sky130_fd_sc_ls__nand2_1
.ends
"""
DECK = """* there and back
.include /somebody/pdk/sky130A/libs.ref/sky130_fd_sc_hvl/spice/sky130_fd_sc_hvl.spice
.include own.spice
.param low=1.8
Va avdd 0 3.3
Vd dvdd 0 {low}
Vin a 0 pulse({low} 0 2n 0.1n 0.1n 10n 40n)
X1 a y back z avdd dvdd 0 own
X2 y 0 0 avdd avdd load sky130_fd_sc_hvl__inv_1
.tran 0.1n 20n
.meas tran high find v(y) at=19n
.meas tran low find v(back) at=19n
.meas tran delay trig v(a) val=0.9 fall=1 targ v(y) val=1.6 fall=1
"""


@pytest.fixture(autouse=True)
def installed(monkeypatch, cell_libraries):
    monkeypatch.setenv("PDK_ROOT", str(cell_libraries))


def cells_of(short, tech):
    libraries = tech.cell_libraries
    if not (found := libraries.installed(libraries.of(prefix := f"sky130_fd_sc_{short}__"))):
        pytest.skip(f"CELL_LIBRARIES has no {short}")
    text = "".join(path.read_text() for path in found.folder.glob("**/*.lef"))
    names = sorted(set(re.findall(rf"MACRO ({prefix}\w+)", text)))
    unfit = [prefix + name for name in UNFIT.get(short, ())]
    library = libraries_of(names, tech)[names[0]]
    return library, [library.gate(name) for name in names if name not in unfit]


def chain(gates, library):
    """Each input is on the output of one of the cells before, so that a crossed pin shows."""
    cards, driven = [], ["c", "b", "a"]
    for n, gate in enumerate(gates):
        nets = {pin: NETS[role] for pin, role in library.data.supplies.items()}
        nets |= {pin: driven[-1 - k % len(driven)] for k, pin in enumerate(gate.inputs)}
        nets |= {pin: f"o{n}_{pin}" for pin in gate.outputs}
        driven += [nets[pin] for pin in gate.outputs]
        pins = cards_of_cell(gate.name, library.tech)[0].words[2:]
        cards.append(" ".join((f"x{n}", *(nets[pin] for pin in pins), gate.name)))
    ports = [net for net in ("a", "b", "c", driven[-1], *NETS.values()) if any(f" {net} " in card for card in cards)]
    return "\n".join((f".subckt own {' '.join(ports)}", *cards, ".ends\n"))


@pytest.mark.parametrize("short", ["hvl", "ls"])
def test_every_cell_is_clean_in_rows(short, tech, tmp_path, request):
    """The peers come last, so that our own checks run even when they are absent."""
    (library, gates), blocks = cells_of(short, tech), []
    for first in range(0, len(gates), _IN_A_BLOCK):
        (folder := tmp_path / f"from{first}").mkdir()
        spec = own(folder, chain(gates[first : first + _IN_A_BLOCK], library))
        assert run_spec(spec, folder, to="lvs").status == "pass"
        blocks.append((folder / "own" / "own.gds", subcircuit(spec.design.schematic, tech)))
    sheet = side_by_side([read_layout(gds) for gds, _ in blocks], tmp_path / "sheet.gds")
    assert shuttle_drc(request.getfixturevalue("deck"), sheet, "sheet") == {}
    magic, expected = request.getfixturevalue("magic"), tuple(MAGICS_OWN.values()) * (short == "hvl")
    assert [rule for rule in magic_drc(magic, sheet, "sheet", hints=False) if not rule.startswith(expected)] == []
    for gds, schematic in blocks:
        assert netgen_lvs(request.getfixturevalue("netgen"), magic, gds, "own", schematic) is None


@pytest.mark.quick
def test_an_inverter_is_laid_out_and_held_to_its_voltage(tmp_path):
    netlist = ".subckt own a y vdd vss\nx1 a vss vss vdd vdd y sky130_fd_sc_hvl__inv_2\n.ends\n"
    assert run_spec(own(tmp_path, netlist, "supplies: {vdd: 3.3V, vss: 0V}"), tmp_path).status == "pass"
    results = run_spec(own(tmp_path, netlist, "supplies: {vdd: 12V, vss: 0V}"), tmp_path)
    assert results.stages["electrical"].status == "fail"


@pytest.mark.parametrize(("ground", "well"), [("vss", "vdd"), ("lifted", "above")])
@pytest.mark.parametrize("second", ["vlow", "vmid", "vdd"])
def test_each_rail_may_have_a_net_of_its_own(tmp_path, ground, well, second):
    rails = f"{ground} vss {well} vdd"
    cards = [
        f"x1 a vlow {rails} b sky130_fd_sc_hvl__lsbuflv2hv_1",
        f"x2 a {second} {rails} c sky130_fd_sc_hvl__lsbuflv2hv_1",
        f"x3 b c {rails} y sky130_fd_sc_hvl__nand2_1",
    ]
    ports = dict.fromkeys(f"a y vlow {second} {rails}".split())
    clean(own(tmp_path, "\n".join((f".subckt own {' '.join(ports)}", *cards, ".ends\n"))), tmp_path)


def test_level_shifters_are_signed_off_at_each_pair_of_supplies(tmp_path):
    (tmp_path / "deck.spice").write_text(DECK)
    more = "supplies: {avdd: 3.3V, dvdd: 1.8V, vss: 0V}\nbench: deck.spice\nlimits: {delay: {max: 5ns}}\nconditions: "
    more += "{supply_tolerances: {dvdd: 5%}, corners: [tt], temperatures: [27], passives: typical, wiring: nominal, "
    results = run_spec(own(tmp_path, SHIFTERS, more + "samples: 10, monte_carlo: mismatch}"), tmp_path, signoff=True)
    assert [name for name, stage in results.stages.items() if stage.status != "pass"] == ["electrical"]
    # The step down couples its 3.3 V edge into its own latch.
    assert all(re.match(r"voltage at .*: x3/", problem) for problem in results.stages["electrical"].problems)
    corners = json.loads((tmp_path / "own" / "signoff.json").read_text())["corners"]
    found = {(each["at"]["supply"], each["at"]["other_supplies"]["dvdd"]): each["values"] for each in corners}
    assert sorted(found) == [(2.97, 1.71), (2.97, 1.89), (3.63, 1.71), (3.63, 1.89)]
    for supplies, values in found.items():
        assert (values["high"], values["low"]) == pytest.approx(supplies, abs=0.005)
    assert found[3.63, 1.71]["delay"] > 1.03 * found[3.63, 1.89]["delay"]


@pytest.mark.quick
def test_diode_cells_lie_as_far_apart_as_magic_wants(tmp_path, magic):
    cards = [f"x{n} {'ab'[n % 2]} vss vss vdd vdd sky130_fd_sc_hvl__diode_2" for n in range(6)]
    netlist = "\n".join([".subckt own a b vdd vss", *cards, "xi a vss vss vdd vdd b sky130_fd_sc_hvl__inv_1", ".ends"])
    layout = clean(own(tmp_path, netlist, "supplies: {vdd: 3.3V, vss: 0V}"), tmp_path)
    assert magic_drc(magic, layout.path, "own", hints=False) == {}
