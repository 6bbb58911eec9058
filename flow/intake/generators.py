"""The primitive that draws each kind of device, at a netlist's own sizes and with no dummies beside it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from math import ceil, remainder
from typing import ClassVar

from ranvier.flow.circuit import Part
from ranvier.flow.errors import ParameterError
from ranvier.flow.intake.units import members_of, unit_types
from ranvier.flow.netlist import Device
from ranvier.flow.primitives.capacitors import CapArray, check_aspect
from ranvier.flow.primitives.centroid import common_centroid
from ranvier.flow.primitives.fets import FetArray, Size
from ranvier.flow.primitives.fingers import Fet
from ranvier.flow.primitives.plates import Cap, Units
from ranvier.flow.primitives.resistors import PolyResistor
from ranvier.flow.primitives.segments import Segments
from ranvier.flow.primitives.units import MOST_UNITS, UnitArray
from ranvier.flow.tech import Technology, load_technology
from ranvier.flow.tech.devices import DeviceType
from ranvier.flow.tech.kinds import Capacitor, Mos, Resistor
from ranvier.flow.tech.kit import Kit, kit_of

WIDEST_FINGER, LONGEST_SEGMENT = 20.0, 60.0  # µm. The first keeps every point near a tap
_LONGEST_ROW = 60.0  # µm
_ROUNDED = 0.009  # of a finger: the most that the grid may take from a transistor's width, or add. LVS allows 1%
_MOST_SEARCHED = 100_000  # fingers


class Generator:
    """These answers are for a kind that nothing draws. `ground` is the net for a shield."""

    piece: ClassVar[str] = "units"
    most_pieces: ClassVar[int] = 4096  # in one part
    splits: ClassVar[bool] = False  # whether a device with more becomes several parts
    places_each_copy: ClassVar[bool] = False

    def __init__(self, tech: Technology, ground: str | None = None) -> None:
        self.tech, self.kit, self.ground = tech, kit_of(tech), ground

    @property
    def types(self) -> Collection[str]:
        """Those of its kind that the process has drawing rules for."""
        return ()

    def pieces(self, device: Device) -> int:
        return copies(device)

    def parts(self, device: Device) -> list[Part]:
        """Those that draw one device of its `types`."""
        return []


class _Transistors(Generator):
    piece, most_pieces, splits = "fingers", 1024, True

    @property
    def types(self) -> Collection[str]:
        return self.tech.drawing.transistors

    def pieces(self, device: Device) -> int:
        return finger_of(device)[1]

    def parts(self, device: Device) -> list[Part]:
        width, count = finger_of(device)
        if count <= self.most_pieces:
            return [fingers_of([device], self.tech)]
        sizes = ({"w": width * fingers, "nf": fingers, "m": 1} for fingers in _shares(count, self.most_pieces))
        return [fingers_of([replace(device, params=device.params | size)], self.tech) for size in sizes]


class _Resistors(Generator):
    piece, most_pieces, places_each_copy = "segments", 1024, True

    @property
    def types(self) -> Collection[str]:
        return self.tech.drawing.resistors

    def pieces(self, device: Device) -> int:
        return copies(device) * ceil(device.params.get("l", 1) / LONGEST_SEGMENT)

    def parts(self, device: Device) -> list[Part]:
        kit, (a, b, body) = self.kit, device.nets
        drawn, width, length = kit.resistor(device.type), device.params["w"], 1000 * device.params["l"]
        if width not in drawn.widths:
            raise ParameterError("w", f"the foundry allows only widths of {', '.join(map(str, drawn.widths))} µm.")
        if length < (least := kit.limit(drawn.shortest)).value:
            raise ParameterError("l", f"is below the {least.value / 1000:g} µm of {least.reason}. Make it that long.")
        count = ceil(length / (1000 * LONGEST_SEGMENT))
        shape = segments_of(device, count, kit)
        return [_Strip(0, device.type, width, count, False, a, b, body, shape)] * copies(device)


class _Capacitors(Generator):
    splits = True

    @property
    def types(self) -> Collection[str]:
        return (self.tech.drawing.capacitor.device,)

    def parts(self, device: Device) -> list[Part]:
        counts = (count for share in _shares(copies(device), self.most_pieces) for count in _rectangles(share))
        return [_plates([device], [count], self.tech, self.ground) for count in counts]


class _Units(Generator):
    most_pieces, splits = MOST_UNITS, True

    @property
    def types(self) -> Collection[str]:
        return unit_types(self.tech)

    def parts(self, device: Device) -> list[Part]:
        shares = (replace(device, params=device.params | {"m": n}) for n in _shares(copies(device), self.most_pieces))
        parts: list[Part] = [UnitArray(*members_of([share], self.tech)) for share in shares]
        parts[0].devices(self.tech)  # refuses a size that cannot be drawn
        return parts


GENERATORS: dict[type[DeviceType], type[Generator]] = {
    Mos: _Transistors,
    Resistor: _Resistors,
    Capacitor: _Capacitors,
    DeviceType: _Units,  # of any kind
}


def generator_of(device: Device, tech: Technology, ground: str | None = None) -> Generator:
    kind = DeviceType if device.type in unit_types(tech) else type(tech.devices[device.type])
    return GENERATORS.get(kind, Generator)(tech, ground)


def is_split(device: Device, tech: Technology) -> bool:
    """Whether it is too large for one part, and so for any array."""
    generator = generator_of(device, tech)
    return generator.splits and generator.pieces(device) > generator.most_pieces


def fingers_of(devices: Sequence[Device], tech: Technology, rows: int | None = None) -> FetArray:
    """Transistors of one finger size in one array, with no dummies at its ends."""
    first, kit, counts = devices[0], kit_of(tech), [finger_of(device)[1] for device in devices]
    width, length = finger_of(first)[0], first.params["l"]
    if width * 1000 >= kit.transistor(first.type).narrowest.value:
        width = kit.snap(1000 * width) / 1000  # by less than LVS allows
    # Rows share their taps, and bring a long array nearer to a square.
    legal = [n for n in range(1, 33) if not any(count % (2 * n) for count in counts)] or [1]
    if sum(counts) * (length + 0.3) / legal[-1] > _LONGEST_ROW:  # rows of odd counts are then the lesser evil
        legal = [n for n in range(1, 33) if not any(count % n for count in counts)]
    rows = rows or min(legal, key=lambda n: sum(counts) * (length + 0.3) / n + 2 * n * (width + 3))
    size = Size(device=first.type, w=width * counts[0], l=length, fingers=counts[0], rows=rows)
    fets = tuple(Fet(d.nets[0], d.nets[1], d.nets[2], count) for d, count in zip(devices, counts, strict=True))
    array = FetArray(size, fets, first.nets[3], dummies=0, guard_ring=False, tight=True)
    array.finger(tech)
    return array


def segments_of(device: Device, count: int, kit: Kit) -> Segments:
    width, length = device.params["w"], 2 * kit.snap(1000 * device.params["l"] / count / 2)
    return Segments(device.type, count, kit.nm(width), length, kit.resistor(device.type).widths[width][0])


def plates_of(devices: Sequence[Device], tech: Technology, ground: str | None, may_fill: bool) -> CapArray | None:
    """Capacitors round one centroid, if their plates are equal. A spare place takes a dummy, if it `may_fill`."""
    counts = [copies(device) for device in devices]
    is_even = len({(device.params["w"], device.params["l"]) for device in devices}) == 1
    fits = is_even and sum(counts) <= _Capacitors.most_pieces and (may_fill or _is_full(counts))
    return _plates(devices, counts, tech, ground) if fits else None


def _plates(devices: Sequence[Device], counts: list[int], tech: Technology, ground: str | None) -> "_Plates":
    kit, drawn = kit_of(tech), tech.drawing.capacitor
    limits = kit.limit(drawn.smallest), kit.limit(drawn.largest)
    w, l = (kit.legal(side, 2 * kit.snap(500 * devices[0].params[side]) / 1000, *limits) for side in "wl")
    check_aspect(w, l, tech)
    if not ground:
        raise ParameterError("supplies", "a capacitor needs a ground for its shield. Name one in the spec.")
    caps = tuple((f"c{n}", Cap(d.nets[0], d.nets[1], counts[n])) for n, d in enumerate(devices))
    return _Plates(0, caps, ground, False, w, l)


@dataclass(frozen=True)
class _Plates(CapArray):
    """Of any rectangle, in nm."""

    width: int = 0
    length: int = 0

    def plate(self, tech: Technology) -> tuple[int, int]:
        return self.width, self.length

    def units(self, tech: Technology) -> Units:
        return replace(super().units(tech), is_fenced=True)


@dataclass(frozen=True)
class _Strip(PolyResistor):
    shape: Segments

    def fold(self, tech: Technology) -> Segments:
        return self.shape


def copies(device: Device) -> int:
    return round(device.params.get("m", 1))


def finger_of(device: Device) -> tuple[float, int]:
    """The width of one in µm, and how many there are."""
    fingers = device.params.get("nf", 1)
    width = device.params["w"] / fingers
    count, pieces = fingers * device.params.get("m", 1), ceil(width / WIDEST_FINGER)
    if 1 < pieces < _MOST_SEARCHED:
        grid = load_technology().drawing.grid
        errors = ((n, count * n * abs(remainder(width / n, grid))) for n in range(pieces, 4 * pieces))
        pieces = next((n for n, error in errors if error < _ROUNDED * width / n), pieces)
    return round(width / pieces, 6), round(count * pieces)


def _shares(count: int, most: int) -> list[int]:
    """Full parts, and then the rest."""
    return [most] * (count // most) + [count % most] * bool(count % most)


def _is_full(counts: list[int]) -> bool:
    """A spare place would be a dummy."""
    return not any(None in row for row in common_centroid(counts))


def _rectangles(count: int) -> list[int]:
    full = next(n for n in range(count, 0, -1) if _is_full([n]))
    return [full, *(_rectangles(count - full) if full < count else ())]
