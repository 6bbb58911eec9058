"""The successive-approximation converter: its array, its codes in co-simulation, and a short run of all transistors."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from ranvier.cells.designs.sar.converter import sar_adc
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.dut import Dut
from ranvier.flow.mixed import cosimulate
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.flow.units import Frequency, Resistance, Voltage
from ranvier.sims.designs.sar.dac import plot_linearity
from ranvier.sims.designs.sar.measured import Converter
from ranvier.sims.designs.sar.search import SHARE, Search, disagreement
from ranvier.sims.lib.linearity import linearity, monotonic_thresholds, purity
from ranvier.sims.lib.logic import LOGIC, check_logic
from ranvier.sims.lib.measure import mean
from ranvier.sims.lib.plots import IDEAL, TRANSIENT, plot
from ranvier.sims.lib.stimuli import differential_sine, piecewise

_EDGE = 1e-9  # s
_PLATES = "xdut.topp", "xdut.topn"
_RUNS = 8  # of a sine, at most
_CONFIRMED = 0.15  # LSB within which conversions must find a threshold


class Sar(Params):
    vref: Voltage = Field(0.9, gt=0, description="The reference")
    common_mode: Voltage = Field(0.9, gt=0, description="Of the inputs")
    rate: Frequency = Field(500e3, gt=0, le=20e6, description="Conversions a second")
    source: Resistance = Field(1e3, gt=0, description="Behind each input, and a tenth of it behind the reference")
    conversions: int = Field(64, ge=16, description="In each run of the sine that gives the effective bits")
    uncertainty: float = Field(0.05, gt=0, description="In bits. Up to eight runs are made, until it is no more")
    checked: int = Field(2, ge=1, le=2, description="Conversions with all transistors: of code 1010…, and of 0101…")


@bench(LOGIC, corners=False)
def sar_logic(dut: Dut) -> dict[str, float]:
    return check_logic(dut, sar_adc(dut.params))


def _chips(dut: Dut, p: Sar) -> dict[str, Vector]:
    """Conversions confirm the chip whose offset changes most, and that with the worst DNL. Or else every chip."""
    samples = dut.samples
    assert samples
    searches = _converter(dut, p).searches()
    rows = [_static(search) for search in searches]
    changes = [abs(search.offsets[0] - search.offsets[-1]) for search in searches]
    worst = {int(np.argmax(changes)), int(np.argmax([row["dnl"] for row in rows]))}
    for n in sorted(worst) if dut.short_cuts else range(len(rows)):
        chip = replace(dut, samples=replace(samples, numbers=samples.numbers[n : n + 1], linear=False))
        confirm(chip, p, searches[n], f"chip{samples.numbers[n]}")
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


@bench(
    {
        "inl": Metric("LSB", "The furthest threshold from the line through the first and the last"),
        "dnl": Metric("LSB", "The worst code's width, less one"),
        "full_scale": Metric("V", "The differential input's peak that the codes span"),
        "input_offset": Metric("V", "The size of the input at which the top bit changes"),
        "input_noise": Metric("V", "In rms, of the sampler, the DAC and the comparator, at the last decision"),
        "static_enob": Metric("bits", "Over the whole range, from these thresholds and that noise"),
    },
    params=Sar,
    mismatch=_chips,
)
def sar_array(dut: Dut, p: Sar) -> dict[str, float]:
    """Every threshold, from the charge that each bit puts on the top plates and from the comparator's offsets."""
    search = _converter(dut, p).search()
    plot_linearity(dut, linearity(search.thresholds))
    return _static(search) | {"input_noise": search.noises[0]}


def _static(search: Search) -> dict[str, float]:
    found = linearity(search.thresholds)
    return {
        "inl": np.abs(found.inl).max(),
        "dnl": np.abs(found.dnl).max(),
        "full_scale": found.lsb * search.levels / 2,
        "input_offset": abs(search.offsets[-1]),
        "static_enob": search.sine().enob(search.levels),
    }


