"""Sweeps: one spec at many values of its keys, before or after layout."""

from ranvier.flow.sweep.results import Point, Swept
from ranvier.flow.sweep.sweep import sweep_spec

__all__ = ["Point", "Swept", "sweep_spec"]
