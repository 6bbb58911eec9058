"""The wiring's capacitance to a supply, on those nodes of it that pruning keeps.

A capacitor feels the supply's bounce and not its average drop. On the nearest node, which may be a clock driver's own,
it could feel three times too much. So it is shared among the nodes in proportion to their pull on its own place.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy import sparse

from ranvier.flow.netlist import Parasitic
from ranvier.flow.pex.compiled import Bools, Floats, Ints
from ranvier.flow.pex.laplace import Grounded

_SHARE, _FARADS = 0.03, 0.5e-15  # a smaller part goes to the larger ones, since each costs the simulator time
_AT_ONCE = 32  # nodes whose pull is worked out together


def spread(
    capacitors: Sequence[Parasitic],
    names: Sequence[str],
    siemens: sparse.csr_array,
    nets: Ints,
    is_supply: Bools,
    homes: Ints,
) -> Iterator[Parasitic]:
    """`names`, `nets` and `homes` are those of the nodes of `siemens`. A node that is kept is its own home."""
    number, rows, entries = {name: n for n, name in enumerate(names)}, dict[tuple[str, int], int](), []
    for part in capacitors:
        other, end = (part.a, part.b) if _is_on(part.b, number, is_supply) else (part.b, part.a)
        if _is_on(end, number, is_supply) and part.value > 0:
            home = names[homes[number[other]]] if other in number else other
            entries.append((rows.setdefault((home, int(nets[number[end]])), len(rows)), number[end], part.value))
        else:
            yield part
    if not entries:
        return
    row, column, farads = zip(*entries, strict=True)
    kept = np.unique(homes[is_supply])
    shares = _pulled(sparse.csr_array((farads, (row, column)), shape=(len(rows), len(names))), siemens, is_supply, kept)
    for (home, _), own in zip(rows, shares, strict=True):
        stays = np.flatnonzero(own >= min(own.max(), max(_SHARE * own.sum(), _FARADS)))
        scale = own.sum() / own[stays].sum()
        yield from (Parasitic(home, names[kept[n]], float(own[n] * scale)) for n in stays)


def _is_on(node: str, number: Mapping[str, int], is_supply: Bools) -> bool:
    return node in number and bool(is_supply[number[node]])


def _pulled(farads: sparse.csr_array, siemens: sparse.csr_array, is_supply: Bools, kept: Ints) -> Floats:
    """For each row of `farads`, its sum at each kept node. A node's pull is what a volt on it alone gives."""
    network, parts = Grounded(siemens, np.union1d(kept, np.flatnonzero(~is_supply))), []
    for first in range(0, len(kept), _AT_ONCE):
        nodes = kept[first : first + _AT_ONCE]
        pull = network.volts(siemens[nodes].T.toarray())
        pull[nodes, np.arange(len(nodes))] = 1
        parts.append(farads @ pull)
    return np.hstack(parts)
