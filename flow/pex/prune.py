"""Keeping only the resistance that can matter, so that a netlist simulates nearly as quickly as one with none.

Whatever hangs on a node moves to the next node towards the net's source, as long as the voltage, the delay and the
resistance that it has skipped stay small. The nodes that are left bare are then eliminated. So the resistance between
those that remain is kept, and errors do not add up along a wire.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from scipy import sparse

from ranvier.flow.netlist import Netlist, Parasitic
from ranvier.flow.pex import rough
from ranvier.flow.pex.compiled import Bools, Floats, Ints
from ranvier.flow.pex.gather import between
from ranvier.flow.pex.laplace import Grounded
from ranvier.flow.pex.reduce import reduce
from ranvier.flow.pex.spread import spread
from ranvier.flow.pex.twins import Twins
from ranvier.flow.tech import Technology

# The most that is left out on the way to any terminal.
VOLTS = 0.2e-3  # on average
SECONDS = 20e-12  # of Elmore delay, under a small signal
SECONDS_IF_SEEN = 1e-9  # where a delay shows as a drop too: on a supply, and in a transient
OF_RESISTOR = 0.001  # of a resistor's own resistance
OF_SWITCH = 0.01  # of the on-resistance of a transistor at a port, under a small signal

_FOLDED = 2  # resistors between every pair of a net's nodes come to fewer by this, once the weak ones are folded
_DENSE = 2000  # junctions of a net that are eliminated at once
_NUMBERED = re.compile(r"\.\d+$")


def pruned(
    netlist: Netlist,
    tech: Technology,
    amperes: Mapping[str, Sequence[float]],
    supplies: Collection[str] = (),
    small_signal: bool = True,
    twins: Iterable[tuple[str, str]] = (),
) -> Netlist:
    """`amperes` has the average magnitude of each terminal's current. A device that it lacks may carry all that it can.

    `small_signal` says that an analysis may send signals through the circuit which those currents do not show.
    `twins` are its pairs of symmetric nets.
    """
    names = list(dict.fromkeys(node for wire in netlist.resistors for node in (wire.a, wire.b)))
    if not names:
        return netlist
    number = {name: n for n, name in enumerate(names)}
    a, b = np.array([(number[wire.a], number[wire.b]) for wire in netlist.resistors]).T
    siemens = between(a, b, 1 / np.array([wire.value for wire in netlist.resistors]), len(names))
    nets = sparse.csgraph.connected_components(siemens, directed=False)[1]
    is_port = np.isin(names, netlist.ports)
    is_supply = np.isin(nets, nets[np.isin(names, list(supplies))])
    signals = {*netlist.ports, *compress(names, np.isin(nets, nets[is_port]))} - {
        *supplies,
        *compress(names, is_supply),
    }
    twins = list(twins)
    amperes = Twins.of(twins, {name: _NUMBERED.sub("", name) for name in names}, {}).alike(
        amperes, netlist.devices, tech
    )
    currents, farads, ohms = _loads(netlist, tech, amperes, number, is_supply, signals if small_signal else set())
    seconds = np.where(is_supply | (not small_signal), SECONDS_IF_SEEN, SECONDS)

    order = np.lexsort((-currents, ~is_port, nets))  # a net's source is its port, or else its busiest terminal
    sources = order[np.flatnonzero(np.diff(nets[order], prepend=-1))]
    is_named = np.array([not _NUMBERED.search(name) for name in names])
    stays = is_port | (is_named & (np.bincount(nets, is_named)[nets] > 1))
    used = {net for d in netlist.devices for net in d.nets} | {node for c in netlist.capacitors for node in (c.a, c.b)}
    slack = np.column_stack([np.ones((len(names), 2)), ohms])
    slack[[name not in used for name in names]] = np.inf
    levels = Grounded(siemens, sources).volts(loads := np.column_stack([currents / VOLTS, farads / seconds]))
    homes = _homes(siemens, sources, stays, loads, levels, slack)

    kept = np.unique(homes)
    left = _between_kept(siemens, kept, nets)
    new = list(names)
    for node in np.flatnonzero(is_named & ~stays[homes]):  # a net's name goes along with what it named
        new[node], new[homes[node]] = new[homes[node]], new[node]
    wires = zip(left.row.tolist(), left.col.tolist(), (1 / left.data).tolist(), strict=True)
    resistors = tuple(Parasitic(new[a], new[b], float(f"{value:.6e}")) for a, b, value in wires)
    netlist = replace(netlist, capacitors=tuple(spread(netlist.capacitors, names, siemens, nets, is_supply, homes)))
    moved = _moved(netlist, {name: new[home] for name, home in zip(names, homes.tolist(), strict=True)}, resistors)
    drops = {new[node]: VOLTS * float(levels[node, 0]) for node in kept if is_supply[node]}
    named = {new[node]: _NUMBERED.sub("", new[node]) for node in kept}
    return _moved(Twins.of(twins, named, drops).evened(moved, tech), {}, resistors)


def _loads(
    netlist: Netlist,
    tech: Technology,
    amperes: Mapping[str, Sequence[float]],
    number: Mapping[str, int],
    is_supply: Bools,
    signals: Collection[str],
) -> tuple[Floats, Floats, Floats]:
    """Each node's current and capacitance, and the resistance that its devices would not notice."""
    currents, farads, siemens = np.zeros((3, len(number)))
    for device in netlist.devices:
        kind, is_shorted = tech.devices[device.type], len({_NUMBERED.sub("", net) for net in device.nets}) == 1
        is_capacitor = rough.is_capacitor(device, tech) and not is_shorted  # as a dummy is
        share = OF_RESISTOR if kind.is_resistive else OF_SWITCH * any(net in signals for net in kind.ends(device.nets))
        flows = amperes.get(device.name) or rough.most_amperes(device, tech)
        for place, (net, flow, load) in enumerate(zip(device.nets, flows, rough.farads(device, tech), strict=True)):
            if (node := number.get(net)) is not None:
                currents[node] += flow
                # A supply does not swing, so only a capacitor that was put there on purpose has a time constant.
                farads[node] += load * (is_capacitor or not is_supply[node])
                if share and place in kind.swappable:
                    siemens[node] += 1 / (share * rough.ohms(device, tech))
    for capacitor in netlist.capacitors:
        for node in map(number.get, (capacitor.a, capacitor.b)):
            if node is not None and not is_supply[node]:
                farads[node] += capacitor.value
    return currents, farads, 1 / np.maximum(siemens, 1e-30)


