"""The flip-flops of a design under cocotb, alike in the Verilog and in the gates of its layout."""

import os
import re
from typing import Any


def state_bits(dut: Any) -> int:
    """How many flip-flops there are."""
    return sum(len(register) for register in _registers(dut))


def load_state(dut: Any, state: int) -> None:
    """Put one bit of `state` in each flip-flop. Their order is arbitrary, so try all states or random ones."""
    for register in _registers(dut):
        state, register.value = divmod(state, 1 << len(register))


def _registers(dut: Any) -> list[Any]:
    registers = []
    for path in os.environ["RANVIER_REGISTERS"].split():
        handle = dut
        for name, index in re.findall(r"(\w+)|\[(\d+)\]", path):
            handle = handle[name or int(index)]
        registers.append(handle)
    return registers
