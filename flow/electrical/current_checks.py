"""The checks of a layout's wires, from the currents that its simulations gave each terminal."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ranvier.flow.electrical.current import Passages, weakest
from ranvier.flow.electrical.drop import Drops
from ranvier.flow.electrical.network import Case, Network, most_ohms, totals, whole
from ranvier.flow.extract import Extraction
from ranvier.flow.memo import Memo
from ranvier.flow.netlist import Netlist
from ranvier.flow.pex.compiled import Floats
from ranvier.flow.pex.levels import Levels
from ranvier.flow.pex.ports import choose_ports
from ranvier.flow.pex.solids import Solids
from ranvier.flow.pex.wires import Shapes
from ranvier.flow.tech import Technology
from ranvier.flow.units import counted, show
from ranvier.flow.verdict.violations import Checked, Kind, Violation, worst_of

_NAMED = 3  # nets in warnings


@dataclass(frozen=True)
class Simulated:
    """One simulation's currents in amperes, and where it was made. `wiring` is its RC corner.

    `mean` and `rms` have a row for each device of the extraction, and are positive into its terminals. `ports` has the
    same two for the ports that are known, positive into the circuit.
    """

    mean: Floats
    rms: Floats
    ports: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    corner: str = ""
    bench: str = ""
    wiring: str = "nominal"


@dataclass(frozen=True)
class WireReport:
    """`maps` has each supply's worst drop, with its wires as `cells`."""

    checked: Checked
    maps: list[dict[str, Any]]
    warnings: list[str]


def check_wires(
    extraction: Extraction,
    named: Netlist,
    simulations: Sequence[Simulated],
    drop_limits: Mapping[str, float],
    tech: Technology,
    warn_above: float | None = None,
    memo: Memo | None = None,
) -> WireReport:
    """`named` has the extraction's devices and terminals in their order, under the names that findings should use.

    `drop_limits` has the volts that each supply may lose. Any net that loses more than `warn_above` gets a warning.
    `memo` keeps the meshes for further calls with this extraction.
    """
    memo, apart = memo or Memo(), {d.name for d in extraction.devices}
    solids = memo.get(Solids, (), lambda: Solids(extraction, tech, Levels(tech.stack), "rc"))
    found: list[Violation] = []
    maps: dict[str, dict[str, Any]] = {}
    warnings: dict[str, tuple[float, str]] = {}
    count = 0
    for wiring in dict.fromkeys(simulation.wiring for simulation in simulations):
        shapes = memo.get(Shapes, wiring, partial(Shapes, extraction, tech, solids, wiring, apart))
        nodes = _Nodes(shapes, named, drop_limits)
        cases = [nodes.case(simulation) for simulation in simulations if simulation.wiring == wiring]
        limits = {net: drop_limits[port] for port, net in nodes.net_of_port.items() if port in drop_limits}
        # Most nets carry too little to harm even their weakest wire or via, and need no mesh.
        amperes = totals(shapes, cases)
        wanted = (amperes > weakest(shapes)) | (amperes * most_ohms(shapes) > (warn_above or np.inf))
        wanted[list(limits)] = True
        given = np.flatnonzero(wanted), nodes.entries, nodes.is_port, nodes.groups
        network = memo.get(Network, (shapes, *(each.tobytes() for each in given)), partial(Network, shapes, *given))
        passages, drops = Passages(network), Drops(network, nodes.entries, nodes.is_port)
        for case in cases:
            solution = network.solve(case)
            passages.add(case, solution)
            drops.add(case, solution)
        count = int(np.count_nonzero(np.bincount(shapes.terminals.nets) > 1))
        found += passages.findings(nodes.names)
        for net, drop in drops.worst.items():
            name, (device, at) = nodes.names[net], nodes.devices.get(drop.node, ("its pin", None))
            if net in limits:
                found.append(worst := drops.finding(net, name, limits[net], device, at))
                if name not in maps or drop.volts > maps[name]["volts"]:
                    where = {"corner": worst.corner, "x": worst.x, "y": worst.y, "cells": drops.boxes(net)}
                    maps[name] = {"net": name, "volts": drop.volts, "limit": limits[net], **where}
            if warn_above and drop.volts > warn_above:
                volts, ohms = show(drop.volts, "V", 3), show(drop.volts / drop.solution.amperes[net], "Ω", 3)
                warnings[name] = drop.volts, f"net {name} loses {volts} in {ohms}, at {device}"
    found = worst_of(found)
    passed = sorted((each for each in found if each.excess <= 1), key=lambda each: each.excess)
    counts: dict[Kind, int] = {"current": count, "drop": len(maps)}
    checked = Checked(
        [each for each in found if each.excess > 1],
        {kind: number for kind, number in counts.items() if number},
        nearest=list({each.kind: each for each in passed}.values()),
    )
    return WireReport(checked, list(maps.values()), _warnings(list(warnings.values())))


