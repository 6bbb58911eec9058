"""The generator's phases inside the processor, with their real loads."""

import numpy as np

from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.sims.designs.vsr.drive import FEWEST_STEPS, Drive, inner_nets, transient
from ranvier.sims.lib.nerve import Stimulus
from ranvier.sims.lib.phases import early_opening, non_overlap
from ranvier.sims.lib.plots import plot


@bench(
    {
        "non_overlap": Metric("s", "The least gap between two phases that must not meet, at 10% of the supply"),
        "early_opening": Metric("s", "The least time from early falling below 10% to phi falling below 90%"),
    },
    params=Drive,
    mismatch=None,
)
def vsr_timing(dut: Dut, p: Drive) -> dict[str, float]:
    """Every slot once, in steps short enough to follow each gate."""
    drive = p.model_copy(update={"steps": FEWEST_STEPS})  # the output is not read
    run = transient(dut, drive, "timing", Stimulus(lambda k, times: np.zeros_like(times)), p.period, 0, 1, fine=True)
    waves, supply, start = run.waves, dut.conditions.supply, 0.7 * p.period
    phi, early = inner_nets(dut, "phi"), inner_nets(dut, "early")
    apart = [*phi, "xdut.reset"], *zip(phi, early, strict=True)
    with plot(dut, "timing", "Clock phases on the chip, in the last slot", columns=2) as axes:
        for axis, at, name in zip(axes, (run.shift - p.period / 2, run.shift), ("falls", "rises"), strict=True):
            near = np.abs(waves.sweep - at) < p.period / 4
            for net in ("clk", "xdut.reset", phi[-1], early[0]):
                axis.plot(1e9 * (waves.sweep[near] - at), waves.v(net)[near], label=net.removeprefix("xdut."))
            axis.set(xlabel=f"time after clk {name} (ns)", ylabel="V", xlim=(-1, 1e9 * run.clock.pace.busy))
    return {
        "non_overlap": min(non_overlap(waves, nets, supply, start) for nets in apart),
        "early_opening": early_opening(waves, early, phi, supply, start),
    }
