"""What stands above a recording's first sample: titles, names, units, and an instrument's settings."""

import re
from dataclasses import dataclass

from ranvier.sims.lib.nerve_units import scale_of

TIME = re.compile(r"(t|time|times|timestamp|seconds?)(\W.*|_.*)?", re.IGNORECASE)  # the name of such a column

_VALUE = r"[\s:=,;]+(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)[\s,;]*([^\W\d_]*)[\s,;]*"
_INTERVAL = re.compile(rf"(?:sampl\w+[ _])?interval{_VALUE}", re.IGNORECASE)
_RATE = re.compile(rf"(?:sampl\w+[ _]?(?:rate|frequency)|fs)(?: \(hz\))?{_VALUE}", re.IGNORECASE)
_HERTZ = {"": 1, "hz": 1, "khz": 1e3}
_NAMES_KEY = re.compile(r"(channel ?)?(title|name)s? ?[=:]", re.IGNORECASE)
_UNITS_KEY = re.compile(r"units? ?(name)? ?[=:]?", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """`names` have their units, and are empty without a header. `notes` are the other lines, by their numbers."""

    names: tuple[str, ...]
    step: float | None  # s between samples, if a line says
    notes: dict[int, str]


def read_header(above: dict[int, list[str]], width: int, used: int) -> Header:
    """The rows of samples have `width` cells, and none has a value beyond the first `used`."""
    lines = {number: " ".join(filter(None, cells)) for number, cells in above.items()}
    steps = {number: step for number, line in lines.items() if (step := _step(line))}
    rows = {number: _row(cells, width, used) for number, cells in above.items() if number not in steps}
    keyed = {number: above[number][0] for number in rows if above[number] and above[number][0].endswith(("=", ":"))}
    full = [number for number, row in rows.items() if number not in keyed and sum(map(bool, row)) > width / 2]

    names = next(
        (number for number, key in keyed.items() if _NAMES_KEY.fullmatch(key) and all(rows[number][1:used])), None
    )
    units = next((n for n in rows if above[n] and _UNITS_KEY.fullmatch(above[n][0]) and all(rows[n][1:used])), None)
    full = [number for number in full if number != units]
    if units is None and len(full) > 1:
        units = next((number for number in full[1:] if _are_units(rows[number])), None)
        units = full[-1] if units is None and TIME.fullmatch(rows[full[-2]][0]) else units
        full = [number for number in full if units is None or number < units]
    names = next((n for n in reversed(full) if TIME.fullmatch(rows[n][0])), names or (full[-1] if full else None))

    pairs = zip(rows[names] if names else [""] * width, rows[units] if units else [""] * width, strict=True)
    titled = tuple(_with_unit(name, unit.strip("()[]-")) for name, unit in pairs)
    notes = {number: line for number, line in lines.items() if number not in (names, units, *steps)}
    return Header(titled if names or units else (), next(iter(steps.values()), None), notes)


def _row(cells: list[str], width: int, used: int) -> list[str]:
    """LabChart starts a row with a key such as `UnitName=`. It stands above the times, if there are any."""
    if cells and (cells[0].endswith(("=", ":")) or _UNITS_KEY.fullmatch(cells[0])):
        cells = cells[1:] if sum(map(bool, cells)) > used else ["", *cells[1:]]
    return (cells + [""] * width)[:width]


def _are_units(row: list[str]) -> bool:
    return any(scale_of(cell.strip("()[]"), base) for cell in row for base in "sV")


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})".strip() if unit and f"({unit})" not in name else name


def _step(line: str) -> float | None:
    if not (found := _INTERVAL.fullmatch(line) or _RATE.fullmatch(line)):
        return None
    value = float(found[1].replace(",", "."))
    if found.re is _INTERVAL:
        return value * (scale_of(found[2], "s") or 0) or None
    hertz = value * _HERTZ.get(found[2].lower(), 0)
    return 1 / hertz if hertz else None
