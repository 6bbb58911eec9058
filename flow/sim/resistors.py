"""What is inside the foundry's resistors, and the noise that their models leave out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ranvier.flow.sim.foundry import COPY
from ranvier.flow.sim.library import Scope, Values, read_library
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.definition import Definition
from ranvier.flow.spice.expression import Functions
from ranvier.flow.tech import Technology
from ranvier.flow.verdict.conditions import Conditions

NOISE = "noise_"  # in the cards that are added for a resistor, before its own name


@dataclass(frozen=True)
class Piece:
    """A head or a body, with no voltage across it. ngspice gives no noise to one that depends on a voltage."""

    ohms: float
    silent: bool


def pieces(
    scope: Scope, outer: Values, size: Mapping[str, float], temperature: float, functions: Functions
) -> list[Piece]:
    """The resistors in series that make up a model. One whose sheet resistance lies outside it is left out."""
    nodes = {node.lower(): 0.0 for card in scope.elements for node in card.words[1:]}
    values = Values(scope, outer, nodes | dict(size), {**functions, "v": lambda *nodes: 0.0})

    def piece(card: Card) -> Piece | None:
        models = scope.models.get(card.words[-1].lower())
        params = (models[0].params if models else {}) | card.params
        known = {name: values.of(value) for name, value in params.items()}
        if not known.keys() & {"r", "rsh"}:
            return None
        ohms = known["r"] if "r" in known else known["rsh"] * known["l"] / known["w"]
        silent = "v(" in params.get("r", "").lower()
        warmer = 0 if silent else temperature - known.get("tnom", 27)  # ngspice drops its coefficients too
        return Piece(ohms * (1 + known.get("tc1", 0) * warmer + known.get("tc2", 0) * warmer**2), silent)

    return [found for card in scope.elements if card.keyword.startswith("r") and (found := piece(card))]


def with_noise(definition: Definition, tech: Technology, at: Conditions) -> Definition:
    """With the noise of a 1 Ω resistor scaled into a current across each silent resistor."""
    library = read_library(tech, at.corner)
    models = {kind.model.lower() for kind in tech.devices.values() if kind.is_resistive} & library.subcircuits.keys()
    outer, added = Values(library), []
    for card in definition.cards():
        if card.keyword.startswith("x") and (model := card.words[-1].lower().removesuffix(COPY)) in models:
            size = {name: float(value) for name, value in card.params.items()}
            series = pieces(library.subcircuits[model], outer, size, at.temperature, {})
            if silent := sum(piece.ohms for piece in series if piece.silent):
                gain = math.sqrt(silent * size.get("m", 1)) / sum(piece.ohms for piece in series)
                name, a, b = NOISE + card.words[0], *card.words[1:3]
                added += [f"R{name} {name} 0 1", f"G{name} {a} {b} {name} 0 {gain:.9g}"]
    return definition.with_cards(added)
