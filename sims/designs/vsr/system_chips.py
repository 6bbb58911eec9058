"""The recording system from chip to chip.

Its gain and its rejection are set by the dipoles, which are not clocked. So AC analyses of one dipole give the slope to
each device, and every dipole of every chip follows from its own deviations.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.mixed import part_of
from ranvier.flow.sim import mismatch, models, process_variation
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Frequency
from ranvier.flow.verdict.conditions import Probe, Samples
from ranvier.sims.designs.vsr.system_drive import Implant, chain, channels_of
from ranvier.sims.lib.stimuli import biased
from ranvier.sims.lib.supply import rejection_db

_BIAS = ("processor.amplifier.bias.m1", "copy", "source_bias")  # the diodes of ibias and pbias, and their mirror
_IDLE = re.compile(r"\.(dummy|inverter)")  # devices that carry no signal
_AGREEMENT = 0.3  # of the largest leak of any chip. What the process does to the mismatch, a sixth, is of second order


class Tones(Implant):
    frequency: Frequency = Field(3e3, gt=0, description="Of the gain, and of the supply's ripple")
    interference_frequency: Frequency = Field(1e3, gt=0)


def chips(dut: Dut, p: Tones) -> dict[str, Vector]:
    """The periodic analysis has the layout's own gains, and the dipoles' mismatch moves those."""
    state, moves = chain(dut, p, p.frequency), dipole_moves(dut, p)
    gains = state.at(p.frequency) + moves[:, 0]
    gain = np.abs(gains.sum(axis=1))
    common, supply = _leaks(p, moves).T
    return {
        "gain_db": 20 * np.log10(gain),
        "gain_mismatch": np.ptp(np.abs(gains), axis=1) / np.abs(gains).mean(axis=1),
        "cmrr_db": rejection_db(gain, state.common_at(p.interference_frequency) + common),
        "psrr_db": rejection_db(gain, state.supply_at(p.frequency) + supply),
        "clock_pattern": np.ptp(state.outputs, axis=1),
    }


def dipole_moves(dut: Dut, p: Tones) -> Vector:
    """By chip, drive and dipole: what its deviations add to the gain from the signal, the interference and the supply.

    The chips that leak most of the latter two are simulated too, and must agree.
    """
    assert dut.samples
    samples, dipoles, deviations = dut.samples, range(1, channels_of(dut) + 1), _deviations(dut)
    slopes, moves = _slopes(dut, p), np.zeros((len(samples.numbers), 3, len(dipoles)), complex)
    for n, k in enumerate(dipoles):
        for name, slope in slopes.items():
            moves[:, :, n] += np.outer(deviations[name.replace("dipole1.", f"dipole{k}.")], slope)

    every = _dipoles(dut, dipoles)
    nominal, leaks = _gains(replace(every, samples=None), p, dipoles), np.abs(_leaks(p, moves))
    for n in sorted({*leaks.argmax(axis=0).tolist()}) if dut.short_cuts else range(len(moves)):
        chip = replace(every, samples=replace(samples, numbers=samples.numbers[n : n + 1], linear=False))
        simulated = _gains(chip, p, dipoles) - nominal
        if dut.short_cuts and (np.abs(_leaks(p, simulated - moves[n])) > _AGREEMENT * leaks.max(axis=0)).any():
            raise chip.failure(f"the rejection of chip {samples.numbers[n]} is not linear in its mismatch")
        moves[n] = simulated
    return moves


def _leaks(p: Tones, moves: Vector) -> Vector:
    """Of the interference and of the supply, once the dipoles are delayed and added."""
    delays = p.period * np.arange(moves.shape[-1], 0, -1)
    turns = np.exp(-2j * np.pi * np.outer([p.interference_frequency, p.frequency], delays))
    return np.asarray((moves[..., 1:, :] * turns).sum(axis=-1))


def _slopes(dut: Dut, p: Tones) -> dict[str, Vector]:
    """Of the first dipole's three gains, to each device of its schematic."""
    plain = replace(dut, netlist=_dipoles(dut, [1]).netlist, samples=None)
    sigmas, slopes = mismatch.sigmas(plain.netlist, dut.tech, dut.conditions.corner), {}
    nominal, typical = _gains(plain, p, [1]), (0.0,) * len(process_variation.names(dut.tech))
    for name, shares in _pieces(plain).items():
        if not _IDLE.search(name) and (step := sigmas[list(shares)].min()):
            probe = Probe(tuple(step * (n in shares) for n in range(len(sigmas))), typical)
            moved = replace(plain, samples=Samples(0, range(1), probe=probe))
            slopes[name] = (_gains(moved, p, [1]) - nominal)[:, 0] / step
    return slopes


def _deviations(dut: Dut) -> dict[str, Vector]:
    """Of each device of the schematic, on every chip."""
    drawn = dut.deviations()
    return {name: drawn[:, list(shares)] @ list(shares.values()) for name, shares in _pieces(dut).items()}


def _pieces(dut: Dut) -> dict[str, dict[int, float]]:
    """The places of the cards that make each device of the schematic, with their shares in it."""
    counts: dict[str, dict[int, float]] = defaultdict(dict)
    for n, device in enumerate(models.as_compiled(dut.netlist, dut.tech).devices):
        counts[device.name.partition("#")[0]][n] = device.params.get("m", 1)
    return {name: {n: count / sum(own.values()) for n, count in own.items()} for name, own in counts.items()}


def _dipoles(dut: Dut, dipoles: Sequence[int]) -> Dut:
    """These alone, with their bias."""
    wires = [wire for k in dipoles for wire in (f"e{k}", f"e{k + 1}", f"in{k}p", f"in{k}n")]
    return part_of(dut, [*(f"dipole{k}" for k in dipoles), *_BIAS], [*wires, "amp_rst", "ibias", "vdd"], "vss")


def _gains(part: Dut, p: Tones, dipoles: Sequence[int]) -> Vector:
    """By drive and dipole. The signal alternates from one electrode to the next."""
    cards = [biased(part, p, amp_rst="0"), "Vsignal signal 0 0 ac 1", "Vcommon common 0 0"]
    for k in (*dipoles, dipoles[-1] + 1):
        cards += [f"Etissue{k} tissue{k} common signal 0 {(-1) ** k / 2}", p.electrode.cards(f"tissue{k}", f"e{k}")]
    signal, common, supply = part.simulate(
        "dipoles",
        "\n".join(cards),
        f"ac lin 1 {p.frequency} {p.frequency}",
        f"alter vsignal ac = 0\nalter vcommon ac = 1\nac lin 1 {p.interference_frequency} {p.interference_frequency}",
        f"alter vcommon ac = 0\nalter vdd_dut ac = 1\nac lin 1 {p.frequency} {p.frequency}",
        save=[f"v(in{k}{side})" for k in dipoles for side in "pn"],
        accuracy="paced_precise",
    )
    gains = np.array([[each.v(f"in{k}p", f"in{k}n")[0] for k in dipoles] for each in (signal, common, supply)])
    gains[0] *= [(-1) ** k for k in dipoles]
    return gains
