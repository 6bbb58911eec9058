"""How work that runs deep inside a job tells whoever waits for it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


class Finding(str):
    """What a `progress` function hears that is no activity, and should stay in view: a corner has failed."""


def advanced(share: float) -> None:
    """The simulation that is running has come this far, from 0 to 1."""
    if listener := _listener.get():
        listener(share)


@contextmanager
def listening(listener: Callable[[float], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
