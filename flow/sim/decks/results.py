"""The values in the log of a deck's run, and the reason for each that is missing."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ranvier.flow.errors import InputError
from ranvier.flow.sim.decks.measures import Measure, window_fault
from ranvier.flow.sim.decks.program import MARK, Program, Step, metric_name
from ranvier.flow.sim.ngspice import SimulationError, cause_in, warnings_in
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.expression import evaluate
from ranvier.flow.spice.library import Formula
from ranvier.flow.spice.scope import Scope

_MARKS = re.compile(rf"^{MARK} (\d+)(.*)\n?", re.MULTILINE)
_NUMBER = r"[-+]?(?:\d+\.?\d*(?:e[-+]?\d+)?|inf|nan)"
_PRINTED = re.compile(rf"= *({_NUMBER})(?:,({_NUMBER}))? *$", re.MULTILINE)
_MISSING = re.compile(r"vector (\S+) is not available|no such vector (?:as )?'?([^\s']*[^\s'.])")
_MEASUREMENTS = "Measurements for "
_SETTLED = "Transient op finished successfully"


@dataclass
class Results:
    """`readings` has every value of a metric, in order, and `failures` why one was not measured."""

    readings: dict[str, list[float]] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def read_results(program: Program, log: str, status: int, scope: Scope) -> Results:
    """A SimulationError says that no value can be trusted."""
    loading, *pieces = _MARKS.split(log)
    if cause := cause_in(loading) or (not pieces and "ngspice could not read the deck"):
        raise SimulationError(cause)
    reader, step = _Reader(scope), None
    reader.results.warnings += warnings_in(loading)
    for index, values, text in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        if step := program.steps[int(index)] if int(index) < len(program.steps) else None:
            reader.take(step, dict(zip(step.variables, values.split(), strict=False)), text)
    if step and (status or step.role != "quit"):
        raise SimulationError(f"{_place(step)}: ngspice ended here, with status {status}")
    results = reader.results
    for name in program.metrics.keys() - results.readings.keys() - results.failures.keys():
        results.failures[name] = "its line was never reached"
    results.warnings = list(dict.fromkeys(results.warnings))
    return results


class _Reader:
    def __init__(self, scope: Scope) -> None:
        self.results = Results()
        self._scope = scope
        self._void: dict[str, str] = {}  # names whose vectors hold no true value, and why
        self._outside: str | None = None  # the fault of the window that the next measurement has
        self._cards = ""  # what the .meas cards gave after the last analysis
        self._carded: set[Card] = set()  # those that ngspice had to measure
        self._measured: dict[str, float] = {}

    def take(self, step: Step, variables: dict[str, str], text: str) -> None:
        inherited = next((self._void[name] for name in sorted(step.reads) if name in self._void), None)
        if step.role == "analysis":
            self._analysis(step, text)
        elif step.role == "window":
            self._outside = _window(step.measures[0], text)
        elif step.role == "measure":
            (measure,), (outside, self._outside) = step.measures, (self._outside, None)
            value = step.fault or inherited or outside or self._measurement(measure, step, variables, text)
            self._void.pop(measure.name, None)
            if isinstance(value, str):
                self._void[measure.name] = inherited or f"it needs {measure.name}, which was not measured"
            else:
                self._measured[measure.name] = value
            self._note(step, variables, value)
        elif step.role == "value":
            if not self._repeats(step, value := inherited or _printed(text)):
                self._note(step, variables, value)
        elif step.role == "distortion":
            found = re.search(rf"THD: *({_NUMBER}) *%", text)
            self._note(step, variables, float(found[1]) / 100 if found else _fault(text) or "ngspice gave no THD")
        else:
            self._command(step, _fault(text), inherited)

    def _command(self, step: Step, fault: str | None, inherited: str | None) -> None:
        if fault and step.role == "change":
            raise SimulationError(f"{_place(step)}: '{step.card.text[:80]}' failed: {fault}")
        if fault and (step.card.keyword != "echo" or "no such variable" in fault):  # it may say anything
            self.results.warnings.append(f"{_place(step)}: '{step.card.text[:80]}' failed: {fault}.")
        if step.role == "let":
            self._void.pop(step.name, None)
            if cause := inherited or (fault and f"it needs {step.name}, and {fault}"):
                self._void[step.name] = cause

    def _analysis(self, step: Step, text: str) -> None:
        running, _, self._cards = text.partition(_MEASUREMENTS)
        self._measured, self._carded = {}, {measure.card for measure in step.measures}
        if _SETTLED in running and step.name in ("tran", "dc"):  # their later points do converge
            running = running.replace("Transient op started", "")
            self.results.warnings.append(
                f"{_place(step)}: the operating point does not converge, so the sweep starts from where a short "
                "transient ended. Add a .nodeset if its first point matters."
            )
        if cause := cause_in(running):
            raise SimulationError(f"{_place(step)}: {cause}")
        self.results.warnings += warnings_in(running)

    def _measurement(self, measure: Measure, step: Step, variables: dict[str, str], text: str) -> float | str:
        if not step.lines and measure.is_derived and ("insertnumber" in self._cards or step.card not in self._carded):
            return self._derived(measure)
        said = text if step.lines else self._cards
        name = r"\S+?" if step.lines else re.escape(measure.name)
        if not (found := re.search(rf"^{name} *= *({_NUMBER})(?: +at= *({_NUMBER}))?", said, re.MULTILINE)):
            own = text if step.lines else "\n".join(_lines_about(measure.name, said))
            if "no such vector as time" in own and measure.kind != "dc":
                return f"the last analysis was no {measure.kind}. Choose that one with setplot"
            if "no such vector as time" in own:
                return "its sweep cannot be told before the run. Write its dc, and any setplot, without a variable"
            why = "its condition is never met" if "out of interval" in own else _fault(own)
            return why or "ngspice gave no value"
        return float(found[1]) if math.isfinite(float(found[1])) else f"ngspice gave {found[1]}"

    def _derived(self, measure: Measure) -> float | str:
        """ngspice works a `param` card out once, and repeats that after every later run. Nor can it use a command's."""

        def parameter(name: str) -> float:
            return self._measured[name] if name in self._measured else self._scope.value(Formula(name, measure.card))

        try:
            return evaluate(measure.rest, parameter)
        except InputError as error:
            return str(error).rstrip(".")

    def _repeats(self, step: Step, value: float | str) -> bool:
        """Printing what was just measured is no second reading."""
        earlier = self.results.readings.get(step.name) if step.name in self._measured else None
        return bool(earlier and isinstance(value, float) and math.isclose(value, earlier[-1], rel_tol=1e-6))

    def _note(self, step: Step, variables: dict[str, str], value: float | str) -> None:
        if not step.name:
            return
        name = metric_name(step.name, variables)
        if isinstance(value, str):
            self.results.failures.setdefault(name, f"{value} ({_place(step)})")
        else:
            self.results.readings.setdefault(name, []).append(value)


