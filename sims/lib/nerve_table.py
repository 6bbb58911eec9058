"""A table of numbers from a CSV or NumPy file, as instruments, spreadsheets and scripts save them."""

import csv
import re
import unicodedata
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from tokenize import TokenError

import numpy as np

from ranvier.flow.errors import InputError
from ranvier.flow.files import read_text
from ranvier.flow.sim.waves import Vector
from ranvier.sims.lib.nerve_header import TIME, read_header
from ranvier.sims.lib.nerve_units import hint_in

_MAX_BYTES, _MAX_LINES, _MAX_VALUES = 100_000_000, 2_000_000, 20_000_000
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "inf", "-inf")


@dataclass(frozen=True)
class Table:
    """`names` are empty without a header. A missing value is NaN. `lines` has each row's line, in a text file.

    `unread` says, for a column, why its first cell that is no number could not be read. `notes` are the titles and
    comments, by their places.
    """

    path: Path
    names: tuple[str, ...]
    values: Vector
    lines: tuple[int, ...] = ()
    rate: float | None = None  # samples a second, if the file says
    unread: dict[int, str] = field(default_factory=dict)
    step: float | None = None  # s between samples, if a title says
    notes: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def place(self, row: int) -> str:
        return f"{self.path}:{self.lines[row]}" if self.lines else f"{self.path}: sample {row + 1}"

    def column(self, index: int) -> str:
        return f"column '{self.names[index]}'" if self.names and self.names[index] else f"column {index + 1}"


def read_table(path: Path) -> Table:
    if path.suffix.lower() in (".xls", ".xlsx", ".ods", ".mat", ".h5", ".edf"):
        raise InputError(f"{path}: {path.suffix} files are not read. Save the recording as CSV, .npy or .npz.")
    return _from_numpy(path) if path.suffix.lower() in (".npy", ".npz") else _from_text(path)


