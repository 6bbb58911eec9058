"""The shape of a top cell: a wanted aspect ratio, or a fixed outline."""

import klayout.db as db

from ranvier.flow.circuit import Circuit
from ranvier.flow.errors import ParameterError
from ranvier.flow.layout import supplies
from ranvier.flow.layout.tile import Extent
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit, kit_of


def border(circuit: Circuit) -> int:
    """The tracks that the supply rings and the ports take on each side."""
    return supplies.TRACKS * len(circuit.supplies) + 1


def wanted_ratio(circuit: Circuit, tech: Technology) -> float | None:
    if not circuit.outline:
        return circuit.aspect_ratio
    columns, rows = _room(circuit, kit_of(tech))
    return max(columns, 1) / max(rows, 1)


def fixed_core(circuit: Circuit, kit: Kit) -> Extent:
    """The room inside the rings of an outline, in the placer's own columns and rows."""
    columns, rows = _room(circuit, kit)
    if circuit.is_symmetric:
        return Extent(-((columns - 1) // 2), 0, (columns - 1) // 2, rows - 1)
    return Extent(1, 0, columns, rows - 1)


def corner(circuit: Circuit, kit: Kit) -> db.Point:
    """Where a designer's coordinates start, in nm."""
    assert circuit.outline
    return boundary(fixed_core(circuit, kit).grown(border(circuit)), circuit.outline, kit).p1


def filled_out(core: Extent, circuit: Circuit, kit: Kit) -> Extent:
    """The room for parts and wires, grown until the rings round it meet the outline."""
    if not circuit.outline:
        return core
    if circuit.has_coordinates:  # the placer has seen to it that the parts fit
        return fixed_core(circuit, kit)
    columns, rows = _room(circuit, kit)
    if core.columns > columns or core.rows > rows:
        raise too_small(core, circuit, kit)
    wider, higher = (columns - core.columns) // 2, rows - core.rows
    return Extent(core.left - wider, core.bottom - higher // 2, core.right + wider, core.top + higher - higher // 2)


def too_small(core: Extent, circuit: Circuit, kit: Kit) -> ParameterError:
    width, height = ((tracks + 2 * border(circuit)) * kit.track / 1000 for tracks in (core.columns, core.rows))
    problem = f"is too small: the nearest shape found needs {width:g} µm × {height:g} µm"
    return ParameterError("constraints.outline", f"{problem}. Allow that much, or give an aspect_ratio in its place.")


def boundary(frame: Extent, outline: tuple[float, float], kit: Kit) -> db.Box:
    width, height = (kit.snap(1000 * side) for side in outline)
    left = kit.snap(((frame.left + frame.right) * kit.track - width) / 2)
    bottom = kit.snap(((frame.bottom + frame.top) * kit.track - height) / 2)
    return db.Box(left, bottom, left + width, bottom + height)


def _room(circuit: Circuit, kit: Kit) -> list[int]:
    return [round(1000 * side) // kit.track - 2 * border(circuit) for side in circuit.outline or ()]
