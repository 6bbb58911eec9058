"""Small-signal analysis of a clocked circuit about its periodic state. docs/using/periodic.md gives the method."""

from ranvier.flow.periodic.noise import Noise
from ranvier.flow.periodic.response import Response
from ranvier.flow.periodic.validity import NotPeriodic
from ranvier.flow.periodic.variation import Varying

__all__ = ["Noise", "NotPeriodic", "Response", "Varying"]
