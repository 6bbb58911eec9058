"""The extracted netlist, with its parasitics."""

import json
from dataclasses import asdict

from ranvier.flow.intake.params import NetlistParams
from ranvier.flow.jobs.cache import Product
from ranvier.flow.pipeline.work import Run
from ranvier.flow.spice.write import subcircuit
from ranvier.flow.units import counted

_BALANCED = 0.01


def extract(run: Run, wiring: str | None = None) -> Product:
    from ranvier.flow.lvs.names import with_schematic_names
    from ranvier.flow.pex import coupling_table, extract_parasitics, pex_warnings
    from ranvier.flow.pipeline.physical import Physical

    read, corner = run.once(Physical), wiring or run.spec.extraction.corner
    spec, mode = run.spec, run.spec.extraction.mode
    pins = spec.tapeout.pins if spec.tapeout else ()
    # Exactly the schematic's ports and no inner label, so that one subcircuit can stand in for the other.
    netlist = extract_parasitics(read.extraction, spec.tech, mode, corner, run.schematic.ports)
    is_users = isinstance(spec.design.params, NetlistParams)  # whose probes tell a drain from a source
    netlist = with_schematic_names(netlist, read.extraction.netlist, run.schematic, read.match, is_users, spec.tech)
    labelled = {row.net for row in coupling_table(netlist).nets}
    names = {pin.port: pin.name for pin in pins}
    pairs = ((names.get(a, a), names.get(b, b)) for a, b in run.symmetric_nets)
    twins = [pair for pair in pairs if labelled.issuperset(pair)]
    title = f"* Extracted by Ranvier: mode {mode}, {corner} wiring corner\n"
    table = coupling_table(netlist, twins)
    files = {
        f"{spec.name}.pex.spice": (title + subcircuit(netlist, spec.tech)).encode(),
        f"{spec.name}.parasitics.json": json.dumps(asdict(table), indent=2).encode(),
    }
    counts = {"capacitors": len(netlist.capacitors), "resistors": len(netlist.resistors)}
    summary = " and ".join(counted(count, name[:-1]) for name, count in counts.items() if count) or "no parasitics"
    data = {"summary": f"{summary}, {corner} wiring", "details": counts, "kept": {"netlist": asdict(netlist)}}
    told = {warning.message for warning in read.match.warnings}
    warnings = [w for w in pex_warnings(read.extraction, spec.tech, mode, run.schematic.ports) if w not in told]
    if spec.design.circuit.recognised:  # a cell's author has benches for what matters; a netlist's may not
        warnings += [
            f"symmetric nets {pair.positive} and {pair.negative} differ by {abs(pair.imbalance):.1%} in capacitance"
            for pair in table.pairs
            if {(pair.positive, pair.negative), (pair.negative, pair.positive)} & set(twins)
            and abs(pair.imbalance) > _BALANCED
        ]
    return Product(data | {"warnings": warnings}, files)
