"""Small-signal analysis of a clocked circuit about its periodic state. docs/periodic.md gives the method."""

from ranvier.flow.periodic.noise import Noise
from ranvier.flow.periodic.response import Response

__all__ = ["Noise", "Response"]
