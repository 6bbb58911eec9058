"""Laying out again, with the nets weighted by what their wires cost."""

from ranvier.flow.improve.search import improve_spec

__all__ = ["improve_spec"]
