"""The charge amplifier, given a step of charge through a capacitor of the bench."""

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.units import Capacitance, Time, Voltage
from ranvier.sims.lib.measure import settling_time
from ranvier.sims.lib.stimuli import Bias, biased, clock, piecewise


class Transfer(Bias):
    sampling: Capacitance = Field(10e-12, gt=0, description="C1")
    step: Voltage = Field(30e-3, gt=0, description="On C1")
    slot: Time = Field(10e-6, gt=0, description="For the reset, and for each step")
    load: Capacitance = Field(1e-12, ge=0)


@bench(
    {
        "gain": Metric("V/V", "The output's step over that on C1"),
        "settling_time": Metric("s", "To 0.1% of the step, the slower way"),
        "power": Metric("W", "From the supply, with the bias current"),
    },
    params=Transfer,
)
def charge_amplifier(dut: Dut, p: Transfer) -> dict[str, float]:
    """Reset, a step down on C1, and a step back."""
    supply, edge = dut.conditions.supply, 1e-3 * p.slot
    corners = np.add.outer(p.slot * np.array([1, 2]), [0, edge]).ravel()
    circuit = f"""{biased(dut, p, plus="vref")}
        Vref vref 0 {p.vref}
        {clock("reset", [(0, p.slot / 4)], supply, edge)}
        {piecewise("plate", corners, p.vref - p.step * np.array([0, 1, 1, 0]))}
        C1 plate sum {p.sampling}
        Cload out 0 {p.load}"""
    times, ends = [], []
    for slots in (2, 3):  # settling_time looks to the end of a run
        analysis = f"tran {p.slot / 200:.12g} {slots * p.slot:.12g}"
        (waves,) = dut.simulate(f"step{slots}", circuit, analysis, accuracy="precise")
        out, start = waves.v("out"), (slots - 1) * p.slot
        ends.append(abs(out[-1] - np.interp(start, waves.sweep, out)))
        if (time := settling_time(waves, out, start, out[-1], 1e-3 * ends[-1])) > 0.8 * p.slot:
            raise dut.failure("the output is still moving as the slot ends")
        times.append(time)
    return {"gain": min(ends) / p.step, "settling_time": max(times), "power": supply * waves.i("vdd_dut")[-1]}
