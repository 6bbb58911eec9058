"""The processor from chip to chip, to first order, from two periodic analyses that all the benches share.

One has no input, and gives each bank's offset. The other has a steady input, and the step between the two is the gain.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ranvier.flow.dut import Dut
from ranvier.flow.netlist import Device
from ranvier.flow.periodic import Varying
from ranvier.flow.sim.waves import Vector
from ranvier.sims.designs.vsr.buffer import through_buffers
from ranvier.sims.designs.vsr.drive import Run, channels_of, last_stage, periodic
from ranvier.sims.designs.vsr.model import Array, Probe, steady

_OF_CHANNEL = re.compile(r"\.bank\d+\.(?:switches|capacitors\.c)(\d+)\b")


@dataclass(frozen=True)
class Chips:
    """`offset` and `gain` are by bank. `moves[chip, channel, bank]` is what a chip adds to each gain."""

    offset: Varying
    gain: Varying
    moves: Vector
    offset_costs: dict[str, float]

    def outputs(self, run: Run) -> Vector:
        """By chip: those of a transient without mismatch, moved by the offset and the gains of each one's bank."""
        channels, clock = self.moves.shape[1], run.clock
        banks = (np.arange(clock.count)[-len(run.times) :] - 1) % (channels + 1)
        sampled = [run.stimulus.differential(k, run.times - (channels - k) * clock.period) for k in range(channels)]
        offsets = (self.offset.samples - self.offset.nominal)[:, banks]
        return np.asarray(run.outputs + offsets + np.einsum("ckn,kn->cn", self.moves[:, :, banks], sampled))


def chips_of(dut: Dut, p: Probe) -> Chips:
    """A sampling capacitor and its switches move the gain of their own channel. Any other device moves all alike."""
    channels = channels_of(dut)
    volts, (offset, costs) = p.level / channels, _outputs(dut, p, "rest", 0)
    gain = (_outputs(dut, p, "crest", volts)[0] - offset) / volts
    by_channel = gain.moves_by(_channel)
    moves = [by_channel[k + 1] + by_channel[None] / channels for k in range(channels)]
    return Chips(offset, gain, np.stack(moves, axis=1), costs)


def arrays_of(dut: Dut, p: Probe) -> list[Array]:
    """Each chip's weights and delays, from the small-signal gains without mismatch."""
    state = steady(replace(dut, samples=None, explaining=False), p)
    return [Array.fitted(state.frequencies, state.gains + moves[:, None]) for moves in chips_of(dut, p).moves]


def at_last_stage(dut: Dut, p: Probe, run: Run, outputs: Vector) -> Vector:
    """Each chip's `outputs` through its buffer, if there is one."""
    return outputs if last_stage(dut) == "out" else through_buffers(dut, p, run, outputs)


def columns(chips: Iterable[Mapping[str, float]]) -> dict[str, Vector]:
    """Each metric's values, from each chip's metrics."""
    rows = list(chips)
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _outputs(dut: Dut, p: Probe, name: str, volts: float) -> tuple[Varying, dict[str, float]]:
    """With what each parasitic adds to their mean."""
    response = periodic(dut, p, name, volts)
    return response.shared(lambda: (response.outputs, response.output_costs()))


def _channel(device: Device) -> int | None:
    return int(found[1]) if (found := _OF_CHANNEL.search(device.name)) else None
