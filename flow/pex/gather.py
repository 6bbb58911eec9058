"""From capacitance between sites to the capacitors of a netlist."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from ranvier.flow.netlist import Device, Parasitic
from ranvier.flow.pex.compiled import Floats, Ints

SMALLEST = 1e-3  # fF: a coupling below this goes to the substrate from both ends, which keeps the totals
_MINOR = 0.4  # of the largest capacitor between two nets, and
_SLIGHT = 0.3  # fF: one between their nodes that is below both is shared among the others
_NEGLIGIBLE = 1e-5  # of a floating net's potential
_ROUNDS = 200


@dataclass(frozen=True)
class Nodes:
    """The first nodes are the nets' own, in their order."""

    names: list[str]
    nets: Ints  # by node
    shares: sparse.csr_array  # of each site's capacitance, by site and node
    devices: tuple[Device, ...]
    resistors: tuple[Parasitic, ...] = ()
    of_label: dict[str, str] = field(default_factory=dict)  # by text in lower case; other labels are on their net's own


def between(a: Ints, b: Ints, values: Floats, size: int) -> sparse.csr_array:
    """The symmetric table of capacitances."""
    return sparse.csr_array((np.tile(values, 2), (np.append(a, b), np.append(b, a))), shape=(size, size))


def without_floating(table: sparse.csr_array, floating: Ints) -> sparse.csr_array:
    """The same circuit without the nodes that only capacitors reach, for which SPICE finds no operating point.

    Such a node follows a weighted mean of its neighbours, so it passes their couplings on in series.
    """
    if not table[floating].nnz:
        return table
    kept = sparse.diags_array(np.isin(np.arange(table.shape[0]), floating, invert=True).astype(float))
    rows = table[floating]
    means = sparse.diags_array(1 / np.maximum(rows.sum(axis=1), 1e-30)) @ rows
    direct, onward = means @ kept, means[:, floating]
    follows = direct
    for _ in range(_ROUNDS):
        before = follows.sum(axis=1)
        follows = direct + onward @ follows
        follows.data[follows.data < _NEGLIGIBLE] = 0
        follows.eliminate_zeros()
        if np.abs(follows.sum(axis=1) - before).max() < _NEGLIGIBLE:
            break
    follows = sparse.diags_array(1 / np.maximum(follows.sum(axis=1), 1e-30)) @ follows
    passed = (rows @ kept).T @ follows
    return sparse.csr_array(kept @ table @ kept + (passed + passed.T) / 2)


def capacitors(table: sparse.csr_array, nodes: Nodes, substrate: int) -> tuple[Parasitic, ...]:
    """Few capacitors with the same total between any two nets. None lies between the nodes of one net."""
    names, nets = nodes.names, nodes.nets
    a, b, values, pair = _by_nets(table, nets)
    small = (np.bincount(pair, values)[pair] < SMALLEST) & (nets[a] != substrate) & (nets[b] != substrate)
    a, b = np.concatenate([a[~small], a[small], b[small]]), np.append(b[~small], np.full(2 * small.sum(), substrate))
    values = np.concatenate([values[~small], values[small], values[small]])
    a, b, values, pair = _by_nets(between(a, b, values, len(names)), nets)
    largest = np.zeros(len(values))
    np.maximum.at(largest, pair, values)
    kept = values >= np.minimum(_MINOR * largest[pair], _SLIGHT)
    values *= np.bincount(pair, values)[pair] / np.bincount(pair, values * kept)[pair]
    a, b = np.where(a == substrate, b, a), np.where(a == substrate, a, b)
    return tuple(
        Parasitic(names[a], names[b], float(f"{value * 1e-15:.6e}"))
        for a, b, value in zip(a[kept].tolist(), b[kept].tolist(), values[kept].tolist(), strict=True)
    )


def _by_nets(table: sparse.csr_array, nets: Ints) -> tuple[Ints, Ints, Floats, Ints]:
    """Each capacitance between two nets once: its nodes, its value, and a number for that pair of nets."""
    entries = table.sorted_indices().tocoo()
    wanted = (nets[entries.row] < nets[entries.col]) & (entries.data > 0)
    a, b = entries.row[wanted], entries.col[wanted]
    return a, b, entries.data[wanted], np.unique(nets[a] << 32 | nets[b], return_inverse=True)[1]
