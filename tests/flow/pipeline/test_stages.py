"""A stage is one entry of the table."""

import json

import pytest
from typer.testing import CliRunner

from ranvier.flow.cli import app
from ranvier.flow.jobs.cache import Product
from ranvier.flow.pipeline.stages import TABLE
from ranvier.flow.pipeline.work import Step


def weigh(run):
    """A toy: it fails a transistor that is wider than 1.2 µm."""
    too_wide = run.schematic.devices[0].params["w"] > 1.2
    found = [{"kind": "weight", "message": "it is too heavy", "x": 0.25, "y": 0.5}] * too_wide
    data = {"summary": f"weighed {len(run.gds)} bytes", "problems": ["too heavy"] * too_wide, "details": {"at": found}}
    return Product(data, {f"{run.spec.name}.weight": b"%d" % len(run.gds)})


@pytest.fixture
def add_stage():
    before = list(TABLE)

    def add(outputs):
        step = Step("weigh", weigh, needs=("lvs",), inputs=lambda run: run.gds_digest, outputs=outputs, markers="at")
        TABLE.insert([step.name for step in TABLE].index("pex"), step)

    yield add
    TABLE[:] = before


def test_a_new_stage_is_run_cached_stored_reported_and_can_be_stopped_at(add_stage, run, tmp_path):
    add_stage(("{}.weight",))
    first, again = run(), run()
    assert (first.status, first.stages["weigh"].cached, again.stages["weigh"].cached) == ("pass", False, True)
    assert int((again.folder / "one.weight").read_text()) == (again.folder / "one.gds").stat().st_size

    heavy = run("params.w=1.5um")
    assert (heavy.status, heavy.reasons) == ("fail", "weigh failed; 1 limit met")
    assert json.loads((heavy.folder / "results.json").read_text())["stages"]["weigh"]["at"][0]["kind"] == "weight"
    assert all("too heavy" in (heavy.folder / page).read_text() for page in ("junit.xml", "summary.md"))
    assert 'data-x="0.25" data-y="0.5">weight</a>' in (heavy.folder / "report.html").read_text()

    words = ["run", str(tmp_path / "one.yaml"), "--to", "weigh", "--out", str(tmp_path / "build"), "-j", "1"]
    assert "stopped after weigh" in CliRunner().invoke(app, words).stdout


def test_a_stage_may_write_only_what_it_declares(add_stage, run):
    add_stage(())
    assert "one.weight, which is not among its outputs" in run(to="weigh").stages["weigh"].problems[0]
