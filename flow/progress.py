"""How work that runs deep inside a job tells whoever waits for it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[float], None]
_listeners: ContextVar[tuple[Listener | None, Listener | None]] = ContextVar("listeners", default=(None, None))


class Finding(str):
    """What a `progress` function hears that is no activity, and should stay in view: a corner has failed."""


def advanced(share: float) -> None:
    """The simulation that is running has come this far, from 0 to 1."""
    if listener := _listeners.get()[0]:
        listener(share)


def held_up(seconds: float) -> None:
    """The job has waited this long for what another job is making. Its listener may end it, to run it again later."""
    if listener := _listeners.get()[1]:
        listener(seconds)


@contextmanager
def listening(listener: Listener, on_hold: Listener | None = None) -> Iterator[None]:
    token = _listeners.set((listener, on_hold))
    try:
        yield
    finally:
        _listeners.reset(token)
