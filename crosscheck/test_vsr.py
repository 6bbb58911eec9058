"""The extracted processor: its benches notice damage, and their long time steps cost no accuracy."""

import pytest
from sim_helpers import extracted
from vsr_damage import DAMAGE, measured, missed

from ranvier.cells.designs.vsr.processor import VsrParams, vsr
from ranvier.flow.sim import Dut
from ranvier.flow.spec import load_spec
from ranvier.sims.designs.vsr import drive as vsr_drive
from ranvier.sims.lib.nerve import travelling_sine


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_misses_a_limit(tech, tmp_path, damage):
    spec = load_spec("vsr9")
    values = measured(spec, damage(extracted(spec.design.circuit, tech, tmp_path)), tmp_path, "vsr_channels")
    print(damage.__name__, values)
    assert missed(spec, values), values


@pytest.mark.parametrize(
    ("channels", "options"),
    [(2, {"accuracy": "standard", "method": "gear", "trtol": 7}), (9, {})],
)
def test_short_steps_give_the_same_outputs(tech, tmp_path, monkeypatch, channels, options):
    """Against steps of at most 100 ns. Two channels also get full error control, too slow for nine."""
    dut = Dut(extracted(vsr(VsrParams(channels=channels)), tech, tmp_path), tech, tmp_path, shared=tmp_path)
    sine, simulate = travelling_sine(10e-3, 3e3, 10e-6), Dut.simulate

    def outputs(fine):
        return vsr_drive.transient(
            dut, vsr_drive.Drive(fine=fine), "sine", sine, 10e-6, channels * 10e-6 + 60e-6, 2
        ).outputs

    def finely(self, name, circuit, analysis, **more):
        return simulate(self, name, circuit, analysis + " 0 100n" * more.get("fine", False), **more | options)

    quick = outputs(fine=False)
    monkeypatch.setattr(Dut, "simulate", finely)
    print(channels, "channels:", quick / (careful := outputs(fine=True)) - 1)
    assert quick == pytest.approx(careful, rel=1e-3)
