"""The common-mode amplifier, in a loop that an ideal source closes."""

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.units import Capacitance, Voltage
from ranvier.sims.lib.measure import crossover
from ranvier.sims.lib.stimuli import Bias, biased


class Sense(Bias):
    swing: Voltage = Field(0.3, gt=0, description="The largest difference between the inputs")
    load: Capacitance = Field(8e-12, gt=0)


@bench(
    {
        "dc_gain_db": Metric("dB", "From the inputs' mean"),
        "unity_gain_frequency": Metric("Hz"),
        "common_mode_error": Metric("V", "The furthest that the mean lies from vref, over the swing"),
        "power": Metric("W", "From the supply, with the bias current"),
    },
    params=Sense,
)
def common_mode_amplifier(dut: Dut, p: Sense) -> dict[str, float]:
    sign = -1 if dut.params.inverting else 1
    circuit = f"""{biased(dut, p)}
        Vref vref 0 {p.vref}
        Vwanted wanted vref 0 ac 1
        Emean mean vref wanted out {sign}
        Vdifference difference 0 0
        Ep inp mean difference 0 0.5
        En inn mean difference 0 -0.5
        Cload out 0 {p.load}"""
    sweep = f"dc vdifference {-p.swing} {p.swing} {p.swing / 10}"
    op, ac, dc = dut.simulate("common_mode", circuit, "op", "ac dec 20 0.01 1g", sweep, accuracy="precise")
    gain = sign * ac.v("out") / ac.v("mean")
    return {
        "dc_gain_db": 20 * np.log10(abs(gain[0])),
        "unity_gain_frequency": crossover(ac, gain, "the gain from the inputs' mean")[0],
        "common_mode_error": np.abs(dc.v("mean", "vref")).max(),
        "power": dut.conditions.supply * op.i("vdd_dut")[0],
    }
