"""What `--improve` found and did, as a person reads it."""

from collections.abc import Iterator

from ranvier.flow.causes import KINDS, REMAINDER
from ranvier.flow.cli.columns import columns
from ranvier.flow.pipeline import Results
from ranvier.flow.units import show
from ranvier.flow.verdict.improvement import Improvement

_NAMED = 8  # nets


def improvement_lines(results: Results, record: Improvement) -> Iterator[str]:
    first, kept = record.layouts[0], record.layouts[record.kept]
    yield f"  Improving: {record.summary}."
    if record.causes:
        yield from ("", *_shifts(results, record), "")
    if record.kept and first.area and kept.area:
        heaviest = sorted(kept.weights, key=lambda net: -kept.weights[net])
        weights = ", ".join(f"{net} {kept.weights[net]:g}" for net in heaviest[:_NAMED])
        yield f"  Weights: {weights}" + f", and {len(heaviest) - _NAMED} more" * (len(heaviest) > _NAMED)
        yield f"  The area went from {show(first.area, 'um2')} to {show(kept.area, 'um2')}."
    for number, attempt in enumerate(record.layouts, 1):
        if attempt.fault:
            yield f"  Layout {number} was set aside: {attempt.fault}"
    yield f"  To get this layout again, or to tape it out, use {results.folder / record.spec}"


def _shifts(results: Results, record: Improvement) -> list[str]:
    """The worst metric comes first."""
    first, kept, rows = record.layouts[0], record.layouts[record.kept], []
    kinds = [kind for kind in (*KINDS, REMAINDER) if any(parts.get(kind) for parts in record.causes.values())]
    for name in sorted(record.causes, key=lambda name: -first.shifts[name]):
        metric, parts = results.metrics[name], record.causes[name]
        shift = sum(parts.values())
        shares = (
            "?" if kind not in parts else f"{round(100 * parts[kind] / shift)}%" if shift else "-" for kind in kinds
        )
        shifts = shift, shift + kept.values[name] - first.values[name]
        rows.append((name, *("+" * (each > 0) + show(each, metric.unit, 3) for each in shifts), *shares))
    return columns(rows, "<" + ">" * (len(kinds) + 2), ("shift of", "at first", "now", *kinds))