def confirm(dut: Dut, p: Sar, search: Search, name: str) -> None:
    """Convert on both sides of the three middle thresholds, which hang on the top bits and on the comparator."""
    middle = search.thresholds[search.levels // 2 - 2 :][:3]
    volts = np.add.outer(middle, [-_CONFIRMED * search.lsb, _CONFIRMED * search.lsb]).ravel()
    codes = convert(dut, p, name, _steps(p, volts), len(volts))[0]
    if (codes[::2] > search.codes(volts[::2])).any() or (codes[1::2] < search.codes(volts[1::2])).any():
        wanted = search.codes(volts).tolist()
        raise dut.failure(f"{name} gives the codes {codes.tolist()}, and not the {wanted} of its thresholds")


@bench(
    {
        "enob": Metric("bits", "Over the whole range, for a sine of 90% of it near half the rate, with all noise"),
        "enob_uncertainty": Metric("bits", "Its standard error, from the number of codes"),
        "sndr_db": Metric("dB", "Of the codes for a sine, with all noise"),
        "thd": Metric("", "Of the codes for a sine, to the fifth harmonic"),
    },
    params=Sar,
    mismatch=None,
)
def sar_sine(dut: Dut, p: Sar) -> dict[str, float]:
    """In co-simulation. The sine has a whole number of periods, and each sample a phase of its own."""
    count, search, runs = p.conversions, _converter(dut, p).search(), []
    frequency = p.rate * next(n for n in range(count // 2 - 1, 0, -1) if np.gcd(n, count) == 1) / count
    for run in range(_RUNS):
        runs.append(_sine(dut, p, frequency, run))
        times, codes, left = map(np.concatenate, zip(*runs, strict=True))
        found, doubt = search.of_transient(times, codes, left, frequency)
        if doubt <= p.uncertainty:
            break
    if dut.explaining:
        _plot_sine(dut, p, frequency, runs[0][0], runs[0][1], found.sndr_db)
    return {"enob": found.enob(search.levels), "enob_uncertainty": doubt, "sndr_db": found.sndr_db, "thd": found.thd}


def _sine(dut: Dut, p: Sar, frequency: float, run: int) -> tuple[Vector, Vector, Vector]:
    """Each sample's time on the sine, its code and its residue."""
    count, bits = p.conversions, dut.params.bits
    # Part of a sample's phase on, or the samples would come in equal pairs and show half as many errors.
    delay = (0.3 + 0.137 * run) / (count * frequency)
    sine = differential_sine("source", p.common_mode, SHARE * thresholds(dut, p)[-1], frequency, delay)
    codes, waves = convert(dut, p, f"sine{run or ''}", sine, count)
    times = (np.arange(count) + 2 / (bits + 2)) / p.rate - delay
    if not 0 < codes.min() < codes.max() < 2**bits - 1:
        raise dut.failure(f"a sine within the range gives codes from {codes.min()} to {codes.max()}")
    share = purity(times, codes, frequency).amplitude / (SHARE * (2 ** (bits - 1) - 1))
    if abs(share - 1) > 0.1:  # a lost signal has a small error too
        raise dut.failure(f"the codes hold {share:.0%} of the sine. Look for a switch or a source that is too slow")
    return times, codes, _residues(dut, p, waves, count)


def _plot_sine(dut: Dut, p: Sar, frequency: float, times: Vector, codes: Vector, sndr_db: float) -> None:
    count, bits = len(codes), dut.params.bits
    title = f"{count} conversions of {frequency / 1e3:.4g} kHz, with the logic in Verilog"
    with plot(dut, "spectrum", title, 1, 2) as axes:
        axes[0].plot((times * frequency) % 1, codes, **TRANSIENT | {"label": "co-simulated"})
        axes[0].set(xlabel="phase of the sine (periods)", ylabel="code")
        levels = 20 * np.log10(np.abs(np.fft.rfft(codes)[1:]) / (count * 2**bits / 4) + 1e-6)
        axes[1].plot(np.fft.rfftfreq(count, 1e3 / p.rate)[1:], levels, color=TRANSIENT["color"])
        axes[1].axhline(-6.02 * bits - 1.76 - 10 * np.log10(count / 2), **IDEAL)
        axes[1].set(xlabel="kHz", ylabel="dB of full scale", title=f"SNDR {sndr_db:.1f} dB")


@bench(
    {
        "code_error": Metric("LSB", "Of all transistors, against the array's thresholds; the worst conversion"),
        "cosimulation_error": Metric("LSB", "Of the co-simulation against all transistors"),
        "power": Metric("W", "From the supply and the reference, with all transistors"),
    },
    params=Sar,
    mismatch=None,
)
def sar_transistors(dut: Dut, p: Sar) -> dict[str, float]:
    """In the middles of codes whose bits alternate. The second mirrors the first, and moves the other capacitors."""
    wanted, edges = np.array([2, 1][: p.checked]) * 2**dut.params.bits // 3, thresholds(dut, p)
    steps = _steps(p, (edges[wanted - 1] + edges[wanted]) / 2)
    mixed, mixed_waves = convert(dut, p, "steps", steps, p.checked)
    codes, waves = convert(dut, p, "transistors", steps, p.checked, whole=True)
    left = [_residues(dut, p, each, p.checked) for each in (waves, mixed_waves)]
    watts = dut.conditions.supply * waves.i("vdd") + p.vref * waves.i("vref")
    return {
        "code_error": np.abs(codes - wanted).max(),
        "cosimulation_error": disagreement((codes, mixed), left, linearity(edges).lsb),
        "power": mean(waves.sweep, watts, waves.sweep[-1] - p.checked / p.rate),
    }


def thresholds(dut: Dut, p: Sar) -> Vector:
    """Of the array alone, with an ideal comparator."""
    return monotonic_thresholds(*_converter(dut, p).lifts)


def _converter(dut: Dut, p: Sar) -> Converter:
    return Converter(dut, sar_adc(dut.params), dut.params.bits, _period(dut, p), p.vref, p.common_mode, p.source)


def _period(dut: Dut, p: Sar) -> float:
    """Of the clock."""
    return float(1 / p.rate / (dut.params.bits + 2))


def _residues(dut: Dut, p: Sar, waves: Waves, count: int) -> Vector:
    return residues(waves, _PLATES, count, 1 / p.rate, _period(dut, p))


def _steps(p: Sar, volts: Vector) -> str:
    """Sources that give these inputs, one to each conversion."""
    times, levels = np.add.outer(np.arange(len(volts)), [-0.3, 0.6]).clip(0).ravel() / p.rate, np.repeat(volts, 2)
    return "\n".join(piecewise(f"source{s}", times, p.common_mode + by * levels) for s, by in (("p", 0.5), ("n", -0.5)))


def convert(dut: Dut, p: Sar, name: str, sources: str, count: int, whole: bool = False) -> tuple[Vector, Waves]:
    """The codes for the voltages of `sourcep` and `sourcen`. The `whole` chip is simulated without Verilog."""
    bits, supply, period = dut.params.bits, dut.conditions.supply, _period(dut, p)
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
    return read_codes(dut, design, name, circuit, bits, reads, period / 8, ("vdd", "vref"), _PLATES, 1 / p.rate)


def residues(waves: Waves, plates: Sequence[str], count: int, slot: float, period: float) -> Vector:
    """What is left between the top plates as each conversion's last decision begins."""
    return np.asarray(np.interp(np.arange(1, count + 1) * slot - period / 2, waves.sweep, waves.v(*plates)))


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
    plates: Sequence[str],
    hold: float | None = None,
) -> tuple[Vector, Waves]:
    """`code` at each read, and waves with these sources and plates. The logic of a `design` runs in Verilog."""
    nodes, stop = [*(f"code{n}" for n in range(bits)), "sample"], reads[-1]
    save = [*(f"v({node})" for node in (*nodes, *plates)), *(f"i({source})" for source in sources)]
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
