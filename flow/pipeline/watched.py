"""The voltages and currents that a bench's simulations recorded, for the electrical checks."""

import hashlib
from dataclasses import dataclass

from ranvier.flow.netlist import Netlist
from ranvier.flow.verdict.conditions import Corner


@dataclass(frozen=True)
class Watched:
    """Of one bench at one corner."""

    bench: str
    corner: Corner
    netlist: Netlist
    blob: bytes

    @property
    def digest(self) -> tuple[str, Corner, str]:
        return self.bench, self.corner, hashlib.sha256(self.blob).hexdigest()
