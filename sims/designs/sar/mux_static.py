"""The multiplexed channel with its clock stopped, which is quick enough for every Monte Carlo sample."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np
from pydantic import Field

from ranvier.cells.designs.sar.multiplexed import mux_sar
from ranvier.cells.designs.sar.programmable import CONTROLS
from ranvier.flow.dut import Dut
from ranvier.flow.mixed import isolate
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Time, Voltage
from ranvier.sims.designs.sar.mux_drive import Recording, check_channel, circuit, clock_period
from ranvier.sims.designs.sar.programmable import MODES
from ranvier.sims.lib.stimuli import pwl
from ranvier.sims.lib.supply import PowerUp, ramped, rejection_db, start_up_time

_OUTPUT = "drivenp", "drivenn"
_STEP = 10e-6  # V
_POINTS = 100  # at least, in a start-up


class Ramped(Recording, PowerUp):
    warm_up: Time = Field(2000, gt=0, description="The longest that is simulated after the ramp")
    settled: Voltage = Field(50e-3, gt=0, description="How near an output must come to its operating point")


@bench(
    {
        "start_up_time": Metric(
            "s", "After a supply ramp, until every amplifier's outputs are near their operating point"
        )
    },
    params=Ramped,
    check=check_channel,
    mismatch=None,
)
def mux_start_up(dut: Dut, p: Ramped) -> dict[str, float]:
    """Parked for spikes, so that the tuned resistors restore the filter. The electrodes' offsets come with the supply.

    The converter is left out: its reset gives it its state at once.
    """
    channels, stop = range(dut.params.channels), p.supply_rise + p.warm_up
    outputs = [*(f"pre{k}" for k in channels), "xdut.amplifier.middle", "driven"]
    chip, nodes = amplifiers(dut, channels), [f"{net}{side}" for net in outputs for side in "pn"]
    cards, save = stopped(chip, p, "spike"), [f"v({node})" for node in nodes]
    (op,) = chip.simulate("settled", cards, "op", save=save, accuracy="switching", hold=stop)
    sources = ["Vdd_dut", "Vref", "Ibias_dut", *(f"Vin{k}{side}_offset" for k in channels for side in "pn")]
    rising, analysis = ramped(cards, sources, p.supply_rise), f"tran {stop / _POINTS:.9g} {stop:.9g}"
    (waves,) = chip.simulate("ramp", rising, analysis, save=save, accuracy="switching", hold=stop)
    return {"start_up_time": start_up_time(waves, {node: op.v(node)[0] for node in nodes}, p)}


@bench(
    {"psrr_db": Metric("dB", "From `vdd` to the electrodes: the least in the noise's band, in both parked modes")},
    params=Recording,
    check=check_channel,
)
def mux_supply(dut: Dut, p: Recording) -> dict[str, float]:
    """Of the chosen channel, as far as the converter's inputs."""
    chip, sweep = amplifiers(dut, [p.channel]), f"ac dec 3 {p.noise_from:.9g} {p.noise_to:.9g}"
    rippled = f"alter vin{p.channel} ac = 0\nalter vdd_dut ac = 1\n{sweep}"

    def rejection(mode: str) -> float:
        sweeps = chip.simulate(mode, stopped(chip, p, mode, "0 ac 1"), sweep, rippled, accuracy="floating")
        return float(rejection_db(*(ac.v(*_OUTPUT) for ac in sweeps)).min())

    return {"psrr_db": min(map(rejection, ("spike", "field")))}


@bench(
    {
        "scan_offset": Metric("", "Of the channel for spikes in a scan, in size and as a share of vref"),
        "scan_offset_sigma": Metric("", "Of the channel for spikes in a scan, as a share of vref", "sigma"),
    },
    params=Recording,
    check=check_channel,
)
def mux_offsets(dut: Dut, p: Recording) -> dict[str, float]:
    """The amplifier blocks what the preamplifiers' offsets share. This is the rest, times the capacitors' ratios."""
    channels, sizes = range(dut.params.channels), dut.params.amplifier
    chip = isolate(dut, mux_sar(dut.params), "n_bias", "p_bias", *(f"preamplifier{k}" for k in channels))
    (op,) = chip.simulate("offsets", circuit(chip, p), "op", accuracy="floating")
    offsets = np.array([op.v(f"pre{k}p", f"pre{k}n")[0] for k in channels])
    outputs = offsets * np.where(np.arange(len(offsets)) == p.channel, sizes.high_gain, sizes.low_gain)
    share = sizes.driver.gain * (outputs[p.channel] - outputs.mean()) / p.vref
    return {"scan_offset": abs(share), "scan_offset_sigma": share}


def parked_changes(dut: Dut, p: Recording) -> dict[str, Vector]:
    """The decibels that each Monte Carlo sample adds to the parked gains."""

    def peak(chip: Dut, mode: str) -> float:
        (ac,) = chip.simulate(mode, stopped(chip, p, mode, "0 ac 1"), "ac dec 10 10 100k", accuracy="floating")
        return float(np.abs(ac.v(*_OUTPUT)).max())

    return _changes(dut, p, lambda chip: {f"{mode}_gain_db": peak(chip, mode) for mode in ("spike", "field")})


def scan_changes(dut: Dut, p: Recording) -> dict[str, Vector]:
    """The same for a scan's gains. The amplifier has a slot to follow a step, less the clock that clears it."""
    period = clock_period(dut, p)
    step, analysis = pwl([0, period / 10], [0, _STEP]), f"tran {period / 4:.12g} {p.slot - period:.12g}"

    def moved(chip: Dut, mode: str) -> float:
        (waves,) = chip.simulate(mode, stopped(chip, p, mode, step), analysis, accuracy="floating")
        return float(np.ptp(waves.v(*_OUTPUT)[[0, -1]]))

    modes = {"scan_spike_gain_db": "wide", "scan_field_gain_db": "wide_low"}
    return _changes(dut, p, lambda chip: {name: moved(chip, mode) for name, mode in modes.items()})


def _changes(dut: Dut, p: Recording, measure: Callable[[Dut], Mapping[str, float]]) -> dict[str, Vector]:
    samples, part = dut.samples, amplifiers(dut, [p.channel])
    assert samples
    usual = measure(replace(part, samples=None))
    each = (replace(samples, numbers=range(n, n + 1), linear=False) for n in samples.numbers)
    chips = [measure(replace(part, samples=sample)) for sample in each]
    return {name: 20 * np.log10([chip[name] / value for chip in chips]) for name, value in usual.items()}


def amplifiers(dut: Dut, channels: Iterable[int]) -> Dut:
    """All that lies between these channels' electrodes and the converter."""
    preamplifiers = (f"preamplifier{k}" for k in channels)
    return isolate(dut, mux_sar(dut.params), "n_bias", "p_bias", "multiplexer", "amplifier", *preamplifiers)


def stopped(chip: Dut, p: Recording, mode: str, signal: str = "0") -> str:
    """The cards for `amplifiers` in one of the amplifier's modes, with this signal on the chosen channel."""
    channels, high = range(chip.params.channels), [*MODES[mode].split(), f"select{p.channel}"]
    controls = [*CONTROLS.split(), *(f"select{k}" for k in channels)]
    cards = [f"V{net} {net} {'vdd_dut' if net in high else 0} 0" for net in controls]
    absent = (f"pre{k}{side}" for k in channels for side in "pn" if f"in{k}{side}" not in chip.netlist.ports)
    return "\n".join([circuit(chip, p, {p.channel: signal}), *cards, *(f"V{net} {net} vref 0" for net in absent)])
