"""A user's netlist as a circuit to place and route."""

from dataclasses import replace

from ranvier.flow.circuit import Circuit
from ranvier.flow.errors import ParameterError, suggest
from ranvier.flow.intake.antennas import idle_transistors
from ranvier.flow.intake.hierarchy import assemble
from ranvier.flow.intake.params import NetlistParams
from ranvier.flow.intake.recognise import recognise
from ranvier.flow.intake.source import Source
from ranvier.flow.netlist import Netlist
from ranvier.flow.tech import Technology


class _FromNetlist(Circuit):
    """Its schematic is the user's own, and not what its parts list, so LVS also checks the choice of parts."""

    def __init__(self, source: Source) -> None:
        super().__init__(source.netlist.name, " ".join(source.netlist.ports), " ".join(source.supplies))
        self._schematic, self.trims_twins, self.tucks_rings = source.netlist, True, True

    def netlist(self, tech: Technology) -> Netlist:
        self.devices(tech)
        return replace(self._schematic, name=self.name)


def from_netlist(p: NetlistParams, tech: Technology) -> Circuit:
    source = Source(p, tech)
    added = list(idle_transistors(source))
    if added:
        source.netlist = replace(source.netlist, devices=(*source.netlist.devices, *added), origin=None)
    source.loose += added
    c, structure, wishes = _FromNetlist(source), recognise(source, p.constraints), p.constraints
    assemble(c, source, structure)
    c.warnings = source.notes + [
        f"{p.netlist.name}: the capacitor on {device.nets[0]} is an antenna to its gates, so the schematic and "
        f"the layout have an idle NMOS there, {device.name}. To avoid it, exchange the plates or enlarge the gates."
        for device in added
    ]
    c.voltages = source.voltages(p.supplies)
    c.recognised, c.aspect_ratio, c.outline = structure.found, wishes.aspect_ratio, wishes.outline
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
    return c
