"""Circuits and short cuts that the simulation tests and crosschecks share."""

from dataclasses import replace

import numpy as np

from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.sim import Conditions, Dut, default_benches

# Finger width and length. Most lie on a boundary between bins, or one grid step from it.
_SIZES = {
    "thin": [(0.42, 1), (1, 0.5), (0.995, 0.495), (3, 1), (3.005, 1.005), (5, 2), (7, 8), (25, 4)],
    "short": [(0.42, 0.15), (0.55, 0.18), (2, 0.25)],
    "thick": [(0.42, 0.5), (0.75, 0.6), (1, 0.8), (3, 1), (5, 2), (7, 4), (20, 8)],
}
_TRANSISTORS = {
    **dict.fromkeys(("nfet_01v8", "nfet_01v8_lvt", "pfet_01v8", "pfet_01v8_hvt"), _SIZES["thin"] + _SIZES["short"]),
    "pfet_01v8_lvt": [*_SIZES["thin"], (1, 0.35)],
    **dict.fromkeys(("nfet_g5v0d10v5", "pfet_g5v0d10v5"), _SIZES["thick"]),
    "nfet_03v3_nvt": [(10, 0.5), (1, 0.6)],
    "nfet_05v0_nvt": [(10, 2), (10, 4)],
    "esd_nfet_g5v0d10v5": [(20, 0.55)],
    "esd_pfet_g5v0d10v5": [(20, 0.55)],
    "special_nfet_01v8": [(0.36, 0.15), (0.39, 0.15)],
    "special_pfet_01v8_hvt": [(0.36, 0.15)],
}


def every_device(tech):
    """Each type of the process, with one terminal on a port of its own."""
    devices = []

    def add(kind, others, params, copies=1):
        port = f"p{len({device.nets[0] for device in devices})}"
        devices.extend(Device(f"{port}.{n}", kind, (port, *others), params) for n in range(copies))

    for name, kind in tech.devices.items():
        if kind.kind == "mos":
            rail = "vdd" if "pfet" in name else "vss"
            for n, (w, l) in enumerate(_TRANSISTORS[name]):
                if n % 2:  # as a schematic has it
                    add(name, ("gate", rail, rail), {"w": 3 * w, "l": l, "nf": 3})
                else:  # as a layout has it
                    junctions = {"ad": 0.14 * w, "pd": w + 0.28, "as": 0.28 * w, "ps": 2 * w + 0.56}
                    add(name, ("gate", rail, rail), {"w": w, "l": l, **junctions}, copies=2)
        elif kind.kind == "diode":
            add(name, ("vss",), {"area": 2, "perim": 6})
        elif kind.kind == "capacitor":
            add(name, ("vss",), {"w": 2, "l": 10, "m": 2}, copies=2)
        elif kind.kind == "resistor":
            add(name, ("vss",) * (len(kind.terminals) - 1), {"w": 1.41, "l": 10}, copies=2)
        elif kind.kind == "varactor":
            add(name, ("gate", "vss"), {"w": 2, "l": 1, "m": 2}, copies=2)
        elif kind.kind == "finger capacitor":
            add(name, ("vss",) * (len(kind.terminals) - 1), {"m": 2}, copies=2)
            port = devices[-1].nets[0]  # a leak, or its direct current would be only the rounding of its milliohms
            devices.append(Device(f"{port}.leak", "res_generic_po", (port, "vss"), {"w": 1, "l": 50_000}))
        elif kind.kind == "bipolar":
            add(name, ("gate", "vss", "vss") if "npn" in name else ("vss", "gate"), {"m": 2})
    ports = dict.fromkeys(device.nets[0] for device in devices)
    return Netlist("every_device", (*ports, "gate", "vdd", "vss"), tuple(devices))


def admittances(dut):
    """Each port's direct current, and its complex current at 1 MHz while the ports and the gates move."""
    ports = dut.netlist.ports[:-3]
    sources = "\n".join(f"V{port} {port} 0 0.6 ac 1" for port in ports)
    circuit = f"{dut.instance(vss='0')}\nVdd vdd 0 1.8\nVgate gate 0 0.8 ac 0.1\n{sources}"
    op, ac = dut.simulate("ports", circuit, "op", "ac lin 1 1meg 1meg")
    return np.array([[op.i(f"v{port}")[0], ac.i(f"v{port}")[0]] for port in ports])


def measure(cell, params, tech, folder, *, netlist=None, conditions=None, models="compiled", **bench_params):
    """Every electrical metric of a bundled cell: on its schematic, unless `netlist` stands in for that."""
    netlist, conditions = netlist or cell(params).netlist(tech), conditions or Conditions()
    dut, values = Dut(netlist, tech, folder, params, conditions, models, shared=folder), {}
    for bench in default_benches(cell.__name__):
        if not bench.geometric and "logic_tests" not in bench.metrics:
            fields = bench.params.model_fields if bench.params else {}
            given = {name: value for name, value in bench_params.items() if name in fields}
            values |= bench.run(dut, bench.params and bench.params(**given))
    return values


def rewired(netlist, nets, part=""):
    """The netlist with these nets exchanged for others, on the devices whose names start with `part`."""
    devices = (
        replace(device, nets=tuple(nets.get(net, net) for net in device.nets))
        if device.name.startswith(part)
        else device
        for device in netlist.devices
    )
    return replace(netlist, devices=tuple(devices))


def without(netlist, part):
    kept = tuple(device for device in netlist.devices if not device.name.startswith(part))
    assert len(kept) < len(netlist.devices)
    return replace(netlist, devices=kept)


def extracted(circuit, tech, folder):
    """The netlist of the circuit's layout, with its parasitics."""
    from ranvier.flow.extract import extract
    from ranvier.flow.gds.read import read_layout
    from ranvier.flow.layout import lay_out
    from ranvier.flow.pex import extract_parasitics

    path = folder / f"{circuit.name}.gds"
    path.write_bytes(lay_out(circuit, tech))
    return replace(extract_parasitics(extract(read_layout(path), tech), tech), ports=circuit.ports)
