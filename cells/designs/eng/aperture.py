"""An empty capacitor that charges through a resistor for a set time: what it reaches, and the band that it passes."""

import cmath
import math

from ranvier.flow.errors import ParameterError
from ranvier.flow.units import show

_SLOWEST = 2  # apertures in the time constant. Beyond this the band hardly narrows, and the gain is lost


def settled(aperture: float, constant: float, hertz: float = 0) -> float:
    """The share of a sine that the capacitor holds as the aperture ends. Both times are in seconds."""
    pole = 1 + 2j * math.pi * hertz * constant
    return abs((1 - cmath.exp(-pole * aperture / constant)) / pole)


def time_constant(aperture: float, bandwidth: float) -> float:
    """With which that share is 3 dB down at the bandwidth."""

    def is_wider(constant: float) -> bool:
        return settled(aperture, constant, bandwidth) > settled(aperture, constant) / math.sqrt(2)

    quick, slow = 0.0, _SLOWEST * aperture
    if is_wider(slow):
        problem = f"{show(bandwidth, 'Hz')} is less than an aperture of {show(aperture, 's')} passes"
        raise ParameterError("bandwidth", f"{problem}. Raise it, or lengthen 'aperture', or lower 'rate'.")
    for _ in range(30):
        middle = (quick + slow) / 2
        quick, slow = (middle, slow) if is_wider(middle) else (quick, middle)
    return slow
