"""The points of a sweep, each loaded as a spec before any work starts."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import product
from pathlib import Path
from typing import Any

from ranvier.flow.errors import InputError
from ranvier.flow.intake import NetlistParams
from ranvier.flow.reads import digest_of
from ranvier.flow.spec import Spec, SpecError, load_spec
from ranvier.flow.spec.document import Document
from ranvier.flow.spec.extending import find_spec
from ranvier.flow.spec.spec import KEYS, LAYOUT_KEYS
from ranvier.flow.sweep.axes import Axis, is_like
from ranvier.flow.units import parse
from ranvier.flow.verdict.ranges import ConditionRanges

_HELD = 100  # specs in memory. The others are loaded again in their turn
_TOLD = 12  # problems of a sweep that cannot start
_SUPPLY = "conditions.supply"


@dataclass
class Planned:
    """`overrides` give this point to `ranvier run`. `refusal` is why no spec has these values."""

    values: Mapping[str, str]
    overrides: tuple[str, ...]
    refusal: Sequence[str] = ()
    spec: Spec | None = None

    def refuse(self, error: InputError) -> None:
        """In the words of the command that was given."""
        text = str(error)
        for key, value in self.values.items():
            text = text.replace(f"--set {key}={value}: ", f"--over {key}={value}: ")
        self.refusal = text.splitlines()


class Plan:
    """Every combination of the axes' values, with the last axis changing fastest."""

    def __init__(self, spec: str | Path, axes: Sequence[Axis], overrides: Sequence[str], drawn: bool) -> None:
        self._document, self._overrides, self._drawn = Document(find_spec(spec), overrides), overrides, drawn
        self._spec = spec
        self.axes, self.reads = axes, {str(path): digest_of(path) for path in self._document.files}
        if problems := [f"--over {axis.key}: {problem}" for axis in axes if (problem := self._wrong_key(axis))]:
            raise SpecError(problems)
        grid = ({a.key: v for a, v in zip(axes, each, strict=True)} for each in product(*(a.values for a in axes)))
        self.points = [Planned(values, (*overrides, *self._changes(values))) for values in grid]

    def check(self, progress: Callable[[str], None]) -> Spec:
        """A value that the design cannot have fails its points. A mistake stops the sweep. Gives the first spec."""
        held: list[Spec] = []
        for number, point in enumerate(self.points):
            progress(f"checking the points; {number} of {len(self.points)} done")
            try:
                spec = self.load(point)
            except InputError as error:
                point.refuse(error)
            else:
                if len(held) < _HELD:
                    held.append(spec)
                    point.spec = spec
        if mistaken := list(self._mistaken()) if held else self.points:
            raise refusal_of(mistaken)
        return held[0]

    def by_layout(self) -> list[Planned]:
        """Those that differ only in their benches come together."""
        shaping = [axis for axis in self.axes if not axis.is_of_the_bench]
        return sorted(self.points, key=lambda point: [axis.values.index(point.values[axis.key]) for axis in shaping])

    def load(self, point: Planned) -> Spec:
        spec, point.spec = point.spec, None
        return spec or load_spec(self._spec, point.overrides, drawn=self._drawn)

    def causes(self, point: Planned) -> list[str]:
        """Of its refusal, for a place where its values are shown already."""
        places = (f"{self._document.path}: --over {key}={value}: " for key, value in point.values.items())
        known = "|".join(map(re.escape, places))
        return [f"refused: {re.sub(known, '', problem)}" for problem in point.refusal]

    def _mistaken(self) -> Iterator[Planned]:
        """A point for each value that is always refused, and is unlike the others: a word, or in another unit."""
        for axis in self.axes:
            taken = {point.values[axis.key] for point in self.points if not point.refusal}
            for value in (value for value in axis.values if value not in taken):
                if not any(is_like(value, other) for other in taken):
                    yield next(point for point in self.points if point.values[axis.key] == value)

    def _changes(self, values: Mapping[str, str]) -> Iterator[str]:
        """A netlist's supplies follow the highest in proportion, as they do at a corner."""
        supplies = self._document.data.get("supplies")
        with suppress(ValueError, AttributeError):  # the loader says what is wrong with them
            if _SUPPLY in values and supplies and not any(key.startswith("supplies") for key in values):
                volts = {port: parse(text, "V") for port, text in supplies.items()}
                wanted, highest = parse(values[_SUPPLY], "V"), max(volts.values())
                yield from (f"supplies.{port}={wanted * v / highest:.12g}V" for port, v in volts.items() if v > 0)
        yield from (f"{key}={value}" for key, value in values.items())

    def _wrong_key(self, axis: Axis) -> str | None:
        """What lies under a known key is for the loader to judge."""
        first = axis.key.partition(".")[0]
        if first in LAYOUT_KEYS and not self._drawn:
            return "changes only the layout, which --to schematic does not make. Leave one of the two out."
        if first in KEYS:
            return None
        nearest = self._nearest(axis)
        remedy = "Give its whole path, as in params.w, bench_params.load or conditions.temperatures."
        return "is not a known key. " + (f"Did you mean '{nearest}'?" if nearest else remedy)

    def _nearest(self, axis: Axis) -> str | None:
        """Most often the start of its path is missing or misspelt."""
        first, dot, rest = axis.key.partition(".")
        known = [f"conditions.{name}" for name in ConditionRanges.model_fields]
        with suppress(InputError):
            spec = load_spec(self._document.path, self._overrides, drawn=self._drawn)
            known += [f"bench_params.{name}" for use in spec.benches for name in use.keys]
            if not isinstance(params := spec.design.params, NetlistParams):
                known += _paths("params", params.model_dump())
            else:  # only its reader knows a netlist's parameters
                load_spec(spec.document.path, [*self._overrides, f"params.{axis.key}={axis.values[0]}"], drawn=False)
                return f"params.{axis.key}"
        if ending := [path for path in known if path.endswith(f".{axis.key}")]:
            return min(ending, key=len)
        if dot and (close := get_close_matches(first, KEYS, n=1)):
            return f"{close[0]}.{rest}"
        tails = {path.partition(".")[2]: path for path in known} | {key: key for key in KEYS}
        near = *get_close_matches(axis.key, tails, n=1), *(tail for tail in tails if tail.startswith(axis.key))
        return tails[near[0]] if near else None


def refusal_of(points: Sequence[Planned]) -> SpecError:
    """What is said of several points is said once."""
    problems: dict[str, str] = {}
    for problem in (problem for point in points for problem in point.refusal):
        problems.setdefault(re.sub(r"--over .*?: ", "", problem, count=1), problem)
    more = [f"and {len(problems) - _TOLD} more."] * (len(problems) > _TOLD)
    return SpecError([*list(problems.values())[:_TOLD], *more])


def _paths(outer: str, values: Any) -> Iterator[str]:
    for name, value in values.items() if isinstance(values, dict) else ():
        yield f"{outer}.{name}"
        yield from _paths(f"{outer}.{name}", value)
