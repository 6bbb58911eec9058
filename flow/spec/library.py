"""Finding generators and benches by name. A user's own, `my_cells.py:my_amp`, is as good as a bundled one."""

import inspect
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.errors import InputError, RanvierError, suggest
from ranvier.flow.intake import NetlistParams, from_netlist
from ranvier.flow.sim import Bench, find_bench
from ranvier.flow.spec.document import Document, Key
from ranvier.flow.spec.sources import blame, load_module
from ranvier.flow.tech import Technology

NETLIST = "netlist"  # the generator of every spec that names one
DECKS = (".spice", ".cir", ".sp", ".spi", ".ckt", ".net", ".deck", ".ngspice", ".sch")
_NUMBERED = re.compile(r"\.sp(\d+)$", re.IGNORECASE)  # one of a series of decks: tb.sp0, tb.sp1


@dataclass(frozen=True)
class Reference:
    """The name of a generator or a bench, and its file if it is a user's. Resolve it inside `users_code(file)`."""

    name: str
    file: Path | None = None

    @classmethod
    def parse(cls, text: str, folder: Path) -> "Reference":
        if _is_deck(text.strip()):
            return cls(re.sub(r"\W", "_", _stem(Path(text.strip()))).lower(), (folder / text.strip()).resolve())
        file, colon, name = (part.strip() for part in text.rpartition(":"))
        if (colon and not (file.endswith(".py") and name.isidentifier())) or name.endswith(".py"):
            raise InputError(f"'{text}' does not name a function in a Python file. Write it like my_file.py:my_name.")
        return cls(name, (folder / file).resolve() if colon else None)

    @property
    def is_deck(self) -> bool:
        return bool(self.file and _is_deck(self.file.name))

    def __str__(self) -> str:
        if self.is_deck and self.file:
            return self.file.name
        return f"{self.file.name}:{self.name}" if self.file else self.name

    def generator(self) -> "Generator":
        if self.is_deck:
            raise InputError(f"{self} is a netlist. Give it as 'netlist', with its subcircuit as 'top'.")
        if self == Reference(NETLIST):
            return Generator(from_netlist, NetlistParams, takes_process=True)
        if self.file:
            function = _from_file(self.file, self.name, "generator", inspect.isfunction)
        elif self.name in bundled_cells():
            function = getattr(import_module("ranvier.cells"), self.name)
        else:
            raise InputError(f"there is no cell '{self.name}'. {suggest(self.name.lower(), bundled_cells())}")
        arguments = list(inspect.signature(function, eval_str=True).parameters.values())
        params = arguments[0].annotation if len(arguments) == 1 else None
        if not (isinstance(params, type) and issubclass(params, Params)):
            form = f"def {self.name}(p: MyParams) -> Circuit"
            raise InputError(f"{self} is not a generator. Write '{form}', where MyParams derives from Params.")
        return Generator(function, params)

    def bench(self, tech: Technology) -> Bench:
        if not self.file:
            return find_bench(self.name)
        if self.is_deck:
            from ranvier.flow.sim.decks import deck_bench  # NumPy is slow to import

            return deck_bench(self.name, self.file, tech)
        found = _from_file(self.file, self.name, "bench", lambda value: isinstance(value, Bench))
        if not isinstance(found, Bench):
            raise InputError(f'{self} is not a bench. Put @bench({{"gain": Metric("V/V")}}) above it.')
        return found


@dataclass(frozen=True)
class Generator:
    """A cell needs only its parameters. A netlist cannot be read without the process."""

    function: Callable[..., Circuit]
    params: type[Params]
    takes_process: bool = False

    def __call__(self, params: Params, tech: Technology) -> Circuit:
        circuit = self.function(params, tech) if self.takes_process else self.function(params)
        if not isinstance(circuit, Circuit):
            raise InputError(f"{self.function.__name__} returned {type(circuit).__name__}. Return its Circuit.")
        return circuit


def _is_deck(name: str) -> bool:
    return name.lower().endswith(DECKS) or bool(_NUMBERED.search(name))


def _stem(path: Path) -> str:
    return path.stem + (f"_{number[1]}" if (number := _NUMBERED.search(path.name)) else "")


def bundled_cells() -> tuple[str, ...]:
    return tuple(import_module("ranvier.cells").__all__)


@contextmanager
def noted(document: Document, key: Key) -> Iterator[None]:
    """Note a refusal, or a crash of a user's code, as a problem of the spec, and carry on after the block."""
    try:
        yield
    except InputError as error:
        document.refuse(key, str(error))
    except (Exception, SystemExit) as error:
        if isinstance(error, RanvierError) or not (crash := blame(error)):
            raise
        document.refuse(key, f"{crash}. Correct that line.")


def _from_file(file: Path, name: str, what: str, is_one: Callable[[Any], bool]) -> Any:
    module = load_module(file)
    if not hasattr(module, name):
        own = {key: value for key, value in vars(module).items() if is_one(value)}
        known = [key for key, value in own.items() if getattr(value, "measure", value).__module__ == module.__name__]
        raise InputError(f"{file.name} has no {what} '{name}'. {suggest(name, known)}")
    found = getattr(module, name)
    if not callable(found) and not is_one(found):
        raise InputError(f"{file.name}:{name} is a {type(found).__name__}. Name a {what}.")
    return found
