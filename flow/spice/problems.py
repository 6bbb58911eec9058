"""A netlist's problems, gathered so that one message can name them all."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ranvier.flow.errors import InputError, InputErrors, LineError, ParameterError, ParameterErrors

MOST_LINES = 100  # of one message
MOST_ALIKE = 50  # places that one line lists
_MOST_KEPT = 5000  # A file with more is no netlist, and searching on would take long


class Undefined(LineError):
    """A line uses a name that nothing defines."""


class UndefinedParameter(Undefined):
    """Its subject is the parameter."""


class FollowOn(ParameterError):
    """A key names something that is refused already, so nothing can be said of it."""


class Problems:
    """If `lacks_definitions`, a file or a .param could not be read, and the names that it would define are excused."""

    def __init__(self) -> None:
        self._found: dict[str, InputError] = {}
        self.lacks_definitions = False

    def __bool__(self) -> bool:
        return bool(self._found)

    def has(self, key: str) -> bool:
        """Whether this key of the spec has one."""
        return any(isinstance(error, ParameterError) and error.parameter == key for error in self._found.values())

    def add(self, error: InputError) -> None:
        for each in error.errors if isinstance(error, InputErrors | ParameterErrors) else (error,):
            is_excused = self.lacks_definitions and isinstance(each, Undefined)
            if not (isinstance(each, FollowOn) or is_excused):
                self._found.setdefault(str(each), each)

    @contextmanager
    def noting(self) -> Iterator[None]:
        """Note a refusal, and carry on after the block."""
        try:
            yield
        except InputError as error:
            if len(self._found) >= _MOST_KEPT:
                raise
            self.add(error)

    @contextmanager
    def together(self) -> Iterator[None]:
        """Raise all that was noted when the block ends, or when a refusal cuts it short."""
        try:
            yield
        except InputError as error:
            self.add(error)
            if not self:
                raise
        except Exception:
            if not self:  # else what is left of a faulty netlist was no circuit to work on
                raise
        found = list(self._found.values())
        if len(found) == 1:
            raise found[0] from None
        if found:
            keys = [error for error in found if isinstance(error, ParameterError)]
            lines = _grouped([error for error in found if not isinstance(error, ParameterError)])
            raise (InputErrors([*lines, *keys]) if lines else ParameterErrors(keys)) from None


def _grouped(errors: Sequence[InputError]) -> list[InputError]:
    """In the order of their lines, and one for each problem, however many elements have it."""
    files = list(dict.fromkeys(error.path for error in errors if isinstance(error, LineError)))
    placed = (error for error in errors if isinstance(error, LineError))
    alike: dict[str, dict[object, LineError]] = defaultdict(dict)
    for error in sorted(placed, key=lambda error: (files.index(error.path), error.line)):
        # Each instance of a subcircuit repeats its lines, and each use of a parameter its name.
        once = error.subject if isinstance(error, UndefinedParameter) else (error.path, error.line)
        alike[error.problem].setdefault(once, error)
    lines = [error for error in errors if not isinstance(error, LineError)]
    lines += [_as_one(*group.values()) for group in alike.values()]
    more = InputError(f"There are {len(lines) - MOST_LINES:,} more problems. Is this file a SPICE netlist?")
    return lines[:MOST_LINES] + [more] * (len(lines) > MOST_LINES)


def _as_one(first: LineError, *others: LineError) -> InputError:
    if not others:
        return first
    places = [f"{each.subject} at {each.path.name}:{each.line}".removeprefix(" at ") for each in others[:MOST_ALIKE]]
    more = f" and {len(others) - MOST_ALIKE:,} more" * (len(others) > MOST_ALIKE)
    return InputError(f"{first} The same holds for {', '.join(places)}{more}.")
