"""A bench's cards and analyses, as the text that ngspice runs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ranvier.flow.errors import InputError
from ranvier.flow.sim import ngspice, resistors

if TYPE_CHECKING:
    from ranvier.flow.sim.dut import BaseDut

# ngspice's defaults suit milliamperes and picocoulombs: its gmin alone drains 0.3% from 1 pF in 3 ms.
_OPTIONS = {"gmin": 1e-15, "reltol": 1e-4, "abstol": 1e-13, "chgtol": 1e-15}


@dataclass(frozen=True)
class Deck:
    name: str
    circuit: str
    analyses: Sequence[str]
    save: Sequence[str]
    options: Mapping[str, float | str]

    def text(self, dut: "BaseDut", definition: str) -> str:
        if not re.fullmatch(r"[a-z0-9_]+", self.name):
            raise InputError(f"'{self.name}' cannot name a deck. Use lower-case letters, digits and '_'.")
        if not self.analyses:
            raise InputError(f"deck {self.name} has no analysis. Give one, such as 'op'.")
        for analysis in self.analyses:
            ngspice.check_size(analysis)
        at, noisy = dut.conditions, any(analysis.lower().startswith("noise") for analysis in self.analyses)
        lines = [
            f"* {self.name}: {dut.netlist.name} at {at.corner}, {at.supply:g} V, {at.temperature:g} C",
            *(line.strip() for line in self.circuit.strip().splitlines()),
            f".temp {at.temperature:g}",
            f".option {' '.join(f'{option}={value}' for option, value in {**_OPTIONS, **self.options}.items())}",
            *(f".save {vector}" for vector in self.save),
            "",
            resistors.with_noise(definition, dut.tech, at) if noisy else definition,
            ngspice.control(self.name, self.analyses),
        ]
        return "\n".join(lines)
