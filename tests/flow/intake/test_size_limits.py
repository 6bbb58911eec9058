"""A netlist that is too large to lay out is refused before any of it is built."""

from pathlib import Path

import klayout.db as db
import pytest
from own_netlists import CAP, RES, N, own

from ranvier.flow.errors import InputError
from ranvier.flow.intake.params import NetlistParams
from ranvier.flow.intake.source import Source
from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import SpecError, load_spec

CASES = Path(__file__).parents[2] / "cases"


@pytest.mark.parametrize("name", ["res_m9", "tree5"])
def test_the_cases_are_refused_by_a_stated_limit(name):
    with pytest.raises(SpecError, match=rf"{name}.spice:\d+: .*limit .*\d,\d\d\d"):
        load_spec(CASES / f"limits/{name}.yaml")


@pytest.mark.parametrize(
    ("card", "count", "said"),
    [
        (f"a b {CAP} W=5 L=5 m=1e9", 1, "X0 .* 100,000 fingers"),
        (f"a b vss {RES} L=9000 m=7", 1, "1,050 segments, and the limit for one device is 1,024"),
        (f"a b vss {RES} L=10 m=1000", 6, "X5 takes the netlist past the limit of 5,000 devices"),
        (f"a b b vss {N} W=1 L=1 m=1000", 101, "X100 .* 100,000 fingers"),
        (f"a b {CAP} W=30 L=30 m=2500", 1, "2 mm² of devices"),
    ],
)
def test_each_limit(card, count, said, tmp_path):
    with pytest.raises(SpecError, match=said):
        own(tmp_path, "\n".join([".subckt own a b vss", *(f"X{n} {card}" for n in range(count)), ".ends"]))


def test_the_devices_of_a_macro_do_not_count(tmp_path, tech):
    netlist = (CASES / "netlists/own_macro.spice").read_text().replace("vss inv\n", "vss inv m=2501\n")
    (tmp_path / "top.spice").write_text(netlist)
    params = NetlistParams(netlist=tmp_path / "top.spice", top="top")
    with pytest.raises(InputError, match=r"top.spice:7: X1 takes the netlist past"):
        Source(params, tech)
    assert len(Source(params.model_copy(update={"macros": {"inv": Path("inv.gds")}}), tech).macros) == 2501


def test_a_huge_macro_is_refused_before_a_grid_is_made_for_it(tmp_path):
    layout = db.Layout()
    layout.read(str(CASES / "netlists/packaged_inv.gds"))
    layout.top_cell().shapes(layout.layer(68, 20)).insert(db.DBox(19_000, 19_000, 19_001, 19_001))
    layout.write(str(tmp_path / "inv.gds"))
    with pytest.raises(SpecError, match=r"19 × 19 mm, and the limit .* 5 mm²"):
        run_spec(load_spec(CASES / "netlists/own_macro.yaml", [f"macros.inv={tmp_path / 'inv.gds'}"]), tmp_path / "out")
