"""The GDS file that ships."""

import klayout.db as db

from ranvier.flow.circuit import Circuit
from ranvier.flow.frames.density import add_fill
from ranvier.flow.frames.macro import as_macro
from ranvier.flow.frames.plan import Tapeout
from ranvier.flow.frames.tile import as_tile
from ranvier.flow.gds.write import gds_bytes
from ranvier.flow.layout.loads import Currents, sized
from ranvier.flow.tech import Technology


def lay_out_framed(
    circuit: Circuit, tapeout: Tapeout, tech: Technology, simulated: Currents | None = None
) -> tuple[bytes, db.Box, list[str]]:
    """The file, the box of the design alone, and a warning for each current that it is not drawn for."""
    circuit, warnings = sized(circuit, tech, simulated)
    framed = (as_tile if tapeout.is_tile else as_macro)(circuit, tapeout, tech)
    if tapeout.settings.fill:
        add_fill(framed.top, tech)
    return gds_bytes(framed.layout), framed.design, [*warnings, *framed.warnings]
