"""Design rules, under the foundry's names. docs/using/drc.md explains the format."""

from dataclasses import dataclass, field
from math import inf
from typing import Any

from ranvier.flow.tech.parsing import frozen


@dataclass(frozen=True)
class Tolerance:
    """The narrow case in which shuttles accept a breach of a rule, so that it is only a warning."""

    why: str
    where: str | None = None  # a layer that the marker must touch
    between: str | None = None  # a layer that both measured edges must touch
    at_least: float = -inf  # what the measured value must still be
    at_most: float = inf


@dataclass(frozen=True)
class Rule:
    name: str
    value: float  # µm, µm², degrees or a ratio; 0 for a rule without a number
    text: str  # what is measured, or what is wrong
    check: str  # a function of flow/drc/checks.py, or "antenna"
    layers: tuple[str, ...]  # the check's operands, as layer expressions
    options: dict[str, float] = field(default_factory=dict)
    tolerated: Tolerance | None = None


@dataclass(frozen=True)
class AntennaLevel:
    cut: str
    below: tuple[str, ...]
    above: str


@dataclass(frozen=True)
class AntennaLayers:
    """What the antenna rules need to know of connections."""

    gate: str
    gate_conductor: str
    diode: str
    ground: str
    pin: str
    pin_conductor: str
    levels: tuple[AntennaLevel, ...]  # in the order of manufacture


@dataclass(frozen=True)
class RuleLayers:
    """The layers that rules speak of. The process's rule_layers.yaml explains each field."""

    derived: dict[str, str]  # layer expressions
    antenna: AntennaLayers


def parse_rule_layers(data: dict[str, Any]) -> RuleLayers:
    levels = tuple(AntennaLevel(**frozen(level)) for level in data["antenna"]["levels"])
    return RuleLayers(data["derived"], AntennaLayers(**data["antenna"] | {"levels": levels}))


def _rule(name: str, fields: dict[str, Any]) -> Rule:
    rest = dict(fields)
    value, text = float(rest.pop("value", 0)), rest.pop("text")
    options = rest.pop("with", {})
    tolerated = Tolerance(**rest.pop("tolerated")) if "tolerated" in rest else None
    ((check, layers),) = rest.items()
    operands = (layers,) if isinstance(layers, str) else tuple(layers)
    return Rule(name.partition("/")[0], value, text, check, operands, options, tolerated)


def parse_rules(data: dict[str, Any]) -> dict[str, Rule]:
    """A rule that takes several checks has further entries, named `rule/part`."""
    return {name: _rule(name, fields) for name, fields in data.items()}
