"""A user's netlist as a circuit to place and route."""

from dataclasses import replace

from ranvier.flow.circuit import Circuit
from ranvier.flow.errors import InputError
from ranvier.flow.intake.antennas import idle_transistors
from ranvier.flow.intake.arrays import add_arrays
from ranvier.flow.intake.dummies import listed_dummies
from ranvier.flow.intake.hierarchy import assemble
from ranvier.flow.intake.parallel import join_parallel
from ranvier.flow.intake.params import NetlistParams
from ranvier.flow.intake.parts import parts_of
from ranvier.flow.intake.recognise import recognise
from ranvier.flow.intake.resize import resize
from ranvier.flow.intake.source import Source
from ranvier.flow.intake.structure import Structure
from ranvier.flow.intake.wishes import apply_wishes
from ranvier.flow.netlist import Netlist
from ranvier.flow.spice.problems import Problems
from ranvier.flow.tech import Technology


class FromNetlist(Circuit):
    """Its schematic is the user's own, and not what its parts list, so LVS also checks the choice of parts.

    The parts add nothing to it but `dummies`, which cannot conduct. `given` is the schematic without them.
    """

    def __init__(self, source: Source, structure: Structure) -> None:
        super().__init__(source.netlist.name, " ".join(source.netlist.ports), " ".join(source.supplies))
        self._given, self.trims_twins, self.tucks_rings = source.netlist, True, True
        self.dummies, self.matched = listed_dummies(source, structure), tuple(structure.matched)

    @property
    def given(self) -> Netlist:
        return replace(self._given, name=self.name)

    def netlist(self, tech: Technology) -> Netlist:
        self.devices(tech)
        given = self.given
        return replace(given, devices=(*given.devices, *self.dummies), origin=None) if self.dummies else given


def from_netlist(p: NetlistParams, tech: Technology) -> Circuit:
    """All the problems of the netlist and of its constraints are raised together."""
    with (problems := Problems()).together():
        source = Source(p, tech, problems)
        if not source.is_too_large:
            circuit = _circuit(source, p)
    return circuit


def _circuit(source: Source, p: NetlistParams) -> Circuit:
    """It goes on without the devices that are refused, to find what else is wrong."""
    resize(source)
    added = list(idle_transistors(source))
    if added:
        source.netlist = replace(source.netlist, devices=(*source.netlist.devices, *added), origin=None)
    for device in source.loose:
        try:
            parts_of(device, source)
        except InputError as error:  # it cannot be drawn
            source.problems.add(error)
            source.refused.add(device.name)
    source.loose = [device for device in source.loose if device.name not in source.refused]
    join_parallel(source, p.constraints)
    source.loose += added
    structure = recognise(source, p.constraints)
    add_arrays(structure, source, p.constraints)
    c = FromNetlist(source, structure)
    assemble(c, source, structure)
    c.warnings = source.notes + [
        f"{p.netlist.name}: the capacitor on {device.nets[0]} is an antenna to its gates, so the schematic and "
        f"the layout have an idle NMOS there, {device.name}. To avoid it, exchange the plates or enlarge the gates."
        for device in added
    ]
    volts = source.voltages(source.sound_supplies(p.supplies))
    c.voltages = {net: volts[net] for net in source.supplies if net in volts}
    c.recognised, c.realised = structure.found, source.realised
    apply_wishes(c, source, p.constraints)
    return c
