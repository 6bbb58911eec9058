"""A bench says what its circuit or its measurement is like. How ngspice is set for that is decided here."""

from collections.abc import Mapping
from typing import Literal, get_args

from ranvier.flow.errors import DesignError, InputError, suggest

_General = Literal["standard", "precise", "floating", "leakage", "switching", "switched_capacitor", "paced"]
# Each of these is tuned to one bundled design or bench. They are no part of the interface, and may change with it.
_Bundled = Literal[
    "pseudo_resistor",
    "oscillating",
    "pulses",
    "switched_capacitor_with_logic",
    "paced_sampling",
    "paced_timing",
    "paced_precise",
    "sampled",
]
Accuracy = Literal[_General, _Bundled]
Options = Mapping[str, float | str]

# ngspice's defaults suit milliamperes and picocoulombs: its gmin alone drains 0.3% from 1 pF in 3 ms.
_STANDARD: Options = {"gmin": 1e-15, "reltol": 1e-4, "abstol": 1e-13, "chgtol": 1e-15}
_GEAR = "gear"  # the trapezoidal rule rings on floating plates
_FLOATING = 1e-14  # S. More would outdo a pseudo-resistor, and less is lost in rounding beside an amplifier's currents

# What each changes of those.
ACCURACIES: Mapping[Accuracy, Options] = {
    "standard": {},
    "precise": {"method": _GEAR, "reltol": 1e-6},
    "floating": {"method": _GEAR, "gmin": _FLOATING},
    # For a circuit that nobody has tuned for. In the usual steps, a filter's gain would be 0.02% off.
    "sampled": {"method": _GEAR, "gmin": _FLOATING, "trtol": 1},
    "leakage": {"gmin": 1e-18, "abstol": 1e-16},
    # Beside the millisiemens of a source resistance, rounding hides less than this. It caps a resistance near 20 PΩ.
    "pseudo_resistor": {"gmin": 1e-16, "reltol": 1e-2, "abstol": 1e-17, "vntol": 1e-3},
    # chgtol stays tight, or one long step can land a latch on its wrong side.
    "switching": {"method": _GEAR, "gmin": _FLOATING, "reltol": 1e-3, "abstol": 1e-10},
    "oscillating": {"method": _GEAR, "gmin": _FLOATING, "reltol": 1e-3, "abstol": 1e-9, "chgtol": 1e-14},
    "pulses": {"method": _GEAR, "gmin": _FLOATING, "reltol": 3e-4, "abstol": 1e-9},
    "switched_capacitor": {"method": _GEAR, "gmin": 1e-13, "abstol": 1e-9, "chgtol": 1e-14},
    # Eased, or error control would take thousands of points over each gate.
    "switched_capacitor_with_logic": {"method": _GEAR, "gmin": 1e-13, "reltol": 1e-3, "abstol": 1e-9, "chgtol": 1e-13},
    # In the rest chgtol is so loose that the bench's sources set the steps, and not each switch's small charges.
    # Error control would follow every gate of a clock generator, at 1,400 points a period, yet only the charge that is
    # left on the capacitors counts.
    "paced": {"method": _GEAR, "reltol": 1e-3, "abstol": 1e-8, "chgtol": 1e-10, "vntol": 1e-4},
    # The bias hardly moves between the edges, and a periodic analysis gives the small signals steps of their own.
    "paced_sampling": {"method": _GEAR, "gmin": _FLOATING, "abstol": 1e-12, "chgtol": 1e-10},
    "paced_timing": {"method": _GEAR, "gmin": _FLOATING, "abstol": 1e-9, "chgtol": 1e-11},
    # With looser iterations, the charge that they lose on floating gates would show as a drift of the output.
    # Error control goes by reltol × chgtol, which is that of `paced`.
    "paced_precise": {"method": _GEAR, "gmin": 1e-12, "reltol": 2e-6, "abstol": 2e-12, "chgtol": 5e-8, "vntol": 2e-9},
}

# With floating plates, the operating point takes ten times as long below this gmin. It drains 0.1% of 1 pF in 0.5 ms.
_QUICK, _SHORT_HOLD = {"gmin": 1e-12}, 0.5e-3
# The standard gmin drains as much in a second. A longer hold gets the least that rounding does not hide.
_LEAST_GMIN, _LONG_HOLD = 1e-16, 1.0
# Error control in full, and a seventh of the usual error in each step. The iterations stay as they are.
_FINE = {"chgtol": _STANDARD["chgtol"], "trtol": 1}


class Unresolved(DesignError):
    """A failure that long time steps can cause as well as a faulty circuit. `Dut.retry` tries finer ones first."""


def solver_options(accuracy: Accuracy, hold: float | None, fine: bool, overrides: Options) -> dict[str, float | str]:
    """All of a deck's options. `hold` is the longest that any node must keep its charge, in seconds."""
    if not isinstance(accuracy, str) or accuracy not in ACCURACIES:
        raise InputError(f"unknown accuracy '{accuracy}'. {suggest(str(accuracy), get_args(_General))}")
    if hold is not None and (isinstance(hold, str) or not hold >= 0):
        raise InputError(f"hold is {hold!r}. Give the longest that a node must keep its charge, in seconds.")
    options = {**_STANDARD, **ACCURACIES[accuracy]}
    if hold is not None and hold < _SHORT_HOLD:
        options |= _QUICK
    if hold is not None and hold > _LONG_HOLD:
        options["gmin"] = min(float(options["gmin"]), _LEAST_GMIN)
    if fine and accuracy != "paced":  # whose steps are those of its `Pace`
        options |= _FINE
    return options | dict(overrides)
