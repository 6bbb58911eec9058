"""Process variation against plain ngspice on the foundry's library, as it is shipped."""

import re
import subprocess

import numpy as np
import pytest

from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.sim import Dut, process_variation
from ranvier.flow.sim.library import library_path
from ranvier.flow.tech import load_technology
from ranvier.flow.verdict.conditions import Conditions, Probe, Samples

pytestmark = pytest.mark.quick

TECH = load_technology()
PARTS = {
    "n": ("nfet_01v8", ("n", "n", "0", "0"), {"w": 0.5, "l": 0.16}, 0.9),
    "p": ("pfet_01v8", ("p", "p", "0", "0"), {"w": 0.6, "l": 0.2}, -1.2),
    "c": ("cap_mim_m3_1", ("c", "0"), {"w": 3, "l": 3}, 0),
    "r": ("res_high_po", ("r", "0", "0"), {"w": 0.69, "l": 20}, 0.1),
}
# Those that the section `mc` does draw under ngspice, and that reach a current or a capacitance of these parts.
DRAWN = ("sw_polycd", "sw_activecd", "sw_cap_mim_dw")


def plain(folder, section, copies, parameters=()):
    """The admittance of each copy of each part, on a copy of the library in which `parameters` have other values."""
    for file in (library_path(TECH, "tt").parent / "continuous").glob("*.spice"):
        text = file.read_text()
        for name, value in dict(parameters).items():
            text = re.sub(rf"(?m)^(\.param|\+) {name} = .*", rf"\1 {name} = {value!r}", text)
        (folder / file.name).write_text(text)
    cards = [".option scale=1u", f".lib sky130.lib.spice {section}"]
    for name, (kind, nets, size, volts) in PARTS.items():
        for n in range(copies):
            nodes = " ".join(net if net == "0" else f"{net}{n}" for net in nets)
            cards += [f"V{name}{n} {name}{n} 0 {volts} ac 1"]
            cards += [f"X{name}{n} {nodes} {TECH.devices[kind].model} w={size['w']} l={size['l']}"]
    prints = (f"print mag(i(v{name}{n}))" for name in PARTS for n in range(copies))
    control = ".control", "set numdgt=9", "ac lin 1 1k 1k", *prints, "quit", ".endc", ".end"
    (folder / "plain.cir").write_text("\n".join(["* plain", ".option seed=1", *cards, *control, ""]))
    (folder / ".spiceinit").write_text("set ngbehavior=hsa\nset ng_nomodcheck\n")
    log = subprocess.run(["ngspice", "-b", "plain.cir"], cwd=folder, capture_output=True, text=True, check=True).stdout
    return np.array(re.findall(r"^mag\(.*= (\S+)", log, re.MULTILINE), float).reshape(len(PARTS), copies)


def ours(folder, draw):
    devices = (
        Device(name, kind, tuple(n.replace("0", "vss") for n in nets), size)
        for name, (kind, nets, size, _) in PARTS.items()
    )
    sample = Samples(1, range(1), probe=Probe((0,) * len(PARTS), tuple(draw)))
    dut = Dut(
        Netlist("parts", (*PARTS, "vss"), tuple(devices)),
        TECH,
        folder,
        None,
        Conditions(temperature=27),
        samples=sample,
    )
    sources = "\n".join(f"V{name} {name} 0 {part[3]} ac 1" for name, part in PARTS.items())
    (ac,) = dut.simulate("parts", f"{sources}\n{dut.instance(vss='0')}", "ac lin 1 1k 1k")
    return np.array([abs(ac.i(f"v{name}")[0]) for name in PARTS])


def test_one_draw_is_the_library_with_those_parameters(tmp_path):
    (draw,) = process_variation.draws(Samples(1, range(1), process=range(1)), TECH)
    theirs = plain(tmp_path, "tt", 1, process_variation.parameters(draw, TECH, "tt"))[:, 0]
    assert ours(tmp_path, draw) == pytest.approx(theirs, rel=1e-4, abs=0)
    assert (np.abs(theirs / ours(tmp_path, 0 * draw) - 1) > 2e-3).all()


def test_what_the_section_mc_draws_scatters_alike(tmp_path):
    """It draws anew for each device, so 200 copies in one deck are 200 samples, and a σ has a standard error of 5%."""
    names = process_variation.names(TECH)
    typical, *moved = (ours(tmp_path, [float(name == drawn) for name in names]) for drawn in ("", *DRAWN))
    apart = np.array([1, 1, 2**0.5, 1])  # it even draws a plate's width and its length apart
    theirs = plain(tmp_path, "mc", 200).std(axis=1) * apart
    assert np.linalg.norm(moved - typical, axis=0) == pytest.approx(theirs, rel=0.15, abs=0)
