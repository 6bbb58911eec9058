"""A shipped design's netlists: on its pins for LVS, and on its own ports for the benches."""

from collections.abc import Mapping
from dataclasses import replace

from ranvier.flow.frames.plan import Tapeout
from ranvier.flow.netlist import Netlist, Parasitic
from ranvier.flow.spice.schematic import Schematic
from ranvier.flow.tech import Technology


def on_pins(schematic: Netlist, tapeout: Tapeout) -> Schematic:
    """The design's schematic, as the shipped layout must match it."""
    names = {pin.port: pin.name for pin in tapeout.pins if pin.port}
    renamed, own = _renamed(schematic, names), schematic.ties if isinstance(schematic, Schematic) else {}
    ties = {names.get(port, port): names.get(net, net) for port, net in own.items()}
    for pin in (pin for pin in tapeout.pins if pin.is_tied_off):
        ties[pin.name] = ties.get(ground := tapeout.supplies[0].name, ground)
    origin = None if tapeout.is_tile else schematic.origin  # a tile has other ports
    ports = tuple(pin.name for pin in tapeout.pins)
    return Schematic(tapeout.top, ports, renamed.devices, (), renamed.resistors, ties=ties, origin=origin)


def with_ties(netlist: Netlist, tapeout: Tapeout) -> Netlist:
    """SPICE cannot give one net two ports, so each tied-off output gets a 0 Ω wire, unless it has a real one."""
    wired = {node for wire in netlist.resistors for node in (wire.a, wire.b)}
    tied = (pin.name for pin in tapeout.pins if pin.is_tied_off and pin.name not in wired)
    return replace(netlist, resistors=(*netlist.resistors, *(Parasitic(a, tapeout.supplies[0].name, 0) for a in tied)))


def on_board(netlist: Netlist, tapeout: Tapeout, ports: tuple[str, ...], tech: Technology) -> Netlist:
    """A tile as a bench meets it: on the design's ports, through the worst pad, and with its unused pins grounded."""
    if not tapeout.is_tile:
        return replace(netlist, ports=ports)  # in the design's order, which a user's deck relies on
    pad = tech.shuttle.tinytapeout.pad
    names = {pin.name: pin.port or tapeout.supplies[0].port or "0" for pin in tapeout.pins}
    analogue = [pin for pin in tapeout.pins if pin.port and pin.kind == "analogue"]
    inside = {pin.name: f"{pin.name}.chip" if pin.name in ports else pin.name for pin in analogue}  # of its pad
    padded = {inside[pin.name]: pin.port or "" for pin in analogue}
    inner = _renamed(netlist, names | inside)
    wires = (Parasitic(port, pin, pad.resistance) for pin, port in padded.items())
    halves = (Parasitic(node, "0", pad.capacitance / 2) for ends in padded.items() for node in ends)
    return Netlist(netlist.name, ports, inner.devices, (*inner.capacitors, *halves), (*inner.resistors, *wires))


def _renamed(netlist: Netlist, names: Mapping[str, str]) -> Netlist:
    def parts(old: tuple[Parasitic, ...]) -> tuple[Parasitic, ...]:
        new = (Parasitic(names.get(part.a, part.a), names.get(part.b, part.b), part.value) for part in old)
        return tuple(part for part in new if part.a != part.b)

    devices = tuple(replace(d, nets=tuple(names.get(net, net) for net in d.nets)) for d in netlist.devices)
    return Netlist(netlist.name, netlist.ports, devices, parts(netlist.capacitors), parts(netlist.resistors))
