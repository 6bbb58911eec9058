"""The weights of a circuit's nets, handed down to the blocks that route them."""

import copy
from collections import defaultdict
from dataclasses import replace

from ranvier.flow.circuit import Circuit, Part, Surround, unwrapped, within


def handed_down(circuit: Circuit) -> Circuit:
    """A copy in which twins weigh the same, and each block has the weights of the nets that it holds.

    A block that is used several times is drawn once, for the heaviest of its uses.
    """
    if not circuit.weights:
        return circuit
    new, weights = copy.copy(circuit), dict(circuit.weights)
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
    parts |= {key: _weighted(parts[key], own) for key, own in inner.items()}
    new.instances = {name: replace(each, part=parts[id(each.part)]) for name, each in circuit.instances.items()}
    new.weights = weights
    return new


def _weighted(part: Part | Circuit, weights: dict[str, float]) -> Part | Circuit:
    new = copy.copy(part)
    if isinstance(new, Circuit):
        new.weights = new.weights | weights
    elif isinstance(part, Surround):
        vars(new)["inner"] = _weighted(part.inner, weights)  # it may be frozen
    return new
