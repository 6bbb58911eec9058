"""The multiplexed channel for small signals, with its clocks running."""

import math
from dataclasses import replace

import numpy as np

from ranvier.flow.dut import Dut
from ranvier.flow.periodic import Response
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.sims.designs.sar.mux_drive import Recording, check_channel, periodic
from ranvier.sims.designs.sar.mux_static import parked_changes, scan_changes
from ranvier.sims.designs.sar.programmable import BANDS, bands
from ranvier.sims.lib.plots import plot
from ranvier.sims.lib.sampled import Costs, input_noise


def _parked_chips(dut: Dut, p: Recording) -> dict[str, Vector]:
    """Mismatch moves each gain as it moves that of the amplifiers in continuous time."""
    usual, changes = mux_parked.run(replace(dut, samples=None, explaining=False), p), parked_changes(dut, p)
    return {name: usual[name] + decibels for name, decibels in changes.items()}


def _scanning_chips(dut: Dut, p: Recording) -> dict[str, Vector]:
    """Likewise, from their response to a step."""
    usual, changes = mux_scanning.run(replace(dut, samples=None, explaining=False), p), scan_changes(dut, p)
    return {name: usual[name] + decibels for name, decibels in changes.items()}


@bench(
    BANDS | {"input_noise": Metric("V", "For spikes: the samples' rms in the band over the peak gain, with rounding")},
    params=Recording,
    check=check_channel,
    mismatch=_parked_chips,
)
def mux_parked(dut: Dut, p: Recording) -> dict[str, float]:
    hertz, drive = np.geomspace(1, 0.5 / p.slot, 150), {f"Vin{p.channel}": 1}
    spike, field = periodic(dut, p, "spike"), periodic(dut, p, "field")
    gains = {"spike": spike.gain(drive, hertz), "field": field.gain(drive, hertz)}
    found, peak = bands(dut, hertz, gains), hertz[np.abs(gains["spike"]).argmax()]
    gain, band = 10 ** (found["spike_gain_db"] / 20), p.band(1 / p.slot)
    noise = input_noise(dut, spike.noise(*band), gain, Costs.of(dut, spike, drive, peak, band))
    return found | {"input_noise": math.hypot(noise, _rounding(dut, p, 1 / p.slot) / gain)}


@bench(
    {
        "scan_spike_gain_db": Metric("dB", "At 1 kHz, in a scan"),
        "scan_field_gain_db": Metric("dB", "While scanning: the mean of the field-potential channels"),
        "crosstalk": Metric(
            "", "From any input to another's samples in the noise's band, over the lower of their gains"
        ),
        "scan_noise": Metric("V", "As input_noise, of the channel for spikes in a scan"),
    },
    params=Recording,
    check=check_channel,
    mismatch=_scanning_chips,
)
def mux_scanning(dut: Dut, p: Recording) -> dict[str, float]:
    channels = np.arange(dut.params.channels)
    rate = 1 / (len(channels) * p.slot)
    hertz = np.append(np.sort([*np.geomspace(10, rate / 2, 25), *p.band(rate)]), 1e3)
    response = periodic(dut, p, "scan")
    paths = _paths(response, len(channels), hertz)
    own = paths.diagonal(axis1=1, axis2=2)
    if own.min() < 1e-2:
        raise dut.failure(f"the samples of channel {own.min(axis=0).argmin()} do not follow its input")
    leaks = paths * (1 - np.eye(len(channels))) / np.minimum(own[:, :, None], own[:, None, :])
    if dut.explaining:
        with plot(dut, "crosstalk", "Crosstalk in a scan, from the worst other channel") as (axis,):
            for k in channels:
                axis.loglog(hertz[:-1], 100 * leaks[:-1, :, k].max(axis=1), label=f"onto channel {k}")
            axis.set(xlabel="frequency (Hz)", ylabel="%")
    spike, fields = own[-1, p.channel], np.delete(own[-1], p.channel)
    noise = response.noise(*p.band(rate), read=p.channel).rms
    return {
        "scan_spike_gain_db": 20 * math.log10(spike),
        "scan_field_gain_db": 20 * math.log10(fields.mean()),
        "crosstalk": leaks[(hertz >= p.noise_from) & (hertz <= p.noise_to)].max(),
        "scan_noise": math.hypot(noise, _rounding(dut, p, rate)) / spike,
    }


def _paths(response: Response, channels: int, hertz: Vector) -> Vector:
    """The size of the gain at [frequency, input, slot]."""
    return np.stack([np.abs(response.gains({f"Vin{k}": 1}, hertz)) for k in range(channels)], axis=1)


def _rounding(dut: Dut, p: Recording, rate: float) -> float:
    """The band's share of the quantisation noise, for a range of ± vref. The true range is a little smaller."""
    low, high = p.band(rate)
    return float(2 * p.vref / 2**dut.params.converter.bits * math.sqrt((high - low) / (rate / 2) / 12))
