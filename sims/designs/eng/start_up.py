"""The switched-capacitor nerve amplifier from no supply at all to the state in which its other benches begin."""

from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.units import Time, Voltage
from ranvier.sims.designs.eng.drive import CHANNELS, USUAL_DELAY, Drive, circuit, guess, output, steadied
from ranvier.sims.lib.supply import PowerUp, ramped, start_up_time

_POINTS = 100  # at least, in the whole run


class Ramped(Drive, PowerUp):
    warm_up: Time = Field(2e-3, gt=0, description="The longest that is simulated after the ramp")
    settled: Voltage = Field(0.1e-3, gt=0, description="How near a node must come to its operating point")


@bench(
    {"start_up_time": Metric("s", "That `rst_n` must stay low after a supply ramp, with all transistors")},
    params=Ramped,
    mismatch=None,
)
def eng_start_up(dut: Dut, p: Ramped) -> dict[str, float]:
    """The tissue is at its level from the start, and the logic's inputs are low."""
    dut = steadied(dut)
    nodes = [*(f"xdut.amplified{k}{side}" for k in CHANNELS for side in "pn"), "xdut.reset", *output(dut)]
    low = (f"V{net} {net} 0 0" for net in p.controls(USUAL_DELAY, add=False))
    cards, save, stop = "\n".join([circuit(dut, p), *low]), [f"v({node})" for node in nodes], p.supply_rise + p.warm_up
    # In a transient, since an `op` would have a sign-off keep every resistance that a radio frequency could feel.
    steady = f"{cards}\n{guess(dut, p)}"
    (op,) = dut.simulate("reset", steady, f"tran {p.slot:.9g} {p.slot:.9g}", save=save, accuracy="switched_capacitor")
    rising = ramped(cards, ["Vdd_dut", "Vref", "Ibias_dut"], p.supply_rise)
    analysis = f"tran {stop / _POINTS:.9g} {stop:.9g}"
    (waves,) = dut.simulate("ramp", rising, analysis, save=save, accuracy="switched_capacitor")
    return {"start_up_time": start_up_time(waves, {node: op.v(node)[0] for node in nodes}, p)}
