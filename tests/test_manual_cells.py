import re
from pathlib import Path

import pytest

from ranvier.flow.sim import Dut
from ranvier.flow.spec import load_spec


def test_the_manuals_own_cell_is_laid_out_clean(ranvier, tmp_path):
    manual = (Path(__file__).parents[1] / "docs" / "using" / "cells.md").read_text(encoding="utf-8")
    (tmp_path / "my_cells.py").write_text(re.search(r"```python\n(.*?)```", manual, re.S)[1], encoding="utf-8")
    (tmp_path / "ota.yaml").write_text("name: ota\ncell: my_cells.py:ota\n")
    done = ranvier("run", "ota.yaml", "--to", "lvs", cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_manuals_cell_takes_the_bundled_amplifier_and_switch_as_parts(tmp_path):
    manual = (Path(__file__).parents[1] / "docs" / "using" / "cells.md").read_text(encoding="utf-8")
    (tmp_path / "my_stage.py").write_text(re.findall(r"```python\n(.*?)```", manual, re.S)[1], encoding="utf-8")
    (tmp_path / "stage.yaml").write_text("cell: my_stage.py:stage\n")
    schematic = load_spec(tmp_path / "stage.yaml").design.schematic
    assert sum("clear" in device.nets for device in schematic.devices) == 2


def test_the_manuals_cosimulation_and_its_cocotb_test_run(tech, tmp_path):
    manual = (Path(__file__).parents[1] / "docs" / "using" / "cosimulation.md").read_text(encoding="utf-8")
    bench, tests = re.findall(r"```python\n(.*?)```", manual, re.S)
    (tmp_path / "own_tests.py").write_text(tests)
    with_test = f"stop=4.1e-6, tests={str(tmp_path / 'own_tests.py')!r}"
    design = load_spec("sar_adc8").design
    for text, top_bit in (
        (bench, 1.8),
        (bench.replace("inp 0 1.0", "inp 0 external").replace("stop=2.05e-6", with_test), 0),
    ):
        exec(text, names := {})
        values = names["one_conversion"].run(Dut(design.schematic, tech, tmp_path, design.params))
        assert values["top_bit"] == pytest.approx(top_bit, abs=0.01)
