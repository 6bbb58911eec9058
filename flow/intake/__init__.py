"""A user's netlist to a circuit.

`reading` flattens it, `realise` replaces its ideal elements, and `source` refuses what cannot be drawn.
`recognise` finds pairs, mirrors and symmetry, and `arrays` and `banks` give matched devices their parts.
`parts` gives each other device a primitive from the table in `generators`, and `hierarchy` groups those into blocks.
`convert` does all of that in turn. A netlist with its own layout goes through `own_layout` instead.
"""

from ranvier.flow.intake.convert import from_netlist
from ranvier.flow.intake.params import Constraints, NetlistParams

__all__ = ["Constraints", "NetlistParams", "from_netlist"]
