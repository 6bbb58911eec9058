"""One measurement, as a .meas card or a meas command has it: its unit, and the part of the sweep that it needs."""

import re
from dataclasses import dataclass, replace

from ranvier.flow.errors import suggest
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.vectors import Value, Vectors
from ranvier.flow.units import UNITLESS, is_scaled

KINDS = ("tran", "ac", "dc", "sp")
_FORM = re.compile(r"(\w+)\s+(\S+?)\s+(\w+)\b\s*=?\s*(.*)")
_BOUND = re.compile(r"\b(from|to|at|td)\s*=\s*(\{[^}]*\}|'[^']*'|\S+)")
_UNIT = re.compile(r"[$;]\s*unit\s*[:=]?\s*(\S+)", re.IGNORECASE)
_PLACES = ("when", "trig", "max_at", "min_at")
LEVELS = ("find", "max", "min", "avg", "rms", "pp")
_FUNCTIONS = (*_PLACES, *LEVELS, "integ", "integral", "deriv", "derivative", "delay", "targ", "param", "expr")


@dataclass(frozen=True)
class Measure:
    """`tran top max v(out)` has the kind `tran`, the name `top`, the function `max` and the rest `v(out)`."""

    card: Card
    kind: str
    name: str
    function: str
    rest: str

    @classmethod
    def of(cls, card: Card, text: str) -> "Measure":
        if not (parts := _FORM.fullmatch(text.lower().strip())) or parts[1] not in KINDS:
            raise card.error("is no measurement of tran, ac or dc. Write it like 'meas ac gain max vdb(out)'.")
        if parts[3] not in _FUNCTIONS:
            raise card.error(f"ngspice measures no '{parts[3]}'. {suggest(parts[3], _FUNCTIONS)}")
        return cls(card, *parts.groups())

    @property
    def is_derived(self) -> bool:
        return self.function in ("param", "expr")

    @property
    def bounds(self) -> list[tuple[str, str]]:
        return [] if self.is_derived else _BOUND.findall(self.rest)

    def window(self, sweep: str) -> tuple[str, ...]:
        """Commands that print what `window_fault` needs."""
        points, ends = f'real("{sweep}")', dict(self.bounds)
        sides = [f"{points} {test} ({ends[end]})" for end, test in (("from", "ge"), ("to", "le")) if end in ends]
        if len(sides) == 2:  # a DC sweep may run downwards
            sides = [f"({points} - ({ends['from']})) * ({points} - ({ends['to']})) le 0"]
        facts = [f"{function}({points})" for function in ("vecmin", "vecmax", "length")]
        steps = f"{points}[1,length({points})-1] - {points}[0,length({points})-2]" if sweep == "time" else "0"
        facts += [
            f"{points}[0]",
            f"vecmax({steps})",
            f"mean({''.join(sides) or 1})",
            *(f"real({text})" for _, text in self.bounds),
        ]
        return tuple(f"print {fact}" for fact in facts)

    def value(self, known: Vectors, swept: str) -> Value:
        """`swept` is the unit of the sweep."""
        plain = self.rest.translate({ord("{"): "(", ord("}"): ")", ord("'"): " "})
        first = known.value(plain if self.is_derived else re.split(r"\s+(?:when\b|\w+\s*=)", plain)[0])
        names = frozenset(re.findall(r"(?<![\w.(])[a-z_]\w*(?![\w(])", self.rest)) & known.defined.keys()
        if self.function in _PLACES:
            return Value(True, swept, names)
        charge = self.function.startswith("integ") and (first.unit, swept) == ("A", "s")
        unit = first.unit if self.is_derived or self.function in LEVELS else "C" if charge else UNITLESS
        return replace(first, is_scalar=True, unit=unit, reads=first.reads | names)


def with_dependents(chosen: list[Measure], every: list[Measure]) -> list[Measure]:
    """A card's value is not at hand in a command, so what is derived from both kinds takes all its parts along."""
    if not chosen or not any(measure.is_derived for measure in every):
        return chosen
    return every


def with_stated_unit(value: Value, card: Card) -> Value:
    """A comment such as `$ unit: V/V` at the end of a line settles it."""
    if not (said := _UNIT.search(card.comment)):
        return value
    if is_scaled(said[1]):
        remedy = "Write it with no prefix, or 'fraction' for a share of 1. Limits may have prefixes and %."
        raise card.error(f"ngspice measures in plain units, and not in {said[1]}. {remedy}")
    return replace(value, unit="" if said[1] == "fraction" else said[1])


def window_fault(measure: Measure, facts: list[float]) -> str:
    """ngspice answers 0 for a window that the sweep never reaches, and cuts short one that it reaches in part.

    `facts` are what `Measure.window` prints. Their `share` is that of the sweep's points between `from` and `to`.
    """
    start, end, points, first, longest_step, share, *bounds = facts
    steps = max(points - 1, 1)  # a sweep may stop up to one step short of what it was asked for
    low, high = start - (end - start) / steps, end + (end - start) / steps
    if measure.kind == "tran":
        low, high = start * 0.999 - longest_step, end * 1.001
    elif measure.kind != "dc":
        low, high = start * 0.999, end * max(1.001, (end / start) ** (1 / steps) if start else 1)
    for (word, _), bound in zip(measure.bounds, bounds, strict=True):
        from_the_start = word == "td" or (word == "from" and bound == 0 and measure.kind in ("ac", "sp"))
        if bound > high + 1e-6 * (high - end) or (bound < low - 1e-6 * (start - low) and not from_the_start):
            return f"{word}={bound:g} lies outside the sweep, which ran from {start:g} to {end:g}"
    if measure.function in ("when", "find", "trig"):
        return ""
    ends = {word: bound for (word, _), bound in zip(measure.bounds, bounds, strict=True)}
    if measure.kind != "dc" and ends.get("from", start) > ends.get("to", end):
        return "its window ends before it starts"
    if not share:
        return "no point of the sweep lies in its window"
    if round(share * points) == 1 and measure.function == "pp":
        return "only one point of the sweep lies in its window"
    if first > start and measure.function.startswith("integ"):
        return "ngspice cannot integrate over part of a sweep that runs downwards"
    return ""
