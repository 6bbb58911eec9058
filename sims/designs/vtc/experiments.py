"""The voltage-to-time front end at work: spikes through the uplink, and a signal under stimulation artefacts."""

import numpy as np
from pydantic import Field

from ranvier.cells.designs.vtc.front_end import CHANNELS
from ranvier.flow.dut import Dut
from ranvier.flow.errors import ParameterError
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Frequency, Time, Voltage
from ranvier.sims.designs.vtc.drive import SETTLING, Sampling
from ranvier.sims.designs.vtc.reception import Reception, received
from ranvier.sims.lib.edges import samples_to_recover
from ranvier.sims.lib.plots import IDEAL, TRANSIENT, plot
from ranvier.sims.lib.stimuli import pwl

_SENT, _HEARD = IDEAL | {"label": "at the electrodes"}, TRANSIENT | {"label": "decoded at the receiver"}
_EDGE = 1e-6  # s, of an artefact
_CALIBRATING = 4  # samples before the first artefact


class Spikes(Sampling):
    spike: Voltage = Field(1e-3, gt=0, description="The first spike's trough. Each later one has 0.6 of the last")
    spike_width: Time = Field(0.1e-3, gt=0, description="From a trough to the crest after it")
    spike_interval: Time = Field(0.6e-3, gt=0)
    spike_delay: Time = Field(40e-6, ge=0, description="From one channel to the next")
    spikes: int = Field(2, ge=1)


@bench(
    {"spike_error": Metric("V", "The worst channel's rms, between the input and what is decoded. Without noise")},
    params=Spikes,
    mismatch=None,
)
def vtc_spikes(dut: Dut, p: Spikes) -> dict[str, float]:
    """A made-up train of biphasic spikes travels along the four channels. Each channel's gain and offset are fitted."""

    def train(times: Vector) -> Vector:
        numbers = np.arange(p.spikes)
        x = 2 * (times[..., None] - (SETTLING - 1) / p.rate - (numbers + 0.4) * p.spike_interval) / p.spike_width
        return np.asarray(p.spike * (x * np.exp((1 - x * x) / 2)) @ 0.6**numbers)

    samples = round(p.spikes * p.spike_interval * p.rate)
    times = np.arange(0, (samples + SETTLING) / p.rate, p.spike_width / 8)
    sent = [train(times - k * p.spike_delay) for k in range(CHANNELS)]
    heard, errors = received(dut, p, "spikes", [pwl(times, volts) for volts in sent], samples), []
    with plot(dut, "spikes", "A spike train, recovered through the uplink", 2, 2) as axes:
        for k, axis in enumerate(axes):
            wanted = heard.windowed(times, sent[k], k)
            volts = _in_volts(dut, heard, k, wanted, slice(None))
            errors.append(np.std(volts - wanted, ddof=2))
            axis.plot(1e3 * times, 1e3 * sent[k], **_SENT)
            axis.plot(1e3 * heard.middles[:, k], 1e3 * volts, **_HEARD)
            axis.set(xlabel="time (ms)", ylabel="mV", title=f"channel {k}")
    return {"spike_error": max(errors)}


class Artefacts(Sampling):
    artefact: Voltage = Field(1.2, description="On each channel's positive electrode")
    artefact_width: Time = Field(266e-6, gt=2 * _EDGE)
    artefact_rate: Frequency = Field(130, gt=0)
    artefacts: int = Field(1, ge=1, description="The run ends a few samples after the last")
    tone: Frequency = Field(100, gt=0, description="A sine of the full scale, under them")
    recovered: Voltage = Field(13e-6, gt=0, description="The error of a good sample: a step of 9.6 bits")


def _check_artefacts(cell: object, p: Artefacts) -> list[str]:
    if p.artefact_width + 2 * _CALIBRATING / p.rate > 1 / p.artefact_rate:
        raise ParameterError("artefact_rate", f"leaves under {2 * _CALIBRATING} samples between artefacts. Lower it.")
    return []


@bench(
    {
        "recovery": Metric("samples", "Of the samples whose windows open after an artefact, the most that are wrong"),
        "electrode_residue": Metric("V", "What the artefacts leave on the electrodes, which is not counted as wrong"),
    },
    params=Artefacts,
    check=_check_artefacts,
    mismatch=None,
)
def vtc_artefacts(dut: Dut, p: Artefacts) -> dict[str, float]:
    """Gain and offset come from the samples before the first. The four channels meet each at another phase."""
    starts = (_CALIBRATING + SETTLING) / p.rate + np.arange(p.artefacts) / p.artefact_rate
    samples = round((starts[-1] + p.artefact_width) * p.rate) - (SETTLING - 1) + _CALIBRATING
    corners = (starts[:, None] + [0, _EDGE, p.artefact_width - _EDGE, p.artefact_width]).ravel()
    pulses = pwl([0, *corners], p.artefact * np.array([0, *[0, 1, 1, 0] * p.artefacts]))
    tone = f"sin(0 {p.full_scale:.9g} {p.tone:.9g})"
    heard = received(dut, p, "artefacts", [tone] * CHANNELS, samples, artefact=pulses)
    times, lost = np.arange(0, (samples + SETTLING) / p.rate, p.clock), 0
    sent = p.full_scale * np.sin(2 * np.pi * p.tone * times)
    with plot(dut, "artefacts", f"A sine of {p.tone:g} Hz under artefacts of {p.artefact:g} V", 2) as (axis, errors):
        axis.plot(1e3 * times, 1e3 * sent, **_SENT)
        for k in range(CHANNELS):
            wanted = heard.windowed(times, sent - heard.on_electrodes(k, times), k)
            volts = _in_volts(dut, heard, k, wanted, slice(_CALIBRATING))
            axis.plot(1e3 * heard.middles[:, k], 1e3 * volts, "o", markersize=3.5, label=f"channel {k}")
            errors.plot(1e3 * heard.middles[:, k], 1e6 * (volts - wanted), "o", markersize=3.5)
            for start, until in zip(starts, [*starts[1:], np.inf], strict=True):
                ahead = heard.starts[:, k] + heard.window < until
                after = heard.starts[ahead, k], (volts - wanted)[ahead], start + p.artefact_width
                lost = max(lost, samples_to_recover(*after, p.recovered))
        for start in starts:
            for each in (axis, errors):
                each.axvspan(1e3 * start, 1e3 * (start + p.artefact_width), color="0.85", label="artefact")
        axis.set(ylabel="decoded (mV)")
        errors.set(xlabel="time (ms)", ylabel="error against the pins (µV)", ylim=4e6 * p.recovered * np.array([-1, 1]))
    return {"recovery": lost, "electrode_residue": abs(heard.on_electrodes(0, times)[-1])}


def _in_volts(dut: Dut, heard: Reception, channel: int, wanted: Vector, fitted: slice) -> Vector:
    gain, offset = np.polyfit(wanted[fitted], heard.delays[fitted, channel], 1)
    if gain < 1e-6:  # 1 ps/µV
        raise dut.failure(f"the impulses of channel {channel} do not follow its input")
    return np.asarray((heard.delays[:, channel] - offset) / gain)
