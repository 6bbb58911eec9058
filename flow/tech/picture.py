"""How a layout is pictured. The process's picture.yaml explains each field."""

from dataclasses import dataclass
from typing import Any

from ranvier.flow.tech.parsing import frozen


@dataclass(frozen=True)
class LayerStyle:
    layer: str
    colour: str
    opacity: float
    nets: tuple[str, ...]  # the conductors that it is made of
    cut: bool = False
    label: str | None = None
    pin: str | None = None


def parse_picture(data: list[dict[str, Any]]) -> tuple[LayerStyle, ...]:
    return tuple(LayerStyle(**frozen({"nets": [entry["layer"]]} | entry)) for entry in data)
