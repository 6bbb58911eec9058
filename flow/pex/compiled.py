"""What this package's compiled loops share."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]
F = TypeVar("F", bound=Callable[..., Any])


def inner_loop(**options: Any) -> Callable[[F], F]:
    """Compiles a function that makes no arrays. It can then skip counting references, which is half its time."""
    options |= {"cache": True, "error_model": "numpy", "nogil": True, "_nrt": False}
    decorator: Callable[[F], F] = numba.njit(**options)
    return decorator
