"""cocotb tests of the oscillator-based amplifier's logic. They see only its ports, where two clocks stand."""

from itertools import pairwise
from typing import Any

import cocotb
from cocotb.triggers import Timer

LEAD, REST = 10, 20  # ns


async def start(dut: Any) -> int:
    """Returns the highest code."""
    dut.oscp.value = dut.oscn.value = 0
    for level in (0, 1):
        dut.rst_n.value = level
        await Timer(REST, "ns")
        assert (dut.run.value, dut.reset.value) == (level, 1 - level)
    return (1 << len(dut.code)) - 1


async def edge(dut: Any, oscillator: str) -> tuple[int, int]:
    """`up` and `down` after one cycle of it."""
    for level in (1, 0):
        dut[oscillator].value = level
        await Timer(LEAD, "ns")
    return int(dut.up.value), int(dut.down.value)


async def cycles(dut: Any, leader: str, count: int) -> list[int]:
    codes = []
    for _ in range(count):
        for oscillator in sorted(("oscp", "oscn"), key=lambda name: name != leader):
            await edge(dut, oscillator)
        codes.append(int(dut.code.value))
        assert int(dut.code_n.value) == (1 << len(dut.code)) - 1 - codes[-1]
    return codes


@cocotb.test()
async def the_detector_is_high_from_the_first_edge_to_the_second(dut: Any) -> None:
    await start(dut)
    seen = [await edge(dut, oscillator) for oscillator in ("oscp", "oscn", "oscn", "oscp")]
    assert seen == [(1, 0), (0, 0), (0, 1), (0, 0)]


@cocotb.test()
async def it_keeps_the_sign_of_a_faster_oscillator(dut: Any) -> None:
    for fast, slow, level, way in (("oscp", "oscn", (1, 0), 1), ("oscn", "oscp", (0, 1), -1)):
        await start(dut)
        codes = []
        for _ in range(6):
            assert [await edge(dut, fast) for _ in range(2)] == [level] * 2
            await edge(dut, slow)
            codes.append(int(dut.code.value))
        assert all(way * (later - earlier) > 0 for earlier, later in pairwise(codes[1:]))


@cocotb.test()
async def the_counter_passes_every_code_and_wraps_at_neither_end(dut: Any) -> None:
    top = await start(dut)
    middle = int(dut.code.value)
    assert middle == (top + 1) // 2
    assert await cycles(dut, "oscp", middle + 4) == [min(middle + n + 1, top) for n in range(middle + 4)]
    # A new sign counts from the next cycle.
    assert await cycles(dut, "oscn", top + 5) == [max(top - n, 0) for n in range(top + 5)]
    assert await cycles(dut, "oscp", top + 1) == list(range(top + 1))
