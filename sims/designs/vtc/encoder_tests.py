"""cocotb tests of the pulse encoder. They see only the ports of one half.

The other half is its mirror image, and so gives the pulse that this one gives when the two edges are exchanged.
"""

from typing import Any

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

REST, FAR = 20_000, 5_000  # ps
LEADS = (*range(-1525, 1550, 50), -FAR, 0, FAR)

Span = tuple[int, int]


async def pulses(dut: Any, edges: dict[str, int]) -> list[Span]:
    """From inputs that rise at these times, and all fall together afterwards."""
    dut.own.value = dut.other.value = dut.idle.value = 0
    await Timer(REST, "ps")
    origin, times = get_sim_time("ps") + REST, []

    async def watch() -> None:
        while True:
            await dut.pulse.value_change
            times.append(round(get_sim_time("ps") - origin))

    assert not dut.pulse.value
    watcher = cocotb.start_soon(watch())
    for name, time in sorted(edges.items(), key=lambda edge: edge[1]):
        if wait := round(origin + time - get_sim_time("ps")):
            await Timer(wait, "ps")
        dut[name].value = 1
    await Timer(REST, "ps")
    dut.own.value = dut.other.value = dut.idle.value = 0
    await Timer(REST, "ps")
    watcher.cancel()
    return list(zip(times[::2], times[1::2], strict=True))


async def both_halves(dut: Any, lead: int) -> tuple[list[Span], list[Span]]:
    """This half's edge comes `lead` before the other's."""
    return await pulses(dut, {"own": 0, "other": lead}), await pulses(dut, {"own": lead, "other": 0})


@cocotb.test()
async def the_two_drivers_are_never_on_together_and_the_earlier_edge_goes_first(dut: Any) -> None:
    for lead in LEADS:
        mine, theirs = await both_halves(dut, lead)
        assert len(mine) == len(theirs) <= 1, f"a lead of {lead} ps gives the pulses {mine} and {theirs}"
        for first, second in zip(*((mine, theirs) if lead > 0 else (theirs, mine)), strict=True):
            assert first[1] < second[0], f"a lead of {lead} ps gives the pulses {first} and {second}"


@cocotb.test()
async def near_zero_the_width_tells_the_lead_and_both_pulses_are_equal(dut: Any) -> None:
    ((start, end),), _ = await both_halves(dut, FAR)
    widths = {}
    for lead in (lead for lead in LEADS if lead >= 0):
        mine, theirs = await both_halves(dut, lead)
        assert [b - a for a, b in mine] == [b - a for a, b in theirs]
        if mine:
            widths[lead] = mine[0][1] - mine[0][0]
            assert theirs[0][1] - mine[0][0] - (end - start) == lead  # as the receiver reads it
    cut = {lead: width for lead, width in widths.items() if width < end - start}
    assert len(cut) >= 2 and len({lead - width for lead, width in cut.items()}) == 1
    assert 0 not in widths and min(widths) < 2 * (end - start)


@cocotb.test()
async def idle_sends_the_pulse_of_an_edge_that_never_came(dut: Any) -> None:
    ((early, _),) = await pulses(dut, {"own": 0, "idle": FAR})
    ((late, _),) = await pulses(dut, {"other": 0, "idle": FAR})
    assert late - early == FAR
    assert await pulses(dut, {"idle": 0}) == []
