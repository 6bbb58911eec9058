"""The foundry's diodes, written so that every version of ngspice gives them their true size.

Their models count in µm² and µm. Up to version 43, ngspice multiplies a level-3 diode's area by the square of the
`scale` option; from 44 on it does not. The library expects the first of a diode that is a device, and the second of
one inside a resistor or a transistor. No version scales a diode of level 1.

ngspice 39 also applies the scale and the count `m` once more for each analysis, so the count goes into the area.
ngspice 46 takes a sidewall's noise from memory that it never set, unless the sidewall has a resistance `rsw`.
"""

from ranvier.flow.sim.library import Scope
from ranvier.flow.spice.cards import Card

_POWERS = {"area": 2, "pj": 1, "perim": 1}


def has_diode(scope: Scope, library: Scope) -> bool:
    called = (inner for card in scope.elements if (inner := _called(card, library)))
    return _has_junction(scope) or any(has_diode(inner, library) for inner in called)


def true_to_size(card: Card, scope: Scope, library: Scope, scale: float) -> str:
    """The text of a card of `scope`, which is a subcircuit of the library or the library itself."""
    if card.keyword == ".model" and card.text.split(maxsplit=3)[2].lower() == "d":
        params = {"level": "1", "rsw": "1e-3"} | _scaled(card, scale)
        if "ibv" in card.params and _is_diode(scope, library):  # level 3 takes it for each unit of area
            params["ibv"] = _times(card.params["ibv"], f"area*m*{scale**2:g}")
    elif card.keyword == ".subckt" and _has_junction(scope):
        return f"{card.text}\n.param m=1"  # ngspice then leaves the count to the cards
    elif card.keyword[0] == "d":
        params = _scaled(card, scale if _is_diode(scope, library) else 1, "*m")
    elif card.keyword[0] == "r" and _has_junction(scope):
        params = {"m": "{m}"}
    elif (inner := _called(card, library)) and _is_diode(inner, library) and not _is_diode(scope, library):
        params = _scaled(card, 1 / scale)
    else:
        return card.text
    return " ".join((*card.words, *(f"{name}={value}" for name, value in (card.params | params).items())))


def _has_junction(scope: Scope) -> bool:
    return any(card.keyword[0] == "d" for card in scope.elements)


def _is_diode(scope: Scope, library: Scope) -> bool:
    """Whether it is a device whose size is an area."""
    return "area" in scope.params and has_diode(scope, library)


def _called(card: Card, library: Scope) -> Scope | None:
    return library.subcircuits.get(card.words[-1].lower()) if card.keyword[0] == "x" else None


def _scaled(card: Card, scale: float, count: str = "") -> dict[str, str]:
    sizes = (name for name in _POWERS if name in card.params)
    return {name: _times(card.params[name], f"{scale ** _POWERS[name]:g}{count}") for name in sizes}


def _times(expression: str, factor: str) -> str:
    return "{(" + expression.strip("{}'") + f")*{factor}}}"
