"""The cocotb test of a co-simulation whose deck holds every stimulus."""

from typing import Any

import cocotb

from ranvier.flow.mixed.chip import analogue


@cocotb.test()
async def the_deck_runs(dut: Any) -> None:
    async with analogue(dut):
        pass
