"""What the voltage-to-time benches make of their waves, and the bias that gives the circuit its headroom."""

from dataclasses import replace

import numpy as np
import pytest

from ranvier.cells.designs.vtc.chopped_integrator import chopped_integrator
from ranvier.cells.designs.vtc.front_end import VtcParams, _add_bias
from ranvier.flow.circuit import Circuit
from ranvier.flow.errors import DesignError
from ranvier.flow.sim import Conditions, Dut
from ranvier.flow.sim.waves import Waves
from ranvier.flow.verdict.conditions import Samples
from ranvier.sims.designs.vtc import transients
from ranvier.sims.designs.vtc.drive import Sampling
from ranvier.sims.designs.vtc.periodic import SIGNS
from ranvier.sims.designs.vtc.reception import _edges

P = Sampling()


def comparators(trips):
    """Each first stage falls exponentially, and trips its edge at 0.5 V, so long after each frame's ramp starts."""
    times = np.arange(0, len(trips["p"]) * P.frame, P.clock / P.steps) + 1e-9
    since, vectors = times % P.frame - P.clock, {"time": times}
    for side, after in trips.items():
        fallen = np.minimum(0.5 * np.exp((since - np.array(after)[(times // P.frame).astype(int)]) / 0.3e-6), 0.9)
        fallen *= since < 2 * P.clock
        vectors |= {f"v(xdut.converter.sensed{side})": 1.2 - fallen, f"v(xdut.edge{side})": 1.2 * (fallen > 0.5)}
    return Waves(vectors, DesignError)


def test_edges_are_timed_far_more_finely_than_the_steps_and_a_missing_one_is_the_ramps_end():
    trips = {"p": [4.013e-6, 5.2e-6, 3.77e-6, 20e-6], "n": [4.011e-6, 2.9e-6, 4.46e-6, 3e-6]}
    late, early = _edges(comparators(trips), P, range(4), 1.2)
    assert (late - early)[:3] == pytest.approx([2e-9, 2.3e-6, -0.69e-6], abs=0.05e-9)
    assert late[3] == pytest.approx(2 * P.clock)


def test_comparators_that_never_trip_are_named():
    with pytest.raises(DesignError, match="no comparator trips"):
        _edges(comparators({"p": [20e-6], "n": [20e-6]}), P, range(1), 1.2)


def test_each_chip_has_its_own_gain_offset_and_bow(monkeypatch, tech, tmp_path):
    gain, levels = 470e-6, transients._LEVELS

    def added(dut, p, name, level):
        """The first chip is as drawn. The second has 2% more gain on channel 1, an offset on 2, and a bow on 3."""
        volts = [0, 0.02 * level * p.full_scale * SIGNS[1], 100e-6, 20e-6 * (1 - level**2)]
        return gain * np.array([np.zeros(4), volts])

    monkeypatch.setattr(transients, "_delays", lambda dut, p: gain * p.full_scale * np.outer(levels, SIGNS))
    monkeypatch.setattr(transients, "mismatch_delays", added)
    dut = Dut(None, tech, tmp_path, samples=Samples(1, range(2), linear=True))
    found = transients.vtc_gain.sample(dut)
    assert found["conversion_gain"] == pytest.approx([gain, 1.005 * gain])
    assert found["gain_spread"] == pytest.approx([0, 0.02 / 1.005])
    assert found["offset"] == pytest.approx([0, 100e-6])
    assert found["nonlinearity"] == pytest.approx([0, 15e-6])


def test_the_integrator_keeps_its_current_and_room_to_swing_at_the_extreme_corners(tech, tmp_path):
    p, c = VtcParams(), Circuit("biased", ports="vref ibias", supplies="vss vdd")
    resting = dict.fromkeys(("inp", "inn", "straight", "crossed", "transfer"), "vss") | {"zero": "vdd", "clear": "vdd"}
    c.add("integrator", chopped_integrator(p.integrator), outp="vref", outn="vref", **resting)
    _add_bias(c, p.ramp)
    nominal, currents = Dut(c.netlist(tech), tech, tmp_path), []
    for at in ((1.08, 27, "ss_hh"), (1.32, 42, "ff_ll"), (1.08, 42, "sf_hh"), (1.08, 42, "fs_ll")):
        dut = replace(nominal, conditions=Conditions(*at))
        cards = f"{dut.instance(vss='0')}\nVdd vdd 0 {at[0]}\nVref vref 0 {P.vref}\nIbias vdd ibias {P.ibias}"
        (op,) = dut.simulate(at[2], cards, "op")
        low, high = (op.v(f"xdut.integrator.gm.{half}_sourcep")[0] for half in "np")
        assert low < P.vref - 0.24 and high > P.vref + 0.24, at
        currents.append(op.i("vdd")[0])
    assert np.ptp(currents) < 0.04 * np.mean(currents)
