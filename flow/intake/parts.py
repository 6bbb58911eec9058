"""The primitives that draw a netlist's devices, at their own sizes and with no dummies beside them."""

from dataclasses import dataclass
from math import ceil

from ranvier.flow.circuit import Part
from ranvier.flow.errors import ParameterError
from ranvier.flow.intake.size_limits import LONGEST_SEGMENT, MAX_PLATES, WIDEST_FINGER
from ranvier.flow.intake.source import Source
from ranvier.flow.netlist import Device
from ranvier.flow.primitives.capacitors import Cap, CapArray, Units, check_aspect
from ranvier.flow.primitives.centroid import common_centroid
from ranvier.flow.primitives.fets import FetArray, Size
from ranvier.flow.primitives.fingers import Fet
from ranvier.flow.primitives.resistors import PolyResistor, Segments
from ranvier.flow.tech import Technology


@dataclass(frozen=True)
class _Plates(CapArray):
    """Of any rectangle, in nm."""

    width: int = 0
    length: int = 0

    def devices(self, tech: Technology) -> list[Device]:
        kind = tech.read("drawing")["capacitor"]["device"]
        size = {"w": self.width / 1000, "l": self.length / 1000}
        return [Device(name, kind, (cap.top, cap.bottom), size | {"m": cap.units}) for name, cap in self.caps]

    def units(self, tech: Technology) -> Units:
        places = common_centroid([cap.units for _, cap in self.caps])
        caps = [[None if n is None else self.caps[n][1] for n in row] for row in places]
        return Units([self.width] * len(caps[0]), [self.length] * len(caps), caps)


@dataclass(frozen=True)
class _Strip(PolyResistor):
    shape: Segments

    def fold(self, tech: Technology) -> Segments:
        return self.shape


def parts_of(device: Device, source: Source) -> list[Part]:
    """One, unless the device is several resistors, or more plates than fill a rectangle."""
    data, copies = source.kit.data, round(device.params.get("m", 1))
    try:
        if device.type in data["transistors"]:
            return [_fingers([device], source)]
        if device.type in data["resistors"]:
            return [_strip(device, source)] * copies
        if device.type == data["capacitor"]["device"]:
            return [_plates([(device, count)], source) for count in _rectangles(copies)]
    except ParameterError as error:
        raise source.refusal(device, f"cannot be made: {error}") from None
    drawn = ", ".join([*data["transistors"], *data["resistors"], data["capacitor"]["device"]])
    raise source.refusal(device, f"is a {device.type}, which is not drawn. Bring it in a macro, or use one of {drawn}.")


def array_of(devices: list[Device], source: Source, rows: int | None = None) -> Part | None:
    """All of them interleaved round one centroid, if that takes no device which the netlist lacks."""
    for device in devices:
        parts_of(device, source)
    first = devices[0]
    if source.kind(first) == "capacitor":
        counts = [(device, round(device.params.get("m", 1))) for device in devices]
        is_even = len({(device.params["w"], device.params["l"]) for device in devices}) == 1
        units = [count for _, count in counts]
        return _plates(counts, source) if is_even and sum(units) <= MAX_PLATES and _is_full(units) else None
    if source.kind(first) != "mos" or len({(_finger(device)[0], *device.nets[2:]) for device in devices}) > 1:
        return None
    if rows and any(_finger(device)[1] % rows for device in devices):
        return None
    try:
        array = _fingers(devices, source, rows)
    except ParameterError:  # more straps leave less room for a finger
        return None
    return None if any(None in row.gates for row in array.plan) else array


def _finger(device: Device) -> tuple[float, int]:
    """The width of one in µm, and how many there are."""
    width, count = (
        device.params["w"] / device.params.get("nf", 1),
        device.params.get("nf", 1) * device.params.get("m", 1),
    )
    pieces = ceil(width / WIDEST_FINGER)
    return round(width / pieces, 6), round(count * pieces)


def _fingers(devices: list[Device], source: Source, rows: int | None = None) -> FetArray:
    first, kit, counts = devices[0], source.kit, [_finger(device)[1] for device in devices]
    width, length = _finger(first)[0], first.params["l"]
    if width * 1000 >= kit.transistor(first.type).narrowest.value:
        width = kit.snap(1000 * width) / 1000  # by less than LVS allows
    # Rows share their taps, and bring a long array nearer to a square.
    legal = [n for n in range(1, 33) if not any(count % (2 * n) for count in counts)] or [1]
    rows = rows or min(legal, key=lambda n: sum(counts) * (length + 0.3) / n + 2 * n * (width + 3))
    size = Size(device=first.type, w=width * counts[0], l=length, fingers=counts[0], rows=rows)
    fets = tuple(Fet(d.nets[0], d.nets[1], d.nets[2], count) for d, count in zip(devices, counts, strict=True))
    array = FetArray(size, fets, first.nets[3], dummies=0, guard_ring=False)
    array.finger(source.tech)
    return array


def _strip(device: Device, source: Source) -> _Strip:
    kit, (a, b, body) = source.kit, device.nets
    data, width = kit.data["resistors"][device.type], device.params["w"]
    if width not in data["widths"]:
        raise ParameterError("w", f"the foundry allows only widths of {', '.join(map(str, data['widths']))} µm.")
    if (length := 1000 * device.params["l"]) < (shortest := kit.limit(data["shortest"])).value:
        raise ParameterError("l", f"is below the {shortest.value / 1000:g} µm of {shortest.reason}. Make it that long.")
    count = ceil(length / (1000 * LONGEST_SEGMENT))
    shape = Segments(count, kit.nm(width), 2 * kit.snap(length / count / 2), data["widths"][width][0])
    return _Strip(0, device.type, width, count, False, a, b, body, shape)


def _plates(counts: list[tuple[Device, int]], source: Source) -> _Plates:
    kit, first = source.kit, counts[0][0]
    data = kit.data["capacitor"]
    limits = kit.limit(data["smallest"]), kit.limit(data["largest"])
    sides = [kit.legal(side, 2 * kit.snap(500 * first.params[side]) / 1000, *limits) for side in "wl"]
    check_aspect(sides[0], sides[1], source.tech)
    if not (shield := source.supplies[0] if source.supplies else source.substrate):
        raise ParameterError("supplies", "a capacitor needs a ground for its shield. Name one in the spec.")
    caps = tuple((f"c{n}", Cap(d.nets[0], d.nets[1], count)) for n, (d, count) in enumerate(counts))
    return _Plates(0, caps, shield, False, *sides)


def _is_full(counts: list[int]) -> bool:
    """A spare place would be a dummy."""
    return not any(None in row for row in common_centroid(counts))


def _rectangles(count: int) -> list[int]:
    full = next(n for n in range(count, 0, -1) if _is_full([n]))
    return [full, *(_rectangles(count - full) if full < count else ())]
