"""The multiplexed channel for large signals, from its electrodes to its codes, and its logic."""

import math
from collections.abc import Mapping

import numpy as np
from pydantic import Field

from ranvier.cells.designs.sar.multiplexed import mux_sar
from ranvier.flow.dut import Dut
from ranvier.flow.mixed import isolate
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.sims.designs.sar.converter import read_codes, square_clock
from ranvier.sims.designs.sar.mux_drive import (
    Mode,
    Recording,
    check_channel,
    circuit,
    clock_period,
    controls,
    held,
    periodic,
)
from ranvier.sims.lib.digital_inputs import as_sources
from ranvier.sims.lib.linearity import purity
from ranvier.sims.lib.logic import LOGIC, check_logic
from ranvier.sims.lib.measure import mean
from ranvier.sims.lib.plots import TRANSIENT, plot
from ranvier.sims.lib.stimuli import biased, piecewise, pwl

_SHARE = 0.85  # of vref, which is about 90% of the range
# Of vref. The codes must agree exactly, which two simulations need not where a sample lies on a transition.
_HEIGHT = 0.671
_STEP = 0.2e-6  # s in which an input leaves the level that the coupling capacitors hold


class Sine(Recording):
    conversions: int = Field(47, ge=16, description="In one period of the sine. An even number repeats its errors")


@bench(
    {
        "enob": Metric("bits", "Parked for field potentials, over the whole range, with the amplifiers' noise"),
        "thd": Metric("", "Of the codes for a sine, to the fifth harmonic"),
    },
    params=Sine,
    check=check_channel,
    mismatch=None,
)
def mux_sine(dut: Dut, p: Sine) -> dict[str, float]:
    """In co-simulation. The sine starts at the phase that leaves the filter's slow pole at rest."""
    frequency, levels, skipped = 1 / (p.conversions * p.slot), 2**dut.params.converter.bits, 2
    small = periodic(dut, p, "field")
    gain, flat = np.abs(small.gain({f"Vin{p.channel}": 1}, [frequency, frequency / 50]))
    times = np.append(_STEP, np.arange(clock_period(dut, p), (p.conversions + skipped + 1) * p.slot, p.slot / 4))
    volts = _SHARE * p.vref / gain * np.sin(2 * np.pi * frequency * times + math.acos(min(gain / flat, 1)))
    signals, count = {p.channel: pwl([0, *times], [0, *volts])}, p.conversions + skipped
    codes, times = _in_two_parts(dut, p, "sine", "field", signals, count)[skipped:], p.slot * np.arange(p.conversions)
    if not 0 < codes.min() < codes.max() < levels - 1:
        raise dut.failure(f"a sine within the range gives codes from {codes.min()} to {codes.max()}")
    found = purity(times, codes, frequency)
    if (share := found.amplitude / (_SHARE * levels / 2)) < 0.9:  # a lost signal has a small error too
        raise dut.failure(f"the codes hold {share:.0%} of the sine. Look for an amplifier that clips or is too slow")
    with plot(dut, "codes", f"{frequency / 1e3:.3g} kHz from the electrodes, with the logic in Verilog") as (axis,):
        axis.plot(1e6 * times, codes, **TRANSIENT | {"label": "co-simulated"})
        axis.set(xlabel="time (µs)", ylabel="code")
    noise = small.noise(10).rms * found.amplitude / (_SHARE * p.vref)
    rest = max(found.rest, 1 / math.sqrt(12))  # so few codes may round better than a converter can
    return {"enob": math.log2(levels / math.sqrt(12) / math.hypot(rest, noise)), "thd": found.thd}


