"""Small wiring structures whose capacitances a field solver has recorded. None was used to tune the extractor.

A structure maps each net to its layer and its boxes (left, bottom, right, top) in µm.
"""

import json
from itertools import pairwise
from pathlib import Path

import klayout.db as db
import numpy as np

from ranvier.flow.extract import extract
from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.pex import extract_parasitics
from ranvier.flow.tech import load_technology

RECORDED = Path(__file__).parent / "flow/pex/fastcap.json"
FAULTY = Path(__file__).parent / "cases/electrical"  # layouts whose wires are too weak, as <name>_faulty.oas
LAYERS = ("poly", "li1", "met1", "met2", "met3", "met4", "met5")
WIDTH = dict(zip(LAYERS, (0.15, 0.17, 0.14, 0.14, 0.3, 0.3, 1.6), strict=True))
SPACE = dict(zip(LAYERS, (0.21, 0.17, 0.14, 0.14, 0.3, 0.3, 1.6), strict=True))


def along_x(layer, length, y=0.0, width=None):
    half = (width or WIDTH[layer]) / 2
    return layer, [(-length / 2, y - half, length / 2, y + half)]


def along_y(layer, length, x=0.0, width=None):
    half = (width or WIDTH[layer]) / 2
    return layer, [(x - half, -length / 2, x + half, length / 2)]


def bus(layer, count, length, width=None, space=None):
    pitch = (width or WIDTH[layer]) + (space or SPACE[layer])
    return {"abcd"[i]: along_x(layer, length, i * pitch, width) for i in range(count)}


def combs(layer, fingers, length):
    width, space = WIDTH[layer], SPACE[layer]
    pitch = width + space
    top = fingers * pitch - space
    a, b = [(-width, 0, 0, top)], [(length + space, 0, length + space + width, top)]
    for i in range(fingers):
        start = space * (i % 2)
        (b if i % 2 else a).append((start, i * pitch, start + length, i * pitch + width))
    return {"a": (layer, a), "b": (layer, b)}


def _structures():
    for layer in LAYERS:
        yield f"pair {layer}", bus(layer, 2, 12 if layer == "met5" else 6)
    yield "pair met1 far", bus("met1", 2, 8, space=1.5)
    yield "pair met2 wide", bus("met2", 2, 7, width=1.0, space=0.4)
    yield "pair met4 far", bus("met4", 2, 10, width=0.6, space=4.0)
    yield "bus li1", bus("li1", 3, 4, space=0.3)
    yield "bus met3", bus("met3", 3, 7, space=0.5)
    for low, high in [*pairwise(LAYERS), ("met1", "met3"), ("poly", "met2")]:
        length = 10 if high == "met5" else 5
        yield f"crossing {low} {high}", {"a": along_x(low, length), "b": along_y(high, length, 0.4)}
    yield "crossing bus", {**bus("met1", 2, 4, space=0.28), "c": along_y("met2", 4), "d": along_y("met2", 4, 0.6)}
    yield "stacked met1 met2", {"a": along_x("met1", 6), "b": along_x("met2", 6)}
    yield "offset met2 met3", {"a": along_x("met2", 7, width=0.28), "b": along_x("met3", 7, 0.8, 0.5)}
    yield "plate poly", {"a": along_x("poly", 4, width=3)}
    yield "plate met5", {"a": along_x("met5", 14, width=10)}
    yield "plates li1 met1", {"a": along_x("li1", 4, width=3), "b": along_x("met1", 3, 0.5, 3)}
    yield "plates met3 met4", {"a": along_x("met3", 6, width=6), "b": along_x("met4", 5, width=5)}
    yield "wire over plate", {"a": along_x("met2", 5, width=4), "b": along_y("met3", 7, 1.0)}
    yield "wire under plate", {"a": along_x("met1", 4), "b": along_x("met2", 5, width=3)}
    yield "shield beside", {"a": along_x("met2", 6), "s": along_x("met2", 6, 0.5, 0.4), "b": along_x("met2", 6, 1.0)}
    yield (
        "shield between",
        {"a": along_x("met1", 4), "s": along_x("met2", 5, width=2), "b": along_y("met3", 5, width=3)},
    )
    yield "shield below", {**bus("met1", 2, 4, space=0.4), "s": along_x("li1", 5, 0.3, 3)}
    yield "combs li1", combs("li1", 4, 2.0)
    yield "combs met1", combs("met1", 4, 2.0)
    yield "combs met4", combs("met4", 4, 4.0)
    yield "offset li1 met1", {"a": along_x("li1", 5), "b": along_x("met1", 5, 0.45, 0.26)}
    yield "offset met1 met3", {"a": along_x("met1", 6, width=0.26), "b": along_x("met3", 6, 1.1, 0.33)}
    yield "offset met3 met4", {"a": along_x("met3", 8, width=0.33), "b": along_x("met4", 8, 1.36, 0.33)}


STRUCTURES = dict(_structures())


def recorded():
    """Femtofarads by structure, then by pair of nets as "a b". The substrate is "0"."""
    return json.loads(RECORDED.read_text())


def drawn(shapes, labels=()):
    """A layout from (layer, left, bottom, right, top) and (text, layer, x, y), in µm."""
    layout, layers = db.Layout(), load_technology().layers
    top = layout.create_cell("wiring")
    for layer, *box in shapes:
        top.shapes(layout.layer(*layers[layer])).insert(db.DBox(*box))
    for text, layer, x, y in labels:
        top.shapes(layout.layer(*layers[f"{layer}.label"])).insert(db.DText(text, x, y))
    return LayoutFile(Path("wiring.gds"), layout, top)


def drawn_nets(structure):
    shapes = [(layer, *box) for layer, boxes in structure.values() for box in boxes]
    middles = {net: db.DBox(*boxes[0]).center() for net, (_, boxes) in structure.items()}
    return drawn(shapes, [(net, structure[net][0], at.x, at.y) for net, at in middles.items()])


def extracted(layout, **options):
    tech = load_technology()
    return extract_parasitics(extract(layout, tech), tech, **options)


def volts(netlist, ground, amperes):
    """Of every node that resistors join, for the given currents into nodes."""
    nodes = sorted({node for r in netlist.resistors for node in (r.a, r.b)})
    matrix = np.diag([1e6 if node == ground else 1e-13 for node in nodes])
    for r in netlist.resistors:
        ends = [nodes.index(r.a), nodes.index(r.b)]
        matrix[np.ix_(ends, ends)] += np.array([[1, -1], [-1, 1]]) / r.value
    return dict(zip(nodes, np.linalg.solve(matrix, [amperes.get(node, 0) for node in nodes]), strict=True))


def femtofarads(layout, **options):
    """By pair of nets, as `recorded` has them."""
    return {" ".join(sorted((c.a, c.b))): c.value * 1e15 for c in extracted(layout, **options).capacitors}


def total(values, net):
    return sum(value for pair, value in values.items() if net in pair.split())


def errors(found, solved):
    """Relative errors of each net's total, and of each coupling that is at least 5% of one of its nets' totals."""
    solved = {" ".join(sorted(pair.split())): value for pair, value in solved.items()}
    totals = {net: total(solved, net) for pair in solved for net in pair.split() if net != "0"}
    couplings = {
        pair: found.get(pair, 0) / value - 1
        for pair, value in solved.items()
        if "0" not in pair.split() and value >= 0.05 * min(totals[net] for net in pair.split())
    }
    return {net: total(found, net) / value - 1 for net, value in totals.items()}, couplings
