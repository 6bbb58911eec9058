"""How far one more direction moves the rest of a layout, and what it costs in area.

Each trial tells one part to lie above, left of, beside or level with another, where it did not. The move is the mean
over the devices of all other parts, in the GDS, less their common shift. It is a share of the side of a square that
has the layout's area.
"""

import random
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import yaml
from measure import ROOT, Table

from ranvier.flow.errors import InputError
from ranvier.flow.extract import extract
from ranvier.flow.gds.read import read_layout
from ranvier.flow.layout import lay_out
from ranvier.flow.spec import load_spec

DESIGNS = {
    "sc_amplifier": {"cell": "sc_amplifier"},
    "comparator": {"cell": "comparator"},
    "two_stage": {"netlist": f"{ROOT}/examples/two_stage.spice"},
    "folded_cascode": {"netlist": f"{ROOT}/examples/folded_cascode.spice"},
}
WORDS = "above", "left_of", "beside", "in_row_with"
TRIALS = 8
RESIZED = {  # one size, by about a quarter
    "sc_amplifier": [{"input": {"w": "60um"}}, {"tail": {"l": "3.75um"}}, {"sense": {"l": "5um"}}],
    "comparator": [{"input": {"w": "20um"}}, {"n_latch": {"w": "5um"}}, {"tail": {"l": "1.25um"}}],
}


def key_of(device):
    """Fingers and segments have no names in a layout."""
    return device.type, device.nets[1], frozenset(device.nets)


def laid_out(design, constraints, folder):
    """Its area, the devices that go with each name, and where the devices lie."""
    (path := Path(folder, "own.yaml")).write_text(yaml.safe_dump(design | {"constraints": constraints}))
    spec = load_spec(path)
    circuit, found = spec.design.circuit, defaultdict(list)
    (gds := path.with_suffix(".gds")).write_bytes(lay_out(circuit, spec.tech))
    layout = read_layout(gds)
    for device in extract(layout, spec.tech).netlist.devices:
        if len(set(device.nets[1::2])) > 1:  # no dummy
            found[key_of(device)].append(device.at)
    places = {key: np.mean(points, axis=0) for key, points in found.items()}
    holders, held = circuit.holders or {name: name for name in circuit.instances}, defaultdict(set)
    for device in spec.design.schematic.devices:
        part = holders.get(device.name if circuit.holders else device.name.partition(".")[0], "")
        held[part.removesuffix("_m")].add(key_of(device))
    return layout.top.dbbox().area(), {name: held[part.removesuffix("_m")] for name, part in holders.items()}, places


def moved(before, after, area, but=()):
    ways = np.array([after[key] - before[key] for key in before.keys() & after.keys() if key not in but])
    return float(np.hypot(*(ways - np.median(ways, axis=0)).T).mean() / area**0.5)


def trials(name, design, folder):
    """The move and the growth in area, as adjusted and as placed afresh."""
    rng, count = random.Random(name), 0
    area, parts, before = laid_out(design, {}, folder)
    for _ in range(10 * TRIALS):
        one, other = rng.sample(list(parts), 2)
        place = {"place": {one: {WORDS[count % len(WORDS)]: other}}}
        try:
            adjusted = laid_out(design, place, folder)
            if not moved(before, adjusted[2], area):  # it held already
                continue
            both = adjusted, laid_out(design, place | {"afresh": True}, folder)
        except InputError:  # the symmetry forbids it
            continue
        named = parts[one] | parts[other]
        yield [figure for new, _, after in both for figure in (moved(before, after, area, named), new / area)]
        if (count := count + 1) == TRIALS:
            return


def resized(design, params, folder):
    """The move with the earlier parameters named, and without; and the area over that without."""
    area, _, before = laid_out(design, {}, folder)
    kept, anew = (laid_out(design | {"params": params}, said, folder) for said in ({"earlier": {"params": {}}}, {}))
    return moved(before, kept[2], area), moved(before, anew[2], area), kept[0] / anew[0]


def main():
    table = Table(f"Direction: the median of {TRIALS} trials, and in brackets the same when placed afresh")
    with tempfile.TemporaryDirectory() as folder:
        for name, design in DESIGNS.items():
            move, area, fresh_move, fresh_area = map(statistics.median, zip(*trials(name, design, folder), strict=True))
            table.row(f"{name}: move over the side ({fresh_move:.2f})", move, "x", limit=0.15)
            table.row(f"{name}: area ({fresh_area:.2f})", area, "x")
        for name, changes in RESIZED.items():
            found = (resized(DESIGNS[name], params, folder) for params in changes)
            move, fresh_move, area = map(statistics.median, zip(*found, strict=True))
            table.row(f"{name}, resized: move over the side ({fresh_move:.2f})", move, "x", limit=0.15)
            table.row(f"{name}, resized: area over that of a fresh one", area, "x")
    return table.status


if __name__ == "__main__":
    sys.exit(main())
