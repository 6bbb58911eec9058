"""What a little more metal would do to a layout's capacitances, without finding its nets and devices again."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace

import klayout.db as db
import numpy as np

from ranvier.flow.extract import Extraction
from ranvier.flow.pex.field import Field, Sites
from ranvier.flow.pex.fringe import load_weights
from ranvier.flow.pex.levels import Levels
from ranvier.flow.pex.solids import Solids
from ranvier.flow.tech import Technology


class Extended(Extraction):
    """With more boxes, each given with its net and layer. They must join no two nets."""

    def __init__(self, extraction: Extraction, boxes: Iterable[tuple[str, str, db.Box]]) -> None:
        vars(self).update(vars(extraction))
        self._plain, self._boxes = extraction, list(boxes)

    def shapes(self, layer: str) -> dict[str, db.Region]:
        nets = dict(self._plain.shapes(layer))
        for net, _, box in (each for each in self._boxes if each[1] == layer):
            nets[net] = nets.get(net, db.Region()) + db.Region(box)
        return nets


def couplings_among(extraction: Extraction, tech: Technology, nets: Collection[str]) -> dict[tuple[str, str], float]:
    """The farads between any two of these nets. Only their edges are looked from, which is several times as quick."""
    levels = Levels(tech.stack)
    solids = Solids(extraction, tech, levels)
    chosen = [number for number, net in enumerate(solids.nets) if net in nets]
    edges = solids.outlines.edges
    outlines = replace(solids.outlines, edges=edges[np.isin(solids.owners[edges[:, -1]], chosen)])
    found = Field(outlines, solids.owners, levels).femtofarads(
        load_weights(tech), Sites.whole(solids.owners), "nominal"
    )
    wanted = np.isin(found[0], chosen) & np.isin(found[1], chosen)
    farads: dict[tuple[str, str], float] = defaultdict(float)
    for a, b, value in zip(*(column[wanted].tolist() for column in found), strict=True):
        farads[solids.nets[a], solids.nets[b]] = farads[solids.nets[b], solids.nets[a]] = 1e-15 * value
    return farads
