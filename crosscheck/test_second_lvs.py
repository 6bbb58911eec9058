"""LVS that shares no code with ours: Magic extracts each bundled layout, and netgen compares it with the schematic."""

import random
from dataclasses import replace

import klayout.db as db
import pytest
from bundled import ROOT, SPECS
from lvs_mutations import KINDS, LayoutMutator
from peers import netgen_lvs

from ranvier.flow.extract import extract
from ranvier.flow.gds.read import read_layout
from ranvier.flow.spec import load_spec
from ranvier.flow.spice.write import subcircuit
from ranvier.flow.tapeout.netlists import on_pins

pytestmark = pytest.mark.quick


def design(name):
    spec = load_spec(name)
    schematic = on_pins(spec.design.schematic, spec.tapeout) if spec.tapeout else spec.design.schematic
    return ROOT / "layouts" / f"{name}.gds", schematic


def without_idle_pins(gds, schematic, folder):
    """A tile ties its unused outputs to ground, and Magic would name the ground after one of them."""
    used = {net for device in schematic.devices for net in device.nets}
    idle, source = set(schematic.ports) - used, read_layout(gds)
    if not idle:
        return gds, schematic
    for layer in source.layout.layer_indexes():
        for label in list(source.top.shapes(layer).each(db.Shapes.STexts)):
            if label.text_string in idle:
                label.delete()
    source.layout.write(str(folder / gds.name))
    return folder / gds.name, replace(schematic, ports=tuple(port for port in schematic.ports if port in used))


@pytest.fixture
def objections(netgen, magic, tech):
    return lambda gds, schematic: netgen_lvs(netgen, magic, gds, schematic.name, subcircuit(schematic, tech))


@pytest.mark.parametrize("name", SPECS)
def test_the_layout_matches_its_schematic(name, objections, tmp_path):
    report = objections(*without_idle_pins(*design(name), tmp_path))
    assert report is None, report


@pytest.mark.parametrize(
    "fault", ["sc_amplifier nfet w", "sc_amplifier pfet l", "cap_array cap w", "cap_array cap m", "resistor res l"]
)
def test_a_wrong_size_in_the_schematic_is_found(fault, objections):
    name, model, size = fault.split()
    gds, schematic = design(name)
    right = next(device for device in schematic.devices if device.type.startswith(model))
    value = right.params.get("m", 1) + 1 if size == "m" else right.params[size] * 1.02
    wrong = replace(right, params=right.params | {size: value})
    devices = tuple(wrong if device is right else device for device in schematic.devices)
    assert objections(gds, replace(schematic, devices=devices))


@pytest.mark.parametrize(("a", "b"), [("inp", "inn"), ("outp", "outn"), ("vref", "ibias")])
@pytest.mark.parametrize("count", [1, None], ids=["on one device", "on all"])
def test_swapped_nets_in_the_schematic_are_found(a, b, count, objections):
    gds, schematic = design("sc_amplifier")
    chosen = [device for device in schematic.devices if {a, b} & set(device.nets)][:count]
    devices = tuple(
        replace(device, nets=tuple({a: b, b: a}.get(net, net) for net in device.nets)) if device in chosen else device
        for device in schematic.devices
    )
    assert objections(gds, replace(schematic, devices=devices))


@pytest.mark.parametrize("kind", KINDS)
def test_a_fault_in_the_layout_is_found(kind, objections, tech, tmp_path):
    gds, schematic = design("sc_amplifier")
    source = read_layout(gds)
    mutator = LayoutMutator(source, extract(source, tech), tech)
    mutator.copy().layout.write(str(tmp_path / "sound.gds"))
    mutator.mutate(kind, random.Random(0))[0].layout.write(str(tmp_path / "faulty.gds"))
    assert not objections(tmp_path / "sound.gds", schematic) and objections(tmp_path / "faulty.gds", schematic)
