"""Differences in a designer's words: which nets, which device, and where."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache

from ranvier.flow.extract.result import place
from ranvier.flow.lvs.graph import Graph, Part
from ranvier.flow.lvs.pins import Pins
from ranvier.flow.lvs.report import Contact, Problem, listed
from ranvier.flow.lvs.sizes import Agreement, describe
from ranvier.flow.lvs.verify import Link, Match, Verified
from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology

_Pair = tuple[str, str]  # a layout net and a schematic net
_Point = tuple[float, float]
_SEARCHED = 500  # terminals of a net, for the nearest one


class Explanation:
    def __init__(self, layout: Graph, found: Verified, pins: Pins, tech: Technology) -> None:
        self._layout, self._found, self._pins, self._tech = layout, found, pins, tech
        self._contacts = cache(self._list_contacts)
        self.warnings: list[Problem] = []
        self.problems = [*self._nets(), *self._sizes(), *self._unpaired(), *self._missing_pins()]

    def _nets(self) -> Iterator[Problem]:
        found = self._found
        miswired: dict[Part, list[tuple[_Pair, Link]]] = defaultdict(list)
        opens: dict[str, list[_Pair]] = defaultdict(list)
        exchanged = self._exchanged_with_unused_pins()
        for first, second in exchanged:
            (a, *_), (b, *_) = found.pins[first], found.pins[second]
            at, other = self._pins.places.get(a), self._pins.places.get(b)
            yield Problem("pin", f"pins {a}{_at(at)} and {b}{_at(other)} are exchanged", at, (a, b))
        told = {pair for pairs in exchanged for pair in pairs}
        for pair in (pair for pair in found.strays if pair not in told):
            drawn, wanted = pair
            if wanted not in found.homes:
                yield self._short((drawn, found.nets[drawn]), pair)
            elif drawn not in found.nets:
                opens[wanted].append(pair)
            else:
                for port in found.pins.get(pair, ()):
                    yield self._misplaced_pin(port, pair)
                if len(links := found.links.get(pair, [])) > 2:
                    yield self._miswired_branch(pair)
                    continue
                for link in links:
                    miswired[link.drawn].append((pair, link))
        for wanted, pieces in opens.items():
            yield self._open((found.homes[wanted], wanted), pieces)
        yield from map(self._miswired, miswired.values())

    def _exchanged_with_unused_pins(self) -> list[tuple[_Pair, _Pair]]:
        """A pin that has changed places with one that leads nowhere would otherwise read as a short and an open."""
        found = self._found
        labels = [pair for pair in found.strays if pair not in found.links]
        idle = {pair[0]: pair for pair in labels if pair[1] not in found.homes}
        cut_off = [pair for pair in labels if pair[0] not in found.nets]
        return [(pair, idle.pop(home)) for pair in cut_off if (home := found.homes[pair[1]]) in idle]

    def _short(self, first: _Pair, second: _Pair) -> Problem:
        message = (
            f"nets {first[1]} and {second[1]} are shorted: one net of the layout joins "
            f"{self._reach(second)} ({second[1]}) to {self._reach(first, self._place(second))} ({first[1]})"
        )
        sides = self._contacts(first), self._contacts(second)
        return Problem("short", message, self._place(second), (first[1], second[1]), sides=sides)

    def _open(self, main: _Pair, pieces: list[_Pair]) -> Problem:
        at = self._place(pieces[0])
        cut_off = listed([self._reach(piece) for piece in pieces], 2)
        count = f" into {len(pieces) + 1} pieces" if len(pieces) > 1 else ""
        message = f"net {main[1]} is open{count}: nothing joins {cut_off} to {self._reach(main, at)}"
        for piece in (*pieces, main):
            links = self._found.links.get(piece, ())
            if links and all(link.drawn.type.is_on_well(link.terminal) for link in links):
                message += f". The well or substrate there needs a tap that is wired to {main[1]}"
                break
        return Problem("open", message, at, (main[1],), sides=(self._contacts(main), self._contacts(pieces[0])))

    def _misplaced_pin(self, port: str, pair: _Pair) -> Problem:
        at, actual = self._pins.places.get(port), self._found.nets[pair[0]]
        home = self._reach((self._found.homes[pair[1]], pair[1]), pins=False)
        message = f"pin {port}{_at(at)} is on the schematic's net {actual}. It belongs on the net of {home}"
        return Problem("pin", message, at, (port, actual))

    def _miswired_branch(self, pair: _Pair) -> Problem:
        actual = self._found.nets[pair[0]]
        message = f"{self._reach(pair, pins=False)} are on {actual} but belong on {pair[1]}"
        sides = self._contacts((pair[0], actual)), self._contacts(pair)
        return Problem("connection", message, self._place(pair), (actual, pair[1]), sides=sides)

    def _miswired(self, wrong: list[tuple[_Pair, Link]]) -> Problem:
        link = wrong[0][1]
        nets = [(self._found.nets[drawn], wanted) for (drawn, wanted), _ in wrong]
        at = link.drawn.devices[0].at
        if len(wrong) == 2 and nets[0] == nets[1][::-1]:
            detail = (
                f"its {_word(link)} and {_word(wrong[1][1])} are exchanged. "
                f"The {_word(link)} is on {nets[0][0]} but belongs on {nets[0][1]}"
            )
        else:
            detail = "; ".join(
                f"its {_word(each)} is on {actual} but belongs on {wanted}"
                for (_, each), (actual, wanted) in zip(wrong, nets, strict=True)
            )
        names = tuple(dict.fromkeys(net for pair in nets for net in pair))
        return Problem("connection", f"{_name(link.wanted.devices)}{_at(at)}: {detail}", at, names, _names(link.wanted))

    def _sizes(self) -> Iterator[Problem]:
        for match in self._found.matches:
            agreement = match.agreement(self._tech)
            drawn, wanted = match.drawn[0], match.wanted[0]
            if agreement == Agreement.DIFFERENT:
                yield self._size(match, "")
            elif agreement == Agreement.CLOSE:
                self.warnings.append(self._size(match, ". That is accepted"))
            elif (drawn.in_series or wanted.in_series) and _count(drawn.devices) != _count(wanted.devices):
                self.warnings.append(self._size(match, ". The total length agrees, but each end adds resistance"))

    def _size(self, match: Match, remark: str) -> Problem:
        drawn, wanted = ([d for part in parts for d in part.devices] for parts in (match.drawn, match.wanted))
        types = [{batch.type for part in parts for batch in part.size} for parts in (match.drawn, match.wanted)]
        at = _odd_one(drawn).at
        message = (
            f"{_name(wanted)}{_at(at)} is {describe(drawn, self._tech)} in the layout, "
            f"but {describe(wanted, self._tech)} in the schematic{remark}"
        )
        return Problem("size" if types[0] == types[1] else "type", message, at, devices=tuple(d.name for d in wanted))

    def _unpaired(self) -> Iterator[Problem]:
        found = self._found
        for part in found.missing:
            homes = [self._layout.terminals[found.homes[net]] for net in part.nets if net in found.homes]
            neighbours = min(filter(None, homes), key=len, default=None)
            at = neighbours[0][0].devices[0].at if neighbours else None
            message = f"{_name(part.devices)} is missing from the layout: {self._wiring(part, part.nets)}"
            near = f". Its nets pass {place(at)}" if at else ""
            yield Problem("missing", message + near, at, part.nets, _names(part))
        for part in found.extra:
            nets = tuple(found.nets.get(net, f"the layout's {net}") for net in part.nets)
            at = part.devices[0].at
            message = f"the layout has a device{_at(at)} that the schematic has not: {self._wiring(part, nets)}"
            yield Problem("extra", message, at, tuple(found.nets[net] for net in part.nets if net in found.nets))

    def _missing_pins(self) -> Iterator[Problem]:
        for port in self._pins.missing:
            net = self._pins.wanted[port]
            pair = self._found.homes.get(net, ""), net
            hint = f". It belongs on the net of {self._reach(pair)}" if pair in self._found.links else ""
            yield self._pins.not_found(port, hint, self._place(pair))

    def _wiring(self, part: Part, nets: tuple[str, ...]) -> str:
        terminals = " ".join(f"{name}={net}" for name, net in zip(part.type.terminals, nets, strict=True))
        return f"{describe(part.devices, self._tech)}, with {terminals}"

    def _reach(self, pair: _Pair, near: _Point | None = None, *, pins: bool = True) -> str:
        """What lies on a piece of a net: its pins, and the terminal nearest to a place."""
        ports, links = self._found.pins.get(pair, []) if pins else [], self._found.links.get(pair, [])
        phrases = [f"pin {port}{_at(self._pins.places.get(port))}" for port in ports]
        if links:
            link = min(
                links[:_SEARCHED], key=lambda link: math.dist(near, link.drawn.devices[0].at or near) if near else 0
            )
            phrases.append(f"the {_word(link)} of {_name(link.wanted.devices)}{_at(link.drawn.devices[0].at)}")
        if len(links) > 1:
            phrases.append(f"{len(links) - 1} more terminal{'s' * (len(links) > 2)}")
        return listed(phrases) or "no device"

    def _place(self, pair: _Pair) -> _Point | None:
        places = [link.drawn.devices[0].at for link in self._found.links.get(pair, [])[:1]]
        return next(filter(None, (*places, *map(self._pins.places.get, self._found.pins.get(pair, ())))), None)

    def _list_contacts(self, pair: _Pair) -> tuple[Contact, ...]:
        contacts: list[Contact] = [(self._pins.texts[port], None) for port in self._found.pins.get(pair, ())]
        for link in self._found.links.get(pair, ()):
            for device in link.drawn.devices:
                alike = [i for i in range(len(device.nets)) if link.drawn.role(i) == link.drawn.role(link.terminal)]
                if len(on_net := [i for i in alike if device.nets[i] == pair[0]]) == 1:
                    contacts.append((device.name, on_net[0]))
        return tuple(contacts)


def _word(link: Link) -> str:
    return link.drawn.type.word(link.terminal)


def _odd_one(devices: list[Device]) -> Device:
    """The finger or unit that is least like the others."""
    looks = [(device.type, *map(device.params.get, ("w", "l", "area"))) for device in devices]
    counts = Counter(looks)
    return devices[min(range(len(devices)), key=lambda index: counts[looks[index]])]


def _count(devices: list[Device]) -> float:
    return sum(device.params.get("m", 1) for device in devices)


def _names(part: Part) -> tuple[str, ...]:
    return tuple(device.name for device in part.devices)


def _name(devices: list[Device]) -> str:
    return devices[0].name + (f" (merged with {len(devices) - 1} more)" if len(devices) > 1 else "")


def _at(at: _Point | None) -> str:
    return f" at {place(at)}" if at else ""
