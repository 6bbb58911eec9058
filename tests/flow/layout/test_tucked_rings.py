"""Supply rings that lie over the outermost parts."""

import numpy as np

from ranvier.flow.layout.supplies import tucked
from ranvier.flow.layout.tile import Extent, Placed, Tile


def test_the_space_round_a_well_may_reach_past_the_core():
    blocked = np.zeros((4, 44, 44), bool)
    blocked[-1, 3:41, 3:41] = True
    part = Placed(Tile(None, Extent(-2, -2, 41, 41), blocked, {}, {}, np.zeros((0, 3), np.int64)))
    assert tucked(Extent(0, 0, 39, 39), [part], rings=1, is_symmetric=False) == Extent(1, 1, 38, 38)
