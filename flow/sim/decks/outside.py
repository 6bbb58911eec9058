"""The design's ideal sources that became ports, as cards of the deck that tests it."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

from ranvier.flow.netlist import IdealSource, Netlist
from ranvier.flow.sim.decks.placing import GROUND, Place
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.deck import Deck


def with_sources(deck: Deck, places: list[Place], netlist: Netlist) -> tuple[Deck, list[str]]:
    """A deck that supplies each instance of the design, and a warning for each source that it has its own for.

    They stand at its top level like its other sources, so that one on a supply follows the corners too.
    """
    cards, warnings = list[Card](), list[str]()
    for place, source, nodes in _needed(places, netlist):
        has_pin = any(place.nodes[netlist.ports.index(port)] != place.own_node(port) for port in source.added)
        if has_pin or (source.letter == "v" and _is_held(nodes, deck.cards)):
            warnings.append(f"{place.card.place}: the deck drives the design itself, in place of {source.name}.")
        elif source.letter == "i" or not _is_held(nodes, cards):  # instances may share their nodes
            cards.append(Card(source.card(place.path, nodes), place.card.path, place.card.line))
    if not cards:
        return deck, warnings
    library = copy(deck.library)
    library.root = root = copy(library.root)
    root.cards, root.body = [*root.cards, *cards], [*root.body, *cards]
    return replace(deck, library=library, cards=[*deck.cards, *cards]), warnings


def _needed(places: list[Place], netlist: Netlist) -> Iterator[tuple[Place, IdealSource, list[str]]]:
    for place in places:
        on_ports = dict(zip(netlist.ports, place.flat, strict=False))
        for source in netlist.sources:
            yield place, source, source.nodes(place.path, on_ports)


def _is_held(nodes: list[str], cards: list[Card]) -> bool:
    """Whether a voltage source lies between them already."""

    def ends(names: list[str]) -> set[str]:
        return {"0" if name.lower() in GROUND else name.lower() for name in names}

    return any(card.keyword[0] == "v" and ends(card.text.split()[1:3]) == ends(nodes) for card in cards)
