"""A spec's constraints, put on the circuit of a netlist or a cell."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ranvier.flow.circuit import Circuit, unwrapped, within
from ranvier.flow.direction import RELATIONS
from ranvier.flow.errors import InputError, ParameterError, ParameterErrors, suggest
from ranvier.flow.intake.cell_parts import CellNames, with_dummies, with_guard
from ranvier.flow.intake.params import Constraints, Place
from ranvier.flow.intake.source import Source
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of

_IN_THE_CELL = {"match": "fet_pair or fet_mirror", "symmetric_nets": "Circuit.mirror", "unmatched": "separate parts"}
_IN_THE_CELL |= {"substrate": "the bodies of its parts", "deep_well": "isolated"}


def apply_wishes(c: Circuit, source: Source, wishes: Constraints) -> None:
    """To a netlist's circuit that has all its parts."""
    asked = _Asked(c, source, wishes, source.tech)
    for n, (a, b) in enumerate(wishes.symmetric_nets):
        with asked.at(f"symmetric_nets.{n}") as key:
            if c.images.get(source.net(a, key)) != source.net(b, key) and not source.problems.has(key):
                problem = f"{a} or {b} lies inside a macro or among standard cells, where no wire is mirrored"
                raise ParameterError(key, f"{problem}. Remove the pair.")
    asked.apply()


def directed_cell(cell: Circuit, wishes: Constraints, tech: Technology) -> Circuit:
    """A copy of a cell's circuit. What the spec says of a port, a net or the shape overrules the cell."""
    c = copy.copy(cell)
    c.warnings = list(c.warnings)
    asked = _Asked(c, CellNames(cell, tech), wishes, tech)
    for name in (name for name in _IN_THE_CELL if getattr(wishes, name)):
        with asked.at(name) as key:
            raise ParameterError(key, f"is for a netlist. A cell says this itself, with {_IN_THE_CELL[name]}.")
    if wishes.dummies is False or (wishes.dummies is True and "dummies" in wishes.model_fields_set):
        with asked.at("dummies") as key:
            c = with_dummies(c, None, wishes.dummies, key)
    for n, group in enumerate(wishes.dummies if isinstance(wishes.dummies, list) else ()):
        with asked.at(f"dummies.{n}") as key:
            c = with_dummies(c, group, True, key)
    for n, group in enumerate(wishes.guard):
        with asked.at(f"guard.{n}") as key:
            c = with_guard(c, group, tech, key)
    if c.instances is not cell.instances:
        c.earlier = copy.copy(cell)
    asked.c = c
    asked.apply()
    if c.earlier:
        c.earlier.currents = c.currents
    return c


