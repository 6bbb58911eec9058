"""A user's project whose bench needs no layout skill: the drop of a diode, times a factor from a file."""

FILES = {
    "helper.py": "from pathlib import Path\nFACTOR = float((Path(__file__).parent / 'data/factor.txt').read_text())\n",
    "data/factor.txt": "1",
    "diode.py": """
import os, signal, time
from pathlib import Path
from helper import FACTOR
from ranvier.flow.primitives import Size, fet
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.sim import Metric, bench

def diode(p: Params) -> Circuit:
    c = Circuit("diode", ports="a vss")
    c.add("m", fet(Size(w=1, l=0.5, fingers=1), d="a", g="a", s="vss", b="vss"))
    return c

class Fault(Params):
    chip: int = -1
    corner: str = ""
    does: str = "fails"
    marker: str = ""

METRICS = {"drop": Metric("V"), "supply": Metric("V"), "wiring": Metric("F"), "drop_sigma": Metric("V", "", "sigma")}

@bench(METRICS, params=Fault)
def forward(dut, p):
    if dut.conditions.corner == p.corner or (dut.samples and dut.samples.numbers[0] == p.chip):
        if p.does == "fails":
            dut.simulate("loop", "V1 a 0 1\\nV2 a 0 2", "op")
        elif p.marker == "always":
            os.kill(os.getpid(), signal.SIGKILL)
        elif not Path(p.marker).exists():
            Path(p.marker).write_text(str(os.getppid()))
            if p.does == "waits":
                time.sleep(60)
            if p.does == "dies":
                os.kill(os.getpid(), signal.SIGKILL)
            raise KeyboardInterrupt
    (op,) = dut.simulate("forward", f"I1 0 a 1u\\n{dut.instance(vss='0')}", "op")
    drop, wiring = FACTOR * op.v("a")[0], sum(part.value for part in dut.netlist.capacitors)
    return {"drop": drop, "drop_sigma": drop, "supply": dut.conditions.supply, "wiring": wiring}

def chips(dut):
    cards = f"I1 0 a 1u\\n{dut.instance(vss='0')}"
    drop = dut.periodic("still", cards, output="a", period=1e-6, reads=2e-6).outputs[0]
    dut.explain("drop", "Variance", "V2", drop.contributors)
    return {"drop": drop.samples, "drop_sigma": drop.samples}

@bench(METRICS, mismatch=chips)
def at_once(dut):
    return forward.measure(dut, Fault())
""",
    "diode.yaml": """
cell: diode.py:diode
bench: diode.py:forward
conditions: {corners: [tt, ss], passives: typical, wiring: high, temperatures: 37, samples: 20}
limits:
  drop: {max: 1V}
  drop_sigma: {max: 50mV}
""",
}


def write(folder):
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder / "diode.yaml"
