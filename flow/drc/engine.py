"""Running every rule of a technology on a layout."""

from collections.abc import Iterable

import klayout.db as db

from ranvier.flow.drc.antenna import Antennas
from ranvier.flow.drc.checks import CHECKS, Fault
from ranvier.flow.drc.layers import NM, Layers, nm
from ranvier.flow.drc.report import DrcReport, Violation
from ranvier.flow.errors import InputError
from ranvier.flow.gds.layers import unread_layers
from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.tech import Technology
from ranvier.flow.tech.rules import Rule, Tolerance


def _located(rule: Rule, faults: Iterable[Fault], note: str = "") -> list[Violation]:
    """One for each place, in a fixed order."""
    found = {}
    for fault in faults:
        centre = fault.shape.bbox().center()
        outline = tuple((point.x / NM, point.y / NM) for point in fault.shape.each_point_hull())
        message = rule.text + fault.detail + note
        found[centre.x, centre.y] = Violation(rule.name, message, centre.x / NM, centre.y / NM, outline)
    return [found[place] for place in sorted(found)]


def _touching(faults: list[Fault], region: db.Region) -> list[Fault]:
    markers = db.Region([db.Polygon(fault.shape.bbox()) for fault in faults])
    markers.merged_semantics = False
    boxes = {marker.bbox() for marker in markers.interacting(region).each()}
    return [fault for fault in faults if fault.shape.bbox() in boxes]


def _between(faults: list[Fault], region: db.Region) -> list[Fault]:
    pairs = {fault: {fault.pair.first, fault.pair.second} for fault in faults if fault.pair}
    sides = db.Edges([edge for pair in pairs.values() for edge in pair])
    sides.merged_semantics = False
    on_it = {edge.dup() for edge in sides.interacting(region).each()}
    return [fault for fault, pair in pairs.items() if pair <= on_it]


class _Checker:
    def __init__(self, layout: LayoutFile, tech: Technology) -> None:
        self._layout, self._tech = layout, tech
        self.layers = Layers(layout, tech, tech.rule_layers.derived)
        self._antennas = Antennas(self.layers, tech.rule_layers.antenna)
        self.layers.define("gate_on_pin", self._antennas.gates_on_pins)

    def _faults(self, rule: Rule) -> list[Fault]:
        if rule.check == "antenna":
            return list(self._antennas.check(rule.value, rule.layers[0], **rule.options))
        faults = CHECKS[rule.check](rule.value, *(self.layers[name] for name in rule.layers), **rule.options)
        return [*faults, *(self._rounded(rule) if rule.check == "grid" else ())]

    def _rounded(self, rule: Rule) -> list[Fault]:
        """Corners that were off the grid until the file's finer unit was rounded."""
        numbers = {self._tech.layers[name] for name in rule.layers}
        points = [db.Point(nm(x), nm(y)) for *number, x, y in self._layout.rounded if tuple(number) in numbers]
        return [Fault(db.Polygon(db.Box(p, p).enlarged(1)), f" of {rule.value:g} µm") for p in points]

    def _accepted(self, faults: list[Fault], tolerance: Tolerance) -> set[Fault]:
        faults = [fault for fault in faults if tolerance.at_least <= fault.measured <= tolerance.at_most]
        if tolerance.where:
            faults = _touching(faults, self.layers[tolerance.where])
        if tolerance.between:
            faults = _between(faults, self.layers[tolerance.between])
        return set(faults)

    def check(self, rule: Rule) -> tuple[list[Violation], list[Violation]]:
        """Violations and warnings."""
        faults = self._faults(rule)
        if not faults or rule.tolerated is None:
            return _located(rule, faults), []
        accepted = self._accepted(faults, rule.tolerated)
        return (
            _located(rule, (fault for fault in faults if fault not in accepted)),
            _located(rule, (fault for fault in faults if fault in accepted), f". {rule.tolerated.why}"),
        )


def check_rules(layout: LayoutFile, tech: Technology) -> DrcReport:
    """Check the top cell, with everything below it, against all the technology's rules."""
    checker = _Checker(layout, tech)
    masks = [name for rule in tech.rules.values() if rule.check == "grid" for name in rule.layers]
    unread = unread_layers(layout, tech)
    if all(checker.layers[name].is_empty() for name in masks):
        others = ", ".join("{}/{}".format(*layer.number) for layer in unread[:20])
        raise InputError(
            f"{layout.path}: cell '{layout.top.name}' is empty on every {tech.name} mask layer, so there is nothing "
            f"to check. Check the cell and the layer numbers{f': it is drawn on {others}' if others else ''}."
        )
    report = DrcReport(layout.top.name, len({rule.name for rule in tech.rules.values()}), [], [])
    report.warnings.extend(Violation("layers", layer.message, *layer.at) for layer in unread)
    report.warnings.extend(Violation("file", message, *at) for message, at in layout.warnings)
    for violations, warnings in map(checker.check, tech.rules.values()):
        report.violations.extend(violations)
        report.warnings.extend(warnings)
    return report
