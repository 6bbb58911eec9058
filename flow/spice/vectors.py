"""What an expression of ngspice's control language gives, as far as that can be told without running it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from ranvier.flow.units import UNITLESS

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?[a-z]*(?![\w.#])"
_NAME = r"""(?:[\w.]*@[^\s\[\]]+\[\w+\]|"[^"]*"|(?:\{[^{}]*\}|\$&?|[^\s%()\[\]^+*,/|&<>~=!?:'-])+)"""
_TOKEN = re.compile(rf"\s*(?:(?P<number>{_NUMBER})|(?P<name>{_NAME})|(?P<mark>\*\*|&&|\|\||[<>=!]=|<>|\S))")
_STRENGTHS = {"?": 1, ":": 1, "+": 3, "-": 3, "*": 4, "/": 4, "%": 4, "^": 5, "**": 5}
_STRENGTHS |= dict.fromkeys(("gt", "lt", "ge", "le", "eq", "ne", "and", "or", "<", ">", "<=", ">=", "<>", "=="), 2)
_STRENGTHS |= dict.fromkeys(("=", "!=", "&", "|", "&&", "||"), 2)
_MAX_NESTING = 100

_NODES = {"v": "V", "vm": "V", "vr": "V", "vi": "V", "vdb": "dB", "vp": "rad", "vg": "s", "i": "A"}
_TO_ONE = ("mean", "vecmax", "vecmin", "maximum", "minimum", "stddev", "length")
_TO_MANY = ("vector", "unitvec", "cvector", "fft", "ifft", "interpolate")
_SAME_UNIT: tuple[str, ...] = (
    "mean",
    "vecmax",
    "vecmin",
    "maximum",
    "minimum",
    "stddev",
    "abs",
    "mag",
    "magnitude",
    "real",
    "imag",
)
_SAME_UNIT += ("re", "im", "avg", "max", "min", "par")
_PHASES = ("ph", "cph", "phase", "cphase")
_CONSTANTS = ("pi", "e", "kelvin", "echarge", "boltz", "planck")
_PRODUCTS = {("V", "A"): "W", ("A", "ohm"): "V", ("V", "S"): "A", ("A", "s"): "C", ("W", "s"): "J", ("V", "F"): "C"}
_QUOTIENTS = {("V", "A"): "ohm", ("A", "V"): "S", ("V", "V"): "V/V", ("V", "s"): "V/s", ("V", "ohm"): "A"}
_DEVICE_UNITS = {"gm": "S", "gds": "S", "gmbs": "S", "id": "A", "i": "A", "p": "W", "ic": "A", "ib": "A"}
_DEVICE_UNITS |= dict.fromkeys(("vth", "vgs", "vds", "vbs", "vdsat", "vbe", "vbc"), "V")
_SWEPT = {"time": "s", "frequency": "Hz"}


class Unreadable(ValueError):
    """The text is no expression that ngspice could read."""


@dataclass(frozen=True)
class Value:
    """`reads` are the measured and computed names in it. A bare number has the unit None, and suits any other."""

    is_scalar: bool
    unit: str | None = UNITLESS
    reads: frozenset[str] = frozenset()
    has_current: bool = False  # of a source, with SPICE's sign
    is_one: bool = False


@dataclass(frozen=True, eq=False)
class Plot:
    """What one analysis left. `numbers` are those that `all` stands for, where they can be told."""

    kind: str
    is_one_point: bool
    numbers: str = ""
    swept: str = ""  # by a DC analysis: a source, a resistor or temp


