"""A designer may take a layout from the output folder, edit it there, and name it in the spec."""

import pytest

from ranvier.flow.errors import InputError
from ranvier.flow.pipeline import run_spec
from ranvier.flow.pipeline.ledger import Ledger
from ranvier.flow.spec import load_spec


def test_an_edited_input_never_becomes_ours(tmp_path):
    Ledger(tmp_path).replace({"a.gds": b"drawn"})
    (path := tmp_path / "a.gds").write_bytes(b"edited")
    with pytest.raises(InputError, match="is an input that you edited"):
        Ledger(tmp_path).replace({"a.gds": b"edited"}, inputs={path.resolve()})
    (kept,) = Ledger(tmp_path).replace({}, ["a.gds"])
    assert kept.read_bytes() == b"edited"


@pytest.mark.parametrize("line", ["layout: build/a/a.gds", "macros: {inner: build/a/a.gds}"])
def test_a_run_on_the_schematic_leaves_the_layout_that_the_spec_names(tmp_path, line):
    (tmp_path / "a.spice").write_text("* a\n.subckt a d vss\nXM1 d d vss vss sky130_fd_pr__nfet_01v8 W=1 L=1\n.ends\n")
    (tmp_path / "a.yaml").write_text(f"netlist: a.spice\n{line}\n")
    Ledger(folder := tmp_path / "build" / "a").replace({"a.gds": b"drawn", "a.png": b"pictured"})
    run_spec(load_spec(tmp_path / "a.yaml", drawn=False), tmp_path / "build", to="schematic")
    assert (folder / "a.gds").read_bytes() == b"drawn"
    assert not (folder / "a.png").exists()
