"""What a spec may say about its netlist, and about the layout of a netlist or a cell."""

from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field

from ranvier.flow.circuit import MOST_CURRENT, Params
from ranvier.flow.direction import LEAST_WEIGHT, MOST_WEIGHT, Side
from ranvier.flow.units import Current, Length, Voltage

Group = Annotated[list[str], Field(min_length=1), BeforeValidator(lambda one: [one] if isinstance(one, str) else one)]


class Constraints(Params):
    """Devices and nets go by their names in the netlist, or by paths such as x1/XM2. A cell has parts instead."""

    match: list[Annotated[list[str], Field(min_length=2)]] = Field([], description="Groups of devices to match")
    symmetric_nets: list[tuple[str, str]] = Field([], description="Pairs of nets to wire as mirror images")
    unmatched: list[str] = Field([], description="Devices to leave out of whatever is recognised")
    dummies: list[Group] | bool = Field(
        True, description="Groups of devices that get dummies, as all matched ones do. False: no dummies anywhere"
    )
    guard: list[Group] = Field([], description="Groups of devices that each get a guard ring")
    pins: dict[str, Side] = Field({}, description="The side of each port")
    pin_order: dict[Side, Group] = Field({}, description="The ports of a side, from the left or from the bottom")
    weights: dict[str, Annotated[float, Field(ge=LEAST_WEIGHT, le=MOST_WEIGHT)]] = Field(
        {}, description="What a length of each net's wire costs, where that is not 1"
    )
    currents: dict[str, Annotated[Current, Field(gt=0, le=MOST_CURRENT)]] = Field(
        {}, description="What each net must carry, where no bench shows it"
    )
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
