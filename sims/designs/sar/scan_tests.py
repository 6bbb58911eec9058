"""cocotb tests of the multiplexed channel's logic. They see only its ports, where ideal analogue parts stand."""

import random
from typing import Any

import cocotb
from cocotb.triggers import Timer

from ranvier.sims.designs.sar import sar_tests
from ranvier.sims.lib.registers import load_state, state_bits

_CONTROLS = "high", "low", "spike_band", "field_band", "untuned"


class Scanner(sar_tests.Converter):
    """Channel k holds k LSB."""

    async def begin(self, scan: int, spike: int, channel: int) -> None:
        self.choose(scan, spike, channel)
        self.channels = len(self.dut.select)
        await self.start()

    def choose(self, scan: int, spike: int, channel: int) -> None:
        self.dut.scan.value, self.dut.spike.value, self.dut.channel.value = scan, spike, channel

    async def read(self) -> tuple[int, set[str]]:
        """Whose code comes next, and the controls that were high when it was sampled."""
        await Timer(1, "ns")
        select, controls = int(self.dut.select.value), {name for name in _CONTROLS if self.dut[name].value}
        assert select.bit_count() == 1
        code = await self.convert(select.bit_length() - 0.5)
        assert code - (1 << self.bits - 1) == int(self.dut.slot.value)
        return int(self.dut.slot.value), controls


@cocotb.test()
async def parked_it_stays_on_its_channel_with_the_chosen_band(dut: Any) -> None:
    scanner = Scanner(dut)
    await scanner.begin(0, 0, 0)
    for channel in range(scanner.channels):
        for spike, controls in enumerate(({"low", "spike_band", "field_band", "untuned"}, {"high", "spike_band"})):
            scanner.choose(0, spike, channel)
            assert [await scanner.read() for _ in range(2)] == [(channel, controls)] * 2


@cocotb.test()
async def scanning_it_takes_each_in_turn_and_one_has_the_high_gain(dut: Any) -> None:
    scanner = Scanner(dut)
    await scanner.begin(1, 0, 0)
    for spike in (0, 1):
        for channel in range(scanner.channels):
            scanner.choose(1, spike, channel)
            for k in range(scanner.channels):
                assert await scanner.read() == (k, {"high" if spike and k == channel else "low", "untuned"})


@cocotb.test()
async def a_clock_after_the_sample_it_clears_the_amplifier_and_then_moves_on(dut: Any) -> None:
    scanner, seen = Scanner(dut), []
    await scanner.begin(1, 1, 1)
    for _ in range(scanner.bits + 4):
        await scanner.clock()
        seen.append((int(dut.select.value), int(dut.clear.value), int(dut.high.value)))
    assert seen == [(1, 0, 0)] * 2 + [(0, 1, 1)] + [(2, 0, 1)] * (scanner.bits + 1)


@cocotb.test()
async def only_a_scan_is_flushed_and_for_half_a_clock(dut: Any) -> None:
    scanner = Scanner(dut)
    await scanner.begin(0, 0, 0)
    for scan in (0, 1):
        dut.scan.value, seen = scan, []
        for level in [0, 1] * (scanner.bits + 2):
            dut.clk.value = level
            await Timer(sar_tests.HALF, "ns")
            seen.append(int(dut.flush.value))
            assert scan or not dut.clear.value
        assert seen == [0] * (2 * scanner.bits + 3) + [scan]


@cocotb.test()
async def it_recovers_from_any_state(dut: Any) -> None:
    scanner, chance = Scanner(dut), random.Random(3)
    await scanner.begin(1, 0, 0)
    for _ in range(20):
        load_state(dut, chance.getrandbits(state_bits(dut)))
        await Timer(sar_tests.HALF, "ns")
        await scanner.find_the_start()
        slots = [(await scanner.read())[0] for _ in range(scanner.channels)]
        assert slots == [(slots[0] + n) % scanner.channels for n in range(scanner.channels)]
