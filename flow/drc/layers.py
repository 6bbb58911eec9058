"""The flat geometry that rules are checked on, and the expressions that derive one layer from others."""

import ast
from collections.abc import Callable
from functools import cache, reduce
from operator import and_
from typing import Any

import klayout.db as db

from ranvier.flow.gds.layers import drawn
from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.tech import Technology

Layer = db.Region | db.Edges
NM = 1000  # database units in a µm
_BEYOND = 50 * NM  # the substrate goes on past the layout, further than any rule reaches


def nm(length: float) -> int:
    return round(length * NM)


def edges(layer: Layer) -> db.Edges:
    """The outline of a layer, with its inside to the right of each edge."""
    if isinstance(layer, db.Edges):
        return layer
    outline = layer.edges()
    outline.merged_semantics = False  # they are merged already, and KLayout would do it again for each use
    return outline


@cache
def _parse(expression: str) -> ast.expr:
    return ast.parse(expression, mode="eval").body


class Layers:
    """Evaluates layer expressions on demand. Each distinct part is computed once."""

    def __init__(self, source: LayoutFile, tech: Technology, derived: dict[str, str]) -> None:
        self._source, self._tech, self._derived = source, tech, derived
        self._known: dict[str, Any] = {}
        self._splits: dict[tuple[int, int], list[db.Region]] = {}
        self._functions: dict[str, Callable[..., Layer]] = {
            "edges": edges,
            "holes": lambda a: a.holes(),
            "touching": lambda a, b: self._split(a, b)[0],
            "apart": lambda a, b: self._split(a, b)[1],
            "overlapping": lambda a, b: a.overlapping(b),
            "grow": lambda a, by: a.sized(nm(by)),
            "wider": lambda a, than: a.sized(-nm(than / 2)).sized(nm(than / 2)) & a,
            "longer": lambda a, than: a.with_length(nm(than) + 1, None, False),
            "rectangles": lambda a, w, h: a.rectangles().with_bbox_min(nm(w), False).with_bbox_max(nm(h), False),
            "inner_corners": lambda a: a.corners(90.0, 90.0, 1),
            "outer_corners": lambda a: a.corners(-90.0, -90.0, 1),
            "outside": lambda a: db.Region(source.top.bbox().enlarged(_BEYOND)) - a,
        }

    def define(self, name: str, region: db.Region) -> None:
        """Add a layer that no expression can describe."""
        self._known[name] = region

    def __getitem__(self, expression: str) -> Any:
        return self._value(_parse(expression))

    def _value(self, node: ast.expr) -> Any:
        key = _key(node)
        if key not in self._known:
            self._known[key] = self._compute(node)
        return self._known[key]

    def _compute(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=number):
                return number
            case ast.BinOp(left=left, op=ast.BitAnd(), right=right):
                return self._value(left) & self._value(right)
            case ast.BinOp(left=left, op=ast.Sub(), right=right):
                return self._value(left) - self._value(right)
            case ast.BinOp(left=left, op=ast.BitOr(), right=right):
                return self._value(left) | self._value(right)
            case ast.Call(func=ast.Name(id="in_one_cell"), args=arguments):
                return self._in_one_cell([_key(argument) for argument in arguments])
            case ast.Call(func=ast.Name(id=function), args=arguments):
                return self._functions[function](*map(self._value, arguments))
        name = _key(node)
        return self[self._derived[name]] if name in self._derived else drawn(self._source, self._tech, name).merged()

    def _split(self, layer: db.Region, other: Layer) -> list[db.Region]:
        """The polygons that touch the other layer, and the rest: rules often need both."""
        key = id(layer), id(other)  # both are kept in _known
        if key not in self._splits:
            self._splits[key] = layer.split_interacting(other)
        return self._splits[key]

    def _in_one_cell(self, names: list[str]) -> db.Region:
        """Where drawn layers overlap among the shapes of a single cell, not those of its neighbours or children."""
        layout = self._source.layout.dup()
        indexes, common = [layout.layer(*self._tech.layers[name]) for name in names], layout.layer()
        for cell in layout.each_cell():
            cell.shapes(common).insert(reduce(and_, (db.Region(cell.shapes(index)) for index in indexes)))
        return db.Region(layout.cell(self._source.top.name).begin_shapes_rec(common)).merged()


@cache
def _key(node: ast.expr) -> str:
    return ast.unparse(node)
