"""From a hierarchy of subcircuits to one list of devices."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ranvier.flow.errors import InputError
from ranvier.flow.groups import Groups
from ranvier.flow.netlist import Device
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.elements import Element, Elements, Ideal, Instance, Primitive, Wire
from ranvier.flow.spice.hierarchy import Share, Tally, check_nesting
from ranvier.flow.spice.library import CONDITIONS, Formula, Library, Subcircuit, nodes_of
from ranvier.flow.spice.lumped import LETTERS, check_realisable, read_lumped
from ranvier.flow.spice.problems import Problems
from ranvier.flow.spice.schematic import Call, Lumped, Schematic
from ranvier.flow.spice.scope import Scope
from ranvier.flow.spice.terms import stated_terms
from ranvier.flow.tech import Technology

MAX_ELEMENTS = 500_000  # devices and instances, when flat


class Flattener:
    def __init__(self, library: Library, tech: Technology, ideal: bool, problems: Problems, lumped: bool) -> None:
        self._lumped: list[Lumped] = []
        self._textbook = Elements(library, tech, ideal=True) if lumped else None
        self._problems, self._refused = problems, list[Device]()
        self._unreadable: set[Card] = set()
        self.ideal: list[str] = []  # the paths of the elements that no layout can hold
        self.foreign: Card | None = None  # the first card that ngspice would not read as we do
        self._library, self._allows_ideal = library, ideal
        self._grid = tech.recognition.grid
        self._elements = Elements(library, tech, ideal)
        self._outermost = Scope(None, library.root.params, library.root.functions)
        scale = self._outermost.value(library.scale) if library.scale else 1
        # Magic's scale of 5m or 10m counts from the µm that the foundry's library sets.
        self._scale = None if scale == 1 else scale if scale >= 1e-3 else scale * 1e6
        self._devices: list[Device] = []
        self._top_nets: dict[str, str] = {}  # by their names in lower case; global nets are among them
        self._taken: set[str] = set()
        self._wires: Groups[str] = Groups()
        self._notes: dict[str, None] = dict.fromkeys(f"{absent}, and was not needed" for absent in library.absent)
        self._notes |= dict.fromkeys(library.left_out)
        self._least = Tally(self._certain, _check_count)  # so that too much is refused before any is built
        self._count = 0
        self._places: dict[str, str] = {}
        self._calls: list[Call] = []

    def flatten(self, top: Subcircuit) -> Schematic:
        self._least.count(top)
        ports = tuple(dict.fromkeys(self._net(port, self._top_nets, "") for port in top.ports))
        self._expand(top, "", self._top_nets, Scope(self._outermost, top.params, top.functions), ())
        supplies = tuple(net for name, net in self._top_nets.items() if self._is_global(name) and net not in ports)
        names: dict[str, str] = {}  # of nets that wires have joined
        for net in (*ports, *supplies):
            names.setdefault(self._wires.find(net), net)

        def final(net: str) -> str:
            return names.get(root := self._wires.find(net), root)

        devices = tuple(d if (n := tuple(map(final, d.nets))) == d.nets else replace(d, nets=n) for d in self._devices)
        ties = {net: final(net) for net in (*ports, *supplies) if final(net) != net}
        for path in self._elements.with_parasitics:
            self._notes[f"{path} is an extractor's netlist, so its ideal capacitors and resistors count as wiring"] = (
                None
            )
        calls = tuple(replace(call, nets={port: final(net) for port, net in call.nets.items()}) for call in self._calls)
        refused = tuple(replace(element, nets=tuple(map(final, element.nets))) for element in self._refused)
        lumped = tuple(replace(element, nets=tuple(map(final, element.nets))) for element in self._lumped)
        notes = tuple(self._notes)
        return Schematic(top.name, ports, devices, (), (), supplies, ties, notes, self._places, calls, refused, lumped)

    def _certain(self, cell: Subcircuit) -> Iterator[Share[Subcircuit]]:
        """The elements that a cell has whatever its parameters are."""
        for card in cell.missing:
            lost = f"xschem found no symbol {card.words[2]}, so {card.words[1]} would vanish from the circuit"
            self._problems.add(card.error(f"{lost}. Correct its library path and export again, or remove this line."))
        conditions = 0
        for card in cell.cards:
            conditions += {".if": 1, ".endif": -1}.get(card.keyword, 0)
            if not conditions and card.keyword not in CONDITIONS:
                element = self._read(card, cell)
                yield Share(card, 1, element.cell if isinstance(element, Instance) else None)
        for card in (card for card in cell.body if card.keyword in (".ic", ".nodeset", ".temp")):
            self._notes[f"{card.place}: {card.keyword} belongs to a bench, and is left out of the circuit"] = None

    def _expand(
        self, cell: Subcircuit, path: str, nets: dict[str, str], scope: Scope, callers: tuple[Subcircuit, ...]
    ) -> None:
        for card in chosen(cell.cards, scope):
            self._count += 1
            _check_count(self._count, card)
            element = self._read(card, cell)
            is_ideal = isinstance(element, Ideal) or (isinstance(element, Wire) and self._is_ideal(element, scope))
            if is_ideal and not self._textbook:
                self.ideal.append(path + card.words[0])
                for node in (word for word in card.words[1:] if self._is_global(word.lower())):
                    self._net(node, nets, path)  # so that it becomes a port
                continue
            copies = None
            with self._problems.noting():
                copies = self._take(element, cell, path, nets, scope) if element else None
            if not element or copies is None:
                self._leave_out(card, element, path, nets)
                continue
            if isinstance(element, Instance):  # what it raises is past a limit, and ends the reading
                self._instantiate(element, copies, path, nets, scope, (*callers, cell))
            if not (isinstance(element, Ideal) or element.is_plain or self.foreign):
                self.foreign = card
        for card in cell.missing:  # it may have been on any net
            self._refused.append(Device(path + card.words[1], "", tuple(nets.values()), {}))

    def _read(self, card: Card, cell: Subcircuit) -> Element | None:
        if card not in self._unreadable:
            with self._problems.noting():
                if self._textbook:
                    check_realisable(card)
                    if card.keyword[0] in LETTERS and card.path not in self._library.extracted:
                        element = self._textbook.read(card, cell)
                        return element if isinstance(element, Primitive) else Ideal(card)
                return self._elements.read(card, cell)
            self._unreadable.add(card)
        return None

    def _take(self, element: Element, cell: Subcircuit, path: str, nets: dict[str, str], scope: Scope) -> int:
        """Adds a device or a wire, or checks an instance. Gives the number of its copies."""
        if isinstance(element, Instance):
            self._check_filled(element)
            return element.copies(scope)
        if isinstance(element, Primitive):
            self._add(element, path, nets, scope)
        elif isinstance(element, Ideal):
            read = read_lumped(element.card, cell, scope)
            ends = tuple(self._net(node, nets, path) for node in read.nets)
            if read.is_wire:
                self._wires.join(*ends)
            else:
                self._places[path + read.name] = element.card.place
                self._lumped.append(replace(read, name=path + read.name, nets=ends))
        else:
            element.check(scope)
            for node in element.nodes[1:]:
                self._wires.join(self._net(element.nodes[0], nets, path), self._net(node, nets, path))
        return 1

    def _leave_out(self, card: Card, element: Element | None, path: str, nets: dict[str, str]) -> None:
        """Its name and nets are kept, so that nothing else is blamed for its absence."""
        name, *nodes = card.text.split()
        with suppress(InputError):
            nodes = nodes_of(card, card.words[1:]) + list(card.params.values()) * ("$PINS" in card.text.upper())
        kind, nodes = (element.type.name, element.nodes) if isinstance(element, Primitive) else ("", nodes)
        self._places[path + name] = card.place
        self._refused.append(Device(path + name, kind, tuple(self._net(node, nets, path) for node in nodes), {}))

    def _is_ideal(self, wire: Wire, scope: Scope) -> bool:
        """A source or a resistor with a value. One that is no plain number, such as a waveform, has one."""
        try:
            return self._allows_ideal and bool(scope.value(wire.value))
        except InputError:
            return True

    def _check_filled(self, instance: Instance) -> None:
        cell = instance.cell
        if cell.ports and not cell.cards and not self._library.foundry_cell(cell.name):
            # A logo on one net holds no circuit, and an extractor has seen for itself that a cell is only wiring.
            if len({str(node).lower() for node in instance.nodes}) > 1 and not self._is_wiring(cell):
                raise instance.card.error(
                    f"{cell.name} is empty at {cell.header.place}, so {instance.card.words[0]} would vanish from the "
                    "circuit. Include its netlist, or remove the instance."
                )
            self._notes[f"{cell.header.place}: {cell.name} is empty, so nothing is compared for its instances"] = None

    def _instantiate(
        self,
        instance: Instance,
        copies: int,
        path: str,
        nets: dict[str, str],
        scope: Scope,
        callers: tuple[Subcircuit, ...],
    ) -> None:
        cell = instance.cell
        check_nesting(instance.card, cell, callers)
        self._count += copies - 1
        _check_count(self._count + copies * self._least.count(cell, callers), instance.card)
        for copy in range(copies):
            inner_path = f"{path}{instance.card.words[0]}{f'#{copy + 1}' if copies > 1 else ''}/"
            inner: dict[str, str] = {}
            for port, node in zip(cell.ports, instance.nodes, strict=True):
                if node is not None:
                    net = self._net(node, nets, path)
                    self._wires.join(inner.setdefault(port.lower(), net), net)  # a port may be listed twice
            joined = {port: inner[port.lower()] for port in cell.ports if port.lower() in inner}
            self._calls.append(Call(inner_path, cell.name, joined, instance.card.place))
            self._expand(cell, inner_path, inner, Scope(scope, cell.params, cell.functions, instance.params), callers)

    def _is_wiring(self, cell: Subcircuit) -> bool:
        return cell.header.path in self._library.extracted and cell.name.lower() not in self._library.black_boxes

    def _add(self, primitive: Primitive, path: str, nets: dict[str, str], scope: Scope) -> None:
        card = primitive.card
        params = dict(primitive.sizes(scope, self._scale, self._grid))
        if (mult := params.pop("mult", 1)) not in (1, copies := params.get("m", 1)):
            note = (
                f"{card.words[0]} counts as m={copies:g} device(s): in the models, mult={mult:g} only scales mismatch"
            )
            self._notes[f"{card.place}: {note}"] = None
        terms, notes = stated_terms(primitive, params, scope)
        self._notes |= dict.fromkeys(notes)
        terminals = tuple(self._net(node, nets, path) for node in primitive.nodes)
        self._places[path + card.words[0]] = card.place
        self._devices.append(Device(path + card.words[0], primitive.type.name, terminals, params | terms))

    def _net(self, node: str, nets: dict[str, str], path: str) -> str:
        key = node.lower()
        if key in nets:
            return nets[key]
        if self._is_global(key):
            nets, path = self._top_nets, ""
            if key in ("0", "gnd") and key not in nets:  # ngspice takes the two for one
                key = "gnd" if key == "0" and "gnd" in nets else "0" if "0" in nets else key
        if key not in nets:
            name = path + node
            while name.lower() in self._taken:  # Magic's flat names look like paths
                name += "'"
            self._taken.add(name.lower())
            nets[key] = name
        return nets[key]

    def _is_global(self, key: str) -> bool:
        return key in self._library.globals or key.endswith("!")


def _check_count(count: int, card: Card) -> None:
    if count > MAX_ELEMENTS:
        raise card.error(f"flattened, this is more than the limit of {MAX_ELEMENTS:,} devices and instances.")


def chosen(cards: list[Card], scope: Scope) -> Iterator[Card]:
    """The cards that .if, .elseif and .else select."""
    branches: list[tuple[bool, bool]] = []  # whether this one is read, and whether no later one may be
    for card in cards:
        is_read = not branches or branches[-1][0]
        if card.keyword not in CONDITIONS:
            if is_read:
                yield card
            continue
        if card.keyword != ".if" and not branches:
            raise card.error(f"{card.keyword} belongs to no .if.")
        is_over = not is_read if card.keyword == ".if" else branches.pop()[1]
        if card.keyword != ".endif":
            test = Formula("1" if card.keyword == ".else" else card.text[len(card.keyword) :], card)
            is_read = not is_over and bool(scope.value(test))
            branches.append((is_read, is_over or is_read))
