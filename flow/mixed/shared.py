"""ngspice as a shared library, held at each time point of a transient until it is told to go on."""

import contextlib
import ctypes as c
import os
import queue
import threading
from bisect import bisect_right, insort
from collections.abc import Iterable, Mapping
from pathlib import Path
from time import monotonic
from typing import Any

from ranvier.flow.sim.process import LEAST_PROGRESS, SimulationError, is_users_setting, own_time

_CLOSE = 1e-14  # s: two times that count as one
_GLANCE = 1.0  # s between looks at the progress of a transient that runs freely


class _Value(c.Structure):
    _fields_ = (("name", c.c_char_p), ("real", c.c_double), ("imaginary", c.c_double), ("flags", c.c_bool * 2))


class _Values(c.Structure):
    _fields_ = (("count", c.c_int), ("index", c.c_int), ("values", c.POINTER(c.POINTER(_Value))))


def _callback(*arguments: Any) -> Any:
    return c.CFUNCTYPE(c.c_int, *arguments)


_TEXT = _callback(c.c_char_p, c.c_int, c.c_void_p)
_EXIT = _callback(c.c_int, c.c_bool, c.c_bool, c.c_int, c.c_void_p)
_POINT = _callback(c.POINTER(_Values), c.c_int, c.c_int, c.c_void_p)
_PLOT = _callback(c.c_void_p, c.c_int, c.c_void_p)
_SOURCE = _callback(c.POINTER(c.c_double), c.c_double, c.c_char_p, c.c_int, c.c_void_p)
_STEP = _callback(c.c_double, c.POINTER(c.c_double), c.c_double, c.c_int, c.c_int, c.c_int, c.c_void_p)


class Ramps:
    """The value of a source: straight lines between corners, which are added as the simulation goes."""

    def __init__(self) -> None:
        self.times, self.values = [0.0], [0.0]

    def at(self, time: float) -> float:
        if time >= self.times[-1]:
            return self.values[-1]
        n = bisect_right(self.times, time)
        share = (time - self.times[n - 1]) / (self.times[n] - self.times[n - 1])
        return self.values[n - 1] + share * (self.values[n] - self.values[n - 1])

    def move(self, time: float, value: float, edge: float) -> None:
        """From wherever it is then, even in the middle of an edge."""
        start, kept = self.at(time), bisect_right(self.times, time - _CLOSE)
        self.times[kept:], self.values[kept:] = [time, time + edge], [start, value]