def _window(measure: Measure, text: str) -> str | None:
    numbers = [float(real) for real, _ in _PRINTED.findall(text)]
    if len(numbers) != len(measure.bounds) + 6:
        return f"its window cannot be found in the sweep: {_fault(text) or 'a bound is no number'}"
    return window_fault(measure, numbers)


def _printed(text: str) -> float | str:
    if fault := _fault(text):
        return fault
    if not (found := _PRINTED.search(text)):
        return "it is a vector, and not one number"
    real, imaginary = float(found[1]), float(found[2] or 0)
    if not math.isfinite(real + imaginary):
        return f"ngspice gave {found[1]}"
    return real if abs(imaginary) <= 1e-9 * abs(real) else "it is complex: take its mag(), real() or ph()"


def _fault(text: str) -> str | None:
    if missing := _MISSING.search(text):
        return f"there is no vector {missing[1] or missing[2]}"
    cause = cause_in(text)
    return cause and re.sub(r"^ngspice stopped: (error\W*)?", "", cause, flags=re.IGNORECASE)


def _lines_about(name: str, text: str) -> Iterator[str]:
    """ngspice gives the reason just before the card that failed."""
    lines = [line for line in text.splitlines() if line.strip()]
    for index, line in enumerate(lines):
        if re.match(rf"\s*\.?meas\w* \w+ {re.escape(name)} ", line):
            yield from lines[max(index - 2, 0) : index]


def _place(step: Step) -> str:
    return f"{step.card.path.name}:{step.card.line}"
