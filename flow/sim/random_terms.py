"""Mismatch that is more than one number for a device, as a bipolar's saturation current and gain are.

Such a device is simulated on a copy of the foundry's subcircuit, in which each random term is a parameter. So every
quantity that the foundry ties to a term moves with it.
"""

import re
from functools import cache
from itertools import count

from ranvier.flow.sim import foundry
from ranvier.flow.sim.library import corners_of
from ranvier.flow.tech import Technology

TERM = "random_term"  # and its number, from 1. Its value is in σ
DRAWN = "_drawn"  # after the name of the copy


@cache
def count_of(device: str, tech: Technology) -> int:
    kind = tech.devices[device]
    cards = _cards(kind.model.lower(), tech, corners_of(tech)[0]) if kind.has_random_terms else []
    return sum(len(_pattern(tech).findall(card)) for card in cards)


def with_terms(model: str, tech: Technology, corner: str) -> list[str]:
    """The cards of the copy."""
    numbers = count(1)
    header, *cards = (
        _pattern(tech).sub(lambda term: f"({term[1]})/({term[2]})*{TERM}{next(numbers)}", card)
        for card in _cards(model, tech, corner)
    )
    return [header + "".join(f" {TERM}{n}=0" for n in range(1, next(numbers))), *cards]


def _cards(model: str, tech: Technology, corner: str) -> list[str]:
    return foundry.copy_of(model, model + DRAWN, {}, tech, corner)


def _pattern(tech: Technology) -> re.Pattern[str]:
    return re.compile(rf"{tech.models.mismatch_switch}\*agauss\(0,([^,()]+),([^,()]+)\)", re.IGNORECASE)
