"""An open-loop differential amplifier with the ports inp, inn, outp, outn, vref and ibias."""

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.units import Capacitance, Frequency, Voltage
from ranvier.sims.lib.electrode import Electrode
from ranvier.sims.lib.measure import bandwidth, noise_rms
from ranvier.sims.lib.sampled import NoiseBand
from ranvier.sims.lib.stimuli import Bias, biased


class Preamplify(Bias, NoiseBand):
    common_mode: Voltage = Field(0.75, gt=0, description="Of the tissue")
    common_range: Voltage = Field(0.25, gt=0, description="How far it moves each way, for cmrr_db")
    electrode: Electrode = Electrode()
    load: Capacitance = Field(10e-12, gt=0, description="Between the outputs")
    noise_from: Frequency = Field(100, gt=0)


@bench(
    {
        "gain": Metric("V/V", "At low frequencies"),
        "bandwidth": Metric("Hz", "To −3 dB"),
        "input_noise": Metric("V", "Rms in the band, in continuous time"),
        "power": Metric("W", "From the supply, with the bias current"),
        "cmrr_db": Metric("dB", "From end to end of the common range, on the worst chip", "min"),
        "offset_sigma": Metric("V", "At the input", "sigma"),
    },
    params=Preamplify,
)
def preamplifier(dut: Dut, p: Preamplify) -> dict[str, float]:
    circuit = f"""{biased(dut, p)}
        Vref vref 0 {p.vref}
        {p.electrode.dipole(p.common_mode)}
        Cload outp outn {p.load}"""
    op, ac, ends, noise = dut.simulate(
        "preamplifier",
        circuit,
        "op",
        "ac dec 20 1 100meg",
        f"dc vcommon {p.common_mode - p.common_range} {p.common_mode + 1.001 * p.common_range} {p.common_range}",
        f"noise v(outp,outn) vin dec 40 {p.noise_from} {2 * p.noise_to}\nsetplot previous",
        accuracy="precise",
    )
    if (gain := abs(ac.v("outp", "outn")[0])) < 1e-3:
        raise dut.failure("the output does not respond to the input")
    return {
        "gain": gain,
        "bandwidth": bandwidth(ac, ac.v("outp", "outn")),
        "input_noise": noise_rms(noise, "inoise_spectrum", p.noise_from, p.noise_to),
        "power": dut.conditions.supply * op.i("vdd_dut")[0],
        "cmrr_db": 20 * np.log10(gain * 2 * p.common_range / max(np.ptp(ends.v("outp", "outn")), 1e-12)),
        "offset_sigma": op.v("outp", "outn")[0] / gain,
    }
