"""The figures of a converter's search, from its circuit: the array's capacitances, and two periodic analyses."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ranvier.flow.circuit import Circuit
from ranvier.flow.dut import Dut
from ranvier.flow.mixed import replay
from ranvier.flow.mixed.replay import Edges, Replayed
from ranvier.flow.netlist import joined_by_wires
from ranvier.flow.periodic import Response
from ranvier.flow.sim.models import as_compiled
from ranvier.flow.sim.waves import Vector
from ranvier.sims.designs.sar.dac import lifts
from ranvier.sims.designs.sar.search import Search
from ranvier.sims.lib.stimuli import piecewise

_DACS = {"p": "dac", "n": "dac_m"}
# Of the latch, where it is read. At the rough one its PMOS have yet to act, whose mismatch can be a tenth of an LSB.
_GAIN, _ROUGH = 400, 50
_SWING, _LINEAR = 0.05, 0.25  # V on the latch: either side of its balance, and at most
_ASIDE = 0.2  # of that swing, for the periodic analysis. At the very balance the latch would never decide


@dataclass(frozen=True)
class _Decision:
    """The latch as it regenerates, with so many `volts` at the converter's input."""

    volts: float
    response: Response

    @cached_property
    def gain(self) -> float:
        return float(self.response.gain({"Vd": 1}, 0).real)

    @cached_property
    def noise(self) -> float:
        return self.response.noise().rms / abs(self.gain)

    @property
    def offset(self) -> float:
        return self.volts - float(self.response.first_order.nominal[0]) / self.gain

    @property
    def offsets(self) -> Vector:
        return self.volts - self.response.first_order[0].samples / self.gain


