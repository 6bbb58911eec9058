"""However a sweep's work is shared out, each point is what `ranvier run` gives by itself."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
import signoff_project
from distributed import LocalCluster

from ranvier.flow.pipeline import DaskExecutor, LocalExecutor, run_spec
from ranvier.flow.spec import load_spec
from ranvier.flow.sweep import sweep_spec

INVERTER = Path(__file__).parents[1] / "tests/cases/electrical/overvoltage.yaml"


def outcomes(swept):
    return [replace(point, seconds=0, cached=False) for point in swept.points]


def test_points_that_share_a_layout_have_their_own_electrical_findings(tmp_path):
    swept = sweep_spec(INVERTER, ["conditions.supply=1.8V,5V,1.5V"], tmp_path / "swept")
    assert [point.status for point in swept.points] == ["pass", "fail", "pass"]
    for point in swept.points:
        alone = run_spec(load_spec(INVERTER, point.overrides), tmp_path / "alone")
        shared = run_spec(alone.spec, tmp_path / "swept").stages["electrical"]
        assert point.metrics == alone.metrics and shared.cached
        assert json.dumps(shared.details) == json.dumps(alone.stages["electrical"].details)


def test_workers_draw_the_same_layouts(tmp_path):
    command = [Path(sys.executable).with_name("ranvier"), "sweep", "switch", "--over", "params.w=2um,0.1um,3um,4um"]
    done = subprocess.run([*command, "-j2", "--json", "--out", tmp_path / "a"], capture_output=True, text=True)
    assert "Warning" not in done.stderr
    alone = sweep_spec("switch", ["params.w=3um"], tmp_path / "b").document()["points"][0]
    points = json.loads(done.stdout)["points"]
    assert [point["status"] for point in points] == ["pass", "fail", "pass", "pass"]
    assert (points[2]["layout"], points[2]["metrics"]) == (alone["layout"], alone["metrics"])


def test_a_cluster_gives_the_same_points(tmp_path):
    spec, over = signoff_project.write(tmp_path / "project"), ["conditions.corners=tt,ss,ff"]
    changes = ["bench_params.corner=ss"]  # where the bench fails
    local = sweep_spec(spec, over, tmp_path / "local", overrides=changes)
    workers = {"n_workers": 2, "threads_per_worker": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    with (
        LocalCluster(**workers, dashboard_address="127.0.0.1:0", worker_dashboard_address="127.0.0.1:0") as cluster,
        DaskExecutor(cluster.scheduler_address) as executor,
    ):
        remote = sweep_spec(spec, over, tmp_path / "remote", overrides=changes, executor=executor)
    assert outcomes(remote) == outcomes(local) and [point.status for point in local.points] == ["pass", "fail", "pass"]


@pytest.mark.parametrize(("marker", "status"), [("once", "pass"), ("always", "error")])
def test_a_worker_that_dies_costs_no_other_point(marker, status, tmp_path):
    spec = signoff_project.write(tmp_path / "project")
    marker = marker if marker == "always" else tmp_path / marker
    changes = [f"bench_params={{corner: ss, does: dies, marker: {marker}}}"]
    with LocalExecutor(2) as executor:
        over = ["conditions.corners=tt,ss,ff,sf"]
        swept = sweep_spec(spec, over, tmp_path, overrides=changes, to="schematic", executor=executor)
    assert [point.status for point in swept.points] == ["pass", status, "pass", "pass"]


def test_a_signed_off_point_shows_its_worst_corner(tmp_path):
    spec = signoff_project.write(tmp_path / "project")
    swept = sweep_spec(spec, ["conditions.temperatures=0,85"], tmp_path, to="schematic", signoff=True)
    alone = run_spec(load_spec(spec, swept.points[1].overrides, drawn=False), tmp_path, to="schematic", signoff=True)
    drop = alone.metrics["drop"]
    assert swept.points[1].value("drop") == drop.corners.worst > drop.schematic and alone.stages["signoff"].cached
    assert swept.points[1].value("drop_sigma") > 0
