"""Reading what a spec asks to see inside the circuit: `probes`, `operating_points` and `probed_benches`."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.netlist import Netlist
from ranvier.flow.probes.request import DC, Moment, Names, Request
from ranvier.flow.spec.benches import BenchUse
from ranvier.flow.spec.document import Document, Key
from ranvier.flow.tech import Technology

PROBE_KEYS = PROBES, POINTS, BENCHES = "probes", "operating_points", "probed_benches"
MOST_PROBES, MOST_MOMENTS = 50, 16
_SWITCH = {"true": DC, "yes": DC, "false": None, "no": None}
_TEXTS: dict[str, Any] = {
    "type": ["string", "number", "boolean", "array", "null"],
    "items": {"type": ["string", "number"]},
}
PROBE_SCHEMA = {
    PROBES: _TEXTS | {"description": "Waveforms to keep, such as x1/tail, i(vdd) or gm(x1/XM1)"},
    POINTS: {
        "description": "When to take the transistors' operating points: dc, a clock's net, or a time",
        "anyOf": [
            _TEXTS,
            {"type": "object", "properties": {"at": _TEXTS, "devices": _TEXTS}, "additionalProperties": False},
        ],
    },
    BENCHES: _TEXTS | {"description": "The benches that give waveforms and operating points. Default: all"},
}
T = TypeVar("T")


def read_probes(
    document: Document, schematic: Netlist, benches: Sequence[BenchUse] | None, tech: Technology
) -> Request | None:
    """None if the spec asks for nothing."""
    if not any(document.data.get(key) for key in PROBE_KEYS):
        return None
    names, simulating = Names(schematic, tech), [use.bench.name for use in benches or () if not use.geometric]

    def bench(name: str) -> str:
        if benches and name not in simulating:
            raise InputError(f"'{name}' is no bench of this spec that simulates. {suggest(name, simulating)}")
        return name

    probes = _each(document, (PROBES,), document.data.get(PROBES), names.probe, MOST_PROBES)
    moments, transistors = _operating_points(document, names)
    chosen = _each(document, (BENCHES,), document.data.get(BENCHES), bench)
    if not (probes or moments):
        if chosen:
            document.warn((BENCHES,), f"is not used, since there are no {PROBES} or {POINTS}.")
        return None
    if benches and not simulating:
        document.refuse((PROBES if probes else POINTS,), "no bench of this spec simulates. Name one under 'bench'.")
    return Request(probes, moments, transistors, chosen)


def _operating_points(document: Document, names: Names) -> tuple[tuple[Moment, ...], tuple[str, ...]]:
    written, key, paths = document.data.get(POINTS), Key((POINTS,)), None
    if isinstance(written, dict):
        for other in written.keys() - {"at", "devices"}:
            document.refuse((POINTS, other), f"is not a known key. {suggest(other, ('at', 'devices'))}")
        key, paths = (POINTS, "at"), written.get("devices")
        written = written.get("at") or DC
    written = _SWITCH.get(written.lower(), written) if isinstance(written, str) else written
    if not (moments := _each(document, key, written, names.moment, MOST_MOMENTS)):
        return (), ()
    blocks = _each(document, (POINTS, "devices"), paths, lambda path: tuple(names.transistors(path)))
    transistors = [name for block in blocks for name in block] or names.transistors()
    if not transistors:
        document.refuse((POINTS,), "the design has none of the foundry's MOS transistors. Use 'probes'.")
    if not paths and (others := names.unlisted()):
        listed = ", ".join(others[:5]) + " and others" * (len(others) > 5)
        document.warn((POINTS,), f"only the foundry's MOS transistors have them, which leaves out {listed}.")
    return moments, tuple(dict.fromkeys(transistors))


def _each(document: Document, key: Key, written: Any, read: Callable[[str], T], most: int = 0) -> tuple[T, ...]:
    """Of one value or a list of them, each once."""
    found: dict[T, None] = {}
    for place, text in _entries(key, written):
        try:
            if not (text and isinstance(text, str)):
                raise InputError("must be a name, or a list of names. Put quotes round one that has ': ' or brackets.")
            found[read(text)] = None
        except InputError as error:
            document.refuse(place, str(error))
    if most and len(found) > most:
        document.refuse(key, f"has {len(found)} entries, and the limit is {most}. Keep fewer.")
    return tuple(found)


def _entries(key: Key, written: Any) -> Iterator[tuple[Key, Any]]:
    """In a list on one line, YAML cuts `v(a,b)` at its comma. The halves are joined again."""
    if not isinstance(written, list):
        yield from [(key, written)] * (written is not None)
        return
    waiting = list(enumerate(written))[::-1]
    while waiting:
        n, text = waiting.pop()
        after = waiting[-1][1] if waiting else None
        if isinstance(text, str) and isinstance(after, str) and text.count("(") > text.count(")") and "(" not in after:
            waiting[-1] = n, f"{text},{after}"
        else:
            yield (*key, n), text
