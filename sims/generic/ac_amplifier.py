"""An AC-coupled differential amplifier with the ports inp, inn, outp, outn and ibias."""

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.units import Capacitance, Frequency, Voltage
from ranvier.sims.lib.electrode import Electrode
from ranvier.sims.lib.measure import bandwidth, noise_rms
from ranvier.sims.lib.sampled import NoiseBand
from ranvier.sims.lib.stimuli import Bias, biased


class Coupled(Bias, NoiseBand):
    frequency: Frequency = Field(1e3, gt=0, description="Of the gain and the rejection, in the middle of the band")
    electrode: Electrode = Electrode()
    electrode_offset: Voltage = Field(50e-3, description="On each, with opposite signs")
    load: Capacitance = Field(1e-12, ge=0, description="On each output")
    noise_from: Frequency = Field(100, gt=0)


@bench(
    {
        "gain": Metric("V/V"),
        "low_corner": Metric("Hz", "−3 dB. The pseudo-resistors set it, and their models are rough"),
        "high_corner": Metric("Hz", "−3 dB"),
        "input_noise": Metric("V", "Rms in the band, in continuous time"),
        "power": Metric("W", "From the supply, with the bias current"),
        "cmrr_db": Metric("dB", "On the worst chip", "min"),
    },
    params=Coupled,
)
def ac_amplifier(dut: Dut, p: Coupled) -> dict[str, float]:
    loads = "\n".join(f"C{wire} {wire} 0 {p.load}" for wire in ("outp", "outn"))
    circuit = f"{biased(dut, p)}\n{p.electrode.dipole(0, p.electrode_offset)}\n{loads}"
    op, below, above, noise, common = dut.simulate(
        "ac_amplifier",
        circuit,
        "op",
        f"ac dec 20 {1e-7 * p.frequency} {p.frequency}",
        f"ac dec 20 {p.frequency} {1e5 * p.frequency}",
        f"noise v(outp,outn) vin dec 40 {p.noise_from} {2 * p.noise_to}\nsetplot previous",
        f"alter vin ac = 0\nalter vcommon ac = 1\nac lin 1 {p.frequency} {p.frequency}",
        accuracy="precise",
    )
    if (gain := abs(above.v("outp", "outn")[0])) < 1e-3:
        raise dut.failure("the output does not respond to the input")
    return {
        "gain": gain,
        "low_corner": bandwidth(below, below.v("outp", "outn"), downwards=True),
        "high_corner": bandwidth(above, above.v("outp", "outn")),
        "input_noise": noise_rms(noise, "inoise_spectrum", p.noise_from, p.noise_to),
        "power": dut.conditions.supply * op.i("vdd_dut")[0],
        "cmrr_db": 20 * np.log10(gain / max(abs(common.v("outp", "outn")[0]), 1e-12)),
    }
