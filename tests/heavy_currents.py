"""Seeded circuits with much current, and the check of their layouts against electromigration."""

import random

from own_netlists import own, random_netlist
from sweeps import random_circuit, spread


def loaded_primitive(cell, seed, tech):
    """With 0.3 to 100 mA on some of its ports."""
    circuit, rng = random_circuit(cell, seed, tech), random.Random(seed)
    for port in rng.sample(circuit.ports, rng.randint(2, len(circuit.ports))):
        circuit.carry(port, current=spread(rng, 0.3e-3, 100e-3))
    return circuit


def loaded_netlist(seed, folder, *changes):
    """With 1 to 100 mA on a few of its nets."""
    rng = random.Random(seed)
    text = random_netlist(seed, rng.choice([4, 8, 14, 30]))
    nets = own(folder, text).design.circuit.nets
    currents = {net: f"{spread(rng, 1, 100):.1f}mA" for net in rng.sample(nets, 3)}
    return own(folder, text, f"constraints: {{currents: {currents}}}", *changes)
