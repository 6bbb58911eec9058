"""What a spec asks of a netlist's outline, pins and wires."""

from ranvier.flow.circuit import Circuit
from ranvier.flow.errors import ParameterError, suggest
from ranvier.flow.intake.params import Constraints
from ranvier.flow.intake.source import Source


def apply_wishes(c: Circuit, source: Source, wishes: Constraints) -> None:
    """To a circuit that has all its parts."""
    c.aspect_ratio, c.outline = wishes.aspect_ratio, wishes.outline
    if wishes.aspect_ratio and wishes.outline:
        raise ParameterError("constraints.aspect_ratio", "contradicts the outline, which has its own. Keep one.")
    for n, (a, b) in enumerate(wishes.symmetric_nets):
        if c.images.get(source.net(a, "")) != source.net(b, ""):
            problem = f"{a} or {b} lies inside a macro or among standard cells, where no wire is mirrored"
            raise ParameterError(f"constraints.symmetric_nets.{n}", f"{problem}. Remove the pair.")
    for name, side in wishes.pins.items():
        key, signals = f"constraints.pins.{name}", [port for port in c.ports if port not in c.supplies]
        if (port := source.net(name, key)) not in signals:
            what = "a supply, whose ring lies on every side" if port in c.supplies else "no port"
            raise ParameterError(key, f"is {what}. {suggest(name, signals)}")
        c.exits[port] = side
    for name, amps in wishes.currents.items():
        key = f"constraints.currents.{name}"
        if (net := source.net(name, key)) not in c.nets:
            raise ParameterError(key, "lies inside a macro or among standard cells, where no wire is sized. Remove it.")
        if net in c.currents:
            raise ParameterError(key, f"is {net} again, since SPICE ignores case. Remove one.")
        c.carry(net, current=amps)
