"""What needs no xschem. crosscheck/test_xschem.py has the rest."""

import pytest

from ranvier.flow.errors import InputError, ToolError
from ranvier.flow.spice.read import read_schematic


@pytest.mark.parametrize(
    ("says", "message"),
    [(None, "which is not installed"), ("XSCHEM V2.8.1", "V2.8.1, which cannot"), ("", "does not start")],
)
def test_a_schematic_needs_an_xschem_that_can_read_it(tech, tmp_path, monkeypatch, says, message):
    (tmp_path / "amp.sch").write_text("v {xschem version=3.4.4 file_version=1.2}\n")
    if says is not None:
        (tmp_path / "xschem").write_text(f"#!/bin/sh\necho {says}\n")
        (tmp_path / "xschem").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ToolError, match=f"{message}.*Install xschem 3 or later"):
        read_schematic(tmp_path / "amp.sch", "amp", tech)


@pytest.mark.parametrize("text", ["", "EESchema Schematic File Version 4\n", '<?xml version="1.0"?>\n'])
def test_another_editors_schematic_is_refused(tech, tmp_path, text):
    (tmp_path / "amp.sch").write_text(text)
    with pytest.raises(InputError, match="is no schematic of xschem"):
        read_schematic(tmp_path / "amp.sch", "amp", tech)
