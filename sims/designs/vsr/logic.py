"""The phase generator's cocotb tests, on its gates as they lie in each design."""

from ranvier.cells.designs.vsr.delay_add import delay_add2
from ranvier.cells.designs.vsr.processor import vsr
from ranvier.flow.dut import Dut
from ranvier.flow.sim import bench
from ranvier.sims.lib.logic import LOGIC, check_logic


@bench(LOGIC, corners=False)
def vsr_logic(dut: Dut) -> dict[str, float]:
    return check_logic(dut, vsr(dut.params))


@bench(LOGIC, corners=False)
def delay_add_logic(dut: Dut) -> dict[str, float]:
    """The tile has the same logic on the same nets."""
    return check_logic(dut, delay_add2(dut.params))
