"""Makes the sources of a deck's supplies follow the corner."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product

from ranvier.flow.errors import InputError
from ranvier.flow.netlist import Netlist
from ranvier.flow.sim.decks.placing import GROUND, Place
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.deck import SUPPLY, Deck, number
from ranvier.flow.spice.scope import Scope
from ranvier.flow.spice.uses import names_on
from ranvier.flow.tech import Technology
from ranvier.flow.units import show
from ranvier.flow.verdict.conditions import Conditions

_HEAD = re.compile(r"\S+\s+\S+\s+\S+")
_TOKEN = re.compile(r"\{[^}]*\}|'[^']*'|[^\s(),=]+")
# Which of a waveform's values are levels. A sine's amplitude is a disturbance, and stays as it is.
_LEVELS = {"dc": slice(1), "pulse": slice(2), "exp": slice(2), "pwl": slice(1, None, 2)}
_LEVELS |= dict.fromkeys(("sin", "sine", "sffm"), slice(1))
_KEYWORDS = (*_LEVELS, "ac", "r", "td", "am", "trnoise", "trrandom", "distof1", "distof2")


@dataclass
class Supplies:
    """New `texts` of sources and new values of parameters. `fixed` names each supply that no corner can move."""

    params: dict[str, float]
    texts: dict[Card, str] = field(default_factory=dict)
    sources: list[Card] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    fixed: list[str] = field(default_factory=list)


def supplies_at(
    deck: Deck, places: list[Place], named: dict[str, float], guessed: list[str], at: Conditions, nominal: float
) -> Supplies:
    """`at` is the corner. The spec has `named` the ports' voltages, or else they are `guessed`."""
    found, factors = Supplies({SUPPLY: at.supply}), dict[Card, float]()
    apart = {port.lower() for port, _ in at.other_supplies}
    moves: dict[Card, tuple[str, float]] = {}  # the port that each source feeds, and how far the corner moves that
    powered = {port: level for port, level in named.items() if level} or dict.fromkeys(guessed, nominal)
    for place, port in product(places, powered):
        ends = {place.outer[name] for name, level in named.items() if not level and name in place.outer} or set(GROUND)
        node, is_main = place.outer.get(port, port), bool(named) or port == guessed[0]
        route = _route(deck, node, ends) if port in place.outer else None
        move = at.level(port, powered[port], nominal) / powered[port] if port in apart else at.supply / nominal
        sources = _with_references(route, deck, 0)
        if port in apart and (sources is None or any(card.keyword[0] != "v" for card in sources)):
            raise InputError(f"{deck.path}: no plain source feeds {port}, so no corner moves it. {_remedy(port)}")
        for card in sources or ():
            other, its_move = moves.setdefault(card, (port, move))
            if not math.isclose(move, its_move, rel_tol=1e-6):
                problem = f"{card.words[0]} feeds both {other} and {port}, which the corners move apart"
                raise card.error(f"{problem}. {_remedy(port if port in apart else other)}")
        if sources is None:
            if is_main and not any(_follows(card, deck, {SUPPLY}) for card in deck.cards if node in _ends(card)):
                found.fixed.append(f"no source on {node} follows the supply, so no corner moves port {port}")
            continue
        found.sources += sources or [card for card in route or () if card.keyword[0] == "v"]  # it may be set later
        if any(_follows(card, deck, {SUPPLY}) for card in sources):
            continue
        factors |= dict.fromkeys(sources, move)
        if is_main and len(sources) == 1 and all(card.keyword[0] in "vl" for card in route or ()):
            factors[sources[0]] *= _correction(sources[0], port, powered[port], bool(named), deck.scope(), found)
        elif named and (total := _constant(route or [], node, deck.scope())) and abs(total - powered[port]) > 1e-6:
            said = f"the sources on {port} give {show(total, 'V')}, and the spec {show(powered[port], 'V')}"
            found.warnings.append(f"{sources[0].place}: {said}. They stay, and the corners scale them.")
    _scale({card: factor for card, factor in factors.items() if abs(factor - 1) > 1e-12}, deck, nominal, found)
    if apart:
        _part({card: factors.get(card, move) for card, (_, move) in moves.items()}, deck, nominal, found)
    return found


def _remedy(port: str) -> str:
    return f"Give {port} a source of its own to ground, or list it under conditions.tracking_supplies."


def _correction(source: Card, port: str, wanted: float, is_named: bool, scope: Scope, found: Supplies) -> float:
    """A constant source takes the voltage that the spec names, as the models take its corner."""
    levels = [number(token[0], source, scope) for token in _levels(source)]
    sizes = [abs(level) for level in levels if level is not None]
    if len(sizes) < len(levels) or min(sizes) * (1 - 1e-6) <= wanted <= max(sizes) * (1 + 1e-6):
        return 1
    is_replaced = is_named and len(set(sizes)) == 1
    said = f"{source.words[0]} gives {show(max(sizes), 'V')}, and the spec {show(wanted, 'V')} for {port}"
    outcome = "The spec's takes its place." if is_replaced else "It stays, and the corners scale it."
    found.warnings.append(f"{source.place}: {said}. {outcome}")
    return wanted / sizes[0] if is_replaced else 1


def _constant(route: list[Card], node: str, scope: Scope) -> float | None:
    """The voltage along a route from `node`, if it is made of constant sources."""
    total, near = 0.0, {node}
    for card in route:
        levels = {number(token[0], card, scope) for token in _levels(card)} or {0.0}
        if card.keyword[0] in "eb" or len(levels) > 1 or (level := levels.pop()) is None:
            return None
        total += level if card.text.lower().split()[1] in near else -level
        near = _ends(card) - near
        near |= GROUND if near & GROUND else set()
    return total


