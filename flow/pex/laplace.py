"""The voltages in networks of resistors."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ranvier.flow.pex.compiled import Floats, Ints


class Grounded:
    """Factorised once, for any currents. `siemens` is symmetric, and each part of it has a node among `grounds`."""

    def __init__(self, siemens: sparse.csr_array, grounds: Ints) -> None:
        totals = siemens.sum(axis=1)
        is_free = totals > 0
        is_free[grounds] = False
        self._free = free = np.flatnonzero(is_free)
        matrix = sparse.csc_array((sparse.diags_array(totals) - siemens)[free][:, free])
        options = {"SymmetricMode": True}  # it is positive definite, and so needs no pivots
        self._factors = splu(matrix, "MMD_AT_PLUS_A", 0, relax=1, panel_size=2, options=options) if len(free) else None

    def volts(self, amperes: Floats) -> Floats:
        """For these currents into the nodes."""
        volts = np.zeros(amperes.shape)
        if self._factors:
            volts[self._free] = self._factors.solve(amperes[self._free])
        return volts
