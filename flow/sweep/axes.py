"""Reading `--over KEY=A,B,C`, in which any item may be a range."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import combinations

from ranvier.flow.errors import InputError
from ranvier.flow.units import UNITLESS, parse

MOST_POINTS = 10_000
_QUANTITY = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?)\s*(\D.*)?")
_PREFIX = re.compile(r"(?i:meg)|[afpnuµμmkKGT]?")
_COUNT = re.compile(r"(lin|log)\s*([0-9]{1,9})")
_TOKEN = re.compile(r"""(?<![^\s:,\[{])(?:"[^"]*"|'[^']*')|.""", re.DOTALL)
_RANGES = "Write FROM:TO:STEP, as in 2um:8um:0.5um, or give a number of values, as in 1pF:100pF:log9 or 0:1:lin5."


@dataclass(frozen=True)
class Axis:
    """A key of the spec, and its values as a spec would write them."""

    key: str
    values: tuple[str, ...]
    is_logarithmic: bool = False

    @property
    def is_of_the_bench(self) -> bool:
        """Whether it leaves the circuit as it is."""
        return self.key.partition(".")[0] in ("bench", "bench_params", "conditions", "limits")

    @property
    def numbers(self) -> dict[str, float]:
        """Each value without its prefix, so in metres for a length. It is empty unless they are all quantities."""
        found = {text: number for text in self.values if (number := number_in(text)) is not None}
        return found if len(found) == len(self.values) else {}


def number_in(text: str) -> float | None:
    with suppress(ValueError):
        return parse(text, UNITLESS)
    return None


def is_like(text: str, other: str) -> bool:
    """Whether both are quantities of one kind."""
    with suppress(ValueError):
        if written := _QUANTITY.fullmatch(other):
            return _in_unit(text, written[2] or "").is_finite()
    return False


def read_axes(over: Sequence[str], overrides: Sequence[str] = ()) -> list[Axis]:
    """Or else an InputError with the problems of them all."""
    axes, problems = [], []
    for option in over:
        try:
            axes.append(_axis(option))
        except ValueError as error:
            problems.append(f"--over {option}: {error}")
    for first, second in combinations(axes, 2):
        if _is_under(first.key, second.key) or _is_under(second.key, first.key):
            problems.append(f"--over {second.key}: changes the same key as --over {first.key}. Keep one.")
    problems += [
        f"--set {override}: would be replaced by --over {axis.key}. Keep one."
        for override in overrides
        for axis in axes
        if _is_under(override.partition("=")[0].strip(), axis.key)
    ]
    if not over:
        problems.append("there is nothing to sweep. Add a key and its values, as in --over params.w=2um,4um,8um.")
    if (count := math.prod(len(axis.values) for axis in axes)) > MOST_POINTS:
        problems.append(f"--over: gives {count:,} points, and the limit is {MOST_POINTS:,}. Take fewer values.")
    if problems:
        raise InputError("\n".join(problems))
    return axes


def _is_under(key: str, outer: str) -> bool:
    return f"{key}.".startswith(f"{outer}.")


def _axis(option: str) -> Axis:
    key, _, text = (part.strip() for part in option.partition("="))
    if not text or not all(key.split(".")):
        raise ValueError("needs a key and its values. Write it like --over params.w=2um,4um,8um.")
    if key == "name":
        raise ValueError("cannot be swept, since the results of all the points go to one folder.")
    values, is_logarithmic = [], False
    for item in _items(text):
        if not item:
            raise ValueError("has an empty value. Remove the comma, or write null to leave the key out.")
        is_range = re.match(r"[-+]?\.?[0-9]", item) and re.search(r":|\.\.[-+.0-9]", item) and ".py:" not in item
        values += _range(item) if is_range else [item]
        is_logarithmic |= bool(is_range and "log" in item)
    return Axis(key, tuple(dict.fromkeys(values)), is_logarithmic)


def _items(text: str) -> Iterator[str]:
    """A comma in brackets or quotes belongs to its value."""
    item, depth = "", 0
    for token in _TOKEN.findall(text):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and not depth:
            yield item.strip()
            item = ""
        else:
            item += token
    yield item.strip()


def _range(text: str) -> list[str]:
    """In the first unit that it names. Decimals keep 0.1 + 0.2 at 0.3."""
    *ends, last = (part.strip() for part in text.split(":"))
    counted = _COUNT.fullmatch(last)
    parts = ends if counted else [*ends, last]
    found = [match for part in parts if (match := _QUANTITY.fullmatch(part))]
    if len(ends) != 2 or len(found) < len(parts) or ".." in text:
        raise ValueError(f"'{text}' is not a range. {_RANGES}")
    unit = next((match[2] for match in found if match[2]), "")
    start, stop, *step = (_in_unit(part, unit) for part in parts)
    if start == stop:
        raise ValueError(f"'{text}' ends where it starts. Give two different ends, or the one value.")
    numbers = _spaced(start, stop, counted[1], int(counted[2])) if counted else _stepped(start, stop, abs(step[0]))
    return [_written(number) + unit for number in numbers]


def _in_unit(text: str, unit: str) -> Decimal:
    """A bare number beside a unit could be meant in that unit or in SI, unless it is 0."""
    written, one = _QUANTITY.fullmatch(text), number_in(f"1{unit}")
    if written and ((written[2] or "") == unit or not Decimal(written[1])):
        return Decimal(written[1])
    if written and written[2] and one:
        has_symbol = not (_PREFIX.fullmatch(unit) and _PREFIX.fullmatch(written[2]))
        with suppress(ValueError):
            return Decimal(f"{parse(text, unit) if has_symbol else parse(text, UNITLESS) / one:.12g}")
    raise ValueError(f"'{text}' cannot be read in {unit}. Write the whole range in one unit.")


def _stepped(start: Decimal, stop: Decimal, step: Decimal) -> list[Decimal]:
    if not 0 < step <= abs(stop - start):
        raise ValueError(f"has a step that is 0, or longer than its range. {_RANGES}")
    count = _checked(int(abs(stop - start) / step) + 1)
    return [start + n * step.copy_sign(stop - start) for n in range(count)]


def _spaced(start: Decimal, stop: Decimal, kind: str, count: int) -> list[Decimal]:
    """Between the ends, values are rounded to as few figures as keep them evenly apart."""
    if _checked(count) < 2:
        raise ValueError("needs two values or more, since both ends are among them.")
    if kind == "log" and start * stop <= 0:
        raise ValueError("is logarithmic, so its ends must lie on one side of 0.")
    shares = (Decimal(n) / (count - 1) for n in range(1, count - 1))
    if kind == "log":
        digits = max(3, 2 - (abs((stop / start).ln()) / (count - 1)).adjusted())
        inner = [Decimal(f"{start * (stop / start) ** share:.{digits - 1}e}") for share in shares]
    else:
        places = max(0, 2 - (abs(stop - start) / (count - 1)).adjusted())
        inner = [Decimal(f"{start + (stop - start) * share:.{places}f}") for share in shares]
    return [start, *inner, stop]


def _checked(count: int) -> int:
    if count > MOST_POINTS:
        raise ValueError(f"has more than the limit of {MOST_POINTS:,} values. Take fewer.")
    return count


def _written(number: Decimal) -> str:
    number = number.normalize() + 0  # which drops the sign of a zero
    return f"{number.normalize():{'f' if -4 <= number.adjusted() < 9 else 'e'}}"
