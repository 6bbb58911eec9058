"""The bench reads the wiring's capacitance from the netlist, so its right answers are known and no simulator runs."""

import json
from dataclasses import replace

import pytest
from pytest import approx
from typer.testing import CliRunner

from ranvier.flow.cli import app
from ranvier.flow.errors import InputError
from ranvier.flow.improve import improve_spec
from ranvier.flow.improve.goal import Goal, aims_of, setbacks, values_of
from ranvier.flow.pipeline import Stage, run_spec
from ranvier.flow.spec import Limit, load_spec

FILES = {
    "cell.py": """
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.primitives import Size, fet

def chain(p: Params) -> Circuit:
    c = Circuit("chain", ports="n0", supplies="vss")
    for n, w in enumerate((1, 6, 2, 5, 3)):
        c.add(f"m{n}", fet(Size(w=w, l=0.5, fingers=1), d=f"n{(n + 1) % 5}", g=f"n{n}", s=f"n{(n + 3) % 5}", b="vss"))
    return c
""",
    "benches.py": """
from pathlib import Path
from ranvier.flow.sim import Metric, bench

@bench({"delay": Metric("s"), "damping": Metric("V/V")}, mismatch=None)
def loads(dut):
    load = sum(c.value for c in dut.netlist.capacitors if "n2" in (c.a, c.b)) * 1e15
    least = float(Path(__file__).with_name("least.txt").read_text()) if dut.conditions.corner.startswith("ss") else 0
    return {"delay": 1 + load, "damping": float(load >= least)}
""",
    "least.txt": "0",
    "chain.yaml": """cell: cell.py:chain
bench: benches.py:loads
conditions: {corners: [tt, ss], temperatures: [27], wiring: [nominal]}
extraction: {mode: c}
constraints: {weights: {n2: 0.1}}
limits: {delay: {max: 21s}, damping: {min: 0.5}}
""",
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("improve")
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture(scope="module")
def first(project):
    return run_spec(load_spec(project / "chain.yaml"), project / "build")


def improve(project, *words):
    return CliRunner().invoke(app, ["run", str(project / "chain.yaml"), "--improve", "-j1", *map(str, words)])


def test_the_costly_net_is_found_and_shortened_and_the_new_spec_gives_the_same_bytes(project, first):
    done, folder = improve(project, "--out", project / "build"), project / "build/chain"
    assert done.exit_code == 0 and "Weights: n2 " in done.stdout, done.output
    results = json.loads((folder / "results.json").read_text())
    record, load = results["improvement"], first.metrics["delay"].extracted - 1
    others = dict.fromkeys(("resistance", "junctions", "stress", "dummies", "remainder"), 0)
    assert record["causes"]["delay"] == approx(others | {"capacitance": load}, abs=1e-9)
    assert next(iter(record["nets"]["delay"].items())) == ("n2", approx(load))
    assert results["metrics"]["delay"]["extracted"] == record["layouts"][record["kept"]]["values"]["delay"]
    assert results["metrics"]["delay"]["extracted"] - 1 < 0.9 * load
    again = run_spec(load_spec(folder / "improved.yaml"), project / "elsewhere", to="layout")
    assert again.files["chain.gds"] == results["files"]["chain.gds"] != first.files["chain.gds"]
    assert (project / "chain.yaml").read_text() == FILES["chain.yaml"]
    assert run_spec(first.spec, project / "build").files["chain.gds"] == first.files["chain.gds"]
    assert load_spec(folder / "improved.yaml").design.circuit.weights["n2"] > 1  # a plain run leaves it


def test_a_layout_that_fails_a_corner_which_the_first_passes_is_not_kept(project, first):
    (project / "least.txt").write_text(str(0.95 * (first.metrics["delay"].extracted - 1)))
    results = improve_spec(first.spec, project / "build", signoff=True)
    (project / "least.txt").write_text(FILES["least.txt"])
    assert results.signed_off and results.files["chain.gds"] == first.files["chain.gds"]
    assert "in the sign-off, damping misses its limit" in [each.fault for each in results.improvement.layouts]


def test_what_cannot_be_improved_is_refused_before_any_work(project, tmp_path):
    done = improve(project, "--to", "lvs", "--out", tmp_path)
    assert done.exit_code and "cannot go with --to lvs" in f"{done.output}{done.exception}"
    with pytest.raises(InputError, match="no bench that simulates"):
        improve_spec(load_spec(project / "chain.yaml", ["bench=footprint", "limits=null"]), tmp_path)
    assert not list(tmp_path.iterdir())
    (mine := tmp_path / "chain/improved.yaml").parent.mkdir()
    mine.write_text(text := f"name: chain\ncell: {project}/cell.py:chain\nbench: {project}/benches.py:loads\n")
    for spec, cause in ((mine, "its own improvement"), (project / "chain.yaml", "Ranvier did not write it")):
        with pytest.raises(InputError, match=cause):
            improve_spec(load_spec(spec), tmp_path)
    assert mine.read_text() == text


def having(results, area=None, **values):
    """The same run with other values after layout. A pair is a value and a new limit."""
    metrics, stages = dict(results.metrics), dict(results.stages)
    for name, given in values.items():
        value, limit = given if isinstance(given, tuple) else (given, metrics[name].limit)
        status = "pass" if value is not None and (not limit or limit.allows(value)) else "fail"
        metrics[name] = replace(metrics[name], extracted=value, limit=limit, status=status)
    if area:
        stages["layout"] = replace(stages["layout"], details={"area": area})
    return replace(results, metrics=metrics, stages=stages)


@pytest.mark.parametrize(
    ("limit", "shifts"),
    [(Limit(max=21), (0.1, 0)), (Limit(min=0.5), (0, 2)), (Limit(-3, 5), (0.5, 0.25)), (None, (2 / 3, 1 / 3))],
)
def test_a_shift_is_measured_against_the_room_that_the_limit_leaves(first, limit, shifts):
    aim = aims_of(having(first, delay=(3, limit), damping=(1, None)))["delay"]
    assert (aim.shift(3), aim.shift(0)) == approx(shifts)


def test_no_gain_makes_up_for_a_check_or_a_limit(first):
    def found(other, start=first):
        return list(setbacks(start, other))

    def staged(**stages):
        return replace(first, stages=first.stages | stages)

    assert found(having(first, delay=1)) == []
    assert found(having(first, delay=1, damping=0.4)) == ["damping misses its limit"]
    assert found(having(first, delay=None)) == ["delay is no longer measured"]
    assert found(having(first, delay=23), having(first, delay=22)) == ["delay misses its limit by more"]
    assert found(having(first, delay=22), having(first, delay=23)) == []
    assert found(staged(drc=Stage("fail", problems=["a short"]))) == ["drc: a short"]
    assert found(staged(pex=Stage("pass", warnings=["unbalanced"]))) == ["pex: warning: unbalanced"]
    assert found(staged(drc=Stage("pass", details={"waived": [{}]}))) == ["drc: more findings need a waiver"]


def test_area_has_its_price_and_the_worst_shift_may_not_grow(first):
    start = having(first, 100, delay=11, damping=0.8)  # half of one margin, and 40% of the other
    goal = Goal(start, aims_of(start), values_of(start) | {"delay": 1, "damping": 1})
    halved = having(start, delay=6, damping=0.9)
    assert goal.rank(having(halved, 130)) < goal.rank(start) < goal.rank(having(halved, 150))
    traded = having(start, delay=12, damping=1)
    assert goal.rank(traded) < goal.rank(start) and goal.is_worse(traded) and not goal.is_worse(halved)
