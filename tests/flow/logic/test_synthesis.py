import re
import subprocess
from collections import Counter

import pytest
from logic_helpers import DESIGNS, written

from ranvier.flow.digital import Logic
from ranvier.flow.errors import InputError
from ranvier.flow.logic import yosys
from ranvier.flow.logic.library import load_library
from ranvier.flow.logic.models import gate_models

HD = "sky130_fd_sc_hd__"
HEAD = "module m (input clk, input a, input b, output reg q, output y);\nalways @(posedge clk) q <= a;\n"


def gates_of(logic, tech):
    return Counter(cell.gate.name.removeprefix(HD) for cell in logic.mapped(tech).cells)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("assign y = a +;", "syntax error"),
        ("reg l; always @* if (a) l = b; assign y = l;", "would be a latch"),
        ("wire w; assign y = a & w;", "nothing drives 'w'"),
        ("assign y = a & tpyo;", "nothing drives 'tpyo'"),
        ("assign y = a & b; assign y = a | b;", "has 2 drivers"),
        ("absent u (.a(a), .y(y));", "there is no module or gate 'absent'"),
        ("wire w = ~(w & a); assign y = w & b;", "loop of logic"),
        ("reg r = 1; always @(posedge clk) r <= b; assign y = r;", "initial value"),
        ("assign y = a ? b : 1'bz;", "floating"),
        (f"{HD}nand2_1 u (.A(a), .Y(y));", "nothing drives input B"),
        (f"{HD}inv_1 u (.Z(a), .Y(y));", "port named 'Z'"),
        (f"{HD}lpflow_lsbuf_lh_isowell_4 u (.A(a), .X(y));", "not one row high"),
        ('`include "absent.v"', "no file"),
    ],
)
def test_a_fault_is_refused_with_its_line(line, said, tech, tmp_path):
    path = written(tmp_path, f"{HEAD}{line}\nendmodule\n")
    with pytest.raises(InputError, match=f"^{re.escape(str(path))}:3: .*{said}"):
        Logic([path], "m", {}).devices(tech)


@pytest.mark.parametrize(
    ("ports", "said"),
    [
        ("input [11:0] a, input [1:0] a1, output y", "would both be net 'a10'"),
        ("input a, input A, output y", "would both be net"),
        ("input VDD, output y", "the supply"),
        ("inout a, output y", "inout"),
        ("input a", "no output"),
    ],
)
def test_ports_that_cannot_be_nets_are_refused(ports, said, tmp_path):
    with pytest.raises(InputError, match=f"design.v:1: .*{said}"):
        Logic([written(tmp_path, f"module m ({ports});\nendmodule\n")], "m", {})


def test_unknown_names_get_the_nearest():
    with pytest.raises(InputError, match=r"counter\.v: has no module 'countr'. Did you mean 'counter'"):
        Logic([DESIGNS / "counter.v"], "countr", {})
    with pytest.raises(InputError, match=r"counter\.v:2: there is no parameter 'BIT'. Did you mean 'BITS'"):
        Logic([DESIGNS / "counter.v"], "counter", {"BIT": 3})


def test_ports_constants_and_chosen_cells(tech, tmp_path):
    written(tmp_path, "`define WIDTH 2\n", "width.vh")
    text = f"""`include "width.vh"
        module m (input [`WIDTH:1] a, input unused, output [0:1] same, output [0:0] one, output late);
            wire half;
            assign same = {{a[1], a[1]}}, one = 1;
            {HD}dlygate4sd3_1 first (.A(a[2]), .X(half)), second (.A(half), .X(late));
            {HD}inv_4 dummy (.A(half), .Y());
        endmodule"""
    logic = Logic([written(tmp_path, text)], "m", {})
    assert logic.ports == ("a1", "a2", "unused", "same1", "same0", "one0", "late", "vss", "vdd")
    assert gates_of(logic, tech) == {"buf_1": 3, "dlygate4sd3_1": 2, "inv_4": 1, "diode_2": 3}
    buffers = {cell.nets["X"]: cell.nets["A"] for cell in logic.mapped(tech).cells if "buf" in cell.gate.name}
    assert buffers == {"same0": "a1", "same1": "a1", "one0": "vdd"}
    assert len(logic.devices(tech)) == 3 * 4 + 2 * 8 + 8 + 3


