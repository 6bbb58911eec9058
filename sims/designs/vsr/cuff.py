"""The processor on a user's own nerve: one that the spec describes, or one that was recorded."""

from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.errors import InputError, ParameterError
from ranvier.flow.sim import Metric, bench
from ranvier.flow.units import Frequency, Time, show
from ranvier.sims.designs.vsr.drive import channels_of
from ranvier.sims.designs.vsr.model import measured_array, model_error
from ranvier.sims.designs.vsr.spectrum import Spectra, draw, interleaved, spectrum
from ranvier.sims.lib.nerve import Nerve, Stimulus
from ranvier.sims.lib.nerve_recording import Recording, read_recording
from ranvier.sims.lib.plots import MODEL, TRANSIENT, plot

_LONGEST = 0.1  # s; a spectrum of more takes minutes


def _metrics(source: str) -> dict[str, Metric]:
    return {
        f"{source}_velocity": Metric("m/s", "The filtered spectrum's highest peak; negative from the last channel"),
        f"{source}_output": Metric("V", "Peak to peak in the transient at the peak's velocity, before the buffer"),
        f"{source}_model_error": Metric("", "Of the weights and delays that give the spectrum, against that transient"),
    }


class Analysis(Spectra):
    span: Time = Field(600e-6, gt=0, description="Of the transient, around the largest filtered output")


class Described(Nerve, Analysis):
    pass


def _check_nerve(cell: Any, p: Described) -> list[str]:
    if (duration := p.duration(getattr(cell, "channels", 2))) > _LONGEST:
        raise ParameterError("fibres", f"take {show(duration, 's')} to cross. Keep to {show(_LONGEST, 's')}.")
    return []


@bench(_metrics("nerve"), params=Described, check=_check_nerve, mismatch=None)
def vsr_nerve(dut: Dut, p: Described) -> dict[str, float]:
    """Any fibres in either direction, on dipoles or tripoles, with noise and interference."""
    channels = channels_of(dut)
    return _analyse(dut, p, "nerve", p.stimulus(channels), p.duration(channels))


class Recorded(Analysis):
    recording: Path = Field(description="CSV, .npy or .npz, relative to the spec")
    columns: list[str] = Field([], description="The channels in order, by name or by number from 1. Default: all")
    sample_rate: Frequency | None = Field(None, gt=0, description="For a file without times")
    preamplifier: float = Field(1, description="Multiplies every value")
    start: Time = Field(0, ge=0, description="Of the part to use, from the first sample")
    duration: Time = Field(20e-3, gt=0, le=_LONGEST)

    def read(self, channels: int) -> Recording:
        """The chosen part, in volts at the chip's inputs."""
        try:
            whole = read_recording(self.recording, channels, sample_rate=self.sample_rate, columns=self.columns)
        except InputError as error:
            raise ParameterError("recording", str(error)) from None
        length, warnings = show(whole.times[-1], "s"), whole.warnings
        inside = (whole.times >= self.start) & (whole.times <= self.start + self.duration)
        if inside.sum() < 4:
            problem = f"leaves under 4 samples of a recording of {length}. Check it, and the unit of the file's times."
            raise ParameterError("start" if self.start else "duration", problem)
        if not inside[-1] and "duration" not in self.model_fields_set:
            used = show(self.duration, "s")
            warnings += (f"{self.recording}: only {used} of its {length} are used. Choose with start and duration.",)
        volts = self.preamplifier * whole.volts[:, inside]
        if not np.ptp(volts, axis=1).any():
            raise ParameterError("recording", f"{self.recording}: nothing changes in the part that is used.")
        if (peak := np.abs(volts).max()) > self.vref:
            problem = f"reaches {show(peak, 'V')}, and an input takes {show(self.vref, 'V')} at most"
            remedy = "Put its unit in the header, as in 'ch1 (uV)', or scale it with 'preamplifier'."
            raise ParameterError("recording", f"{self.recording}: {problem}. {remedy}")
        return Recording(whole.times[inside] - whole.times[inside][0], volts, warnings)


def _check_recording(cell: Any, p: Recorded) -> tuple[str, ...]:
    if not hasattr(cell, "channels"):
        return ()
    recording = p.read(cell.channels)
    if (rate := 1 / np.median(np.diff(recording.times))) > 2 * p.band_centre:
        return recording.warnings
    slow = f"{p.recording}: {show(rate, 'Hz')} samples cannot carry the {show(p.band_centre, 'Hz')} band."
    return *recording.warnings, f"{slow} Lower band_centre, or check the unit of the file's times."


@bench(_metrics("recording"), params=Recorded, check=_check_recording, mismatch=None)
def vsr_recording(dut: Dut, p: Recorded) -> dict[str, float]:
    """A multi-channel recording, one column to an input."""
    recording = p.read(channels_of(dut))
    return _analyse(dut, p, "recording", recording.stimulus(), recording.times[-1])


def _analyse(dut: Dut, p: Analysis, source: str, stimulus: Stimulus, duration: float) -> dict[str, float]:
    """The spectrum with the cuff wired each way round, and a transient at the highest peak of either."""
    array, channels = measured_array(dut, p), channels_of(dut)
    wirings = {1: stimulus, -1: stimulus.reversed(channels)}
    spectra = {sign: spectrum(array, wired, duration, p) for sign, wired in wirings.items()}
    sign = max(spectra, key=lambda sign: spectra[sign].filtered.max())
    if not spectra[sign].filtered.any():
        raise dut.failure("the output does not respond to the inputs")
    velocity = spectra[sign].peaks()[0]
    period = p.matched(velocity)
    times = np.arange(0, duration + channels * period, 1 / p.dense_rate)
    dense = array.output(wirings[sign], period, times)
    start = times[np.abs(p.filter(dense, p.dense_rate)[: len(times)]).argmax()] - 2 / 3 * p.span  # the filter lags
    point = interleaved(dut, p, source, wirings[sign], period, start, start + p.span)

    with plot(dut, source, f"Velocity spectra of the {source}, at a pitch of {show(p.pitch, 'µm')}", 3, 2) as axes:
        for k in range(channels):
            axes[0].plot(1e3 * times, 1e3 * stimulus.differential(k, times), linewidth=0.7)
        axes[0].set(xlabel="time (ms)", ylabel=f"{channels} inputs (mV)")
        around = np.linspace(start - p.span / 4, start + 1.25 * p.span, 600)
        axes[1].plot(1e3 * around, 1e3 * array.output(wirings[sign], period, around), **MODEL)
        axes[1].plot(1e3 * point.times, 1e3 * point.outputs, **TRANSIENT)
        axes[1].set(title=f"Matched to {sign * velocity:.1f} m/s", xlabel="time (ms)", ylabel="output (mV)")
        for row, side, name in ((axes[2:4], 1, "From channel 1"), (axes[4:6], -1, "Towards channel 1")):
            draw(row, p, spectra[side], None, None)
            row[0].set_title(f"{name}, plain")
            row[1].set_title(f"{name}, {show(p.band_centre, 'Hz')} band-pass")
        axes[4].sharey(axes[2])
        axes[5].sharey(axes[3])
        for axis, kind in ((axes[2], "plain"), (axes[3], "filtered")):
            axis.set_ylim(0, 1.1e3 * max(getattr(found, kind).max() for found in spectra.values()))
    return {
        f"{source}_velocity": sign * velocity,
        f"{source}_output": float(np.ptp(point.outputs)),
        f"{source}_model_error": model_error(point.outputs, point.predicted(array)),
    }
