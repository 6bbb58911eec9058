"""The wiring capacitance of an extracted netlist, by net and by differential pair."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.netlist import Netlist
from ranvier.flow.signals import named_like_pairs


@dataclass(frozen=True)
class NetWiring:
    """Farads: in all, and to each other net, the largest first."""

    net: str
    total: float
    couplings: dict[str, float]


@dataclass(frozen=True)
class PairBalance:
    """`difference` is the positive net's total less the negative's, and `imbalance` that as a fraction of their mean.

    `aggressors` has the same difference for each other net that couples unequally, the largest first. For a net of
    another pair, it compares the coupling of that net to the positive with that of its mate to the negative.
    """

    positive: str
    negative: str
    difference: float
    imbalance: float
    aggressors: dict[str, float]


@dataclass(frozen=True)
class CouplingTable:
    nets: tuple[NetWiring, ...]  # the largest total first
    pairs: tuple[PairBalance, ...]


def coupling_table(netlist: Netlist, pairs: Iterable[tuple[str, str]] = ()) -> CouplingTable:
    """Covers the given pairs of nets, and those that are named like pairs: inp and inn, out_p and out_m, v+ and v-."""
    net_of = nets_of_nodes(netlist)
    couplings: dict[str, dict[str, float]] = {net: defaultdict(float) for net in net_of.values()}
    for capacitor in netlist.capacitors:
        a, b = net_of[capacitor.a], net_of[capacitor.b]
        couplings[a][b] += capacitor.value
        couplings[b][a] += capacitor.value
    chosen = list(dict.fromkeys(pairs))
    for positive, negative in chosen:
        for net in (positive, negative):
            if net not in couplings:
                raise InputError(f"cell {netlist.name} has no net '{net}'. {suggest(net, couplings)}")
        if positive == negative:
            raise InputError(f"a pair needs two nets, but both are '{positive}'. Name its other net.")
    chosen += named_like_pairs(couplings.keys() - {net for pair in chosen for net in pair})
    mates = dict(chosen) | {negative: positive for positive, negative in chosen}
    nets = {net: NetWiring(net, sum(sorted(to.values())), _largest_first(to)) for net, to in couplings.items()}
    return CouplingTable(
        tuple(sorted(nets.values(), key=lambda row: (-row.total, row.net))),
        tuple(_balance(nets[positive], nets[negative], mates) for positive, negative in chosen),
    )


def nets_of_nodes(netlist: Netlist) -> dict[str, str]:
    """Wire resistance splits a net into nodes: its port, or else its shortest name, stands for them."""
    nodes = (*netlist.ports, *(net for device in netlist.devices for net in device.nets))
    net_of = {node: node for node in (*nodes, *(node for c in netlist.capacitors for node in (c.a, c.b)))}
    joined = defaultdict(list)
    for resistor in netlist.resistors:
        joined[resistor.a].append(resistor.b)
        joined[resistor.b].append(resistor.a)
    for net in (*netlist.ports, *sorted(joined, key=len)):
        reached = [net]
        for node in reached:
            if node in joined:
                net_of[node] = net
                reached += joined.pop(node)
    return net_of


def _balance(positive: NetWiring, negative: NetWiring, mates: dict[str, str]) -> PairBalance:
    others = {*positive.couplings, *(mates.get(net, net) for net in negative.couplings)} - {positive.net, negative.net}
    unequal = {net: positive.couplings.get(net, 0) - negative.couplings.get(mates.get(net, net), 0) for net in others}
    difference, mean = positive.total - negative.total, (positive.total + negative.total) / 2
    aggressors = _largest_first({net: value for net, value in unequal.items() if value})
    return PairBalance(positive.net, negative.net, difference, difference / mean if mean else 0.0, aggressors)


def _largest_first(values: dict[str, float]) -> dict[str, float]:
    return dict(sorted(values.items(), key=lambda item: (-abs(item[1]), item[0])))
