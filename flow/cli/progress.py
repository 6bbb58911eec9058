"""What a long run is doing, on standard error."""

import os
import sys
import threading
import time
from itertools import cycle
from typing import Self

from ranvier.flow.progress import Finding

_HEARTBEAT = 10  # seconds between lines in a log, where CI would take silence for a hang
_ERASE = "\r\x1b[K"


class Progress:
    """Call it with each new activity. A terminal gets one line that ticks and then vanishes; a log gets a line each.

    An estimate follows a semicolon, and its changes are no new activity. A finding stays on the terminal too.
    """

    def __init__(self, name: str) -> None:
        self._name, self._activity, self._start = name, "", time.monotonic()
        self._live = sys.stderr.isatty()
        self._stopped = threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> Self:
        self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped.set()
        self._ticker.join()
        if self._live and self._activity:
            print(_ERASE, end="", file=sys.stderr, flush=True)

    def __call__(self, activity: str) -> None:
        if isinstance(activity, Finding):
            sys.stderr.write(f"{_ERASE * self._live}{self._line(activity)}\n")
            sys.stderr.flush()
            return
        earlier, self._activity = self._activity, activity
        (head, estimated, _), (earlier_head, was_estimated, _) = activity.partition(";"), earlier.partition(";")
        if head != earlier_head or (estimated and not was_estimated):
            self._show("|")

    def _tick(self) -> None:
        for spoke in cycle("|/-\\"):
            if self._stopped.wait(0.2 if self._live else _HEARTBEAT):
                return
            if self._activity:
                self._show(spoke)

    def _line(self, text: str) -> str:
        return f"[{time.monotonic() - self._start:3.0f} s] {self._name}: {text}"

    def _show(self, spoke: str) -> None:
        line = self._line(self._activity)
        if self._live:  # a line that wraps cannot be erased
            line = line[: (os.get_terminal_size(sys.stderr.fileno()).columns or len(line) + 3) - 3]
        sys.stderr.write(f"{_ERASE}{spoke} {line}" if self._live else f"{line}\n")
        sys.stderr.flush()
