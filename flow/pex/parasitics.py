"""A layout's netlist with the capacitance and resistance of its wiring."""

from collections.abc import Callable, Sequence, Set
from functools import cache, partial

import numpy as np
from scipy import sparse

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.extract import Extraction, extract
from ranvier.flow.gds.foundry import finger_cell
from ranvier.flow.gds.read import read_layout
from ranvier.flow.netlist import Netlist
from ranvier.flow.pex import gather
from ranvier.flow.pex.compiled import Ints
from ranvier.flow.pex.field import Field, Sites
from ranvier.flow.pex.fingers import less_the_models
from ranvier.flow.pex.fringe import load_weights
from ranvier.flow.pex.levels import Levels
from ranvier.flow.pex.ports import choose_ports, on_ports
from ranvier.flow.pex.solids import Solids, junctions
from ranvier.flow.tech import Technology
from ranvier.flow.tech.stack import CORNERS

MODES = ("c", "rc")


def extract_parasitics(
    extraction: Extraction,
    tech: Technology,
    mode: str = "c",
    corner: str = "nominal",
    ports: Sequence[str] | None = None,
    apart: Set[str] = frozenset(),
) -> Netlist:
    """The layout's devices, one for each finger, with the wiring's capacitors and, in mode rc, its resistors.

    Resistors split a net into nodes. The one at its label keeps its name, and the others are named net.1, net.2…
    Nets without a label or a device are left out, but the coupling that they pass on is not.

    `ports` are the netlist's ports, in their order and spelling; by default the layout's pins are. Raises DesignError
    if one has no label. Neighbouring fingers in parallel share their nodes, but for the devices named in `apart`.
    """
    for what, word, known in (("extraction mode", mode, MODES), ("wiring corner", corner, CORNERS)):
        if word not in known:
            raise InputError(f"unknown {what} '{word}'. {suggest(word, known)}")
    return _extracted(extraction, tech, mode, corner, ports, apart, partial(_cell_alone, tech=tech, corner=corner))


@cache
def _cell_alone(device: str, tech: Technology, corner: str) -> Netlist:
    """The foundry's cell of a finger capacitor, with all the capacitance of its wiring."""
    return _extracted(extract(read_layout(finger_cell(device, tech)[0].path), tech), tech, "c", corner)


def _extracted(
    extraction: Extraction,
    tech: Technology,
    mode: str,
    corner: str,
    ports: Sequence[str] | None = None,
    apart: Set[str] = frozenset(),
    cell_alone: Callable[[str], Netlist] | None = None,
) -> Netlist:
    levels, netlist = Levels(tech.stack), extraction.netlist
    labels = choose_ports(netlist, ports)
    solids = Solids(extraction, tech, levels, mode)
    count, number = len(solids.nets), {net: i for i, net in enumerate(solids.nets)}
    # A net ends on itself, and a resistor's body on its two heads, which share its capacitance.
    ends = np.array([(i, i) for i in range(count)] + [[number[net] for net in d.nets[:2]] for d in solids.resistors])
    field, weights = Field(solids.outlines, solids.owners, levels, solids.slants), load_weights(tech)
    if mode == "c":
        a, b, values = field.femtofarads(weights, Sites.whole(solids.owners), corner)
        table = gather.between(a, b, values * ~_is_across_resistor(a, b, ends, count), len(ends))
        halves = np.full(ends.size, 0.5), (np.arange(len(ends)).repeat(2), ends.ravel())
        nodes = gather.Nodes(solids.nets, np.arange(count), sparse.csr_array(halves), extraction.devices)
    else:
        from ranvier.flow.pex.wires import Shapes, Wires  # slow to import

        wires = Wires(Shapes(extraction, tech, solids, corner, apart))  # first, since it may be refused
        sites = Sites.spread(solids.outlines, levels)
        a, b, values = field.femtofarads(weights, sites, corner)
        used, places = np.unique(np.append(a, b), return_inverse=True)
        (a, b), (polygons, points) = places.reshape(2, -1), sites.locate(used)
        owners = solids.owners[polygons]
        table = gather.between(a, b, values * ~_is_across_resistor(owners[a], owners[b], ends, count), len(used))
        nodes = wires.reduced(polygons, points, table.sum(axis=1))
    table = nodes.shares.T @ table @ nodes.shares
    if wells := [(number[c.a], number[c.b], c.value * 1e15) for c in junctions(extraction, tech)]:
        a, b, values = map(np.array, zip(*wells, strict=True))
        table += gather.between(a, b, values, len(nodes.names))
    driven = {extraction.substrate, *(label.net for label in (netlist.labels if ports is None else labels.values()))}
    driven.update(net for device in extraction.devices for net in device.nets)
    is_floating = np.array([net not in driven for net in solids.nets])[nodes.nets]
    table = gather.without_floating(_on_own_nodes(table, nodes.nets, is_floating), np.flatnonzero(is_floating))
    capacitors = gather.capacitors(table, nodes, number[extraction.substrate])
    if cell_alone:
        nets = {name: solids.nets[net] for name, net in zip(nodes.names, nodes.nets.tolist(), strict=True)}
        capacitors = less_the_models(capacitors, nets, netlist.devices, tech, cell_alone)
    # Without a port or a device, a wire's resistors would be left with no operating point.
    floating = {nodes.names[node] for node in np.flatnonzero(is_floating)}
    resistors = tuple(resistor for resistor in nodes.resistors if resistor.a not in floating)
    at = {port: nodes.of_label.get(label.text.lower(), label.net or "") for port, label in labels.items()}
    return on_ports(Netlist(netlist.name, (), nodes.devices, capacitors, resistors), at)


def _on_own_nodes(table: sparse.csr_array, nets: Ints, chosen: Ints) -> sparse.csr_array:
    """The capacitance of the chosen nodes moved to their nets' own nodes."""
    every = np.arange(len(nets))
    moved = sparse.csr_array((np.ones(len(nets)), (every, np.where(chosen, nets, every))), shape=table.shape)
    return sparse.csr_array(moved.T @ table @ moved)


def _is_across_resistor(a: Ints, b: Ints, ends: Ints, count: int) -> Ints:
    """Whether one of two owners is a resistor's body, and the other the net at one of its heads."""
    net, body = np.minimum(a, b), np.maximum(a, b)
    across: Ints = (body >= count) & (ends[body] == net[:, None]).any(axis=1)
    return across
