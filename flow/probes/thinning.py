"""Fewer points of a waveform, with all its peaks."""

import numpy as np

from ranvier.flow.sim.waves import Vector


def telling(sweep: Vector, values: Vector, most: int) -> Vector:
    """The places of at most so many points: the first, last, lowest and highest of each short stretch.

    Half of the cuts lie evenly along the sweep, so that the whole looks right. The others lie evenly among the points,
    and so crowd where the simulator found most to follow.
    """
    count = len(values)
    if count <= most:
        return np.arange(count)
    cuts = max(most // 8, 1)
    starts = np.linspace(0, count, cuts, endpoint=False).astype(int)
    if (np.diff(sweep) >= 0).all():
        starts = np.append(starts, np.searchsorted(sweep, np.linspace(sweep[0], sweep[-1], cuts, endpoint=False)))
    starts = np.unique(starts)
    lengths = np.diff(starts, append=count)
    places = [starts, starts + lengths - 1]
    for extreme in (np.minimum, np.maximum):
        reached = np.flatnonzero(values == np.repeat(extreme.reduceat(values, starts), lengths))
        places.append(reached[np.searchsorted(reached, starts)])
    return np.unique(np.concatenate(places))


def thinned(table: Vector, most: int) -> Vector:
    """At most so many rows of a table whose first column is the sweep."""
    if len(table) <= most:
        return table
    sweep, columns = table[:, 0].real, table[:, 1:].T
    each = (telling(sweep, np.abs(own) if np.iscomplexobj(own) else own, most // len(columns)) for own in columns)
    return np.asarray(table[np.unique(np.concatenate(list(each)))])
