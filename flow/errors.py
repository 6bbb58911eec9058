"""The ways a run can stop, each with its exit status."""

import difflib
import os
import traceback
from collections.abc import Iterable, Sequence
from pathlib import Path


class RanvierError(Exception):
    """An error whose message is all that the user needs to see."""

    exit_status = 3


class DesignError(RanvierError):
    """The input was understood, but the design fails: a net cannot be routed, a simulation aborts."""

    exit_status = 1


class InputError(RanvierError):
    """The input is wrong. The message names the place, the cause and the remedy."""

    exit_status = 2


class LineError(InputError):
    """One at a line of a file. `subject` is what it is about, such as an element, and `problem` is said of that."""

    def __init__(self, path: Path, line: int, subject: str, problem: str) -> None:
        super().__init__(path, line, subject, problem)
        self.path, self.line, self.subject, self.problem = path, line, subject, problem

    def __str__(self) -> str:
        return " ".join(filter(None, (f"{self.path}:{self.line}:", self.subject, self.problem)))


class InputErrors(InputError):
    """Several that were found together, one to a line."""

    def __init__(self, errors: Sequence[InputError]) -> None:
        super().__init__(errors)
        self.errors = tuple(errors)

    def __str__(self) -> str:
        return "\n".join(map(str, self.errors))


class ParameterError(InputError):
    """A generator or bench cannot use a value. The flow adds the parameter's place in the spec."""

    def __init__(self, parameter: str, problem: str) -> None:
        super().__init__(parameter, problem)
        self.parameter = parameter
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.parameter}: {self.problem}"


class ParameterErrors(ParameterError):
    """Several that were found together. It reads as the first."""

    def __init__(self, errors: Sequence[ParameterError]) -> None:
        super().__init__(errors[0].parameter, errors[0].problem)
        self.errors = tuple(errors)


class OutputError(InputError):
    """A result cannot be written. The fault lies with the place, and says nothing of the design."""


class ToolError(RanvierError):
    """A tool is missing or broke."""

    exit_status = 3


def unforeseen(error: BaseException) -> str:
    """One line for an exception that no input should cause. With RANVIER_DEBUG set, its traceback follows."""
    said = " ".join(str(error).split()).rstrip(".")
    if isinstance(error, ImportError | MemoryError | OSError):
        return f"{type(error).__name__}: {said}. Check free memory and disk, and run 'ranvier doctor'."
    if os.environ.get("RANVIER_DEBUG"):
        return "".join(traceback.format_exception(error))
    place = "".join(f" at {at.filename}:{at.lineno}" for at in traceback.extract_tb(error.__traceback__)[-1:])
    return f"Ranvier has a bug: {type(error).__name__}{place}: {said}. Please report it; RANVIER_DEBUG=1 shows more."


def without_deck(failure: str) -> str:
    """For a simulation whose deck is not in the output folder."""
    return failure.partition(" To reproduce it")[0]


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else the choices."""
    names = sorted(known)
    if close := difflib.get_close_matches(word, names, n=1):
        return f"Did you mean '{close[0]}'?"
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:20])}{', …' if len(names) > 20 else ''}."
