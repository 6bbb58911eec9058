"""The multiplexed channel for large signals, from its electrodes to its codes, and its logic."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from ranvier.cells.designs.sar.multiplexed import mux_sar
from ranvier.flow.dut import Dut
from ranvier.flow.mixed import isolate
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.sims.designs.sar.converter import read_codes, residues, square_clock
from ranvier.sims.designs.sar.measured import Converter
from ranvier.sims.designs.sar.mux_drive import (
    PLATES,
    Mode,
    Recording,
    check_channel,
    circuit,
    clock_period,
    controls,
    held,
    levels,
    periodic,
)
from ranvier.sims.designs.sar.mux_static import amplifiers, stopped
from ranvier.sims.designs.sar.search import disagreement
from ranvier.sims.lib.digital_inputs import as_sources
from ranvier.sims.lib.linearity import Purity, purity
from ranvier.sims.lib.logic import LOGIC, check_logic
from ranvier.sims.lib.measure import mean
from ranvier.sims.lib.plots import TRANSIENT, plot
from ranvier.sims.lib.stimuli import biased, piecewise, pwl

_SHARE = 0.85  # of vref, which is about 90% of the range
_HEIGHT = 2 / 3  # of vref
_STEP = 0.2e-6  # s in which an input leaves the level that the coupling capacitors hold
_SLOTS = 2  # of a scan: one at each gain
_INPUTS = "drivenp", "drivenn"
_SOURCE = 1e3  # Ω behind the converter by itself, whose noise is kT/C behind any


class Sine(Recording):
    conversions: int = Field(47, ge=16, description="In one period of the sine. An even number repeats its errors")


@dataclass(frozen=True)
class Conversions:
    """The first after a reset. `common_mode` is that of the samples, and `power` is from the supply and `vref`."""

    codes: Vector
    residues: Vector
    common_mode: float
    power: float

    def error(self, other: "Conversions", lsb: float) -> int:
        return disagreement((self.codes, other.codes), (self.residues, other.residues), lsb)


def _chips(dut: Dut, p: Sine) -> dict[str, Vector]:
    """Each chip's converter takes the place of the usual one. The amplifiers keep their distortion and noise."""
    found, _, usual = _sine(replace(dut, samples=None, explaining=False), p)
    beyond = found.rest**2 - usual.search().sine().rest ** 2
    searches = replace(usual, dut=isolate(dut, usual.design, "converter")).searches()
    each = (replace(found, rest=math.sqrt(beyond + search.sine().rest ** 2)) for search in searches)
    return {"enob": np.array([chip.enob(2**usual.bits) for chip in each])}


@bench(
    {
        "enob": Metric("bits", "Parked for field potentials, over the whole range, with all noise"),
        "enob_uncertainty": Metric("bits", "Its standard error, from the number of codes"),
        "thd": Metric("", "Of the codes for a sine, to the fifth harmonic"),
    },
    params=Sine,
    check=check_channel,
    mismatch=_chips,
)
def mux_sine(dut: Dut, p: Sine) -> dict[str, float]:
    found, doubt, converter = _sine(dut, p)
    return {"enob": found.enob(2**converter.bits), "enob_uncertainty": doubt, "thd": found.thd}


def _sine(dut: Dut, p: Sine) -> tuple[Purity, float, Converter]:
    """In co-simulation. The sine starts at the phase that leaves the filter's slow pole at rest."""
    frequency, bits, skipped = 1 / (p.conversions * p.slot), dut.params.converter.bits, 2
    small = periodic(dut, p, "field")
    gain, flat = np.abs(small.gain({f"Vin{p.channel}": 1}, [frequency, frequency / 50]))
    times = np.append(_STEP, np.arange(clock_period(dut, p), (p.conversions + skipped + 1) * p.slot, p.slot / 4))
    volts = _SHARE * p.vref / gain * np.sin(2 * np.pi * frequency * times + math.acos(min(gain / flat, 1)))
    signals, count = {p.channel: pwl([0, *times], [0, *volts])}, p.conversions + skipped
    run = (in_two_parts if dut.short_cuts else whole)(dut, p, "sine", "field", signals, count)
    codes, times = run.codes[skipped:], p.slot * np.arange(p.conversions)
    if not 0 < codes.min() < codes.max() < 2**bits - 1:
        raise dut.failure(f"a sine within the range gives codes from {codes.min()} to {codes.max()}")
    share = purity(times, codes, frequency).amplitude / (_SHARE * 2 ** (bits - 1))
    if share < 0.9:  # a lost signal has a small error too
        raise dut.failure(f"the codes hold {share:.0%} of the sine. Look for an amplifier that clips or is too slow")
    if dut.explaining:
        with plot(dut, "codes", f"{frequency / 1e3:.3g} kHz from the electrodes, with the logic in Verilog") as (axis,):
            axis.plot(1e6 * times, codes, **TRANSIENT | {"label": "co-simulated"})
            axis.set(xlabel="time (µs)", ylabel="code")
    design, idle = mux_sar(dut.params), levels(dut, p, "field")
    setting = bits, clock_period(dut, p), p.vref, run.common_mode, _SOURCE, _INPUTS, "converter.", idle
    converter = Converter(isolate(dut, design, "converter"), design, *setting)
    noise = small.noise(10).rms
    return *converter.search().of_transient(times, codes, run.residues[skipped:], frequency, noise), converter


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
    """The amplifiers first, and then the converter. Parked, the converter is taken to draw as much as in a scan."""
    p, steps = _steps(dut, p)
    if dut.short_cuts:
        (plates, amplifying), chip = held(dut, p, "scan_held", "scan", steps, _SLOTS), amplifiers(dut, steps)
        scanned = _converted(dut, p, "scan", "scan", plates, True)
        mixed = _converted(dut, p, "mixed", "scan", plates, False)
        (op,) = chip.simulate("parked", stopped(chip, p, "spike"), "op", accuracy="floating")
        power, scan_power = (scanned.power + own for own in (dut.conditions.supply * op.i("vdd_dut")[0], amplifying))
    else:
        scanned = whole(dut, p, "scan", "scan", steps, _SLOTS, True)
        mixed = whole(dut, p, "mixed", "scan", steps, _SLOTS)
        power, scan_power = whole(dut, p, "parked", "spike", steps, 1, True).power, scanned.power
    if not scanned.codes[1] < 2 ** (dut.params.converter.bits - 1) < scanned.codes[0]:
        raise dut.failure(f"the codes {scanned.codes.tolist()} do not have the signs of their channels' steps")
    return {"power": power, "scan_power": scan_power, "cosimulation_error": scanned.error(mixed, _lsb(dut, p))}


