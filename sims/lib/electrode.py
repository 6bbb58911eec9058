"""An electrode in tissue, as SPICE cards."""

from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.units import Capacitance, Resistance


class Electrode(Params):
    """The default is a ring of a nerve cuff."""

    access: Resistance = Field(1e3, gt=0, description="Of the tissue")
    double_layer: Capacitance = Field(1e-6, gt=0, description="In series with it")
    transfer: Resistance = Field(1e6, gt=0, description="Across the double layer")

    def cards(self, tissue: str, wire: str, offset: float = 0) -> str:
        """Its resistors are silent, so that noise is the chip's own, as the papers give it."""
        return "\n".join(
            (
                f"V{wire}_offset {wire}_tissue {tissue} {offset:.9g}",
                f"R{wire}_access {wire}_tissue {wire}_metal {self.access:.9g} noisy=0",
                f"R{wire}_transfer {wire}_metal {wire} {self.transfer:.9g} noisy=0",
                f"C{wire}_layer {wire}_metal {wire} {self.double_layer:.9g}",
            )
        )

    def dipole(self, common_mode: float, offset: float = 0, signal: str = "0 ac 1") -> str:
        """Two, on the wires `inp` and `inn`. `Vin` lies between them in the tissue, and `Vcommon` under both."""
        cards = [f"Vcommon common 0 {common_mode:.9g}", f"Vin signal 0 {signal}"]
        for side, sign in (("p", 1), ("n", -1)):
            cards += [f"E{side} tissue{side} common signal 0 {sign / 2}"]
            cards += [self.cards(f"tissue{side}", f"in{side}", sign * offset)]
        return "\n".join(cards)
