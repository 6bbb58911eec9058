"""The examples of docs/using/specs.md work as printed."""

import json
import re
from pathlib import Path

from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import load_spec

DOCS = Path(__file__).parents[1] / "docs" / "using"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_specs_pass_and_give_the_keys_that_are_shown(tmp_path):
    (tmp_path / "diode.py").write_text(blocks("specs.md", "python")[0])
    for text in blocks("specs.md", "yaml"):
        (tmp_path / "spec.yaml").write_text(text)
        results = run_spec(load_spec(tmp_path / "spec.yaml"), tmp_path)
        assert results.status == "pass" and results.complete, results.stages
    document, shown = results.document(), json.loads(blocks("specs.md", "json")[0])
    assert shown["stages"]["drc"].keys() <= document["stages"]["drc"].keys()
    assert shown["metrics"]["drop"]["limit"] == document["metrics"]["drop"]["limit"]
    page = (DOCS / "specs.md").read_text(encoding="utf-8")
    for keys in (document, *document["stages"].values(), *document["metrics"].values()):
        assert [key for key in keys if f"`{key}`" not in page and f'"{key}"' not in page] == []
