import hashlib
import json
import shutil
import signal
import threading

import pytest

from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.layout import block
from ranvier.flow.pipeline import STAGES, LocalExecutor, folder, ledger, work

REPORTS = {"report.html", "junit.xml", "summary.md"}


def redone(results):
    return [name for name, stage in results.stages.items() if stage.status != "not run" and not stage.cached]


def outputs(results):
    paths = (path for path in results.folder.rglob("*") if path.is_file() and ".cache" not in path.parts)
    return {path.relative_to(results.folder).as_posix(): path.read_bytes() for path in paths}


def published(results):
    """results.json, once it is seen to describe exactly the files beside it."""
    files = outputs(results)
    document = json.loads(files.pop("results.json"))
    assert document["files"] == {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    return document


def test_a_run_publishes_its_files_and_verdict(run):
    document = published(run())
    assert (document["format"], document["name"], document["status"], document["complete"]) == (1, "one", "pass", True)
    suffixes = ("gds", "png", "spice", "pex.spice", "pex.sym", "lyrdb", "parasitics.json")
    notes = (f"decks/{view}/ruler/note.txt" for view in ("schematic", "extracted"))
    assert document["files"].keys() == {*(f"one.{suffix}" for suffix in suffixes), *notes, *REPORTS}
    assert [(name, stage["status"]) for name, stage in document["stages"].items()] == [(s, "pass") for s in STAGES]
    width = {"unit": "m", "schematic": 1e-6, "extracted": 1e-6, "status": "pass"}
    assert document["metrics"]["width"].items() >= width.items()
    assert document["metrics"]["width"]["limit"] == {"max": 2e-6, "at": "corners"}
    area, size = document["metrics"]["area"], document["stages"]["layout"]
    assert (area["schematic"], area["status"]) == (None, "measured")
    assert area["extracted"] == pytest.approx(size["width"] * size["height"])


def test_only_what_a_change_reaches_is_redone(run):
    assert redone(run()) == list(STAGES)
    assert redone(run()) == redone(run("params.w=1000nm", "description=new")) == []
    tightened = run("limits.width.max=0.9um")
    assert (redone(tightened), tightened.exit_status, published(tightened)["status"]) == ([], 1, "fail")
    for change in ("bench_params.how=again", "conditions.temperatures=27", "conditions.supply=1.7V"):
        assert redone(run(change)) == ["sim"]
    assert redone(run(models="stock")) == ["sim"]
    assert redone(run("extraction.corner=high")) == ["pex", "sim"]
    assert redone(run("params.w=1.5um")) == list(STAGES)
    assert redone(run()) == []


def test_an_edit_of_any_file_that_the_users_code_uses_is_noticed(run, tmp_path):
    def after(name, old, new):
        (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
        return run()

    run()
    assert redone(after("cell.py", "class Width", "# a remark\nclass Width")) == ["layout", "sim"]  # the same GDS
    assert b"l=0.6" in outputs(after("sizes.py", "0.5", "0.6"))["one.pex.spice"]
    scaled = after("scale.txt", "1", "3")
    assert (redone(scaled), scaled.status) == (["sim"], "fail")
    mended = after("benches.py", "1e-6", "1e-7")
    assert (redone(mended), mended.status) == (["sim"], "pass")


def test_damaged_outputs_are_restored_and_damaged_cache_entries_redone(run):
    first = run()
    files = published(first)["files"]
    (first.folder / "one.gds").write_bytes(outputs(first)["one.gds"][::-1])
    (first.folder / "one.spice").unlink()
    shutil.rmtree(first.folder / "decks")
    again = run()
    (kept,) = first.folder.glob("one.gds.edited-*")
    kept.unlink()
    assert (redone(again), published(again)["files"]) == ([], files)

    cache = first.folder / ".cache"
    (drc,), (lvs,), (pex,) = (list(cache.glob(f"{step}-*")) for step in ("drc", "lvs", "pex"))
    lvs.write_bytes(drc.read_bytes())  # whole, but another step's
    drc.write_bytes(drc.read_bytes()[:-1])
    pex.write_bytes(b"")
    again = run()
    assert (redone(again), published(again)["files"]) == (["drc", "lvs", "pex"], files)


def test_a_shorter_run_leaves_no_later_output_and_passes_no_limit(run):
    (run().folder / "notes.txt").write_text("mine")
    short = run(to="drc")
    assert outputs(short).keys() == {
        "one.gds",
        "one.png",
        "one.spice",
        "one.lyrdb",
        "results.json",
        "notes.txt",
        *REPORTS,
    }
    document = json.loads(outputs(short)["results.json"])
    assert (document["status"], document["complete"], document["stages"]["lvs"]["status"]) == ("pass", False, "not run")
    assert (document["metrics"]["width"]["status"], document["metrics"]["width"]["extracted"]) == ("not run", None)
    assert not (short.folder / "decks").exists()
    assert redone(run()) == []


@pytest.mark.parametrize(
    ("error", "status", "exit_status"),
    [(DesignError("net x cannot be routed"), "fail", 1), (MemoryError("net x"), "error", 3)],
)
def test_a_failed_layout_leaves_no_earlier_pass(run, monkeypatch, error, status, exit_status):
    def fails(*_):
        raise error

    run()
    monkeypatch.setattr(block, "lay_out_for", fails)
    monkeypatch.setattr(work, "blame", lambda error: None)  # this file stands for the engine, not for a user
    failed = run("params.w=3um")
    document = published(failed)
    assert (document["status"], failed.exit_status, document["files"].keys() - REPORTS) == (
        status,
        exit_status,
        {"one.spice"},
    )
    assert "PASS" not in (failed.folder / "summary.md").read_text()
    assert "net x" in document["stages"]["layout"]["problems"][0]


@pytest.mark.parametrize(
    ("how", "cause"),
    [("nan", "nan"), ("nothing", "did not measure"), ("exits", "SystemExit"), ("typo", "benches.py:26: KeyError")],
)
def test_a_missing_measurement_fails_even_under_a_waiver(run, how, cause):
    document = published(run(f"bench_params.how={how}", "limits.width.waived=it is hard"))
    assert document["status"] == document["stages"]["sim"]["status"] == document["metrics"]["width"]["status"] == "fail"
    assert cause in document["stages"]["sim"]["problems"][0]


def test_an_aborted_simulation_names_its_published_deck_and_is_tried_again(run):
    for _ in range(2):
        failed = run("bench_params.how=aborts", "limits=null")
        deck = failed.folder / "decks/extracted/ruler/loop.cir"
        assert failed.status == "fail" and "sim" in redone(failed)
        assert failed.stages["sim"].problems[0].endswith(str(deck)) and deck.is_file()


def test_a_waived_miss_is_shown_and_does_not_fail_the_run(run):
    document = published(run("limits.width={max: 0.5um, waived: too narrow to make}"))
    assert (document["status"], document["metrics"]["width"]["status"]) == ("pass", "waived")
    assert document["metrics"]["width"]["limit"]["waived"] == "too narrow to make"


def test_ctrl_c_leaves_earlier_results_whole_and_a_refusal_shows(run):
    first = run()
    before = outputs(first)
    with pytest.raises(KeyboardInterrupt):
        run("params.w=3um", "bench_params.how=interrupted")
    assert outputs(first) == before
    with pytest.raises(InputError, match=r"one.yaml: --set bench_params.how=refuses: bench_params.how: is not a way"):
        run("params.w=3um", "bench_params.how=refuses")
    assert published(first)["status"] == "error" and outputs(first)["one.gds"] == before["one.gds"]


def test_ctrl_c_waits_until_publishing_is_done(run, monkeypatch):
    first, write = run(), ledger._move_all
    monkeypatch.setattr(ledger, "_move_all", lambda moves: (signal.raise_signal(signal.SIGINT), write(moves)))
    with pytest.raises(KeyboardInterrupt):
        run("params.w=3um")
    assert published(first)["status"] == "fail"


def test_a_second_run_waits_for_the_first(run, tmp_path):
    waiting, finished = threading.Event(), []
    second = threading.Thread(target=lambda: finished.append(run(to="layout", progress=lambda _: waiting.set())))
    with folder.locked(tmp_path / "build/one", pytest.fail):
        second.start()
        assert waiting.wait(60)
        second.join(0.5)
        assert [path.name for path in (tmp_path / "build/one").rglob("*")] == [".cache", "lock"]
    second.join()
    assert finished[0].status == "pass"


def test_worker_processes_give_the_same_values_and_a_dead_one_is_an_error(run):
    alone = run("bench_params.how=again")
    with LocalExecutor(2) as executor:
        dead = run("bench_params.how=dies", executor=executor)
        assert (dead.exit_status, dead.metrics["width"].status) == (3, "fail")
        assert "died" in dead.stages["sim"].problems[0]
        assert run(executor=executor).metrics == alone.metrics


METER = """
from pathlib import Path
from ranvier.flow.sim import Metric, bench

@bench({"width": Metric("m")})
def meter(dut):
    (op,) = dut.simulate("op", f'.include "{Path(__file__).parent}/outer.sp"', "op")
    return {"width": op.v("a")[0]}
"""


def test_a_file_that_a_deck_includes_is_in_the_key(run, tmp_path):
    (tmp_path / "meter.py").write_text(METER)
    (tmp_path / "outer.sp").write_text(".include inner.sp\n")
    for volts, status in (("1u", "pass"), ("3u", "fail")):
        (tmp_path / "inner.sp").write_text(f"V1 a 0 {volts}\n")
        assert run("bench=meter.py:meter").metrics["width"].status == status
