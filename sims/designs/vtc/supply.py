"""The voltage-to-time front end on a supply that ripples, and on one that starts from nothing."""

from dataclasses import replace

import numpy as np

from ranvier.cells.designs.vtc.front_end import CHANNELS
from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.sims.designs.vtc.drive import Sampling, circuit
from ranvier.sims.designs.vtc.periodic import LOADED, mismatch_delays, small_signals
from ranvier.sims.lib.supply import PowerUp, on_supply, ramped, rejection_db, start_up_time

_STEP = 0.1  # of the supply, between the two on which mismatch is compared
_OWN = "mean", "n_gatep", "n_gaten", "p_gatep", "p_gaten", "heldp", "heldn", "gm.n_lifted", "gm.p_lifted"
_NETS = "nbias", "pbias", "rampp", "rampn", *(f"integrator{k}.{net}" for k in range(CHANNELS) for net in _OWN)
_WATCHED = "ibias_dut", *(f"xdut.{net}" for net in _NETS)


class Supplied(Sampling, PowerUp):
    pass


def _mismatch(dut: Dut, p: Supplied) -> dict[str, Vector]:
    """What each chip's mismatch adds at DC, as if it were in phase with the worst ripple."""
    supply, found = dut.conditions.supply, small_signals(replace(dut, samples=None), p)
    other = supply * (1 + _STEP if supply <= (dut.nominal or dut.conditions).supply else 1 - _STEP)
    moved = mismatch_delays(on_supply(dut, other), p, "other", LOADED) - mismatch_delays(dut, p, "own", LOADED)
    return {"psrr_db": rejection_db(found.gains, found.supply_gains + np.abs(moved / (other - supply))).min(axis=-1)}


@bench(
    {
        "psrr_db": Metric("dB", "Of vdd, referred to the input and under a signal: the least up to half the rate"),
        "start_up_time": Metric("s", "From the end of a supply ramp, in reset, until the bias has settled"),
    },
    params=Supplied,
    mismatch=_mismatch,
)
def vtc_supply(dut: Dut, p: Supplied) -> dict[str, float]:
    """With all transistors, the ramp must lead to the operating point from which the other benches start."""
    cards = circuit(dut, p, ["0"] * CHANNELS) + "\nVclk clk 0 0\nVreset rst_n 0 0"
    saved = [f"v({node})" for node in _WATCHED]
    (rest,) = dut.simulate("rest", cards, "op", save=saved, accuracy="switching")
    cards = ramped(cards, ["Vdd_dut", "Vtx", "Vref", "Ibias_dut"], p.supply_rise)
    analysis = f"tran {p.warm_up / 50:.9g} {p.supply_rise + p.warm_up:.9g}"
    (waves,) = dut.simulate("power_up", cards, analysis, save=saved, accuracy="switching")
    found = small_signals(dut, p)
    return {
        "psrr_db": rejection_db(found.gains, found.supply_gains).min(),
        "start_up_time": start_up_time(waves, {node: rest.v(node)[0] for node in _WATCHED}, p),
    }
