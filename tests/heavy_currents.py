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


N, P, R = (f"sky130_fd_pr__{name}" for name in ("nfet_01v8", "pfet_01v8", "res_high_po_5p73"))


def _size(rng, amps, per_micron, length):
    """Of a transistor that passes this much."""
    finger = rng.choice([2, 5, 10, 20])
    fingers = 2 * max(round(amps / per_micron / finger / 2), 1)
    return f"W={finger * fingers} L={length} nf={fingers}"


def switch(rng, amps):
    kind, rail, gate, load = rng.choice([(N, "vss", "vdd", "vdd out"), (P, "vdd", "0", "out 0")])
    size = _size(rng, amps, rng.choice([0.15e-3, 0.04e-3]) * (1 if kind == N else 0.4), 0.15)
    cards = f"XM1 out g {rail} {rail} {kind} {size}\nXM2 x g vss vss {N} W=1 L=1\nXM3 x g vdd vdd {P} W=1 L=1"
    return "g out", cards, f"Vg g {gate} 0\nIl {load} {amps}"


def mirror(rng, amps):
    unit = _size(rng, amps / 6, 0.04e-3, 0.5)
    cards = "\n".join(f"XM{m} {net} in vss vss {N} {unit} m={m}" for net, m in (("in", 1), ("a", 2), ("b", 4)))
    return "in a b", f"{cards}\nXM9 b vdd vdd vdd {P} W=1 L=1", f"Ii vdd in {amps / 6}\nVa a 0 1\nVb b 0 1"


def pair(rng, amps):
    size, tail = _size(rng, amps / 2, 0.05e-3, 0.15), _size(rng, amps, 0.05e-3, 0.15)
    loads = "".join(f"XL{net} {net} vss vdd vdd {P} {size}\n" for net in "ab")
    cards = f"XM1 a p t vss {N} {size}\nXM2 b n t vss {N} {size}\n{loads}XM3 t g vss vss {N} {tail}"
    return "p n g a b", cards, "Vp p 0 1.4\nVn n 0 1.3\nVg g 0 0.95"


def resistors(rng, amps):
    count = min(int(amps / 2e-3) + 1, 12)
    cards = f"XR1 out vss vss {R} L={rng.choice([2, 6])} m={count}\nXM1 out vdd vdd vdd {P} W=1 L=1"
    return "out", cards, f"Il vdd out {min(amps, count * 2e-3)}"


def bank(rng, amps):
    """So many switches that they are grouped into blocks."""
    size, outs = _size(rng, amps / 24, 0.05e-3, 0.15), [f"o{n}" for n in range(4)]
    cards = [
        f"XM{n} {outs[n % 4]} g{n // 4} vdd vdd {P} {size.replace('0.15', f'{0.15 + n / 200:g}')}" for n in range(24)
    ]
    gates = [f"g{n}" for n in range(6)]
    sources = [*(f"V{net} {net} 0 0" for net in gates), *(f"I{net} {net} 0 {amps / 4}" for net in outs)]
    return " ".join(gates + outs), "\n".join([*cards, f"XM99 o0 vss vss vss {N} W=1 L=1"]), "\n".join(sources)


def driver(rng, amps):
    """An inverter that switches a large transistor, whose gate takes most of the current."""
    small, large = _size(rng, amps, 0.3e-3, 0.15), _size(rng, amps, 0.02e-3, 0.15)
    cards = f"XM1 g in vss vss {N} {small}\nXM2 g in vdd vdd {P} {small}\nXM3 out g vss vss {N} {large}"
    return (
        "in out",
        cards,
        "Vi in 0 pulse(0 1.8 0.2n 0.1n 0.1n 0.9n 2n)\nRl vdd out 10k\n.tran 20p 4n\n.meas tran low min v(out)",
    )


FAMILIES = {family.__name__: family for family in (switch, mirror, pair, resistors, bank, driver)}


def driven(family, seed, folder, more="", amps=None):
    """The spec of a netlist, and of a deck that drives 1 to 100 mA through it. It has no constraint."""
    rng = random.Random(f"{family} {seed}")
    ports, cards, sources = FAMILIES[family](rng, amps or spread(rng, 1e-3, 100e-3))
    (folder / "own.spice").write_text(f".subckt own {ports} vdd vss\n{cards}\n.ends\n")
    measure = ".dc Vdd 1.8 1.81 0.01\n.meas dc supply find i(Vdd) at=1.805"
    (folder / "drive.spice").write_text(f"* drive\nVdd vdd 0 1.8\n{sources}\nX1 {ports} vdd 0 own\n{measure}\n.end\n")
    (folder / "own.yaml").write_text(
        f"netlist: own.spice\nsupplies: {{vdd: 1.8V, vss: 0V}}\nbench: drive.spice\n{more}"
    )
    return folder / "own.yaml"
