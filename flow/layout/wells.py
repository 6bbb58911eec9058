"""One well for neighbours whose wells are of one kind and on one net, and the room that wells leave to other parts."""

from collections import defaultdict
from functools import reduce

import klayout.db as db

from ranvier.flow.circuit import Circuit
from ranvier.flow.layout.route import Unroutable
from ranvier.flow.layout.sketch import Sketch
from ranvier.flow.layout.tile import Extent, Placed, Tile, Well
from ranvier.flow.tech.kit import Kit


def join_wells(sketch: Sketch, circuit: Circuit, placed: dict[str, Placed]) -> None:
    """What is added keeps its clearance inside those parts' extents, so it breaks no rule with any other part."""
    kit, alike = sketch.kit, defaultdict[Well, list[Placed]](list)
    for name, part in placed.items():
        if well := part.tile.well:
            alike[well._replace(port=circuit.instances[name].nets[well.port])].append(part)
    others, least = db.Region(), least_clearance(kit)  # these may lie within the extents of the rest
    for part in (part for part in placed.values() if alike and not part.tile.well):
        others.insert(_in_nm(part.extent, kit))
    for well, parts in alike.items():
        wells, room = db.Region(), db.Region()
        for part in parts:
            wells.insert(box := _well_of(part, kit))
            extent = _in_nm(part.extent, kit)
            room.insert(extent if part.tile.core else _but_inwards(box, extent, well.clearance, kit))
        allowed = room.merged().sized(-well.clearance) - others.sized(least)
        near = well.clearance + 2 * kit.track
        for fill in (allowed & wells.sized(near).sized(-near), allowed, db.Region()):
            joined = (fill.sized(1 - kit["well_width"] // 2).sized(kit["well_width"] // 2 - 1) | wells).merged()
            if joined.space_check(2 * well.clearance).is_empty() and joined.width_check(kit["well_width"]).is_empty():
                break
        else:
            raise Unroutable(f"the wells on net '{well.port}' are too near each other, and cannot be joined")
        for layer in well.layers if not (joined - wells).is_empty() else ():
            sketch.add(layer, joined.interacting(joined - wells))


def well_free_margins(tile: Tile, kit: Kit) -> tuple[int, int]:
    """The tracks at both its sides, and at its top and bottom, that its wells do not need."""
    cell, extent = tile.component.kdb_cell, _in_nm(tile.extent, kit)
    wells, deep = (cell.bbox(cell.layout().layer(*kit.layer(role))) for role in ("well", "deep_well"))
    if wells.empty():
        return tile.extent.columns, tile.extent.rows
    if tile.well or not deep.empty():  # the first may yet grow, to join another
        return 0, 0
    wells = wells.enlarged(kit["well_space"] // 2)
    across = min(wells.left - extent.left, extent.right - wells.right)
    up = min(wells.bottom - extent.bottom, extent.top - wells.top)
    return max(across, 0) // kit.track, max(up, 0) // kit.track


def least_clearance(kit: Kit) -> int:
    """What any well and its thick oxide keep from a part without a well: as much as an NMOS's thick oxide keeps."""
    kinds = map(kit.transistor, kit.tech.drawing.transistors)
    return min((kind.clearance for kind in kinds if kind.thick_oxide), default=kit["well_space"] // 2)


def bare_extent(sketch: Sketch, placed: dict[str, Placed]) -> Extent | None:
    """Of a routed block, if its parts have one."""
    if not any(part.tile.bare for part in placed.values()):
        return None
    kit = sketch.kit
    own = sketch.outline(
        least_clearance(kit), {each: 0 for metal in kit.metals for each in (metal.layer, metal.via) if each}
    )
    bare = reduce(
        Extent.joined, [*(part.bare for part in placed.values()), *([] if own.empty() else [sketch.covering(own)])]
    )
    return None if sketch.pads else bare


def _in_nm(extent: Extent, kit: Kit) -> db.Box:
    return (db.Box(*extent) * kit.track).enlarged(kit.track // 2)


def _well_of(part: Placed, kit: Kit) -> db.Box:
    cell = part.tile.component.kdb_cell
    turn = db.Trans(2 * part.flip_x, part.flip_x != part.flip_y, part.column * kit.track, part.row * kit.track)
    return cell.bbox(cell.layout().layer(*kit.layer("well"))).transformed(turn)


def _but_inwards(well: db.Box, extent: db.Box, clearance: int, kit: Kit) -> db.Box:
    """A well with its clearance, and with the rest of its track on each side that does not face the tile's NMOS."""
    least = well.enlarged(clearance)
    sides = [(getattr(least, side), getattr(extent, side)) for side in ("left", "bottom", "right", "top")]
    return db.Box(*(outer if abs(outer - own) < kit.track else own for own, outer in sides))
