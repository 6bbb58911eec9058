"""The keys of a spec that names a netlist in place of a cell."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.errors import ParameterError
from ranvier.flow.spec.document import Document, Key
from ranvier.flow.units import Length, Voltage, show
from ranvier.flow.verdict.ranges import ConditionRanges

NETLIST_KEYS = "netlist", "top", "supplies", "constraints", "macros", "layout", "layout_cell"


class Constraints(Params):
    """Devices and nets go by their names in the netlist, or by paths such as x1/XM2."""

    match: list[Annotated[list[str], Field(min_length=2)]] = Field([], description="Groups of devices to match")
    symmetric_nets: list[tuple[str, str]] = Field([], description="Pairs of nets to wire as mirror images")
    unmatched: list[str] = Field([], description="Devices to leave out of whatever is recognised")
    pins: dict[str, Literal["left", "right", "top", "bottom"]] = Field({}, description="The side of each port")
    aspect_ratio: float | None = Field(None, ge=0.1, le=10, description="Width over height, as nearly as may be")
    outline: tuple[Annotated[Length, Field(gt=0, le=2000)], Annotated[Length, Field(gt=0, le=2000)]] | None = Field(
        None, description="The exact width and height"
    )


class NetlistParams(Params):
    netlist: Path = Field(description="A SPICE file, relative to the spec")
    top: str = Field(description="Its subcircuit. Default: the spec's name, the file's, or the only outermost one")
    supplies: dict[str, Annotated[Voltage, Field(ge=0)]] = Field({}, description="Ports, and their voltages")
    params: dict[str, str] = Field({}, description="Values for the parameters of that subcircuit, or of the file")
    constraints: Constraints = Constraints()
    macros: dict[str, Path] = Field({}, description="Subcircuits that have a layout already, and their GDS files")
    layout: Path | None = Field(None, description="Its own layout, to check, simulate and package as it is")
    layout_cell: str | None = Field(None, description="The cell in that file. Default: 'top', or the only top cell")


def netlist_settings(document: Document, name: str) -> dict[str, Any]:
    """As `NetlistParams` takes them, with paths that hold from anywhere."""
    if "cell" in document.data:
        document.refuse(("cell",), "cannot stand beside 'netlist'. Keep one.")

    def located(file: object) -> object:
        return str((document.path.parent / file).absolute()) if isinstance(file, str) else file

    written = {"top": name} | {key: document.data[key] for key in (*NETLIST_KEYS, "params") if key in document.data}
    written = {key: value for key, value in written.items() if value is not None or key == "netlist"}
    if isinstance(macros := written.get("macros"), dict):
        written["macros"] = {cell: located(file) for cell, file in macros.items()}
    if "layout" in written:
        for key in (key for key in ("constraints", "macros", "size") if document.data.get(key)):
            document.refuse((key,), "has no meaning beside 'layout', which is taken as it is. Remove one of the two.")
    elif "layout_cell" in written:
        document.refuse(("layout_cell",), "goes with 'layout'. Name the file there.")
    return written | {key: located(written[key]) for key in ("netlist", "layout") if key in written}


def supplied(conditions: ConditionRanges, params: NetlistParams, document: Document) -> ConditionRanges:
    """The highest supply is the one that the corners move. The others follow it in proportion."""
    if not (highest := max(params.supplies.values(), default=0)):
        return conditions
    if document.has(("conditions", "supply")) and conditions.supply != highest:
        document.refuse(("conditions", "supply"), f"differs from the {show(highest, 'V')} under 'supplies'. Remove it.")
    return conditions.model_copy(update={"supply": highest})


def key_of(error: ParameterError) -> Key:
    return tuple(int(part) if part.isdigit() else part for part in error.parameter.split("."))
