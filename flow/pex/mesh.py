"""Polygons as meshes of resistors, by finite volumes.

The strips of both planes are cut into bands, and a cell is where a band of one plane crosses a band of the other.
So neighbours always share a whole side, and a cut reaches no further than its own strip.
"""

from dataclasses import dataclass

import klayout.db as db
import numpy as np

from ranvier.flow.pex import limits
from ranvier.flow.pex.apertures import covering_strips, inside
from ranvier.flow.pex.compiled import Floats, Ints
from ranvier.flow.pex.outlines import PER_MICRON
from ranvier.flow.pex.sight import meet

LONGEST = 4 * PER_MICRON  # side of a cell
_FINEST = 0.03 * PER_MICRON
_GRADING = (0.2, 0.8)  # cuts near the ends of a strip, in widths: current crowds where strips meet
_CORNER = 2 ** (1 / 3)  # on the conductance beside an inner corner, where the potential rises as r^(2/3)
_OUTSIDE = 1e-3  # of its side conducts where a cell lies outside a slanted polygon, so that none floats
_SQUARE_ON = 0.5**0.5  # a slanted wire is at least so wide, beside its shortest cut along an axis
_TURN = [0, 3, 4, 1, 2, 5]


@dataclass(frozen=True)
class Mesh:
    cells: Ints  # rows of (plane, x0, x1, y0, y1, polygon)
    a: Ints  # links between cells
    b: Ints
    squares: Floats
    sections: Ints  # by link: a number for the cut across its polygon that it passes
    widths: Floats  # by link: its part of the wire's width there, in µm


def mesh(strips: Ints, contacts: Ints, slanted: dict[int, db.Polygon], levels: Ints) -> Mesh:
    """No cell lies across the outline of a contact. Contacts are rows like cells.

    `slanted` has the true outlines of the polygons whose strips are stairs, and `levels` each polygon's level.
    """
    if slanted := {number: slanted[number] for number in np.intersect1d(list(slanted), strips[:, 5]).tolist()}:
        strips = np.vstack([strips[~np.isin(strips[:, 5], list(slanted))], covering_strips(slanted, levels)])
    turned = contacts[:, _TURN] + (1, 0, 0, 0, 0, 0)
    bands, strip = _bands(strips, np.vstack([contacts, turned]))
    lying, upright = (np.flatnonzero(bands[:, 0] % 2 == axis) for axis in (0, 1))
    row, column = meet(bands[lying], bands[upright][:, _TURN] - (1, 0, 0, 0, 0, 0), limits.MAX_CELLS)
    if len(row) > limits.MAX_CELLS:
        raise limits.too_fine()
    row, column = lying[row], upright[column]
    if slanted:  # the cover of one polygon may reach over another
        own = bands[row, 5] == bands[column, 5]
        row, column = row[own], column[own]
    cells = np.column_stack([bands[row, 0], bands[column, 3:5], bands[row, 3:]])
    links, sections = [], 0
    for axis, (along, across) in enumerate(((row, column), (column, row))):
        order = np.argsort(along << 32 | bands[across, 3] + 2**31)
        joined = np.diff(along[order]) == 0
        a, b = order[:-1][joined], order[1:][joined]
        length, (low, high) = bands[across, 4] - bands[across, 3], bands[along[a], 3:5].T
        (low_a, high_a), (low_b, high_b) = strips[strip[across[a]], 1:3].T, strips[strip[across[b]], 1:3].T
        at_corner = ((low_a == low) != (low_b == low)) | ((high_a == high) != (high_b == high))
        width, across_wire = (high - low) * np.where(at_corner, _CORNER, 1), ((high - low) / PER_MICRON).astype("f4")
        odd = np.flatnonzero(np.isin(cells[a, 5], list(slanted)))
        odd = odd[np.argsort(cells[a[odd], 5])]
        numbers, starts = np.unique(cells[a[odd], 5], return_index=True)
        for number, own in zip(numbers.tolist(), np.split(odd, starts)[1:], strict=True):
            side = bands[across[a[own]], 4], low[own], high[own]
            width[own] = np.maximum(inside(slanted[number], axis, *side), _OUTSIDE * (high - low)[own])
        _, firsts, section = np.unique(across[a] << 32 | across[b], return_index=True, return_inverse=True)
        clipped = odd[width[odd] < (high - low)[odd]]
        across_wire[clipped] = width[clipped] / PER_MICRON
        across_wire[np.isin(section, section[clipped])] *= _SQUARE_ON
        necks = _at_necks(strips, strip[across[a[firsts]]], strip[across[b[firsts]]])
        necks[section[odd]] = 1
        across_wire *= necks[section]
        links.append((a, b, (length[a] + length[b]) / 2 / width, (section + sections).astype("i4"), across_wire))
        sections += len(firsts)
    return Mesh(cells, *map(np.concatenate, zip(*links, strict=True)))


def _at_necks(strips: Ints, lower: Ints, upper: Ints) -> Floats:
    """For the boundary between each two strips, the share of it that is left where shapes meet corner to corner.

    The upper strip then has one way in and one way out, at opposite ends, and the neck runs aslant between them.
    """
    shares, steps = np.ones(len(lower)), np.flatnonzero(lower != upper)
    lower, upper = lower[steps], upper[steps]
    low, high = np.maximum(strips[lower, 1], strips[upper, 1]), np.minimum(strips[lower, 2], strips[upper, 2])
    way_out = np.zeros(len(strips), np.int64)
    way_out[lower] = np.arange(len(steps))
    out = way_out[upper]
    is_only = (np.bincount(upper, minlength=len(strips)) == 1) & (np.bincount(lower, minlength=len(strips)) == 1)
    is_neck = is_only[upper] & ((low - low[out]) * (high - high[out]) > 0)
    neck = np.hypot(np.minimum(high, high[out]) - np.maximum(low, low[out]), strips[upper, 4] - strips[upper, 3])
    shares[steps[is_neck]] = np.minimum(neck / (high - low), 1)[is_neck]
    return shares


def _bands(strips: Ints, contacts: Ints) -> tuple[Ints, Ints]:
    """The strips cut at constant v, and the strip of each band."""
    every, low, high = np.arange(len(strips)), strips[:, 3], strips[:, 4]
    contact, touched = meet(contacts, strips)
    cuts = [(every, low), (every, high), (touched, contacts[contact, 3]), (touched, contacts[contact, 4])]
    is_bent = np.bincount(strips[:, 5])[strips[:, 5]] > 2
    for share in _GRADING:
        depth = (share * np.minimum(strips[:, 2] - strips[:, 1], high - low)).astype(np.int64)
        wanted = is_bent & (depth >= _FINEST) & (2 * depth < high - low)
        cuts += [(every[wanted], (low + depth)[wanted]), (every[wanted], (high - depth)[wanted])]
    pieces = (high - low) // LONGEST + 1
    if pieces.sum() > 2 * limits.MAX_CELLS:
        raise limits.too_fine()
    long = every.repeat(pieces)
    step = np.arange(len(long)) - (np.cumsum(pieces) - pieces)[long]
    cuts.append((long, low[long] + step * (high - low)[long] // pieces[long]))
    strip, v = map(np.concatenate, zip(*cuts, strict=True))
    keys = np.sort(strip << 32 | np.clip(v, low[strip], high[strip]) + 2**31)
    strip, v = keys >> 32, (keys & 0xFFFFFFFF) - 2**31
    starts = np.flatnonzero((np.diff(strip) == 0) & (np.diff(v) > 0))
    bands = strips[strip[starts]]
    bands[:, 3], bands[:, 4] = v[starts], v[starts + 1]
    return bands, strip[starts]
