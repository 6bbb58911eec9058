"""The foundry's own text for a few of its devices, which ngspice reads in a small part of the whole library's time."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.sim import diodes, resistors
from ranvier.flow.sim.library import Scope, corners_of, library_path, loading_cards, read_library
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.definition import Definition
from ranvier.flow.tech import Technology

COPY = "_copy"  # after the name of a subcircuit that stands beside the library's own
_NAME = re.compile(r"(?<![\w.])[a-z_]\w*", re.IGNORECASE)
_LIMIT = re.compile(r"\b([lw]m(?:in|ax))\s*=\s*([\d.]+(?:e[-+]?\d+)?)(?!\S)", re.IGNORECASE)
_BELOW_EDGE = 1.1e-9  # m: just more than ngspice's tolerance

_Entry = tuple[str, str]  # "subcircuit" or "model", and its name. One name can be both


def foundry_names(tech: Technology, corner: str | None = None) -> frozenset[str]:
    """The subcircuits and models that the library defines, in lower case."""
    library = read_library(tech, corner or corners_of(tech)[0])
    return frozenset(library.subcircuits.keys() | library.models.keys())


def foundry_cards(
    models: Iterable[str],
    tech: Technology,
    corner: str,
    *,
    mismatch: bool = False,
    process: Mapping[str, float] | None = None,
) -> str:
    """What stands in for the library's section `corner` in a deck that uses only these subcircuits and models.

    Parameters stay expressions, so a deck may set the library's switches after this text, as it would after `.lib`.
    It cannot set one that has a random term, so the values of a sample's `process` take their places.
    """
    library = read_library(tech, corner)
    names, known = sorted({model.lower() for model in models}), foundry_names(tech, corner)
    for name in names:
        if name not in known:
            raise InputError(f"the foundry's library has no model {name}. {suggest(name, known)}")
    cards = definitions(names, tech, corner)
    params = library.params | ({tech.models.mismatch_switch: "1"} if mismatch else {})
    params |= {name: f"{value:.12g}" for name, value in (process or {}).items()}
    used, waiting = set[str](), names_used(cards) & params.keys()
    while waiting:
        used |= waiting
        waiting = (names_used(params[name] for name in waiting) & params.keys()) - used
    lines = (*options(tech), *(f".param {name}={value}" for name, value in params.items() if name in used), *cards)
    return "".join(f"{line}\n" for line in lines)


def on_whole_library(circuit: Definition, tech: Technology, corner: str) -> Definition:
    """A circuit on the library as it is shipped. Devices that need mending become copies, under names of their own."""
    library = read_library(tech, corner)
    used = sorted({card.words[-1].lower() for card in circuit.cards()} & library.subcircuits.keys())
    faults = diodes.has_diode, resistors.needs_mending
    faulty = (name for name in used if any(has(library.subcircuits[name], library) for has in faults))
    copies = definitions(faulty, tech, corner)
    defined = {card.split()[1].lower() for card in copies if card.lower().startswith((".subckt", ".model"))}
    renamed = defined & foundry_names(tech, corner)

    def on_copies(card: str) -> str:
        return _NAME.sub(lambda name: name[0] + COPY * (name[0].lower() in renamed), card)

    loading = loading_cards(library_path(tech, corner), corner).splitlines()
    return replace(circuit, body=tuple(map(on_copies, circuit.body))).after(*loading, *map(on_copies, copies))


def options(tech: Technology) -> list[str]:
    return [f".option {name}={value:g}" for name, value in tech.models.options.items()]


def definitions(models: Iterable[str], tech: Technology, corner: str) -> list[str]:
    """The cards of these subcircuits and models, and of those that they use, without the library's parameters."""
    library = read_library(tech, corner)
    entries: dict[_Entry, None] = {}
    for name in models:
        entries |= _with_parts(library.subcircuits[name], name, library) if name in library.subcircuits else {}
        entries |= {("model", name): None} if name in library.models else {}
    return [card for entry in entries for card in _cards(entry, tech, corner)]


def copy_of(model: str, name: str, formulas: Mapping[str, str], tech: Technology, corner: str) -> list[str]:
    """A subcircuit's own cards under another name, with these formulas in place of the foundry's."""
    header, *cards, _ = _cards(("subcircuit", model), tech, corner)
    for old, new in formulas.items():
        cards = [card.replace(old, new) for card in cards]
    return [re.sub(re.escape(model), name, header, count=1, flags=re.IGNORECASE), *cards, ".ends"]


def names_used(cards: Iterable[str]) -> set[str]:
    return {name for card in cards for name in _names(card)}


@cache
def _names(card: str) -> frozenset[str]:
    return frozenset(_NAME.findall(card.lower()))


def _with_parts(scope: Scope, name: str, library: Scope) -> dict[_Entry, None]:
    entries: dict[_Entry, None] = {("subcircuit", name): None}
    for card in scope.elements:
        if card.keyword[0] == "x":  # one names its subcircuit after its parameters
            for part in sorted(_names(card.text) & library.subcircuits.keys()):
                entries |= _with_parts(library.subcircuits[part], part, library)
        else:
            outer = _names(card.text) & library.models.keys() - scope.models.keys()
            entries |= {("model", model): None for model in sorted(outer)}
    return entries


@cache
def _cards(entry: _Entry, tech: Technology, corner: str) -> list[str]:
    (kind, name), library = entry, read_library(tech, corner)
    scope = library.subcircuits[name] if kind == "subcircuit" else library
    edges = {card: text for bins in scope.models.values() for card, text in _apart(bins).items()}
    return [
        text
        for card in (scope.cards if kind == "subcircuit" else library.models[name])
        for text in resistors.mended(card, scope)
        or [edges.get(card) or diodes.true_to_size(card, scope, library, tech.models.scale)]
    ]


def _apart(bins: list[Card]) -> dict[Card, str]:
    """A grid of bins, with each inner edge a little lower, so that a size on it belongs to the larger bin alone.

    That is HSPICE's rule. ngspice takes the first bin that it finds, and version 46 looks in the opposite order to 39.
    The two differ by up to 24% in current.
    """
    limits = {card: {name.lower(): float(at) for name, at in _LIMIT.findall(card.text)} for card in bins}
    if len(bins) < 2 or any(len(found) != 4 for found in limits.values()):
        return {}
    spans = {axis: {(at[f"{axis}min"], at[f"{axis}max"]) for at in limits.values()} for axis in "lw"}
    if len(spans["l"]) * len(spans["w"]) != len(bins):
        return {}
    inner = {axis: {low for low, _ in found} & {high for _, high in found} for axis, found in spans.items()}

    def lowered(limit: re.Match[str]) -> str:
        at = float(limit[2])
        return f"{limit[1]}={at - _BELOW_EDGE:.9g}" if at in inner[limit[1][0].lower()] else limit[0]

    return {card: _LIMIT.sub(lowered, card.text) for card in bins}
