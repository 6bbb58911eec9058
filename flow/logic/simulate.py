"""The cocotb tests of a circuit's logic, on the Verilog as written or on the gates of a layout."""

import contextlib
import glob
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from subprocess import DEVNULL, PIPE, STDOUT
from typing import Any
from xml.etree import ElementTree

from ranvier.flow.circuit import Circuit, Part, within
from ranvier.flow.errors import DesignError, InputError, ToolError
from ranvier.flow.files import write_atomically
from ranvier.flow.logic.block import LogicBlock
from ranvier.flow.logic.library import STATE, Gate
from ranvier.flow.logic.models import gate_models, gate_netlist, plain
from ranvier.flow.logic.recover import recover_gates
from ranvier.flow.logic.synthesis import instantiated
from ranvier.flow.netlist import Netlist
from ranvier.flow.progress import advanced
from ranvier.flow.reads import adopt, note
from ranvier.flow.reads.simulators import note_named
from ranvier.flow.reads.state import CURRENT
from ranvier.flow.tech import Technology

_PATIENCE = 600  # s


@dataclass(frozen=True)
class Outcome:
    """`failure` is None if the test passed."""

    test: str
    failure: str | None


def logic_in(
    part: Part | Circuit, path: str = "", nets: Mapping[str, str] | None = None
) -> Iterator[tuple[str, LogicBlock, dict[str, str]]]:
    """Each block of logic in a hierarchy: its path, itself, and the flat netlist's names for its ports."""
    nets = nets or {port: port for port in part.ports}
    if isinstance(part, LogicBlock):
        yield path, part, {port: nets[port] for port in part.ports}
    elif isinstance(part, Circuit):
        for name, instance in part.instances.items():
            joined = {port: nets.get(net, within(path, net)) for port, net in instance.nets.items()}
            yield from logic_in(instance.part, within(path, name), joined)
    elif inner := getattr(part, "inner", None):  # a guard ring, or any other wrapper
        yield from logic_in(inner, path, nets)


@dataclass(frozen=True)
class Model:
    """What Icarus simulates: `sources` are those of the `files` that it is given, and `registers` the flip-flops."""

    files: dict[str, str]
    sources: list[str]
    parameters: dict[str, int]
    registers: list[str]


def as_written(logic: LogicBlock, tech: Technology) -> Model:
    verilog, library = logic.verilog, logic.library(tech)
    files = {"gates.v": gate_models(instantiated(verilog, library), library)} | verilog.copies
    return Model(files, ["gates.v", *verilog.root_copies], dict(verilog.parameters), list(logic.mapped(tech).registers))


def as_laid_out(logic: LogicBlock, chip: Netlist, nets: Mapping[str, str], tech: Technology) -> Model:
    """The gates that the chip's transistors form between the block's ports."""
    library = logic.library(tech)
    cells = recover_gates(chip, nets, logic.buses, possible_gates(logic, tech), library)
    files = {
        "gates.v": gate_models([cell.gate for cell in cells], library),
        "layout.v": gate_netlist(logic.verilog.top, logic.buses, cells),
    }
    return Model(files, list(files), {}, [f"{plain(cell.name)}.{STATE}" for cell in cells if cell.gate.flip_flop])


def model_of(logic: LogicBlock, chip: Netlist, nets: Mapping[str, str], tech: Technology) -> Model:
    """The gates of an extracted netlist, and for a schematic the Verilog."""
    is_layout = any(device.at for device in chip.devices)
    return as_laid_out(logic, chip, nets, tech) if is_layout else as_written(logic, tech)


def possible_gates(logic: LogicBlock, tech: Technology) -> list[Gate]:
    return [*logic.library(tech).listed, *instantiated(logic.verilog, logic.library(tech))]


