"""Makes the supplies of a user's deck follow the corner, or refuses the deck: its corners would all be nominal."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

from ranvier.flow.errors import InputError
from ranvier.flow.sim import Dut
from ranvier.flow.spice.cards import Card
from ranvier.flow.tech.kit import kit_of

_GROUND = {"0", "gnd"}
_CONSTANT = re.compile(r"(v\S*\s+\S+\s+\S+\s+(?:dc[\s=]+)?)([-+.\d]\S*|\{[^}]*\}|'[^']*')(\s+ac\b.*|)", re.IGNORECASE)
_NAME = re.compile(r"\b[a-z_]\w*")
_NODES = re.compile(r"\bv\([^)]*\)")


def at_corner(cards: list[Card], nodes: list[tuple[str, str]], dut: Dut) -> list[str]:
    """The cards' texts. `nodes` has each port of each instance of the circuit, with the deck's node on it."""
    top = list(_outside_subcircuits(cards))
    given = {name.lower(): volts for name, volts in getattr(dut.params, "supplies", {}).items()}
    shares = {port: volts / max(given.values()) for port, volts in given.items() if volts} or _guessed(dut)
    params = {name: value.lower() for card in top if card.keyword == ".param" for name, value in card.params.items()}
    moved, texts = {"supply": dut.conditions.supply}, {}
    for port, node in (pair for pair in nodes if pair[0] in shares):
        (source, is_direct), share = _source(node, top), shares[port]
        if source and is_direct and share and (constant := _CONSTANT.fullmatch(source.text)):
            texts[source] = f"{constant[1]}{share * dut.conditions.supply:.9g}{constant[3]}"
            if (name := constant[2].strip("{}' ").lower()) in params:  # clocks and inputs may use it too
                moved.setdefault(name, share * dut.conditions.supply)
        elif not (source and _follows(source, params)):
            problem = f"no source on {node} follows the supply, so the corners would not move port {port}"
            remedy = "Write {supply} as its value, or name the supplies in the spec and make it constant."
            raise (source or top[0]).error(f"{problem}. {remedy}")
    if not shares and not any(card.keyword[0] in "veb" and _follows(card, params) for card in top):
        remedy = "Write {supply} as its value, or name the supplies in the spec."
        raise InputError(f"{top[0].path}: no source follows the supply, so the corners would not move it. {remedy}")
    # Of two definitions ngspice takes the last, also against those in included files.
    return [*(texts.get(card, card.text) for card in cards), *(f".param {name}={v:.9g}" for name, v in moved.items())]


def _outside_subcircuits(cards: list[Card]) -> Iterator[Card]:
    depth = 0
    for card in cards:
        depth += {".subckt": 1, ".ends": -1}.get(card.keyword, 0)
        if not depth:
            yield card


def _guessed(dut: Dut) -> dict[str, float]:
    """The port under the most PMOS transistors. Its share of the supply is not known, and stands as 0."""
    kinds, ports = kit_of(dut.tech).data["transistors"], {port.lower() for port in dut.netlist.ports}
    bodies = (d.nets[-1] for d in dut.netlist.devices if kinds.get(d.type, {}).get("polarity") == "p")
    wells = Counter(net for body in bodies if (net := re.sub(r"\.\d+$", "", body.lower())) in ports)
    return {port: 0 for port, _ in wells.most_common(1)}


def _source(node: str, cards: list[Card]) -> tuple[Card | None, bool]:
    """The nearest one, and whether it stands on the ground with nothing but ammeters between it and the node."""
    elements = [
        (card, {word.lower() for word in card.text.split()[1:3]}) for card in cards if card.keyword[0] in "veblr"
    ]
    grounds = _GROUND.union(*(ends for card, ends in elements if _is_ammeter(card) and ends & _GROUND))
    reached = [(node.lower(), True)]
    for near, is_direct in reached:
        for card, ends in elements:
            if near not in ends:
                continue
            if card.keyword[0] in "veb" and not _is_ammeter(card):
                return card, is_direct and card.text.split()[2].lower() in grounds
            fresh = ends - grounds - {known for known, _ in reached}
            reached += [(far, is_direct and card.keyword[0] == "v") for far in fresh]
    return None, False


def _is_ammeter(card: Card) -> bool:
    return card.keyword[0] == "v" and all(re.fullmatch(r"dc|0\.?0*v?", w) for w in card.text.lower().split()[3:])


def _follows(source: Card, params: Mapping[str, str]) -> bool:
    """Whether its value is made of `supply`, itself or through the deck's parameters."""
    names = _NAME.findall(_NODES.sub("", " ".join(source.text.lower().split()[5 if source.keyword[0] == "e" else 3 :])))
    for name in names:
        names += [other for other in _NAME.findall(params.get(name, "")) if other not in names]
    return "supply" in names
