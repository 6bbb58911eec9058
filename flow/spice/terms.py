"""What a card says of its device's layout beside the size: the junctions, and the distances that set the stress."""

from collections.abc import Mapping

from ranvier.flow.errors import InputError
from ranvier.flow.spice.elements import MAX_LENGTH, Primitive
from ranvier.flow.spice.scope import Scope


def stated_terms(primitive: Primitive, sizes: Mapping[str, float], scope: Scope) -> tuple[dict[str, float], list[str]]:
    """Those that a simulation can use, in µm and µm², and a note on each of the others.

    LVS compares none of them, so one that cannot be used is no reason to refuse the netlist.
    """
    kind, given, card = primitive.type, primitive.params, primitive.card
    if not (stated := [name for name in kind.layout_terms if name in given]):
        return {}, []
    unit = sizes["l"] / scope.value(given["l"], given)
    terms, unused = {}, []
    for name in stated:
        try:
            value, power = scope.value(given[name], given), kind.layout_terms[name]
        except InputError:
            unused.append(f"{name}={given[name].text}, which cannot be worked out")
            continue
        # A card whose sizes are in metres may still give these in µm.
        readings = [microns for microns in (value * unit**power, value) if 0 <= microns < MAX_LENGTH ** max(power, 1)]
        if not readings:
            unused.append(f"{name}={value:g}, which no layout has")
        elif value or not power:  # a length or an area of zero is the models' way to state none
            terms[name] = round(readings[0], 6)
    terms, idle = kind.usable_terms({**sizes, **terms})
    return terms, [f"{card.place}: {card.words[0]} is simulated without its {what}" for what in (*unused, idle) if what]
