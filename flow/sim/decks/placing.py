"""Where a deck places the circuit under test, and which of its nodes are on which port."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.netlist import Netlist
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.deck import Deck
from ranvier.flow.spice.flattener import MAX_ELEMENTS
from ranvier.flow.spice.hierarchy import Share, Tally
from ranvier.flow.spice.library import Subcircuit, nodes_of
from ranvier.flow.spice.write import node_names

MAX_PLACES = 1000
GROUND = frozenset(("0", "gnd"))


@dataclass(frozen=True)
class Place:
    """One instance of the circuit. `path` is as ngspice spells it, such as `xtb.x1`.

    `nodes` follow the circuit's ports. `outer` has the node of the deck's top level on each port that reaches it,
    and `flat` has ngspice's name for each of `nodes`.
    """

    path: str
    card: Card
    nodes: list[str]
    outer: dict[str, str]
    flat: tuple[str, ...] = ()

    def own_node(self, port: str) -> str:
        """For a port that `realise` made, and the deck does not know of: the name that the net had inside."""
        return _own_node(self.card, port)


def _own_node(instance: Card, port: str) -> str:
    return f"{instance.keyword}.{port.lower()}"


def places_in(deck: Deck, top: str, pins: list[str], netlist: Netlist) -> list[Place]:
    """`pins` are those of the design's subcircuit `top`. The other ports of `netlist` are global nets.

    Its last pins may have been made for its sources. A deck can leave those out.
    """
    finder = _Finder(deck, top, pins, netlist)
    finder.check_size()
    if not (found := list(finder.walk(deck.library.root, "", None, {}))):
        placed = {card.words[-1] for card in deck.library.root.cards if card.keyword.startswith("x")}
        key = "'top', or as its 'name' if it has a 'cell'"
        remedy = f"It places {', '.join(sorted(placed))}: add one, or give that as the spec's {key}."
        remedy = remedy if placed else "Add one."
        raise InputError(f"{deck.path}: has no instance of {top}, so it would not test it. {remedy}")
    return found


class _Finder:
    def __init__(self, deck: Deck, top: str, pins: list[str], netlist: Netlist) -> None:
        self._deck, self._top, self._netlist = deck, top.lower(), netlist
        self._pins = self._spelled(pins)
        self._added = {port.lower() for source in netlist.sources for port in source.added}
        self._globals = deck.library.globals | {port.lower() for port in netlist.ports} - set(self._pins)
        self._places = Tally(partial(self._shares, self._is_circuit), partial(self._check, MAX_PLACES))

    def check_size(self) -> None:
        elements = Tally(partial(self._shares, lambda card: True), partial(self._check, MAX_ELEMENTS))
        for tally in (elements, self._places):
            tally.count(self._deck.library.root)

    def walk(self, cell: Subcircuit, path: str, outer: dict[str, str] | None, pins: dict[str, str]) -> Iterator[Place]:
        def flat(node: str) -> str:
            name = node.lower()
            return name if name in self._globals or name in GROUND else pins.get(name, path + name)

        def seen(node: str) -> str | None:
            name = node.lower()
            return name if outer is None or name in self._globals else outer.get(name)

        for card in cell.cards:
            if self._is_circuit(card):
                nodes = self._by_port(card, cell)
                pairs = zip(self._netlist.ports, map(seen, nodes), strict=True)
                reached = {port.lower(): node for port, node in pairs if node}
                on_pins = zip(map(str.lower, self._netlist.ports), nodes, strict=True)
                reached |= {port: flat(node) for port, node in on_pins if node == _own_node(card, port)}
                yield Place(path + card.keyword, card, nodes, reached, tuple(map(flat, nodes)))
            elif (inner := self._inner(card, cell)) and self._places.count(inner):
                pairs = zip(inner.ports, map(seen, card.words[1:-1]), strict=False)
                reached = {port.lower(): node for port, node in pairs if node}
                named = dict(zip(map(str.lower, inner.ports), map(flat, card.words[1:-1]), strict=False))
                yield from self.walk(inner, f"{path}{card.keyword}.", reached, named)

    def _shares(self, counts: Callable[[Card], bool], cell: Subcircuit) -> Iterator[Share[Subcircuit]]:
        return (Share(card, counts(card), self._inner(card, cell)) for card in cell.cards)

    def _check(self, limit: int, count: int, card: Card) -> None:
        if count > limit:
            limits = f"{MAX_ELEMENTS:,} elements or {MAX_PLACES:,} instances of {self._top}"
            raise card.error(f"flattened, the deck has more than the limit of {limits}.")

    def _is_circuit(self, card: Card) -> bool:
        return card.keyword.startswith("x") and card.words[-1].lower() == self._top

    def _inner(self, card: Card, owner: Subcircuit) -> Subcircuit | None:
        return owner.find(card.words[-1]) if card.keyword.startswith("x") and not self._is_circuit(card) else None

    def _by_port(self, card: Card, owner: Subcircuit) -> list[str]:
        """The deck's own copy of the circuit gives the order of its pins. Global nets are ports that it leaves out."""
        ports, nodes = [port.lower() for port in self._netlist.ports], nodes_of(card, card.words[1:-1])
        copy, library = owner.find(self._top), self._deck.library
        written = [pin for pin in self._pins if pin not in self._added]
        forms = (pins for pins in (written, self._pins, ports) if len(pins) == len(nodes))
        pins = self._spelled(copy.ports) if copy else next(forms, written)
        if len(nodes) != len(pins):
            wanted = " ".join(copy.ports if copy else written)
            raise card.error(f"{card.words[0]} must have the nets {wanted}, and has {len(nodes)}.")
        named: dict[str, str] = {}
        for pin, node in zip(pins, nodes, strict=True):
            if copy and pin not in ports:
                raise copy.header.error(f"the design's {self._top} has no port '{pin}'. {suggest(pin, ports)}")
            if named.setdefault(pin, node).lower() != node.lower():
                raise card.error(f"pin {pin} is listed twice, on {named[pin]} and on {node}. Give it one net.")
        known = {*library.globals, *(word.lower() for each in library.root.cards for word in each.text.split()[1:])}
        known |= {net.lower() for source in self._netlist.sources for net in source.nets}
        named = {port: _own_node(card, port) for port in self._added} | named
        for port in (port for port in ports if port not in named):
            if port in self._pins and port not in library.globals:
                raise card.error(f"the deck's copy of {self._top} has no pin {port}. Save it again from the design.")
            if port not in known:
                raise card.error(f"{self._top} uses the global net {port}, and the deck has none. Connect it.")
        return [named.get(port, port) for port in ports]

    def _spelled(self, pins: list[str]) -> list[str]:
        """As the circuit's ports are, where SPICE cannot keep a name."""
        names = node_names(Netlist("", tuple(pin.lower() for pin in pins), ())) | {"0": "gnd"}
        ports = {port.lower() for port in self._netlist.ports}
        return [pin if pin in ports else names[pin] for pin in map(str.lower, pins)]
