"""cocotb tests of the phase generators. They see only the ports, so they run on the Verilog and on a layout's gates.

Every edge of every output is recorded and compared with the expected ones, so a glitch cannot hide between samples.
"""

import random
from itertools import pairwise
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

from ranvier.sims.lib.registers import load_state, state_bits

HALF = 20  # ns, half a clock period
GAP = 1.0  # ns, the least time between edges whose order matters
ALL_STATES_UP_TO = 6  # flip-flops

Edge = tuple[float, str, str]  # time, output, new level


class Generator:
    """Either generator, in the names of the general one."""

    def __init__(self, dut: Any) -> None:
        self.dut, self.is_general = dut, not hasattr(dut, "phih")
        self.phases = len(dut.phi) if self.is_general else 3
        if self.is_general:
            bits = range(self.phases - 1, -1, -1)
            self.outputs = {name: [f"{name}{n}" for n in bits] for name in ("phi", "early")} | {"reset": ["reset"]}
        else:
            self.outputs = {"phih": ["phi0"], "phi1": ["phi1"], "phi2": ["phi2"], "phis": ["early0"], "reset": ["busy"]}
        self.levels: dict[str, str] = {}
        self.edges: list[Edge] = []
        for port in self.outputs:
            cocotb.start_soon(self._watch(port))

    async def _watch(self, port: str) -> None:
        while True:
            for name, level in zip(self.outputs[port], str(self.dut[port].value), strict=True):
                if self.levels.get(name) != level:
                    self.levels[name] = level
                    self.edges.append((get_sim_time("ns"), name, level))
            await self.dut[port].value_change

    async def drive(self, **inputs: int) -> list[Edge]:
        """The edges in the half period that follows."""
        self.edges = []
        for name, level in inputs.items():
            self.dut[name].value = level
        await Timer(HALF, "ns")
        return self.edges

    async def start(self) -> None:
        await self.drive(clk=0, rst_n=0)
        await self.drive(rst_n=1)

    async def clock(self, periods: int = 1) -> None:
        for _ in range(periods):
            await self.drive(clk=1)
            await self.drive(clk=0)

    def high(self) -> set[str]:
        assert set(self.levels.values()) <= {"0", "1"}, f"an output is unknown: {self.levels}"
        return {name for name, level in self.levels.items() if level == "1"}

    def expected(self, slot: int | None, clk: int) -> set[str]:
        """The outputs that are high in one half of a slot. Under reset there is no slot."""
        names = {"reset"} if clk else {f"phi{n}" if n == slot else f"early{n}" for n in range(self.phases)}
        return (names | ({"busy"} if slot != 0 else set())) & set(self.levels)

    async def follow(self, slot: int, periods: int) -> None:
        """Each half period must end as expected, with no edge but those that lead there."""
        for n in range(slot, slot + periods):
            for clk in (1, 0):
                before, edges, after = self.high(), await self.drive(clk=clk), self.expected(n % self.phases, clk)
                where = f"slot {n % self.phases}, clk={clk}"
                assert self.high() == after, f"{where}: {sorted(self.high() ^ after)} are wrong"
                assert sorted(name for _, name, _ in edges) == sorted(before ^ after), f"{where}: a glitch in {edges}"


@cocotb.test()
async def phases_come_in_order(dut: Any) -> None:
    generator = Generator(dut)
    await generator.start()
    await generator.follow(0, 3 * generator.phases)


@cocotb.test()
async def one_phase_is_high_at_a_time(dut: Any) -> None:
    """Early falls, then phi, then reset rises; and back. A gap parts each step from the next."""
    generator = Generator(dut)
    await generator.start()
    await generator.clock()
    for _ in range(2 * generator.phases):
        for clk, order in ((1, ("early", "phi", "reset", "busy")), (0, ("reset", "phi", "early"))):
            edges = await generator.drive(clk=clk)
            steps = [[edge for edge in edges if edge[1].startswith(kind)] for kind in order]
            for first, second in pairwise(filter(None, steps)):
                assert second[0][0] - first[-1][0] >= GAP, f"{second[0]} does not come {GAP} ns after {first[-1]}"
            phis = [name for name in generator.high() if name.startswith("phi")]
            assert len(phis) == 1 - clk, f"with clk={clk}, the high phases are {sorted(phis)}"


@cocotb.test()
async def reset_acts_at_once_and_restarts(dut: Any) -> None:
    """From either half of every slot, with no clock edge to help."""
    generator = Generator(dut)
    await generator.start()
    for slot in range(generator.phases):
        for clk in (0, 1):
            await generator.follow(0, slot + 1)
            await generator.drive(clk=clk)
            for inputs in ({"rst_n": 0}, {"clk": 0}, {"clk": 1}, {"clk": 0}, {"rst_n": 1}):
                await generator.drive(**inputs)
                wrong = generator.high() ^ generator.expected(None, int(dut.clk.value))
                assert not wrong, f"reset in slot {slot}, after {inputs}: {sorted(wrong)} are wrong"
    await generator.follow(0, generator.phases)


@cocotb.test()
async def any_state_recovers_within_a_cycle(dut: Any) -> None:
    generator, bits = Generator(dut), state_bits(dut)
    assert bits == generator.phases, f"the ring has {bits} flip-flops for {generator.phases} phases"
    states = list(range(1 << bits))
    if bits > ALL_STATES_UP_TO:
        states = [0, states[-1], *random.Random(1).sample(states, 40)]
    await generator.start()
    for state in states:
        load_state(dut, state)
        await generator.drive()
        loaded = [name for name in generator.high() if name.startswith("phi")]
        assert len(loaded) == state.bit_count(), f"state {state:b} shows as {sorted(loaded)}"
        await generator.clock(generator.phases - 1)
        slots = [n for n in range(generator.phases) if f"phi{n}" in generator.high()]
        assert len(slots) == 1, f"state {state:b} leaves slots {slots} high after {generator.phases - 1} clocks"
        await generator.follow(slots[0] + 1, generator.phases if bits <= ALL_STATES_UP_TO else 2)
