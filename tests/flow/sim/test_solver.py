"""Which decks ask for KLU. On an ngspice that has it, they also run on it."""

import math
import shutil

import pytest

from ranvier.flow.netlist import Netlist, Parasitic
from ranvier.flow.sim import Dut, solver

WIRING = Netlist("c", ("a", "vss"), (), (Parasitic("a", "vss", 1e-15),) * 1000)


def charged(tech, folder, short_cuts=True, **setting):
    """The deck and its log, once 1 pF has charged for one time constant."""
    dut = Dut(WIRING, tech, folder, short_cuts=short_cuts)
    cards = f"{dut.instance(vss='0')}\nV1 in 0 pwl(0 0 1p 1)\nR1 in a 1meg"
    (waves,) = dut.simulate("rc", cards, "tran 5n 1u", **{"accuracy": "paced", "hold": 1e-6} | setting)
    assert waves.v("a")[-1] == pytest.approx(1 - 1 / math.e, rel=1e-3)
    return dut.decks[-1].read_text(), dut.decks[-1].with_suffix(".log").read_text()


def test_it_is_used_exactly_where_ngspice_has_it(tech, tmp_path):
    deck, log = charged(tech, tmp_path)
    assert ("klu=1" in deck) == ("Using KLU" in log) == solver.has_klu(shutil.which("ngspice"))


@pytest.mark.parametrize(
    ("setting", "is_asked"),
    [({}, True), ({"short_cuts": False}, False), ({"hold": None}, False), ({"accuracy": "switching"}, False)],
)
def test_it_is_asked_for_only_under_loose_tolerances(tech, tmp_path, monkeypatch, setting, is_asked):
    monkeypatch.setattr(solver, "has_klu", lambda program: True)
    assert ("klu=1" in charged(tech, tmp_path, **setting)[0]) == is_asked


def test_a_deck_that_fails_on_it_runs_again_without(tech, tmp_path, monkeypatch):
    monkeypatch.setattr(solver, "has_klu", lambda program: True)
    monkeypatch.setattr(solver, "KLU", {"klu": "1\nV2 in 0 2"})  # a loop of sources
    assert "klu" not in charged(tech, tmp_path)[0]
