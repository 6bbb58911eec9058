"""Two MIM capacitors, one on the other, for twice the capacitance in the same area."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ranvier.flow.errors import ParameterError
from ranvier.flow.netlist import Device
from ranvier.flow.primitives.capacitors import lone_capacitor
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of

if TYPE_CHECKING:
    from ranvier.flow.layout import Tile

_LEAST_SIDE = 4000  # nm. A smaller plate has no room for the cuts of both


@dataclass(frozen=True)
class StackedCapacitor:
    farads: float
    top: str
    bottom: str
    shield: str

    @property
    def ports(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((self.top, self.bottom, self.shield)))

    def devices(self, tech: Technology) -> list[Device]:
        w, lower, upper = (nm / 1000 for nm in self.plates(tech))
        return [
            Device("lower", tech.drawing.capacitor.device, (self.top, self.bottom), {"w": w, "l": lower, "m": 1}),
            Device("upper", tech.drawing.upper_capacitor.device, (self.bottom, self.top), {"w": w, "l": upper, "m": 1}),
        ]

    def draw(self, tech: Technology) -> "Tile":
        from ranvier.flow.primitives.stacked_layout import draw_stacked  # gdsfactory is slow to import

        return draw_stacked(*self.plates(tech), self.top, self.bottom, self.shield, tech)

    def plates(self, tech: Technology) -> tuple[int, int, int]:
        """In nm: their width, and each one's length. The upper leaves a strip of the lower free for its cuts."""
        kit, drawn = kit_of(tech), tech.drawing.capacitor
        strip = 2 * kit.snap((kit["plate_round_via"] + kit.metals[-1].cut + kit["plate_to_via"]) / 2)
        least = 2e-15 * drawn.density * (_LEAST_SIDE / 1000 + drawn.growth) ** 2
        if not self.farads >= least * (1 - 1e-9):
            problem = f"{self.farads * 1e15:g} fF is too little to stack"
            raise ParameterError("farads", f"{problem}. The nearest legal value is {least * 1e15:g}fF.")
        try:
            side, _ = lone_capacitor(self.farads / 2, self.top, self.bottom).plate(tech)
        except ParameterError:
            problem = f"{self.farads * 1e12:g} pF needs plates above the {kit.limit(drawn.largest).value / 1000:g} µm"
            raise ParameterError("farads", f"{problem} that are drawn. Split it.") from None
        return side, side + strip // 2, side - strip // 2


def stacked_capacitor(farads: float, top: str, bottom: str) -> StackedCapacitor:
    """As `lone_capacitor`, in half the area. `top` lies between two plates of `bottom`, which shield it."""
    return StackedCapacitor(farads, top, bottom, "vss")
