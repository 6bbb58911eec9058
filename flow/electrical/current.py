"""Electromigration: the average and rms current in each wire and array of vias, against its limit."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from scipy import sparse

from ranvier.flow.electrical.network import Case, Network, Solution, middle
from ranvier.flow.pex.compiled import Floats, Ints
from ranvier.flow.pex.outlines import PER_MICRON
from ranvier.flow.pex.wires import Shapes
from ranvier.flow.tech import Technology
from ranvier.flow.units import counted, show
from ranvier.flow.verdict.violations import Violation


def weakest(shapes: Shapes) -> Floats:
    """By net, the average current that its narrowest wire or smallest array of vias may carry."""
    strips, vias, owners = shapes.strips, shapes.vias, shapes.solids.owners
    limits, least = _limits(shapes.tech), np.full(len(shapes.solids.nets), np.inf)
    # Where shapes meet corner to corner, the neck is at least as wide as a strip is thick, and as the rules demand.
    levels, pitches = strips[:, 0] // 2, np.array([conductor.pitch for conductor in shapes.tech.stack.conductors])
    length, thickness = (strips[:, 2:5:2] - strips[:, 1:5:2]).T / PER_MICRON
    widths = np.minimum(length, np.maximum(thickness, pitches[levels] / 2)) / 2  # half, for slants
    np.minimum.at(least, owners[strips[:, 5]], limits[levels] * widths)
    np.minimum.at(least, owners[vias.below[:, 5]], limits[len(shapes.tech.stack.conductors) + vias.kinds] * vias.counts)
    return least


class Passages:
    """Each cut across a wire, and then each array of vias, with the most current that the cases sent through it."""

    def __init__(self, network: Network) -> None:
        self._network, wires, vias = network, network.wires, network.shapes.vias
        mesh, stack = wires.mesh, network.shapes.tech.stack
        self._sections = int(mesh.sections.max(initial=-1)) + 1
        one_link = np.zeros(self._sections, np.int64)
        one_link[mesh.sections] = np.arange(len(mesh.a))
        cell = mesh.a[one_link]
        self._layers = np.append(mesh.cells[cell, 0] // 2, len(stack.conductors) + vias.kinds)
        self._sizes = np.append(np.bincount(mesh.sections, mesh.widths), vias.counts)
        self._allowed = _limits(network.shapes.tech)[self._layers] * self._sizes
        self._nets = np.append(wires.nets[wires.first_cell + cell], wires.nets[wires.first_via : wires.first_cell])
        links = np.append(np.arange(len(mesh.a)), wires.through)
        passed = np.append(mesh.sections, self._sections + wires.links[0][wires.through] - wires.first_via)
        self._a, self._b = network.a[links], network.b[links]
        shape = len(self._sizes), len(links)
        self._sums = sparse.csr_array((network.siemens[links], (passed, np.arange(len(links)))), shape=shape)
        self._cases: list[Case] = []
        self._solved = lru_cache(1)(network.solve)
        self._amperes, self._worst = np.zeros((2, shape[0])), np.zeros((2, shape[0]), np.int64)

    def add(self, case: Case, solution: Solution) -> None:
        mean, varying = (self._sums @ np.abs(v[self._a] - v[self._b]) for v in (solution.mean, solution.varying))
        amperes = np.stack([mean, np.hypot(mean, np.minimum(varying, solution.most[self._nets]))])
        self._worst[amperes > self._amperes] = len(self._cases)
        self._amperes = np.maximum(self._amperes, amperes)
        self._cases.append(case)

    def findings(self, names: Sequence[str]) -> Iterator[Violation]:
        """The worst place on each layer of each net that is over its limit, and the nearest that is not."""
        factors = np.array([[1], [self._network.shapes.tech.stack.electromigration.rms]])
        shares = self._amperes / (factors * self._allowed)
        measure, share = shares.argmax(axis=0), shares.max(axis=0)
        over = np.flatnonzero(share > 1)
        over = over[np.argsort(-share[over], kind="stable")]
        chosen = over[np.unique(self._nets[over] << 32 | self._layers[over], return_index=True)[1]].tolist()
        if (passing := share * (share <= 1)).any():
            chosen.append(int(passing.argmax()))
        for place in chosen:
            limit = float(factors[measure[place], 0] * self._allowed[place])
            yield self._finding(place, int(measure[place]), limit, names[self._nets[place]])

    def _finding(self, place: int, measure: int, limit: float, net: str) -> Violation:
        tech, size, amperes = self._network.shapes.tech, self._sizes[place], float(self._amperes[measure, place])
        layer, case = _layers(tech)[self._layers[place]], self._cases[self._worst[measure, place]]
        if place < self._sections:
            what, box = f"{layer} that is {size:.3g} µm wide", self._densest(place, case)
        else:
            what = f"{counted(round(size), 'cut')} of {layer}"
            box = self._network.shapes.vias.above[place - self._sections]
        like = tech.stack.electromigration.like.get(layer)
        message = f"net {net} carries {show(amperes, 'A', 3)} {('on average', 'rms')[measure]} in {what}, "
        message += f"and the limit is {show(limit, 'A', 3)}" + f" (as for {like})" * bool(like)
        quantity = f"current in {layer}"
        return Violation("current", net, message, *middle(box), quantity, amperes, limit, "A", case.corner, case.bench)

    def _densest(self, section: int, case: Case) -> Ints:
        """Where on a cut across a wire its current crowds most."""
        network, mesh = self._network, self._network.wires.mesh
        links, solution = np.flatnonzero(mesh.sections == section), self._solved(case)
        volts = np.hypot(*(v[network.a[links]] - v[network.b[links]] for v in (solution.mean, solution.varying)))
        link = links[np.argmax(volts * network.siemens[links] / mesh.widths[links])]
        a, b = mesh.cells[mesh.a[link]], mesh.cells[mesh.b[link]]
        shared: Ints = np.where(np.arange(len(a)) % 2, np.maximum(a, b), np.minimum(a, b))
        return shared


def _layers(tech: Technology) -> list[str]:
    return [*(conductor.name for conductor in tech.stack.conductors), *tech.stack.cuts]


def _limits(tech: Technology) -> Floats:
    return np.array([tech.stack.electromigration.amperes(layer) for layer in _layers(tech)])