def _from_text(path: Path) -> Table:
    text = read_text(path, max_bytes=_MAX_BYTES)
    if text.count("\n") > _MAX_LINES or max(map(text.count, "\t;|,")) > _MAX_VALUES:
        raise InputError(f"{path}: has more than the limit of {_MAX_LINES:,} lines or {_MAX_VALUES:,} values. Cut it.")
    lines = unicodedata.normalize("NFKC", text).replace("\x1a", "").split("\n")
    filled = [(number, line) for number, line in enumerate(lines, 1) if line.strip(' \t,;|"')]
    body = [line for _, line in filled if not line.lstrip().startswith(("#", "%"))]
    if not body:
        raise InputError(f"{path}: has no samples. Give one row to a sample, and one column to a channel.")
    delimiter = next((mark for mark in "\t;|," if mark in body[len(body) // 2].strip()), " ")
    above: dict[int, list[str]] = {}  # titles, then the header, then perhaps a row of units
    rows: dict[int, list[str]] = {}
    comments: dict[int, str] = {}
    for number, line in filled:
        comment = line.lstrip().startswith(("#", "%")) and not _SPREADSHEET_ERROR.match(line)
        cells = _cells(line.lstrip("#% ") if comment else line, delimiter, f"{path}:{number}")
        if not rows and (comment or not _is_sample(cells)):
            above[number] = cells
        elif comment:
            comments[number] = line
        else:
            rows[number] = cells
    if not rows:
        raise InputError(f"{path}: has no row of numbers. Give one row to a sample, with its time in seconds.")

    width = int(np.median([len(cells) for cells in rows.values()]))
    for number, cells in rows.items():
        if len(cells) < width or any(cells[width:]):
            raise InputError(f"{path}:{number}: has {len(cells)} values, and other rows have {width}. Correct it.")
    used = next((n for n in range(width, 0, -1) if any(cells[n - 1] for cells in rows.values())), width)
    header = read_header(above, width, used)
    names, notes = header.names, {f"{path}:{number}": line for number, line in (header.notes | comments).items()}
    # Spreadsheets leave empty columns, and pandas an unnamed one of row numbers.
    kept = [n for n in range(width) if (names and names[n]) or any(cells[n] for cells in rows.values())]
    if names and not names[0] and [cells[0] for cells in rows.values()] == [str(n) for n in range(len(rows))]:
        kept.remove(0)
    names = tuple(names[n] for n in kept) if names else ()
    values, unread = _numbers(path, {number: [cells[n] for n in kept] for number, cells in rows.items()})
    return Table(path, names, values, tuple(rows), unread=unread, step=header.step, notes=notes)


def _cells(line: str, delimiter: str, place: str) -> list[str]:
    line = re.sub(r" +(?=[(\[])", "", line.strip()) if delimiter == " " else line
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(f"{place}: is not CSV: {error}. Check that it is the right file.") from None
    return [cell.strip().replace("−", "-") for cell in cells]


def _is_sample(cells: list[str]) -> bool:
    """Whether half its cells are numbers, other than a header such as "time, 1, 2" or pandas's "0, 1, 2"."""
    given = [cell for cell in cells if cell.lower() not in _MISSING]
    numbers = [cell for cell in given if _NUMBER.fullmatch(cell)]
    if len(numbers) < 2:  # a sample with gaps, or a line such as "Sample rate, 30000"
        return len(cells) > 1 and bool(numbers) and numbers == given
    if given[0].endswith("=") or (not _NUMBER.fullmatch(given[0]) and TIME.fullmatch(given[0])):
        return False
    return 2 * len(numbers) >= len(given) and numbers != [str(n) for n in range(len(numbers))]


def _numbers(path: Path, rows: dict[int, list[str]]) -> tuple[Vector, dict[int, str]]:
    """A comma inside a number is a decimal mark, unless it could as well separate thousands."""
    numeric = [(number, cell) for number, cells in rows.items() for cell in cells if _NUMBER.fullmatch(cell)]
    commas, points = ([(number, cell) for number, cell in numeric if mark in cell] for mark in ",.")
    unread: dict[int, str] = {}
    if commas and (points or all(_GROUPED.fullmatch(cell) for _, cell in commas)):
        number, cell = commas[0]
        raise InputError(
            f"{path}:{number}: the comma in '{cell}' may mark decimals or thousands. Write decimals with a point, "
            "and no separator of thousands."
        )
    values = np.full((len(rows), len(next(iter(rows.values())))), np.nan)
    for row, (number, cells) in enumerate(rows.items()):
        for column, cell in enumerate(cells):
            if _NUMBER.fullmatch(cell):
                values[row, column] = float(cell.replace(",", "."))
            elif cell.lower() not in _MISSING:
                unread.setdefault(column, f"{path}:{number}: '{cell[:40]}' is not a plain number. Correct it.")
    return values, unread


def _from_numpy(path: Path) -> Table:
    """One array, its longer axis being time. An archive may add `time` in seconds, or `sample_rate` in Hz."""
    try:
        _check_size(path)
        loaded = np.load(path, allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            arrays = {"": loaded}
        else:
            with loaded:
                arrays = {name.lower(): np.asarray(loaded[name]) for name in loaded}
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}. Check the path.") from None
    except (ValueError, EOFError, MemoryError, TokenError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path}: is cut short, or no NumPy file of plain numbers. Save it again.") from None
    clock = next((name for name in arrays if TIME.fullmatch(name)), "")
    times = arrays.pop(clock).squeeze() if clock else None
    rate = next((arrays.pop(name).squeeze() for name in ("sample_rate", "rate", "fs") if name in arrays), None)
    tables = [name for name, array in arrays.items() if array.ndim == 2 or (array.ndim == 1 and array.dtype.names)]
    if len(tables) != 1:
        shapes = ", ".join(f"{name} {array.shape}".strip() for name, array in arrays.items()) or "nothing"
        raise InputError(f"{path}: holds {shapes}. Give one array of samples by channels.")
    table = arrays.pop(tables[0])
    for name in arrays:
        if hint_in(name, "V") or name in ("gain", "dt"):
            raise InputError(f"{path}: its array '{name}' may scale the samples. Apply it, and save volts and seconds.")
    names = table.dtype.names or ()
    columns = [table[name] for name in names] or list(table.T if len(table) >= table.shape[1] else table)
    if not names and (unit := hint_in(tables[0], "V")):  # data_uv
        names = (f"({unit})",) * len(columns)
    if times is not None and columns:
        if times.shape != columns[0].shape:
            raise InputError(f"{path}: has {times.size} times for {len(columns[0])} samples. Give one for each.")
        names, columns = (clock, *(names or [""] * len(columns))), [times, *columns]
    if not columns or any(column.dtype.kind not in "iuf" or column.ndim != 1 for column in columns):
        raise InputError(f"{path}: holds no real numbers, but {table.shape} of {table.dtype}. Save it as floats.")
    if rate is not None and not (rate.ndim == 0 and rate.dtype.kind in "iuf" and 0 < rate < np.inf):
        raise InputError(f"{path}: its sample rate is {str(rate)[:40]}. Give one positive number, in Hz.")
    unused = (f"{path}: {', '.join(arrays)} in it {'is' if len(arrays) == 1 else 'are'} not used.",) if arrays else ()
    values = np.column_stack(columns).astype(float)
    return Table(path, names, values, rate=None if rate is None else float(rate), warnings=unused)


def _check_size(path: Path) -> None:
    size = path.stat().st_size
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
    if size > _MAX_BYTES:
        raise InputError(f"{path}: holds more than the limit of {_MAX_BYTES:,} bytes. Cut the recording.")