def run_tests(
    logic: LogicBlock,
    model: Model,
    module: Path | str | None,
    folder: Path,
    environment: Mapping[str, str] | None = None,
    patience: float = _PATIENCE,
) -> list[Outcome]:
    """`folder` keeps what was simulated, and the log."""
    top, files = logic.verilog.top, model.files
    if module is None:
        raise InputError(f"{logic.verilog.place}: logic '{top}' has no tests. Name a cocotb module as `tests`.")
    if not (shutil.which("iverilog") and shutil.which("vvp")):
        raise ToolError("Icarus Verilog is missing. Run 'make setup', or install the package iverilog.")
    source = _source_of(module)
    advanced(0)
    folders, tests = ([str(source.parent)], source.stem) if str(module).endswith(".py") else ([], str(module))
    job: dict[str, Any] = {"top": top, "tests": tests, "folders": folders, "sources": model.sources}
    job["parameters"] = model.parameters
    own = {"RANVIER_REGISTERS": " ".join(model.registers), "PYTHONDONTWRITEBYTECODE": "1"}
    # cocotb would compile every library anew to explain its assertions, which takes seconds. Only the tests' matter.
    own["COCOTB_REWRITE_ASSERTION_FILES"] = shlex.quote(f"{glob.escape(str(source.parent))}/*.py")
    with tempfile.TemporaryDirectory(prefix="ranvier-") as scratch:
        job["environment"] = {**own, "RANVIER_READS": str(Path(scratch, "reads")), **(environment or {})}
        note_named("\n".join(files.values()), Path(scratch))  # as for $readmemh
        for name, text in (files | {"job.json": json.dumps(job)}).items():
            Path(scratch, name).write_text(text, encoding="utf-8")
        log = logic.verilog.restore(_icarus(scratch, patience).replace(f"{scratch}{os.sep}", ""))
        for name, text in (files | {"cocotb.log": log}).items():
            write_atomically(folder / name, text)
        outcomes = _outcomes(Path(scratch, "results.xml"))
        _adopt_reads(Path(scratch, "reads"), [scratch, *job["environment"].values()], [*job["environment"]])
    if not outcomes and "find libpython" in log:
        raise ToolError("cocotb needs Python's shared library. Install it; Debian's package is libpython3-dev.")
    if not outcomes:
        said = [line.strip() for line in log.splitlines() if "error" in line.lower() and "Process" not in line]
        cause = f": {said[0][:300].rstrip('.')}" if said else ""
        raise DesignError(f"no test of {module} ran on '{top}'{cause}. See {folder / 'cocotb.log'}.")
    return outcomes


def _source_of(tests: Path | str) -> Path:
    path = Path(tests)
    if path.suffix != ".py":
        with contextlib.suppress(ImportError, ValueError):
            path = Path(found.origin) if (found := find_spec(str(tests))) and found.origin else path
    if not path.is_file():
        raise InputError(f"there are no tests at {tests}. Give a Python file, or a module that can be imported.")
    note(path)
    return path.resolve()


def _adopt_reads(listed: Path, places: list[str], variables: list[str]) -> None:
    """What the tests read, but for the places and variables that we gave them, which last no longer than they do."""
    own = tuple(str(Path(place).resolve()) for place in places if place.startswith(os.sep))
    own += (*(place for place in places if place.startswith(os.sep)), "$COCOTB_", *(f"${name}" for name in variables))
    found = map(json.loads, listed.read_text().splitlines() if listed.is_file() else ())
    adopt({key: state for key, state in found if key != CURRENT and not key.startswith(own)})


def _icarus(folder: str, patience: float) -> str:
    """All that the tools said. Settings meant for another run of cocotb or pytest must not choose our tests."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("COCOTB_", "PYTEST_"))}
    lifeline, held = os.pipe()  # which closes even if this process is killed
    command = [sys.executable, "-P", str(Path(__file__).with_name("icarus.py")), str(lifeline)]
    streams: dict[str, Any] = {"stdin": DEVNULL, "stdout": PIPE, "stderr": STDOUT, "pass_fds": [lifeline]}
    process = subprocess.Popen(command, cwd=folder, env=environment, start_new_session=True, **streams)
    os.close(lifeline)
    try:
        return str(process.communicate(timeout=patience)[0].decode(errors="replace"))
    except subprocess.TimeoutExpired:
        raise DesignError(f"the logic tests took over {patience:g} s. Look for a wait that never ends.") from None
    finally:
        os.close(held)
        process.communicate()


def _outcomes(results: Path) -> list[Outcome]:
    """A skipped test has no outcome."""
    outcomes = []
    for case in ElementTree.parse(results).iter("testcase") if results.is_file() else ():
        if case.find("skipped") is None:
            faults = [fault for tag in ("failure", "error") for fault in case.iter(tag)]
            said = [fault.get("message") or fault.get("error_msg") or "it failed" for fault in faults]
            outcomes.append(Outcome(case.get("name", ""), said[0].splitlines()[0] if said else None))
    return outcomes
