"""The generator's phases inside the processor, with their real loads.

A replay has measured every slot of the generator with those loads, so these benches simulate nothing more. Where the
run takes no short cuts, the generator cannot be replayed, or a gap looks short, they follow each gate through the
whole chip.
"""

from dataclasses import dataclass

import numpy as np

from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Waves
from ranvier.sims.designs.vsr import system_drive
from ranvier.sims.designs.vsr.drive import FEWEST_STEPS, Drive, channels_of, transient
from ranvier.sims.designs.vsr.system_drive import Implant
from ranvier.sims.lib.master_clock import MasterClock, generator_alone, master_clock
from ranvier.sims.lib.nerve import Stimulus
from ranvier.sims.lib.phases import early_opening, non_overlap
from ranvier.sims.lib.plots import plot
from ranvier.sims.lib.stimuli import Bias

_GAPS = {
    "non_overlap": Metric("s", "The least gap between two phases that must not meet, at 10% of the supply"),
    "early_opening": Metric("s", "The least time from early falling below 10% to phi falling below 90%"),
}
_DOUBTED = 1e-9  # s. A replay's long steps hurry the delays, and at a fast corner can skip one


@dataclass(frozen=True)
class _Phases:
    """The nodes of a processor's clocks."""

    phi: list[str]
    early: list[str]
    reset: str

    @classmethod
    def inside(cls, path: str, slots: int) -> "_Phases":
        phi, early = ([f"{path}.{phase}{slot}" for slot in range(slots)] for phase in ("phi", "early"))
        return cls(phi, early, f"{path}.reset")


@bench(_GAPS, params=Drive, mismatch=None)
def vsr_timing(dut: Dut, p: Drive) -> dict[str, float]:
    """Every slot once."""
    slots = channels_of(dut) + 1
    clock = master_clock(dut, p, p.period, 2 * slots + 1, p.fine)  # as the periodic analysis has it, to share its runs
    phases = _Phases.inside("xdut", slots)
    if not p.fine and (gaps := _replayed_gaps(dut, p, clock, phases)):
        return gaps
    drive = p.model_copy(update={"steps": FEWEST_STEPS})  # the output is not read
    run = transient(dut, drive, "timing", Stimulus(lambda k, times: 0 * times), p.period, 0, 1, fine=True)
    return _gaps(dut, run.waves, run.clock, phases)


@bench(_GAPS, params=Implant, mismatch=None)
def system_timing(dut: Dut, p: Implant) -> dict[str, float]:
    """Every slot once."""
    slots = system_drive.channels_of(dut) + 1
    clock, phases = master_clock(dut, p, p.period, 2 * slots + 1, False), _Phases.inside("xdut.processor", slots)
    if gaps := _replayed_gaps(dut, p, clock, phases):
        return gaps
    clock = master_clock(dut, p, p.period, slots + 1, True)
    (waves,) = dut.simulate(
        "timing",
        system_drive.circuit(dut, p, [clock.cards(dut.conditions.supply), *system_drive.at_rest(dut)]),
        f"tran {p.period / FEWEST_STEPS:.12g} {clock.quiet[-1]:.12g}",
        save=[f"v({node})" for node in (*phases.phi, *phases.early, phases.reset)],
        accuracy="paced",
        hold=slots * p.period,
        fine=True,
    )
    return _gaps(dut, waves, clock, phases)


def _replayed_gaps(dut: Dut, bias: Bias, clock: MasterClock, phases: _Phases) -> dict[str, float] | None:
    waves = generator_alone(dut, bias, clock)
    gaps = _gaps(dut, waves, clock, phases) if waves else None
    return gaps if gaps and min(gaps.values()) >= _DOUBTED else None


def _gaps(dut: Dut, waves: Waves, clock: MasterClock, phases: _Phases) -> dict[str, float]:
    supply, start, last = dut.conditions.supply, 0.7 * clock.period, clock.rises[-1]
    phi, early = phases.phi, phases.early
    apart = [*phi, phases.reset], *zip(phi, early, strict=True)
    with plot(dut, "timing", "Clock phases on the chip, in the last slot", columns=2) as axes:
        for axis, at, name in zip(axes, (last - clock.period / 2, last), ("falls", "rises"), strict=True):
            near = np.abs(waves.sweep - at) < clock.period / 4
            for net in (phases.reset, phi[-1], early[0]):
                axis.plot(1e9 * (waves.sweep[near] - at), waves.v(net)[near], label=net.rpartition(".")[2])
            axis.set(xlabel=f"time after clk {name} (ns)", ylabel="V", xlim=(0, 1.3e9 * clock.pace.busy))
    return {
        "non_overlap": min(non_overlap(waves, nets, supply, start) for nets in apart),
        "early_opening": early_opening(waves, early, phi, supply, start),
    }
