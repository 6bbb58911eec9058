"""Seeded random parameters over each primitive's whole range, and the check that a layout is clean."""

import math
import random
from collections import Counter

from ranvier import cells
from ranvier.cells.blocks import basic
from ranvier.flow.drc import check_rules
from ranvier.flow.errors import ParameterError
from ranvier.flow.extract import extract
from ranvier.flow.gds.read import read_layout
from ranvier.flow.layout import lay_out
from ranvier.flow.lvs import compare
from ranvier.flow.pex import extract_parasitics

SHORTEST = {
    "nfet_01v8": 0.15,
    "nfet_01v8_lvt": 0.15,
    "nfet_g5v0d10v5": 0.5,
    "pfet_01v8": 0.15,
    "pfet_01v8_hvt": 0.15,
    "pfet_01v8_lvt": 0.35,
    "pfet_g5v0d10v5": 0.5,
}


def laid_out(circuit, tech, folder):
    path = folder / f"{circuit.name}.gds"
    path.write_bytes(lay_out(circuit, tech))
    return read_layout(path)


def assert_clean(circuit, tech, folder):
    layout = laid_out(circuit, tech, folder)
    drc = check_rules(layout, tech)
    assert [*drc.violations, *drc.warnings][:5] == []
    lvs = compare(extract(layout, tech).netlist, circuit.netlist(tech), tech)
    assert lvs.matched, [problem.message for problem in lvs.problems][:5]
    return layout


def spread(rng, low, high):
    """Log-uniform, with a fifth of the draws at the ends, where rules bite."""
    return rng.choice([low, high]) if rng.random() < 0.2 else math.exp(rng.uniform(math.log(low), math.log(high)))


def length(rng, low, high):
    return round(spread(rng, low, high) * 200) / 200


def flip(rng):
    return rng.random() < 0.5


def size(rng, most_fingers=64, widest=22):
    device, rows = rng.choice(list(SHORTEST)), rng.choice([1, 1, 1, 2, 2, 3, 4, 8])
    fingers = rows * round(spread(rng, 1, max(most_fingers // rows, 1)))
    w, l = fingers * length(rng, 0.42, widest), length(rng, SHORTEST[device], 20)
    return {"device": device, "w": w, "l": l, "fingers": fingers, "rows": rows}


def surround(rng):
    return {"dummies": rng.choice([0, 0, 1, 1, 2, 3, 8]), "guard_ring": flip(rng)}


def transistor(rng):
    return basic.TransistorParams(**size(rng, widest=24), **surround(rng))


def diff_pair(rng):
    drawn = size(rng, 32, widest=21)
    pattern = "common_centroid" if drawn["rows"] % 2 == 0 and flip(rng) else "interdigitated"
    return basic.DiffPairParams(**drawn, **surround(rng), pattern=pattern)


def current_mirror(rng):
    ratios = {f"out{n}": round(spread(rng, 1, 8)) for n in range(round(spread(rng, 1, 16)))}
    return basic.CurrentMirrorParams(**size(rng, 4, 20), **surround(rng), ratios=ratios, reference=rng.randint(1, 3))


def switch(rng):
    family, dummies = rng.choice(["standard", "low_threshold", "5v"]), flip(rng)
    fingers = round(spread(rng, 1, 16)) * (1 + dummies)
    return basic.SwitchParams(
        kind=rng.choice(["nmos", "pmos", "transmission_gate"]),
        family=family,
        w=fingers * length(rng, 0.42, 24),
        l=length(rng, {"standard": 0.15, "low_threshold": 0.35, "5v": 0.5}[family], 20),
        fingers=fingers,
        dummies=dummies,
    )


def pseudo_resistor(rng):
    device = rng.choice([name for name in SHORTEST if name.startswith("p")])
    return basic.PseudoResistorParams(device=device, w=length(rng, 0.42, 24), l=length(rng, SHORTEST[device], 20))


def cap_array(rng):
    style = {"plates": rng.choice(["shared", "separate"]), "dummies": flip(rng)}
    if rng.random() < 0.25:
        return basic.CapArrayParams(unit=spread(rng, 2.645e-15, 100e-15), bits=rng.randint(1, 10), **style)
    ratios = {f"c{n}": round(spread(rng, 1, 24)) for n in range(round(spread(rng, 1, 12)))}
    return basic.CapArrayParams(unit=spread(rng, 2.645e-15, 20e-12), ratios=ratios, **style)


def resistor(rng):
    return basic.ResistorParams(
        resistance=spread(rng, 200, 20e6),
        device=rng.choice(["res_high_po", "res_xhigh_po"]),
        w=rng.choice([0.35, 0.69, 1.41, 2.85, 5.73]),
        segments=rng.choice([None, round(spread(rng, 1, 40))]),
        dummies=flip(rng),
    )


def guard_ring(rng):
    kind, gap = rng.choice(["substrate", "well", "double"]), rng.choice([0, length(rng, 0.1, 100)])
    return basic.GuardRingParams(kind=kind, gap=gap, inner=size(rng, 16))


PRIMITIVES = {
    draw.__name__: draw
    for draw in (transistor, diff_pair, current_mirror, switch, pseudo_resistor, cap_array, resistor, guard_ring)
}


def random_circuit(cell, seed, tech):
    """The first draw that is not refused, so that every seed gives a layout to check."""
    rng = random.Random(f"{cell} {seed}")
    while True:
        try:
            circuit = getattr(cells, cell)(PRIMITIVES[cell](rng))
            circuit.netlist(tech)
        except ParameterError:
            continue
        return circuit


def capacitance(layout, tech):
    """Between each two nets, and of each net in all."""
    totals = Counter()
    for capacitor in extract_parasitics(extract(layout, tech), tech).capacitors:
        totals.update(dict.fromkeys((capacitor.a, capacitor.b, frozenset((capacitor.a, capacitor.b))), capacitor.value))
    return totals
