import shutil
import tempfile
from pathlib import Path

import pytest

from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import load_spec

FILES = {
    "sizes.py": "LENGTH = 0.5\n",
    "cell.py": """
from sizes import LENGTH
from ranvier.flow.primitives import Size, fet
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.units import Length

class Width(Params):
    w: Length = 1.0

def one(p: Width) -> Circuit:
    c = Circuit("one", ports="d g s b")
    c.add("m", fet(Size(w=p.w, l=LENGTH, fingers=1), d="d", g="g", s="s", b="b"))
    return c
""",
    "scale.txt": "1",
    "benches.py": """
import os, sys
from pathlib import Path
from ranvier.flow.circuit import Params
from ranvier.flow.errors import ParameterError
from ranvier.flow.sim import Metric, bench

class How(Params):
    how: str = "well"

@bench({"width": Metric("m")}, params=How)
def ruler(dut, p):
    (dut.folder / "note.txt").write_text(p.how)
    if p.how == "refuses":
        raise ParameterError("how", "is not a way. Choose another.")
    if p.how == "exits":
        sys.exit(0)
    if p.how == "dies":
        os._exit(0)
    if p.how == "interrupted":
        raise KeyboardInterrupt
    if p.how == "aborts":
        dut.simulate("loop", "V1 a 0 1\\nV2 a 0 2", "op")
    scale = float(Path(__file__).with_name("scale.txt").read_text())
    width = dut.netlist.devices[0].params["w"] * 1e-6 * scale
    return {"width": {"well": width, "again": width, "nan": float("nan"), "nothing": None}[p.how]}
""",
    "one.yaml": "cell: cell.py:one\nbench: benches.py:ruler\nlimits:\n  width: {max: 2um}\n",
}


def _copied(request, tmp_path_factory):
    """A fresh copy of an inverter's project, in a folder of its name. A parameter names another place for it."""
    with tempfile.TemporaryDirectory(dir=getattr(request, "param", tmp_path_factory.getbasetemp())) as place:
        yield shutil.copytree(Path(__file__).parents[2] / "cases/files", Path(place, "inv"))


files = pytest.fixture(_copied, name="files")
files_for_module = pytest.fixture(_copied, name="files_for_module", scope="module")


@pytest.fixture
def run(tmp_path):
    """Runs a user's project in `tmp_path`: a transistor, and a bench that needs no simulator."""
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def run(*overrides, **options):
        return run_spec(load_spec(tmp_path / "one.yaml", overrides), tmp_path / "build", **options)

    return run
