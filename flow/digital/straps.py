"""The supplies of rows whose rails lie off the routing grid: each rail runs out to a strap beside the rows."""

from collections import defaultdict
from collections.abc import Mapping

import klayout.db as db

from ranvier.flow.digital.rows import Seat, row_place
from ranvier.flow.layout import Sketch
from ranvier.flow.layout.sketch import grid_nodes
from ranvier.flow.layout.tile import Extent
from ranvier.flow.logic.library import Library


def draw_straps(sketch: Sketch, rows: list[list[Seat]], nets: Mapping[str, str], library: Library) -> Extent:
    """`nets` has the net on each supply pin of the cells. Returns the tracks of the rows, with the nearest straps."""
    kit, track, site = sketch.kit, sketch.kit.track, library.nm("site")
    width, half = rows[0][-1].end * site, library.nm("rail") // 2
    right, top = kit.tracks(width) + 1, round(len(rows) * library.nm("row") / track)
    across, along = kit.metals[1].round_cut
    least = kit.metals[1].cut + 2 * across  # the width of a rail under a via

    crossings: dict[tuple[str, str], db.Region] = defaultdict(db.Region)
    for (side, net, is_short), (low, high) in _spans(nets, library).items():
        for n, row in enumerate(rows):
            rail = row_place(n, library) * db.Box(0, low, 1, high)
            if not is_short:
                crossings[side, net].insert(rail)
            elif tall := [seat for seat in row if seat.outline.gate.rows > 1 and not seat.is_upper_half]:
                crossings[side, net].insert(rail)
                sketch.add(
                    kit.metals[0].layer,
                    db.Box(0, rail.bottom, tall[-1].end * site - kit.metals[0].space // 2, rail.top),
                )

    taken = {"left": 0, "right": 0}
    for (side, net), rails in crossings.items():
        column, edge = (-1 - taken[side], 0) if side == "left" else (right + taken[side], width)
        taken[side] += 1
        strap = db.Box(column * track, 0, column * track, top * track).enlarged(half)
        for rail in (polygon.bbox() for polygon in rails.merged().each()):
            pad = db.Box(strap.left, rail.bottom, strap.right, rail.top)
            sketch.add(kit.metals[0].layer, pad + db.Box(edge, rail.bottom, edge, rail.top))
            pad.enlarge(0, max(0, least - pad.height()) // 2)
            sketch.add(kit.metals[0].layer, pad)
            sketch.vias(1, pad.enlarged(-along, -across), is_inset=True)
            strap += pad
        sketch.add(kit.metals[1].layer, strap)
        sketch.pin(net, grid_nodes([1], Extent(column, 0, column, top)))
    return Extent(0, 1, right - 1, top - 1)


def _spans(nets: Mapping[str, str], library: Library) -> dict[tuple[str, str, bool], tuple[int, int]]:
    """By side and net, and whether only tall cells have it. A well's rail joins its supply's, if they are one net."""
    spans: dict[tuple[str, str, bool], tuple[int, int]] = {}
    first: dict[tuple[str, str], tuple[str, str, bool]] = {}
    for pin, rail in library.data.rails.items():
        if pin in nets:
            key = first.setdefault(
                (library.data.supplies[pin], nets[pin]), (rail.strap, nets[pin], rail.tall_cells_only)
            )
            ends = (*rail.nm, *spans.get(key, ()))
            spans[key] = min(ends), max(ends)
    return spans
