"""A user's netlist as it is written, on the foundry's own cards. It then gives the values that plain ngspice gives."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ranvier.flow.sim.foundry import foundry_cards, foundry_names
from ranvier.flow.sim.models import with_shared_cards
from ranvier.flow.spice.written import design_cards
from ranvier.flow.tech import Technology

if TYPE_CHECKING:
    from ranvier.flow.sim.dut import BaseDut

_MANY = 300  # devices
_MODEL = re.compile(r"\b\w+__\w+")  # the foundry starts each name with that of its library


def definition(dut: "BaseDut") -> str:
    """The subcircuit `dut`, with its models."""
    assert dut.netlist.origin
    cards = design_cards(dut.netlist.origin, dut.netlist.ports, "dut", dut.tech)
    cards = cards if dut.samples else quicker(cards, dut)
    models = models_for(cards, dut.tech, dut.conditions.corner, mismatch=dut.samples is not None)
    return "\n".join(("* The circuit under test, as it is written", models, *chip_seed(dut), *cards, ""))


def quicker(cards: list[str], dut: "BaseDut") -> list[str]:
    """ngspice copies the foundry's cards for each transistor, which takes minutes for thousands of them.

    These give the same values, but have no mismatch, and other names inside a transistor.
    """
    return with_shared_cards(cards, dut.tech, dut.conditions.corner) if len(dut.netlist.devices) > _MANY else cards


def models_for(cards: Iterable[str], tech: Technology, corner: str, mismatch: bool) -> str:
    names = {name for card in cards for name in _MODEL.findall(card.lower())}
    return foundry_cards(names & foundry_names(tech, corner), tech, corner, mismatch=mismatch) if names else ""


def chip_seed(dut: "BaseDut") -> list[str]:
    """ngspice draws the mismatch of such a netlist itself, from a seed that tells the chips apart."""
    return [f".option seed={seed_of(dut)}"] if dut.samples else []


def seed_of(dut: "BaseDut") -> int:
    return (dut.samples.seed * 1_000_003 + dut.samples.numbers[0]) % (2**31 - 2) + 1 if dut.samples else 1


def silent_resistors(dut: "BaseDut") -> list[str]:
    """What to say of a noise analysis."""
    kinds = (dut.tech.devices[device.type] for device in dut.netlist.devices)
    if not any(kind.kind == "resistor" and kind.card == "X" for kind in kinds):  # a metal one is a plain R
        return []
    return [
        "the foundry's poly resistors have almost no noise in ngspice, so the schematic's noise may be too low. "
        "Ranvier adds theirs to an extracted netlist."
    ]
