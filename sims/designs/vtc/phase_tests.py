"""cocotb tests of the voltage-to-time front end's phases. They see only the ports."""

from itertools import pairwise
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

from ranvier.sims.lib.registers import load_state, state_bits

HALF, SLOTS = 20, 16  # ns, half a clock period; periods in a sample
WINDOWS = {"zero": (0, 1), "transfer": (0,), "clear": (1,), "straight": range(2, 9), "crossed": range(9, 16)}


def wanted(slot: int) -> dict[str, int]:
    levels = {name: sum(((slot - 4 * k) % SLOTS in slots) << k for k in range(4)) for name, slots in WINDOWS.items()}
    return levels | {"ramp": slot % 4 in (1, 2), "idle": slot % 4 in (0, 3), "precharge": slot % 4 == 3}


def seen(dut: Any) -> dict[str, int]:
    return {name: int(dut[name].value) for name in wanted(0)}


async def start(dut: Any) -> None:
    dut.clk.value = 0
    for level in (0, 1):
        dut.rst_n.value = level
        await Timer(HALF, "ns")


async def clocks(dut: Any, count: int) -> list[dict[str, int]]:
    """The phases in this slot and the following ones."""
    found = []
    for _ in range(count):
        found.append(seen(dut))
        for level in (1, 0):
            dut.clk.value = level
            await Timer(HALF, "ns")
    return found


@cocotb.test()
async def the_channels_follow_each_other_by_a_quarter_of_a_period(dut: Any) -> None:
    await start(dut)
    assert await clocks(dut, 2 * SLOTS) == [wanted(slot) for slot in range(2 * SLOTS)]


@cocotb.test()
async def a_reset_zeroes_and_empties_everything(dut: Any) -> None:
    await start(dut)
    await clocks(dut, 6)
    dut.rst_n.value = 0
    await Timer(HALF, "ns")
    assert seen(dut) == dict.fromkeys(wanted(0), 0) | {"zero": 15, "clear": 15, "idle": 1, "precharge": 1}


@cocotb.test()
async def no_phase_has_a_glitch_and_a_transfer_waits_for_the_precharge(dut: Any) -> None:
    changes: dict[str, list[tuple[float, int]]] = {name: [] for name in wanted(0)}

    async def watch(name: str) -> None:
        while True:
            await dut[name].value_change
            changes[name].append((get_sim_time("ns"), int(dut[name].value)))

    await start(dut)
    for name in changes:
        cocotb.start_soon(watch(name))
    await clocks(dut, SLOTS)
    for name, edges in changes.items():
        levels = [wanted(0)[name], *(level for _, level in edges)]
        moves = sum((a ^ b).bit_count() for a, b in pairwise(levels))
        assert moves == 8, f"{name} moves {moves} times in a period"
    ends = [time for time, level in changes["precharge"] if not level]
    begins = [time for time, level in changes["transfer"] if level]
    assert all(begin > end + 1 for begin, end in zip(begins, ends, strict=True))


@cocotb.test()
async def it_recovers_from_every_state(dut: Any) -> None:
    await start(dut)
    period = [wanted(slot) for slot in range(SLOTS)]
    for state in range(1 << state_bits(dut)):
        load_state(dut, state)
        await Timer(HALF, "ns")
        found = (await clocks(dut, SLOTS + 2))[-2:]
        assert found[1] == period[(period.index(found[0]) + 1) % SLOTS]