@bench(
    {
        "whole_chip_error": Metric("LSB", "Of the amplifiers and the converter apart, against the whole chip"),
        "power_error": Metric("", "Likewise, of `scan_power`"),
    },
    params=Recording,
    check=check_channel,
    mismatch=None,
)
def mux_whole(dut: Dut, p: Recording) -> dict[str, float]:
    """The scan of `mux_transistors` again, with all transistors together, so that the real logic times the switches."""
    p, steps = _steps(dut, p)
    parted = in_two_parts(dut, p, "scan", "scan", steps, _SLOTS, True)
    together = whole(dut, p, "whole", "scan", steps, _SLOTS, True)
    return {
        "whole_chip_error": together.error(parted, _lsb(dut, p)),
        "power_error": abs(parted.power / together.power - 1),
    }


@bench(LOGIC, corners=False)
def mux_logic(dut: Dut) -> dict[str, float]:
    return check_logic(dut, mux_sar(dut.params))


def _steps(dut: Dut, p: Recording) -> tuple[Recording, dict[int, str]]:
    """Of alternate signs on the electrodes, which fill most of the range. The second channel has the high gain."""
    sizes = dut.params.amplifier
    height = _HEIGHT * p.vref / (dut.params.preamplifier.gain * sizes.driver.gain)
    gains = (sizes.high_gain if k == 1 else sizes.low_gain for k in range(dut.params.channels))
    steps = {k: pwl([0, _STEP], [0, (-1) ** k * height / gain]) for k, gain in enumerate(gains)}
    return p.model_copy(update={"channel": 1}), steps


def _lsb(dut: Dut, p: Recording) -> float:
    """The true one is a little smaller."""
    return float(2 * p.vref / 2**dut.params.converter.bits)


def whole(
    dut: Dut, p: Recording, name: str, mode: Mode, signals: Mapping[int, str], count: int, transistors: bool = False
) -> Conversions:
    """From the electrodes. The logic is in Verilog, or else `transistors`."""
    return _run(dut, p, name, mode, circuit(dut, p, signals), count, transistors)


def in_two_parts(
    dut: Dut, p: Recording, name: str, mode: Mode, signals: Mapping[int, str], count: int, transistors: bool = False
) -> Conversions:
    """The same, but only the converter follows its own decisions, which take nine in ten of the time steps.

    They do not reach the amplifier: the switches are open, and the top plates return to their sample as they close.
    """
    plates, power = held(dut, p, f"{name}_held", mode, signals, count)
    run = _converted(dut, p, name, mode, plates, transistors)
    return replace(run, power=run.power + power)


def _converted(dut: Dut, p: Recording, name: str, mode: Mode, plates: list[Vector], transistors: bool) -> Conversions:
    """By the converter alone, of what the amplifiers have left on its plates."""
    converter, count = isolate(dut, mux_sar(dut.params), "converter"), len(plates[0])
    changes = (p.slot * np.arange(1, count)[:, None] + clock_period(dut, p) * np.array([1 / 8, 3 / 8])).ravel()
    cards = [biased(converter, p), f"Vref vref 0 {p.vref}"]
    cards += [piecewise(net, changes, np.repeat(volts, 2)[1:-1]) for net, volts in zip(_INPUTS, plates, strict=True)]
    return _run(converter, p, name, mode, "\n".join(cards), count, transistors, p.slot)


def _run(
    dut: Dut, p: Recording, name: str, mode: Mode, cards: str, count: int, transistors: bool, hold: float | None = None
) -> Conversions:
    supply, period, inputs = dut.conditions.supply, clock_period(dut, p), controls(dut, p, mode, count)
    if not transistors:  # Verilog needs none of the short steps that take a flip-flop through an edge of its clock
        del inputs["clk"]
        cards += f"\n{square_clock(supply, period)}"
    cards += f"\n{as_sources(inputs, supply)}"
    design, reads = None if transistors else mux_sar(dut.params), np.arange(1, count + 1) * p.slot + period / 4
    bits = dut.params.converter.bits
    codes, waves = read_codes(dut, design, name, cards, bits, reads, period / 4, ("vdd_dut", "vref"), PLATES, hold)
    sampled = [np.interp(p.slot * np.arange(count) + 2.5 * period, waves.sweep, waves.v(plate)) for plate in PLATES]
    watts = supply * waves.i("vdd_dut") + p.vref * waves.i("vref")
    left = residues(waves, PLATES, count, p.slot, period)
    return Conversions(codes, left, float(np.mean(sampled)), mean(waves.sweep, watts, period / 4))
