"""Work that is kept in memory for whoever asks for the same again."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Made = TypeVar("Made")


class Memo:
    """Of each kind of work it keeps the `versions` that were used last."""

    def __init__(self, versions: int = 1) -> None:
        self._versions, self._made = versions, dict[Hashable, dict[Hashable, Any]]()

    def get(self, kind: Hashable, inputs: Hashable, make: Callable[[], Made]) -> Made:
        known = self._made.setdefault(kind, {})
        if inputs not in known and len(known) >= self._versions:
            del known[next(iter(known))]  # first, as it may be large
        made: Made = known.pop(inputs) if inputs in known else make()
        known[inputs] = made
        return made
