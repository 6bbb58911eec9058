"""Logic for the tests to build."""

from pathlib import Path

from ranvier.flow.circuit import Circuit
from ranvier.flow.logic.simulate import as_laid_out, as_written, run_tests

DESIGNS = Path(__file__).with_name("logic_designs")


def alone(part):
    """A top cell that holds only this part."""
    circuit = Circuit("chip", " ".join(part.ports), "vss vdd")
    circuit.add("logic", part)
    return circuit


def written(folder, text, name="design.v"):
    path = folder / name
    path.write_text(text)
    return path


def run_on_verilog(logic, tech, folder):
    return run_tests(logic, as_written(logic, tech), logic.tests, folder)


def run_on_layout(logic, chip, nets, tech, folder):
    return run_tests(logic, as_laid_out(logic, chip, nets, tech), logic.tests, folder)
