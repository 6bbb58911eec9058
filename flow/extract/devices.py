"""Finding and measuring devices."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import klayout.db as db

from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.extract.layers import Layers, inner_point, separate_polygons
from ranvier.flow.extract.resistors import resistor_length
from ranvier.flow.extract.result import Terminal, microns, place
from ranvier.flow.extract.stress import ActiveArea, Reach
from ranvier.flow.extract.wiring import Wiring
from ranvier.flow.tech import Technology
from ranvier.flow.tech.devices import DeviceType
from ranvier.flow.tech.recognition import Structure

_STRIP = 5  # nm: the depth of the terminal shape of a source, drain or resistor head


class UnknownDevice(InputError):
    """The layout holds a kind of device that the technology does not describe."""


class BrokenDevice(DesignError):
    """A device is drawn so that it has no type or no terminals."""

    def __init__(self, what: str, polygon: db.Polygon, problem: str) -> None:
        self.at = microns(inner_point(polygon))
        super().__init__(f"{_naming(what, polygon)} {problem}. It is drawn wrongly, or is of an unknown kind")


def _naming(what: str, polygon: db.Polygon) -> str:
    return f"{what} at {place(microns(inner_point(polygon)))}"


@dataclass
class _Island:
    """One polygon of a conductor that abuts devices: a diffusion, or the start of a resistor's lead."""

    layer: str
    piece: int
    polygon: db.Polygon
    abutted: float = 0  # nm of its outline along devices


@dataclass
class End:
    """One end of a device: the islands that abut it there, each with the edges that they share."""

    contacts: list[tuple[_Island, list[db.Edge]]]

    @property
    def edges(self) -> list[db.Edge]:
        return [edge for _, edges in self.contacts for edge in edges]

    @property
    def width(self) -> float:
        return sum(edge.length() for edge in self.edges)

    def terminal(self) -> Terminal:
        island, edges = self.contacts[0]
        # The body lies to the right of its own edges.
        strips = db.Edges(edges).extended(0, 0, _STRIP, 0, True)
        return Terminal(island.layer, max(strips.each(), key=lambda strip: strip.area()))

    def junction(self) -> tuple[float, float]:
        """Area and perimeter in µm² and µm. A shared diffusion is split in proportion to the gates' widths."""
        area = perimeter = 0.0
        for island, edges in self.contacts:
            share = sum(edge.length() for edge in edges) / island.abutted
            area += share * island.polygon.area()
            perimeter += share * island.polygon.perimeter()
        return round(area / 1e6, 6), round(perimeter / 1e3, 6)


class Shape:
    """What a kind of device may measure of its body, as `tech.devices.Body` lists it."""

    def __init__(self, body: db.Polygon, ends: Sequence[End] = (), active: ActiveArea | None = None) -> None:
        self._body, self._ends, self._active = body, ends, active
        rectangle = _channel_size(body, ends) if ends else _plate_size(body)
        self.sizes = rectangle | {"area": body.area() / 1e6, "perim": body.perimeter() / 1e3}

    def resistive_length(self) -> float:
        return round(resistor_length(self._body, [end.edges for end in self._ends], self.sizes["w"] * 1e3) / 1e3, 6)

    def junctions(self) -> list[tuple[float, float]]:
        return [end.junction() for end in self._ends]

    def reaches(self) -> list[list[Reach]]:
        return [self._active.reaches(self._body, end.edges) for end in self._ends] if self._active else []


@dataclass
class Found:
    """A device whose terminals are known as pieces of wiring, not yet as named nets."""

    type: DeviceType
    body: db.Polygon
    params: dict[str, float]
    pieces: list[int] = field(default_factory=list)
    terminals: list[End | Terminal | str] = field(default_factory=list)  # a name is of the layer over or under the body


def find_devices(layers: Layers, wiring: Wiring, tech: Technology, stress: bool = True) -> list[Found]:
    """Every device, from the bottom of the layout to its top."""
    for what, expression in tech.recognition.refused.items():
        for polygon in layers[expression].each():
            raise UnknownDevice(f"{_naming(what, polygon)} is an unknown device, which cannot be extracted")
    found = [
        device
        for structure in tech.recognition.structures
        if not layers[structure.body].is_empty()
        for device in _find_family(structure, layers, wiring, tech, stress)
    ]
    return sorted(found, key=lambda device: (device.body.bbox().bottom, device.body.bbox().left, device.type.name))


def _find_family(structure: Structure, layers: Layers, wiring: Wiring, tech: Technology, stress: bool) -> list[Found]:
    bodies = separate_polygons(layers[structure.body])
    islands = _Islands(structure, bodies, wiring)
    active = ActiveArea(layers[structure.active]) if stress and structure.active else None
    found, shapes, abutting = [], [], db.Shapes()
    if structure.across:
        abutting.insert(layers[structure.across].merged())
    for markers, body in _by_markers(structure, bodies, layers):
        ends = islands.ends_of(body) if structure.ends else []
        shapes.append(Shape(body, ends, active))
        if structure.across:
            shapes[-1].sizes |= _size_across(body, abutting)
        kind = tech.devices[_type_of(structure, markers, body, shapes[-1].sizes)]
        device = Found(kind, body, {})
        point = inner_point(body)
        for index, terminal in enumerate(kind.terminals):
            if index in kind.swappable:
                end = ends[kind.swappable.index(index)]
                device.pieces.append(end.contacts[0][0].piece)
                device.terminals.append(end)
            elif under := wiring.find(structure.terminals[terminal], point):
                device.pieces.append(under[1])
                device.terminals.append(under[0])
            else:
                missing = " or ".join(structure.terminals[terminal])
                raise BrokenDevice(f"the {structure.name}", body, f"has no {missing} for its terminal {terminal}")
        found.append(device)
    for device, shape in zip(found, shapes, strict=True):  # only now is it known how many gates share each diffusion
        device.params = device.type.measured(shape)
    return found


