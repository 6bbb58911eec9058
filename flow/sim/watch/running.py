"""Running a bench's deck with all that the watch needs saved too. The bench gets what it asked for, and no more."""

import fcntl
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ranvier.flow.files import write_atomically
from ranvier.flow.netlist import Netlist
from ranvier.flow.sim import ngspice, sharing
from ranvier.flow.sim.deck import SETTINGS, Deck
from ranvier.flow.sim.process import TooLarge
from ranvier.flow.sim.watch.plots import Plot, bare, plots_in
from ranvier.flow.sim.watch.record import Record
from ranvier.flow.sim.watch.watcher import SMALL_SIGNAL, Watch, Watcher
from ranvier.flow.sim.waves import Vector
from ranvier.flow.spice.control import ANALYSES

Vectors = dict[str, Vector]
TOO_LARGE = "needs too much memory with every node saved"
_PIPE_BYTES = 2**20
_AT_ONCE = 100  # names in a command
_PASSIVE = (".model", ".param", ".func", ".subckt", ".ends", ".ic", ".nodeset", ".global")  # cards that give no output


def run_once(
    deck: Deck, kept: Path, patience: float, shared: Path | None, watch: Watch, part: Netlist
) -> list[Vectors]:
    """As `sharing.run_once` of `kept`, which holds the deck as the bench wrote it. `part` is the netlist in it."""

    def simulate() -> tuple[list[Vectors], Record]:
        watcher = watch.over(deck, part)
        return _run(deck, kept, patience, watcher), watcher.record

    results, record = sharing.with_log(kept, watch.purpose, shared, simulate)
    watch.record.add(record)
    return results


def _run(deck: Deck, kept: Path, patience: float, watcher: Watcher) -> list[Vectors]:
    commands = [line.split()[0] for analysis in deck.analyses for line in analysis.lower().splitlines() if line.strip()]
    saving = replace(deck, save=["all", *deck.save, *watcher.probes])
    try:
        with tempfile.TemporaryDirectory(prefix="ranvier-") as scratch:
            if commands == ["tran"] and is_plain(deck):
                with _pipe(Path(scratch, "points"), lambda source: _first(source, deck, watcher)) as reading:
                    _simulate(streaming(saving, "points"), Path(scratch), kept, patience)
                return [ngspice.whole(reading.result(), deck.analyses[0])]
            bias = ["op"] * ("op" not in commands and not set(commands).isdisjoint(SMALL_SIGNAL))
            analyses, own = [*deck.analyses, *bias], saved_by(deck)
            # A current has no value in a small-signal analysis, and ngspice writes no plot that has an empty vector.
            forget = "".join(f"\n{line}" for line in forgetting([name for name in watcher.probes if name not in own]))
            tidied = [each + forget * _is_small_signal(each) for each in analyses]
            _simulate(replace(saving, analyses=tidied).text(), Path(scratch), kept, patience)
            files = (Path(scratch, f"{deck.name}.{n}.raw") for n in range(1, len(analyses) + 1))
            found = [
                read(file, replace(deck, analyses=[one]), watcher) for file, one in zip(files, analyses, strict=True)
            ]
            return [ngspice.whole(vectors, analysis) for vectors, analysis in zip(found, deck.analyses, strict=False)]
    except TooLarge:
        watcher.missed(TOO_LARGE)
        return ngspice.run(kept, deck.analyses, patience)


def is_plain(deck: Deck) -> bool:
    """Whether none of its cards asks for output."""
    return all(card.keyword[0] != "." or card.keyword in _PASSIVE for card in deck.cards)


def streaming(deck: Deck, file: str) -> str:
    """The text of a plain deck with one analysis, which writes each point to a file in place of keeping it."""
    return replace(deck, circuit=f"{deck.circuit}\n.{deck.analyses[0].strip()}").text_with([*SETTINGS, f"run {file}"])


def read(file: Path, deck: Deck, watcher: Watcher) -> Vectors:
    """The vectors that a deck of one analysis asks for, from a raw file that the watcher sees whole."""
    if not file.exists():
        return {}
    with file.open("rb") as source:
        return _first(source, deck, watcher)


def saved_by(deck: Deck) -> set[str]:
    """The bare names of the vectors that it lists."""
    cards = (card.text.partition(" ")[2] for card in deck.cards if card.keyword == ".save")
    words = [word for text in (*deck.save, *cards) for word in re.findall(r"[vi]\([^()]*\)|\S+", text.lower())]
    return {part.strip() for word in words for part in bare(word).split(",")}


def has_uic(texts: Iterable[str]) -> bool:
    return any(re.search(r"(?im)^\s*\.?tran\s.*\suic\b", text) for text in texts)


def forgetting(probes: Sequence[str]) -> Iterator[str]:
    """The commands that take these out of the present plot."""
    for first in range(0, len(probes), _AT_ONCE):
        yield " ".join(("unlet", *(f"'{probe}'" for probe in probes[first : first + _AT_ONCE])))


def _is_small_signal(analysis: str) -> bool:
    kinds = [word for word in re.findall(r"(?m)^\s*(\w+)", analysis.lower()) if word in ANALYSES]
    return bool(kinds) and kinds[-1] in SMALL_SIGNAL


@contextmanager
def _pipe(path: Path, take: Callable[[BinaryIO], Vectors]) -> Iterator[Future[Vectors]]:
    """A file that is read as it is written, since every node of a long transient would fill the memory or the disk."""
    os.mkfifo(path)
    end = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    os.set_blocking(end, True)
    with suppress(AttributeError, OSError):  # where it can hold many points, ngspice seldom waits for the reader
        fcntl.fcntl(end, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)

    def follow() -> Vectors:
        with os.fdopen(end, "rb") as source:
            return take(source)

    # With a writer of its own, the pipe ends only once ngspice has, even if that never opened it.
    with ThreadPoolExecutor(1) as reader, path.open("wb"):
        reading = reader.submit(follow)
        try:
            yield reading
        finally:
            if reading.done():  # what stopped the reader has stopped ngspice too
                reading.result()


def _first(source: BinaryIO, deck: Deck, watcher: Watcher) -> Vectors:
    found = [_taken(plot, deck, watcher) for plot in plots_in(source)]
    return found[0] if found else {}


def _simulate(text: str, scratch: Path, kept: Path, patience: float) -> None:
    write_atomically(path := kept.with_name(f".{kept.name}"), text)  # its includes count from there
    try:
        ngspice.finish(path, scratch, patience, kept)
    finally:
        path.unlink()


def _taken(plot: Plot, deck: Deck, watcher: Watcher) -> Vectors:
    """A list of vectors to save only chooses among nodes and currents, and never drops the sweep."""
    named, probes = saved_by(deck), set(watcher.probes)
    chooses = bool(named) and "all" not in named and (plot.kind is not None or plot.title == "ac analysis")
    columns = [
        n
        for n, name in enumerate(map(bare, plot.names))
        if name in named or (n == 0 and plot.kind != "op") or not (chooses or name in probes)
    ]
    parts: list[Vector] = []

    def passing() -> Iterator[Vector]:
        for block in plot.blocks:
            parts.append(block[:, columns])
            yield block

    blocks = passing()
    watcher.take(replace(plot, blocks=blocks), has_uic(deck.analyses))
    for _ in blocks:
        pass
    if not parts or plot.title == "constants" or sum(map(len, parts)) < plot.points:
        return {}
    vectors = dict(zip((plot.names[n] for n in columns), np.concatenate(parts).T, strict=True))
    if "frequency" in vectors:  # its imaginary part is whatever ngspice had in memory
        vectors["frequency"] = vectors["frequency"].real
    return vectors