def _warnings(drops: list[tuple[float, str]]) -> list[str]:
    if not drops:
        return []
    worst, others = [text for _, text in sorted(drops, reverse=True)[:_NAMED]], len(drops) - _NAMED
    return [
        f"the wiring's resistance, which this run leaves out, may move its results: {'; '.join(worst)}"
        + f"; and {counted(others, 'other net')} too" * (others > 0)
        + ". A sign-off includes it, as does extraction.mode: rc"
    ]


class _Nodes:
    """Which node of the `Terminals` each port and each terminal of a device is."""

    def __init__(self, shapes: Shapes, named: Netlist, supplies: Collection[str]) -> None:
        extraction, terminals, nets = shapes.extraction, shapes.terminals, shapes.solids.nets
        self.names = list(nets)
        self.devices: dict[int, tuple[str, tuple[float, float] | None]] = {}
        places, numbers = [], dict[object, int]()
        keys: list[object] = list(range(len(terminals.nets)))
        for row, (drawn, device) in enumerate(zip(extraction.devices, named.devices, strict=True)):
            name = whole(device)
            for column, (node, net) in enumerate(zip(terminals.of_device[drawn.name], device.nets, strict=True)):
                places.append((row, column, node))
                self.names[terminals.nets[node]], self.devices[node] = net, (name, device.at)
                keys[node] = name, terminals.nets[node]
        self._rows, self._columns, self._nodes = np.array(places, np.int64).reshape(-1, 3).T
        self.groups = np.array([numbers.setdefault(key, len(numbers)) for key in keys])

        by_text = {text.lower(): node for node, text in terminals.labels.items()}
        texts = {port: label.text.lower() for port, label in choose_ports(extraction.netlist, named.ports).items()}
        self._ports = {port: by_text[text] for port, text in texts.items() if text in by_text}
        self.net_of_port = {port: terminals.nets[node] for port, node in self._ports.items()}
        self._nets, self.entries, self.is_port = terminals.nets, np.arange(len(nets)), np.zeros(len(nets), bool)
        self._entered: dict[int, str] = {}  # of several ports on one net, its supply or else the first
        for port in sorted(self._ports, key=lambda port: port not in supplies):
            if self._entered.setdefault(number := self.net_of_port[port], port) == port:
                self.entries[number], self.is_port[number], self.names[number] = self._ports[port], True, port

    def case(self, simulation: Simulated) -> Case:
        mean, rms = np.zeros((2, len(self._nets)))
        np.add.at(mean, self._nodes, simulation.mean[self._rows, self._columns])
        np.add.at(rms, self._nodes, simulation.rms[self._rows, self._columns])
        for port, node in self._ports.items():
            inwards, size = simulation.ports.get(port, (0, 0))
            mean[node] -= inwards
            rms[node] += size
        varying = np.sqrt(np.maximum(rms**2 - mean**2, 0))
        unknown = [net for net, port in self._entered.items() if port not in simulation.ports]
        varying[self.entries[unknown]] = np.bincount(self._nets, varying)[unknown]
        return Case(simulation.corner, simulation.bench, simulation.wiring, mean, varying)
