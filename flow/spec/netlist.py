"""The keys of a spec that names a netlist in place of a cell."""

from typing import Any

from ranvier.flow.errors import ParameterError, suggest
from ranvier.flow.intake import NetlistParams
from ranvier.flow.spec.document import Document, Key
from ranvier.flow.units import show
from ranvier.flow.verdict.ranges import ConditionRanges

NETLIST_KEYS = "netlist", "top", "supplies", "constraints", "macros", "layout", "layout_cell", "realise", "widths"


def netlist_settings(document: Document, name: str) -> dict[str, Any]:
    """As `NetlistParams` takes them, with paths that hold from anywhere."""
    if "cell" in document.data:
        remedy = "Keep one" + ", and set the other to null" * bool(document.bases)
        document.refuse(("cell",), f"cannot stand beside 'netlist'. {remedy}.")

    def located(file: object, *key: str) -> object:
        return str((document.folder(key) / file).absolute()) if isinstance(file, str) else file

    written = {"top": name} | {key: document.data[key] for key in (*NETLIST_KEYS, "params") if key in document.data}
    written = {key: value for key, value in written.items() if value is not None or key == "netlist"}
    if isinstance(macros := written.get("macros"), dict):
        written["macros"] = {cell: located(file, "macros", cell) for cell, file in macros.items()}
    if "layout" in written:
        for key in (key for key in ("constraints", "macros", "size") if document.data.get(key)):
            document.refuse((key,), "has no meaning beside 'layout', which is taken as it is. Remove one of the two.")
    elif "layout_cell" in written:
        document.refuse(("layout_cell",), "goes with 'layout'. Name the file there.")
    return written | {key: located(written[key], key) for key in ("netlist", "layout") if key in written}


def supplied(conditions: ConditionRanges, params: NetlistParams, document: Document) -> ConditionRanges:
    """`supply` is the highest of the netlist's."""
    powered = {port.lower(): port for port, volts in params.supplies.items() if volts}
    for port in (port for port in conditions.supply_tolerances if port.lower() not in powered):
        problem = f"is not under 'supplies' with a voltage above 0. {suggest(port, powered.values())}"
        document.refuse(("conditions", "supply_tolerances", port), problem)
    for port in conditions.tracking_supplies:
        if port.lower() not in powered:
            problem = f"{port} is not under 'supplies' with a voltage above 0. {suggest(port, powered.values())}"
            document.refuse(("conditions", "tracking_supplies"), problem)
        elif port.lower() in map(str.lower, conditions.supply_tolerances):
            document.refuse(("conditions", "tracking_supplies"), f"{port} has a tolerance of its own. Remove one.")
    if not (highest := max(params.supplies.values(), default=0)):
        return conditions
    if document.has(("conditions", "supply")) and conditions.supply != highest:
        document.refuse(("conditions", "supply"), f"differs from the {show(highest, 'V')} under 'supplies'. Remove it.")
    return conditions.with_supplies(params.supplies)


def key_of(error: ParameterError, document: Document) -> Key:
    """A key may have dots of its own, as the path of a net does."""
    key: Key = ()
    rest = error.parameter.split(".")
    while rest:
        count = next((n for n in range(len(rest), 0, -1) if document.has((*key, ".".join(rest[:n])))), 0)
        key += (".".join(rest[:count]) if count else int(rest[0]) if rest[0].isdigit() else rest[0],)
        rest = rest[count or 1 :]
    return key
