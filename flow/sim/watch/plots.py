"""The analyses in a raw file or a pipe, a block of points at a time, so that none is ever in memory whole."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from ranvier.flow.sim.waves import Vector

_KINDS = {"operating point": "op", "dc transfer characteristic": "dc", "transient analysis": "tran"}
_BLOCK, _FEWEST = 250_000, 32  # values, which fit a processor's cache; and points


@dataclass(frozen=True)
class Plot:
    """Each block has a row for each point. `points` is 0 where their number is not known."""

    title: str
    names: list[str]
    blocks: Iterable[Vector]
    points: int = 0

    @property
    def kind(self) -> str | None:
        """None for one that shows no state of the circuit, such as an AC analysis."""
        return _KINDS.get(self.title)


def plots_in(source: BinaryIO) -> Iterator[Plot]:
    """One that ngspice is still writing does not know its length, and goes on to the end."""
    while True:
        head = []
        while (line := source.readline()) != b"Binary:\n":
            if not line:
                return
            head.append(line.decode(errors="replace").lower())
        header = {key: value.strip() for key, _, value in (line.partition(":") for line in head if line[0] != "\t")}
        names = [line.split()[1] for line in head if line[0] == "\t"]
        kind = np.dtype(np.complex128 if "complex" in header["flags"] else np.float64)
        blocks = _blocks(source, kind, len(names), points := int(header["no. points"]))
        yield Plot(header["plotname"], names, blocks, points)
        for _ in blocks:  # whatever was not asked for
            pass


def _blocks(source: BinaryIO, kind: "np.dtype[np.generic]", width: int, points: int) -> Iterator[Vector]:
    size, done = max(_BLOCK // width, _FEWEST), 0
    while wanted := min(size, points - done) if points else size:
        data = source.read(wanted * width * kind.itemsize)
        if not (count := len(data) // (width * kind.itemsize)):
            return
        done += count
        yield np.frombuffer(data, kind, count * width).reshape(count, width)


def bare(name: str) -> str:
    """A node's or a probe's name, without what ngspice wraps it in. A source's current is `<source>#branch`."""
    if not (wrapped := re.fullmatch(r"([vi])\((.*)\)", name)):
        return name
    return wrapped[2] + "#branch" * (wrapped[1] == "i" and wrapped[2][:1] != "@")
