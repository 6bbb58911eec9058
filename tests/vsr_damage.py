"""Faults planted in the processor's netlist, schematic or extracted, and the limits of its spec that they miss."""

from dataclasses import replace

from ranvier.flow.netlist import Parasitic
from ranvier.flow.sim import Dut, find_bench
from ranvier.flow.spec.fields import build


def _regated(netlist, gates):
    """The analogue switches are the only low-threshold transistors that a clock drives."""
    devices = tuple(
        replace(fet, nets=tuple(gates.get(net, net) for net in fet.nets)) if fet.type == "nfet_01v8_lvt" else fet
        for fet in netlist.devices
    )
    assert devices != netlist.devices
    return replace(netlist, devices=devices)


def swapped_phases(netlist):
    return _regated(netlist, {"phi1": "phi2", "phi2": "phi1"})


def missing_reset(netlist):
    return _regated(netlist, {"reset": "vss"})


def coupled_channels(netlist):
    """30 fF, 3% of a sampling capacitor, from the first channel's wires to the plates that every channel shares."""
    nets = {net for device in netlist.devices for net in device.nets}
    tops = sorted(net for net in nets if net.endswith(".top"))
    assert tops
    added = (Parasitic("in1p" if top.startswith("banks_m") else "in1n", top, 30e-15) for top in tops)
    return replace(netlist, capacitors=(*netlist.capacitors, *added))


DAMAGE = [swapped_phases, coupled_channels]  # that can still be measured


def measured(spec, netlist, folder, *benches):
    """Some of a spec's benches, with its parameters."""
    dut, values = Dut(netlist, spec.tech, folder, spec.design.params, shared=folder), {}
    for use in spec.benches:
        if use.bench.name in benches:
            bench = find_bench(use.bench.name)
            values |= bench.run(dut, build(bench.params, use.written))
    return values


def missed(spec, values):
    return {name for name, value in values.items() if name in spec.limits and not spec.limits[name].allows(value)}
