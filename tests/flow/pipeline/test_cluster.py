"""A real scheduler and two workers, on loopback."""

import json
import os
import pickle
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest
import signoff_project

from ranvier.flow.errors import ToolError
from ranvier.flow.jobs import parcel
from ranvier.flow.pipeline import DaskExecutor, LocalExecutor, run_spec
from ranvier.flow.spec import load_spec


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.fixture
def cluster(tmp_path):
    """Its address, and its processes with the scheduler first."""
    home, dask = tmp_path / "cluster", Path(sys.executable).with_name("dask")
    home.mkdir()
    with ExitStack() as running:

        def start(*words):
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            command = [dask, *words, "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = running.enter_context(subprocess.Popen(command, cwd=home, **quiet))
            running.callback(process.kill)
            return process

        processes, file = [start("scheduler", "--port", "0", "--scheduler-file", "address.json")], home / "address.json"
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        processes += [
            start("worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", home) for _ in "ab"
        ]
        yield address, processes


def waiting(tmp_path):
    """Changes that make one job wait, and a function that gives the id of the worker that has it."""
    marker = tmp_path / "marker"

    def worker():
        until(lambda: marker.exists() and marker.read_text())
        return int(marker.read_text())

    return ["bench_params.chip=3", "bench_params.does=waits", f"bench_params.marker={marker}"], worker


@pytest.mark.long
def test_a_cluster_gives_the_local_numbers_though_a_worker_is_killed(ranvier, cluster, tmp_path):
    (address, processes), path = cluster, signoff_project.write(tmp_path / "project")
    changes, worker = waiting(tmp_path)
    victim = threading.Thread(target=lambda: next(p for p in processes if p.pid == worker()).kill())
    victim.start()
    options = (word for change in changes for word in ("--set", change))
    done = ranvier("run", path, "--signoff", "--scheduler", address, "--out", tmp_path / "remote", "--json", *options)
    victim.join()
    assert done.returncode == 0 and -signal.SIGKILL in [process.poll() for process in processes]

    local = run_spec(load_spec(path, changes), tmp_path / "local", signoff=True)
    assert json.loads(done.stdout)["metrics"] == json.loads(json.dumps(local.document()["metrics"]))
    assert json.loads(done.stdout)["files"]["signoff.json"] == local.files["signoff.json"]
    again = run_spec(load_spec(path, changes), tmp_path / "remote", signoff=True)
    assert again.stages["sim"].cached and again.stages["signoff"].cached


def test_a_scheduler_that_goes_away_is_an_error_and_finished_work_is_kept(cluster, tmp_path):
    (address, processes), (changes, worker) = cluster, waiting(tmp_path)
    spec = load_spec(signoff_project.write(tmp_path / "project"), changes)
    threading.Thread(target=lambda: worker() and processes[0].kill()).start()
    with DaskExecutor(address) as executor:
        results = run_spec(spec, tmp_path, signoff=True, executor=executor)
    assert results.exit_status == 3 and f"scheduler at {address} has gone" in results.stages["signoff"].problems[0]
    resumed = run_spec(spec, tmp_path, signoff=True)
    assert resumed.signed_off and resumed.stages["sim"].cached


def test_a_scheduler_that_does_not_answer_is_a_clear_error(ranvier, tmp_path):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # it never listens
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        done = ranvier("run", "switch", "--scheduler", address, "--out", tmp_path / "build")
    assert done.returncode == 3 and f"no Dask scheduler answers at {address}" in done.stderr
    assert not (tmp_path / "build").exists()


def test_a_parcel_needs_none_of_the_user_s_files_but_the_same_tools(tmp_path):
    project, packed = tmp_path / "project", []

    class Copying(LocalExecutor):
        def submit(self, function, job):
            packed.append(pickle.dumps(parcel.Packer().pack(function, job)))
            return super().submit(function, job)

    results = run_spec(load_spec(signoff_project.write(project)), project / "build", executor=Copying())
    shutil.rmtree(project)
    sent = pickle.loads(packed[0])
    assert {os.path.relpath(path, project) for path in sent.files} == signoff_project.FILES.keys()
    product, failure = parcel.deliver(sent)
    assert not failure and product.data["values"]["drop"] == results.metrics["drop"].schematic
    assert str(project / "data/factor.txt") in product.reads
    with pytest.raises(ToolError, match=r"on a worker, ngspice is .* and not 12\. Results would differ"):
        parcel.deliver(replace(sent, tools=sent.tools | {"ngspice": "12"}))
