"""The n-well of thin-oxide devices on a high supply. It keeps a thick-oxide well's distances, and is marked so."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ranvier.flow.circuit import Circuit, Part
from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of

if TYPE_CHECKING:
    from ranvier.flow.layout import Tile


@dataclass(frozen=True)
class HighWell:
    """All of `inner` lies in one n-well, on its port `well`."""

    inner: Part | Circuit
    well: str

    @property
    def ports(self) -> tuple[str, ...]:
        return self.inner.ports

    def devices(self, tech: Technology) -> list[Device]:
        return self.inner.devices(tech)

    def draw(self, tech: Technology) -> "Tile":
        from ranvier.flow.layout import Sketch, tile_of  # gdsfactory is slow to import
        from ranvier.flow.layout.tile import Placed, Well
        from ranvier.flow.layout.wells import least_clearance

        kit, inner = kit_of(tech), tile_of(self.inner, tech)
        kinds = [kind for kind in map(kit.transistor, tech.drawing.transistors) if kind.well]
        thin, thick = (next(kind for kind in kinds if bool(kind.thick_oxide) is side) for side in (False, True))
        cell, sketch, layers = inner.component.kdb_cell, Sketch(kit), ("well", "high_well")
        sketch.place(Placed(inner))
        for layer in layers:
            sketch.add(layer, cell.bbox(cell.layout().layer(*kit.layer("well"))).enlarged(thick.well - thin.well))
        tile = sketch.tile(thick.clearance)
        bare = sketch.covering(sketch.outline(least_clearance(kit), {})).joined(inner.extent)
        return replace(
            inner,
            component=tile.component,
            extent=tile.extent,
            blocked=tile.blocked,
            well=inner.well and Well(self.well, thick.clearance, layers),
            bare=None if inner.pads else bare,
        )
