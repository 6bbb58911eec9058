"""The recording system from no supply at all to the state in which its other benches begin."""

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Waves
from ranvier.flow.units import Time
from ranvier.sims.designs.vsr.system_drive import Implant, at_rest, channels_of, circuit
from ranvier.sims.lib.stimuli import piecewise
from ranvier.sims.lib.supply import PowerUp, ramped, start_up_time

_POINTS = 50  # at least, in the whole run
_RELEASE, _RELEASED = 1e-6, 200e-6  # s in which amp_rst falls, and after which the amplifiers have followed


class Ramped(Implant, PowerUp):
    warm_up: Time = Field(2e-3, gt=0, description="For which `amp_rst` stays high after the ramp")


@bench(
    {
        "start_up_time": Metric("s", "That `amp_rst` must stay high after a supply ramp, with all transistors"),
        "release_step": Metric("V", "The most that its fall then leaves between a dipole's outputs"),
    },
    params=Ramped,
    mismatch=None,
)
def system_start_up(dut: Dut, p: Ramped) -> dict[str, float]:
    """The clock stands high. The electrodes' offsets come with the supply, so that no capacitor starts charged."""
    supply, dipoles = dut.conditions.supply, range(1, channels_of(dut) + 1)
    inner = [f"dipole{k}.{net}" for k in dipoles for net in ("first.gate", "middle", "second.gate")]
    pairs = [*(f"xdut.{net}" for net in (*inner, *(f"in{k}" for k in dipoles))), "out"]
    nodes = [pair + side for pair in pairs for side in "pn"]
    sources, save = [f"Vclk clk 0 {supply}", "Vrst_n rst_n 0 0", *at_rest(dut)], [f"v({node})" for node in nodes]
    # As a transient, since an operating point would make a sign-off keep resistance that no bench here can feel.
    (working,) = dut.simulate("working", circuit(dut, p, sources), "tran 1u 2u 0 2u", save=save, accuracy="floating")

    release = p.supply_rise + p.warm_up
    sources += [piecewise("amp_rst", [0, release, release + _RELEASE], [supply, supply, 0])]
    rising = [
        "Vdd_dut",
        "Vref",
        "Ibias_dut",
        "Vclk",
        "Vamp_rst",
        *(f"Ve{k}_offset" for k in range(1, len(dipoles) + 2)),
    ]
    cards, stop = ramped(circuit(dut, p, sources, "amp_rst"), rising, p.supply_rise), release + _RELEASED
    (waves,) = dut.simulate("ramp", cards, f"tran {stop / _POINTS:.9g} {stop:.9g}", save=save, accuracy="floating")
    held = Waves({name: vector[waves.sweep <= release] for name, vector in waves.vectors.items()}, waves.failure)
    steps = [[each.v(f"xdut.in{k}p", f"xdut.in{k}n")[-1] for k in dipoles] for each in (held, waves)]
    return {
        "start_up_time": start_up_time(held, {node: working.v(node)[0] for node in nodes}, p),
        "release_step": np.abs(np.diff(steps, axis=0)).max(),
    }
