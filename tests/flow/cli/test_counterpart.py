import shutil
from pathlib import Path

import pytest

from ranvier.flow.cli.counterpart import counterpart
from ranvier.flow.cli.pex import pex
from ranvier.flow.errors import InputError

CASES = Path(__file__).parents[2] / "cases" / "checkers"
LEAF = ".subckt leaf d g s b\nXM1 d g s b sky130_fd_pr__nfet_01v8 W=1 L=0.5\n.ends\n"
TOP = ".subckt top d g s b\nX1 d g s b LEAF m=1\n.ends\n"


@pytest.mark.parametrize(("cell", "taken"), [("leaf", "leaf"), ("other", "top")])
def test_a_cell_gets_its_namesake_or_else_the_only_top_subcircuit(tech, tmp_path, capsys, cell, taken):
    (path := tmp_path / "a.spice").write_text(f"* a\n{TOP}{LEAF}")
    assert counterpart(path, cell, None, tech).name == taken
    assert ("its only top subcircuit, 'top', is taken" in capsys.readouterr().err) == (cell != taken)


@pytest.mark.parametrize(("text", "named"), [(TOP + TOP.replace("top", "second"), None), (TOP, "other")])
def test_nothing_is_guessed_between_two_or_against_a_name(tech, tmp_path, text, named):
    (path := tmp_path / "a.spice").write_text(f"* a\n{LEAF}{text}")
    with pytest.raises(InputError, match="has no subcircuit 'other'"):
        counterpart(path, "other", named, tech)


def test_pex_needs_no_name_for_its_output(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pex(Path(shutil.copy(CASES / "tied_pins.gds", ".")))
    assert " d g oe0 oe1 vss\n" in (tmp_path / "build" / "tied_pins.pex.spice").read_text()


def test_pex_keeps_an_earlier_output_only_if_it_was_edited(tmp_path):
    for _ in range(2):
        pex(CASES / "wire.gds", output := tmp_path / "a.spice")
    assert list(tmp_path.iterdir()) == [output]
    output.write_text(edited := output.read_text().replace(".ends", "Cmine in 0 1p\n.ends"))
    pex(CASES / "wire.gds", output)
    assert [path.read_text() for path in tmp_path.glob("a.spice.edited-*")] == [edited]