class SharedSpice:
    """There can be one in a process. `sources` are the deck's `external` ones, by their names in lower case.

    `read` are the vectors that can be asked for as it runs. With none, every node and current can.
    """

    def __init__(self, library: str, cards: str, sources: Iterable[str], read: Iterable[str] = ()) -> None:
        self._read, self._places = set(read), list[int]()
        self.sources = {name: Ramps() for name in sources}
        self.log: list[str] = []
        self.time = self.step = 0.0  # of the last point, and the step that led to it
        self._bands: list[tuple[int, float, float]] = []
        self._stops: list[float] = []  # corners ahead, on which a step must end
        self._horizon = self._end = 0.0
        self._progress: tuple[float, float] | None = None  # the last time that was a step forward, and when it was seen
        self._next_look = 0.0
        self._columns: dict[str, int] = {}
        self._values: list[float] = []
        self._thread: threading.Thread | None = None
        self._reached: queue.SimpleQueue[bool] = queue.SimpleQueue()
        self._released: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._by_card: dict[bytes, Ramps] = {}

        Path(".spiceinit").touch()  # or the user's own would be read
        for variable in [name for name in os.environ if is_users_setting(name)]:
            del os.environ[variable]
        self._library = c.CDLL(library)
        # ctypes frees a callback that nothing refers to.
        self._kept = _TEXT(self._said), _EXIT(self._ended), _POINT(self._point), _PLOT(self._new_plot)
        self._synced = _SOURCE(self._source), _SOURCE(self._source), _STEP(self._step)
        self._library.ngSpice_Init(self._kept[0], None, *self._kept[1:], None, None)
        self._library.ngSpice_Init_Sync(*self._synced, None, None)
        Path("analogue.cir").write_text(cards)
        self.command("set num_threads=1", "set filetype=binary", "set ngbehavior=hsa", "set ng_nomodcheck")
        self.command("source analogue.cir")

    def command(self, *commands: str) -> None:
        for command in commands:
            self._library.ngSpice_Command(command.encode())

    def operating_point(self) -> None:
        self._values = []
        self.command("op", "destroy all", "reset")
        if not self._values:
            raise SimulationError("ngspice found no operating point")

    def start(self, analysis: str) -> None:
        # ngspice 46 ends only within 100 roundings of the stop time, and cuts a step that would pass it far too short.
        # ngspice 39 ends only within 1e-10 of a step. In a long run that is the nearer, and their own cut meets both.
        step, stop = map(float, analysis.split()[1:3])
        self._end = stop * (1 - 2e-15 if stop < 1e4 * step else 1 + 2e-15)

        def run() -> None:
            self.command(analysis, "write analogue.raw")
            self._reached.put(False)

        self._thread = threading.Thread(target=run, daemon=True)

    def advance(self, horizon: float, patience: float, bands: Mapping[str, tuple[float, float]]) -> bool:
        """One step, which ends no later than `horizon`. It is false when the transient is over.

        With `bands`, it takes more steps for as long as each of those nodes stays within its own.
        """
        assert self._thread
        self._horizon = horizon
        if self._thread.ident is None:
            self._thread.start()
        else:
            self._bands = [(self._columns[node], *band) for node, band in bands.items()]
            self._released.put(None)
        while True:
            if monotonic() >= self._next_look:
                self._require_progress(patience)
            with contextlib.suppress(queue.Empty):
                return self._reached.get(timeout=min(patience, _GLANCE))

    def _require_progress(self, patience: float) -> None:
        assert self._thread
        now, self._next_look = own_time(self._thread.native_id or 0), monotonic() + min(patience, _GLANCE)
        if not self._progress or self.time > (1 + LEAST_PROGRESS) * self._progress[0]:
            self._progress = self.time, now
        if now - self._progress[1] >= patience and self._thread.is_alive():
            raise SimulationError(f"ngspice stalled near {self.time:g} s, and was stopped after {patience:g} s")

    def stop_at(self, *times: float, slack: float = 0) -> None:
        """Another point will do for one of these, if it is within `slack`."""
        for time in times:
            if all(abs(time - other) > slack for other in (self.time, *self._stops)):
                insort(self._stops, time)

    @property
    def names(self) -> list[str]:
        return list(self._columns)

    def value(self, name: str) -> float:
        """Of a node, or of `<source>#branch`, at the last point."""
        return self._values[self._columns[name]]

    def _said(self, line: bytes, *_: object) -> int:
        if "Reference value" not in (text := line.decode(errors="replace").partition(" ")[2]):
            self.log.append(text)
        return 0

    def _ended(self, status: int, *_: object) -> int:
        self.log.append(f"Error: ngspice gave up with status {status}")
        return 0

    def _new_plot(self, *_: object) -> int:
        self._columns = {}
        return 0

    def _point(self, pointer: Any, count: int, *_: object) -> int:
        values = pointer.contents.values
        if not self._columns:
            names = [
                values[n].contents.name.decode().lower().removeprefix("v(").removesuffix(")") for n in range(count)
            ]
            wanted = {"time", *self._read}
            if not self._read or "all" in self._read:
                wanted.update(name for name in names if "@" not in name)
            self._places = [n for n, name in enumerate(names) if name in wanted]
            self._columns = {names[place]: n for n, place in enumerate(self._places)}
        self._values = [values[place].contents.real for place in self._places]
        if self._thread:
            self.step, self.time = self.value("time") - self.time, self.value("time")
            if not self._runs_on():
                self._reached.put(True)
                self._released.get()
        return 0

    def _runs_on(self) -> bool:
        """ngspice doubles its step at most, so the horizon need not cut the next one."""
        is_clear = bool(self._bands) and self.time + 2 * self.step <= self._horizon
        return is_clear and all(low < self._values[column] < high for column, low, high in self._bands)

    def _source(self, value: Any, time: float, card: bytes, *_: object) -> int:
        if card not in self._by_card:
            name = card.decode().lower().removeprefix("v.xdut.")
            if name not in self.sources:  # ctypes would swallow an exception
                self.log.append(f"Error: external source {name} must be a plain card of the bench, outside subcircuits")
            self._by_card[card] = self.sources.get(name, Ramps())
        value[0] = self._by_card[card].at(time)
        return 0

    def _step(self, time: float, span: Any, _old: float, _again: int, _ident: int, place: int, _data: object) -> int:
        """Before each step, and after. A breakpoint would do too, but would cut the next step to a tenth."""
        if place == 0:
            del self._stops[: bisect_right(self._stops, time + _CLOSE)]
            span[0] = min(span[0], self._horizon - time, *(stop - time for stop in self._stops[:1]))
            if time < self._end < time + span[0] + _CLOSE:
                span[0] = self._end - time
        return 0
