"""Decks as users would bring them: a way to run one, and seeded random ones with plain ngspice's answers."""

import random
import re
import subprocess
from dataclasses import replace
from types import SimpleNamespace

import pytest

from ranvier.flow.errors import RanvierError
from ranvier.flow.sim import Dut
from ranvier.flow.sim.bench import PartlyMeasured
from ranvier.flow.sim.watch.watcher import Watch
from ranvier.flow.spec import load_spec


def run(folder, netlist, deck, more="", conditions=None, flat=False, drawn=False):
    """The deck on the subcircuit `own`. A `flat` netlist is simulated as an extracted one is."""
    (folder / "own.spice").write_text(netlist)
    (folder / "deck.spice").write_text(deck)
    (folder / "own.yaml").write_text(f"netlist: own.spice\nbench: deck.spice\n{more}")
    return on_schematic(load_spec(folder / "own.yaml", drawn=drawn), folder / "decks", conditions, flat)


def on_schematic(spec, folder, conditions=None, flat=False):
    nominal, schematic = spec.conditions.nominal, spec.design.schematic
    netlist = replace(schematic, origin=None) if flat else schematic
    dut = Dut(netlist, spec.tech, folder, spec.design.params, conditions or nominal, nominal=nominal)
    dut = replace(dut, watch=Watch(netlist, spec.tech, dut.conditions.corner))  # as in every run
    bench, failure = spec.benches[0].bench.bench(spec.tech), ""
    try:
        values = bench.run(dut)
    except PartlyMeasured as error:
        values, failure = error.values, str(error)
    warnings = [*map(str, spec.document.warnings), *spec.benches[0].warnings, *dut.warnings]
    return SimpleNamespace(
        spec=spec,
        metrics=bench.metrics,
        values=values,
        readings=dut.readings,
        failure=failure,
        warnings=warnings,
        folder=folder,
        record=dut.watch.record,
    )


PINS = ["in", "out", "vdd", "vss"]
# Its resistor drifts with temperature, and its gain with the supply, so that every condition shows.
IDEAL = """.subckt stage a y vdd vss r=1k
R1 a m {r} tc1=0.004
C1 m vss 1n
B1 o vss v=0.9*v(vdd,vss)*tanh(v(m,vss))
R2 o y 100
.ends
.subckt own {}
X1 in mid vdd vss stage r=2k
X2 mid out vdd vss stage
R3 vdd vss 10k
.ends
"""
TRANSISTORS = """.subckt stage a y vdd vss k=1
XM1 y a t vss sky130_fd_pr__nfet_01v8 W={4*k} L=1 nf=2 ad='0.29*2*k' as='0.29*4*k'
XR1 t vss vss sky130_fd_pr__res_high_po W=0.69 L=4
XM2 y y vdd vdd sky130_fd_pr__pfet_01v8_lvt W=2 L=0.5 m=2
XC1 y vss sky130_fd_pr__cap_mim_m3_1 W=30 L=30 m=20
.ends
.subckt own {}
X1 in mid vdd vss stage k=2
X2 mid out vdd vss stage
.ends
"""


def random_deck(seed, design, folder):
    """A deck that ngspice could run by itself, in one of the forms that people save. Some ask for the impossible."""
    rng = random.Random(seed)
    pins = rng.sample(PINS, 4) if (has_copy := rng.random() < 0.5) else PINS
    nodes = {"in": "in", "out": "out", "vdd": "rail", "vss": rng.choice(["0", "GND"])}
    cards = [
        f".param level={rng.choice([0.7, 0.9])} load={rng.choice(['10k', '47k', '1Meg'])} stop=20u",
        rng.choice(["Vdd rail 0 1.8", "Vdd top 0 dc 1.8\nVm top rail 0", "Vdd rail 0 dc 1.8 pwl(0 0 1u 1.8)"]),
        rng.choice(
            ["Vin in 0 dc {level} ac 1 pulse(0.1 {level} 2u 1n 1n 1 2)", "VIN IN 0 DC 0.8 AC 1 SIN(0.8 0.1\n+ 200k)"]
        ),
        f"X1 {' '.join(nodes[pin] for pin in pins)} own",
        rng.choice([".temp 27", ".temp 85", ".option temp=-10", "*", "*", ".option reltol=1e-4 method=gear"]),
    ]
    load = rng.choice(["Rl out 0 {load}\nCl out 0 100p ; a probe", "Rl out 0 'load/2' $ half\nCl out 0 1n m=2"])
    (folder / "loads.lib").write_text(f".lib heavy\nRx out 0 1\n.endl\n.lib usual\n{load}\n.endl usual\n")
    (folder / "common.inc").write_text(".lib loads.lib usual\n")
    cards.append(rng.choice([load, ".include common.inc", '.LIB "loads.lib" usual'.replace('"', "")]))
    cards.append(design.replace("{}", " ".join(pins)) if has_copy else ".include own.spice")
    rng.shuffle(cards)
    names = (f"m{n}" for n in range(99))
    if rng.random() < 0.3:
        kind = rng.choice(["tran", "ac", "dc"])
        cards += [
            ".save all",
            f".{_ANALYSES[kind].replace('20u', '{stop}')}",
            *(f".{line}" for line in _measures(rng, kind, names)),
        ]
        cards += [".meas " + kind + " derived param='m0*2+level'"] * rng.randint(0, 1)
        cards += [".control", _change(rng), "run", "quit", ".endc"] * rng.randint(0, 1)
    else:
        blocks = [_block(rng, names) for _ in range(rng.randint(1, 3))]
        cards += [".control", *(line for block in blocks for line in block), "quit", ".endc"]
    return "\n".join([rng.choice(["a bench", "* a bench", "R9 out 0 1"]), *cards, rng.choice([".end", ".END", ""]), ""])


