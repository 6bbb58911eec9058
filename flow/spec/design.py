"""The circuit that a spec names: a cell's, or a netlist's."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.errors import InputError, InputErrors, ParameterError, ParameterErrors
from ranvier.flow.intake import Constraints, NetlistParams, from_netlist
from ranvier.flow.intake.convert import FromNetlist
from ranvier.flow.intake.reading import Listed, Reading, likely_top
from ranvier.flow.intake.wishes import directed_cell
from ranvier.flow.netlist import Netlist
from ranvier.flow.spec.document import Document
from ranvier.flow.spec.earlier import earlier_cell, earlier_netlist
from ranvier.flow.spec.fields import blamed_key, explain, validated
from ranvier.flow.spec.library import NETLIST, Reference, noted
from ranvier.flow.spec.netlist import NETLIST_KEYS, key_of, netlist_settings
from ranvier.flow.spec.sources import Reads, blame, users_code
from ranvier.flow.tech import Technology


@dataclass(frozen=True)
class Design:
    """A generator's circuit. `written` are the parameters as the spec has them; `reads` are the user's files.

    `constraints` are a cell's. A netlist has them among its parameters.
    """

    cell: Reference
    written: Mapping[str, Any]
    params: Params
    circuit: Circuit
    schematic: Netlist
    reads: Reads
    constraints: Constraints | None = None

    @property
    def simulated(self) -> Netlist:
        """The schematic as benches get it. A netlist stays as its author wrote it, without the layout's dummies."""
        return self.circuit.given if isinstance(self.circuit, FromNetlist) else self.schematic


def read_design(document: Document, name: str, tech: Technology, drawn: bool) -> tuple[Reference | None, Design | None]:
    """The cell if it exists, and its circuit if the parameters allow one."""
    if NETLIST in document.data:
        return _from_netlist(document, name, tech, drawn)
    return _from_cell(document, name, tech)


def _from_cell(document: Document, name: str, tech: Technology) -> tuple[Reference | None, Design | None]:
    for key in sorted(document.data.keys() & set(NETLIST_KEYS) - {"constraints"}):
        remedy = "A cell gives its own." if document.data.get("cell") else "Give that too."
        document.refuse((key,), f"goes with 'netlist'. {remedy}")
    if not (text := document.text("cell")):
        if not document.data.get("cell"):
            remedy = "Name one from 'ranvier cells', or your own as my_cells.py:my_amp, or give a 'netlist'."
            document.refuse(("cell",), f"is missing. {remedy}")
        return None, None
    found, written = None, document.mapping("params")
    wishes = validated(Constraints, document.mapping("constraints"), document, ("constraints",))
    with noted(document, ("cell",)):
        cell = Reference.parse(text, document.folder(("cell",)))
        with users_code(cell.file) as reads:
            generator = cell.generator()
            found = cell
            if params := validated(generator.params, written, document, ("params",)):
                try:
                    circuit = copy.copy(generator(params, tech))
                    circuit.name = name
                    schematic = circuit.netlist(tech)
                    if wishes and wishes.model_fields_set:
                        circuit = directed_cell(circuit, wishes, tech)
                        before = earlier_cell(generator, generator.params, wishes, document, tech)
                        circuit.earlier = before or circuit.earlier
                        schematic = circuit.netlist(tech)
                    return cell, Design(cell, written, params, circuit, schematic, reads, wishes)
                except ParameterErrors as errors:
                    _refuse_all(errors, document)
                except ParameterError as error:
                    refuse_parameter(error, params, document)
                except ValidationError as errors:  # of a part's parameters, which the generator worked out
                    if blame(errors):
                        raise
                    for detail in errors.errors():
                        path = ".".join(map(str, detail["loc"]))
                        refuse_parameter(ParameterError(path, explain(Params, detail)), params, document)
    return found, None


def _from_netlist(
    document: Document, name: str, tech: Technology, drawn: bool
) -> tuple[Reference | None, Design | None]:
    cell, written = Reference(NETLIST), netlist_settings(document, name)
    with noted(document, (NETLIST,)), users_code(None) as reads:
        if params := validated(NetlistParams, written, document, ()):
            if not document.data.get("top"):
                # A spec that extends another has a name of its own, and must still mean the same subcircuit.
                named = document.bases.get(document.origin((NETLIST,)), name)
                written["top"] = likely_top(params.netlist, named, tech)
                params = params.model_copy(update={"top": written["top"]})
            try:
                if not drawn:
                    circuit: Circuit = Listed(Reading(params, tech, ideal=True), params.supplies)
                elif params.layout:
                    from ranvier.flow.intake.own_layout import with_own_layout  # KLayout is slow to import

                    circuit = with_own_layout(params, name, tech)
                else:
                    circuit = from_netlist(params, tech)
                    circuit.earlier = earlier_netlist(circuit, params, document, tech)
                circuit.name = name
                return cell, Design(cell, written, params, circuit, circuit.netlist(tech), reads)
            except (ParameterError, InputErrors) as error:
                _refuse_all(error, document)
    return cell, None


def _refuse_all(error: InputError, document: Document) -> None:
    for each in error.errors if isinstance(error, ParameterErrors | InputErrors) else (error,):
        if isinstance(each, ParameterError):
            document.refuse(key_of(each, document), each.problem)
        else:
            document.refuse((NETLIST,), str(each))


def refuse_parameter(error: ParameterError, params: Params, document: Document) -> None:
    key = blamed_key(error.parameter, params, document, ("params",))
    exact = ".".join(map(str, key[1:])) == error.parameter
    document.refuse(key, error.problem if exact else f"in {error.parameter}, {error.problem}")
