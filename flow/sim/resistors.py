"""What is inside the foundry's resistors, and what ngspice leaves out of them.

ngspice turns a resistor that depends on a voltage into a current source, which has no noise and no model. It then
loses the model's temperature coefficients too.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from ranvier.flow.sim.library import Scope, Values
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.expression import ExpressionError, Functions

NOISE = "rnoise_"  # before the names of the cards that give a resistor its noise
FIT = 1e-4  # of the resistance: how closely polynomials must follow its dependence on voltage
_VOLTAGE = re.compile(r"(?<!\w)v\([^()]*\)", re.IGNORECASE)
_REFERENCE = 27  # °C, from which ngspice counts the coefficients of such a source


def resistances(scope: Scope, outer: Values, size: Mapping[str, float], functions: Functions) -> list[float]:
    """Of the heads and the body, with no voltage across them. One whose sheet resistance lies outside is left out."""
    nodes = {node.lower(): 0.0 for card in scope.elements for node in card.words[1:]}
    values = Values(scope, outer, nodes | dict(size), {**functions, "v": lambda *nodes: 0.0})
    found = []
    for card in (card for card in scope.elements if card.keyword.startswith("r")):
        known = {name: values.of(value) for name, value in (_model_of(card, scope) | card.params).items()}
        if known.keys() & {"r", "rsh"}:
            found.append(known["r"] if "r" in known else known["rsh"] * known["l"] / known["w"])
    return found


def needs_mending(scope: Scope, library: Scope) -> bool:
    """Whether a subcircuit, or one that it calls, has a resistor's body that depends on a voltage."""
    called = (library.subcircuits.get(card.words[-1].lower()) for card in scope.elements if card.keyword[0] == "x")
    own = any(_depends_on_voltage(card) and _is_body(card, scope) for card in scope.elements)
    return own or any(needs_mending(inner, library) for inner in called if inner)


def mended(card: Card, scope: Scope) -> list[str]:
    """The cards that stand for a resistor that depends on a voltage. For any other card there are none."""
    if not _depends_on_voltage(card):
        return []
    # Its voltage term turns it negative far beyond its range, and ngspice can settle there.
    ohms = f"max({_bare(card.params['r'])}, 1e-3)"
    if not _is_body(card, scope):
        return [card.text.replace(card.params["r"], f"{{{ohms}}}")]
    name, a, b = card.words[:3]
    heat = {"tc1": "0", "tc2": "0", "tnom": str(_REFERENCE)} | _model_of(card, scope) | card.params
    tc1, tc2, tnom = (f"({_bare(heat[key])})" for key in ("tc1", "tc2", "tnom"))
    warmer = f"({_REFERENCE}-{tnom})"
    factor = f"(1+{tc1}*{warmer}+{tc2}*{warmer}*{warmer})"
    noise = NOISE + name
    at_rest = re.sub(r"(?i)\btemper\b", str(_REFERENCE), _VOLTAGE.sub("0", ohms))  # a model's value must be constant
    return [
        f"{name} {a} {b} r={{{factor}*{ohms}}} tc1={{({tc1}+2*{tc2}*{warmer})/{factor}}} tc2={{{tc2}/{factor}}}",
        # A plain resistor beside it has the noise, and a silent negative one takes that one's current away again.
        # They share a model, since ngspice would draw the random terms of two cards apart.
        f".model {noise}_model r r={{{at_rest}}} tc1={{{tc1}}} tc2={{{tc2}}} tnom={{{tnom}}}",
        f"{noise} {a} {b} {noise}_model",
        f"{noise}_undone {a} {b} {noise}_model scale=-1 noisy=0",
    ]


def as_polynomials(scope: Scope, outer: Values, size: Mapping[str, float], span: float) -> dict[str, str]:
    """For each formula that `mended` writes, a quicker one that holds within ± `span` volts, if there is one."""
    from ranvier.flow.sim import polynomials  # NumPy is slow to import

    found = {}
    for card in (card for card in scope.elements if _depends_on_voltage(card) and _is_body(card, scope)):
        formula = _bare(replace(card, text=mended(card, scope)[0]).params["r"])
        voltages = list(dict.fromkeys(_VOLTAGE.findall(formula)))
        ohms = partial(_at, formula, voltages, Values(scope, outer, size))
        with suppress(ExpressionError):  # it depends on something else too, such as the temperature
            if fitted := polynomials.fitted(ohms, voltages, span, FIT):
                found[formula] = fitted
    return found


def _at(formula: str, voltages: list[str], values: Values, volts: Sequence[float]) -> float:
    named = _VOLTAGE.sub(lambda voltage: f"volts_{voltages.index(voltage[0])}", formula)
    return Values(Scope(), values, {f"volts_{n}": float(each) for n, each in enumerate(volts)}).of(named)


def _depends_on_voltage(card: Card) -> bool:
    return card.keyword.startswith("r") and bool(_VOLTAGE.search(card.params.get("r", "")))


def _is_body(card: Card, scope: Scope) -> bool:
    """A transistor's drift region or a varactor's gate has no model, and does not join the device's two ends."""
    return bool(_model_of(card, scope)) or card.words[1:3] == scope.cards[0].words[2:4]


def _model_of(card: Card, scope: Scope) -> dict[str, str]:
    models = scope.models.get(card.words[-1].lower())
    return models[0].params if models else {}


def _bare(expression: str) -> str:
    return expression.strip("{}'")
