"""A user's multi-channel recording as a stimulus."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import show
from ranvier.sims.lib.nerve import Stimulus
from ranvier.sims.lib.nerve_header import TIME
from ranvier.sims.lib.nerve_table import Table, read_table
from ranvier.sims.lib.nerve_units import hint_in, scale_in, without_unit

_FEWEST = 4  # samples, for a cubic
_GAP, _UNEVEN = 1.5, 0.01  # of the usual step


@dataclass(frozen=True)
class Recording:
    """`times` start at 0, and `volts` has a row for each channel. `warnings` say what was made of odd input."""

    times: Vector
    volts: Vector
    warnings: tuple[str, ...]

    def stimulus(self) -> Stimulus:
        """A cubic spline through the samples. The first and the last hold outside them."""
        from scipy.interpolate import CubicSpline

        splines = [CubicSpline(self.times, channel) for channel in self.volts]
        return Stimulus(lambda k, times: splines[k](np.clip(times, 0, self.times[-1])))


def read_recording(
    path: Path, channels: int, *, sample_rate: float | None = None, columns: Sequence[str] = ()
) -> Recording:
    """Read CSV, .npy or .npz. `columns` picks the channels in order, by their names or by their numbers from 1.

    Time is the column of that name. Without one it comes from `sample_rate`, or else from the first column.
    """
    table = read_table(path)
    if len(table.values) < _FEWEST:
        raise InputError(f"{path}: has only {len(table.values)} samples. Give at least {_FEWEST}.")
    rate = sample_rate or table.rate
    if not rate and table.step and not any(map(TIME.fullmatch, table.names)) and not _rises(table.values[:, 0]):
        rate = 1 / table.step
    clock = _time_column(table, rate)
    picked = _picked(table, clock, channels, columns)
    used = picked if clock is None else [clock, *picked]
    for index in sorted(table.unread.keys() & set(used)):
        raise InputError(table.unread[index])
    for row, index in np.argwhere(~np.isfinite(table.values[:, used]))[:1]:
        raise InputError(f"{table.place(row)}: has a gap: no value in {table.column(used[index])}. Fill it, or cut it.")

    warnings = list(table.warnings)
    if clock is None:
        assert rate
        times = np.arange(len(table.values)) / rate
    else:
        times = (table.values[:, clock] - table.values[0, clock]) * _seconds(table, clock)
        warnings += _check_steps(table, times)
    found = (len(times) - 1) / times[-1]
    for stated in filter(None, (sample_rate, table.rate)):
        if abs(found / stated - 1) > _UNEVEN:
            raise InputError(
                f"{path}: its samples come at {show(found, 'Hz')}, but sample_rate is {show(stated, 'Hz')}. Keep one."
            )
    if table.step and abs(found * table.step - 1) > _UNEVEN:
        warnings.append(
            f"{path}: its samples are taken at {show(found, 'Hz')}, not its title's {show(1 / table.step, 'Hz')}."
        )
    volts = table.values[:, picked].T * np.array(_volts(table, picked))[:, None]
    if flat := [table.column(index) for index, channel in zip(picked, volts, strict=True) if not np.ptp(channel)]:
        warnings.append(f"{path}: nothing changes in {', '.join(flat)}.")
    if not columns and (order := _numbers_in(table, picked)) != sorted(order):
        names = ", ".join(without_unit(table.names[index]) for index in picked)
        warnings.append(f"{path}: the channels are taken in the file's order: {names}. 'columns' sets another.")
    return Recording(times, volts, tuple(warnings))


def _time_column(table: Table, rate: float | None) -> int | None:
    named = [index for index, name in enumerate(table.names) if TIME.fullmatch(name)]
    if len(named) > 1:
        raise InputError(f"{table.path}: {' and '.join(map(table.column, named))} both hold time. Keep one.")
    if named:
        return named[0]
    if not rate and 0 in table.unread:
        raise InputError(table.unread[0])
    steps = np.diff(table.values[:, 0])
    if not rate and not _rises(table.values[:, 0]):
        raise InputError(f"{table.path}: {table.column(0)} is not a rising time. Add such a column, or sample_rate.")
    if rate and (steps > 0).all() and np.ptp(steps) < steps.mean() / 2:
        raise InputError(
            f"{table.path}: {table.column(0)} rises like a time, yet a sample rate is given. Remove one of them, "
            "or name that column 'time'."
        )
    return None if rate else 0


def _rises(column: Vector) -> bool:
    return bool(np.mean(np.diff(column) > 0) >= 0.75)


def _picked(table: Table, clock: int | None, channels: int, columns: Sequence[str]) -> list[int]:
    remarks = [index for index in table.unread if np.isnan(table.values[:, index]).all()]
    signals = [index for index in range(table.values.shape[1]) if index not in (clock, *remarks)]
    known = {str(number): index for number, index in enumerate(signals, 1)}
    for index in reversed(signals) if table.names else ():
        known |= dict.fromkeys((table.names[index], without_unit(table.names[index])), index)
    for name in columns:
        if name not in known:
            raise InputError(f"{table.path}: has no channel '{name}'. {suggest(name, filter(None, known))}")
        if table.names.count(name) > 1:
            raise InputError(f"{table.path}: has several columns called '{name}'. Rename them, or pick by number.")
    picked = [known[name] for name in columns] or signals
    if len(picked) != channels:
        beside = "" if clock is None else f" beside the time in {table.column(clock)}"
        given = f"'columns' picks {len(picked)} channels" if columns else f"has {len(picked)} channels{beside}"
        remedy = f"Pick {channels} with 'columns'" if len(signals) >= channels else "Give more"
        raise InputError(f"{table.path}: {given}, and the circuit has {channels}. {remedy}, or change params.channels.")
    return picked


def _numbers_in(table: Table, picked: list[int]) -> list[int]:
    return [int(found[0]) for index in picked if table.names and (found := re.search(r"\d+", table.names[index]))]


def _seconds(table: Table, clock: int) -> float:
    """The unit of the times. Where their column has none, a title that gives the step between samples decides."""
    if scale := _named_scale(table, clock, "s"):
        return scale
    if table.step and (step := float(np.median(np.diff(table.values[:, clock])))) > 0:
        for scale in (1, 1e-3, 1e-6):
            if abs(step * scale / table.step - 1) <= _UNEVEN:
                return scale
        raise InputError(
            f"{table.path}: {table.column(clock)} steps by {step:g}, and the title says {show(table.step, 's')}. "
            "Put the unit in that column's name, like 'time (ms)'."
        )
    _refuse_hints(table, clock, "s")
    return 1


def _volts(table: Table, picked: list[int]) -> list[float]:
    names = [table.names[index] for index in picked] if table.names else []
    scales = {index: _named_scale(table, index, "V", names if len(names) > 1 else ()) for index in picked}
    for index in (index for index, scale in scales.items() if scale is None):
        for other in (other for other, scale in scales.items() if scale not in (None, 1)):
            raise InputError(
                f"{table.path}: {table.column(other)} has a unit, and {table.column(index)} has none. Add it."
            )
        _refuse_hints(table, index, "V")
    return [scales[index] or 1 for index in picked]


def _named_scale(table: Table, index: int, base: str, beside: Sequence[str] = ()) -> float | None:
    try:
        return scale_in(table.names[index], base, beside) if table.names else None
    except ValueError as unit:
        raise InputError(
            f"{table.path}: {table.column(index)} looks as if it is in '{unit}'. Give it in {base}, m{base} or "
            f"u{base}, and end its name with that unit in brackets."
        ) from None


def _refuse_hints(table: Table, index: int, base: str) -> None:
    for place, line in table.notes.items():
        if word := hint_in(line, base):
            raise InputError(
                f"{place}: says '{word}', and {table.column(index)} has no unit. End each column's name with its "
                f"unit in brackets, like 'name (m{base})'."
            )


def _check_steps(table: Table, times: Vector) -> list[str]:
    steps = np.diff(times)
    usual = float(np.median(steps))
    for row in np.flatnonzero(steps <= 0)[:1]:
        raise InputError(
            f"{table.place(row + 1)}: time {'goes back' if steps[row] else 'stands still'}. Sort the rows, "
            "remove repeats, and write times with enough digits."
        )
    for row in np.flatnonzero(steps > _GAP * usual)[:1]:
        raise InputError(
            f"{table.place(row + 1)}: has a gap of {show(steps[row], 's')}, where the usual step is "
            f"{show(usual, 's')}. Fill it, or cut the recording there."
        )
    if np.abs(steps - usual).max() <= _UNEVEN * usual:
        return []
    spread = f"{show(steps.min(), 's')} to {show(steps.max(), 's')}"
    return [f"{table.path}: has uneven time steps, from {spread}. Each sample is used at its own time."]
