"""Reading a limit from a spec."""

import re
from typing import Any

from ranvier.flow.circuit import Params
from ranvier.flow.spec.document import Document, Key
from ranvier.flow.spec.fields import validated
from ranvier.flow.units import UNITLESS, needs_unit, parse, show
from ranvier.flow.verdict.limits import Limit, Scope

# What someone might write to say that a limit is, or is not, waived.
_NO_REASONS = ("", "true", "false", "yes", "no", "y", "n", "on", "off", "0", "1", "none", "null", "nil", "n/a", "na")


class _Written(Params):
    min: str = ""
    max: str = ""
    target: str = ""
    tolerance: str = ""
    waived: str = ""
    at: Scope = "corners"


def is_reason(text: str) -> bool:
    return text.lower().strip(" .-") not in _NO_REASONS


def read_limit(written: Any, unit: str | None, document: Document, key: Key) -> Limit | None:
    """The limit, or None once its problems are noted. Without the metric's unit, only its form is checked."""
    forms = "Write {min: …}, {max: …}, both, or {target: …, tolerance: …}."
    if not isinstance(written, dict):
        document.refuse(key, f"does not say which side is good. {forms}")
        return None
    if validated(_Written, written, document, key) is None:
        return None
    if "waived" in written and not is_reason(written["waived"]):
        document.refuse((*key, "waived"), "needs a reason. Write why the miss is accepted, or remove the key.")
    if (given := written.keys() - {"waived", "at"}) not in ({"min"}, {"max"}, {"min", "max"}, {"target", "tolerance"}):
        document.refuse(key, f"has {' and '.join(sorted(given)) or 'no bound'}, which makes no limit. {forms}")
        return None
    if unit is None:
        return None

    values: dict[str, float] = {}
    for name in sorted(given):  # the target comes before its tolerance
        try:
            text = written[name]
            values[name] = _tolerance(text, values.get("target"), unit) if name == "tolerance" else parse(text, unit)
        except ValueError as error:
            document.refuse((*key, name), str(error))
        else:  # a forgotten prefix would move the limit by a thousand
            if values[name] and needs_unit(unit) and unit not in ("dB", "deg") and re.fullmatch(r"[-+.\d]+", text):
                document.warn((*key, name), f"'{text}' has no unit, and is read as {show(values[name], unit)}.")
            elif unit == UNITLESS and name != "tolerance" and not re.fullmatch(r"[-+.\deE]+", text):
                document.warn((*key, name), f"the metric has no unit, so '{text}' is read as {values[name]:g}.")
    if len(values) < len(given):
        return None
    scope = written.get("waived"), written.get("at", "corners")
    if (target := values.get("target")) is not None:
        return Limit(target - values["tolerance"], target + values["tolerance"], target, *scope)
    if len(values) == 2 and values["min"] > values["max"]:
        document.refuse(key, f"nothing is at least {written['min']} and at most {written['max']}. Swap them.")
    return Limit(values.get("min"), values.get("max"), None, *scope)


def _tolerance(text: str, target: float | None, unit: str) -> float:
    """In the metric's own unit, or else as a percentage of the target."""
    text = text.removeprefix("±").removeprefix("+/-").strip()
    if not text.endswith(("%", "ppm")) or not unit:
        tolerance = parse(text, unit)
    elif unit == "dB" or target == 0:
        raise ValueError(f"a percentage of {show(target or 0, unit)} means nothing. Give the tolerance in {unit}.")
    else:
        tolerance = parse(text, "") * abs(target or 1)
    if tolerance < 0:
        raise ValueError(f"'{text}' is negative. Write it without the sign: it holds on both sides.")
    return tolerance
