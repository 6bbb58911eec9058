"""The weights of a circuit's nets, handed down to the blocks that route them."""

import copy
from collections import defaultdict

from ranvier.flow.circuit import Circuit, unwrapped, within
from ranvier.flow.circuit.paths import rewrapped, with_parts


def handed_down(circuit: Circuit) -> Circuit:
    """A copy in which twins weigh the same, and each block has the weights of the nets that it holds.

    A block that is used several times is drawn once, for the heaviest of its uses.
    """
    if not circuit.weights:
        return circuit
    weights = dict(circuit.weights)
    for net, twin in circuit.images.items():
        if given := [circuit.weights[each] for each in (net, twin) if each in circuit.weights]:
            weights[net] = max(given)
    inner: dict[int, dict[str, float]] = defaultdict(dict)
    for name, instance in circuit.instances.items():
        if isinstance(block := unwrapped(instance.part), Circuit):
            for net in block.routed_nets:
                if weight := weights.get(instance.nets.get(net, within(name, net))):
                    inner[id(instance.part)][net] = max(weight, inner[id(instance.part)].get(net, 0))
    parts = {id(instance.part): instance.part for instance in circuit.instances.values()}
    for key, own in inner.items():
        if isinstance(block := unwrapped(parts[key]), Circuit):
            parts[key] = rewrapped(parts[key], _weighted(block, own))
    return _weighted(with_parts(circuit, {name: parts[id(i.part)] for name, i in circuit.instances.items()}), weights)


def _weighted(circuit: Circuit, weights: dict[str, float]) -> Circuit:
    new = copy.copy(circuit)
    new.weights = circuit.weights | weights
    return new
