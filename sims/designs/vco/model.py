"""The paper's linear model of the oscillator-based amplifier, with every block measured on the netlist."""

import math
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from ranvier.cells.designs.vco.amplifier import BITS
from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.sims.designs.vco.drive import Tracking, reference
from ranvier.sims.designs.vco.open_loop import HOLD, Transfer, control_level, open_loop, rates, resting
from ranvier.sims.lib.measure import crossover, integral, passband
from ranvier.sims.lib.plots import plot

_SWEEP = "dec 20 0.01 10meg"
_NUDGE = 2e-3  # V on each oscillator's control, with opposite signs
_SLOW = 1e3  # Hz, at which a ring follows its control at once
# Cycles from a comparison to the middle of what follows from it, with a third of a cycle for the gates.
_TO_CODE, _TO_PULSE = 1.83, 0.33


class Modelled(Tracking):
    phase: float = Field(
        0.5, gt=0, le=1, description="Cycles between the oscillators. The counter's gain is the rate over this"
    )


@dataclass(frozen=True)
class Loop:
    sweep: Waves
    signal: Transfer  # for each volt
    code: Transfer  # for each step
    ahead: Transfer  # for each cycle between the oscillators
    current: Transfer  # for each ampere between the controls
    rate: float
    tuning: Vector  # Hz between the oscillators for each volt between their controls
    phase: float

    @property
    def counter(self) -> Vector:
        s = 2j * np.pi * self.sweep.sweep
        return np.asarray(self.rate / self.phase / s * np.exp(-s * _TO_CODE / self.rate))

    @property
    def pulse(self) -> Vector:
        return np.asarray(np.exp(-2j * np.pi * self.sweep.sweep * _TO_PULSE / self.rate))

    @property
    def gain(self) -> Vector:
        """Round the loop, from the detector to the detector."""
        back = self.code.control * self.counter + self.ahead.control * self.pulse
        return np.asarray(-back * self.tuning / (2j * np.pi * self.sweep.sweep))

    def closed(self, cause: Transfer) -> Vector:
        """To the output."""
        cycles = cause.control * self.tuning / (2j * np.pi * self.sweep.sweep) / (1 + self.gain)
        return np.asarray(cause.output + (self.code.output * self.counter + self.ahead.output * self.pulse) * cycles)


@bench(
    {
        "model_gain_db": Metric("dB", "The peak, from the input to the DAC's output"),
        "low_corner": Metric("Hz", "Or the sweep's end, 0.01 Hz"),
        "high_corner": Metric("Hz"),
        "phase_margin": Metric("deg", "Of the loop through the oscillators, at the bench's `phase`"),
        "oscillator_frequency": Metric("Hz", "With the logic at rest"),
        "thermal_noise": Metric("V", "Of the devices, at the input, in the band"),
        "input_noise": Metric("V", "Of the devices, at the input, in the band, with flicker noise"),
    },
    params=Modelled,
    mismatch=None,
)
def vco_model(dut: Dut, p: Modelled) -> dict[str, float]:
    loop = linear_model(dut, p, p.phase)
    hertz, closed = loop.sweep.sweep, loop.closed(loop.signal)
    peak, low, high = passband(hertz, closed)
    noise = DeviceNoise.of(dut, p)
    if dut.explaining:
        with plot(dut, "model", "The linear model, from its blocks' responses", 1, 2) as (gain, density):
            gain.semilogx(hertz, 20 * np.log10(np.abs(closed)), label="closed-loop gain")
            gain.set(xlabel="frequency (Hz)", ylabel="dB", ylim=(-10, 50))
            density.loglog(noise.hertz, 1e9 * noise.whole**0.5, "C1", label="noise at the input")
            density.loglog(noise.hertz, 1e9 * noise.thermal**0.5, "C2", label="without flicker noise")
            density.set(xlabel="frequency (Hz)", ylabel="nV/√Hz")
    return {
        "model_gain_db": 20 * math.log10(peak),
        "low_corner": low,
        "high_corner": high,
        "phase_margin": _margin(loop),
        "oscillator_frequency": loop.rate,
        "thermal_noise": noise.rms(noise.thermal),
        "input_noise": noise.rms(noise.whole),
    }


def linear_model(dut: Dut, p: Tracking, phase: float) -> Loop:
    chip = resting(dut)

    def path(name: str, lifted: list[str], source: str, scale: float) -> tuple[Waves, Transfer, float]:
        """A plate that is lifted follows `vref`."""
        held = chip.with_edges({net: [(0, 1)] for net in lifted})
        cards = open_loop(held, p, source)
        op, ac = held.simulate(name, cards, "op", f"ac {_SWEEP}", hold=HOLD)
        return ac, Transfer.of(ac, scale), control_level(op)

    sweep, signal, level = path("signal", [], "Vin", 1)
    code = path("code", [f"code{n}" for n in range(BITS)], "Vref", 2 * reference(dut, p) / (2**BITS - 1))[1]
    ahead, current = path("ahead", ["up"], "Vref", reference(dut, p))[1], path("current", [], "Icontrol", 1)[1]
    ((fast, slow),) = rates(chip, p, p.step / 4, level, [_NUDGE])
    if fast <= slow:
        raise dut.failure("the loop cannot lock: the oscillators do not follow their controls")
    lag = sweep.v("xdut.footp", "xdut.footn") / signal.control  # of the rings' currents behind their controls
    tuning = (fast - slow) / (2 * _NUDGE) * lag / np.interp(_SLOW, sweep.sweep, lag.real)
    return Loop(sweep, signal, code, ahead, current, (fast + slow) / 2, tuning, phase)


@dataclass(frozen=True)
class DeviceNoise:
    """In V²/Hz at the input. Feedback moves the signal and the noise alike, so the loop is left open."""

    hertz: Vector
    whole: Vector
    thermal: Vector

    @classmethod
    def of(cls, dut: Dut, p: Tracking) -> "DeviceNoise":
        """What is read is the difference of the rings' currents, which holds the noise of their controls too."""
        chip = resting(dut)
        analysis = (
            f"noise v(xdut.footp,xdut.footn) Vin dec 20 {p.band_from:.9g} {p.band_to * 1.13:.9g} 1\nsetplot previous"
        )
        (noise,) = chip.simulate("noise", open_loop(chip, p, "Vin"), analysis, hold=HOLD)
        flicker = sum(noise[name] ** 2 for name in noise.vectors if "1overf" in name)
        whole = noise["inoise_spectrum"] ** 2
        thermal = whole * (1 - flicker / noise["onoise_spectrum"] ** 2)
        hertz = np.geomspace(p.band_from, p.band_to, 200)
        return cls(hertz, *(np.exp(np.interp(np.log(hertz), np.log(noise.sweep), np.log(y))) for y in (whole, thermal)))

    def rms(self, density: Vector) -> float:
        return float(np.sqrt(integral(self.hertz, density)[-1]))


def _margin(loop: Loop) -> float:
    """Two integrators hold the phase near −180°, which `crossover` takes for a wrong sign. So it is turned by 90°."""
    hertz, gain = loop.sweep.sweep, loop.gain
    near = np.abs(gain) < 10
    if near.all() or (np.real(loop.code.control[near]) > 0).any():
        raise loop.sweep.failure("the loop cannot lock: the code does not pull the oscillators together")
    turned = 1j * gain[near]
    return crossover(replace(loop.sweep, vectors={"frequency": hertz[near]}), turned, "the loop's gain")[1] - 90
