"""Every GDS layer that a process knows, by what it does. The process's purposes.yaml explains each field."""

from dataclasses import dataclass
from typing import Any

Number = tuple[int, int]  # layer and datatype


@dataclass(frozen=True)
class Fill:
    layers: tuple[Number, ...]
    touching: tuple[str, ...]


@dataclass(frozen=True)
class Purposes:
    fill: dict[str, Fill]  # by the layer that it fills
    masks: dict[Number, str]
    known: frozenset[Number]  # the named layers, their fill, and marks that change nothing


def parse_purposes(data: dict[str, Any], named: dict[str, Number]) -> Purposes:
    fill = {name: Fill(_numbers(f["layers"]), tuple(f.get("touching", ()))) for name, f in data["fill"].items()}
    masks = {number: name for name, numbers in data["masks"].items() for number in _numbers(numbers)}
    groups = (named.values(), *(f.layers for f in fill.values()), *map(_numbers, data["notes"].values()))
    return Purposes(fill, masks, frozenset(number for group in groups for number in group))


def _numbers(pairs: list[list[int]]) -> tuple[Number, ...]:
    return tuple((layer, datatype) for layer, datatype in pairs)
