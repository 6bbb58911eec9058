"""A textbook's ideal resistors, capacitors and sources, each with its value worked out."""

import re

from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.library import Formula, Subcircuit
from ranvier.flow.spice.schematic import Lumped
from ranvier.flow.spice.scope import Scope

LETTERS = "rcvi"
_OTHERS = {"l": "inductor", "k": "coupling of inductors", "b": "behavioural source", "t": "transmission line"}
_OTHERS |= dict.fromkeys("efgh", "controlled source") | dict.fromkeys("sw", "switch")
_HEAD = re.compile(r"\S+\s+\(?([^\s(),=]+)[\s,]+([^\s(),=]+)\)?\s*(.*)")
_TOKEN = re.compile(r"\{[^}]*\}|'[^']*'|[()=]|[^\s(),=]+")
_WAVEFORMS = ("pulse", "sin", "sine", "exp", "pwl", "sffm", "am", "trnoise", "trrandom")
_KEYWORDS = (*_WAVEFORMS, "dc", "ac", "distof1", "distof2")


def check_realisable(card: Card) -> None:
    if (what := _OTHERS.get(card.keyword[0])) and len(card.text.split()) > 3:
        problem = f"is an ideal {what}, and 'realise' makes only resistors, capacitors and independent sources"
        raise card.error(f"{card.text.split()[0]} {problem}. Build it from devices, or move it to the bench.")


def read_lumped(card: Card, owner: Subcircuit, scope: Scope) -> Lumped:
    """With the name and the nets that its card gives."""
    name = card.text.split()[0]
    if not (head := _HEAD.fullmatch(card.text)):
        raise card.error(f"{name} lacks a net. Is the line cut short?")
    copies = scope.value(Formula(card.params.get("m", "1"), card))
    if copies <= 0:
        raise card.error(f"{name} has m={copies:g}. Give it a positive number.")
    if card.keyword[0] in "vi":
        return Lumped(name, card, (head[1], head[2]), *_source(card, head[3], copies, scope))
    letter, values = card.keyword[0], list(card.words[3:])
    values += [text for key, text in card.params.items() if key == letter]
    if models := [word for word in values if _is_model(word, owner)]:
        raise card.error(f"{name} has the model {models[0]}, which no device of the process follows. Give a value.")
    if others := [key for key, text in card.params.items() if key not in (letter, "m") and not _is_idle(key, text)]:
        raise card.error(f"{name} has {others[0]}=, which the device that takes its place could not follow. Remove it.")
    if len(values) != 1:
        raise card.error(f"{name} must have two nets and one value.")
    if re.search(r"(?i)\b[vi]\s*\(|\b(time|temper|hertz)\b", values[0]):
        raise card.error(f"{name} has a value that moves as the circuit runs. Give it a constant one.")
    value = scope.value(Formula(values[0], card))
    return Lumped(name, card, (head[1], head[2]), value / copies if letter == "r" else value * copies)


def _is_model(word: str, cell: Subcircuit | None) -> bool:
    return cell is not None and (word.lower() in cell.models or _is_model(word, cell.parent))


def _is_idle(key: str, text: str) -> bool:
    return (key, text) in (("tc1", "0"), ("tc2", "0"), ("scale", "1"), ("noisy", "1"))


def _source(card: Card, rest: str, copies: float, scope: Scope) -> tuple[float | None, str]:
    tokens, words, numbers = _TOKEN.findall(rest), list[str](), list[float]()
    while tokens:
        token = tokens.pop(0)
        is_named = tokens[:1] == ["="]
        if is_named and token.lower() == "m":
            del tokens[:2]
        elif is_named and token.lower() not in (*_KEYWORDS, "r", "td"):
            raise card.error(f"{card.text.split()[0]} has {token}=, which no bench could supply. Remove it.")
        elif is_named or token in "()" or token.lower() in _KEYWORDS:
            words.append(token.lower() + "=" * (is_named and token.lower() not in _KEYWORDS))
            del tokens[:is_named]
        else:
            numbers.append(scope.value(Formula(token, card)))
            words.append(f"{numbers[-1]:.12g}")
    factor = copies if card.keyword[0] == "i" else 1
    if len(words) - words.count("dc") == len(numbers) <= 1:
        return sum(numbers) * factor, ""
    text = " ".join(words).replace(" ( ", "(").replace(" )", ")").replace("= ", "=")
    return None, text + f" m={factor:g}" * (factor != 1)
