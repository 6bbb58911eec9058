"""Benches as users saved them. The right values are plain ngspice 39's on the schematic, at tt and 37 °C."""

import shutil
from pathlib import Path

import pytest
from own_decks import on_schematic

from ranvier.flow.errors import InputError
from ranvier.flow.pipeline import run_spec
from ranvier.flow.sim import Conditions
from ranvier.flow.spec import load_spec
from ranvier.flow.spice.read import read_schematic
from ranvier.flow.units import UNITLESS

CASES = Path(__file__).parents[3] / "cases"


def case(name, *changes, drawn=False):
    return load_spec(CASES / f"benches/{name}.yaml", changes, drawn=drawn)


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("alter", {"bw": (753e3, "Hz")}),
        ("temperature", {"vb": (0.626, "V")}),
        ("control", {"bw": (7.65e6, "Hz"), "bw_mhz": (7.65, UNITLESS)}),
        ("noise", {"supply_current": (9.68e-6, "A"), "inoise_total": (72.8e-6, "V")}),
        ("device_probe", {"gm1": (48.4e-6, "S")}),
        ("ramp", {"final": (0.8985, "V")}),
        ("passive", {"final": (1.0, "V")}),
        ("standard_cell", {"y_end": (6.616e-3, "V")}),
        ("no_unit", {"ph": (-0.1319, "rad"), "ph_deg": (-7.56, UNITLESS)}),
        ("slow_corner", {"vd": (0.662, "V")}),
        ("net_called_error", {"high": (1.8, "V")}),
    ],
)
def test_a_deck_gives_ngspices_values(name, right, tmp_path):
    found = on_schematic(case(name), tmp_path)
    assert found.values == pytest.approx({metric: value for metric, (value, _) in right.items()}, rel=1e-3)
    assert {metric: each.unit for metric, each in found.metrics.items()} == {m: unit for m, (_, unit) in right.items()}
    assert (tmp_path / "noise_1.png").exists() == (name == "noise")
    assert ("XM_BIAS" in " ".join(found.warnings)) == (name == "slow_corner")


@pytest.mark.parametrize(
    ("name", "metric", "value", "said"),
    [
        ("include", "tfall", 1.166e-9, ""),
        ("name_clash", "tfall", 1.166e-9, ""),
        ("pin_order", "yout", 1.491, ""),
        ("window", "ripple", None, "lies outside the sweep"),
        ("sign", "idd", None, "Measure -i(…), or give the limit a min"),
        ("one_fails", "t_cross", None, "never met"),
    ],
)
def test_a_design_that_misses_its_limit_fails(name, metric, value, said, tmp_path):
    results = run_spec(case(name), tmp_path, to="schematic")
    values = {name: each.schematic for name, each in results.metrics.items()}
    assert results.status == "fail" and values.pop(metric) == (value and pytest.approx(value, rel=1e-3))
    assert said in (results.folder / "summary.md").read_text()
    assert None not in [each for other, each in values.items() if other != "area"]


@pytest.mark.parametrize(
    ("spec", "changes", "said"),
    [
        ("benches/shell", (), "shell.inc:3: shell"),
        ("benches/late_error", (), "late_error.yaml:6: bench_params.inp: 'plus' is no port"),
        ("files/inv", ("bench=long.spice",), "long.spice:5: .* 5e\\+11 points"),
        ("netlists/empty_block", (), "empty_block.spice:7: clamp is empty"),
    ],
)
def test_bad_input_is_refused_as_the_spec_is_read(spec, changes, said):
    with pytest.raises(InputError, match=said):
        load_spec(CASES / f"{spec}.yaml", changes)


def test_a_parameter_that_no_device_has_is_refused_and_a_filler_is_known(tech):
    with pytest.raises(InputError, match=r"unknown_parameter\.spice:3: XM1 has mul="):
        read_schematic(CASES / "checkers/unknown_parameter.spice", "top", tech)
    assert len(read_schematic(CASES / "checkers/filler.spice", "top", tech).devices) == 3


def test_a_ramp_follows_the_corners_supply(tmp_path):
    on_schematic(case("ramp"), tmp_path, Conditions(1.62))
    assert "Vdd vdd 0 pwl(0 0 1u 1.62)" in (tmp_path / "ramp.cir").read_text()


@pytest.mark.parametrize("mode", ["c", "rc"])
def test_a_transistor_is_probed_in_a_designers_own_layout(mode, tmp_path):
    gm = run_spec(case("device_probe", "layout=ota.gds", f"extraction.mode={mode}", drawn=True), tmp_path).metrics[
        "gm1"
    ]
    assert (gm.schematic, gm.extracted) == (pytest.approx(48.4e-6, rel=1e-3), pytest.approx(48.4e-6, rel=0.03))


def test_a_library_and_a_stimulus_are_read_from_a_folder_with_a_space_and_again_when_changed(tmp_path):
    folder = shutil.copytree(CASES / "files", tmp_path / "My Designs")
    (folder / "fs.spice").write_text((folder / "fs.spice").read_text().replace("HERE", str(folder)))

    def tfall(deck):
        spec = load_spec(folder / "inv.yaml", [f"bench={deck}"], drawn=False)
        return run_spec(spec, folder / "build", to="schematic").metrics["tfall"].schematic

    assert tfall("lib.spice") < 0.5e-9
    before = tfall("fs.spice")
    (folder / "stim.txt").write_text("0 0\n3e-9 0\n3.1e-9 1.8\n1e-8 1.8\n")
    assert tfall("fs.spice") - before == pytest.approx(2e-9, rel=0.01)
