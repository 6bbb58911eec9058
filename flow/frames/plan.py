"""What a design ships as, and which pin each port gets. It draws nothing, so it is quick to import."""

import re
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.tech import Technology
from ranvier.flow.tech.shuttle import Size
from ranvier.flow.units import Frequency, Length

BIT = re.compile(r"([A-Za-z_]\w*)\[(\d{1,3})\]", re.ASCII)  # one pin of a bus
PinKind = Literal["ground", "power", "analogue", "input", "output"]


@dataclass(frozen=True)
class Pin:
    """`port` is the design's, or None if it does not use the pin. An unused output is tied to ground."""

    name: str
    kind: PinKind
    port: str | None

    @property
    def direction(self) -> str:
        return self.kind if self.kind in ("input", "output") else "inout"

    @property
    def is_tied_off(self) -> bool:
        return self.kind == "output" and self.port is None


class TapeoutSettings(Params):
    target: Literal["macro", "tinytapeout"] = "macro"
    fill: bool = Field(False, description="Fill the empty field with floating metal")
    margin: Length | None = Field(None, ge=1, le=500, description="Round a macro. Default: 2 µm, or what density needs")
    tiles: Literal["1x1", "1x2", "2x2"] | None = Field(None, description="Default: the smallest that the design fits")
    pins: dict[str, str] = Field({}, description="Ports, and the tile's pins that they take")
    author: str = Field("Anonymous", min_length=1)
    clock: Frequency = Field(0, ge=0, description="Of clk, for the shuttle's pages, if a bench ran at it")
    how_to_test: str = Field("", description="For the shuttle's documentation")


@dataclass(frozen=True)
class Tapeout:
    """A macro's `pins` are in the order of its ports, and `rails` names its supplies from the ground up.

    A layout that ships `as_drawn` is its designer's own, and gets no frame.
    """

    settings: TapeoutSettings
    top: str
    pins: tuple[Pin, ...]
    rails: tuple[str, ...] = ()
    as_drawn: bool = False

    @property
    def is_tile(self) -> bool:
        return self.settings.target == "tinytapeout"

    @property
    def supplies(self) -> tuple[Pin, ...]:
        """Ground first."""
        order = {name: n for n, name in enumerate(self.rails)}
        found = (pin for pin in self.pins if pin.kind in ("ground", "power"))
        return tuple(sorted(found, key=lambda pin: order.get(pin.name, 0)))

    @property
    def frame(self) -> object:
        """What of the plan shapes the layout and its checks."""
        settings = self.settings.model_dump(include={"target", "fill", "margin", "tiles"})
        return self.pins, self.rails, self.as_drawn, settings

    def outlines(self, tech: Technology) -> dict[str, Size]:
        """The sizes of the tiles that have its pins, the smallest first."""
        has_analogue = any(pin.kind == "analogue" for pin in self.pins)
        shuttle = tech.shuttle.tinytapeout
        return shuttle.tiles if has_analogue else shuttle.digital_tiles
