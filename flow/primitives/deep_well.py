"""Isolation from the substrate: any part or block in a p-well of its own, over a deep n-well."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ranvier.flow.circuit import Circuit, Part
from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology

if TYPE_CHECKING:
    from ranvier.flow.layout import Tile


@dataclass(frozen=True)
class DeepWell:
    inner: Part | Circuit
    well: str
    high_voltage: bool
    substrate: str | None

    @property
    def ports(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.inner.ports, *filter(None, (self.well, self.substrate))]))

    def devices(self, tech: Technology) -> list[Device]:
        return self.inner.devices(tech)

    def draw(self, tech: Technology) -> "Tile":
        from ranvier.flow.primitives.deep_well_layout import draw_deep_well  # gdsfactory is slow to import

        return draw_deep_well(self, tech)


@dataclass(frozen=True)
class Tub:
    """One p-well among several."""

    inner: Part | Circuit
    high_voltage: bool

    @property
    def ports(self) -> tuple[str, ...]:
        return self.inner.ports

    def devices(self, tech: Technology) -> list[Device]:
        return self.inner.devices(tech)

    def draw(self, tech: Technology) -> "Tile":
        from ranvier.flow.primitives.deep_well_layout import draw_p_well  # gdsfactory is slow to import

        return draw_p_well(self, tech)


def isolated(inner: Part | Circuit, *, well: str, high_voltage: bool = False, substrate: str | None = None) -> DeepWell:
    """Put a part in a deep n-well on the net `well`. Its p-type bodies may then be on any one net.

    Its own n-wells become one with the deep well, so they must be on `well` too. With `high_voltage`, the deep well
    may lie above the thin-oxide supply. `substrate` is the net of a ring of substrate taps round it all.
    For bodies on several nets, give a block whose every part is a `p_well`.
    """
    return DeepWell(inner, well, high_voltage, substrate)


def p_well(inner: Part | Circuit, *, high_voltage: bool = False) -> Tub:
    """One of several p-wells in a block that is `isolated`. `high_voltage` must be as for that."""
    return Tub(inner, high_voltage)
