"""Schematics through xschem, and the symbol that a run writes for it. The symbols here are the tests' own."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from ranvier.flow.errors import InputError
from ranvier.flow.pipeline import run_spec
from ranvier.flow.sim.library import library_path
from ranvier.flow.spec import load_spec

pytestmark = pytest.mark.quick


@pytest.fixture(autouse=True)
def on_the_path(xschem, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", f"{xschem.parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("HOME", str(tmp_path))  # where xschem keeps its settings
    for name in ("PDK_ROOT", "PDK", "XSCHEM_LIBRARY_PATH"):
        monkeypatch.delenv(name, raising=False)


def write(path, lines, kind=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    head = ["v {xschem version=3.4.4 file_version=1.2}", "G {}", f"K {{{kind}}}", "V {}", "S {}", "E {}"]
    path.write_text("\n".join([*head, *lines]) + "\n")


def symbol(path, pins, kind):
    write(
        path,
        (f"B 5 -2.5 {20 * n - 2.5} 2.5 {20 * n + 2.5} {{name={pin} dir=inout}}" for n, pin in enumerate(pins.split())),
        kind,
    )


def part(x, name, file, nets, values="", pins=None):
    """With a label on each of its pins."""
    yield f"C {{{file}}} {x} 0 0 0 {{name={name} {values}}}"
    for n, net in enumerate(nets.split()):
        across, down = pins[n] if pins else (0, 20 * n)
        yield f"C {{devices/lab_pin.sym}} {x + across} {down} 0 0 {{name=l{name}{n} lab={net}}}"


def ports(names):
    return [
        f"C {{devices/iopin.sym}} -200 {20 * n} 0 0 {{name=p{n} lab={name}}}" for n, name in enumerate(names.split())
    ]


def code(text):
    return f'C {{devices/code.sym}} 900 0 0 0 {{name=s1 only_toplevel=true value="\n{text}\n"}}'


@pytest.fixture
def project(tmp_path):
    """A buffer of two inverters, whose transistors' symbols are found through the project's settings."""
    folder = tmp_path / "a project"
    (folder / ".git").mkdir(parents=True)
    (folder / "xschemrc").write_text("set XSCHEM_LIBRARY_PATH [file dirname [info script]]/symbols\n")
    for kind in "np":
        form = f'format="X@name @pinlist sky130_fd_pr__{kind}fet_01v8 W=@W L=0.15"'
        symbol(folder / f"symbols/{kind}fet.sym", "d g s b", f'type={kind}mos\n{form}\ntemplate="name=M1 W=1"')
    block = 'type=subcircuit\nformat="@name @pinlist @symname wn=@wn"\ntemplate="name=x1 wn=1.5"'
    symbol(folder / "symbols/inv.sym", "a y vdd vss", block)
    fets = *part(0, "M1", "nfet.sym", "y a vss vss", "W=wn"), *part(100, "M2", "pfet.sym", "y a vdd vdd", "W=2")
    write(folder / "symbols/inv.sch", [*ports("a y vdd vss"), *fets])
    stages = *part(0, "x1", "inv.sym", "in mid vdd vss", "wn=1"), *part(100, "x2", "inv.sym", "mid out vdd vss", "wn=3")
    write(folder / "cells/buffer.sch", [*ports("in out vdd vss"), *stages])
    symbol(folder / "cells/buffer.sym", "out in vss vdd", 'type=subcircuit\nformat="@name @pinlist @symname"')
    bench = "Vdd vdd 0 1.8\nVin in 0 pulse(0 1.8 1n 50p 50p 1 2)\nCl out 0 20f\n.tran 2p 4n"
    bench += "\n.meas tran delay trig v(in) val=0.9 rise=1 targ v(out) val=0.9 rise=1"
    write(folder / "cells/edge.sch", [*part(0, "x1", "buffer.sym", "out in 0 vdd"), code(bench)])
    (folder / "buffer.yaml").write_text(
        "netlist: cells/buffer.sch\nsupplies: {vdd: 1.8V, vss: 0V}\nbench: cells/edge.sch\n"
    )
    return folder


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_schematic_is_laid_out_and_its_symbol_simulates_the_layout(project, tech):
    results = run_spec(load_spec(project / "buffer.yaml"), project / "build")
    assert results.status == "pass" and results.spec.design.schematic.ports == ("out", "in", "vss", "vdd")
    delay = results.metrics["delay"]
    assert delay.extracted > 1.05 * delay.schematic

    # A bench with the symbol, netlisted by xschem alone and run by ngspice alone, after the results have moved.
    (moved := project / "kept results").mkdir()
    for suffix in ("sym", "spice"):
        shutil.move(results.folder / f"buffer.pex.{suffix}", moved)
    pins = re.findall(r"^B 5 (\S+) (\S+)", (moved / "buffer.pex.sym").read_text(), re.M)
    placed = part(
        0, "x1", moved / "buffer.pex.sym", "out in 0 vdd", pins=[(float(x) + 2.5, float(y) + 2.5) for x, y in pins]
    )
    bench = re.search(r'value="\n(.*)\n"', (project / "cells/edge.sch").read_text(), re.S)[1]
    models = f".lib {library_path(tech, 'tt')} tt\n.option scale=1u\n.temp 37"
    write(project / "plain/bench.sch", [*placed, code(f"{models}\n{bench}")])
    (project / "plain/xschemrc").write_text("set XSCHEM_LIBRARY_PATH $XSCHEM_SHAREDIR/xschem_library\n")
    here = {"cwd": project / "plain", "env": os.environ | {"PWD": str(project / "plain")}, "stdin": subprocess.DEVNULL}
    subprocess.run(["xschem", "-x", "-r", "-q", "-n", "-s", "-o", ".", "bench.sch"], **here, timeout=60)
    command = ["ngspice", "-n", "-b", "-D", "ngbehavior=hsa", "-D", "ng_nomodcheck", "bench.spice"]
    said = subprocess.run(command, **here, capture_output=True, text=True, timeout=300)
    assert (found := re.search(r"delay\s*=\s*(\S+)", said.stdout)), said.stdout + said.stderr
    assert float(found[1]) == pytest.approx(delay.extracted, rel=0.005)


def test_a_change_of_a_sub_schematic_a_symbol_or_the_bench_is_seen(project):
    def run():
        results = run_spec(load_spec(project / "buffer.yaml", drawn=False), project / "build", to="schematic")
        return results.metrics["delay"].schematic, results.stages["schematic"].cached

    delays = [run()[0]]
    assert run() == (delays[0], True)
    for file, old, new in (
        ("symbols/inv.sch", "W=2", "W=1"),
        ("symbols/pfet.sym", "L=0.15", "L=0.35"),
        ("symbols/inv.sch", "E {}\n", "S {Cideal y vss 50f}\nE {}\n"),
        ("cells/edge.sch", "20f", "90f"),
    ):
        edit(project / file, old, new)
        delays.append(run()[0])
        assert delays[-1] > 1.1 * delays[-2], file


def test_the_top_schematic_has_its_symbols_parameters(project):
    (project / "inv.yaml").write_text("netlist: symbols/inv.sch\n")
    for changes, width in (([], 1.5), (["params.wn=4"], 4)):
        assert load_spec(project / "inv.yaml", changes, drawn=False).design.schematic.devices[0].params["w"] == width


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "symbols/inv.sch",
            "{pfet.sym}",
            "{lost.sym}",
            r"inv.sch:16: xschem finds no symbol lost.sym.*looked in .*symbols",
        ),
        ("symbols/inv.sch", "{pfet.sym}", "{sky130_fd_pr/pfet_01v8.sym}", "comes with the process kit: set PDK_ROOT"),
        ("symbols/inv.sch", "devices/lab_pin.sym", "label.sym", "xschem finds no symbol label.sym"),
        ("symbols/inv.sch", "W=2", "W=nothing", r"inv.sch:16: .*nothing"),
        ("symbols/inv.sch", "name=p1 lab=y", "name=p1 lab=z", "pin: . not in"),
        ("symbols/inv.sch", "-200 20 0 0", "-200 0 0 0", "shorted"),
        ("symbols/inv.sch", None, None, "inv.sch, and that schematic is not there"),
        ("xschemrc", "set X", "source $env(PDK_ROOT)/xschemrc\nset X", "PDK_ROOT"),
    ],
)
def test_what_would_change_the_circuit_is_refused_where_it_is_drawn(project, file, old, new, message):
    edit(project / file, old, new) if old else (project / file).unlink()
    with pytest.raises(InputError, match=message):
        load_spec(project / "buffer.yaml")


def test_the_kits_symbols_are_found_through_pdk_root(project, monkeypatch):
    (kit := project.parent / "kit/sky130A/libs.tech/xschem").mkdir(parents=True)
    shutil.move(project / "symbols/pfet.sym", kit)
    monkeypatch.setenv("PDK_ROOT", str(Path(*kit.parts[:-3])))
    assert len(load_spec(project / "buffer.yaml", drawn=False).design.schematic.devices) == 4
