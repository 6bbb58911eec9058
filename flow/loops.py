"""How Numba compiles the inner loops of placement, routing and extraction."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])


def inner_loop(**options: Any) -> Callable[[F], F]:
    """Compiles a function that makes no arrays. It can then skip counting references, which is half its time."""
    options = {"cache": True, "error_model": "numpy", "nogil": True, "_nrt": False, **options}
    decorator: Callable[[F], F] = numba.njit(**options)
    return decorator


def inlined(function: F) -> F:
    """A step of an inner loop, which only compiled code may call."""
    return inner_loop(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)
