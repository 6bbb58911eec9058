import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from ranvier.flow.jobs import feeding, pace
from ranvier.flow.jobs.cache import Product
from ranvier.flow.jobs.order import ordered
from ranvier.flow.layout import block
from ranvier.flow.pipeline import LocalExecutor, simulation
from ranvier.flow.progress import advanced
from ranvier.flow.sim.sharing import once


def job(bench, samples=None, **more):
    use = SimpleNamespace(bench=SimpleNamespace(name=bench))
    return SimpleNamespace(use=use, samples=samples, view="x", area=1, **more)


def order_of(seconds, workers, benches=None):
    jobs = {n: job(bench) for n, bench in enumerate(benches or range(len(seconds)))}
    return ordered(jobs, dict(enumerate(seconds)), workers)


def test_quick_jobs_come_first_and_a_long_one_is_not_left_to_the_end():
    seconds, ends = [20] * 30 + [300, 1], [0, 0]
    order = order_of(seconds, 2)
    for n in order:
        ends[ends.index(min(ends))] += seconds[n]
    assert order[0] == 31 and max(ends) <= sum(seconds) / 2 + 20
    assert order_of([5, 300, 1], 1) == [2, 0, 1] and order_of([None] * 3, 2) == [0, 1, 2]


def test_each_bench_has_its_first_corners_run_early_and_samples_wait():
    assert order_of([9] * 20 + [2] * 20, 2, "a" * 20 + "b" * 20)[:9] == [20, 21, 22, 23, 0, 1, 2, 3, 24]
    jobs = {0: job("a", SimpleNamespace(linear=True)), **{n: job("b") for n in range(1, 41)}}
    seconds = dict.fromkeys(jobs, 1) | {0: None}
    assert ordered(jobs, seconds, 1)[-1] == 0 and 0 in ordered(jobs, seconds, 2)[4:-8]


class Threads(LocalExecutor):
    def __init__(self, pool):
        super().__init__(2)
        self.submit = pool.submit


def test_a_job_that_waits_for_anothers_simulation_gives_up_its_worker(tmp_path, monkeypatch):
    events = []

    def until(event):
        deadline = time.monotonic() + 20
        while event not in events and time.monotonic() < deadline:
            time.sleep(0.01)

    def simulate():
        events.append("simulating")
        until("free")

    def run_job(job):
        with pace.reporting(job.beacon):
            if job.use.bench.name == "waiter":
                until("simulating")
            if job.use.bench.name != "free":
                once(tmp_path, b"deck", simulate)
        events.append(job.use.bench.name)
        return Product(), None

    monkeypatch.setattr(feeding, "run_job", run_job)
    monkeypatch.setattr(pace, "_GRACE", 0)
    jobs = {n: job(name, beacon=tmp_path / str(n)) for n, name in enumerate(("maker", "waiter", "free"))}
    with ThreadPoolExecutor(2) as pool:
        assert sorted(n for n, _ in feeding.fed(Threads(pool), jobs, {}, tmp_path)) == [0, 1, 2]
    assert events[:2] == ["simulating", "free"] and sorted(events[2:]) == ["maker", "waiter"]


def test_progress_moves_while_no_job_ends_and_a_job_stops_when_its_run_has(monkeypatch):
    heard = []
    monkeypatch.setattr(pace, "_TICK", 0.01)
    with pace.Pace(heard.append).following("simulating", {0: job("slow")}) as beacons:
        (reporting := pace.reporting(beacons / "0")).__enter__()
        for share in (0, 0.9, 0, 0.45):
            advanced(share)
        deadline = time.monotonic() + 20
        while not heard[-1].endswith("; slow run 2 at 45%"):
            assert time.monotonic() < deadline, heard[-1]
            time.sleep(0.01)
    with pytest.raises(pace.SteppedAside):
        advanced(0.5)
    reporting.__exit__(None, None, None)


BENCH = """
import os
from ranvier.flow.progress import advanced
from ranvier.flow.sim import Metric, bench

@bench({"width": Metric("m")})
def ruler(dut):
    advanced(0)
    with open(os.environ["RUNS"], "a") as runs:
        runs.write("schematic " if dut.area is None else "extracted ")
    return {"width": 1e-6}
"""


def test_the_schematic_is_simulated_once_and_during_the_layout(run, tmp_path, monkeypatch):

    runs, lay_out = tmp_path / "runs", block.lay_out_for

    def slow_layout(*arguments):
        deadline = time.monotonic() + 60
        while not runs.exists():
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return lay_out(*arguments)

    (tmp_path / "benches.py").write_text(BENCH)
    monkeypatch.setenv("RUNS", str(runs))
    monkeypatch.setattr(block, "lay_out_for", slow_layout)
    # As for a bundled bench, which neither runs to its end before the layout, nor sizes its wires.
    monkeypatch.setattr(simulation.Simulation, "rehearse", lambda self: None)
    monkeypatch.setattr(simulation.Simulation, "watched_on_schematic", lambda self, only: [])
    with LocalExecutor(2) as executor:
        assert run(executor=executor).status == "pass"
    assert runs.read_text() == "schematic extracted "
