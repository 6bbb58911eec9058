"""Which sources of a deck are the input, and which nodes the output."""

import cmath
import math
import re
from collections.abc import Mapping, Sequence

from ranvier.flow.errors import ParameterError, suggest
from ranvier.flow.sim.decks.surroundings import Surroundings
from ranvier.sims.lib.deck_sources import Source

Shares = dict[Source, float]  # of the input, which is one source, or the difference of two

_INPUT = re.compile(r"v?_?(?:in|input|i)_?(p|n|m|\+|-|pos|neg|plus|minus|)")
_OUTPUT = re.compile(r"v?_?(?:out|output|o)_?(p|n|m|\+|-|pos|neg|plus|minus|)")


def inputs(sources: Sequence[Source], ports: Mapping[str, str], names: Sequence[str]) -> Shares:
    """Unless they have `names`: those with an AC value, or else the sines, or else those on ports such as `in`."""
    marked = {source: source.ac for source in sources if source.ac}
    if not marked and any(source.period and source.corners for source in sources):  # else the sines may be the clocks
        marked = {source: _phasor(source) for source in sources if source.sine}
    if names:
        found = [_named(name, sources, ports) for name in names]
    elif marked:
        found = list(marked)
    else:
        found = [source for port in _by_name(list(ports), _INPUT) for source in _on(ports[port], sources)]
    if not found:
        raise ParameterError("input", "the deck marks no source as the input. Add 'ac 1' to it, or name it here.")
    for source in (source for source in found if source.element.name[0] != "v"):
        remedy = "Make that current with a G source, and let a voltage source control it."
        raise ParameterError("input", f"{source.name} is a current, and gains are in V/V. {remedy}")
    if len(found) == 1:
        return {found[0]: 1}
    signs = _orientations(found[0], found[1])
    is_pair = names or not marked or cmath.isclose(*(marked[each] * signs[each] for each in found[:2]), rel_tol=1e-3)
    if len(found) > 2 or len(signs) < 2 or not is_pair:
        listed = ", ".join(source.name for source in found)
        remedy = "Name one source, or two whose difference is the input."
        raise ParameterError("input", f"{listed} are not one signal, nor its two equal and opposite halves. {remedy}")
    return {source: sign / 2 for source, sign in signs.items()}


def outputs(deck: Surroundings, names: Sequence[str]) -> tuple[str, ...]:
    """Unless they have `names`: the ports such as `out`, or else the only one that no source drives."""
    ports = deck.ports[0] if len(deck.ports) == 1 else {}
    if names:
        for name in (name for name in names if not deck.node(name)):
            known = {*ports, *(node for element in deck.elements for node in element.nodes)}
            raise ParameterError("output", f"there is no net '{name}'. {suggest(name.lower(), known)}")
        nodes = tuple(deck.node(name) or "" for name in names)
        if len({*nodes[:1], *(nodes[1:] or "0")}) < 2:
            raise ParameterError("output", "is measured against itself. Name a net, or two different ones.")
        return nodes
    driven = {"0", *(node for each in deck.elements if each.name[0] in "vibeh" for node in each.nodes[:2])}
    free = [port for port, node in ports.items() if node not in driven]
    if chosen := _by_name(list(ports), _OUTPUT) or (free if len(free) == 1 else []):
        return tuple(ports[port] for port in chosen)
    among = f" It may be {' or '.join(free[:8])}." if free else ""
    raise ParameterError("output", f"the deck does not show which net is the output.{among} Name one, or a pair.")


def _by_name(ports: Sequence[str], pattern: re.Pattern[str]) -> list[str]:
    """One such port, or two of which the positive comes first. Any other set says nothing."""
    found = {port: match[1] for port in ports if (match := pattern.fullmatch(port))}
    ordered = sorted(found, key=lambda port: not found[port].startswith(("p", "+")))
    signs = [found[port].startswith(("p", "+")) for port in ordered if found[port]]
    return ordered if len(ordered) == 1 or (len(ordered) == 2 and signs == [True, False]) else []


def _named(name: str, sources: Sequence[Source], ports: Mapping[str, str]) -> Source:
    key = name.lower()
    found = [s for s in sources if s.element.name == key] or _on(key, sources) or _on(ports.get(key, ""), sources)
    if len(found) != 1:
        problem = f"{len(found)} sources are on {name}" if found else f"'{name}' is no source, nor a net with one"
        raise ParameterError("input", f"{problem}. {suggest(name, (source.name for source in found or sources))}")
    return found[0]


def _on(node: str, sources: Sequence[Source]) -> list[Source]:
    return [each for each in sources if node != "0" and node in each.element.nodes and each.element.name[0] == "v"]


def _orientations(first: Source, second: Source) -> dict[Source, int]:
    """What each must do to raise the input. One of two halves on a common node may be written upside down."""
    common = set(first.element.nodes) & set(second.element.nodes)
    return {each: -sign if each.element.nodes[0] in common else sign for each, sign in ((first, 1), (second, -1))}


def _phasor(source: Source) -> complex:
    _, amplitude, hertz, delay, _, degrees = source.sine
    return amplitude * hertz * cmath.exp(1j * (math.radians(degrees) - 2 * math.pi * hertz * delay))
