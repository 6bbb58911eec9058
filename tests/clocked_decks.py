"""Small clocked netlists with their decks, as a user would bring them to the bench `sampled`."""

from dataclasses import replace

from ranvier.flow.dut import Dut
from ranvier.flow.spec import load_spec
from ranvier.flow.spec.fields import build
from ranvier.sims.lib.clocked_deck import Setup

SWITCH = "vss sky130_fd_pr__nfet_01v8 W=0.42 L=0.15"
HOLD = f""".subckt own in out clk vdd vss
XS out clk in {SWITCH}
XP vdd vdd vdd vdd sky130_fd_pr__pfet_01v8 W=1 L=1
.ends
"""
PLACED = "X1 in out clk vdd 0 own\nVdd vdd 0 1.8\nCh out 0 4p\n"
CLOCK = "Vclk clk 0 pulse(0 1.8 0 1n 1n 0.5u 1u)\n"
INPUT = "Vin in 0 dc 0.2 ac 1\n"
PHASES = "V1 p1 0 pulse(0 1.8 0.05u 1n 1n 0.4u 1u)\nV2 p2 0 pulse(0 1.8 0.55u 1n 1n 0.4u 1u)\n"
# Each period moves the output by Cs / (Cs + Ch) of its way to the input.
SWITCHED_RC = f""".subckt own in out p1 p2 vss ch=4p
XS1 top p1 in {SWITCH}
XS2 out p2 top {SWITCH}
Cs top vss 1p
Ch out vss {{ch}}
.ends
"""


def clocked(folder, deck=PLACED + CLOCK + INPUT, netlist=HOLD, *changes, drawn=False, **params):
    (folder / "own.spice").write_text(netlist)
    (folder / "deck.spice").write_text(f"* title\n.include own.spice\n{deck}")
    supplies = "supplies: {vdd: 1.8V, vss: 0V}\n" * (" vdd " in netlist)
    (folder / "own.yaml").write_text(
        f"netlist: own.spice\n{supplies}bench: sampled\nbench_params:\n  deck: deck.spice\n"
    )
    changes += tuple(f"bench_params.{name}={value}" for name, value in params.items())
    return load_spec(folder / "own.yaml", changes, drawn=drawn)


def parts(spec, folder, samples=None, **conditions):
    """The bench, a dut on the schematic, and the parameters."""
    use, nominal = spec.benches[0], spec.conditions.nominal
    bench, at = use.bench.bench(spec.tech), replace(nominal, **conditions)
    given = {"samples": samples, "explaining": False, "nominal": nominal}
    dut = Dut(spec.design.simulated, spec.tech, folder / "decks", spec.design.params, at, area=1.0, **given)
    return bench, dut, build(bench.params, use.written)


def measured(spec, folder, **conditions):
    bench, dut, params = parts(spec, folder, **conditions)
    return bench.run(dut, params) | {"warnings": dut.warnings}


def setup_of(spec, folder, **conditions):
    return Setup.of(*parts(spec, folder, **conditions)[1:])
