"""cocotb tests of the nerve amplifier's phases. They see only the ports."""

from itertools import product
from typing import Any

import cocotb
from cocotb.triggers import First, Timer

from ranvier.sims.lib.registers import load_state, state_bits

HALF, SLOTS = 20, 20  # ns, half a clock period; periods in a cycle
PHASES = ("sample1", "sample2", "transfer1", "transfer2", "reset")
APART = (
    ("sample1", "transfer1"),
    ("sample2", "transfer2"),
    ("transfer1", "transfer2"),
    ("transfer1", "reset"),
    ("transfer2", "reset"),
)


async def start(dut: Any, delay: int, add: int) -> None:
    dut.clk.value, dut.rst_n.value, dut.delay.value, dut.add.value = 0, 0, delay, add
    await Timer(HALF, "ns")
    dut.rst_n.value = 1
    await Timer(HALF, "ns")


async def slots(dut: Any, count: int) -> list[set[str]]:
    """The phases that are on in this slot and the following ones."""
    seen = []
    for _ in range(count):
        seen.append({phase for phase in PHASES if dut[phase].value})
        for level in (1, 0):
            dut.clk.value = level
            await Timer(HALF, "ns")
    return seen


async def aperture_of(dut: Any) -> int:
    """In slots, as channel 2 shows it. Both channels must then have it at every delay."""
    await start(dut, 0, 0)
    aperture = sum("sample2" in phases for phases in (await slots(dut, SLOTS + 1))[1:])
    assert aperture, "channel 2 is never sampled"
    return aperture


def cycle(aperture: int, delay: int, add: int) -> list[set[str]]:
    """From slot 1 to slot 0."""
    times = {
        "sample1": range(17 - delay - aperture, 17 - delay),
        "sample2": range(18 - aperture, 18),
        "transfer1": [17 - delay],
        "transfer2": [19],
        "reset": [0] if add else [0, 18],
    }
    return [{phase for phase in PHASES if {slot, slot - SLOTS} & {*times[phase]}} for slot in range(1, SLOTS + 1)]


@cocotb.test()
async def every_delay_has_its_slots_in_both_modes(dut: Any) -> None:
    aperture = await aperture_of(dut)
    for delay, add in product(range(16), (0, 1)):
        await start(dut, delay, add)
        assert await slots(dut, 1) == [{"sample1", "sample2", "reset"}]
        assert await slots(dut, 2 * SLOTS) == 2 * cycle(aperture, delay, add)


@cocotb.test()
async def a_switch_opens_before_the_next_one_closes(dut: Any) -> None:
    async def watch(closing: str, other: str) -> None:
        while True:
            await dut[closing].rising_edge
            assert not dut[other].value, f"{closing} rises while {other} is high"

    async def stay_open(opened: str, other: str) -> None:
        while True:
            await dut[opened].falling_edge
            gap = Timer(0.2, "ns")
            assert await First(gap, dut[other].rising_edge) is gap, f"{other} follows {opened} at once"

    aperture = await aperture_of(dut)
    await start(dut, 0, 0)
    for pair in APART:
        for one, other in (pair, pair[::-1]):
            cocotb.start_soon(watch(one, other))
            cocotb.start_soon(stay_open(one, other))
    for delay, add in product((0, 15), (0, 1)):
        dut.delay.value, dut.add.value = delay, add
        await Timer(HALF, "ns")  # the gates need time to see them before the clock rises
        assert (await slots(dut, SLOTS))[1:] == cycle(aperture, delay, add)[:-1]


@cocotb.test()
async def it_recovers_from_any_state(dut: Any) -> None:
    wanted = 3 * cycle(await aperture_of(dut), 5, 1)
    await start(dut, 5, 1)
    for state in range(1 << state_bits(dut)):
        load_state(dut, state)
        await Timer(HALF, "ns")
        await slots(dut, 1)
        seen = await slots(dut, SLOTS + 1)
        assert any(seen == wanted[first : first + SLOTS + 1] for first in range(SLOTS))
