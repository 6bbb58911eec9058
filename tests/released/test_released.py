"""Programs that were written against a release, and files that were stored with it, keep working."""

import json
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
import typer.main
from released.interface import arguments_of, recorded, resolve

from ranvier.flow.cli import app

STORED = Path(__file__).parents[1] / "cases/released"


def lost(name, wanted):
    if ":" not in name:
        command = typer.main.get_command(app).commands[name]
        return set(wanted) - {"--help", *(flag for option in command.params for flag in option.opts)}
    try:
        found = arguments_of(resolve(name))
    except (ImportError, AttributeError):
        return {"the name itself"}
    in_order = [word for word in wanted if not word.endswith("=") and word[0] != "*"]
    moved = {word for place, word in enumerate(in_order) if found[place : place + 1] != [word]}
    return moved | {word for word in wanted if word not in found and word.rstrip("=") not in found}


def test_every_released_name_keeps_its_arguments_and_their_order():
    assert {name: gone for name, wanted in recorded().items() if (gone := lost(name, wanted))} == {}


@pytest.mark.parametrize(
    ("name", "wanted"),
    [("ranvier.flow.sim:Dut.gone", []), ("ranvier.flow.units:show", ["unit", "value"]), ("run", ["--gone"])],
)
def test_a_loss_would_be_noticed(name, wanted):
    assert lost(name, wanted)


def test_a_released_project_runs(ranvier, tmp_path):
    done = ranvier("run", "ota.yaml", "-j", "1", cwd=shutil.copytree(STORED / "project", tmp_path / "project"))
    assert done.returncode == 0 and "4 limits met" in done.stdout, done.stdout + done.stderr


def test_stored_results_open_with_their_values(ranvier, tmp_path):
    earlier, later = STORED / "run/results.json", tmp_path / "results.json"
    assert ranvier("compare", earlier, earlier).returncode == 0
    results = json.loads(earlier.read_text())
    name, metric = next((name, metric) for name, metric in results["metrics"].items() if metric["limit"])
    metric["extracted"] *= 2
    later.write_text(json.dumps(results))
    assert name in (done := ranvier("compare", earlier, later)).stdout and done.returncode == 1


def test_every_released_module_imports_once_and_replaces_no_function():
    packages = [
        import_module(f"ranvier.{name}") for name in ("cells", "flow.primitives", "flow.intake", "flow.digital")
    ]
    for name in Path(__file__).with_name("modules.txt").read_text().split():
        module = import_module(name)
        assert module is sys.modules[module.__name__] and module.__spec__.name == module.__name__
    offered = [getattr(package, name) for package in packages for name in package.__all__]
    assert not [value for value in offered if isinstance(value, type(sys))]


def test_a_cell_is_not_replaced_by_the_old_module_of_its_name():
    program = """
import ranvier.sims.measure, ranvier.cells.vsr
from ranvier.cells.vsr import VsrParams
from ranvier.cells import vsr, basic
assert vsr(VsrParams()).ports and basic.switch and ranvier.cells.primitives.fet and ranvier.sims.measure.crossover
"""
    subprocess.run([sys.executable, "-c", program], check=True)
