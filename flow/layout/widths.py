"""Wide wires and via arrays: what they carry, and their shapes."""

import klayout.db as db
import numpy as np
from scipy import ndimage

from ranvier.flow.drc.checks import attached_space
from ranvier.flow.layout.tile import Mask, Nodes
from ranvier.flow.tech.kit import Kit

WIDEST = 95  # tracks
_FILLET = 50  # nm
_MARGIN = 2  # on the electromigration limits, for crowding at bends and for corners that draw more


def breadth(tracks: int, kit: Kit) -> int:
    """In nm, of a wire on either of the two top levels."""
    return (tracks - 1) * kit.track + kit.metals[-1].width


def rating(tracks: int, kit: Kit) -> float:
    """The amperes that a wide wire is drawn for, with a square of vias where it changes level."""
    side = breadth(tracks, kit)
    metal = side * min(metal.amps_per_nm for metal in kit.metals[-2:])
    return min(metal, via_rating(len(kit.metals) - 1, side, side, kit)) / _MARGIN


def tracks_for(amps: float, kit: Kit) -> int:
    """Odd, so that a wire can lie on an axis."""
    return next((tracks for tracks in range(3, WIDEST, 2) if rating(tracks, kit) >= amps), WIDEST)


def via_rating(level: int, width: int, height: int, kit: Kit) -> float:
    """Of the vias from a level down to the next, where the two overlap by so many nm."""
    return _array(level, width, height, kit)[0] * kit.metals[level].cut_amps


def via_room(level: int, overlap: db.Box, kit: Kit) -> db.Box:
    """Where those vias may lie."""
    _, x, y = _array(level, overlap.width(), overlap.height(), kit)
    return overlap.enlarged(-x, -y)


def _array(level: int, width: int, height: int, kit: Kit) -> tuple[int, int, int]:
    """The most cuts that fit, with the enclosures in x and y that allow them."""
    metal = kit.metals[level]
    pitch, (across, along) = metal.cut + metal.cut_space, metal.round_cut

    def count(side: int, enclosure: int) -> int:
        return max((side - 2 * enclosure + metal.cut_space) // pitch, 0)

    return max((count(width, x) * count(height, y), x, y) for x, y in ((across, along), (along, across)))


def with_moat(metal: Mask) -> Mask:
    """Wide metal needs more space than the grid gives, so the tracks round it stay empty."""
    return np.asarray(ndimage.maximum_filter(metal, (1, 3, 3), mode="constant"))


def slots(metal: Mask) -> Mask:
    """The empty nodes between two of these. They are in the moats of both, so nothing else is near."""
    between = np.zeros_like(metal)
    between[:, 1:-1] = metal[:, :-2] & metal[:, 2:]
    between[:, :, 1:-1] |= metal[:, :, :-2] & metal[:, :, 2:]
    return between & ~metal


def is_well_spaced(nodes: Nodes, kit: Kit) -> bool:
    """Of one net on one level. The rule for what is attached to wide metal holds within a net too."""
    metal, half = filleted(solid(nodes, kit)), kit["wide_metal"] // 2
    return not any(attached_space(kit["wide_top_space"] / 1000, metal, metal.sized(-half).sized(half)))


def solid(nodes: Nodes, kit: Kit) -> db.Region:
    """The metal that joins each of these nodes of one level to its neighbours among them."""
    region, half = db.Region(), kit.track // 2
    nodes = nodes[np.lexsort((nodes[:, 2], nodes[:, 1]))]
    breaks = np.flatnonzero((np.diff(nodes[:, 1]) != 0) | (np.diff(nodes[:, 2]) != 1)) + 1
    for run in np.split(nodes, breaks) if len(nodes) else ():
        (_, row, left), (_, _, right) = (run[[0, -1]] * kit.track).tolist()
        region.insert(db.Box(left, row, right, row).enlarged(half))
    return region.merged(True, 0).sized(kit.metals[-1].width // 2 - half)


def filleted(metal: db.Region) -> db.Region:
    """With inner corners filled. Two arms that meet in a point beside wide metal would count as too close."""
    return metal + metal.corners(90, 90, _FILLET)
