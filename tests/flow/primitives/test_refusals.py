"""What cannot be built is refused with its rule, and the value offered in its place can be built."""

import re

import pytest
from sweeps import assert_clean

from ranvier.cells.blocks import basic
from ranvier.flow.errors import ParameterError
from ranvier.flow.layout import lay_out
from ranvier.flow.primitives.capacitors import capacitors, check_aspect
from ranvier.flow.primitives.plates import Cap

TRANSISTOR = basic.transistor, basic.TransistorParams
PAIR = basic.diff_pair, basic.DiffPairParams
CAPS = basic.cap_array, basic.CapArrayParams
RESISTOR = basic.resistor, basic.ResistorParams
SWITCH = basic.switch, basic.SwitchParams
MIRROR = basic.current_mirror, basic.CurrentMirrorParams
MANY_OUTPUTS = {f"out{n}": 1 for n in range(16)}


@pytest.mark.parametrize(
    ("cell", "values", "parameter", "rule", "nearest"),
    [
        (TRANSISTOR, {"w": 0.3, "fingers": 1}, "w", "difftap.2", "0.42um"),
        (TRANSISTOR, {"w": 1, "fingers": 4}, "w", "difftap.2", "1.68um"),
        (TRANSISTOR, {"w": 40, "fingers": 1}, "w", "LU.2", "24um"),
        (TRANSISTOR, {"w": 10, "fingers": 3}, "w", "manufacturing grid", "10.005um"),
        (TRANSISTOR, {"l": 0.1}, "l", "poly.1a", "0.15um"),
        (TRANSISTOR, {"l": 0.152}, "l", "manufacturing grid", "0.15um"),
        (TRANSISTOR, {"l": 0.15, "device": "pfet_01v8_lvt"}, "l", "poly.1b", "0.35um"),
        (TRANSISTOR, {"l": 0.35, "device": "nfet_g5v0d10v5"}, "l", "hvpoly.13", "0.5um"),
        (TRANSISTOR, {"l": 50}, "l", "model", "20um"),
        (TRANSISTOR, {"w": 8, "fingers": 8, "rows": 5}, "rows", "equal shares", "4"),
        (MIRROR, {"w": 20, "fingers": 1, "ratios": MANY_OUTPUTS}, "w", "LU.2", "2um"),
        (PAIR, {"w": 12, "fingers": 3}, "fingers", "common centroid", "4"),
        (SWITCH, {"fingers": 1, "dummies": True}, "fingers", "half-size", "2"),
        (CAPS, {"unit": 1e-15}, "unit", "capm.1", "2.645fF"),
        (CAPS, {"unit": 1e-9, "ratios": {"c": 1}}, "unit", "largest plate", "20060fF"),
        (RESISTOR, {"w": 1.0}, "w", "rpm.1", "0.69um"),
        (RESISTOR, {"resistance": 10, "device": "res_high_po"}, "resistance", "poly.LEN.2", "836.6ohm"),
    ],
)
def test_the_nearest_legal_value_is_legal(cell, values, parameter, rule, nearest, tech, tmp_path):
    generator, params = cell
    with pytest.raises(ParameterError) as refusal:
        lay_out(generator(params(**values)), tech)
    assert refusal.value.parameter.split(".")[-1] == parameter
    assert rule in refusal.value.problem
    assert f"nearest legal value is {nearest}" in refusal.value.problem
    number, unit = re.fullmatch(r"([\d.]+)(\D*)", nearest).groups()
    mended = {**values, parameter: float(number) * (1e-15 if unit == "fF" else 1)}
    assert_clean(generator(params(**mended)), tech, tmp_path)


@pytest.mark.parametrize(
    ("cell", "values", "message"),
    [
        (TRANSISTOR, {"device": "nfet_1v8"}, "Did you mean 'nfet_01v8'"),
        (CAPS, {"ratios": {}}, "1 to 32 capacitors"),
        (CAPS, {"ratios": {"a": 0}}, "cannot have 0 units"),
        (CAPS, {"ratios": {"a": 10**9}}, "nearest legal total is 4096"),
        (CAPS, {"ratios": {"top": 2}}, "another net"),
        (CAPS, {"ratios": {"a b": 2}}, "cannot name a port"),
        (CAPS, {"ratios": {"a": 2}, "bits": 3}, "both cannot be given"),
        (MIRROR, {"ratios": {"ref": 2}}, "another net"),
    ],
)
def test_nonsense_is_named(cell, values, message, tech):
    generator, params = cell
    with pytest.raises(ParameterError, match=message):
        lay_out(generator(params(**values)), tech)


def test_plates_keep_to_the_aspect_ratio(tech):
    units = capacitors(20e-12, {"c": Cap("a", "b", 1)}, shield="vss").units(tech)
    assert max(units.widths) > 99_000
    assert max(units.widths) / min(units.heights) <= 20
    check_aspect(3000, 60_000, tech)
    with pytest.raises(ParameterError, match=r"20:1 of capm\.6\. The nearest legal value is 3 µm"):
        check_aspect(2000, 60_000, tech)
