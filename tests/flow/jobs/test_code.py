"""Work is done again when code or a tool that it runs has changed, and only then."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from ranvier.flow.jobs import code
from ranvier.flow.jobs.code import code_of, code_used_by, process_data, reached_from
from ranvier.flow.pipeline import run_spec, work
from ranvier.flow.pipeline.stages import TABLE
from ranvier.flow.reads import digest_of, package_folder
from ranvier.flow.spec import load_spec
from ranvier.flow.tech import Technology

JOB, LOGIC = "ranvier.flow.jobs.job", "ranvier.sims.generic.clocks"
STEPS = {step.name: step.work.__module__ for step in TABLE}


def test_an_edit_of_ranvier_simulates_again_only_what_runs_it(tmp_path):
    for package in ("flow", "cells", "sims", "specs"):
        shutil.copytree(package_folder(package), tmp_path / "ranvier" / package)

    def is_cached_after(*edited):
        for name in edited:
            path = tmp_path / "ranvier" / name
            path.write_text(path.read_text() + "\n")
        words = "run", "resistor", "--to", "schematic", "--json", "-j", "1"
        command = [sys.executable, "-c", "from ranvier.flow.start import main; main()", *words]
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, check=True)
        return json.loads(done.stdout)["stages"]["schematic"]["cached"]

    assert not is_cached_after()
    others = "sims/designs/vtc/transients.py", "sims/generic/switch.py", "cells/designs/sar/sar_logic.v"
    assert is_cached_after("flow/report/templates/report.html", "flow/report/html.py", "flow/cli/run.py", *others)
    assert not is_cached_after("sims/lib/measure.py")


@pytest.mark.parametrize(
    ("module", "runs", "spares"),
    [
        (STEPS["layout"], "flow.layout.maze flow.frames.tile", "flow.sim.ngspice flow.report.html"),
        (STEPS["drc"], "flow.drc.checks flow.gds.read", "flow.layout.maze flow.pex.field flow.sim.ngspice"),
        (STEPS["lvs"], "flow.lvs.exact flow.extract.nets flow.report.view", "flow.drc.checks flow.report.html"),
        (STEPS["pex"], "flow.pex.field flow.lvs.names", "flow.layout.maze flow.sim.ngspice"),
        (JOB, "flow.sim.ngspice flow.sim.models flow.periodic.adjoint", "flow.pex.field sims.lib.measure"),
        (LOGIC, "sims.lib.logic flow.logic.icarus", "sims.designs.vsr.sine"),
        ("ranvier.cells.designs.sar.converter", "sims.designs.sar.sar_tests", "cells.designs.vtc.front_end"),
    ],
)
def test_imports_are_followed_however_they_are_made(module, runs, spares):
    reached = {name.removeprefix("ranvier.") for name in reached_from([module])}
    assert (set(runs.split()) - reached, set(spares.split()) & reached) == (set(), set())


@pytest.mark.parametrize(
    ("text", "modules"),
    [
        ("from ranvier.sims.measure import mean", ["ranvier.sims.lib.measure"]),
        ("import ranvier.sims.lib.edges as e", ["ranvier.sims.lib.edges"]),
        ("from ranvier.sims.lib import (\n    edges,\n)", ["ranvier.sims.lib", "ranvier.sims.lib.edges"]),
        ("import math", []),
    ],
)
def test_a_users_file_depends_on_what_it_names(text, modules, tmp_path):
    (path := tmp_path / "bench.py").write_text(text)
    assert code_used_by({str(path): digest_of(path)}) == code_of(modules)


@pytest.mark.parametrize("tool", ["cocotb", "icarus"])
def test_the_logic_simulator_counts_for_the_benches_that_run_it(tool, monkeypatch):
    def digests():
        code._code_of.cache_clear()
        return [code_of([module]) for module in (LOGIC, STEPS["drc"])]

    before = digests()
    with monkeypatch.context() as changed:
        version_of = code.version_of
        changed.setattr(code, "version_of", lambda package: "1000" if package == tool else version_of(package))
        if tool == "icarus":
            changed.setattr(code, "icarus_version", lambda: "1000")
        after = digests()
    assert (after[0] == before[0], after[1] == before[1], digests()) == (False, True, before)


def test_another_ngspice_simulates_again(monkeypatch, tmp_path):
    def is_cached():
        return run_spec(load_spec("resistor", drawn=False), tmp_path, to="schematic").stages["schematic"].cached

    assert (is_cached(), is_cached()) == (False, True)
    monkeypatch.setattr(work, "ngspice_version", lambda: "1000")
    assert not is_cached()


def test_the_process_counts_by_its_content_and_not_its_place(tech, tmp_path):
    same, edited = (shutil.copytree(tech.folder, tmp_path / name) for name in ("same", "edited"))
    (edited / "rules.yaml").write_text((edited / "rules.yaml").read_text().replace("0.14", "0.15", 1))
    digests = [process_data(Technology(tech.name, place)) for place in (tech.folder, same, edited)]
    assert digests[0] == digests[1] != digests[2]
