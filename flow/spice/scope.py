"""The values of parameters inside one instance of a subcircuit."""

from collections.abc import Callable
from dataclasses import dataclass

from ranvier.flow.spice.expression import ExpressionError, NoSuchParameter, evaluate
from ranvier.flow.spice.library import Formula
from ranvier.flow.spice.problems import UndefinedParameter

MAX_CHAIN = 60  # parameters or functions, each defined by the next
MAX_CALLS = 10_000  # of the netlist's own functions, for one value


@dataclass
class _Effort:
    depth: int = 0
    calls: int = 0


class Scope:
    """A name means what the instance was given, or else the subcircuit's own value, or else the caller's.

    Values are worked out when they are first needed, so a bench's parameters cannot get in the way.
    """

    def __init__(
        self,
        caller: "Scope | None",
        params: dict[str, Formula],
        functions: dict[str, Formula] | None = None,
        given: dict[str, Formula] | None = None,
    ) -> None:
        self._caller = caller
        self._params, self._given = params, given or {}
        self._values: dict[str, float] = {}
        self._busy: set[str] = set()
        self._effort: _Effort = caller._effort if caller else _Effort()
        self._functions: dict[str, Formula] = caller._functions if caller else {}
        if functions:
            self._functions = self._functions | functions

    def value(self, formula: Formula, siblings: dict[str, Formula] | None = None) -> float:
        """`siblings` are the other parameters of the same card, which xschem's symbols refer to."""
        scope = Scope(self, {n: f for n, f in siblings.items() if not self._knows(n)}) if siblings else self
        effort = self._effort
        effort.depth += 1
        try:
            if effort.depth > MAX_CHAIN:
                raise RecursionError
            functions = {name: scope._callable(function) for name, function in self._functions.items()}
            return evaluate(formula.text, scope._lookup, functions)
        except NoSuchParameter as error:
            raise UndefinedParameter(formula.card.path, formula.card.line, *error.args) from None
        except ExpressionError as error:
            raise formula.card.error(str(error)) from None
        except RecursionError:
            problem = f"parameters or functions are recursive, or nested deeper than the limit of {MAX_CHAIN}."
            raise formula.card.error(problem) from None
        finally:
            effort.depth -= 1
            effort.calls *= effort.depth > 0

    def _knows(self, name: str) -> bool:
        here = name in self._values or name in self._given or name in self._params
        return here or (self._caller is not None and self._caller._knows(name))

    def _lookup(self, name: str) -> float:
        if name in self._values:
            return self._values[name]
        formula = self._given.get(name) or self._params.get(name)
        if formula is None or name in self._busy:  # w={w*2} means the caller's w
            if self._caller and self._caller._knows(name):
                return self._caller._lookup(name)
            if formula is None:
                raise KeyError(name)
            raise formula.card.error(f"the parameter '{name}' is recursive: it is defined by itself.")
        self._busy.add(name)
        try:
            if self._caller and name in self._given:
                self._values[name] = self._caller.value(formula, self._given)
            else:
                self._values[name] = self.value(formula)
        finally:
            self._busy.remove(name)
        return self._values[name]

    def _callable(self, function: Formula) -> Callable[..., float]:
        def call(*values: float) -> float:
            if len(values) != len(function.arguments):
                raise TypeError
            self._effort.calls += 1
            if self._effort.calls > MAX_CALLS:
                raise function.card.error(f"one value needs more than the limit of {MAX_CALLS:,} function calls.")
            inner = Scope(self, {})
            inner._values = dict(zip(function.arguments, values, strict=True))
            return inner.value(function)

        return call
