"""The successive-approximation converter: its array, its codes in co-simulation, and a short run of all transistors."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from ranvier.cells.designs.sar.converter import sar_adc
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.dut import Dut
from ranvier.flow.mixed import cosimulate
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.flow.units import Frequency, Resistance, Voltage
from ranvier.sims.designs.sar.dac import lifts, plot_linearity
from ranvier.sims.lib.linearity import linearity, monotonic_thresholds, purity
from ranvier.sims.lib.logic import LOGIC, check_logic
from ranvier.sims.lib.measure import mean
from ranvier.sims.lib.plots import IDEAL, TRANSIENT, plot
from ranvier.sims.lib.stimuli import differential_sine, piecewise

_EDGE = 1e-9  # s


class Sar(Params):
    vref: Voltage = Field(0.9, gt=0, description="The reference")
    common_mode: Voltage = Field(0.9, gt=0, description="Of the inputs")
    rate: Frequency = Field(500e3, gt=0, le=20e6, description="Conversions a second")
    source: Resistance = Field(1e3, gt=0, description="Behind each input, and a tenth of it behind the reference")
    conversions: int = Field(64, ge=16, description="Of the sine that gives the effective bits")


@bench(LOGIC, corners=False)
def sar_logic(dut: Dut) -> dict[str, float]:
    return check_logic(dut, sar_adc(dut.params))


@bench(
    {
        "inl": Metric("LSB", "The furthest threshold from the line through the first and the last"),
        "dnl": Metric("LSB", "The worst code's width, less one"),
        "full_scale": Metric("V", "The differential input's peak that the codes span"),
    },
    params=Sar,
)
def sar_array(dut: Dut, p: Sar) -> dict[str, float]:
    """Every threshold, from the charge that each bit's plate and control wire put on both top plates."""
    found = linearity(thresholds(dut, p))
    plot_linearity(dut, found)
    span = found.lsb * 2**dut.params.bits
    return {"inl": np.abs(found.inl).max(), "dnl": np.abs(found.dnl).max(), "full_scale": span / 2}


