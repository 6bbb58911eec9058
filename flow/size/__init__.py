"""Sizing: a search on the schematic, corrected by what each layout shows."""

from ranvier.flow.size.search import Sized, size_spec

__all__ = ["Sized", "size_spec"]
