"""How the periodic state is reached, how finely it is followed, and who shares it."""

import re
from pathlib import Path

import numpy as np
import pytest
from periodic_circuits import PERIOD, PHASES, netlist, sampler, switch

from ranvier.flow.netlist import Device, Parasitic
from ranvier.flow.periodic import NotPeriodic
from ranvier.flow.sim import Dut, ngspice
from ranvier.flow.sim.watch.watcher import Watch
from ranvier.flow.spec import load_spec
from ranvier.flow.spec.fields import build

EMPTY = ".ic v(out)=0"


@pytest.fixture
def simulated(monkeypatch):
    """The length in periods of each transient that ngspice runs."""
    lengths, finish = [], ngspice.finish

    def counting(deck, *others):
        lengths.extend(float(stop) / PERIOD for stop in re.findall(r"(?m)^\.?tran \S+ (\S+)", deck.read_text()))
        finish(deck, *others)

    monkeypatch.setattr(ngspice, "finish", counting)
    return lengths


@pytest.mark.parametrize("source", ["0.2", "sin(0.2 0.05 2meg 0.1u)", "pwl(0 0 4u 0 4.1u 0.2)"])
def test_shooting_finds_the_state_of_the_whole_transient(tech, tmp_path, simulated, source):
    def measured(short_cuts):
        response = sampler(tech, tmp_path, 1e-9, source=source, more=EMPTY, reads=[70.9e-6], short_cuts=short_cuts)
        assert response.waves.sweep[[0, -1]] == pytest.approx([69.9e-6, 70.9e-6])
        return response.outputs.nominal[0], abs(response.gain({"vin": 1}, 1e5)), response.noise().rms

    shot = measured(True)
    assert sum(simulated) < 18
    assert shot == pytest.approx(measured(False), rel=3e-4)
    assert simulated[-1] == pytest.approx(70.9)


def test_shooting_does_not_start_a_sine_before_its_time(tech, tmp_path, simulated):
    response = sampler(tech, tmp_path, source="sin(0.2 0.1 1meg 50u)", reads=[24.9e-6])
    assert response.outputs.nominal == pytest.approx([0.2], abs=1e-3)
    assert sum(simulated) < 10


def test_a_state_that_takes_thousands_of_periods_costs_a_few(tech, tmp_path, simulated):
    response = sampler(tech, tmp_path, 20e-9, more=EMPTY, reads=[3000.9e-6])
    assert response.outputs.nominal == pytest.approx([0.2], abs=2e-5)
    assert sum(simulated) < 13


def test_shooting_does_not_settle_what_the_reads_come_too_early_for(tech, tmp_path, simulated):
    with pytest.raises(NotPeriodic, match="not periodic yet"):
        sampler(tech, tmp_path, 5e-9, more=EMPTY, reads=[30.9e-6]).noise()
    assert simulated[-1] == pytest.approx(30.9)


def test_a_slow_latch_ends_on_the_side_that_the_whole_transient_takes(tech, tmp_path):
    """Newton's method is drawn to the state between the two, which is unstable."""
    inverters = [
        Device(f"{kind}{out}", f"{kind}fet_01v8", (out, gate, rail, rail), {"w": 1, "l": 1})
        for out, gate in ("ab", "ba")
        for kind, rail in (("n", "vss"), ("p", "vdd"))
    ]
    dut = Dut(netlist("a b vdd", *inverters, *(Parasitic(net, "vss", 1e-10) for net in "ab")), tech, tmp_path)
    cards = f"{dut.instance(vss='0')}\nVdd vdd 0 1.8\n.ic v(a)=0.76 v(b)=0.75"
    waves = dut.periodic("latch", cards, output="a", period=PERIOD, reads=[200 * PERIOD]).waves
    assert waves.v("a", "b")[-1] == pytest.approx(1.8, abs=0.01)


def test_the_gain_has_the_charge_that_an_opening_switch_leaves(tech, tmp_path):
    """Against the step between two transients in tight tolerances. That charge adds 1% to the gain."""
    dut = Dut(
        netlist("in out p1", switch("s", "in", "p1", "out", 3, 0.5), Parasitic("out", "vss", 5e-14)), tech, tmp_path
    )

    def cards(volts):
        return f"{dut.instance(vss='0')}\n{PHASES}\nVin in 0 {volts}"

    low, high = (
        dut.simulate("step", cards(volts), "tran 10n 0.9u", method="gear", reltol=1e-7, chgtol=1e-18)[0].v("out")[-1]
        for volts in (0.59, 0.61)
    )
    gain = dut.periodic("small", cards(0.6), output="out", period=PERIOD, reads=[2.9e-6]).gain({"vin": 1}, 0).real
    assert (high - low) / 0.02 > 1.01
    assert gain == pytest.approx((high - low) / 0.02, rel=1e-3)


def test_a_users_filter_has_the_gain_that_a_transient_gives(tmp_path):
    spec = load_spec(Path(__file__).parents[2] / "cases/filter/lpf.yaml")
    bench, dut = spec.benches[0].bench.bench(spec.tech), Dut(spec.design.schematic, spec.tech, tmp_path)
    assert bench.run(dut, build(bench.params, {}))["gain"] == pytest.approx(4.044, abs=0.001)


def test_benches_share_a_summary_and_each_has_what_the_watch_saw(tech, tmp_path, simulated):
    circuit = sampler(tech, tmp_path)._dut.netlist
    watches, gains = [Watch(circuit, tech, "tt") for _ in range(3)], []
    for n, (watch, hertz) in enumerate(zip(watches, (1e5, 1e5, 2e5), strict=True)):
        (folder := tmp_path / str(n)).mkdir()
        response = sampler(tech, folder, shared=tmp_path, watch=watch)
        gains.append(response.shared(lambda response=response, hertz=hertz: response.gain({"vin": 1}, hertz), hertz))
        assert watch.record.seen == {0} and len(watch.record.cases) == 1
        assert (folder / "sampler.log").read_text()
    assert len(simulated) == 2
    assert (response.shared(lambda: 1), response.shared(lambda: 2)) == (1, 2)
    assert gains[0] == gains[1] != gains[2]
    assert np.angle(gains[2]) == pytest.approx(2 * np.angle(gains[0]), rel=0.01)
