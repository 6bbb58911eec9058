"""A user's netlist as it is written, on the foundry's own cards. Only its poly resistors differ from plain ngspice."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ranvier.flow.netlist import Netlist
from ranvier.flow.sim.foundry import foundry_cards, foundry_names
from ranvier.flow.sim.models import with_shared_cards
from ranvier.flow.spice.definition import Definition
from ranvier.flow.spice.written import design_of
from ranvier.flow.tech import Technology
from ranvier.flow.verdict.conditions import Samples

_MANY = 300  # devices
_MODEL = re.compile(r"\b\w+__\w+")  # the foundry starts each name with that of its library


def definition(
    netlist: Netlist, tech: Technology, corner: str, samples: Samples | None, process: Mapping[str, float]
) -> Definition:
    """The subcircuit `dut`, with its models."""
    assert netlist.origin
    design = design_of(netlist.origin, netlist.ports, "dut", tech)
    design = design if samples else quicker(design, netlist, tech, corner)
    models = models_for(design.lines(), tech, corner, samples is not None, process)
    return design.after("* The circuit under test, as it is written", models, *seed_option(samples))


def quicker(design: Definition, netlist: Netlist, tech: Technology, corner: str) -> Definition:
    """ngspice copies the foundry's cards for each transistor, which takes minutes for thousands of them.

    These give the same values, but have no mismatch, and other names inside a transistor.
    """
    if len(netlist.devices) <= _MANY:
        return design
    cards = with_shared_cards([*design.preamble, *design.body], tech, corner)  # any models come first
    start = len(cards) - len(design.body)
    return replace(design, preamble=tuple(cards[:start]), body=tuple(cards[start:]))


def models_for(
    cards: Iterable[str], tech: Technology, corner: str, mismatch: bool, process: Mapping[str, float]
) -> str:
    if not (names := models_in(cards)):
        return ""
    return foundry_cards(names & foundry_names(tech, corner), tech, corner, mismatch=mismatch, process=process)


def models_in(cards: Iterable[str]) -> frozenset[str]:
    """The words that may name a model of the foundry's."""
    return frozenset(name for card in cards for name in _MODEL.findall(card.lower()))


def seed_option(samples: Samples | None) -> list[str]:
    """ngspice draws the mismatch of such a netlist itself, from a seed that tells the samples apart."""
    return [f".option seed={seed_of(samples)}"] if samples else []


def seed_of(samples: Samples | None) -> int:
    return (samples.seed * 1_000_003 + samples.numbers[0]) % (2**31 - 2) + 1 if samples else 1
