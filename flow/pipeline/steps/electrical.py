"""The electrical checks: static ones on a layout that passed LVS, and the rest on whatever the benches recorded."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from ranvier.flow.intake.convert import FromNetlist
from ranvier.flow.intake.params import NetlistParams
from ranvier.flow.intake.structure import REQUESTED, Matched
from ranvier.flow.jobs.cache import Product
from ranvier.flow.jobs.fingerprint import fingerprint
from ranvier.flow.memo import Made
from ranvier.flow.netlist import Netlist
from ranvier.flow.pipeline.work import Run
from ranvier.flow.spice.schematic import Schematic
from ranvier.flow.units import counted
from ranvier.flow.verdict.violations import Checked, Kind, Violation, worst_of

if TYPE_CHECKING:
    from ranvier.flow.electrical.powered import Powered
    from ranvier.flow.sim.matching import Shift

# The checks that need a simulation, and why one may find nothing to look at in it.
_SIMULATED: dict[Kind, str] = {
    "voltage": "no device's voltages were recorded",
    "junction": "no device's voltages were recorded",
    "current": "no currents were recorded",
    "drop": "no supply's current was recorded",
}


def inputs(run: Run) -> object:
    layout = "lvs" in run.products and (run.gds_digest, _drawn(run))
    wiring = run.watched and (run.spec.extraction, run.spec.extraction.is_mode_chosen, run.drop_limits)
    return run.schematic, layout, wiring, [each.digest for each in run.watched]


def _drawn(run: Run) -> object:
    """What the checks of the layout alone depend on, beside its GDS file and its schematic."""
    return run.frame, run.spec.extraction.stress, _is_users(run), _static_supplies(run), _planned(run)


def _of_layout(run: Run, make: Callable[[Run], Made]) -> Made:
    from ranvier.flow.pipeline.physical import Physical

    return run.once(Physical).memo.get(make, fingerprint(_drawn(run)), lambda: make(run))


def check(run: Run) -> Product:
    static = _of_layout(run, _static) if "lvs" in run.products else None
    simulated = list(_voltages(run)) if run.watched else []
    drops, warnings = [], []
    if static and run.watched:
        from ranvier.flow.pipeline.steps.wires import wire_checks

        wires = wire_checks(run, run.once(_named).devices)
        simulated, drops, warnings = [*simulated, wires.checked], wires.maps, wires.warnings
    data = _outcome(run, static, simulated)
    shifts, groups, unmet = _of_layout(run, _matching) if static else ([], [], [])
    data["warnings"] += warnings + unmet + [shift.warning for shift in shifts if shift.warning and _is_users(run)]
    data["details"]["stress"] = [asdict(shift) for shift in shifts]
    data["details"]["matching"] = groups
    data["details"]["drops"] = [{key: value for key, value in drop.items() if key != "cells"} for drop in drops]
    return Product(data | {"kept": {"drops": drops}})


def _voltages(run: Run) -> Iterator[Checked]:
    """Corner by corner, since one bench may see the devices that another leaves out."""
    from ranvier.flow.electrical.voltage import check_voltages
    from ranvier.flow.sim.watch.record import read

    told = set[tuple[Kind, str]]()
    for corner in dict.fromkeys(each.corner for each in run.watched):
        records = [(each, read(each.blob)) for each in run.watched if each.corner == corner]
        seen = {place for _, record in records for place in record.seen}
        for each, record in records:
            checked = check_voltages(record, each.netlist, run.spec.tech, seen)
            found, nearest = (
                [replace(one, corner=str(corner), bench=each.bench) for one in some]
                for some in (checked.violations, checked.nearest)
            )
            gaps = [(kind, f"bench {each.bench}: {why}") for kind, why in checked.not_made if (kind, why) not in told]
            told.update(checked.not_made)
            yield Checked(found, checked.counts, gaps, nearest)


def _is_users(run: Run) -> bool:
    """A cell's author has benches for what matters, and a netlist's may not."""
    return isinstance(run.spec.design.params, NetlistParams)


def _matching(run: Run) -> tuple[list["Shift"], list[dict[str, Any]], list[str]]:
    """The shifts by stress, each matched group as it was drawn, and a warning for each request that fell short."""
    from ranvier.flow.sim.matching import Drawn

    drawn, rows, warnings = Drawn(run.once(_named), run.schematic, run.spec.tech), [], []
    found = (Matched(kind, tuple(map(tuple, members))) for kind, members in drawn.groups())
    for group in _planned(run) or found:
        if balance := drawn.balance(group.kind, group.members):
            rows.append(asdict(balance) | {"matched": balance.is_matched and not group.flaw, "reason": group.flaw})
            if group.kind == REQUESTED and not group.flaw and not balance.is_matched:
                apart = f"their centroids are {balance.centroid_distance:g} µm apart"
                stress = f"stress moves their ratio by {balance.stress_current or 0:.1%}"
                warnings.append(
                    f"constraints.match: not fully matched: {', '.join(group.names)}: {apart}, and {stress}"
                )
    return drawn.shifts(), rows, warnings


def _planned(run: Run) -> tuple[Matched, ...]:
    circuit = run.spec.design.circuit
    return circuit.matched if isinstance(circuit, FromNetlist) else ()


def _named(run: Run) -> Netlist:
    """The layout's devices in their order, under the schematic's names."""
    from ranvier.flow.pipeline.steps.pex import named_devices

    return Netlist(run.schematic.name, run.schematic.ports, named_devices(run, upright=False))


def _static_supplies(run: Run) -> dict[str, float]:
    """At the highest corner of the run. A cell does not say what a further supply's voltage is."""
    at, known = run.spec.conditions, run.spec.design.circuit.voltages
    ports = {pin.name: pin.port for pin in run.spec.tapeout.pins if pin.port} if run.spec.tapeout else {}
    unknown = () if known else [net for net, volts in run.supplies.items() if volts][1:]
    return {
        net: at.range_of(ports.get(net, net), volts)[1] if run.request.signoff else round(volts, 9)
        for net, volts in run.supplies.items()
        if net not in unknown
    }