@bench(
    {
        "enob": Metric(
            "bits", "Over the whole range, for a sine of 90% of it near half the rate. Without device noise"
        ),
        "sndr_db": Metric("dB", "Of the codes for a sine"),
        "thd": Metric("", "Of the codes for a sine, to the fifth harmonic"),
    },
    params=Sar,
    mismatch=None,
)
def sar_sine(dut: Dut, p: Sar) -> dict[str, float]:
    """In co-simulation. The sine has a whole number of periods, and each sample a phase of its own."""
    count, bits = p.conversions, dut.params.bits
    cycles = next(n for n in range(count // 2 - 1, 0, -1) if np.gcd(n, count) == 1)
    frequency, amplitude = p.rate * cycles / count, 0.9 * thresholds(dut, p)[-1]
    # Part of a sample's phase on, or the samples would come in equal pairs and show half as many errors.
    sine = differential_sine("source", p.common_mode, amplitude, frequency, 0.3 / (count * frequency))
    codes, times = convert(dut, p, "sine", sine, count)[0], (np.arange(count) + 2 / (bits + 2)) / p.rate
    if not 0 < codes.min() < codes.max() < 2**bits - 1:
        raise dut.failure(f"a sine within the range gives codes from {codes.min()} to {codes.max()}")
    found = purity(times, codes, frequency)
    if abs((share := found.amplitude / (0.9 * (2 ** (bits - 1) - 1))) - 1) > 0.1:  # a lost signal has a small error too
        raise dut.failure(f"the codes hold {share:.0%} of the sine. Look for a switch or a source that is too slow")
    with plot(
        dut, "spectrum", f"{count} conversions of {frequency / 1e3:.4g} kHz, with the logic in Verilog", 1, 2
    ) as axes:
        phases = (times * frequency) % 1
        axes[0].plot(phases, codes, **TRANSIENT | {"label": "co-simulated"})
        axes[0].set(xlabel="phase of the sine (periods)", ylabel="code")
        levels = 20 * np.log10(np.abs(np.fft.rfft(codes)[1:]) / (count * 2**bits / 4) + 1e-6)
        axes[1].plot(np.fft.rfftfreq(count, 1e3 / p.rate)[1:], levels, color=TRANSIENT["color"])
        axes[1].axhline(-6.02 * bits - 1.76 - 10 * np.log10(count / 2), **IDEAL)
        axes[1].set(xlabel="kHz", ylabel="dB of full scale", title=f"SNDR {found.sndr_db:.1f} dB")
    return {"enob": found.enob(2**bits), "sndr_db": found.sndr_db, "thd": found.thd}


@bench(
    {
        "code_error": Metric("LSB", "Of all transistors, against the array's thresholds; the worse of two conversions"),
        "cosimulation_error": Metric("LSB", "Of the co-simulation against all transistors, for two conversions"),
        "power": Metric("W", "From the supply and the reference, with all transistors"),
    },
    params=Sar,
    mismatch=None,
)
def sar_transistors(dut: Dut, p: Sar) -> dict[str, float]:
    """The middles of two codes, 1010… and 0101…, so that every capacitor and every bit moves."""
    wanted, edges = np.array([2, 1]) * 2**dut.params.bits // 3, thresholds(dut, p)
    volts, times = (edges[wanted - 1] + edges[wanted]) / 2, np.array([0.6, 0.7]) / p.rate
    steps = "\n".join(piecewise(f"source{s}", times, p.common_mode + by * volts) for s, by in (("p", 0.5), ("n", -0.5)))
    mixed, (codes, waves) = convert(dut, p, "steps", steps, 2)[0], convert(dut, p, "transistors", steps, 2, whole=True)
    watts = dut.conditions.supply * waves.i("vdd") + p.vref * waves.i("vref")
    return {
        "code_error": np.abs(codes - wanted).max(),
        "cosimulation_error": np.abs(codes - mixed).max(),
        "power": mean(waves.sweep, watts, waves.sweep[-1] - 2 / p.rate),
    }


def thresholds(dut: Dut, p: Sar) -> Vector:
    """In reset the converter samples, so each input leads to its top plate."""
    switched, supply = range(dut.params.bits - 1), dut.conditions.supply
    wires = [
        (f"xdut.{dac}.plate{n}", f"xdut.low{side}{n}") for side, dac in (("p", "dac"), ("n", "dac_m")) for n in switched
    ]
    circuit = f"{dut.instance(vss='0', rst_n='0', clk='vdd')}\nVdd vdd 0 {supply}\nVref vref 0 {p.vref}"
    on_p, on_n = lifts(dut, circuit, {"inp": p.common_mode, "inn": p.common_mode}, wires, p.vref)
    of_p, of_n = np.split(on_p - on_n, 2)
    return monotonic_thresholds(of_p, -of_n)


def convert(dut: Dut, p: Sar, name: str, sources: str, count: int, whole: bool = False) -> tuple[Vector, Waves]:
    """The codes for the voltages of `sourcep` and `sourcen`. The `whole` chip is simulated without Verilog."""
    bits, supply = dut.params.bits, dut.conditions.supply
    period = 1 / p.rate / (bits + 2)
    circuit = f"""
        {dut.instance(vss="0")}
        Vdd vdd 0 {supply}
        Vref reference 0 {p.vref}
        Rref reference vref {p.source / 10}
        Rp sourcep inp {p.source}
        Rn sourcen inn {p.source}
        {sources}
        {piecewise("rst_n", [period / 8, period / 8 + _EDGE], [0, supply])}
        {square_clock(supply, period)}"""
    reads = np.arange(1, count + 1) / p.rate + period / 4
    design = None if whole else sar_adc(dut.params)
    return read_codes(dut, design, name, circuit, bits, reads, period / 8, ("vdd", "vref"), hold=1 / p.rate)


def square_clock(supply: float, period: float) -> str:
    """`clk` rises at each multiple of the period."""
    return f"Vclk clk 0 pulse({supply} 0 {period / 2:.12g} {_EDGE} {_EDGE} {period / 2 - _EDGE:.12g} {period:.12g})"


def read_codes(
    dut: Dut,
    design: Circuit | None,
    name: str,
    circuit: str,
    bits: int,
    reads: Vector,
    step: float,
    sources: Sequence[str],
    hold: float | None = None,
) -> tuple[Vector, Waves]:
    """`code` at each read, and waves with these sources' currents. The logic of a `design` runs in Verilog."""
    nodes, stop = [*(f"code{n}" for n in range(bits)), "sample"], reads[-1]
    save = [*(f"v({node})" for node in nodes), *(f"i({source})" for source in sources)]
    if design is None:
        (waves,) = dut.simulate(
            name, circuit, f"tran {step:.12g} {stop:.12g}", save=save, accuracy="switching", hold=hold
        )
    else:
        waves = cosimulate(
            dut,
            design,
            name,
            circuit,
            step=step,
            stop=stop,
            save=save,
            logic_delay=3e-9,
            accuracy="switching",
            hold=hold,
        )
    *digits, sampling = (np.interp(reads, waves.sweep, waves.v(node)) > dut.conditions.supply / 2 for node in nodes)
    if not sampling.all():
        raise dut.failure(f"conversion {sampling.argmin() + 1} has not ended after {bits + 2} clocks")
    return np.asarray(2 ** np.arange(bits) @ np.array(digits)), waves