@bench(
    {
        "power": Metric("W", "Parked for spikes: from the supply and the reference, with all transistors"),
        "scan_power": Metric("W", "From the supplies, over the two slots of a scan in which the gain changes"),
        "cosimulation_error": Metric("LSB", "Of the co-simulation against all transistors, for a scan's first codes"),
    },
    params=Recording,
    check=check_channel,
    mismatch=None,
)
def mux_transistors(dut: Dut, p: Recording) -> dict[str, float]:
    """Steps of alternate signs on the electrodes, which fill most of the range."""
    sizes, count, p = dut.params, 3, p.model_copy(update={"channel": 1})
    fixed = sizes.preamplifier.gain * sizes.amplifier.driver.gain
    gains = {
        k: fixed * (sizes.amplifier.high_gain if k == 1 else sizes.amplifier.low_gain) for k in range(sizes.channels)
    }
    steps = {k: pwl([0, _STEP], [0, (-1) ** k * _HEIGHT * p.vref / gain]) for k, gain in gains.items()}

    def power(waves: Waves, slots: int) -> float:
        watts = dut.conditions.supply * waves.i("vdd_dut") + p.vref * waves.i("vref")
        return mean(waves.sweep, watts, waves.sweep[-1] - slots * p.slot)

    codes, scanned = _with_transistors(dut, p, "scan", "scan", steps, count)
    if not codes[1] < 2 ** (sizes.converter.bits - 1) < codes[2]:
        raise dut.failure(f"the codes {codes[1]} and {codes[2]} do not have the signs of their channels' steps")
    mixed = _cosimulated(dut, p, "mixed", "scan", circuit(dut, p, steps), count)
    return {
        "power": power(_with_transistors(dut, p, "parked", "spike", steps, 1)[1], 1),
        "scan_power": power(scanned, count - 1),
        "cosimulation_error": np.abs(codes - mixed).max(),
    }


@bench(LOGIC, corners=False)
def mux_logic(dut: Dut) -> dict[str, float]:
    return check_logic(dut, mux_sar(dut.params))


def _with_transistors(
    dut: Dut, p: Recording, name: str, mode: Mode, signals: Mapping[int, str], count: int
) -> tuple[Vector, Waves]:
    """The first codes after a reset, and the supplies' currents."""
    cards = f"{circuit(dut, p, signals)}\n{as_sources(controls(dut, p, mode, count), dut.conditions.supply)}"
    bits, step = dut.params.converter.bits, clock_period(dut, p) / 4
    return read_codes(dut, None, name, cards, bits, _reads(dut, p, count), step, ("vdd_dut", "vref"))


def _cosimulated(dut: Dut, p: Recording, name: str, mode: Mode, cards: str, count: int) -> Vector:
    """The same codes. Verilog needs none of the short steps that take a flip-flop through an edge of its clock."""
    supply, period = dut.conditions.supply, clock_period(dut, p)
    inputs = {net: edges for net, edges in controls(dut, p, mode, count).items() if net != "clk"}
    cards = "\n".join([cards, square_clock(supply, period), as_sources(inputs, supply)])
    bits = dut.params.converter.bits
    return read_codes(dut, mux_sar(dut.params), name, cards, bits, _reads(dut, p, count), period / 4, ())[0]


def _in_two_parts(dut: Dut, p: Recording, name: str, mode: Mode, signals: Mapping[int, str], count: int) -> Vector:
    """The same again, but only the converter follows its own decisions, which take nine in ten of the time steps.

    They do not reach the amplifier: the switches are open, and the top plates return to their sample as they close.
    """
    if not dut.short_cuts:
        return _cosimulated(dut, p, name, mode, circuit(dut, p, signals), count)
    converter = isolate(dut, mux_sar(dut.params), "converter")
    changes = (p.slot * np.arange(1, count)[:, None] + clock_period(dut, p) * np.array([1 / 8, 3 / 8])).ravel()
    inputs = zip(("drivenp", "drivenn"), held(dut, p, f"{name}_held", mode, signals, count), strict=True)
    cards = [biased(converter, p), f"Vref vref 0 {p.vref}"]
    cards += [piecewise(net, changes, np.repeat(volts, 2)[1:-1]) for net, volts in inputs]
    return _cosimulated(converter, p, name, mode, "\n".join(cards), count)


def _reads(dut: Dut, p: Recording, count: int) -> Vector:
    return np.arange(1, count + 1) * p.slot + clock_period(dut, p) / 4