class _Asked:
    """What cells and netlists have in common. It gathers all the problems before it raises them."""

    def __init__(self, c: Circuit, names: Source | CellNames, wishes: Constraints, tech: Technology) -> None:
        self.c, self.names, self.wishes, self._kit = c, names, wishes, kit_of(tech)
        self._problems: list[ParameterError] = []

    @contextmanager
    def at(self, key: str) -> Iterator[str]:
        try:
            yield f"constraints.{key}"
        except ParameterError as error:
            self._problems.append(error)

    def apply(self) -> None:
        self._shape()
        self._pins()
        self._nets()
        self._places()
        if self._problems:
            raise ParameterErrors(self._problems)

    def _shape(self) -> None:
        c, wishes = self.c, self.wishes
        if wishes.aspect_ratio or wishes.outline:
            c.aspect_ratio, c.outline = wishes.aspect_ratio, wishes.outline
        with self.at("aspect_ratio") as key:
            if wishes.aspect_ratio and wishes.outline:
                raise ParameterError(key, "contradicts the outline, which has its own. Keep one.")

    def _pins(self) -> None:
        sides: dict[str, str] = {}
        for name, side in self.wishes.pins.items():
            with self.at(f"pins.{name}") as key:
                if sides.setdefault(port := self._port(name, key), side) != side:
                    raise ParameterError(key, f"is {port} again, since SPICE ignores case. Remove one.")
                self.c.pins(port, side=side)
        for side, names in self.wishes.pin_order.items():
            with self.at(f"pin_order.{side}") as key:
                for n, port in enumerate(ports := [self._port(name, key) for name in names]):
                    if port in ports[:n]:
                        raise ParameterError(key, f"has {port} twice. Remove one.")
                    if sides.setdefault(port, side) != side:
                        raise ParameterError(key, f"has {port}, which is also put on the {sides[port]}. Keep one.")
                self.c.pins(*ports, side=side, in_order=True)

    def _places(self) -> None:
        c, wishes = self.c, self.wishes
        for name, place in wishes.place.items():
            with self.at(f"place.{name}") as key:
                part = self._part(name, key)
                if not any(value is not None and value != [] for _, value in place):
                    raise ParameterError(key, f"says nothing. {suggest('', Place.model_fields)}")
                for word, other in [(each, other) for each in RELATIONS for other in getattr(place, each)]:
                    with self._said(f"place.{name}.{word}", f"{name} {word.replace('_', ' ')} {other}") as key:
                        c.place(part, **{word: self._part(other, key)})  # type: ignore[arg-type]
                with self._said(f"place.{name}.{'flip' if place.turn is None else 'turn'}", f"{name} turned so"):
                    c.place(part, turn=place.turn, flip=place.flip)
                with self._said(f"place.{name}.at", f"{name} there"):
                    c.place(part, at=place.at)
        for n, out in enumerate(wishes.keep_out):
            with self._said(f"keep_out.{n}", f"the wires round {out.over or 'the box'}") as key:
                c.keep_out(over=out.over and self._part(out.over, key), box=out.box, layers=out.layers)
        if wishes.afresh:
            c.wishes, c.earlier = tuple(replace(wish, afresh=True) for wish in c.wishes), None

    @contextmanager
    def _said(self, where: str, words: str) -> Iterator[str]:
        """Gives the wishes that are made in it their key, and the spec's own names."""
        c, before = self.c, self.c.wishes
        with self.at(where) as key:
            try:
                yield key
                c.wishes = before + tuple(replace(wish, said=words, key=key) for wish in c.wishes[len(before) :])
                c.check_wishes(self._kit, is_top=True)
            except InputError as error:
                c.wishes = before
                if isinstance(error, ParameterError):
                    raise
                raise ParameterError(key, str(error).removeprefix(f"{c.name}: ")) from None

    def _part(self, name: str, key: str) -> str:
        if isinstance(self.names, CellNames):
            return self.names.part(name, key)
        device, path, block = self.names.part(name), "", self.c
        if device not in block.holders:
            self.names.device(name, key)  # says what there is
            raise ParameterError(key, f"{name} is drawn with the standard cells, which take no direction.")
        while True:
            path, inner = within(path, block.holders[device]), unwrapped(block.instances[block.holders[device]].part)
            if not isinstance(inner, Circuit) or device not in inner.holders or len(inner.holders) == 1:
                return path
            block = inner

    def _port(self, name: str, key: str) -> str:
        signals = [port for port in self.c.ports if port not in self.c.supplies]
        if (port := self.names.net(name, key)) not in signals:
            what = "a supply, whose ring lies on every side" if port in self.c.supplies else "no port"
            subject = "" if key.endswith(f".{name}") else f"{name} "
            raise ParameterError(key, f"{subject}is {what}. {suggest(name, signals)}")
        return port

    def _nets(self) -> None:
        c, carried, routed = self.c, set(), set(self.c.routed_nets if self.wishes.weights else ())
        for name, amps in self.wishes.currents.items():
            with self.at(f"currents.{name}") as key:
                if (net := self.names.net(name, key)) not in c.nets:
                    if isinstance(self.names, CellNames):
                        raise ParameterError(key, "lies inside a part. State its current there, with Circuit.carry.")
                    raise ParameterError(
                        key, "lies inside a macro or among standard cells, where no wire is sized. Remove it."
                    )
                if net in carried:
                    raise ParameterError(key, f"is {net} again, since SPICE ignores case. Remove one.")
                carried.add(net)
                c.currents = c.currents | {net: amps}
        for name, weight in self.wishes.weights.items():
            with self.at(f"weights.{name}") as key:
                if (net := self.names.net(name, key)) in routed:
                    c.weigh(net, weight=weight)
                else:
                    c.warnings.append(f"{key} has no effect, since that net lies inside a primitive, a macro or logic.")
