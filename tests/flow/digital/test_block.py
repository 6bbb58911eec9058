"""From Verilog to a clean layout, and back to gates that pass the Verilog's tests."""

from collections import Counter

import klayout.db as db
import pytest
import yaml
from logic_helpers import DESIGNS, alone, run_on_layout, run_on_verilog, written
from sweeps import assert_clean, laid_out

from ranvier.cells.blocks.digital import logic
from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.extract import extract
from ranvier.flow.layout import lay_out
from ranvier.flow.logic.library import load_library
from ranvier.flow.logic.recover import recover_gates
from ranvier.flow.logic.simulate import Outcome

PASSED = [Outcome("counts_and_never_wraps", None)]


def counter(bits, **options):
    return logic(DESIGNS / "counter.v", "counter", {"BITS": bits}, **{"tests": DESIGNS / "counter_tests.py"} | options)


def own_names(part):
    return {port: port for port in part.ports}


def test_a_controller_is_clean_and_compact(tech, tmp_path):
    part = logic(DESIGNS / "sar.v", "sar", {"BITS": 6})
    assert_clean(alone(part), tech, tmp_path)
    rows = part.inner.draw(tech).component.kdb_cell
    outline = rows.dbbox(rows.layout().layer(*tech.layers["areaid.sc"]))
    assert sum(cell.gate.sites for cell in part.inner.mapped(tech).cells) * 0.46 * 2.72 > 0.8 * outline.area()


def test_one_gate_is_clean_and_always_the_same(tech, tmp_path):
    path = written(tmp_path, "module m (input a, output y); assign y = ~a; endmodule")
    assert_clean(alone(logic(path, "m")), tech, tmp_path)
    assert lay_out(alone(logic(path, "m")), tech) == lay_out(alone(logic(path, "m")), tech)


def test_the_layout_holds_the_mapped_gates_and_passes_the_tests(tech, tmp_path):
    part = counter(5)
    chip, library = extract(laid_out(alone(part), tech, tmp_path), tech).netlist, load_library(tech)
    found = recover_gates(chip, own_names(part), part.inner.buses, library.listed, library)
    mapped = [cell.gate for cell in part.inner.mapped(tech).cells if cell.gate.outputs]
    assert Counter(cell.gate for cell in found) == Counter(mapped)
    assert run_on_verilog(part.inner, tech, tmp_path) == PASSED
    assert run_on_layout(part.inner, chip, own_names(part), tech, tmp_path) == PASSED


def test_another_library_is_only_a_description(tech, tmp_path):
    """A few gates with ordinary p-channel transistors, as files beside their description, and with no models."""
    foundry, data = load_library(tech), tech.read("gates")
    kept = ("inv_1", "buf_1", "nand2_1", "dfrtp_1", "dfstp_1", "diode_2", "tapvpwrvgnd_1", "fill_1")
    for name in kept:
        layout = db.Layout()
        layout.read(str(foundry.file(data["prefix"] + name, "layout")))
        layout.clear_layer(layout.layer(*tech.layers["hvtp"]))
        layout.top_cell().name = f"fast_{name}"
        layout.write(str(tmp_path / f"fast_{name}.gds"))
        netlist = foundry.file(data["prefix"] + name, "netlist").read_text()
        written(tmp_path, netlist.replace(data["prefix"], "fast_").replace("_hvt", ""), f"fast_{name}.spice")
    data |= {"prefix": "fast_", "files": {"layout": "{cell}.gds", "netlist": "{cell}.spice"}, "driver": "buf_1"}
    data["gates"] = {name: data["gates"][name] for name in kept}
    part = counter(3, library=written(tmp_path, yaml.safe_dump(data), "fast.yaml"))
    assert not any("hvt" in device.type for device in part.devices(tech))
    assert_clean(alone(part), tech, tmp_path)
    chip = extract(laid_out(alone(part), tech, tmp_path), tech).netlist
    assert run_on_layout(part.inner, chip, own_names(part), tech, tmp_path) == PASSED

    with pytest.raises(InputError, match=r"fast\.yaml: rail: "):
        counter(3, library=written(tmp_path, yaml.safe_dump(data | {"rail": "wide"}), "fast.yaml")).devices(tech)


@pytest.mark.parametrize(
    "text",
    ["import cocotb\n", "import cocotb\n@cocotb.test(skip=True)\nasync def later(dut): ...\n", "import absent\n"],
)
def test_running_no_test_is_a_failure(text, tech, tmp_path):
    with pytest.raises(DesignError, match=r"no test of .* ran on 'counter'"):
        run_on_verilog(counter(5, tests=written(tmp_path, text, "none.py")).inner, tech, tmp_path)