_ANALYSES = {"tran": "tran 50n 20u", "ac": "ac dec 20 10 100meg", "dc": "dc vin 0 1.5 0.01"}


def _measures(rng, kind, names):
    early, late = {"tran": ("4u", "15u"), "ac": ("100", "1meg"), "dc": ("0.2", "1.2")}[kind]
    late = late if rng.random() < 0.99 else "9g"
    signal = rng.choice(["vdb(out)", "vm(out)", "vp(out)"] if kind == "ac" else ["v(out)", "v(x1.mid)", "i(vdd)"])
    forms = [f"find {signal} at={early}", f"max {signal}", f"min {signal} from={early} to={late}"]
    forms += [f"avg {signal} from={early} to={late}", f"pp {signal} to={late}", f"max_at {signal}"]
    forms += {
        "tran": ["when v(in)=0.65 cross=1" if rng.random() < 0.1 else f"rms {signal}"],
        "ac": [],
        "dc": ["when v(in)=0.3"],
    }[kind]
    return [f"meas {kind} {next(names)} {form}" for form in rng.sample(forms, rng.randint(1, 3))]


def _change(rng):
    changes = ["alter rl 5k", "alter @cl[capacitance] = 3n", "alter vin dc = 0.6", "set temp=60", "option gmin=1e-9"]
    return rng.choice([*changes, "alterparam load=20k\nreset", "reset", "echo hello"])


def _block(rng, names):
    kind, name = rng.choice(["tran", "ac", "dc", "op", "noise"]), next(names)
    if kind == "op":
        lines = ["op", f"let {name} = {rng.choice(['-i(vdd)', 'v(out) - v(in)', 'abs(i(vdd))*v(rail)', '@rl[r]'])}"]
    elif kind == "noise":
        lines = ["noise v(out) vin dec 5 10 1meg", f"let {name} = {rng.choice(['inoise_total', 'onoise_total'])}"]
    else:
        lines = [_ANALYSES[kind], *(measured := _measures(rng, kind, names))]
        first = measured[0].split()[2]
        lines.append(f"let {name} = {rng.choice([f'{first}*1e3', 'vecmax(mag(v(out)))', f'mag(v(out)[3]) + {first}'])}")
    lines = [_change(rng), *lines, f"print {name}"]
    loops = [
        lines,
        ["foreach r 3k 30k", *lines[:1], "alter rl $r", *lines[1:], "end"],
        ["set n = 0", "repeat 2", *lines, "alter cl 2n", "end"],
        ["setplot const", f"let k{name} = 0", f"while k{name} < 2", *lines, f"let k{name} = k{name} + 1", "end"],
        ["if 2 > 1", *lines, "else", "alter rl 1", "end"],
    ]
    return rng.choice(loops)


def plain_values(folder, deck, models=""):
    """Every value that ngspice by itself gives for each name, at the temperature that a spec has by default."""
    title, _, rest = deck.partition("\n")
    temperature = "" if re.search(r"\.temp|\.option temp", deck) else ".temp 37"
    (folder / "plain.cir").write_text(f"{title}\n{models}\n{temperature}\n{rest}")
    command = ["ngspice", "-n", "-b", "-D", "ngbehavior=hsa", "-D", "ng_nomodcheck", "-D", "num_threads=1", "plain.cir"]
    log, values = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout, {}
    for name, value in re.findall(r"^(m\d+|derived) *= *([-+.\de]+)", log, re.MULTILINE):
        values.setdefault(name, []).append(float(value))
    return values


def agrees_or_is_refused(seed, design, folder, models=""):
    """Whether the deck was measured whole. Any number that it gives must be ngspice's."""
    deck = random_deck(seed, design, folder)
    try:
        found = run(folder, design.replace("{}", " ".join(PINS)), deck, "supplies: {vdd: 1.8V, vss: 0V}")
    except RanvierError:
        return False
    plain = plain_values(folder, deck, models)
    assert found.failure or found.values.keys() == plain.keys(), deck
    for name, value in found.values.items():
        ours = found.readings.get(name, [value] * len(plain[name]))
        assert ours == pytest.approx(plain[name], rel=2e-5, abs=1e-18), (name, deck)
    return not found.failure
