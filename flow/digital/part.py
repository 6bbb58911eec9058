"""A Verilog module as a part of a circuit."""

from typing import TYPE_CHECKING

from ranvier.flow.logic.block import LogicBlock
from ranvier.flow.tech import Technology

if TYPE_CHECKING:
    from ranvier.flow.layout import Tile


class Logic(LogicBlock):
    """Bit 3 of a bus `phi` is the port `phi3`, and the supplies are `vss` and `vdd`.

    `tests` is a cocotb module: a file, or the name to import it by. `library` describes gates other than the process's.
    """

    def draw(self, tech: Technology) -> "Tile":
        from ranvier.flow.digital.block import draw_logic  # gdsfactory is slow to import

        return draw_logic(self.verilog.top, self.mapped(tech).cells, self.ports, self.library(tech))
