"""`ranvier sweep`, on a resistor and a capacitor."""

import csv
import json

import pytest
from own_netlists import CAP, RES

from ranvier.flow.errors import InputError
from ranvier.flow.jobs import feeding
from ranvier.flow.pipeline import LocalExecutor, clean, run_spec
from ranvier.flow.spec import load_spec
from ranvier.flow.sweep import sweep, sweep_spec

NETLIST = f".subckt rc in out vss side=10\nXR1 in out vss {RES} L=50\nXC1 out vss {CAP} W={{side}} L={{side}}\n.ends\n"
DECK = """* corner
X1 in out 0 rc
Vin in 0 {supply} ac 1
.ac dec 50 1meg 200meg
.meas ac corner when vdb(out)=-3.0103
"""
SPEC = "netlist: rc.spice\nbench: corner.spice\nlimits: {corner: {max: 20MHz}}\n"


@pytest.fixture
def spec(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in (("rc.spice", NETLIST), ("corner.spice", DECK), ("rc.yaml", SPEC)):
        (tmp_path / name).write_text(text)
    return "rc.yaml"


@pytest.fixture
def jobs(monkeypatch):
    """Those that are simulated. The plots are left out, as they take longer than these."""
    done, run_job = [], feeding.run_job
    monkeypatch.setattr(feeding, "run_job", lambda job: done.append(job) or run_job(job))
    monkeypatch.setattr(sweep, "sweep_plot", lambda swept: b"")
    return done


def rows_of(file):
    return list(csv.DictReader(file.read_text().splitlines()))


def test_a_grid_shows_each_point_as_it_ended(spec, ranvier, tmp_path):
    over = "--over", "params.side=-1,2,10,20", "--over", "conditions.temperatures=27,85"
    done = ranvier("sweep", spec, *over, "--to", "schematic", "-j", 2)
    rows = rows_of(tmp_path / "build/rc/sweep.csv")
    assert [(row["params.side"], row["conditions.temperatures"]) for row in rows[3:5]] == [("2", "85"), ("10", "27")]
    refused, lost, missed, met = rows[::2]
    assert [row["status"] for row in rows] == ["fail"] * 6 + ["pass"] * 2 and done.returncode == 1
    assert refused["problems"].startswith("refused: ") and "corner" in lost["problems"]
    assert refused["corner"] == lost["corner"] == missed["problems"] == met["missed"] == ""
    assert missed["missed"] == "corner" and float(missed["corner"]) == pytest.approx(
        3.9 * float(met["corner"]), rel=0.1
    )
    alone = load_spec(spec, ["params.side=20", "conditions.temperatures=27"], drawn=False)
    assert float(met["corner"]) == run_spec(alone, "other", to="schematic").metrics["corner"].schematic
    assert "FAIL: of 8 points, 2 passed, 2 missed a limit, 4 failed" in done.stdout
    assert "ranvier run rc.yaml --to schematic --set params.side=2 --set conditions.temperatures=27" in done.stdout
    assert "To reproduce it" not in done.stdout and (tmp_path / "build/rc/sweep.png").stat().st_size > 5000


def test_runs_and_sweeps_share_their_work_and_keep_each_others_files(spec, jobs, tmp_path):
    def run(side):
        return run_spec(load_spec(spec, [f"params.side={side}"], drawn=False), to="schematic")

    def interrupt(activity):
        if activity.startswith("sweeping: 6 of"):
            raise KeyboardInterrupt

    results = (run(14).folder / "results.json").read_bytes()
    with pytest.raises(KeyboardInterrupt):
        sweep_spec(spec, ["params.side=14:24:1"], to="schematic", progress=interrupt)
    assert len(jobs) == 6 and not (tmp_path / "build/rc/sweep.csv").exists()
    swept = sweep_spec(spec, ["params.side=14:24:1"], to="schematic")
    assert len(jobs) == 11 and swept.status == "pass" and (swept.folder / "results.json").read_bytes() == results
    assert run(15).stages["schematic"].cached and not run(25).stages["schematic"].cached and swept.file.exists()
    again = sweep_spec(spec, ["params.side=14:25:1"], to="schematic", overrides=["limits.corner.max=1MHz"])
    assert len(jobs) == 12 and all(point.missed == ["corner"] for point in again.points)
    (tmp_path / "corner.spice").write_text(f"{DECK}C1 out 0 1p\n")
    assert sweep_spec(spec, ["params.side=14"], to="schematic").points[0].value("corner") < 6e6
    assert clean("build") == [] and not swept.folder.exists()


def test_a_quick_schematic_starts_no_workers_the_second_time(spec):
    run_spec(load_spec(spec, drawn=False), to="schematic")
    with LocalExecutor(2) as executor:
        results = run_spec(load_spec(spec, ["params.side=20"], drawn=False), to="schematic", executor=executor)
        assert results.status == "pass" and not results.stages["schematic"].cached and executor.must_start


def test_after_layout_a_point_is_the_run_of_the_same_spec(spec, jobs):
    swept = sweep_spec(spec, ["extraction.mode=c,rc"], overrides=["params.side=15"])
    count, results = len(jobs), run_spec(load_spec(spec, ["params.side=15", "extraction.mode=rc"]))
    assert all(stage.cached for stage in results.stages.values()) and count == 3
    (c, rc), metric = rows_of(swept.file), results.metrics["corner"]
    assert (float(rc["corner"]), float(rc["corner.schematic"])) == (metric.extracted, metric.schematic)
    assert c["corner"] != rc["corner"] and float(c["area"]) > 225 and c["judged_on"] == "extracted"
    assert json.loads(json.dumps(swept.document()))["points"][1]["layout"] == results.files["rc.gds"]


def test_a_netlists_supplies_follow_the_swept_one(spec, jobs, tmp_path):
    (tmp_path / "level.spice").write_text(
        "* level\nX1 in out 0 rc\nV1 in 0 {supply}\n.tran 1n 5n\n.meas tran level max v(out)\n"
    )
    changes = ["supplies={in: 1.8V, vss: 0V}", "bench=level.spice", "limits=null"]
    swept = sweep_spec(spec, ["conditions.supply=1V,1.5V", "conditions.seed=1,2"], overrides=changes, to="schematic")
    assert [point.value("level") for point in swept.points] == pytest.approx([1, 1, 1.5, 1.5], rel=1e-4)
    assert [warning.partition(". ")[0] for warning in swept.warnings] == ["conditions.seed changed no result"]


def test_a_file_that_is_saved_meanwhile_fails_every_point(spec, jobs, tmp_path):
    def save(activity):
        if activity.startswith("sweeping: 1 of"):
            (tmp_path / spec).write_text(SPEC.replace("20MHz", "1MHz"))

    swept = sweep_spec(spec, ["params.side=20,21"], to="schematic", progress=save)
    assert [(row["status"], row["problems"][:22]) for row in rows_of(swept.file)] == [
        ("fail", "rc.yaml changed during")
    ] * 2


@pytest.mark.parametrize(
    ("name", "over", "said"),
    [
        ("rc.yaml", "params.sdie=5,6", r"^rc.yaml: --over params.sdie=5: .*Did you mean 'side'\?$"),
        ("rc.yaml", "side=5,6", "Did you mean 'params.side'"),
        ("rc.yaml", "temp=0,85", "Did you mean 'conditions.temperatures'"),
        ("rc.yaml", "conditions.corners=tt,sss", "Did you mean 'ss'"),
        ("rc.yaml", "extraction.mode=c,rc", "changes only the layout"),
        ("switch", "w=1um,2um", "Did you mean 'params.w'"),
        ("switch", "parms.w=1um,2um", "Did you mean 'params.w'"),
        ("switch", "params.w=1um,40", "'40' has no unit"),
        ("switch", "params.w=1um,2pF", "is a capacitance"),
        ("switch", "bench_params.nothing=1,2", "no bench of this spec has this parameter"),
    ],
)
def test_a_mistake_is_refused_before_any_work(name, over, said, spec, tmp_path):
    with pytest.raises(InputError, match=said):
        sweep_spec(name, [over], to="schematic")
    assert not (tmp_path / "build").exists()


def test_a_table_of_someone_elses_is_not_replaced(spec, tmp_path):
    (tmp_path / "rc").mkdir()
    (tmp_path / "rc/sweep.csv").write_text("mine")
    with pytest.raises(InputError, match=r"sweep\.csv: would be replaced"):
        sweep_spec(spec, ["params.side=5,6"], tmp_path, to="schematic")