class Vectors:
    """The names that a control block has defined so far, and its plots. `spellings` gives a variable's values."""

    def __init__(self, spellings: Callable[[str], Iterable[str]]) -> None:
        self.defined: dict[str, Value] = {}
        self.plot = Plot("const", True)
        self.plots: list[Plot] = []
        self.aliases: dict[str, Plot] = {}  # as after `set first = $curplot`
        self._spellings = spellings
        self.is_response = False  # as after `ac`, whose voltages are mostly gains
        self.saved: set[str] = set()  # device quantities that are kept along a sweep
        self.phase = "rad"
        self.is_squared = False  # noise is, under `set sqrnoise`
        self.noise = {"inoise_total": "V", "onoise_total": "V"}

    def ran(self, analysis: str) -> None:
        kind, *words = analysis.lower().split()
        output, source = (*re.findall(r"\w+\s*\([^)]*\)|\S+", " ".join(words)), "", "")[:2]
        is_one_step = words[:2] == ["lin", "1"] or (kind == "dc" and len(words) == 4 and words[1] == words[2])
        self.plots.append(Plot(kind, kind == "op" or is_one_step, swept=output if kind == "dc" else ""))
        if kind == "tf":
            port = f"output_impedance_at_{output}" if output[:1] == "v" else f"{output[2:-1]}#output_impedance"
            self.plots[-1] = Plot(kind, True, f'transfer_function "{port}" {source}#input_impedance')
        if kind == "noise":
            self.noise["inoise_total"] = "A" if source[:1] == "i" else "V"
            self.plots.append(Plot(kind, False, "inoise_total onoise_total"))
        self.plot = self.plots[-1]

    def choose(self, name: str) -> None:
        """As `setplot` does."""
        self.plot = self._plot(name)
        if name in ("previous", "next") and self.plot in self.plots:
            index = self.plots.index(self.plot) + (1 if name == "next" else -1)
            self.plot = self.plots[min(max(index, 0), len(self.plots) - 1)]
        self.is_response = self.plot.kind == "ac"

    def values(self, text: str) -> list[tuple[str, Value]]:
        """Each expression of a list, as `print` takes it: with nothing between them but spaces."""
        parser, found = _Parser(text.lower(), self), []
        while parser.tokens:
            if not parser.take(","):
                start = parser.tokens[-1].start()
                value = parser.expression(0, 0)
                found.append((text[start : parser.end].strip(), value))
        return found

    def value(self, text: str) -> Value:
        """Of one expression. One that cannot be read is left to ngspice."""
        try:
            return self.values(text)[0][1]
        except (Unreadable, IndexError):
            return Value(False, reads=frozenset(re.findall(r"\w+", text.lower())) & self.defined.keys())

    def named(self, name: str) -> Value:
        if name.startswith("$&"):
            return replace(self.named(name[2:]), is_scalar=True)
        if "$" in name and all(re.fullmatch(f"[-+]?{_NUMBER}", each.lower()) for each in self._spellings(name)):
            return Value(True, None)
        plot, bare = _split_plot(name.strip('"'))
        if bare in self.defined:
            return replace(self.defined[bare], reads=frozenset([bare]))
        if bare in _CONSTANTS:
            return Value(True, None)
        if bare.startswith("@"):
            quantity = bare.rstrip("]").rpartition("[")[2]
            unit = "F" if re.fullmatch(r"c[gdsb]{2}", quantity) else _DEVICE_UNITS.get(quantity, UNITLESS)
            return Value(self.is_single(plot) or bare not in self.saved, unit, has_current=quantity in ("i", "p"))
        if re.match(r"[io]noise.total", bare):
            return Value(True, UNITLESS if self.is_squared else self.noise[f"{bare[0]}noise_total"])
        if re.fullmatch(r"output_impedance_at_.*|.*#(in|out)put_impedance", bare):
            return Value(True)
        if bare.endswith("#branch"):
            return Value(self.is_single(plot), "A", has_current=True)
        is_plain = re.fullmatch(r"[\w.]+", bare) and bare not in ("all", "allv", "alli")
        return Value(bool(is_plain or "#" in bare) and self.is_single(plot), _SWEPT.get(bare, UNITLESS))

    def is_single(self, plot: str) -> bool:
        return self._plot(plot).is_one_point

    def _plot(self, name: str) -> Plot:
        if "$" in name or name in ("", "previous", "next"):
            return self.aliases.get(name.strip("{$}"), self.plot)
        kind = name.rstrip("0123456789")
        alike = [plot for plot in self.plots if plot.kind == kind]
        index = int(name[len(kind) :] or 0) - 1
        return alike[index] if index in range(len(alike)) else Plot(kind, kind in ("op", "tf", "const"))


def _split_plot(name: str) -> tuple[str, str]:
    found = re.fullmatch(r"((?:op|tf|ac|dc|tran|noise|sp|spec|const|unknown)\d*|\{?\$\w+\}?)\.(.+)", name)
    return (found[1], found[2]) if found else ("", name)


