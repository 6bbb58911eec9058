"""The paper's linear model of the oscillator-based amplifier, with every block measured on the netlist."""

import math
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from ranvier.cells.designs.vco.amplifier import BITS, vco_amplifier
from ranvier.flow.dut import Dut
from ranvier.flow.mixed import replay
from ranvier.flow.mixed.replay import Replayed
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.sims.designs.vco.drive import RELEASE, Tracking, circuit, oscillations, reference
from ranvier.sims.lib.edges import rate_and_jitter
from ranvier.sims.lib.measure import crossover, integral, passband
from ranvier.sims.lib.plots import plot

_SWEEP = "dec 20 0.01 10meg"
_HOLD = 100.0  # s that the open loop's floating nodes must keep their charge, at the sweep's lowest frequency
_NUDGE = 2e-3  # V on each oscillator's control, with opposite signs
_RUN = 6e-6  # s in which the oscillators are timed
_FOOT = 0.13  # V under a running ring
# Cycles from a comparison to the middle of what follows from it, with a third of a cycle for the gates.
_TO_CODE, _TO_PULSE = 1.83, 0.33
# The reset leaves each of these nodes at another's level, and an inductor keeps it there for the operating point alone.
_RESET = [(f"xdut.n_gate{a}", f"xdut.control{b}") for a, b in ("pn", "np")]
_RESET += [(f"xdut.p_gate{a}", "xdut.pbias") for a in "pn"] + [(f"out{a}", f"xdut.control{b}") for a, b in ("pn", "np")]


class Modelled(Tracking):
    phase: float = Field(
        0.5, gt=0, le=1, description="Cycles between the oscillators. The counter's gain is the rate over this"
    )


@dataclass(frozen=True)
class Transfer:
    """From one cause to the oscillators' controls and to the output, with the loop open."""

    control: Vector
    output: Vector


@dataclass(frozen=True)
class Loop:
    sweep: Waves
    signal: Transfer  # for each volt
    code: Transfer  # for each step
    ahead: Transfer  # for each cycle between the oscillators
    current: Transfer  # for each ampere between the controls
    rate: float
    tuning: float  # Hz between the oscillators for each volt between their controls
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
    chip = _resting(dut)

    def path(name: str, lifted: list[str], source: str, scale: float) -> tuple[Waves, Transfer, float]:
        """A plate that is lifted follows `vref`."""
        held = chip.with_edges({net: [(0, 1)] for net in lifted})
        cards = _open_loop(held, p, source)
        op, ac = held.simulate(name, cards, "op", f"ac {_SWEEP}", hold=_HOLD)
        found = Transfer(scale * ac.v("xdut.controlp", "xdut.controln"), scale * ac.v("outp", "outn"))
        return ac, found, float(op.v("xdut.controlp")[0] + op.v("xdut.controln")[0]) / 2

    sweep, signal, level = path("signal", [], "Vin", 1)
    code = path("code", [f"code{n}" for n in range(BITS)], "Vref", 2 * reference(dut, p) / (2**BITS - 1))[1]
    ahead, current = path("ahead", ["up"], "Vref", reference(dut, p))[1], path("current", [], "Icontrol", 1)[1]
    running = chip.with_edges({"run": [(0, 0), (RELEASE, 1)], "reset": [(0, 1)]})
    forced = [f"V{side} xdut.control{side} 0 {level + way * _NUDGE:.9g}" for side, way in (("p", 1), ("n", -1))]
    cards, analysis = "\n".join([circuit(running, p), *forced]), f"tran {p.step / 4:.12g} {_RUN}"
    (waves,) = running.simulate("rings", cards, analysis, save=["v(xdut.oscp)", "v(xdut.oscn)"], accuracy="oscillating")
    fast, slow = (rate_and_jitter(edges[1:])[0] for edges in oscillations(dut, waves))
    if fast <= slow:
        raise dut.failure("the loop cannot lock: the oscillators do not follow their controls")
    return Loop(sweep, signal, code, ahead, current, (fast + slow) / 2, (fast - slow) / (2 * _NUDGE), phase)


@dataclass(frozen=True)
class DeviceNoise:
    """In V²/Hz at the input. Feedback moves the signal and the noise alike, so the loop is left open."""

    hertz: Vector
    whole: Vector
    thermal: Vector

    @classmethod
    def of(cls, dut: Dut, p: Tracking) -> "DeviceNoise":
        """What is read is the difference of the rings' currents, which holds the noise of their controls too."""
        chip = _resting(dut)
        analysis = (
            f"noise v(xdut.footp,xdut.footn) Vin dec 20 {p.band_from:.9g} {p.band_to * 1.13:.9g} 1\nsetplot previous"
        )
        (noise,) = chip.simulate("noise", _open_loop(chip, p, "Vin"), analysis, hold=_HOLD)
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


def _resting(dut: Dut) -> Replayed:
    """Without its logic, with every plate at the ground, the rings held and the reset over."""
    chip = replay(dut, vco_amplifier(dut.params), dict.fromkeys(("rst_n", "oscp", "oscn"), ((0, 0),)), RELEASE)
    return chip.with_edges({net: [(0, 0)] for net in chip.edges})


def _open_loop(chip: Dut, p: Tracking, source: str) -> str:
    """With a small signal on one source."""
    small = {name: f"ac {int(name == source)}" for name in ("Vin", "Vref", "Icontrol")}
    cards = [circuit(chip, p, f"0 {small['Vin']}", small["Vref"]), f"Vfoot foot 0 {_FOOT}"]
    cards += [f"Icontrol xdut.controln xdut.controlp 0 {small['Icontrol']}"]
    cards += [f"Rfoot{side} xdut.foot{side} foot 1k noisy=0" for side in "pn"]
    return "\n".join([*cards, *(f"Lreset{n} {a} {b} 1e17" for n, (a, b) in enumerate(_RESET))])
