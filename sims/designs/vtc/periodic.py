"""The voltage-to-time front end for small signals: noise, ripple and mismatch move the time between its two edges."""

import math
from dataclasses import dataclass

import numpy as np

from ranvier.cells.designs.vtc.front_end import CHANNELS
from ranvier.flow.dut import Dut
from ranvier.flow.periodic import Noise, Response
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.sims.designs.vtc.drive import SETTLING, Sampling, circuit, tripping, without_logic
from ranvier.sims.lib.sampled import Costs, input_noise

LOWEST = 1.0  # Hz
SIGNS = np.array([1, -1, 1, -1])  # of the channels' inputs
LOADED = 1 / math.sqrt(2)  # of the full scale. The bias's noise scales the signal, and a sine's rms stands for that
# A stopwatch in the bench: `late` gains this much in a second between the edges. It reads them softly, and before the
# comparators' two inverters, whose edges are too steep to be linearised in the steps of a transient.
_RATE, _PASSED = 1e5, "tanh(6*v(xdut.converter.tripped{})/v(vdd_dut)-3)/tanh(3)"
_STOPWATCH = f"""
    Bwatch 0 late i={_RATE * 1e-12 / 2}*({_PASSED.format("n")}-{_PASSED.format("p")})
    Cwatch late 0 1p
    Bclear late 0 i=v(late)*v(precharge)*1e-5"""
_BEFORE = 20e-9  # s by which a read precedes the end of the ramp
_READS = np.roll(np.arange(CHANNELS), 1)  # of each channel
_AGREEMENT = 0.05  # of the small-signal gain with that of the steady state
_RIPPLES = 8  # frequencies up to half the rate


@dataclass(frozen=True)
class SmallSignals:
    """Of each channel: its stopwatch's noise, and its gains in s/V from the input and, at worst, from the supply."""

    noises: list[Noise]
    gains: Vector
    supply_gains: Vector

    @property
    def input_noises(self) -> Vector:
        return np.asarray([noise.rms / _RATE for noise in self.noises] / self.gains)


@bench(
    {
        "input_noise": Metric("V", "The worst channel's jitter over its gain, from 1 Hz to half the rate"),
        "jitter": Metric("s", "Of the time between that channel's edges, in rms"),
    },
    params=Sampling,
    mismatch=None,
)
def vtc_noise(dut: Dut, p: Sampling) -> dict[str, float]:
    found = small_signals(dut, p)
    noise, gain = max(zip(found.noises, found.gains, strict=True), key=lambda channel: channel[0].rms / channel[1])
    return {"input_noise": input_noise(dut, noise, gain * _RATE, Costs()), "jitter": noise.rms / _RATE}


def small_signals(dut: Dut, p: Sampling) -> SmallSignals:
    """Under the load of a full-scale sine. All the benches of a run share it."""
    response = _periodic(dut, p, "noise", LOADED)

    def summary() -> SmallSignals:
        gains = np.abs([response.gains({f"Vin{k}": 1}, LOWEST)[read] for k, read in enumerate(_READS)])
        if gains.min() < 1e-6 * _RATE:  # 1 ps/µV
            problem = f"the edges of channel {gains.argmin()} do not follow its input"
            raise dut.failure(f"{problem}. Look for a ramp that never trips")
        large = np.abs(response.outputs.nominal[_READS]) / (LOADED * p.full_scale)
        if (error := np.abs(gains / large - 1).max()) > _AGREEMENT:
            raise dut.failure(
                f"a channel's small-signal gain is {error:.0%} from its gain in the transient. Raise `steps`"
            )
        ripples = response.gains({"Vdd_dut": 1}, np.linspace(LOWEST, 0.5 / p.period, _RIPPLES))
        noises = [response.noise(LOWEST, read=int(read)) for read in _READS]
        return SmallSignals(noises, gains / _RATE, np.abs(ripples).max(axis=0)[_READS] / _RATE)

    return response.shared(summary)


def mismatch_delays(dut: Dut, p: Sampling, name: str, share: float) -> Vector:
    """By chip and channel: the seconds that mismatch adds to a sample of this share of the full scale, with `SIGNS`."""
    outputs = _periodic(dut, p, name, share).outputs
    return np.asarray((outputs.samples - outputs.nominal)[:, _READS] / _RATE)


def _periodic(dut: Dut, p: Sampling, name: str, share: float) -> Response:
    reads = p.frame * (CHANNELS * SETTLING + 1 + np.arange(CHANNELS)) + 3 * p.clock - _BEFORE
    chip = without_logic(dut, p, reads[-1] + p.clock)
    inputs = [f"{volts:.9g}" for volts in share * p.full_scale * SIGNS]
    cards = "\n".join([circuit(chip, p, inputs), tripping(p), _STOPWATCH])
    return chip.periodic(name, cards, output="late", period=p.period, reads=reads, accuracy="paced_timing")