class _Parser:
    def __init__(self, text: str, known: Vectors) -> None:
        self.tokens = list(_TOKEN.finditer(text.rstrip()))[::-1]
        self.end = 0
        self._known = known

    def take(self, *marks: str) -> bool:
        if found := bool(self.tokens) and self.tokens[-1][0].strip() in marks:
            self._next()
        return found

    def expression(self, weakest: int, depth: int) -> Value:
        if depth > _MAX_NESTING:
            raise Unreadable(f"it is nested deeper than the limit of {_MAX_NESTING}")
        value = self._operand(depth)
        while self.tokens and _STRENGTHS.get(operator := self.tokens[-1][0].strip(), 0) > weakest:
            self._next()
            value = _combined(value, operator, self.expression(_STRENGTHS[operator], depth + 1))
        return value

    def _next(self) -> re.Match[str]:
        if not self.tokens:
            raise Unreadable("it ends too soon")
        self.end = self.tokens[-1].end()
        return self.tokens.pop()

    def _operand(self, depth: int) -> Value:
        if self.take("-", "+", "~", "!", "not"):
            return self.expression(4, depth + 1)
        if self.take("("):
            value = self._arguments(")", depth)[0]
        elif (token := self._next())["number"]:
            value = Value(True, None, is_one=token["number"] in ("1", "1.0"))
        elif not token["name"]:
            raise Unreadable(f"'{token[0].strip()}' stands where a name or a number should")
        elif self.tokens and self.tokens[-1][0] == "(":
            value = self._call(token["name"], depth)
        else:
            value = self._known.named(token["name"])
        while self.take("["):
            indices = self._arguments("]", depth)
            value = replace(value, is_scalar=len(indices) == 1, reads=value.reads | indices[0].reads)
        return value

    def _arguments(self, closing: str, depth: int) -> list[Value]:
        found = [self.expression(0, depth + 1)]
        while self.take(","):
            found.append(self.expression(0, depth + 1))
        if not self.take(closing):
            raise Unreadable(f"a '{closing}' is missing")
        return found

    def _call(self, name: str, depth: int) -> Value:
        self._next()
        plot, function = _split_plot(name)
        if function in _NODES:
            inside = []
            while not self.take(")"):
                inside.append(self._next()[0].strip())
            unit = self._known.phase if function == "vp" else _NODES[function]
            if unit == "V" and (plot.startswith("ac") if plot else self._known.is_response):
                unit = UNITLESS
            if re.fullmatch("[io]noise_total", node := "".join(inside)):
                return self._known.named(node)
            if node in self._known.defined and function != "i":
                return replace(self._known.named(node), unit=unit)
            return Value(self._known.is_single(plot or _split_plot(node)[0]), unit, has_current=function == "i")
        first, *others = self._arguments(")", depth)
        for other in others:
            first = _combined(first, "+", other)
        is_scalar = function in _TO_ONE or (first.is_scalar and function not in _TO_MANY)
        changed = "dB" if function == "db" else self._known.phase if function in _PHASES else UNITLESS
        return Value(is_scalar, first.unit if function in _SAME_UNIT else changed, first.reads, first.has_current)


def _combined(a: Value, operator: str, b: Value) -> Value:
    """A factor may turn hertz into megahertz, so any but 1 leaves the unit unknown."""
    unit: str | None = UNITLESS
    if a.unit is None and b.unit is None:
        unit = None
    elif operator in "+-" and len({a.unit, b.unit} - {None}) == 1:
        unit = a.unit or b.unit
    elif operator == "*":
        pair = str(a.unit), str(b.unit)
        unit = b.unit if a.is_one else a.unit if b.is_one else _PRODUCTS.get(pair, _PRODUCTS.get(pair[::-1], UNITLESS))
    elif operator == "/" and a.is_one:
        unit = {"s": "Hz", "Hz": "s", "S": "ohm", "ohm": "S"}.get(str(b.unit), UNITLESS)
    elif operator == "/":
        unit = _QUOTIENTS.get((str(a.unit), str(b.unit)), UNITLESS)
    return Value(a.is_scalar and b.is_scalar, unit, a.reads | b.reads, a.has_current or b.has_current)
