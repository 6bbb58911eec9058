"""A galvanic link: the tissue between an implant and the skin, and the receiver that reads its impulses."""

import numpy as np
from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.errors import DesignError
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Resistance, Voltage
from ranvier.sims.lib.edges import Pulse, pulses

_TAIL = 5e-9  # s
_SHORTENED = 0.9  # of the widest impulse, below which one has been cut short


class Link(Params):
    resistance: Resistance = Field(300, gt=0, description="Between the implant's electrodes")
    loss_db: float = Field(36, gt=0, description="From them to the receiver's")
    threshold: Voltage = Field(5e-3, gt=0, description="Of the receiver")

    @property
    def gain(self) -> float:
        return float(10 ** (-self.loss_db / 20))

    def cards(self) -> str:
        """From `txp` and `txn` to `rxp` and `rxn`. The chip's ground is too far away to take an impulse."""
        near, far = self.resistance * (1 - self.gain) / 2, self.resistance * self.gain / 2
        sides = (f"Rnear{side} tx{side} rx{side} {near:.9g}\nRfar{side} rx{side} body {far:.9g}" for side in "pn")
        return "\n".join([*sides, "Rbody body 0 100k"])

    def bursts(self, times: Vector, received: Vector, frame: float, frames: int) -> list[list[Pulse]]:
        """The impulses in each frame."""
        found = pulses(times, received, self.threshold, _TAIL)
        return [[pulse for pulse in found if pulse.start // frame == n] for n in range(frames)]


def decoded(bursts: list[list[Pulse]]) -> Vector:
    """The time from each frame's negative impulse to its positive one. A silent frame is zero.

    Close impulses are cut short on the sides that face each other. Their outer edges keep their places, and so the
    time is their span less the width of a whole impulse.
    """
    for n, burst in enumerate(bursts):
        if len(burst) > 2 or (len(burst) == 2 and burst[0].peak * burst[1].peak > 0):
            signs = " ".join("+-"[pulse.peak < 0] for pulse in burst)
            raise DesignError(f"frame {n} has the impulses {signs}, and not one of each sign.")
    widths = np.array([pulse.end - pulse.start for burst in bursts for pulse in burst])
    if not len(widths):
        raise DesignError("no impulse reaches the receiver.")
    whole = np.median(widths[widths > _SHORTENED * widths.max()])
    times = np.zeros(len(bursts))
    for n, burst in enumerate(bursts):
        if len(burst) == 2:
            times[n] = np.sign(burst[1].peak) * (burst[1].end - burst[0].start - whole)
        elif burst and burst[0].end - burst[0].start > _SHORTENED * whole:  # a short pair may lose one
            raise DesignError(f"frame {n} has one impulse, and nothing to balance its charge.")
    return times
