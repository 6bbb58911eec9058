"""SPICE numbers and arithmetic, as ngspice and HSPICE read them."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from functools import lru_cache

from ranvier.flow.errors import InputError, suggest

Lookup = Callable[[str], float]
Functions = Mapping[str, Callable[..., float]]
_Formula = Callable[[Lookup, Functions], float]

MAX_NESTING = 40

_SCALES = {"t": 12, "g": 9, "meg": 6, "k": 3, "m": -3, "u": -6, "µ": -6, "μ": -6, "n": -9, "p": -12, "f": -15, "a": -18}
_NUMBER = r"([0-9]+\.?[0-9]*|\.[0-9]+)(?:e([-+]?[0-9]{1,4}))?(meg|mil|[tgkmuµμnpfa])?[a-zω]*"
_TOKEN = re.compile(rf"""\s*(?:{_NUMBER}|(?P<name>[a-z_][\w.]*)|(?P<mark>\*\*|&&|\|\||[=!<>]=|<>|\S))""")

_BINARY: dict[str, tuple[int, Callable[[float, float], float]]] = {
    "||": (1, lambda a, b: bool(a or b)),
    "&&": (2, lambda a, b: bool(a and b)),
    "==": (3, operator.eq),
    "!=": (3, operator.ne),
    "<>": (3, operator.ne),
    "<": (4, operator.lt),
    ">": (4, operator.gt),
    "<=": (4, operator.le),
    ">=": (4, operator.ge),
    "+": (5, operator.add),
    "-": (5, operator.sub),
    "*": (6, operator.mul),
    "/": (6, operator.truediv),
    "%": (6, math.fmod),
    "**": (8, math.pow),
    "^": (8, math.pow),
}
_SIGN = 7  # binds less than a power: -2**2 is -4
_UNARY: dict[str, Callable[[float], float]] = {"-": operator.neg, "+": operator.pos, "!": operator.not_}


def _nominal(value: float, *spread: float) -> float:
    return value


_FUNCTIONS: Functions = {
    **{name: getattr(math, name) for name in ("sqrt", "exp", "log10", "pow", "floor", "ceil")},
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")},
    **dict.fromkeys(("agauss", "gauss", "aunif", "unif"), _nominal),
    "abs": math.fabs,
    "min": lambda a, *others: min(a, *others),
    "max": lambda a, *others: max(a, *others),
    "ln": lambda x: math.log(x),
    "log": lambda x: math.log(x),
    "int": math.trunc,
    "nint": lambda x: round(x),
    "round": lambda x: round(x),
    "sgn": lambda x: (x > 0) - (x < 0),
    "pwr": lambda x, y: math.pow(abs(x), y),
    "ternary_fcn": lambda test, a, b: a if test else b,
}


class ExpressionError(InputError):
    """An expression has no value. The caller adds the file and line."""


class NoSuchParameter(ExpressionError):
    """Its arguments are the words for the parameter, and what is said of it."""

    def __str__(self) -> str:
        return " ".join(self.args)


def evaluate(text: str, lookup: Lookup, functions: Functions | None = None) -> float:
    """The value of `0.15u`, `{w*2}` or `'int((nf+1)/2)'`. Random functions give their nominal value.

    `lookup` gets each name in lower case, and raises KeyError for one that it does not know.
    """
    try:
        value = _parse(text)(lookup, functions or {})
    except ZeroDivisionError:
        raise ExpressionError(f"{_quoted(text)} divides by zero.") from None
    except (OverflowError, ValueError):
        value = math.nan
    if not math.isfinite(value):
        raise ExpressionError(f"{_quoted(text)} has no finite value.")
    return value


def constant(text: str) -> float:
    """The value of an expression that names no parameter."""
    return evaluate(text, dict[str, float]().__getitem__)


def names_in(text: str) -> set[str]:
    """The parameters that an expression reads, in lower case."""
    tokens = list(_TOKEN.finditer(text.lower()))
    marks = [token["mark"] for token in tokens[1:]]
    return {token["name"] for token, then in zip(tokens, [*marks, None], strict=False) if token["name"] and then != "("}


def _quoted(text: str) -> str:
    text = text.strip("'")
    return f"'{text[:80]}{'…' if len(text) > 80 else ''}'"


@lru_cache(maxsize=8192)
def _parse(text: str) -> _Formula:
    parser = _Parser(text)
    formula = parser.choice(0)
    parser.expect(None)
    return formula


class _Parser:
    """Precedence climbing, from text to a function."""

    def __init__(self, text: str) -> None:
        self._text = text
        plain = text.lower().translate({ord("{"): "(", ord("}"): ")", ord("'"): " ", ord('"'): " "})
        self._tokens = list(_TOKEN.finditer(plain.strip()))[::-1]

    def choice(self, depth: int) -> _Formula:
        test = self._operation(0, depth)
        if not self._take("?"):
            return test
        a = self.choice(depth + 1)
        self.expect(":")
        b = self.choice(depth + 1)
        return lambda *scope: (a if test(*scope) else b)(*scope)

    def expect(self, mark: str | None) -> None:
        if not (self._take(mark) if mark else not self._tokens):
            raise self._error(f"'{mark}'" if mark else "an operator")

    def _operation(self, weakest: int, depth: int) -> _Formula:
        if depth > MAX_NESTING:
            raise ExpressionError(f"{_quoted(self._text)} is nested deeper than the limit of {MAX_NESTING}.")
        first, steps = self._operand(depth), []
        while self._tokens and (binary := _BINARY.get(self._tokens[-1]["mark"])) and binary[0] > weakest:
            self._tokens.pop()
            steps.append((binary[1], self._operation(binary[0], depth + 1)))

        def run(lookup: Lookup, functions: Functions) -> float:
            value = first(lookup, functions)
            for apply, operand in steps:
                value = float(apply(value, operand(lookup, functions)))
            return value

        return run if steps else first

    def _operand(self, depth: int) -> _Formula:
        if self._take("("):
            inner = self.choice(depth + 1)
            self.expect(")")
            return inner
        if not self._tokens or self._tokens[-1]["mark"] not in (None, *_UNARY):
            raise self._error("a number or a name")
        token = self._tokens.pop()
        if token["mark"]:
            apply, operand = _UNARY[token["mark"]], self._operation(_SIGN, depth + 1)
            return lambda *scope: float(apply(operand(*scope)))
        if token["name"]:
            return self._call(token["name"], depth) if self._take("(") else _parameter(token["name"])
        digits, exponent, scale = token.group(1, 2, 3)
        value = float(f"{digits}e{int(exponent or 0) + _SCALES.get(scale, 0)}") * (25.4e-6 if scale == "mil" else 1)
        return lambda *scope: value

    def _call(self, name: str, depth: int) -> _Formula:
        arguments = [self.choice(depth + 1)]
        while self._take(","):
            arguments.append(self.choice(depth + 1))
        self.expect(")")

        def run(lookup: Lookup, functions: Functions) -> float:
            if not (function := functions.get(name) or _FUNCTIONS.get(name)):
                raise ExpressionError(f"there is no function '{name}'. {suggest(name, [*_FUNCTIONS, *functions])}")
            values = [argument(lookup, functions) for argument in arguments]
            try:
                return float(function(*values))
            except TypeError:
                raise ExpressionError(f"the function {name} cannot take {len(values)} argument(s).") from None

        return run

    def _take(self, mark: str) -> bool:
        if found := bool(self._tokens) and self._tokens[-1]["mark"] == mark:
            self._tokens.pop()
        return found

    def _error(self, wanted: str) -> ExpressionError:
        where = f"before '{self._tokens[-1][0].strip()}'" if self._tokens else "at its end"
        return ExpressionError(f"{_quoted(self._text)} is no expression: it needs {wanted} {where}.")


def _parameter(name: str) -> _Formula:
    def run(lookup: Lookup, functions: Functions) -> float:
        try:
            return float(lookup(name))
        except KeyError:
            raise NoSuchParameter(f"the parameter '{name}'", "is not defined. Define it with .param.") from None

    return run
