"""What this package's compiled loops share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ranvier.flow.loops import inner_loop

__all__ = ["Bools", "Floats", "Ints", "inner_loop"]

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]