def _homes(
    siemens: sparse.csr_array, sources: Ints, stays: Bools, loads: Floats, levels: Floats, slack: Floats
) -> Ints:
    """For each node, the one that takes over its devices and capacitors.

    `slack` is how far each node may move: in the `levels` that each column of `loads` causes, and in ohms.
    """
    lengths = sparse.csr_array((1 / siemens.data, siemens.indices, siemens.indptr), shape=siemens.shape)
    far, parents, _ = sparse.csgraph.dijkstra(lengths, indices=sources, return_predecessors=True, min_only=True)
    parents[sources] = sources
    # In a mesh, two neighbours may be level only because their currents flow at the same time.
    own = loads / siemens.sum(axis=1)[:, None]
    steps = np.column_stack([np.maximum(np.abs(levels - levels[parents]), own), far - far[parents]])
    homes, outwards = np.arange(len(far)), np.argsort(far, kind="stable")
    for node in outwards[::-1][~stays[outwards[::-1]]]:
        if (rest := slack[node] - steps[node]).min() >= 0:
            homes[node] = parents[node]
            slack[parents[node]] = np.minimum(slack[parents[node]], rest)
    for node in outwards:
        homes[node] = homes[homes[node]]
    return homes


def _between_kept(siemens: sparse.csr_array, kept: Ints, nets: Ints) -> sparse.coo_array:
    """The conductances that are left. A grid leaves many bare junctions, which go too if that adds no resistors."""
    none = np.zeros(len(nets))
    left = reduce(siemens, none, kept)[0]
    links, parts, is_bare = sparse.csr_array(left + left.T), [], np.zeros(len(nets), bool)
    is_bare[np.setdiff1d(np.append(left.row, left.col), kept)] = True
    counts, is_done = np.bincount(nets[left.row]), np.zeros(len(nets), bool)
    for net in np.unique(nets[is_bare]):
        own, bare = kept[nets[kept] == net], np.flatnonzero(is_bare & (nets == net))
        if len(own) * (len(own) - 1) / 2 <= _FOLDED * counts[net] and len(bare) <= _DENSE:
            inner, across = links[bare], links[bare][:, own].toarray()
            matrix = np.diag(inner.sum(axis=1)) - inner[:, bare].toarray()
            through = sparse.coo_array(np.triu(across.T @ np.linalg.solve(matrix, across), 1))
            parts.append((own[through.row], own[through.col], through.data))
            is_done[bare] = True
    stays = ~is_done[left.row] & ~is_done[left.col]
    a, b, values = map(np.concatenate, zip((left.row[stays], left.col[stays], left.data[stays]), *parts, strict=True))
    return reduce(between(a, b, values, len(nets)), none, kept)[0] if parts else left


def _moved(netlist: Netlist, homes: Mapping[str, str], resistors: tuple[Parasitic, ...]) -> Netlist:
    farads: dict[tuple[str, str], float] = defaultdict(float)
    for capacitor in netlist.capacitors:
        ends = homes.get(capacitor.a, capacitor.a), homes.get(capacitor.b, capacitor.b)
        farads[ends[::-1] if ends[::-1] in farads else ends] += capacitor.value
    return replace(
        netlist,
        devices=tuple(replace(d, nets=tuple(homes.get(net, net) for net in d.nets)) for d in netlist.devices),
        capacitors=tuple(Parasitic(a, b, float(f"{value:.6e}")) for (a, b), value in farads.items() if a != b),
        resistors=resistors,
    )
