"""A new kind of device takes one class and its process data, and every stage then knows it."""

import math
import shutil
from typing import ClassVar

import numpy as np
import pytest
import yaml
from lvs_drawing import Drawing

from ranvier.flow.errors import InputError
from ranvier.flow.extract import extract, merge_parallel
from ranvier.flow.lvs import compare
from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.pex import extract_parasitics
from ranvier.flow.sim import Dut, mismatch
from ranvier.flow.spice.read import read_schematic
from ranvier.flow.spice.write import subcircuit
from ranvier.flow.tech import Technology
from ranvier.flow.tech.devices import DeviceType, Unit, parse_devices
from ranvier.flow.verdict.conditions import Gradient, Samples

MODEL = "sky130_fd_pr__cap_var_lvt"


class Toy(DeviceType, kind="toy"):
    """A varactor, whose strips of one length count by their total width."""

    words: ClassVar = {"g": "gate", "w": "well", "s": "substrate"}
    gate, bulk = 0, 2
    letter = "V"
    varies = "capacitance"

    def unit(self, params):
        return Unit(fixed=(params["l"],), summed=(params["w"],))

    def sigma(self, typical, moved):
        return 0.01 / math.sqrt(typical.value("w") * typical.value("l"))


@pytest.fixture(scope="module")
def toy(tech, tmp_path_factory):
    """The process, with one device of that kind in place of its own."""
    folder = shutil.copytree(tech.folder, tmp_path_factory.mktemp("toy") / "process")
    devices = {name: entry for name, entry in tech.read("devices").items() if entry["model"] != MODEL}
    (folder / "devices.yaml").write_text(yaml.safe_dump(devices | {"varactor": {"kind": "toy", "model": MODEL}}))
    recognition = tech.read("recognition")
    terminals = {"g": ["poly"], "w": ["nwell"], "s": ["substrate"]}
    recognition["structures"]["varactor"] = {"body": "tap & poly", "terminals": terminals, "types": {"varactor": {}}}
    (folder / "recognition.yaml").write_text(yaml.safe_dump(recognition, sort_keys=False))
    return Technology("toy", folder)


@pytest.fixture(scope="module")
def drawn(toy):
    """Two strips, each 2 µm wide and 0.5 µm long, under one gate."""
    drawing = Drawing(toy).box("nwell", -1, -1, 6, 3).box("poly", -0.5, 0.5, 5.8, 1).contact(5.5, 0.75, "g")
    drawing.box("tap nsdm", 0, 0, 2, 2).box("tap nsdm", 3, 0, 5, 2).contact(1, 1.6).contact(4, 1.6, "w")
    return extract(drawing.box("li1", 1, 1.5, 4, 1.7).tap("psdm", 8, 0, "vss").file, toy)


@pytest.fixture
def read(toy, tmp_path):
    def schematic(card):
        (tmp_path / "top.spice").write_text(f".subckt top g w vss\n{card}\n.ends\n")
        return read_schematic(tmp_path / "top.spice", "top", toy)

    return schematic


def test_it_is_read_and_written(toy, read):
    schematic = read(f"XV g w vss {MODEL} w=2u l=0.5u m=2")
    assert schematic.devices == (Device("XV", "varactor", ("g", "w", "vss"), {"w": 2, "l": 0.5, "m": 2}),)
    assert f" g w vss {MODEL} w=2 l=0.5 m=2 mult=2\n" in subcircuit(schematic, toy)


@pytest.mark.parametrize(
    ("card", "problem"),
    [
        (f"XV g w vss {MODEL} w=2", "XV has no l"),
        (f"XV g w {MODEL} w=2 l=1", "has 3: g w s"),
        (f"XV g w vss {MODEL} w=2 l=1 nf=2", "has nf=, which no layout has"),
    ],
)
def test_a_wrong_card_is_refused(read, card, problem):
    with pytest.raises(InputError, match=problem):
        read(card)


def test_it_is_extracted_and_merged(toy, drawn):
    strips = [(device.name, device.nets, device.params) for device in extract_parasitics(drawn, toy).devices]
    assert strips == [(name, ("g", "w", "vss"), {"w": 2, "l": 0.5}) for name in ("V1", "V2")]
    assert [device.params for device in merge_parallel(drawn.netlist, toy).devices] == [{"w": 2, "l": 0.5, "m": 2}]


@pytest.mark.parametrize(
    ("nets", "size", "problems"),
    [
        ("g w vss", "w=2 l=0.5 m=2", []),
        ("g w vss", "w=4 l=0.5", []),
        ("g w vss", "w=2 l=0.5", ["size"]),
        ("g w vss", "w=2 l=1", ["size"]),
    ],
)
def test_lvs_adds_its_sizes_up_by_its_own_rule(toy, drawn, read, nets, size, problems):
    report = compare(drawn.netlist, read(f"XV {nets} {MODEL} {size}"), toy)
    assert [problem.kind for problem in report.problems] == problems


def test_lvs_tells_its_terminals_apart(toy, drawn, read):
    assert not compare(drawn.netlist, read(f"XV w g vss {MODEL} w=4 l=0.5"), toy).matched


def test_it_is_simulated_with_its_mismatch_and_gradient(toy, tmp_path):
    size = {"w": 5, "l": 0.5}
    devices = (Device(f"v{n}", "varactor", (f"g{n}", "vss", "vss"), size, (100 * n, 0)) for n in range(3))
    netlist = Netlist("three", ("g0", "g1", "g2", "vss"), tuple(devices))
    samples = Samples(1, range(1), gradient=Gradient(capacitance=1e-3))

    def farads(dut):
        sources = "".join(f"V{n} g{n} 0 1.5 ac 1\n" for n in range(3))
        (ac,) = dut.simulate("toy", sources + dut.instance(vss="0"), "ac lin 1 1meg 1meg")
        return np.array([abs(ac.i(f"v{n}")[0]) / (2e6 * math.pi) for n in range(3)])

    nominal, varied = farads(Dut(netlist, toy, tmp_path)), farads(Dut(netlist, toy, tmp_path, samples=samples))
    (deviations,), sigmas = mismatch.deviations(samples, netlist, toy, "tt"), mismatch.sigmas(netlist, toy, "tt")
    assert nominal == pytest.approx([8.3e-15 * 5 * 0.5] * 3, rel=0.15)  # the oxide's, in accumulation
    assert sigmas == pytest.approx([0.01 / math.sqrt(5 * 0.5)] * 3)
    assert abs(deviations[2] - deviations[0]) > 5 * sigmas[0]  # only the gradient takes them so far apart
    assert varied / nominal - 1 == pytest.approx(deviations, rel=1e-3)


def test_an_unknown_kind_is_refused():
    with pytest.raises(InputError, match=r"fet is of the unknown kind 'moss'.*'mos'"):
        parse_devices({"fet": {"kind": "moss", "model": "fet"}})
