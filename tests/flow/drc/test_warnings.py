"""Each case that shuttles accept is a warning, and the nearest case that they do not is a violation."""

import klayout.db as db
import pytest
from drc_cases import antenna, around, layout_of, pair, patch
from lvs_drawing import case

from ranvier.flow.drc import check_rules

PIN = ("met4.pin", (0, 500, 200, 700))
UP_TO_PIN = [("via2 met3 via3 met4", (0, 500, 200, 700)), PIN]
PAD = [("met1", (0, 0, 290, 230)), ("mcon", (60, 30, 230, 200))]
RESISTOR = "poly poly.res"

EDGES = [
    ("nsd.7", pair("nsdm", "tap psdm")(95), pair("nsdm", "tap psdm")(90)),
    ("psd.7", pair("psdm", "diff nsdm")(95), pair("psdm", "diff nsdm")(90)),
    ("nsd.9", patch("tap capacitor", 500)(500), patch("tap", 500)(500)),
    ("nsd.10a", patch("nsdm areaid.sc", 380)(460), patch("nsdm", 380)(460)),
    ("psd.10b", patch("psdm areaid.sc", 380)(460), patch("psdm areaid.sc", 380)(455)),
    ("poly.9", pair(RESISTOR)(210), pair(RESISTOR)(205)),
    ("poly.9", pair(RESISTOR)(210), pair(RESISTOR, "poly")(210)),
    ("hvi.5", pair("hvi", "nwell")(640), pair("hvi", "nwell")(635)),
    ("hvdifftap.23", pair("hvi", "tap")(85), pair("hvi", "tap")(80)),
    ("hvdifftap.23", pair("hvi", "tap")(175), pair("hvi", "diff")(175)),
    ("hvntm.3", patch("diff nsdm hvi", 500)(500), around("hvntm", "diff nsdm hvi")(0)),
    ("m1.6", [*PAD, ("tap nsdm areaid.sc", (0, 0, 290, 230))], PAD),
    ("ar.met2.1", [*antenna("met2")(90_000), *UP_TO_PIN], antenna("met2")(90_000)),
    ("ar.met3.1", [*antenna("met3")(90_000), *UP_TO_PIN], [*antenna("met3")(90_000), UP_TO_PIN[0]]),
    ("ar.met4.1", [*antenna("met4")(217_000), PIN], [*antenna("met4")(218_000), PIN]),
    ("ar.via.1", *([*antenna("via")(d), ("met2", (0, 500, 7000, 700)), *UP_TO_PIN] for d in (5995, 6005))),
]


@pytest.mark.parametrize(("rule", "accepted", "refused"), EDGES, ids=[rule for rule, *_ in EDGES])
def test_only_the_narrow_case_is_a_warning(tech, rule, accepted, refused):
    report = check_rules(layout_of(tech, accepted), tech)
    assert rule in {warning.rule for warning in report.warnings}
    assert rule not in {violation.rule for violation in report.violations}
    assert rule in {violation.rule for violation in check_rules(layout_of(tech, refused), tech).violations}


@pytest.mark.parametrize(
    ("active", "cell", "reach", "accepted"),
    [
        ("tap", "other", 100, True),
        ("tap", "other", 500, False),
        ("tap", "top", 100, False),
        ("diff", "other", 100, False),
    ],
)
def test_a_neighbours_implant_on_part_of_a_tap(tech, active, cell, reach, accepted):
    source = layout_of(tech, patch(f"{active} psdm", 500)(500))
    source.top.insert(db.CellInstArray(source.layout.create_cell("other"), db.Trans()))
    source.layout.cell(cell).shapes(source.layout.layer(*tech.layers["nsdm"])).insert(db.Box(-900, 0, reach, 500))
    report = check_rules(source, tech)
    assert ("nsd.8" in {warning.rule for warning in report.warnings}) == accepted
    assert ("nsd.8" in {violation.rule for violation in report.violations}) != accepted


@pytest.mark.parametrize(("name", "rule"), [("own_well", "hvi.5"), ("long_mim", "capm.6")])
def test_layouts_that_only_warn(tech, name, rule):
    report = check_rules(case(name), tech)
    assert (report.violations, {warning.rule for warning in report.warnings}) == ([], {rule})
