"""The extracted netlist, with its parasitics."""

import json
import re
from collections import Counter
from dataclasses import asdict, dataclass, field

from ranvier.flow.intake.params import NetlistParams
from ranvier.flow.jobs.cache import Product
from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.pipeline.work import Run
from ranvier.flow.spice.symbol import symbol
from ranvier.flow.spice.write import subcircuit
from ranvier.flow.units import counted

_HEAVY = 1e-3  # A: the fingers of a device with more keep their own nodes, so that the wires between them count


@dataclass(frozen=True)
class _Currents:
    """What the schematic's simulations showed, as `pruned` takes it. `heavy` has names of the extraction."""

    amperes: dict[str, list[float]] = field(default_factory=dict)
    heavy: set[str] = field(default_factory=set)
    has_small_signals: bool = True


def inputs(run: Run) -> object:
    currents = [each.digest for each in run.simulation.watched_on_schematic()] if _is_pruned(run) else []
    wiring = run.spec.extraction, _is_pruned(run) and currents
    return run.gds_digest, run.schematic, wiring, run.symmetric_nets, run.supplies, run.frame


def extract(run: Run, wiring: str | None = None) -> Product:
    from ranvier.flow.pex import coupling_table, extract_parasitics, pex_warnings
    from ranvier.flow.pex.balance import unbalanced
    from ranvier.flow.pex.prune import pruned
    from ranvier.flow.pipeline.physical import Physical

    read, corner = run.once(Physical), wiring or run.spec.extraction.corner
    spec, mode = run.spec, run.spec.extraction.mode
    pins = spec.tapeout.pins if spec.tapeout else ()
    seen = run.once(_currents) if _is_pruned(run) else _Currents()
    # Exactly the schematic's ports and no inner label, so that one subcircuit can stand in for the other.
    netlist = _named(run, extract_parasitics(read.extraction, spec.tech, mode, corner, run.schematic.ports, seen.heavy))
    names = {pin.port: pin.name for pin in pins}
    pairs = [(names.get(a, a), names.get(b, b)) for a, b in run.symmetric_nets]
    if _is_pruned(run):
        netlist = pruned(netlist, spec.tech, seen.amperes, run.supplies, seen.has_small_signals, pairs)
    labelled = {row.net for row in coupling_table(netlist).nets}
    twins = [pair for pair in pairs if labelled.issuperset(pair)]
    title = f"* Extracted by Ranvier: mode {mode}, {corner} wiring corner\n"
    table = coupling_table(netlist, twins)
    files = {
        f"{spec.name}.pex.spice": (title + subcircuit(netlist, spec.tech)).encode(),
        f"{spec.name}.pex.sym": symbol(netlist, f"{spec.name}.pex", run.supplies, spec.tech).encode(),
        f"{spec.name}.parasitics.json": json.dumps(asdict(table), indent=2).encode(),
    }
    counts = {"capacitors": len(netlist.capacitors), "resistors": len(netlist.resistors)}
    summary = " and ".join(counted(count, name[:-1]) for name, count in counts.items() if count) or "no parasitics"
    data = {"summary": f"{summary}, {corner} wiring", "details": counts, "kept": {"netlist": asdict(netlist)}}
    told = {warning.message for warning in read.match.warnings}
    warnings = [w for w in pex_warnings(read.extraction, spec.tech, mode, run.schematic.ports) if w not in told]
    in_all = bool(spec.design.circuit.recognised)  # a cell's author has benches for the totals; a netlist's may not
    warnings += unbalanced(table, run.schematic, spec.tech, twins, run.supplies, in_all)
    return Product(data | {"warnings": warnings}, files)


def named_devices(run: Run, upright: bool = True) -> tuple[Device, ...]:
    """Those of the extraction, in its order and under the schematic's names."""
    from ranvier.flow.pipeline.physical import Physical

    return _named(run, Netlist("", (), run.once(Physical).extraction.devices), upright).devices


def _named(run: Run, netlist: Netlist, upright: bool = True) -> Netlist:
    from ranvier.flow.lvs.names import with_schematic_names
    from ranvier.flow.pipeline.physical import Physical

    read, spec = run.once(Physical), run.spec
    is_users = isinstance(spec.design.params, NetlistParams)  # whose probes tell a drain from a source
    layout = read.extraction.netlist
    return with_schematic_names(netlist, layout, run.schematic, read.match, upright and is_users, spec.tech)


def _is_pruned(run: Run) -> bool:
    """A sign-off keeps only the resistance that can matter, unless its spec or its accuracy asks for all of it."""
    return run.request.short_cuts and run.spec.extraction.mode == "rc" and not run.spec.extraction.is_mode_chosen


def _currents(run: Run) -> _Currents:
    import numpy as np

    from ranvier.flow.pipeline.physical import Physical
    from ranvier.flow.sim.watch.record import Record, read

    watched, tech = run.simulation.watched_on_schematic(), run.spec.tech
    records = [read(each.blob) if each.blob else Record() for each in watched]
    if not (cases := [case for record in records for case in record.cases]):
        return _Currents()
    names = [device.name for device in watched[0].netlist.devices]
    # The average of a current's magnitude, which for a train of spikes is far below its rms.
    sizes = [np.maximum(abs(c.mean), c.rms * np.minimum(1, 2 * c.rms / np.maximum(c.peak, 1e-30))) for c in cases]
    listed = dict(zip(names, np.max(sizes, axis=0).tolist(), strict=True))
    # A device that no bench simulates, such as a gate of replayed logic, carries nothing in the sign-off either.
    is_complete = all(record.cases and not record.gaps for record in records)
    unknown = set() if is_complete else set(names) - {names[n] for record in records for n in record.metered}
    pieces, amperes, heavy = named_devices(run), {}, set()
    owners = [piece.name if piece.name in listed else re.sub(r"#\d+$", "", piece.name) for piece in pieces]
    counts = Counter(owners)
    for drawn, piece, owner in zip(run.once(Physical).extraction.devices, pieces, owners, strict=True):
        kind, own = tech.devices[piece.type], listed.get(owner, [0.0] * len(piece.nets))[: len(piece.nets)]
        if owner in unknown:
            continue
        if max(own) > _HEAVY:
            heavy.add(drawn.name)
        either = [max(kind.ends(own), default=0.0)] * len(kind.swappable)  # a finger may lie either way round
        share = 1 if kind.adds_in_series else 1 / counts[owner]
        amperes[piece.name] = [share * each for each in kind.with_ends(own, either)]
    return _Currents(amperes, heavy, any(case.steady for case in cases) or any(record.gaps for record in records))
