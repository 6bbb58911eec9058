"""Reading a schematic from SPICE or CDL."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ranvier.flow.errors import InputError, ParameterError, suggest
from ranvier.flow.netlist import Origin
from ranvier.flow.spice.fingers import widen
from ranvier.flow.spice.flattener import Flattener
from ranvier.flow.spice.library import Library, Subcircuit
from ranvier.flow.spice.problems import Problems
from ranvier.flow.spice.schematic import Schematic
from ranvier.flow.tech import Technology


def read_schematic(
    path: Path, cell: str, tech: Technology, values: Mapping[str, str] | None = None, *, ideal: bool = False
) -> Schematic:
    """One subcircuit of a netlist, flattened. `values` replace its parameters, or else the file's.

    With `ideal`, it is read to be simulated, and may hold elements that no layout can. Its `origin` lists them.
    """
    with (problems := Problems()).together():
        library, top = open_design(Origin(path, cell, dict(values or {})), tech, problems)
        return flatten(library, top, tech, ideal=ideal, values=values, problems=problems)


def flatten(
    library: Library,
    top: Subcircuit,
    tech: Technology,
    *,
    ideal: bool,
    values: Mapping[str, str] | None = None,
    problems: Problems | None = None,
    lumped: bool = False,
) -> Schematic:
    """With `problems`, each element that cannot be read is noted there and left out. Else they are raised together.

    With `lumped`, ideal resistors, capacitors and sources are listed with their values.
    """
    if problems is None:
        with (problems := Problems()).together():
            return flatten(library, top, tech, ideal=ideal, values=values, problems=problems, lumped=lumped)
    flattener = Flattener(library, tech, ideal, problems, lumped)
    flat, found = flattener.flatten(top), tuple(flattener.ideal)
    if found and flattener.foreign:
        raise flattener.foreign.error(
            f"ngspice cannot read this line as it is, and with {found[0]} in it the circuit can only be simulated as "
            "written. Give the full name of the model, its nets in order, and its sizes in µm."
        )
    origin = Origin(library.root.header.path, top.name, dict(values or {}), found)
    return replace(flat, origin=None if flattener.foreign else origin)


def open_design(origin: Origin, tech: Technology, problems: Problems | None = None) -> tuple[Library, Subcircuit]:
    """The file, and the subcircuit in it with the parameters that it is given."""
    path, cell, values = origin.file, origin.top, origin.values
    library = Library(path, tech, problems=problems)
    if top := library.root.find(cell):
        for name, text in values.items():
            known = top.params if name.lower() in top.params else library.root.params
            if name.lower() not in known:
                remedy = suggest(name.lower(), {*top.params, *library.root.params})
                error = ParameterError(f"params.{name}", f"is no parameter of {top.name}, nor a .param. {remedy}")
                if problems is None:
                    raise error
                if not problems.lacks_definitions:
                    problems.add(error)
            else:
                known[name.lower()] = replace(known[name.lower()], text=text)
        if origin.per_finger:
            widen(library, tech)
        return library, top
    names = [found[0].name for found in library.root.children.values()]
    if not names:
        what = "has no .subckt" if library.root.cards else "is empty"
        raise InputError(f"{path}: {what}. LVS needs the circuit between '.subckt {cell} PINS…' and '.ends'.")
    raise InputError(
        f"{path}: has no subcircuit '{cell}'. {suggest(cell, names)} Name it with --top, --subckt or a spec's 'top'."
    )
