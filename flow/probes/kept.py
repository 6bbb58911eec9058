"""What one job keeps of its simulations. It is plain enough to be cached and sent."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ranvier.flow.sim.waves import Vector

ABSENT = "it leaves out that part of the circuit"
PARTLY = "it leaves out some of the devices on that port"
MOST_ANALYSES, MOST_VALUES = 50, 25_000_000  # of one job
_FINE = "_fine"


@dataclass(frozen=True)
class Traces:
    """One analysis of one copy of the circuit. `values` has a column for each probe, and a row for each of `sweep`."""

    deck: str
    instance: str
    kind: str  # op, dc, tran or ac
    swept: str  # as ngspice calls it
    probes: list[str]
    sweep: Vector
    values: Vector
    points: int  # that were simulated, which may be more than were kept
    number: int = 1  # among those of its kind from that deck

    def __getitem__(self, probe: str) -> Vector:
        return self.values[:, self.probes.index(probe)]

    @property
    def digest(self) -> bytes:
        named = repr((self.deck, self.instance, self.kind, self.probes)).encode()
        return hashlib.sha256(named + self.sweep.tobytes() + self.values.tobytes()).digest()


@dataclass(frozen=True)
class Bias:
    """The operating points of one copy of the circuit. `values` has a row for each of the `transistors`."""

    deck: str
    instance: str
    moment: str
    time: float | None  # None for an analysis of the operating point
    transistors: list[str]
    quantities: list[str]
    values: Vector

    def by_name(self) -> dict[str, dict[str, float]]:
        rows = zip(self.transistors, self.values.tolist(), strict=True)
        return {name: dict(zip(self.quantities, row, strict=True)) for name, row in rows}


@dataclass(frozen=True)
class Lack:
    """Why a deck has no value of a probe, or no operating points at a moment."""

    deck: str
    subject: str
    why: str


@dataclass(frozen=True)
class Kept:
    """It has one `Bias` for each moment. `notes` tell of the job as a whole."""

    traces: list[Traces] = field(default_factory=list)
    biases: list[Bias] = field(default_factory=list)
    lacks: list[Lack] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    has_failed: bool = False

    def packed(self) -> bytes:
        arrays: list[bytes] = []

        def plain(value: Any) -> Any:
            if not isinstance(value, np.ndarray):
                return vars(value)
            arrays.append(value.tobytes())
            return {"dtype": value.dtype.str, "shape": value.shape}

        return b"".join([json.dumps(self, default=plain).encode(), b"\n", *arrays])


def unpacked(packed: bytes) -> Kept:
    head, _, body = packed.partition(b"\n")
    start = 0

    def array(entry: dict[str, Any]) -> Any:
        nonlocal start
        if "dtype" not in entry:
            return entry
        found = np.frombuffer(body, entry["dtype"], int(np.prod(entry["shape"])), start)
        start += found.nbytes
        return found.reshape(entry["shape"])

    data = json.loads(head, object_hook=array)
    traces, biases = [Traces(**each) for each in data["traces"]], [Bias(**each) for each in data["biases"]]
    return Kept(traces, biases, [Lack(**each) for each in data["lacks"]], data["notes"], data["has_failed"])


def chosen(found: Iterable[object], notes: Iterable[str] = ()) -> Kept:
    """From all that a bench's decks gave, in their order. Plain text among it is a note."""
    found = list(found)
    traces = list(_numbered({each.digest: each for each in found if isinstance(each, Traces)}.values()))
    sizes = np.cumsum([each.values.size for each in traces])
    count = min(MOST_ANALYSES, int(np.searchsorted(sizes, MOST_VALUES, "right")))
    cut = [f"only the first {count} of its {len(traces)} analyses are kept"] * (count < len(traces))
    told = dict.fromkeys(each for each in found if isinstance(each, str))
    best: dict[str, Bias] = {}
    for bias in (each for each in found if isinstance(each, Bias)):
        if bias.moment not in best or _is_better(bias, best[bias.moment]):
            best[bias.moment] = bias
    lacks = dict.fromkeys(each for each in found if isinstance(each, Lack) and each.subject not in best)
    return Kept(traces[:count], list(best.values()), list(lacks), [*notes, *told, *cut])


def _numbered(traces: Iterable[Traces]) -> Iterator[Traces]:
    counts = Counter[tuple[str, str, str]]()
    for each in traces:
        counts[key := (each.deck, each.instance, each.kind)] += 1
        yield replace(each, number=counts[key])


def _is_better(later: Bias, first: Bias) -> bool:
    """The first stands, unless a later one has more of the circuit, is a true `op`, or is its rerun in finer steps."""
    if (later.deck, later.instance) == (first.deck + _FINE, first.instance):
        return True
    return (len(later.transistors), later.time is None) > (len(first.transistors), first.time is None)
