"""The cocotb tests of a design's logic, as a bench."""

from ranvier.flow.circuit import Circuit
from ranvier.flow.dut import Dut
from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.logic.simulate import logic_in, model_of, run_tests
from ranvier.flow.sim import Metric

LOGIC = {"logic_tests": Metric("tests", "cocotb tests passed, on the Verilog and on the gates found in the layout")}


def check_logic(dut: Dut, circuit: Circuit) -> dict[str, float]:
    """Test every block of logic in the circuit that `dut` was made from. One failure fails the bench."""
    if not (blocks := list(logic_in(circuit))):
        raise InputError(f"{circuit.name} has no logic to test. Remove this bench from its spec.")
    passed = 0
    for path, logic, nets in blocks:
        dut.warnings.extend(logic.mapped(dut.tech).warnings)
        folder = dut.folder / path
        outcomes = run_tests(logic, model_of(logic, dut.netlist, nets, dut.tech), logic.tests, folder)
        if failed := [outcome for outcome in outcomes if outcome.failure]:
            raise DesignError(
                f"{path} fails {len(failed)} of {len(outcomes)} logic tests, first {failed[0].test}: "
                f"{failed[0].failure}. See {folder / 'cocotb.log'}."
            )
        passed += len(outcomes)
    return {"logic_tests": passed}
