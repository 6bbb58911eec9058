"""A netlist that is loaded only to be simulated."""

import pytest
from own_netlists import CAP, N, P, own

from ranvier.flow.errors import InputError
from ranvier.flow.spec import SpecError, load_spec
from ranvier.flow.tapeout.netlists import on_board, on_pins

UNDRAWABLE = f"""* a second ground, a floating gate, a diode, an antenna, and ports that are unused or tied
.global vdd
.subckt own a y also spare avss vss
XM1 y a avss avss {N} W=1 L=0.15
XM2 y open vdd vdd {P} W=1 L=0.15
XM3 y top vss vss {N} W=0.42 L=0.15
XC1 top a {CAP} W=20 L=20 m=16
XD1 vss y sky130_fd_pr__diode_pw2nd_05v5 area=1e12 perim=4e6
V1 y also 0
.ends
"""
KEYS = """supplies: {vdd: 1.8V, vss: 0V, avss: 0V}
constraints: {match: [[XM8, XM9]]}
tapeout: {target: tinytapeout}
"""


def test_nothing_that_only_a_layout_needs_is_refused_or_added(tmp_path):
    with pytest.raises(SpecError):
        own(tmp_path, UNDRAWABLE, KEYS)
    spec = load_spec(tmp_path / "own.yaml", drawn=False)
    schematic = spec.design.schematic
    assert schematic.ports == ("a", "y", "also", "spare", "avss", "vss", "vdd")
    assert [device.name for device in schematic.devices] == ["XM1", "XM2", "XM3", "XC1", "XD1"]
    assert [(wire.a, wire.b, wire.value) for wire in schematic.resistors] == [("also", "y", 0)]
    assert (schematic.origin.file.name, spec.top, spec.tapeout) == ("own.spice", "own", None)
    assert [warning.split(": ")[1] for warning in spec.warnings] == ["constraints", "tapeout"]
    with pytest.raises(InputError, match="drawn=False"):
        spec.shipped()


@pytest.mark.parametrize("drawn", [True, False])
def test_the_readers_notes_are_warnings(tmp_path, drawn):
    own(tmp_path, f".subckt own a y vss\nXM1 y a vss vss {N} W=1 L=0.15 mult=4\n.ends\n")
    (warning,) = load_spec(tmp_path / "own.yaml", drawn=drawn).warnings
    assert "own.spice:2" in warning and "mult=4 only scales mismatch" in warning


@pytest.mark.parametrize("target", ["macro", "tinytapeout"])
def test_a_bench_gets_the_netlist_as_written_unless_pads_are_added(tmp_path, target):
    spec = own(
        tmp_path, f".subckt own a y vss\nXM1 y a vss vss {N} W=1 L=0.15\n.ends\n", f"tapeout: {{target: {target}}}"
    )
    schematic = spec.design.schematic
    on_bench = on_board(on_pins(schematic, spec.tapeout), spec.tapeout, schematic.ports, spec.tech)
    assert schematic.origin and on_bench.origin == (schematic.origin if target == "macro" else None)


@pytest.mark.parametrize(
    ("cells", "top"), [("Filter other", "Filter"), ("outer", "outer"), ("Filter spec", "spec"), ("one two", None)]
)
def test_the_top_is_found_where_there_is_no_doubt(tmp_path, cells, top):
    netlist = f".subckt leaf a vss\nXM1 a a vss vss {N} W=1 L=1\n.ends\n"
    netlist += "".join(f".subckt {cell} a vss\nX1 a vss leaf\n.ends\n" for cell in cells.split())
    (tmp_path / "filter.spice").write_text(netlist)
    (spec := tmp_path / "spec.yaml").write_text("netlist: filter.spice\n")
    if top:
        design = load_spec(spec).design
        assert design.params.top == design.written["top"] == top
    else:
        with pytest.raises(SpecError, match="has no subcircuit 'spec'"):
            load_spec(spec)
