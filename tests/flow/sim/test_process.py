"""ngspice as a child process, and what its log says."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ranvier.flow.errors import InputError
from ranvier.flow.progress import listening
from ranvier.flow.sim import process
from ranvier.flow.sim.deck import check_size
from ranvier.flow.sim.ngspice import SimulationError, cause_in, warnings_in, watch

DIVIDER = "V1 a 0 1\nR1 a error 1k\nR2 error 0 1k"


def deck(folder, *commands, circuit=DIVIDER):
    path = folder / "a deck.cir"
    path.write_text("\n".join(("Error amplifier", circuit, ".control", *commands, "quit\n.endc\n.end\n")))
    return path


def log_of(folder, *commands, patience=60, **circuit):
    log, status = watch(deck(folder, *commands, **circuit), folder / "log", patience)
    assert (status, log) == (0, (folder / "log").read_text())
    return log


def test_a_deck_runs_as_under_the_process_kit_and_not_the_users_settings(tmp_path, monkeypatch):
    (tmp_path / ".spiceinit").write_text("option rshunt=1k\n")
    monkeypatch.setenv("SPICE_USERINIT_DIR", str(tmp_path))
    monkeypatch.setenv("SPICE_ASCIIRAWFILE", "1")
    log = log_of(tmp_path, "op", "print v(error)", "echo check $?ng_nomodcheck", "write a.raw")
    assert {"Note: Compatibility modes selected: hs a", "v(error) = 5.000000e-01", "check 1"} <= set(log.splitlines())
    assert b"Binary:" in (tmp_path / "a.raw").read_bytes()


def test_a_net_a_vector_or_a_title_called_error_is_no_failure(tmp_path):
    commands = ["tran 1n 5n", "print v(error)", "meas tran fatal max v(error)", "let error = 1", "print error"]
    log = log_of(tmp_path, *commands, "echo Error: $&error mV", "let warning = 2", "print warning")
    assert "error = 1" in log
    assert (cause_in(log), warnings_in(log)) == (None, [])
    assert "nowhere" in cause_in(log_of(tmp_path, "op", "let error = nowhere"))


def test_errors_keep_their_place_among_the_results(tmp_path):
    log = log_of(tmp_path, "echo first", "second", "echo third")
    assert log.index("first") < log.index("second: no such command") < log.index("third")


def test_a_parameter_that_ngspice_ignores_is_named(tmp_path):
    log = log_of(tmp_path, "op", circuit=f"{DIVIDER}\nD1 0 a clamp\n.model clamp d cjoo=1p")
    assert warnings_in(log) == ["ngspice does not know cjoo of the model clamp, and ignores it."]


def test_a_loop_of_short_analyses_is_progress_up_to_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(process, "MAX_ANALYSES", 3000)
    with pytest.raises(SimulationError, match="more than the limit of 3,000 analyses"):
        log_of(tmp_path, "while 1", "op", "destroy all", "end", patience=1)


def test_each_analysis_renews_the_patience_and_reports_its_share(tmp_path, monkeypatch):
    program = tmp_path / "ngspice"
    steps = "echo Doing analysis at TEMP; echo ' Reference value :  1.00000e-09'; sleep 0.05\n" * 30
    program.write_text(f"#!/bin/sh\n{steps}")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    shares = []
    with listening(shares.append):
        assert log_of(tmp_path, "tran 1p 4n", patience=0.8) == "Doing analysis at TEMP\n" * 30
    assert set(shares) == {0.25}


@pytest.mark.parametrize("has_util_linux", [True, False])
def test_memory_and_output_have_limits(tmp_path, monkeypatch, has_util_linux):
    if not has_util_linux:
        monkeypatch.setattr(process, "_confining", lambda size: ())
    with pytest.raises(SimulationError, match="more than the limit of 4 GB"):
        log_of(tmp_path, "let a = vector(1e9)")
    monkeypatch.setattr(process, "MAX_LOG_BYTES", 10_000)
    with pytest.raises(SimulationError, match="printed more than the limit of 10,000 bytes"):
        log_of(tmp_path, "while 1", "echo again", "end", patience=1)
    monkeypatch.setenv("RANVIER_NGSPICE_GB", "lots")
    with pytest.raises(InputError, match="RANVIER_NGSPICE_GB is 'lots'"):
        log_of(tmp_path)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells a process that its parent was killed")
def test_ngspice_ends_with_a_parent_that_is_killed(tmp_path):
    path, log = deck(tmp_path, "echo started", "while 1", "end"), "log"
    script = "import sys, pathlib, ranvier.flow.sim.process as p; p.watch(*map(pathlib.Path, sys.argv[1:]), 60)"
    with subprocess.Popen([sys.executable, "-c", script, path, tmp_path / log]) as parent:
        _until(lambda: (tmp_path / log).exists() and "started" in (tmp_path / log).read_text())
        (child,) = Path(f"/proc/{parent.pid}/task/{parent.pid}/children").read_text().split()
        parent.kill()
    if not _until(lambda: not _runs(child)):
        os.kill(int(child), signal.SIGKILL)
        pytest.fail("ngspice lives on")


def _runs(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


def _until(condition):
    return any(condition() or time.sleep(0.05) for _ in range(1200))


@pytest.mark.parametrize(
    "analysis",
    [
        "tran 1p 0.5",
        ".TRAN 20p 10 9.99 uic",
        "tran 1m 1 0 1n",
        "dc v1 0 1.8 1n",
        "dc v1 0 1 0.1m v2 1 0 -0.1m",
        "dc v1 0 1 0",
        "ac dec 10meg 1 1g",
        "noise v(a, b) v1 lin 1g 1 2",
    ],
)
def test_an_analysis_beyond_the_limit_is_refused(analysis):
    with pytest.raises(InputError, match="the limit is 20,000,000"):
        check_size(analysis)


def test_other_analyses_are_let_through():
    for analysis in (
        "op",
        "tran 1n 10m",
        "tran 1p 1m 0 1n",
        "tran $step 1",
        "ac dec 100 1m 1t",
        "dc temp -40 125 1",
        "",
    ):
        assert check_size(analysis) is None