def test_a_busy_clock_gets_equal_drivers(tech, tmp_path):
    text = "module m (input clk, input a, output reg [49:0] q); always @(posedge clk) q <= {q, a}; endmodule"
    cells = Logic([written(tmp_path, text)], "m", {}).mapped(tech).cells
    assert list(Counter(cell.nets["CLK"] for cell in cells if "CLK" in cell.nets).values()) == [25, 25]
    assert [cell.nets["A"] for cell in cells if cell.gate.name == f"{HD}buf_8"] == ["clk", "clk"]


def test_yosys_runs_once_for_each_content(tech, tmp_path, monkeypatch):
    cache, runs, run = tmp_path / "cache", [], yosys._run
    monkeypatch.setattr(yosys, "_cache_folder", lambda: cache)
    monkeypatch.setattr(yosys, "_run", lambda *arguments: runs.append(1) or run(*arguments))
    text = "module m (input a, input b, output y); assign y = ~(a & b); endmodule"
    first = Logic([written(tmp_path, text)], "m", {}).devices(tech)
    assert Logic([written(tmp_path, text, "moved.v")], "m", {}).devices(tech) == first
    assert len(runs) == 2  # the ports, and the mapping
    for entry in cache.rglob("*.json"):
        entry.write_text(entry.read_text().replace("nand2", "nor2"))
    assert Logic([written(tmp_path, text)], "m", {}).devices(tech) == first
    assert len(runs) == 3
    assert gates_of(Logic([written(tmp_path, text.replace("&", "|"))], "m", {}), tech)["nor2_1"] == 1


def test_the_listed_gates_are_as_the_foundry_describes_them(tech, tmp_path):
    """Each function and flip-flop beside the foundry's own model, on random changes of one input at a time."""
    library = load_library(tech)
    gates = [gate for gate in library.listed if gate.function or gate.flip_flop]
    for gate in library.listed:
        theirs = library._unlisted(gate.name)
        assert (gate.sites, set(gate.inputs), gate.outputs) == (theirs.sites, set(theirs.inputs), theirs.outputs)
    files = library.data.files.model_copy(update={"model": None})
    ours = type(library)(library.data.model_copy(update={"files": files}), library.folder, tech)
    models = [library.file(gate.name, "model") for gate in gates]
    bench = ["module bench; reg [3:0] x = 0; integer n, seed = 1;", f"wire [{len(gates) - 1}:0] ours, theirs;"]
    for n, gate in enumerate(gates):
        pins = "".join(f".{pin}(x[{k}]), " for k, pin in enumerate(gate.inputs)) + f".{gate.outputs[0]}"
        bench.append(f"our_{gate.name} a{n} ({pins}(ours[{n}])); {gate.name} b{n} ({pins}(theirs[{n}]));")
    bench.append("""initial for (n = 0; n < 2000; n = n + 1) begin
        #1 x = x ^ 1 << ($random(seed) & 3);
        #1 if (n >= 100) $display("%b", ours ^ theirs);
    end endmodule""")
    path = written(tmp_path, gate_models(gates, ours).replace(HD, f"our_{HD}") + "\n".join(bench))
    subprocess.run(["iverilog", "-s", "bench", "-I", models[0].parent, path, *models], cwd=tmp_path, check=True)
    printed = subprocess.run(["vvp", "a.out"], cwd=tmp_path, check=True, capture_output=True, text=True).stdout
    assert Counter(printed.split()) == {"0" * len(gates): 1900}


def test_what_synthesis_cuts_short_gets_a_warning(tech, tmp_path):
    path = written(tmp_path, f"{HEAD}assign y = ^({{a, b, q}} & 2'd7);\nendmodule\n")
    (warning,) = Logic([path], "m", {}).mapped(tech).warnings
    assert warning.startswith(f"{path}:3: synthesis warns: Literal has a width of 2 bit")


def test_a_memory_beyond_the_limit_is_refused_before_it_is_built(tech, tmp_path):
    body = "reg [7:0] m [0:999999]; always @(posedge clk) m[{20{a}}] <= b; assign y = ^m[q];"
    with pytest.raises(InputError, match="'m' has a memory of more than 4,096 words, which is the limit"):
        Logic([written(tmp_path, f"{HEAD}{body}\nendmodule\n")], "m", {}).mapped(tech)
