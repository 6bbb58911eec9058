"""The manual's commands, Python and specs work as printed. CI itself runs the `make` of the README."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import load_spec

ROOT = Path(__file__).parents[1]
PATHS = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*/*.md"))]}
PAGES = {name: path.read_text(encoding="utf-8") for name, path in PATHS.items()}
LONG = "tapeout.md", "reports.md"  # their commands sign a design off


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


@pytest.fixture(scope="module")
def amp(tmp_path_factory):
    """The user's own layout and netlist, as the pages call them."""
    return run_spec(load_spec("diff_pair", ["name=amp"]), tmp_path_factory.mktemp("amp"), to="layout").folder


@pytest.fixture
def folder(amp, tmp_path):
    for suffix in ("gds", "spice"):
        shutil.copy(amp / f"amp.{suffix}", tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "page", [pytest.param(page, marks=[pytest.mark.long] * (page in LONG)) for page in PAGES if blocks(page, "sh")]
)
def test_the_commands_run(page, folder):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    lines = [line for line in lines if not re.match(r"make( test)? *(#|$)|pip ", line)]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    assert lines
    for line in lines:
        done = subprocess.run(["bash", "-c", line], cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0 and "error:" not in done.stderr, f"{line}\n{done.stdout}{done.stderr}"


@pytest.mark.parametrize("page", ["commands.md", "drc.md", "lvs.md", "extraction.md"])
def test_the_python_runs(page, folder, monkeypatch):
    monkeypatch.chdir(folder)
    (example,) = blocks(page, "python")
    exec(example, names := {})
    assert names.keys() & {"report", "results", "table"}


@pytest.mark.parametrize("page", ["tapeout.md", "vsr.md"])
def test_the_specs_load(page, tmp_path):
    assert blocks(page, "yaml")
    for text in blocks(page, "yaml"):
        (tmp_path / "spec.yaml").write_text(text)
        assert load_spec(tmp_path / "spec.yaml").warnings == []


@pytest.mark.parametrize("page", PAGES)
def test_the_links_lead_somewhere(page):
    here = PATHS[page].parent
    for path, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", re.sub(r"(?s)```.*?```|`.*?`", "", PAGES[page])
    ):
        assert (here / path).exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", PAGES[Path(path).name or page], re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}
