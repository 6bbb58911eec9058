"""A quicker netlist, for a circuit whose supplies hardly bounce.

Extraction shares each wire's capacitance to a supply among that supply's nodes. With a hundred of them, it fills
ngspice's matrix in. Where nothing shakes them, the supply's port does as well.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from ranvier.flow.netlist import Netlist, Parasitic, joined_by_wires


def with_steady_supplies(netlist: Netlist, supplies: Collection[str]) -> Netlist:
    """The wiring's capacitance to these ports' nets ends on the ports. Every resistor and device stays as it is."""
    wires = joined_by_wires(netlist)
    ports = {wires.find(port): port for port in supplies}

    def home(node: str) -> str:
        return ports.get(wires.find(node), node)

    farads: dict[tuple[str, str], float] = defaultdict(float)
    for capacitor in netlist.capacitors:
        farads[home(capacitor.a), home(capacitor.b)] += capacitor.value
    return replace(netlist, capacitors=tuple(Parasitic(a, b, value) for (a, b), value in farads.items() if a != b))
