"""The unit that draws a netlist's diode, bipolar, varactor, plain resistor, or finger or upper MIM capacitor."""

from math import sqrt

from ranvier.flow.errors import ParameterError
from ranvier.flow.netlist import Device
from ranvier.flow.primitives.finger_capacitors import FingerUnit
from ranvier.flow.primitives.junctions import BipolarUnit, DiodeUnit, smallest_diode
from ranvier.flow.primitives.stacked import PlateUnit
from ranvier.flow.primitives.strips import StripUnit
from ranvier.flow.primitives.units import Member, Unit
from ranvier.flow.primitives.varactors import VaractorUnit
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kinds import FingerCapacitor
from ranvier.flow.tech.kit import Kit, kit_of

# An upper capacitor that stands for a lower one too has that one's size, and 1 if their plates are crossed.
LOWER_W, LOWER_L, CROSSED = "lower_w", "lower_l", "crossed"
_LINK = 1.0  # µm: a side of a resistor that states none
_SEARCH = 12  # steps of the grid, each way from a diode's ideal width


def unit_types(tech: Technology) -> list[str]:
    drawn = tech.unit_devices
    fingers = (name for name, kind in tech.devices.items() if isinstance(kind, FingerCapacitor))
    return [*drawn.diodes, *drawn.bipolars, *drawn.strips, drawn.upper_capacitor.device, *drawn.varactors, *fingers]


def unit_of(device: Device, tech: Technology) -> Unit:
    """For a device of the `unit_types`. Its sizes are the nearest on the grid."""
    kit, drawn, size = kit_of(tech), tech.unit_devices, device.params

    def side(name: str, otherwise: float = 0) -> float:
        return kit.snap(1000 * size.get(name, otherwise)) / 1000

    if device.type in drawn.diodes:
        return DiodeUnit(device.type, *diode_sides(size["area"], size.get("perim"), kit))
    if device.type in drawn.bipolars:
        return BipolarUnit(device.type)
    if strip := drawn.strips.get(device.type):
        return StripUnit(device.type, side("w", max(_LINK, kit.limit(strip.narrowest).value / 1000)), side("l", _LINK))
    if device.type in drawn.varactors:
        return VaractorUnit(device.type, side("w"), side("l"))
    if device.type == drawn.upper_capacitor.device:
        lower = (side(LOWER_W), side(LOWER_L)) if LOWER_W in size else None
        return PlateUnit(device.type, side("w"), side("l"), lower, bool(size.get(CROSSED, 1)))
    return FingerUnit(device.type)


def members_of(devices: list[Device], tech: Technology) -> tuple[Unit, tuple[Member, ...]]:
    """For devices of one unit. A varactor's copies become fingers of one well, as far as they leave a centroid."""
    unit, counts = unit_of(devices[0], tech), [round(device.params.get("m", 1)) for device in devices]
    if isinstance(unit, VaractorUnit):
        shares, most = 2 if counts[1:] else 1, 2 * sqrt(sum(counts) * (unit.w + 3) / (unit.l + 1))
        fitting = (n for n in range(min(counts), 1, -1) if n <= most and not any(c % (shares * n) for c in counts))
        fingers = next(fitting, 1)
        unit, counts = VaractorUnit(unit.device, unit.w, unit.l, fingers), [count // fingers for count in counts]
    return unit, tuple(Member(f"u{n}", device.nets, counts[n]) for n, device in enumerate(devices))


def diode_sides(area: float, perimeter: float | None, kit: Kit) -> tuple[float, float]:
    """The rectangle of this area and perimeter, in µm. If there is none that can be drawn, a square."""
    least = smallest_diode(kit)
    if 1e6 * area < 0.99 * least.value**2:
        problem = f"{area:g} µm² is below the {least.value**2 / 1e6:g} µm² of {least.reason}"
        raise ParameterError("area", f"{problem}. Make it that large.")
    mean = (perimeter or 0) / 4
    ideal = 1000 * (mean - sqrt(mean**2 - area)) if mean**2 > area else 0
    if ideal < least.value - kit.grid:
        ideal, perimeter = 1000 * sqrt(area), None

    def error(sides: tuple[int, int]) -> float:
        w, l = sides
        return max(abs(w * l / 1e6 / area - 1), abs((w + l) / 500 / (perimeter or 4 * sqrt(area)) - 1))

    widths = (max(kit.snap(ideal) + n * kit.grid, least.value) for n in range(-_SEARCH, _SEARCH + 1))
    w, l = sorted(min(((w, max(kit.snap(1e6 * area / w), least.value)) for w in widths), key=error))
    return w / 1000, l / 1000
