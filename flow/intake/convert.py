"""A user's netlist as a circuit to place and route."""

from dataclasses import replace

from ranvier.flow.circuit import Circuit
from ranvier.flow.intake.antennas import idle_transistors
from ranvier.flow.intake.hierarchy import assemble
from ranvier.flow.intake.params import NetlistParams
from ranvier.flow.intake.recognise import recognise
from ranvier.flow.intake.source import Source
from ranvier.flow.intake.wishes import apply_wishes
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
    c, structure = _FromNetlist(source), recognise(source, p.constraints)
    assemble(c, source, structure)
    c.warnings = source.notes + [
        f"{p.netlist.name}: the capacitor on {device.nets[0]} is an antenna to its gates, so the schematic and "
        f"the layout have an idle NMOS there, {device.name}. To avoid it, exchange the plates or enlarge the gates."
        for device in added
    ]
    c.voltages = source.voltages(p.supplies)
    c.recognised = structure.found
    apply_wishes(c, source, p.constraints)
    return c
