"""What a spec may say about its netlist, and about the layout of a netlist or a cell."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from ranvier.flow.circuit import MOST_CURRENT, Params
from ranvier.flow.direction import LEAST_WEIGHT, MOST_SIDE, MOST_WEIGHT, RELATIONS, Side
from ranvier.flow.units import Current, Length, Voltage

Group = Annotated[list[str], Field(min_length=1), BeforeValidator(lambda one: [one] if isinstance(one, str) else one)]

Coordinate = Annotated[Length, Field(ge=0, le=MOST_SIDE)]


def _right_angle(degrees: int) -> int:
    if degrees not in (0, 90, 180, 270):
        raise ValueError(f"cannot be {degrees}. Write 0, 90, 180 or 270.")
    return degrees


class Place(Params):
    """Where a part goes. Each of the first seven names one other part, or several."""

    above: Group = Field([], description="It lies wholly higher than these")
    below: Group = Field([], description="It lies wholly lower than these")
    left_of: Group = Field([], description="It lies wholly to the left of these")
    right_of: Group = Field([], description="It lies wholly to the right of these")
    beside: Group = Field([], description="It lies right next to these, on either side")
    in_row_with: Group = Field([], description="Its centre is level with theirs")
    in_column_with: Group = Field([], description="Its centre is over or under theirs")
    at: tuple[Coordinate, Coordinate] | None = Field(None, description="Its lower left corner, from the outline's")
    turn: Annotated[int, AfterValidator(_right_angle)] | None = Field(None, description="Degrees anticlockwise")
    flip: bool | None = Field(None, description="Whether its left and right are exchanged, before any turn")


class KeepOut(Params):
    over: str | None = Field(None, description="A part that no wire may cross")
    box: tuple[Coordinate, Coordinate, Coordinate, Coordinate] | None = Field(
        None, description="Left, bottom, right and top, from the lower left corner of the outline"
    )
    layers: Group = Field([], description="The metals to keep out. Default: all, and from a box the parts too")


class Earlier(Params):
    """The design as it was before a small change. What is not given is as it is now."""

    netlist: Path | None = Field(None, description="A copy of the netlist as it was, relative to the spec")
    params: dict[str, Any] | None = Field(None, description="All of the spec's 'params' as they were")


class Constraints(Params):
    """Devices and nets go by their names in the netlist, or by paths such as x1/XM2. A cell has parts instead."""

    match: list[Annotated[list[str], Field(min_length=2)]] = Field([], description="Groups of devices to match")
    symmetric_nets: list[tuple[str, str]] = Field([], description="Pairs of nets to wire as mirror images")
    unmatched: list[str] = Field([], description="Devices to leave out of whatever is recognised")
    dummies: list[Group] | bool = Field(
        True, description="Groups of devices that get dummies, as all matched ones do. False: no dummies anywhere"
    )
    guard: list[Group] = Field([], description="Groups of devices that each get a guard ring")
    substrate: str | None = Field(None, description="The port on the substrate. Bodies on other nets are isolated")
    deep_well: str | dict[str, str] | None = Field(
        None, description="The net that biases the deep n-wells, or that under each isolated body's net"
    )
    place: dict[str, Place] = Field({}, description="Where each of these devices or parts goes")
    keep_out: list[KeepOut] = Field([], description="Where no wire may go")
    earlier: Earlier | None = Field(None, description="A design whose placement this one keeps close to")
    afresh: bool = Field(False, description="Place everything anew for least area, instead of moving little")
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

    @property
    def directed(self) -> list[str]:
        """The devices or parts that it tells where to go."""
        others = (other for place in self.place.values() for word in RELATIONS for other in getattr(place, word))
        return [*self.place, *others, *(each.over for each in self.keep_out if each.over)]

    @property
    def aligned(self) -> list[tuple[str, str]]:
        """Each that has an exact place, with what that is measured from. The outline has no name."""
        return [
            (name, other)
            for name, place in self.place.items()
            for other in (*place.beside, *place.in_row_with, *place.in_column_with, *[""] * bool(place.at))
        ]


class NetlistParams(Params):
    netlist: Path = Field(description="A SPICE file, relative to the spec")
    top: str = Field(description="Its subcircuit. Default: the spec's name, the file's, or the only outermost one")
    supplies: dict[str, Annotated[Voltage, Field(ge=0)]] = Field({}, description="Ports, and their voltages")
    params: dict[str, str] = Field({}, description="Values for the parameters of that subcircuit, or of the file")
    realise: bool = Field(False, description="Make devices of its ideal resistors and capacitors, and ports of sources")
    widths: Literal["total", "per_finger"] | None = Field(
        None, description="What a transistor's W is the width of. Default: total, with a warning if it seems not to be"
    )
    constraints: Constraints = Constraints()
    macros: dict[str, Path] = Field({}, description="Subcircuits that have a layout already, and their GDS files")
    layout: Path | None = Field(None, description="Its own layout, to check, simulate and package as it is")
    layout_cell: str | None = Field(None, description="The cell in that file. Default: 'top', or the only top cell")
