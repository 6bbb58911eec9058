"""Benches of the phase generator."""

from pydantic import Field

from ranvier.cells.blocks.clocks import phase_generator
from ranvier.flow.circuit import Params
from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.units import Capacitance, Time
from ranvier.sims.lib.logic import LOGIC, check_logic
from ranvier.sims.lib.measure import mean
from ranvier.sims.lib.phases import early_opening, edge_time, non_overlap
from ranvier.sims.lib.stimuli import clock

_EDGE, _SETTLED = 0.5e-9, 20e-9  # s: the clock's edges, and the time that the outputs get after each


@bench(LOGIC, corners=False)
def phase_logic(dut: Dut) -> dict[str, float]:
    return check_logic(dut, phase_generator(dut.params))


class PhaseTiming(Params):
    load: Capacitance = Field(250e-15, gt=0, description="On every output")
    period: Time = Field(10e-6, ge=2 * _SETTLED, description="Of the clock")


@bench(
    {
        "non_overlap": Metric("s", "The least gap between a phi and reset, at 10% of the supply"),
        "early_opening": Metric("s", "The least time from early falling below 10% to phi falling below 90%"),
        "edge_time": Metric("s", "The slowest edge of any output, from 10% to 90%"),
        "power": Metric("W", "From the supply over one whole cycle, with the loads"),
    },
    params=PhaseTiming,
    mismatch=None,
)
def phase_timing(dut: Dut, p: PhaseTiming) -> dict[str, float]:
    """One slot to leave reset, and then every slot once."""
    supply, count, period = dut.conditions.supply, dut.params.phases, p.period
    phi, early = ([f"{name}{n}" for n in range(count)] for name in ("phi", "early"))
    outputs = [*phi, *early, "reset"]
    windows = [((n + 0.5) * period, (n + 1) * period) for n in range(count + 2)]
    circuit = [
        f"Vdd vdd 0 {supply}",
        f"Vrst rst_n 0 pwl(0 0 {period / 4:g} 0 {period / 4 + _EDGE:g} {supply})",
        clock("clk", windows, supply, _EDGE),
        *(f"C{node} {node} 0 {p.load}" for node in outputs),
        dut.instance(vss="0"),
    ]
    start, end = 1.9 * period, (count + 1.9) * period
    saved = ["i(vdd)", *(f"v({node})" for node in outputs)]
    (waves,) = dut.simulate(
        "phases", "\n".join(circuit), f"tran {period / 20:g} {end:.12g}", save=saved, accuracy="switching"
    )
    for n, node in enumerate(phi):
        if not waves.v(node)[waves.sweep.searchsorted((n + 1.45) * period)] > supply / 2:
            raise dut.failure(f"{node} is not high at the end of slot {n}")
    return {
        "non_overlap": non_overlap(waves, [*phi, "reset"], supply, period / 2),
        "early_opening": early_opening(waves, early, phi, supply, period / 2),
        "edge_time": edge_time(waves, outputs, supply, period / 2),
        "power": supply * mean(waves.sweep, waves.i("vdd"), start),
    }
