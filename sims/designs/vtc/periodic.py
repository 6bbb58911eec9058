"""The voltage-to-time front end's noise, as the jitter of the time between its two edges."""

import math

import numpy as np

from ranvier.cells.designs.vtc.front_end import CHANNELS
from ranvier.flow.dut import Dut
from ranvier.flow.periodic import Response
from ranvier.flow.sim import Metric, bench
from ranvier.sims.designs.vtc.drive import Sampling, circuit, without_logic
from ranvier.sims.lib.sampled import Costs, input_noise

LOWEST = 1.0  # Hz
# A stopwatch in the bench: `late` gains this much in a second between the edges, for each volt of their height.
_RATE = 1e5
_STOPWATCH = f"""
    Gwatch 0 late xdut.edgen xdut.edgep {_RATE * 1e-12}
    Cwatch late 0 1p
    Bwatch late 0 i=v(late)*v(precharge)*1e-5"""
_BEFORE = 20e-9  # s by which a read precedes the end of the ramp


@bench(
    {
        "input_noise": Metric("V", "The worst channel's jitter over its gain, from 1 Hz to half the rate"),
        "jitter": Metric("s", "Of the time between that channel's edges, in rms"),
    },
    params=Sampling,
    mismatch=None,
)
def vtc_noise(dut: Dut, p: Sampling) -> dict[str, float]:
    response = periodic(dut, p, "noise", [0.0] * CHANNELS)
    noises = [response.noise(LOWEST, read=k) for k in range(CHANNELS)]
    gains = [gain(dut, response, k) for k in range(CHANNELS)]
    worst = int(np.argmax([noise.rms / gain for noise, gain in zip(noises, gains, strict=True)]))
    return {
        "input_noise": input_noise(dut, noises[worst], gains[worst], Costs()),
        "jitter": noises[worst].rms / (_RATE * dut.conditions.supply),
    }


def noise_under(dut: Dut, p: Sampling, amplitudes: list[float]) -> list[float]:
    """Each channel's input noise under a sine. The bias's noise scales the signal, so the sine's rms stands for it."""
    response = periodic(dut, p, "loaded", [amplitude / math.sqrt(2) for amplitude in amplitudes])
    return [response.noise(LOWEST, read=k).rms / gain(dut, response, k) for k in range(CHANNELS)]


def periodic(dut: Dut, p: Sampling, name: str, inputs: list[float]) -> Response:
    reads = p.frame * (2 * CHANNELS + np.arange(CHANNELS)) + 3 * p.clock - _BEFORE
    chip = without_logic(dut, p, reads[-1] + p.clock)
    cards = circuit(chip, p, [f"{volts:.9g}" for volts in inputs]) + _STOPWATCH
    return chip.periodic(name, cards, output="late", period=p.period, reads=reads, accuracy="paced_timing")


def gain(dut: Dut, response: Response, channel: int) -> float:
    found = float(np.abs(response.gains({f"Vin{channel}": 1}, LOWEST)[channel]))
    if found < 1e-6 * _RATE:  # 1 ps/µV
        raise dut.failure(f"the edges of channel {channel} do not follow its input. Look for a ramp that never trips")
    return found
