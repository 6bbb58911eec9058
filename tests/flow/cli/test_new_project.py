"""A new user's first hour, in a folder with a space and another script in its name."""

import json
import os
import re
import subprocess
from pathlib import Path

import jsonschema
import pytest
import yaml

from ranvier.flow.spec import bundled_specs, spec_schema


@pytest.mark.long
def test_from_init_to_a_package(ranvier, tmp_path):
    folder = tmp_path / "мой проект"
    assert ranvier("init", folder).returncode == 0
    plain = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")} | {"LC_ALL": "C"}

    def make(*targets):
        done = subprocess.run(["make", *targets], cwd=folder, env=plain, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    def edit(old, new):
        (folder / "ota.yaml").write_text((folder / "ota.yaml").read_text().replace(old, new))

    edit("[tt, ss, ff, sf, fs]", "[tt]\n  passives: typical\n  wiring: nominal\n  samples: 10")
    for target in ("sim", "baseline", "check"):
        status, said = make(target)
        assert status == 0, said
    edit("35dB", "90dB")
    status, said = make("tapeout")
    assert status and "dc_gain_db missed its limit" in said and not (folder / "build/ota/tapeout").exists()
    edit("90dB", "20dB")
    status, said = make("check")
    assert status and "dc_gain_db: its limit is looser" in said
    edit("20dB", "35dB")
    edit("name: ota", "name: renamed")
    assert make("check")[0]
    edit("name: renamed", "name: ota")
    for target, top in (("macro", "ota"), ("tinytapeout", "tt_um_ota")):
        status, said = make("tapeout", f"TARGET={target}")
        assert (
            status == 0
            and "4 corners and 10 Monte Carlo samples" in said
            and (folder / f"build/ota/tapeout/{top}.gds").exists()
        ), said

    steps = yaml.safe_load((folder / ".github/workflows/ranvier.yml").read_text())["jobs"]["check"]["steps"]
    summarise = next(step["run"] for step in steps if step.get("name") == "Summarise")
    subprocess.run(summarise, shell=True, check=True, cwd=folder, env=plain | {"GITHUB_STEP_SUMMARY": "page"})
    assert (folder / "page").read_text().count("## ota: PASS") == 1
    assert make("clean")[0] == 0 and [path.name for path in (folder / "build/ota").iterdir()] == ["tapeout"]
    schema = json.loads((folder / "spec.schema.json").read_text())
    jsonschema.validate(yaml.safe_load((folder / "ota.yaml").read_text()), schema)


def test_init_overwrites_nothing(ranvier, tmp_path):
    for name in ("Makefile", "README.md", ".gitignore"):
        (tmp_path / name).write_text("mine")
    done = ranvier("init", tmp_path)
    assert done.returncode == 2 and "already has Makefile" in done.stderr and len(list(tmp_path.iterdir())) == 3
    (tmp_path / "Makefile").unlink()
    assert ranvier("init", tmp_path).returncode == 0
    assert (tmp_path / "README.md").read_text() == "mine" and (tmp_path / ".gitignore").read_text().startswith("mine\n")


@pytest.fixture(scope="module")
def editor():
    jsonschema.Draft7Validator.check_schema(schema := spec_schema())
    return jsonschema.Draft7Validator(schema)


def test_the_schema_accepts_every_bundled_spec(editor):
    for path in bundled_specs().values():
        editor.validate(yaml.safe_load(path.read_text()))


def test_the_schema_accepts_the_manuals_waivers(editor):
    page = (Path(__file__).parents[3] / "docs/using/electrical.md").read_text(encoding="utf-8")
    for text in re.findall(r"```yaml\n(.*?)```", page, re.DOTALL):
        editor.validate(yaml.safe_load(f"cell: switch\n{text}"))


@pytest.mark.parametrize(
    "fault",
    [
        "limts: {}",
        "params: {kind: cmos}",
        "params: {width: 2um}",
        "params: {fingers: many}",
        "limits: {gain: {min: 2}}",
        "limits: {area: {most: 2um2}}",
        "conditions: {corners: [tt, slow]}",
        "bench_params: {hld: 1pF}",
        "tapeout: {target: caravel}",
        "waivers: [{check: voltage, where: XM1}]",
        "electrical: {drop: 5%}",
    ],
)
def test_the_schema_marks_a_fault(editor, fault):
    assert not editor.is_valid(yaml.safe_load(f"cell: switch\n{fault}"))
