"""Comparing a layout's netlist with a schematic."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.extract.result import LayoutNetlist, place
from ranvier.flow.lvs.exact import exact_pairing
from ranvier.flow.lvs.explain import Explanation
from ranvier.flow.lvs.graph import Graph, Pairing, Part, size_classes
from ranvier.flow.lvs.nearest import nearest_pairing
from ranvier.flow.lvs.pins import Pins
from ranvier.flow.lvs.reduce import merge_parallel, merge_series, merge_stacks
from ranvier.flow.lvs.report import LvsReport, Problem
from ranvier.flow.lvs.sizes import Size, describe, size_of
from ranvier.flow.lvs.verify import Verified
from ranvier.flow.netlist import Netlist
from ranvier.flow.spice.schematic import Schematic
from ranvier.flow.tech import Technology


def compare(layout: Netlist, schematic: Netlist, tech: Technology) -> LvsReport:
    """Devices, sizes, nets and pins. Ports are matched by name, and inner nets by what they connect."""
    report = _compare(layout, schematic, tech)
    if not (isinstance(layout, LayoutNetlist) and layout.junctions):
        return report
    if report.problems and any(tech.devices[device.type].is_junction for device in schematic.devices):
        listed = _compare(replace(layout, devices=(*layout.devices, *layout.junctions)), schematic, tech)
        if listed.matched:
            return listed
    return replace(report, warnings=(*report.warnings, *_unlisted_junctions(layout, report.nets)))


def _unlisted_junctions(layout: LayoutNetlist, names: dict[str, str]) -> Iterator[Problem]:
    by_nets = defaultdict(list)
    for junction in layout.junctions:
        by_nets[tuple(names.get(net, net) for net in junction.nets)].append(junction)
    for (anode, cathode), junctions in by_nets.items():
        area, at = sum(junction.params["area"] for junction in junctions), junctions[0].at or (0, 0)
        message = (
            f"{area:g} µm² of diffusion at {place(at)} is a diode from {anode} to {cathode}, which has no diode's "
            "marker and was not compared. Parasitic extraction includes it"
        )
        yield Problem("junction", message, at, (anode, cathode))


def _compare(layout: Netlist, schematic: Netlist, tech: Technology) -> LvsReport:
    pins = Pins(layout, schematic)
    drawn = Graph(_parts(layout, tech, pins.joined.find), pins.drawn)
    wanted = Graph(_parts(schematic, tech, str), pins.wanted)
    problems, warnings = [*_faults(layout), *pins.problems], [*pins.warnings]
    if isinstance(layout, LayoutNetlist):
        warnings += (Problem(flaw.kind, flaw.message, flaw.at, flaw.nets) for flaw in layout.warnings)
    if isinstance(schematic, Schematic):
        warnings += (Problem("netlist", note) for note in schematic.notes)
    if not (drawn.parts and wanted.parts):
        empty = " and ".join(
            name for name, side in (("the layout", drawn), ("the schematic", wanted)) if not side.parts
        )
        message = f"nothing was compared: there is no device in {empty}. Check that {layout.name} is the right cell"
        return LvsReport((Problem("empty", message), *problems), tuple(warnings), 0, {})
    working, dummies = _without_unlisted_dummies(drawn, wanted, tech)
    report = _best_report(working, wanted, pins, tech)
    if report.problems and dummies:  # a short can make a working device look like a dummy
        whole = _best_report(drawn, wanted, pins, tech)
        if len(whole.problems) <= len(report.problems):
            report, dummies = whole, []
    if not report.problems:
        warnings += pins.misleading_labels(report.nets)
    return replace(report, problems=(*problems, *report.problems), warnings=(*warnings, *dummies, *report.warnings))


def _best_report(drawn: Graph, wanted: Graph, pins: Pins, tech: Technology) -> LvsReport:
    """A match if there is one, or else the shortest account of the difference."""
    forms = []
    for a, b in _forms(drawn, wanted):
        forms.append((a, b, size_classes(a, b, tech)))
        if pairing := exact_pairing(*forms[-1], by_pins=not pins.missing):
            report = _report(a, b, pairing, pins, tech)
            if not report.problems:
                return report
    reports: list[LvsReport] = []
    for a, b, classes in forms:
        for pairing in filter(None, _near_misses(a, b, classes)):
            reports.append(_report(a, b, pairing, pins, tech))
            if len(reports[-1].problems) <= 1:
                return reports[-1]
    return min(reports, key=lambda report: len(report.problems))


def _near_misses(drawn: Graph, wanted: Graph, classes: dict[Size, int]) -> Iterator[Pairing | None]:
    yield exact_pairing(drawn, wanted, classes, by_pins=False)
    yield nearest_pairing(drawn, wanted, classes)
    yield exact_pairing(drawn, wanted, dict.fromkeys(classes, 0), by_pins=True)


def _forms(drawn: Graph, wanted: Graph) -> Iterator[tuple[Graph, Graph]]:
    """Both sides as they are, and then merged further, step by step."""
    yield drawn, wanted
    for merge in (merge_series, merge_stacks):
        a, b = merge(drawn), merge(wanted)
        if a is not drawn or b is not wanted:
            drawn, wanted = a, b
            yield a, b


def _report(drawn: Graph, wanted: Graph, pairing: Pairing, pins: Pins, tech: Technology) -> LvsReport:
    found = Verified(drawn, wanted, pairing, tech)
    told = Explanation(drawn, found, pins, tech)
    for net, name in found.nets.items():
        if drawn.stacks[net] != wanted.stacks[name]:
            accepted, difference = _stack_difference(drawn, wanted, net, name)
            (told.warnings if accepted else told.problems).append(difference)
    matches = tuple((_names(match.drawn), _names(match.wanted)) for match in found.matches)
    compared = sum(len(names) for names, _ in matches)
    return LvsReport(tuple(told.problems), tuple(told.warnings), compared, found.nets, matches)


def _names(parts: list[Part]) -> tuple[str, ...]:
    return tuple(device.name for part in parts for device in part.devices)


def _stack_difference(drawn: Graph, wanted: Graph, net: str, name: str) -> tuple[bool, Problem]:
    """A stack of transistors with m=2 may be drawn as two stacks. Without m, the schematic says how it is wired."""
    at = drawn.terminals[net][0][0].devices[0].at
    where = f" at {place(at)}" if at else ""
    if drawn.stacks[net] < wanted.stacks[name]:
        message = f"net {name}{where} is shorted to the same node of a parallel stack of transistors"
        return False, Problem("short", message, at, (name,))
    copies = [device.params.get("m", 1) for part, _ in wanted.terminals[name] for device in part.devices]
    message = f"net {name} is open: the transistors{where} are drawn as {drawn.stacks[net] + 1} separate stacks"
    if accepted := min(copies) > 1:
        message += ". They are identical and the schematic asks for copies, so that is accepted"
    return accepted, Problem("open", message, at, (name,))


def _parts(netlist: Netlist, tech: Technology, rename: Callable[[str], str]) -> list[Part]:
    parts = []
    for device in netlist.devices:
        what = f"{netlist.name}: {device.name}"
        if not (kind := tech.devices.get(device.type)):
            raise InputError(f"{what} is of the unknown type '{device.type}'. {suggest(device.type, tech.devices)}")
        if len(device.nets) != len(kind.terminals):
            raise InputError(
                f"{what} has {len(device.nets)} nets. Give it one for each of {', '.join(kind.terminals)}."
            )
        for name in kind.required:
            if not device.params.get(name, 0) > 0:
                raise InputError(f"{what} has no size {name}. Give it one above zero.")
        parts.append(Part(kind, tuple(map(rename, device.nets)), size_of(device, tech), [device]))
    return merge_parallel(parts)


def _faults(layout: Netlist) -> list[Problem]:
    """Repeated labels are left to `Pins`, which knows which of them are ports."""
    faults = layout.faults if isinstance(layout, LayoutNetlist) else ()
    return [Problem(fault.kind, fault.message, fault.at, fault.nets) for fault in faults if fault.kind != "open"]


def _without_unlisted_dummies(drawn: Graph, wanted: Graph, tech: Technology) -> tuple[Graph, list[Problem]]:
    """A schematic that lists any shorted dummy of a type must list them all."""
    listed = {batch.type for part in wanted.parts if part.is_dummy for batch in part.size}
    spare = dict.fromkeys(p for p in drawn.parts if p.is_dummy and listed.isdisjoint(batch.type for batch in p.size))
    if not spare or len(spare) == len(drawn.parts):
        return drawn, []
    warnings = []
    for part in spare:
        at = part.devices[0].at
        message = f"the schematic does not list the dummies on {part.nets[0]}: {describe(part.devices, tech)}"
        warnings.append(Problem("dummy", message + (f", the first at {place(at)}" if at else ""), at))
    return Graph([part for part in drawn.parts if part not in spare], drawn.pins), warnings