def _static(run: Run) -> Checked:
    from ranvier.flow.electrical.static import check_static

    return check_static(_powered(run))


def _powered(run: Run) -> "Powered":
    from ranvier.flow.electrical.powered import Powered
    from ranvier.flow.extract.result import bus_spelling
    from ranvier.flow.pipeline.physical import Physical

    read, schematic, plan = run.once(Physical), run.schematic, run.spec.tapeout
    layout, pairs = read.extraction.netlist, list(zip(read.extraction.devices, run.once(_named).devices, strict=True))
    nets = {net: name for a, b in pairs for net, name in zip(a.nets, b.nets, strict=True)} | read.match.nets
    devices = {a.name: re.sub(r"#\d+$", "", b.name) for a, b in pairs}

    labelled = {bus_spelling(label.text): label.net for label in layout.labels if label.net}
    matched = {name: net for net, name in read.match.nets.items()}
    ties, shared = (schematic.ties, schematic.globals) if isinstance(schematic, Schematic) else ({}, ())
    found = {p: matched.get(ties.get(p, p)) or labelled.get(bus_spelling(p)) for p in (*schematic.ports, *shared)}
    ports = {port: net for port, net in found.items() if net}
    outputs = {pin.name for pin in plan.pins if pin.kind == "output"} if plan else ()
    supplies = {ports[port]: volts for port, volts in _static_supplies(run).items() if port in ports}
    driven = {net for port, net in ports.items() if port not in outputs}
    return Powered(read.extraction, run.spec.tech, supplies, driven, nets, devices)


def _outcome(run: Run, static: Checked | None, simulated: Sequence[Checked]) -> dict[str, Any]:
    parts = [*filter(None, [static]), *simulated]
    found = [_told(each) for each in worst_of(each for part in parts for each in part.violations)]
    found.sort(key=lambda each: (each.kind, -each.excess, each.where))
    counts = {kind: max((part.counts.get(kind, 0) for part in simulated), default=0) for kind in _SIMULATED}
    corners = len({each.corner for each in run.watched})
    gaps = list(dict.fromkeys(gap for part in parts for gap in part.not_made))
    skipped = list(_skipped(static, simulated))
    passes = sorted((each for part in simulated for each in part.nearest), key=lambda each: each.excess)
    looked = [f"static checks of {counted(static.counts['floating'], 'device')}"] if static else []
    looked.append(f"simulations at {counted(corners, 'corner')}" if corners else "nothing simulated")
    return {
        "summary": f"{counted(len(found), 'finding')}; {', '.join(looked)}",
        "problems": [f"{each.kind}{_at(each)}: {each.message}" for each in found],
        "warnings": [f"not checked: {why}" for why in dict.fromkeys(why for _, why in gaps)],
        "details": {
            "violations": [asdict(each) for each in found],
            "static": static.counts if static else {},
            "simulated": counts,
            "corners": corners,
            "not_made": [{"kind": kind, "reason": why} for kind, why in (*skipped, *gaps)],
            "nearest": {each.kind: asdict(_told(each)) for each in passes},
        },
    }


def _skipped(static: Checked | None, simulated: Sequence[Checked]) -> Iterator[tuple[Kind, str]]:
    """The checks that this run or this design gives nothing to look at."""
    if not static:
        yield from ((kind, "there is no layout") for kind in ("floating", "current", "drop"))
    elif "voltage" not in static.counts:
        yield from ((kind, "the static check needs a supply of known voltage") for kind in ("voltage", "junction"))
    for kind, why in _SIMULATED.items():
        if not any(kind in part.counts for part in simulated) and (static or kind in ("voltage", "junction")):
            yield kind, why if simulated else "nothing was simulated"


def _told(found: Violation) -> Violation:
    when = f"in {found.bench} " * bool(found.bench) + f"at {found.corner}" * bool(found.corner)
    return replace(found, message=f"{found.message} ({when.strip()})") if when else found


def _at(found: Violation) -> str:
    return "" if found.x is None else f" at ({found.x:.3f}, {found.y:.3f})"
