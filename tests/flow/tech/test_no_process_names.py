"""The process is data: the engine's Python names none of its layers, rules, devices, cells, corners or voltages."""

import ast
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import pytest

import ranvier.flow
from ranvier.flow.tech import Technology, load_technology, processes

FLOW = Path(ranvier.flow.__file__).parent
# Layers that are called by a plain word of the field. Such a word names one only where a layer is looked up by it.
PLAIN = {"boundary", "capacitor", "diff", "inductor", "npn", "pad", "pnp", "poly", "tap", "target", "via"}
WORD = re.compile(r"\w+(?:\.\w+)*")


class Names:
    def __init__(self, tech: Technology) -> None:
        gates, tile, found = tech.read("gates"), tech.shuttle.tinytapeout, tech.recognition
        models = [model for kind in tech.devices.values() for model in (kind.model, *kind.aliases)]
        self.layers = {*tech.layers, *found.conductors, *found.cuts, *found.wells}
        self.roles = tech.drawing.layers.keys()
        self.words = {
            word.lower()
            for word in (*self.layers, *tech.rules, *tech.devices, *models, *gates["gates"])
            if word not in PLAIN and (word not in tech.rules or "." in word)
        } | {supply.lower() for supply in gates["supplies"]}
        self.corners = re.compile(rf"\b({'|'.join(tech.models.corners)})\b(?!\()")  # neither fF nor Liberty's ff()
        self.parts = re.compile("|".join((tech.name, *tech.devices)))  # these are found inside longer names too
        rated = (re.findall(r"(\d+)v([1-9])", device) for device in tech.devices)  # as in 03v3
        self.volts = {tech.corners.supply, tile.rail, *tile.supply, *(float(f"{a}.{b}") for r in rated for a, b in r)}
        self.kinds = {kind.kind for kind in tech.devices.values()}

    def in_text(self, text: str) -> Iterator[str]:
        yield from self.parts.findall(text.lower())
        yield from self.words.intersection(WORD.findall(text.lower()))
        yield from self.corners.findall(text)
        yield from (said[0] for said in re.finditer(r"\d+\.\d+(?= ?V\b)", text) if float(said[0]) in self.volts)

    def in_node(self, node: ast.AST) -> Iterator[str]:
        match node:
            case ast.Constant(str(text)):
                yield from self.in_text(text)
            case ast.Constant(float(value)) if value in self.volts:
                yield f"{value:g}"
            case ast.Name(name) | ast.Attribute(attr=name) | ast.arg(name) | ast.FunctionDef(name) | ast.ClassDef(name):
                yield from self.parts.findall(name.lower())
                yield from self.layers.intersection(name.lower().split("_")) - PLAIN
            case ast.Subscript(ast.Attribute(attr="layers") | ast.Name("layers"), ast.Constant(str(layer))):
                yield from {layer} & PLAIN & self.layers - self.roles
            case ast.Call(ast.Attribute(attr="layer" | "add" | "shapes"), [ast.Constant(str(layer)), *_]):
                yield from {layer} & PLAIN & self.layers - self.roles


@cache
def modules() -> dict[str, list[ast.AST]]:
    trees = {str(path.relative_to(FLOW)): ast.parse(path.read_text()) for path in FLOW.rglob("*.py")}
    assert "tech/technology.py" in trees
    return {path: [node for node in ast.walk(tree) if hasattr(node, "lineno")] for path, tree in trees.items()}


def named(nodes: list[ast.AST], names: Names) -> list[tuple[int, str]]:
    return sorted({(node.lineno, name) for node in nodes for name in names.in_node(node)})


def asks_for_a_kind(node: ast.AST, kinds: set[str]) -> bool:
    """Whether it compares something with the name of a kind of device, or looks a kind up in a table of them."""
    match node:
        case ast.Compare(left, _, others):
            parts = [part for side in (left, *others) for part in getattr(side, "elts", [side])]
        case ast.MatchValue(value):
            parts = [value]
        case ast.Dict(keys) if len(keys) > 1 and all(getattr(key, "value", None) in kinds for key in keys):
            return True
        case _:
            return False
    return any(isinstance(part, ast.Constant) and part.value in kinds for part in parts)


@pytest.mark.parametrize("process", processes())
def test_the_engine_names_nothing_of_a_process(process):
    names = Names(load_technology(process))
    found = [f"{path}:{line}: {name}" for path, nodes in modules().items() for line, name in named(nodes, names)]
    assert not found, "\n".join(sorted(found))


def test_the_engine_does_not_branch_on_the_name_of_a_kind_of_device(tech):
    kinds = Names(tech).kinds
    found = [f"{path}:{n.lineno}" for path, nodes in modules().items() for n in nodes if asks_for_a_kind(n, kinds)]
    assert not found, "\n".join(sorted(found))


def test_only_the_technology_reads_its_own_files():
    def reads(node: ast.AST) -> bool:
        return isinstance(node, ast.Attribute) and node.attr == "read" and ast.unparse(node.value).endswith("tech")

    assert not [f"{path}:{node.lineno}" for path, nodes in modules().items() for node in nodes if reads(node)]


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ('sketch.add("met1", box)', "met1"),
        ('f"a text on {side} li1.pin"', "li1.pin"),
        ('tech.layers["via"]', "via"),
        ("met2_width = 3", "met2"),
        ('tech.rules["m1.6"]', "m1.6"),
        ('device: str = "nfet_01v8"', "nfet_01v8"),
        ('name.startswith("sky130_fd_sc_hd__")', "sky130"),
        ('add("inv_1")', "inv_1"),
        ('pins["VPWR"]', "vpwr"),
        ('corner == "ss"', "ss"),
        ('f".lib {path} tt"', "tt"),
        ("supply = 1.8", "1.8"),
        ("if volts > 3.3: pass", "3.3"),
        ('"use the 1.8 V devices"', "1.8"),
    ],
)
def test_a_name_of_the_process_is_found(tech, code, name):
    assert named(list(ast.walk(ast.parse(code))), Names(tech)) == [(1, name)]


@pytest.mark.parametrize("code", ['k == "mos"', 'k in ("diode", "x")', '{"mos": 3, "resistor": 2}[k]'])
def test_a_branch_on_a_kind_is_found(tech, code):
    assert any(asks_for_a_kind(node, Names(tech).kinds) for node in ast.walk(ast.parse(code)))
