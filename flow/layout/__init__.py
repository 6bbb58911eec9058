"""From a circuit to its layout. Primitives draw with `Sketch`; blocks are placed and routed."""

from ranvier.flow.layout.block import lay_out, tile_of
from ranvier.flow.layout.sketch import Sketch
from ranvier.flow.layout.tile import Tile

__all__ = ["Sketch", "Tile", "lay_out", "tile_of"]
