"""A fully differential amplifier with the ports inp, inn, outp, outn, vref, ibias, vdd and vss."""

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Waves
from ranvier.flow.units import Capacitance, Decibel, Frequency
from ranvier.sims.lib.measure import crossover
from ranvier.sims.lib.stimuli import Bias, biased

_SWEEP = "ac dec 30 0.01 10g"


class OpenLoop(Bias):
    load: Capacitance = Field(18e-12, gt=0, description="On each output")
    swing_gain_db: Decibel = Field(60, description="The gain that bounds output_swing")


@bench(
    {
        "dc_gain_db": Metric("dB", "Differential open-loop gain"),
        "unity_gain_frequency": Metric("Hz", "Where the open-loop gain falls to 1"),
        "phase_margin": Metric("deg", "For unity feedback at the full load"),
        "output_swing": Metric("V", "Peak differential output up to which the gain stays above swing_gain_db"),
        "common_mode_error": Metric("V", "Distance of the outputs' mean from vref"),
        "power": Metric("W", "From the supply, with the bias current"),
    },
    params=OpenLoop,
)
def amplifier(dut: Dut, p: OpenLoop) -> dict[str, float]:
    """Ideal sources close the loop, so that no offset saturates the output. Gain is output over actual input."""
    supply = dut.conditions.supply
    circuit = f"""{biased(dut, p, inp="inp", inn="inn", outp="outp", outn="outn")}
        Vref vref 0 {p.vref}
        Vwanted wanted 0 0 ac 1
        Eactual actual 0 outp outn 1
        Einp inp vref wanted actual 0.5
        Einn inn vref actual wanted 0.5
        Cp outp 0 {p.load}
        Cn outn 0 {p.load}"""
    op, ac, up, down = dut.simulate(
        "amplifier",
        circuit,
        "op",
        _SWEEP,
        f"dc vwanted 0 {supply} 0.01",
        f"dc vwanted 0 {-supply} -0.01",
        save=("v(inp)", "v(inn)", "v(outp)", "v(outn)", "i(vdd_dut)"),
        accuracy="precise",
    )
    gain = ac.v("outp", "outn") / ac.v("inp", "inn")
    frequency, margin = crossover(ac, gain, "the amplifier's gain")
    if dut.explaining and dut.netlist.capacitors:
        _explain(dut, circuit, frequency)
    return {
        "dc_gain_db": 20 * np.log10(abs(gain[0])),
        "unity_gain_frequency": frequency,
        "phase_margin": margin,
        "output_swing": min(_swing(sweep, 10 ** (p.swing_gain_db / 20)) for sweep in (up, down)),
        "common_mode_error": abs((op.v("outp") + op.v("outn"))[0] / 2 - p.vref),
        "power": supply * op.i("vdd_dut")[0],
    }


def _explain(dut: Dut, circuit: str, unity: float) -> None:
    """A still circuit is periodic in any time. Near `unity` the gain is taken to fall as 1/f."""
    from ranvier.sims.lib.sampled import PARASITICS  # SciPy is slow to import, and a schematic does not need it

    response = dut.periodic("amplifier_costs", circuit, output=("outp", "outn"), period=0.2 / unity, reads=0.4 / unity)
    closed = complex(response.gain({"Vwanted": 1}, unity))
    costs = response.gain_costs({"Vwanted": 1}, unity, held=True)
    shares = {name: cost / (closed * (1 - closed)) for name, cost in costs.items()}
    dut.explain("unity_gain_frequency", PARASITICS, "Hz", {name: unity * share.real for name, share in shares.items()})
    dut.explain("phase_margin", PARASITICS, "deg", {name: np.degrees(share.imag) for name, share in shares.items()})


def _swing(dc: Waves, least_gain: float) -> float:
    output = dc.v("outp", "outn")
    weak = np.abs(np.diff(output)) < least_gain * np.abs(np.diff(dc.v("inp", "inn")))
    return float(abs(output[np.argmax(weak) if weak.any() else -1]))


class Reset(Bias):
    reset_load: Capacitance = Field(0.5e-12, gt=0, description="On each output: the lightest that it will see")


