"""Rows of fingers with their stress, and their currents under Ranvier and under plain ngspice."""

import re
import subprocess

from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.spice.write import subcircuit

# The width and length of a finger. Stress acts most on the shortest.
TRANSISTORS = {
    **dict.fromkeys(("nfet_01v8", "nfet_01v8_lvt", "pfet_01v8", "pfet_01v8_hvt"), (4, 0.15)),
    **dict.fromkeys(("nfet_g5v0d10v5", "pfet_g5v0d10v5", "nfet_03v3_nvt"), (10, 0.5)),
    **dict.fromkeys(("esd_nfet_g5v0d10v5", "esd_pfet_g5v0d10v5"), (20, 0.55)),
    **dict.fromkeys(("special_nfet_01v8", "special_pfet_01v8_hvt"), (0.36, 0.15)),
    "pfet_01v8_lvt": (4, 0.35),
    "nfet_05v0_nvt": (10, 2),
}
_GATES = 0.45, 0.9, 1.8  # V: from weak to strong inversion


def row(name, kind, count, number=0):
    w, l = TRANSISTORS[kind]
    size = {"w": w, "l": l, "ad": 0.14 * w, "as": 0.14 * w, "pd": w + 0.28, "ps": w + 0.28}
    reach = [round(0.28 + n * (0.28 + l), 6) for n in range(count)]
    ends = f"d{number}", "vss"
    return [
        Device(
            f"{name}#{n + 1}" if n else name,
            kind,
            (ends[n % 2], f"g{number}", ends[1 - n % 2], "vss"),
            size | {"sa": reach[n], "sb": reach[-1 - n]},
        )
        for n in range(count)
    ]


def rows(tech, kinds, count):
    devices = (finger for n, kind in enumerate(kinds) for finger in row(f"m{n}", kind, count, n))
    return Netlist("rows", (*(f"{net}{n}" for n in range(len(kinds)) for net in "dg"), "vss"), tuple(devices))


def _bench(netlist):
    signs = {device.nets[1][1:]: -1 if "pfet" in device.type else 1 for device in netlist.devices}
    cards = (f"Vd{n} d{n} 0 {sign}\nEg{n} g{n} 0 g 0 {sign}" for n, sign in signs.items())
    return "\n".join(("Vg g 0 0", *cards)), [f"vd{n}" for n in signs]


def currents(dut):
    cards, sources = _bench(dut.netlist)
    analyses = (f"dc vg {volts} {volts} 1" for volts in _GATES)
    results = dut.simulate("rows", f"{dut.instance(vss='0')}\n{cards}", *analyses, gmin=1e-18, reltol=1e-6)
    return [abs(result.i(source)[0]) for result in results for source in sources]


def plain_currents(netlist, tech, models, at, folder):
    """Of the netlist as it is shipped, with a card for each finger."""
    cards, sources = _bench(netlist)
    commands = (f"dc vg {volts} {volts} 1\n" + "\n".join(f"print i({name})" for name in sources) for volts in _GATES)
    lines = [
        *("* plain", models, subcircuit(netlist, tech), f"X1 {' '.join(netlist.ports[:-1])} 0 {netlist.name}", cards),
        *(f".temp {at.temperature}", ".option gmin=1e-18 reltol=1e-6", ".control", *commands, ".endc", ".end"),
    ]
    (folder / "plain.cir").write_text("\n".join(lines) + "\n")
    command = ["ngspice", "-n", "-b", "-D", "ngbehavior=hsa", "-D", "ng_nomodcheck", "-D", "num_threads=1", "plain.cir"]
    printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False).stdout
    return [abs(float(value)) for value in re.findall(r"^i\(\w+\) = (\S+)$", printed, re.MULTILINE)]
