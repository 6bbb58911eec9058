"""Finding the schematic's ports among the layout's labels."""

import difflib
from collections import defaultdict

from ranvier.flow.extract.result import Label, LayoutNetlist, bus_spelling, place
from ranvier.flow.groups import Groups
from ranvier.flow.lvs.report import Problem, listed
from ranvier.flow.netlist import Netlist
from ranvier.flow.spice.schematic import Schematic


class Pins:
    """`drawn` and `wanted` give each port's net in the layout and in the schematic. A port may lack the first.

    Separate nets that bear the same port's label are an open. `joined` makes them one, so that the rest
    of the circuit can still be compared.
    """

    def __init__(self, layout: Netlist, schematic: Netlist) -> None:
        self.problems: list[Problem] = []
        self.warnings: list[Problem] = []
        self.joined: Groups[str] = Groups()
        self.places: dict[str, tuple[float, float]] = {}
        self.texts: dict[str, str] = {}
        ties, supplies = (schematic.ties, schematic.globals) if isinstance(schematic, Schematic) else ({}, ())
        self._has_places = isinstance(layout, LayoutNetlist)
        self._labels: dict[str, list[Label]] = defaultdict(list)
        for label in _labels_of(layout):
            self._labels[label.text.lower()].append(label)
        self._spellings = {bus_spelling(text): text for text in self._labels}
        self._unclaimed = dict(self._labels)
        found = {port: self._claim(port) for port in (*schematic.ports, *supplies)}
        self.drawn = {port: self.joined.find(net) for port, net in found.items() if net is not None}
        self.wanted = {port: ties.get(port, port) for port in (*schematic.ports, *self.drawn)}
        self.missing = [port for port in schematic.ports if port not in self.drawn]
        self._check_unclaimed()

    def not_found(self, port: str, hint: str, at: tuple[float, float] | None) -> Problem:
        if labels := self._find(port):
            at = labels[0].at
            cause = f"its label at {place(at)} lies on no conductor of the label's layer"
        else:
            cause = "the layout's top cell has no such label"
            if close := difflib.get_close_matches(port.lower(), list(self._unclaimed)[:1000], n=1, cutoff=0.75):
                cause += f" (it has {self._unclaimed[close[0]][0].text})"
        return Problem("pin", f"the schematic has the pin {port}, but {cause}{hint}", at, (port,))

    def misleading_labels(self, nets: dict[str, str]) -> list[Problem]:
        """Labels that name one inner net of the schematic but lie on another."""
        names = {net.lower() for net in nets.values()}
        warnings = []
        for text, labels in self._unclaimed.items():
            for label in labels if text in names else ():
                if label.net in nets and nets[label.net].lower() != text:
                    message = f"the label {label.text}{self._at(label)} lies on the schematic's net {nets[label.net]}"
                    warnings.append(Problem("label", message, label.at, (nets[label.net],)))
        return warnings

    def _find(self, port: str) -> list[Label]:
        text = port.lower()
        return self._labels.get(text) or self._labels.get(self._spellings.get(bus_spelling(text), ""), [])

    def _claim(self, port: str) -> str | None:
        labels = self._find(port)
        if labels:
            self._unclaimed.pop(labels[0].text.lower(), None)
        by_net: dict[str, Label] = {}
        for label in sorted(labels, key=lambda label: not label.is_pin):
            if label.net is not None:
                by_net.setdefault(label.net, label)
        if not by_net:
            return None
        (net, first), *others = by_net.items()
        self.texts[port] = first.text
        if self._has_places:
            self.places[port] = first.at
        for other, label in others:
            message = (
                f"the label {label.text} at {place(label.at)} is not wired to the label {first.text} at "
                f"{place(first.at)}. A shared name is no connection: join them with metal, or rename one"
            )
            if first.is_pin and not label.is_pin:  # a mere note, perhaps left by a flattened cell
                self.warnings.append(Problem("label", message, label.at, (port,)))
            else:
                self.problems.append(Problem("open", f"net {port} is open: {message}", label.at, (port,)))
                self.joined.join(net, other)
        return net

    def _check_unclaimed(self) -> None:
        ports = defaultdict(list)
        for port, net in self.drawn.items():
            ports[net].append(port)
        for labels in self._unclaimed.values():
            if label := next((label for label in labels if label.is_pin and label.net), None):
                message = f"the layout has the pin {label.text}{self._at(label)}, but the schematic has not"
                at = label.at if self._has_places else None
                if same := ports.get(self.joined.find(label.net or "")):
                    self.warnings.append(Problem("pin", f"{message}. It is one more name for {listed(same)}", at))
                else:
                    self.problems.append(Problem("pin", message, at))

    def _at(self, label: Label) -> str:
        return f" at {place(label.at)}" if self._has_places else ""


def _labels_of(layout: Netlist) -> tuple[Label, ...]:
    if isinstance(layout, LayoutNetlist):
        return layout.labels
    ties = layout.ties if isinstance(layout, Schematic) else {}
    return tuple(Label(port, ties.get(port, port), None, (0, 0), True) for port in layout.ports)
