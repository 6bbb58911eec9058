"""A user's own SPICE deck as a bench. Each of its .meas lines is a metric."""

import re
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from ranvier.flow.errors import InputError
from ranvier.flow.files import read_text
from ranvier.flow.sim import Bench, Dut, Metric
from ranvier.flow.spice.cards import MAX_BYTES, Card, split_cards
from ranvier.flow.spice.library import Library
from ranvier.flow.tech import load_technology
from ranvier.flow.units import is_scaled
from ranvier.sims.own_supplies import at_corner

_SWEEPS = {"tran": "s", "ac": "Hz", "dc": "V"}
_VECTORS = {"v": "V", "vm": "V", "vr": "V", "vi": "V", "vdb": "dB", "vp": "rad", "i": "A"}
_OURS = (".temp", ".end", ".title", ".save", ".print", ".plot", ".op")
_FOUNDRY = re.compile(r"sky130\.lib|sky130_fd_|libs\.(tech|ref)/", re.IGNORECASE)  # the path of a model file
_UNIT = re.compile(r"[$;]\s*unit\s*[:=]?\s*(\S+)", re.IGNORECASE)


@dataclass(frozen=True)
class _Deck:
    path: Path
    cards: list[Card]
    analyses: dict[str, Card]
    measures: list[Card]


def deck_bench(name: str, path: Path) -> Bench:
    lines = read_text(path, max_bytes=MAX_BYTES).splitlines()
    deck, metrics = _read(path, lines), {}
    for card in deck.measures:
        if (metric := card.words[2].lower()) in metrics:
            raise card.error(f"{metric} is measured twice. Rename one.")
        metrics[metric] = Metric(_unit(card, lines), card.text)

    def measure(dut: Dut) -> dict[str, float]:
        cards, values = _around(deck, dut), {}
        for kind, analysis in deck.analyses.items():
            own = [card for card in deck.measures if card.words[1].lower() == kind]
            dut.simulate(kind, "\n".join([*cards, analysis.text, *(card.text for card in own)]), "run")
            log = dut.decks[-1].with_suffix(".log").read_text(errors="replace")
            for metric in (card.words[2].lower() for card in own):
                if not (found := re.search(rf"^{re.escape(metric)}\s*=\s*([-+]?\d[\d.e+-]*)", log, re.MULTILINE)):
                    raise dut.failure(f"{path.name}: ngspice could not measure {metric}")
                values[metric] = float(found[1])
        return values

    return Bench(name, metrics, measure)


def _read(path: Path, lines: list[str]) -> _Deck:
    deck = _Deck(path, [], {}, [])
    for card in split_cards("\n".join(["*", *lines[1:]]), path):  # SPICE takes the first line for a title
        if card.keyword in (".meas", ".measure"):
            if len(card.words) < 3 or card.words[1].lower() not in _SWEEPS:
                raise card.error("is no measurement of tran, ac or dc. Write it like '.meas ac gain max vdb(out)'.")
            deck.measures.append(card)
        elif (kind := card.keyword[1:]) in _SWEEPS and card.keyword.startswith("."):
            if deck.analyses.setdefault(kind, card) is not card:
                raise card.error(f"is a second .{kind}. Give it a deck of its own.")
        elif card.keyword not in _OURS:
            deck.cards.append(card)
    if not deck.measures:
        raise InputError(
            f"{path}: has no .meas line, so it measures nothing. Add one for each metric, outside .control."
        )
    for card in deck.measures:
        if (kind := card.words[1].lower()) not in deck.analyses:
            raise card.error(f"measures a .{kind} that the deck does not have. Add the analysis.")
    for kind in deck.analyses.keys() - {card.words[1].lower() for card in deck.measures}:
        del deck.analyses[kind]
    return deck


def _unit(card: Card, lines: list[str]) -> str:
    """From a comment, or else from what is measured."""
    continued = takewhile(lambda line: line.lstrip().startswith("+"), lines[card.line :])
    if said := _UNIT.search("\n".join([lines[card.line - 1], *continued])):
        if is_scaled(said[1]):
            remedy = "Write it with no prefix, or 'fraction' for a share of 1. Limits may have prefixes and %."
            raise card.error(f"ngspice measures in plain units, and not in {said[1]}. {remedy}")
        return "" if said[1] == "fraction" else said[1]
    how, vector = re.match(r"(?:\S+\s+){3}(\w*)\s*(\w*)", f"{card.text} ".lower()).groups()  # type: ignore[union-attr]
    if how in ("when", "trig", "max_at", "min_at"):
        return _SWEEPS[card.words[1].lower()]
    if how in ("find", "max", "min", "avg", "rms", "pp") and vector in _VECTORS:
        return _VECTORS[vector]
    raise card.error(f"the unit of {card.words[2]} is not plain. End the line with it, as in '$ unit: V/V'.")


def _around(deck: _Deck, dut: Dut) -> list[str]:
    """The deck's cards round the netlist under test, at its supply."""
    top = getattr(dut.params, "top", dut.netlist.name).lower()
    cards = _without_circuit(deck.cards, top)
    calls = [card for card in cards if card.keyword.startswith("x") and card.words[-1].lower() == top]
    if not calls:
        raise InputError(f"{deck.path}: has no instance of {top}, so it would not test it. Add one.")
    ports, texts, supplied = dut.netlist.ports, {}, []
    for call in calls:
        # Global nets are the last ports. They keep their names, so the deck must have them.
        known = {"gnd", *(word.lower() for card in cards for word in card.words[1:])}
        nodes = [*call.words[1:-1], *(port for port in ports[len(call.words) - 2 :] if port.lower() in known)]
        if call.params or len(nodes) != len(ports):
            remedy = "Give its ports in order, and its parameters in the spec."
            raise call.error(f"{call.words[0]} must have the nets {' '.join(ports)} alone. {remedy}")
        texts[call] = replace(call, text=" ".join([call.words[0], *nodes, "dut"]))
        supplied += [(port.lower(), node) for port, node in zip(ports, nodes, strict=True)]
    return at_corner([texts.get(card, card) for card in cards], supplied, dut)


def _without_circuit(cards: list[Card], top: str) -> list[Card]:
    """Ranvier brings the models and the circuit. Other files are included from where they lie."""
    tech, kept, depth = load_technology(), [], 0
    for card in cards:
        if depth or (card.keyword == ".subckt" and card.words[1].lower() == top):
            depth += {".subckt": 1, ".ends": -1}.get(card.keyword, 0)
        elif card.keyword not in (".lib", ".inc", ".include"):
            kept.append(card)
        elif len(card.words) < 2:
            raise card.error("names no file. Give one, or remove the line.")
        elif not _FOUNDRY.search(name := card.words[1].strip("\"'")):
            if not (file := (card.path.parent / name).resolve()).is_file():
                raise card.error(f"there is no file {file}. Give a path that is relative to the deck.")
            if not Library(file, tech).root.find(top):
                kept.append(Card(" ".join([card.keyword, f'"{file}"', *card.words[2:]]), card.path, card.line))
    return kept
