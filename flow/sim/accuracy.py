"""A bench says what its circuit or its measurement is like. How ngspice is set for that is decided here."""

from collections.abc import Mapping
from typing import Literal

from ranvier.flow.errors import InputError, suggest

Accuracy = Literal["standard"]
Options = Mapping[str, float | str]

# ngspice's defaults suit milliamperes and picocoulombs: its gmin alone drains 0.3% from 1 pF in 3 ms.
_STANDARD: Options = {"gmin": 1e-15, "reltol": 1e-4, "abstol": 1e-13, "chgtol": 1e-15}

ACCURACIES: Mapping[Accuracy, Options] = {"standard": {}}

# With floating plates, the operating point takes ten times as long below this gmin. It drains 0.1% of 1 pF in 0.5 ms.
_QUICK, _SHORT_HOLD = {"gmin": 1e-12}, 0.5e-3


def solver_options(accuracy: Accuracy, hold: float | None, overrides: Options) -> dict[str, float | str]:
    """All of a deck's options. `hold` is the longest that any node must keep its charge, in seconds."""
    if accuracy not in ACCURACIES:
        raise InputError(f"unknown accuracy '{accuracy}'. {suggest(str(accuracy), ACCURACIES)}")
    is_brief = hold is not None and hold < _SHORT_HOLD
    return {**_STANDARD, **ACCURACIES[accuracy], **(_QUICK if is_brief else {}), **overrides}
