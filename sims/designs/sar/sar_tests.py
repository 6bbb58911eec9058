"""cocotb tests of the converter's logic. They see only its ports, where an ideal DAC and comparator stand."""

import random
from typing import Any

import cocotb
from cocotb.triggers import Timer

from ranvier.sims.lib.registers import load_state, state_bits

HALF = 20  # ns, half a clock period


class Converter:
    """Voltages are in LSB, from the middle of the range."""

    def __init__(self, dut: Any) -> None:
        self.dut, self.bits = dut, len(dut.code)
        self.input = self.held = 0.5
        self.comparisons = 0

    async def start(self) -> None:
        self.dut.clk.value, self.dut.rst_n.value, self.dut.above.value = 1, 0, 0
        await Timer(HALF, "ns")
        self.dut.rst_n.value = 1
        cocotb.start_soon(self._compare())

    async def clock(self, periods: int = 1) -> None:
        for level in (0, 1) * periods:
            if self.dut.sample.value:
                self.held = self.input
            self.dut.clk.value = level
            await Timer(HALF, "ns")

    async def convert(self, value: float) -> int:
        self.input, self.comparisons = value, 0
        await self.clock(self.bits + 2)
        assert self.dut.sample.value and self.comparisons == self.bits
        return int(self.dut.code.value)

    async def find_the_start(self) -> None:
        """The end of the first whole conversion shows where the cycle stands."""
        await self.clock(self.bits + 2)
        for level in (0, 1):
            for _ in range(self.bits + 2):
                await self.clock(self.dut.sample.value != level)

    def lifted(self, side: str) -> int:
        return (1 << self.bits - 1) - 1 - int(self.dut[f"low{side}"].value)

    async def _compare(self) -> None:
        while True:
            await self.dut.compare.value_change
            deciding = bool(self.dut.compare.value)
            assert not (deciding and self.dut.sample.value), "it compares while it samples"
            self.comparisons += deciding
            await Timer(0.3, "ns")
            self.dut.above.value = deciding and self.held + self.lifted("p") - self.lifted("n") > 0


@cocotb.test()
async def every_code_is_found(dut: Any) -> None:
    converter = Converter(dut)
    await converter.start()
    count = 1 << converter.bits
    for code in random.Random(1).sample(range(count), count):
        assert await converter.convert(code + 0.5 - count / 2) == code
    assert [await converter.convert(beyond) for beyond in (-count, count)] == [0, count - 1]


@cocotb.test()
async def each_capacitor_moves_once_on_one_side(dut: Any) -> None:
    converter = Converter(dut)
    await converter.start()
    converter.input, seen = -10.5, []
    for _ in range(converter.bits + 2):
        assert dut.hold.value != dut.sample.value and not converter.lifted("p") & converter.lifted("n")
        seen.append((bool(dut.sample.value), converter.lifted("p") + converter.lifted("n")))
        await converter.clock()
    half = 1 << converter.bits - 1
    assert seen == [(True, 0), (True, 0), *((False, half - (half >> n)) for n in range(converter.bits))]


@cocotb.test()
async def the_code_stands_while_it_samples(dut: Any) -> None:
    converter = Converter(dut)
    await converter.start()
    code = await converter.convert(21.5)
    converter.input = -3.5
    await converter.clock()
    assert dut.sample.value and int(dut.code.value) == code


@cocotb.test()
async def it_recovers_from_any_state_and_from_a_reset(dut: Any) -> None:
    converter, chance = Converter(dut), random.Random(2)
    await converter.start()
    for attempt in range(30):
        load_state(dut, chance.getrandbits(state_bits(dut)))
        await Timer(HALF, "ns")
        if attempt % 2:
            dut.rst_n.value = 0
            await Timer(HALF, "ns")
            dut.rst_n.value = 1
        else:
            await converter.find_the_start()
        assert await converter.convert(5.5) == (1 << converter.bits - 1) + 5