def well_ports(netlist: Netlist, tech: Technology) -> list[str]:
    """The ports under PMOS transistors, the commonest first."""
    pmos = {name for name, drawn in tech.drawing.transistors.items() if drawn.polarity == "p"}
    ports, bodies = {port.lower() for port in netlist.ports}, (d.nets[-1] for d in netlist.devices if d.type in pmos)
    wells = Counter(net for body in bodies if (net := re.sub(r"\.\d+$", "", body.lower())) in ports)
    return [port for port, _ in wells.most_common()]


def _scale(factors: dict[Card, float], deck: Deck, nominal: float, found: Supplies) -> None:
    """A level that is a parameter moves with it, since clocks and inputs may use it too."""
    scope = deck.scope(supply=nominal)
    for card, factor in factors.items():
        for token in _levels(card):
            name = token[0].strip("{}' ").lower()
            if name in deck.library.root.params and (value := number(name, card, scope)):
                found.params.setdefault(name, value * factor)
    for card, factor in factors.items():
        text = card.text
        for token in reversed(list(_levels(card))):
            if not _follows(Card(f"x {token[0]}", card.path, card.line), deck, set(found.params)):
                level = number(token[0], card, scope) if token[0][0] not in "{'" else None
                moved = (
                    f"{{{factor:.9g}*({token[0].strip('{}' + chr(39))})}}" if level is None else f"{level * factor:.9g}"
                )
                text = text[: token.start()] + moved + text[token.end() :]
        found.texts[card] = text


def _part(factors: dict[Card, float], deck: Deck, nominal: float, found: Supplies) -> None:
    """A level that is made of another supply's parameter has moved with that, and must end where its own does."""
    before, after = deck.scope(supply=nominal), deck.scope(**found.params)
    for card, factor in factors.items():
        text = found.texts.get(card, card.text)
        for was, now in reversed(list(zip(_levels(card), _levels(replace(card, text=text)), strict=True))):
            old, new = number(was[0], card, before), number(now[0], card, after)
            if old and new and not math.isclose(new, old * factor, rel_tol=1e-6):
                moved = f"{{{old * factor / new:.9g}*({now[0].strip('{}' + chr(39))})}}"
                found.texts[card] = text = text[: now.start()] + moved + text[now.end() :]


def _levels(source: Card) -> Iterator[re.Match[str]]:
    """The voltages on a source's card."""
    if source.keyword[0] != "v" or not (head := _HEAD.match(source.text)):
        return
    groups: list[tuple[str, list[re.Match[str]]]] = [("dc", [])]
    for token in _TOKEN.finditer(source.text, head.end()):
        if token[0].lower() in _KEYWORDS:
            groups.append((token[0].lower(), []))
        else:
            groups[-1][1].append(token)
    for keyword, tokens in groups:
        yield from tokens[_LEVELS.get(keyword, slice(0))]


def _route(deck: Deck, node: str, ends: set[str]) -> list[Card] | None:
    """The elements between a node and the ground, if a way leads there. A resistor with no source is only a load."""
    for letters in ("v", "vleb", "vlebr"):
        routes: dict[str, list[Card]] = {node: []}
        for near in (waiting := [node]):
            if near in ends:
                return routes[near]
            for card in (card for card in deck.cards if card.keyword[0] in letters and near in _ends(card)):
                route = [*routes[near], card]
                is_load = "r" in letters and not any(_is_source(each, deck) for each in route)
                for far in sorted(_ends(card) - routes.keys() - (ends | GROUND if is_load else set())):
                    routes[far] = route
                    waiting.append(far)
    return None


def _with_references(route: list[Card] | None, deck: Deck, depth: int) -> list[Card] | None:
    """The sources that set a route's voltage. A controlled one follows the corner if what controls it does."""
    found: list[Card] = []
    for card in (card for card in route or () if _is_source(card, deck)):
        words = card.text.lower().split()
        if card.keyword[0] == "v" or _follows(card, deck, {SUPPLY}):
            found.append(card)
        elif card.keyword[0] == "e" and depth < 4 and len(words) == 6:
            if not (more := _with_references(_route(deck, words[3], {words[4]}), deck, depth + 1)):
                return None
            found += more
        else:
            return None
    return None if route is None else found


def _ends(card: Card) -> set[str]:
    nodes = {word.lower() for word in card.text.split()[1:3]}
    return nodes | GROUND if nodes & GROUND else nodes


def _is_source(card: Card, deck: Deck) -> bool:
    """One of 0 V is only an ammeter."""
    scope = deck.scope(supply=1)
    return card.keyword[0] in "eb" or any(number(token[0], card, scope) != 0 for token in _levels(card))


def _follows(source: Card, deck: Deck, params: set[str]) -> bool:
    """Whether its value is made of one of these, itself or through the deck's parameters."""
    if source.keyword[0] not in "vebx":
        return False
    value = " ".join(source.text.split()[{"x": 1, "e": 5}.get(source.keyword[0], 3) :])
    names = list(names_on([Card(re.sub(r"(?i)\bv\([^)]*\)", "", value) or "0", source.path, source.line)]))
    for name in names:
        if formula := deck.library.root.params.get(name):
            names += names_on([Card(formula.text, source.path, source.line)]) - set(names)
    return bool(params.intersection(names))
