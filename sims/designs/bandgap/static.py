"""The bandgap's outputs over temperature and supply."""

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.flow.units import Frequency, Temperature
from ranvier.sims.designs.bandgap.drive import Loads, running
from ranvier.sims.lib.measure import noise_rms
from ranvier.sims.lib.plots import plot

_STEPS = 11  # of the temperature


class Range(Loads):
    coldest: Temperature = Field(-40, ge=-55, le=25)
    hottest: Temperature = Field(125, gt=25, le=175)
    psrr_frequency: Frequency = Field(1e3, ge=10, le=10e6)


@bench(
    {
        "vref": Metric("V", "With no steady load"),
        "ibias": Metric("A", "Out of its port"),
        "vref_drift": Metric("ppm/°C", "Highest less lowest, over the mean and the range of temperature"),
        "ibias_drift": Metric("ppm/°C", "Likewise"),
        "line_regulation": Metric("%/V", "The slope of vref against the supply"),
        "ibias_regulation": Metric("%/V", "The slope of ibias against the supply"),
        "psrr_db": Metric("dB", "From the supply to vref, at psrr_frequency"),
        "least_psrr_db": Metric("dB", "The same at the worst frequency up to 10 MHz"),
        "power": Metric("W", "From the supply, with ibias"),
    },
    params=Range,
)
def bandgap_outputs(dut: Dut, p: Range) -> dict[str, float]:
    supply, span = dut.conditions.supply, p.hottest - p.coldest
    op, ac, heated = dut.simulate(
        "bandgap_outputs",
        f"{running(dut, p)}\nVdd vdd 0 {supply} ac 1",
        "op",
        "ac dec 5 10 10meg",
        f"dc temp {p.coldest} {p.hottest + 1e-6} {span / _STEPS}",
        save=("v(vref_dut)", "i(vibias_dut)", "i(vdd)"),
    )
    vref, ibias = op.v("vref_dut")[0], -op.i("vibias_dut")[0]
    rejection = -20 * np.log10(np.abs(ac.v("vref_dut")))
    if dut.explaining:
        _plot(dut, heated, ac.sweep, rejection)
    return {
        "vref": vref,
        "ibias": ibias,
        "vref_drift": 1e6 * _spread(heated.v("vref_dut")) / span,
        "ibias_drift": 1e6 * _spread(heated.i("vibias_dut")) / span,
        "line_regulation": 100 * abs(ac.v("vref_dut")[0] / vref),
        "ibias_regulation": 100 * abs(ac.i("vibias_dut")[0] / ibias),
        "psrr_db": np.interp(np.log(p.psrr_frequency), np.log(ac.sweep), rejection),
        "least_psrr_db": rejection.min(),
        "power": supply * op.i("vdd")[0],
    }


def _spread(values: Vector) -> float:
    return float(np.ptp(values) / abs(values.mean()))


def _plot(dut: Dut, heated: Waves, hertz: Vector, rejection: Vector) -> None:
    with plot(dut, "bandgap_outputs", "The bandgap's outputs", columns=3) as (volts, amps, supply):
        volts.plot(heated.sweep, 1e3 * heated.v("vref_dut"), label="vref")
        amps.plot(heated.sweep, -1e6 * heated.i("vibias_dut"), color="C1", label="ibias")
        supply.semilogx(hertz, rejection, color="C0")
        volts.set(xlabel="temperature (°C)", ylabel="vref (mV)")
        amps.set(xlabel="temperature (°C)", ylabel="ibias (µA)")
        supply.set(xlabel="frequency (Hz)", ylabel="PSRR (dB)")


@bench(
    {
        "output_resistance": Metric("ohm", "Of vref, for a small steady current"),
        "output_noise": Metric("V", "On vref, rms from 10 Hz to 10 MHz"),
    },
    params=Loads,
    mismatch=None,
)
def bandgap_port(dut: Dut, p: Loads) -> dict[str, float]:
    circuit = f"{running(dut, p)}\nVdd vdd 0 {dut.conditions.supply}\nIload 0 vref_dut 0 ac 1"
    spectrum = "noise v(vref_dut) iload dec 6 10 10meg\nsetplot previous"
    ac, noise = dut.simulate("bandgap_port", circuit, "ac lin 1 1 1", spectrum)
    return {
        "output_resistance": abs(ac.v("vref_dut")[0]),
        "output_noise": noise_rms(noise, "onoise_spectrum", 10, 10e6),
    }