def _by_markers(structure: Structure, bodies: db.Region, layers: Layers) -> Iterator[tuple[frozenset[str], db.Polygon]]:
    """Each body with the markers that cover it."""
    groups = {frozenset[str](): bodies}
    for marker in structure.markers:
        if layers[marker].is_empty():
            continue
        for markers, group in list(groups.items()):
            covered, clear = group.split_inside(layers[marker])
            for polygon in (clear & layers[marker]).each():
                raise BrokenDevice(f"the {structure.name}", polygon, f"is only partly covered by {marker}")
            del groups[markers]
            parts = ((markers | {marker}, covered), (markers, clear))
            groups |= {key: part for key, part in parts if not part.is_empty()}
    for markers, group in groups.items():
        for body in group.each():
            yield markers, body.dup()


def _type_of(structure: Structure, markers: frozenset[str], body: db.Polygon, size: dict[str, float]) -> str:
    for variant in structure.variants:
        if (
            markers - variant.maybe == variant.under
            and (variant.narrower_than is None or size["w"] < variant.narrower_than)
            and (variant.area is None or math.isclose(body.area() / 1e6, variant.area))
        ):
            return variant.type
    under = ", ".join(sorted(markers)) or f"none of {', '.join(structure.markers)}"
    problem = f"is an unknown device: it is {size['w']:g} by {size['l']:g} µm and lies under {under}"
    raise UnknownDevice(f"{_naming(f'the {structure.name}', body)} {problem}")


def _channel_size(body: db.Polygon, ends: Sequence[End]) -> dict[str, float]:
    """A bent body counts as the rectangle of the same area whose width is the mean of its two ends."""
    width = (ends[0].width + ends[1].width) / 2
    return {"w": round(width / 1e3, 6), "l": round(body.area() / width / 1e3, 6)}


def _size_across(body: db.Polygon, abutting: db.Shapes) -> dict[str, float]:
    """Its width is the longest side that it shares with one of these shapes."""
    sides = (_shared_edges(body, shape.polygon) for shape in abutting.each_touching(body.bbox()))
    width = max((sum(edge.length() for edge in edges) for edges in sides), default=0)
    return {"w": round(width / 1e3, 6), "l": round(body.area() / width / 1e3, 6)} if width else {}


def _plate_size(body: db.Polygon) -> dict[str, float]:
    """A plate that is no rectangle counts as the rectangle of the same area and, if there is one, perimeter."""
    if body.is_box():
        return {"w": body.bbox().width() / 1e3, "l": body.bbox().height() / 1e3}
    mean = body.perimeter() / 4
    width = max(mean + math.sqrt(max(mean**2 - body.area(), 0)), math.sqrt(body.area()))
    return {"w": round(width / 1e3, 6), "l": round(body.area() / width / 1e3, 6)}


class _Islands:
    """The conductors that abut a family's bodies, indexed by place."""

    def __init__(self, structure: Structure, bodies: db.Region, wiring: Wiring) -> None:
        self._what = f"the {structure.name}"
        self._layers = structure.ends
        self._wiring = wiring
        self._index = {layer: db.Shapes() for layer in structure.ends if layer in wiring.regions}
        for layer, shapes in self._index.items():
            shapes.insert(separate_polygons(wiring.regions[layer]))
        self._islands: dict[tuple[str, db.Shape], _Island] = {}

    def ends_of(self, body: db.Polygon) -> list[End]:
        contacts = [(island, edges) for island in self._near(body) if (edges := _shared_edges(body, island.polygon))]
        contacts.sort(key=lambda contact: min(edge.bbox().center() for edge in contact[1]))
        for island, edges in contacts:
            island.abutted += sum(edge.length() for edge in edges)
        if len(contacts) == 2:
            return [End([contact]) for contact in contacts]
        if len(contacts) == 1 and len(edges := contacts[0][1]) == 2 and not edges[0].intersects(edges[1]):
            return [End([(contacts[0][0], [edge])]) for edge in edges]  # one polygon reaches round to both ends
        by_piece = defaultdict(list)
        for contact in contacts:
            by_piece[contact[0].piece].append(contact)
        if len(by_piece) == 2:
            return [End(group) for group in by_piece.values()]
        problem = f"must join two pieces of {' or '.join(self._layers)}, but touches {len(contacts)}"
        raise BrokenDevice(self._what, body, problem)

    def _near(self, body: db.Polygon) -> Iterator[_Island]:
        for layer, shapes in self._index.items():
            for shape in shapes.each_touching(body.bbox()):
                if (layer, shape) not in self._islands:
                    polygon = shape.polygon
                    under = self._wiring.find((layer,), polygon.point_hull(0))
                    assert under is not None
                    self._islands[layer, shape.dup()] = _Island(layer, under[1], polygon)
                yield self._islands[layer, shape]


def _shared_edges(body: db.Polygon, neighbour: db.Polygon) -> list[db.Edge]:
    """The parts of the body's outline that the neighbour shares."""
    if body.is_box() and neighbour.is_box():  # the usual case, five times quicker
        box = body.bbox()
        seam = box & neighbour.bbox()
        if seam.empty() or (seam.width() == 0) == (seam.height() == 0):
            return []
        runs_up_or_right = seam.left == box.left if seam.width() == 0 else seam.top == box.top
        return [db.Edge(seam.p1, seam.p2) if runs_up_or_right else db.Edge(seam.p2, seam.p1)]
    return [edge.dup() for edge in (db.Edges(body) & db.Edges(neighbour)).each()]
