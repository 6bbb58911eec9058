"""The programmable amplifier and filter by itself, in continuous time."""

import math
from collections.abc import Mapping

from pydantic import Field

from ranvier.cells.designs.sar.programmable import CONTROLS
from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Capacitance, Voltage
from ranvier.sims.lib.measure import passband, settling_time
from ranvier.sims.lib.plots import plot
from ranvier.sims.lib.stimuli import Bias, biased, piecewise

BANDS = {
    "spike_gain_db": Metric("dB", "At the peak of the band for spikes"),
    "spike_low_corner": Metric("Hz", "3 dB below that"),
    "spike_high_corner": Metric("Hz", "3 dB below that"),
    "field_gain_db": Metric("dB", "At the peak of the band for field potentials"),
    "field_high_corner": Metric("Hz", "3 dB below that"),
}
MODES = {
    "spike": "high spike_band",
    "field": "low spike_band field_band untuned",
    "wide": "high untuned",
    "wide_low": "low untuned",
}
_START = 1e-6  # s, of the step


class Programmed(Bias):
    load: Capacitance = Field(0.2e-12, ge=0, description="On each output")
    step: Voltage = Field(1e-3, gt=0, description="At the input, for the settling time")


@bench(
    BANDS
    | {
        "settling_time": Metric("s", "To 1%, with the high gain and no band chosen"),
        "power": Metric("W", "From the supply, with the bias current"),
    },
    params=Programmed,
)
def programmable_amplifier(dut: Dut, p: Programmed) -> dict[str, float]:
    def circuit(mode: str) -> str:
        supply, high = dut.conditions.supply, MODES[mode].split()
        cards = [
            biased(dut, p),
            f"Vref vref 0 {p.vref}",
            piecewise("in", [_START, 1.01 * _START], [0, p.step]) + " ac 1",
        ]
        cards += [f"V{control} {control} 0 {supply * (control in high)}" for control in CONTROLS.split()]
        for side, half in (("p", 0.5), ("n", -0.5)):
            cards += [f"E{side} in{side} vref in 0 {half}", f"C{side} out{side} 0 {p.load}"]
        return "\n".join(cards)

    sweeps = {
        mode: dut.simulate(mode, circuit(mode), "ac dec 30 1 100k", accuracy="floating")[0]
        for mode in ("spike", "field")
    }
    found = bands(dut, sweeps["spike"].sweep, {mode: ac.v("outp", "outn") for mode, ac in sweeps.items()})
    op, step = dut.simulate("wide", circuit("wide"), "op", "tran 0.1u 40u", accuracy="floating")
    moved = step.v("outp", "outn") - step.v("outp", "outn")[0]
    return found | {
        "settling_time": settling_time(step, moved, _START, moved[-1], 0.01 * abs(moved[-1])),
        "power": dut.conditions.supply * op.i("vdd_dut")[0],
    }


def bands(dut: Dut, hertz: Vector, gains: Mapping[str, Vector]) -> dict[str, float]:
    """The metrics of BANDS, from the gains in the modes "spike" and "field"."""
    found: dict[str, float] = {}
    for mode, gain in gains.items():
        peak, low, high = passband(hertz, gain)
        if peak < 1e-2:
            raise dut.failure(f"the output does not respond to the input in the {mode} mode")
        if high == hertz[-1]:
            raise dut.failure(f"the gain in the {mode} mode has not fallen by 3 dB at {high:g} Hz")
        found |= {f"{mode}_gain_db": 20 * math.log10(peak), f"{mode}_low_corner": low, f"{mode}_high_corner": high}
    if dut.explaining:
        with plot(dut, "bands", "Gain in the two bands") as (axis,):
            for mode, label in (("spike", "spikes"), ("field", "field potentials")):
                axis.semilogx(hertz, [20 * math.log10(abs(gain)) for gain in gains[mode]], label=label)
            axis.set(xlabel="frequency (Hz)", ylabel="dB", ylim=(0, None))
    return {name: found[name] for name in BANDS}
