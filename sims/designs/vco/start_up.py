"""The oscillator-based amplifier from no supply at all to the state in which its other benches begin."""

from pydantic import Field

from ranvier.cells.designs.vco.amplifier import BITS
from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.units import Time, Voltage
from ranvier.sims.designs.vco.drive import Tracking, circuit
from ranvier.sims.lib.supply import PowerUp, ramped, start_up_time

_POINTS = 50  # at least, in the whole run


class Ramped(Tracking, PowerUp):
    warm_up: Time = Field(1.0, gt=0, description="The longest that is simulated after the ramp")
    settled: Voltage = Field(0.2e-3, gt=0, description="How near a node must come to its operating point")


@bench(
    {"start_up_time": Metric("s", "That `rst_n` must stay low after a supply ramp, with all transistors")},
    params=Ramped,
    mismatch=None,
)
def vco_start_up(dut: Dut, p: Ramped) -> dict[str, float]:
    """The electrodes' offsets come with the supply, so that the input capacitors start with no charge."""
    inner = [f"xdut.{net}{side}" for net in ("n_gate", "p_gate", "control", "osc") for side in "pn"]
    nodes, stop = [*inner, "outp", "outn", *(f"code{n}" for n in range(BITS))], p.supply_rise + p.warm_up
    cards, save = f"{circuit(dut, p)}\nVrst_n rst_n 0 0", [f"v({node})" for node in nodes]
    (op,) = dut.simulate("reset", cards, "op", save=save, accuracy="oscillating")
    rising = ramped(cards, ["Vdd_dut", "Vref", "Ibias_dut", "Vinp_offset", "Vinn_offset"], p.supply_rise)
    (waves,) = dut.simulate("ramp", rising, f"tran {stop / _POINTS:.9g} {stop:.9g}", save=save, accuracy="oscillating")
    return {"start_up_time": start_up_time(waves, {node: op.v(node)[0] for node in nodes}, p)}
