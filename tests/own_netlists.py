"""Netlists as users would bring them: the examples, and seeded random ones."""

import random
from pathlib import Path

from sweeps import assert_clean
from unit_netlists import any_device, named

from ranvier.flow.spec import load_spec

EXAMPLES = Path(__file__).parents[1] / "examples"
CIRCUITS = sorted(path.stem for path in EXAMPLES.glob("*.spice") if f".subckt {path.stem} " in path.read_text())
N, P, CAP, RES = (f"sky130_fd_pr__{name}" for name in ("nfet_01v8", "pfet_01v8", "cap_mim_m3_1", "res_high_po_0p69"))


def example(name, folder, *changes):
    (spec := folder / f"{name}.yaml").write_text(f"netlist: {EXAMPLES / name}.spice\n")
    return load_spec(spec, changes)


def own(folder, netlist, more="", *changes):
    """The subcircuit is called `own`."""
    (folder / "own.spice").write_text(netlist)
    (folder / "own.yaml").write_text(f"netlist: own.spice\n{more}")
    return load_spec(folder / "own.yaml", changes)


def clean(spec, folder):
    return assert_clean(spec.design.circuit, spec.tech, folder)


def random_netlist(seed, count=None, others=False):
    """Transistors, with pairs and mirrors among them, capacitors and resistors. With `others`, every further kind too.

    Nets join devices that are near in the list.
    """
    rng = random.Random(seed)
    count = count or round(5 * 12 ** rng.random())
    cards, gates, driven = [], set(), set()

    def net():
        return f"n{max(len(cards) // 2 + rng.randint(-4, 4), 0)}"

    def fet(kind, size, d, g, s):
        cards.append(f"XM{len(cards)} {d} {g} {s} {'vss' if kind[0] == 'n' else 'vdd'} sky130_fd_pr__{kind} {size}")
        gates.add(g)
        driven.update((d, s))

    fet("nfet_01v8", "W=1 L=0.15", "n0", "n1", "vss")
    fet("pfet_01v8", "W=1 L=0.15", "n0", "n1", "vdd")
    while len(cards) < count:
        kind = rng.choice(["n", "p"]) + rng.choice(["fet_01v8", "fet_01v8", "fet_01v8_lvt", "fet_g5v0d10v5"])
        rail, fingers = "vss" if kind[0] == "n" else "vdd", rng.choice([1, 1, 2, 3, 4, 8])
        length = rng.choice([0.5, 1, 4] if kind.endswith(("v5", "lvt")) else [0.15, 0.15, 0.5, 2])
        size = f"W={fingers * rng.choice([0.42, 1, 2.5, 7]):g} L={length} nf={fingers} m={rng.choice([1, 1, 1, 2])}"
        a, b, c, d, e = (net() for _ in range(5))
        match rng.choices(["fet", "pair", "crossed", "mirror", "capacitor", "resistor"], [8, 2, 1, 2, 1, 1])[0]:
            case "fet":
                fet(kind, size, a, b, rng.choice([c, rail]))
            case "pair":
                fet(kind, size, a, b, e)
                fet(kind, size, c, d, e)
            case "crossed":
                fet(kind, size, a, b, rail)
                fet(kind, size, b, a, rail)
            case "mirror":
                fet(kind, size, a, a, rail)
                fet(kind, size, b, a, rail)
            case "capacitor":
                sizes = f"W={rng.choice([2, 5, 12])} L={rng.choice([2, 5.5])} m={rng.randint(1, 7)}"
                cards.append(f"XC{len(cards)} {a} {rng.choice([b, rail])} {CAP} {sizes}")
            case _:
                cards.append(f"XR{len(cards)} {a} {rng.choice([b, rail])} vss {RES} L={rng.choice([1, 8, 30])}")
                driven.add(a)
    for _ in range((count // 6 + 1) * others):
        nets = sorted(driven - {"vdd", "vss"} | {"n0", "n1"})
        cards += named(any_device(rng, *rng.sample(nets, 2), rng.choice(nets)), len(cards))
    ports = sorted({"n0"} | (gates - driven))
    return "\n".join([f".subckt own {' '.join(ports)} vdd vss", *cards, ".ends\n"])


def random_gates(seed):
    """Logic gates and switches drawn in transistors, of mixed sizes and thresholds, which lie in rows."""
    rng = random.Random(seed)
    cards, nets = [], ["a", "b", "c"]

    def fet(side, d, g, s, size):
        kind, fingers = rng.choice(["", "", "", "_lvt", "_hvt" * (side == "p")]), rng.choice([1, 1, 1, 1, 2, 3])
        length = max(size[1], 0.35 * (side + kind == "p_lvt"))
        model, body = f"sky130_fd_pr__{side}fet_01v8{kind}", "vss" if side == "n" else "vdd"
        cards.append(f"XM{len(cards)} {d} {g} {s} {body} {model} W={size[0] * fingers:g} L={length} nf={fingers}")

    for n in range(rng.randint(2, 14)):
        sizes = {side: (rng.choice([0.42, 0.65, 1, 1.6, 3]), rng.choice([0.15, 0.15, 0.18, 0.5])) for side in "np"}
        out, inputs = f"y{n}", [nets[n % 3], *rng.choices([*nets[-5:], "vdd", "vss"], k=rng.choice([0, 1, 1, 2]))]
        if rng.random() < 0.25:
            for side in "np":
                fet(side, out, rng.choice(nets), inputs[0], sizes[side])
        else:
            series, parallel = rng.sample([("n", "vss"), ("p", "vdd")], 2)
            ends = [out, *(f"{out}_{k}" for k in range(1, len(inputs))), series[1]]
            for k, gate in enumerate(inputs):
                fet(series[0], ends[k], gate, ends[k + 1], sizes[series[0]])
                fet(parallel[0], out, gate, parallel[1], sizes[parallel[0]])
        nets.append(out)
    ports = [net for net in ("a", "b", "c", nets[-1]) if any(net in card.split() for card in cards)]
    return "\n".join([f".subckt own {' '.join(ports)} vdd vss", *cards, ".ends\n"])
