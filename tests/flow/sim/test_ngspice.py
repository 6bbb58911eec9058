import math
import os
import re
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from ranvier.flow.errors import DesignError, InputError, ToolError
from ranvier.flow.netlist import Netlist, Parasitic
from ranvier.flow.sim import Dut
from ranvier.flow.sim.process import own_time
from ranvier.flow.sim.waves import read_raw

LOW_PASS = Netlist("rc", ("a", "b"), (), (Parasitic("b", "0", 1e-9),), (Parasitic("a", "b", 1e3),))
DRIVEN = "Xdut a b dut\nVa a 0 pwl(0 0 1p 1) ac 1\n"


@pytest.fixture
def dut(tech, tmp_path):
    return Dut(LOW_PASS, tech, tmp_path / "a folder")


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Puts a shell script in the place of ngspice."""

    def install(script):
        program = tmp_path / "ngspice"
        program.write_text(f"#!/bin/sh\n{script}\n")
        program.chmod(0o755)
        monkeypatch.setenv("PATH", str(tmp_path), prepend=":")

    return install


def test_each_analysis_matches_its_closed_form(dut):
    tran, ac, dc = dut.simulate("rc", DRIVEN, "tran 10n 3u", "ac dec 5 1k 10meg", "dc va 0 1 0.5")
    np.testing.assert_allclose(tran.v("b"), 1 - np.exp(-tran.sweep / 1e-6), atol=1e-4)
    np.testing.assert_allclose(ac.v("b"), 1 / (1 + 2j * math.pi * ac.sweep * 1e-6))
    np.testing.assert_allclose(ac.i("va"), ac.v("a", "b") / 1e3)
    np.testing.assert_allclose(dc.v("b"), [0, 0.5, 1])


def test_a_kept_deck_runs_by_hand(dut, tmp_path):
    (ac,) = dut.simulate("rc", DRIVEN, "ac dec 5 1k 10meg")
    subprocess.run(["ngspice", "-b", dut.folder / "rc.cir"], cwd=tmp_path, check=True, capture_output=True)
    np.testing.assert_array_equal(read_raw((tmp_path / "rc.1.raw").read_bytes())["v(b)"], ac.v("b"))
    assert sorted(path.name for path in dut.folder.iterdir()) == ["rc.cir", "rc.log"]


def test_a_users_spiceinit_changes_nothing(dut, tmp_path, monkeypatch):
    (tmp_path / ".spiceinit").write_text("option rshunt=1k\n")
    for variable in ("HOME", "SPICE_USERINIT_DIR"):
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    (dc,) = dut.simulate("rc", DRIVEN, "dc va 0 1 1")
    assert dc.v("b")[-1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("extra", "analyses", "cause"),
    [
        ("Xother a b nowhere", ["op"], "unknown subckt"),
        ("Vloop a 0 2", ["op"], "operating point does not converge.*loop of sources"),
        ("Ic 0 c 1n\nCc c 0 1p", ["op"], "operating point does not converge"),
        ("Bjump c 0 v=time>1u ? (v(c)>0.5 ? 0 : 1) : 0\nRc c 0 1", ["tran 10n 3u"], "Timestep too small"),
        ("", ["op", "dc vnone 0 1 1"], "vnone"),
        ("", ["op", "trn 1n 1u"], "trn: no such command"),
        ("", ["op", "echo nothing"], "'echo nothing' gave no results"),
        (".control\nstop when time > 1u\n.endc", ["tran 10n 3u"], "pause requested"),
    ],
)
def test_a_failure_gives_its_cause_and_its_deck(dut, extra, analyses, cause):
    with pytest.raises(DesignError, match=cause) as caught:
        dut.simulate("broken", DRIVEN + extra, *analyses)
    assert str(dut.folder / "broken.cir") in str(caught.value)
    assert extra in (dut.folder / "broken.cir").read_text()


def test_a_missing_vector_is_a_failure(dut):
    (op,) = dut.simulate("rc", DRIVEN, "op")
    with pytest.raises(DesignError, match=r"no vector v\(bb\).*v\(b\).*rc\.cir"):
        op.v("bb")


def test_a_stalled_simulation_is_stopped(dut):
    crawling = DRIVEN + "Bfast 0 c i=time>1u ? sin(1e15*(time-1u)) : 0\nRc c 0 1\nCc c 0 1f"
    with pytest.raises(DesignError, match=r"stalled .*rc\.cir"):
        dut.simulate("rc", crawling, "tran 10n 3u", save=["v(b)"], patience=1)


@pytest.mark.skipif(not Path("/proc/self/schedstat").exists(), reason="only Linux tells")
def test_waiting_for_a_processor_is_no_stall():
    core, spin = {min(os.sched_getaffinity(0))}, ["sh", "-c", "while :; do :; done"]
    rivals = [subprocess.Popen(spin, preexec_fn=lambda: os.sched_setaffinity(0, core)) for _ in range(4)]
    try:
        own, wall = own_time(rivals[0].pid), time.monotonic()
        time.sleep(0.6)
        assert own_time(rivals[0].pid) - own < 0.75 * (time.monotonic() - wall)
    finally:
        for rival in rivals:
            rival.kill()
            rival.wait()


def test_values_that_are_not_finite_are_a_failure(dut, stand_in, tmp_path):
    head = b"Plotname: op\nFlags: real\nNo. Points: 1\nVariables:\n\t0\tv(b)\tvoltage\nBinary:\n"
    (tmp_path / "nan.raw").write_bytes(head + np.float64("nan").tobytes())
    stand_in(f"cp '{tmp_path}/nan.raw' rc.1.raw")
    with pytest.raises(DesignError, match=re.escape("v(b) values that are not finite")):
        dut.simulate("rc", DRIVEN, "op")
    assert read_raw(head + b"cut") == {}


def test_a_crash_is_a_tool_error(dut, stand_in):
    stand_in("exit 139")
    with pytest.raises(ToolError, match=r"status 139.*rc\.cir"):
        dut.simulate("rc", DRIVEN, "op")


def test_a_missing_simulator_is_a_tool_error(dut, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ToolError, match="ngspice is not installed"):
        dut.simulate("rc", DRIVEN, "op")


def test_misuse_is_refused(dut):
    assert dut.instance("two", b="0") == "Xtwo a 0 dut"
    with pytest.raises(InputError, match="rc has no port 'out'"):
        dut.instance(out="0")
    with pytest.raises(InputError, match="cannot name a deck"):
        dut.simulate("../rc", DRIVEN, "op")
    with pytest.raises(InputError, match=r"'tran 1p 0.5' asks for 5e\+11 points"):
        dut.simulate("rc", DRIVEN, "tran 1p 0.5")
    with pytest.raises(InputError, match="has no analysis"):
        dut.simulate("rc", DRIVEN)