@bench(
    {
        "reset_phase_margin": Metric("deg", "With each output joined to its input"),
        "common_mode_phase_margin": Metric("deg", "Of the common-mode loop, during the reset"),
    },
    params=Reset,
)
def amplifier_reset(dut: Dut, p: Reset) -> dict[str, float]:
    """Three copies in unity feedback. No loop is cut, so each keeps its true loading."""

    def copy(name: str, series: float, shunt: float, common: float) -> str:
        cards = [biased(dut, p, name, **{port: f"{name}_{port}" for port in ("inp", "inn", "outp", "outn")})]
        for out, back, sign in ((f"{name}_outn", f"{name}_inp", 1), (f"{name}_outp", f"{name}_inn", -1)):
            cards += [
                f"C{out} {out} 0 {p.reset_load}",
                f"V{back} {back} {out} 0 ac {sign * series}",
                f"I{back} 0 {back} 0 ac {sign * shunt + common}",
            ]
        return "\n".join(cards)

    copies = copy("series", 1, 0, 0), copy("shunt", 0, 1, 0), copy("common", 0, 0, 1)
    (ac,) = dut.simulate("amplifier_reset", "\n".join((f"Vref vref 0 {p.vref}", *copies)), "ac dec 30 1k 10g")

    # Middlebrook's double injection: one loop gain from a voltage in series and a current in shunt.
    by_voltage = ac.v("series_outp", "series_outn") / ac.v("series_inp", "series_inn")
    returned = (ac.i("vshunt_inn") - ac.i("vshunt_inp")) / 2
    by_current = returned / (1 - returned)
    differential = (by_voltage * by_current - 1) / (by_voltage + by_current + 2)

    # The common-mode loop is hidden inside, but it multiplies the outputs' admittance by 1 + its gain.
    # Without it they would be a capacitance, which shows where that gain has died away.
    apparent = 2 / (ac.v("common_outp") + ac.v("common_outn")) / (2j * np.pi * ac.sweep)
    common = apparent / apparent.real.max() - 1
    return {
        "reset_phase_margin": crossover(ac, differential, "the loop gain in reset")[1],
        "common_mode_phase_margin": crossover(ac, common, "the common-mode loop gain")[1],
    }


class Matching(Bias):
    load: Capacitance = Field(18e-12, gt=0, description="On each output")
    cmrr_frequency: Frequency = Field(1e3, gt=0)


@bench(
    {
        "cmrr_db": Metric("dB", "Differential gain over that from the inputs' mean, on the worst chip", "min"),
        "offset_sigma": Metric("V", "Between the inputs, for no output", "sigma"),
    },
    params=Matching,
)
def amplifier_matching(dut: Dut, p: Matching) -> dict[str, float]:
    """Two copies of one chip. Ideal sources hold each output near zero, with the input that this takes."""
    cards = [f"Vref vref 0 {p.vref}"]
    for name, difference, common in (("differential", 1, 0), ("common", 0, 1)):
        cards += [
            biased(dut, p, name, **{port: f"{name}_{port}" for port in ("inp", "inn", "outp", "outn")}),
            f"V{name}_mean {name}_mean vref 0 ac {common}",
            f"V{name}_wanted {name}_wanted 0 0 ac {difference}",
            f"E{name} {name}_actual 0 {name}_outp {name}_outn 1",
            f"E{name}_inp {name}_inp {name}_mean {name}_wanted {name}_actual 0.5",
            f"E{name}_inn {name}_inn {name}_mean {name}_actual {name}_wanted 0.5",
            *(f"C{name}_{out} {name}_{out} 0 {p.load}" for out in ("outp", "outn")),
        ]
    sweep = f"ac lin 1 {p.cmrr_frequency} {p.cmrr_frequency}"
    op, ac = dut.simulate("amplifier_matching", "\n".join(cards), "op", sweep, accuracy="precise")
    # The loop divides both gains by the same amount.
    rejection = abs(ac.v("differential_actual")[0]) / max(abs(ac.v("common_actual")[0]), 1e-15)
    return {"cmrr_db": 20 * np.log10(rejection), "offset_sigma": op.v("common_inp", "common_inn")[0]}