@dataclass(frozen=True)
class Converter:
    """`dut` is a converter, or that part of a `design`, whose nets then have a `prefix`.

    `idle` has the levels of the logic's other inputs. `source` is the resistance behind each input.
    """

    dut: Dut
    design: Circuit
    bits: int
    period: float  # of the clock
    vref: float
    common_mode: float
    source: float
    inputs: tuple[str, str] = ("inp", "inn")
    prefix: str = ""
    idle: Mapping[str, int] = field(default_factory=dict)

    @cached_property
    def lifts(self) -> Vector:
        """By side and bit. In reset the converter samples, so each input leads to its top plate."""
        dut, inner = self.dut, f"xdut.{self.prefix}"
        wires = [(f"{inner}{_DACS[side]}.plate{n}", f"{inner}low{side}{n}") for side, n in self._switched]
        still = {port: "vdd" if level else "0" for port, level in {"rst_n": 0, "clk": 1, **self.idle}.items()}
        circuit = f"{dut.instance(vss='0', **still)}\nVdd vdd 0 {dut.conditions.supply}\nVref vref 0 {self.vref}"
        on_p, on_n = lifts(dut, circuit, dict.fromkeys(self.inputs, self.common_mode), wires, self.vref)
        return np.asarray((on_p - on_n).reshape(2, -1) * [[1], [-1]])

    def search(self) -> Search:
        """Without mismatch."""
        return self._search(self.lifts, *(decision.offset for decision in self._decisions))

    def searches(self) -> list[Search]:
        """Of each chip of a Monte Carlo run, to first order."""
        offsets, errors = [decision.offsets for decision in self._decisions], self._capacitor_errors()
        totals = 1 + (errors * self.lifts).sum(axis=-1, keepdims=True) / self.vref
        return [self._search(*chip) for chip in zip(self.lifts * (1 + errors) / totals, *offsets, strict=True)]

    def _search(self, steps: Vector, first: float, last: float) -> Search:
        """Each lift halves what is left of the common mode's rise, and so of the comparator's change."""
        left = 0.5 ** np.arange(self.bits)[::-1]
        last += steps[0, -1] - steps[1, -1]  # what the unequal top bits add is no part of it
        at_first, at_last = (decision.noise for decision in self._decisions)
        return Search(steps[0], steps[1], last + left * (first - last), at_last + left * (at_first - at_last))

    @property
    def _switched(self) -> list[tuple[str, int]]:
        return [(side, n) for side in _DACS for n in range(self.bits - 1)]

    def _capacitor_errors(self) -> Vector:
        """By chip, side and bit: the mean deviation of that bit's units."""
        chip, deviations, errors = as_compiled(self.dut.netlist, self.dut.tech), self.dut.deviations(), []
        wires, kinds = joined_by_wires(chip), self.dut.tech.devices
        units = {n: device for n, device in enumerate(chip.devices) if kinds[device.type].kind == "capacitor"}
        for side, bit in self._switched:
            plate = wires.find(f"{self.prefix}{_DACS[side]}.plate{bit}")
            own = {n: unit.params.get("m", 1) for n, unit in units.items() if plate in map(wires.find, unit.nets)}
            errors.append(np.average(deviations[:, list(own)], axis=1, weights=list(own.values())))
        return np.transpose(errors).reshape(len(deviations), 2, -1)

    @cached_property
    def _decisions(self) -> tuple[_Decision, _Decision]:
        """The first and the last. Both top bits together lift the common mode as far as a whole conversion does."""
        levels = {"rst_n": 0, "clk": 1, f"{self.prefix}above": 0, **self.idle}
        chip = replay(self.dut, self.design, {net: [(0, level)] for net, level in levels.items()}, self.period)
        top_bits = [f"{self.prefix}low{side}{self.bits - 2}" for side in _DACS]
        orders = {"sample": self._pulses(0.1, 1, 1), f"{self.prefix}hold": self._pulses(0.1, 1, 0)}
        orders[f"{self.prefix}compare"] = self._pulses(1.6, 2, 1)
        lifting = dict.fromkeys(top_bits, self._pulses(1.1, 2.1, 0))
        first, last = chip.with_edges(orders), chip.with_edges(orders | lifting)
        return self._balanced(first, "first", 0), self._balanced(last, "last", self.lifts[1, -1] - self.lifts[0, -1])

    def _pulses(self, start: float, end: float, level: int) -> Edges:
        """Between these times, in clocks, of every two clocks."""
        edges = [((2 * n + at) * self.period, to) for n in range(4) for at, to in ((start, level), (end, 1 - level))]
        return [(0, 1 - level), *edges]

    def _balanced(self, chip: Replayed, name: str, balance: float) -> _Decision:
        """A sample and one decision in every two clocks. The latch is read through its gain, as a small signal."""
        found = self._timed(chip, name, balance, _GAIN)
        if not found and (rough := self._timed(chip, name, balance, _ROUGH)):
            found = self._timed(chip, name, rough[0], _GAIN)
        if not found:
            raise chip.failure(f"the comparator's {name} decision does not change near an input of zero")
        balance, time = found
        volts, cycle = balance + _ASIDE * _SWING / _GAIN, 2 * self.period
        circuit = self._circuit(chip, f"Vd d 0 {volts:.9g}\nEread read 0 {' '.join(self._latch)} {1 / _GAIN}")
        reads = [2 * cycle + time]
        response = chip.periodic(
            name, circuit, output="read", period=cycle, reads=reads, accuracy="floating", hold=cycle
        )
        return _Decision(volts, response)

    def _timed(self, chip: Replayed, name: str, guess: float, gain: float) -> tuple[float, float] | None:
        """The input that balances the latch at this gain, and when it has that. None if the guess is too far off."""
        cycle, nudge = 2 * self.period, _SWING / gain
        circuit = self._circuit(chip, piecewise("d", [cycle, 1.05 * cycle], [guess + nudge, guess - nudge]))
        analysis, save = f"tran {cycle / 20:.12g} {2 * cycle:.12g}", [f"v({node})" for node in self._latch]
        (waves,) = chip.simulate(f"{name}_{gain}", circuit, analysis, save=save, accuracy="floating", hold=cycle)
        times = waves.sweep[(waves.sweep > 0.8 * cycle) & (waves.sweep < cycle)]
        higher, lower = (np.interp(times + later, waves.sweep, waves.v(*self._latch)) for later in (0, cycle))
        swings, middles = (higher - lower) / 2, (higher + lower) / 2
        if not (n := int(np.argmax(abs(swings) > _SWING))) or abs(middles[n - 1]) > _LINEAR:
            return None
        time = np.interp(_SWING, abs(swings[n - 1 : n + 1]), times[n - 1 : n + 1])
        return float(guess - nudge * middles[n - 1] / swings[n - 1]), float(time)

    @property
    def _latch(self) -> list[str]:
        return [f"xdut.{self.prefix}comparator.latch{side}" for side in "pn"]

    def _circuit(self, chip: Replayed, difference: str) -> str:
        cards = [chip.instance(vss="0"), f"Vdd vdd 0 {chip.conditions.supply}", f"Vref vref 0 {self.vref}"]
        cards += [f"Vcommon common 0 {self.common_mode:.6g}", difference]
        for net, half in zip(self.inputs, (0.5, -0.5), strict=True):
            cards += [f"E{net} source_{net} common d 0 {half}", f"R{net} source_{net} {net} {self.source}"]
        return "\n".join(cards)
