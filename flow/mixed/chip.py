"""The analogue part of a chip, as a cocotb test sees it.

ngspice leads while the logic is idle, and Verilog catches up after each step. Once an input has changed, Verilog leads
by a nanosecond at a time, so that ngspice knows of each edge before it gets there.

Where no test looks on, the run is `brisk`: ngspice goes on until an input changes, and Verilog leads by a whole step.
"""

import json
import math
import os
import shutil
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

from ranvier.flow.errors import suggest
from ranvier.flow.mixed.shared import SharedSpice
from ranvier.flow.sim.ngspice import SimulationError

_PS = 1e-12
_LEAD = 1e-9  # s: how far Verilog may lead
_LOW, _HIGH = 0.4, 0.6  # of the supply. Between them, an input keeps its level
_SLACK = 0.25  # of an output's edge: in a brisk run, corners that are closer share a point
_SAG = 0.05  # of the supply
_ROUNDS = 8  # in which the operating point and the logic must agree


class Chip:
    def __init__(self, logic: Any, job: Mapping[str, Any]) -> None:
        self._logic, self._job, self._supply = logic, job, job["supply"]
        self._spice = SharedSpice(job["library"], job["cards"], job["sources"], job["read"])
        self._inputs = {name: bits for name, is_input, bits in job["ports"] if is_input}
        self._outputs = {name: bits for name, is_input, bits in job["ports"] if not is_input}
        self._levels: dict[str, bool] = {}
        self._origin, self._active, self._over = 0.0, 0.0, False
        self._fault: str | None = None
        self._is_brisk: bool = job["brisk"]

    @property
    def time(self) -> float:
        """In seconds, from the start of the transient."""
        return (get_sim_time("ps") - self._origin) * _PS

    def v(self, node: str, reference: str | None = None) -> float:
        """A saved node's voltage at ngspice's last point, which after `wait` is at most a nanosecond old."""
        if node.lower() not in self._spice.names:
            raise KeyError(f"node '{node}' is not saved. {suggest(node.lower(), self._spice.names)}")
        return self._spice.value(node.lower()) - (self.v(reference) if reference else 0)

    def set(self, source: str, value: float, edge: float = 1e-9) -> None:
        """Move an `external` source of the bench to a new value."""
        if not edge > 0:
            raise ValueError(f"{source} cannot move in {edge:g} s. Give it an edge above zero.")
        if self.time < self._spice.time - _LEAD:
            raise RuntimeError(f"ngspice is past the time at which {source} is set. Use chip.wait, and no Timer.")
        self._move(self._external(source), value, edge, 0)

    async def wait(self, seconds: float) -> None:
        """A Timer on whose end ngspice puts a point."""
        span = max(round(seconds / _PS), 1)
        self._spice.stop_at(self.time + span * _PS)
        await Timer(span, "ps")
        if self._over and self.time > self._spice.time + _LEAD:
            raise RuntimeError(f"the test waits beyond {self._spice.time:g} s, where the transient has stopped.")

    @asynccontextmanager
    async def _running(self, folder: Path, start: Mapping[str, float]) -> AsyncIterator["Chip"]:
        try:
            with self._recording_faults():
                for source, value in start.items():
                    self._spice.sources[self._external(source)].values = [value]
                await self._settle()
            for port in self._outputs:
                cocotb.start_soon(self._watch(port))
            self._spice.start(self._job["analysis"])
            transient = cocotb.start_soon(self._follow())
            yield self
            await transient
        finally:
            self._record(folder)

    @contextmanager
    def _recording_faults(self) -> Iterator[None]:
        """cocotb would blame the test for them."""
        try:
            yield
        except SimulationError as error:
            self._fault = str(error)
            raise

    def _external(self, source: str) -> str:
        if source.lower() not in self._spice.sources:
            raise KeyError(f"'{source}' is no external source. {suggest(source.lower(), self._spice.sources)}")
        return source.lower()

    async def _settle(self) -> None:
        """Find the operating point with the outputs that the logic gives for it."""
        for _ in range(_ROUNDS):
            self._spice.operating_point()
            self._sense()
            await Timer(round(100 * self._job["logic_delay"] / _PS), "ps")
            levels = {bit: level for port in self._outputs for bit, level in self._read(port).items()}
            if levels.items() <= self._levels.items():
                self._origin = get_sim_time("ps")
                return
            self._levels |= levels
            for bit, level in levels.items():
                self._spice.sources[f"vlogic_{bit.lower()}"].values = [level * self._supply]
        raise SimulationError("the logic and the analogue part find no state in common to start from. Hold a reset")

    async def _follow(self) -> None:
        spice, horizon = self._spice, _LEAD
        with self._recording_faults():
            while spice.advance(horizon, self._job["patience"], self._quiet_bands() if self._is_brisk else {}):
                await self._until(spice.time)
                if self._sense():
                    self._active = self.time
                await self._until(spice.time + _PS)  # whoever woke at this point acts before the next step
                horizon = await self._lead(spice.time + max(_LEAD, spice.step * self._is_brisk))
            await self._until(spice.time)  # so that an output which came too late is noticed
        self._over = True

    async def _lead(self, furthest: float) -> float:
        """Let the logic answer its inputs, and give the time up to which its outputs are known."""
        while self.time + _PS < (rest := self._active + self._job["logic_delay"] + _LEAD):
            if self.time + _PS >= furthest:
                return furthest
            await self._until(min(rest, furthest))
        return math.inf

    def _quiet_bands(self) -> dict[str, tuple[float, float]]:
        """The voltages at which `_sense` would find nothing new."""
        supply, bits = self._supply, (bit for bits in self._inputs.values() for bit in bits)
        bands = {True: (_LOW * supply, math.inf), False: (-math.inf, _HIGH * supply)}
        inputs = {f"xdut.logic_{bit.lower()}": bands[self._levels[bit]] for bit in bits}
        return inputs | {"xdut.logic_vdd": ((1 - _SAG) * supply, (1 + _SAG) * supply)}

    async def _watch(self, port: str) -> None:
        with self._recording_faults():
            while True:
                await self._logic[port].value_change
                for bit, level in self._read(port).items():
                    if level != self._levels[bit]:
                        self._drive(bit, level)

    def _drive(self, bit: str, level: bool) -> None:
        if self.time < self._spice.time - _LEAD:
            late = f"{self.time - self._active:.3g} s after the logic last moved"
            raise SimulationError(f"output {bit} changes {late}, when ngspice has gone on. Raise logic_delay")
        self._levels[bit], self._active = level, self.time
        edge = self._job["edge"]
        self._move(f"vlogic_{bit.lower()}", level * self._supply, edge, _SLACK * edge * self._is_brisk)

    def _move(self, source: str, value: float, edge: float, slack: float) -> None:
        start = max(self.time, self._spice.time)
        self._spice.sources[source].move(start, value, edge)
        self._spice.stop_at(start, start + edge, slack=slack)

    def _sense(self) -> bool:
        """Hand the inputs to the logic, and tell whether one has changed."""
        changed, supply = False, self._spice.value("xdut.logic_vdd")
        if abs(supply - self._supply) > _SAG * self._supply:
            found = f"the logic has {supply:.3g} V at {self._spice.time:g} s"
            raise SimulationError(f"{found}, and Verilog needs a steady {self._supply:g} V. Use dut.conditions.supply")
        for port, bits in self._inputs.items():
            levels = {}
            for bit in bits:
                threshold = {None: 0.5, True: _LOW, False: _HIGH}[self._levels.get(bit)]
                levels[bit] = self._spice.value(f"xdut.logic_{bit.lower()}") > threshold * self._supply
            if not levels.items() <= self._levels.items():
                self._levels |= levels
                self._logic[port].value, changed = sum(levels[bit] << n for n, bit in enumerate(bits)), True
        return changed

    def _read(self, port: str) -> dict[str, bool]:
        digits = dict(zip(self._outputs[port], str(self._logic[port].value)[::-1], strict=True))
        for bit, digit in digits.items():
            if digit not in "01":
                remedy = "Hold the logic in reset at the start"
                raise SimulationError(f"output {bit} of the logic is unknown at {self._spice.time:g} s. {remedy}")
        return {bit: digit == "1" for bit, digit in digits.items()}

    async def _until(self, time: float) -> None:
        if (span := round((time - self.time) / _PS)) > 0:
            await Timer(span, "ps")

    def _record(self, folder: Path) -> None:
        sources = {
            name: list(zip(ramps.times, ramps.values, strict=True)) for name, ramps in self._spice.sources.items()
        }
        record = {"log": "\n".join(self._spice.log), "sources": sources, "fault": self._fault}
        (folder / "record.json").write_text(json.dumps(record))
        if self._over and Path("analogue.raw").exists():
            shutil.move("analogue.raw", folder)


@asynccontextmanager
async def analogue(logic: Any, start: Mapping[str, float] | None = None) -> AsyncIterator[Chip]:
    """Run the bench's transient beside the logic. At the end of the block, it goes on to its stop time.

    `start` gives external sources their values at the operating point, which are otherwise zero.
    """
    if "RANVIER_ANALOGUE" not in os.environ:
        raise RuntimeError("this test needs the analogue part. Run it from a bench, with cosimulate.")
    folder = Path(os.environ["RANVIER_ANALOGUE"])
    if (folder / "record.json").exists():
        raise RuntimeError("a co-simulation is one transient. Give each test that needs one a module of its own.")
    async with Chip(logic, json.loads((folder / "job.json").read_text()))._running(folder, start or {}) as chip:
        yield chip
