"""Each rule, just inside and just outside its limit."""

import klayout.db as db
import pytest
from drc_cases import CASES, layout_of

from ranvier.flow.drc import check_rules

# One grid step beyond these limits is a case that shuttles accept. test_warnings.py finds where each one ends.
WARN_FIRST = {
    "nsd.7",
    "psd.7",
    "hvi.5",
    "hvi.5/covered",
    "hvi.5/shifter",
    "capm.6",
    "cap2m.6",
    "rpm.2/urpm",
    "urpm.nwell",
}


def test_every_rule_has_a_case(tech):
    assert CASES.keys() == tech.rules.keys()


@pytest.mark.parametrize("entry", CASES)
def test_limit(tech, entry):
    rule = tech.rules[entry]
    inside, outside = CASES[entry]

    def of_rule(found):
        return [each for each in found if each.rule == rule.name and each.message.startswith(rule.text)]

    for turn in (db.Trans.R0, db.Trans.M135):
        report = check_rules(layout_of(tech, inside, turn), tech)
        assert of_rule(report.violations + report.warnings) == []
        report = check_rules(layout_of(tech, outside, turn), tech)
        assert of_rule(report.warnings if entry in WARN_FIRST else report.violations)


@pytest.mark.parametrize(("setback", "rules"), [(0, {"m2.3a"}), (10, set())])
def test_two_arms_that_meet_at_a_corner_of_huge_metal(tech, setback, rules):
    """As in Magic, which the shuttles' precheck runs."""
    arms = (0, -500 + setback, 2000, setback), (-500 + setback, 0, setback, 2000)
    drawing = [("met2", box) for box in ((-3005, -3005, 0, 0), *arms)]
    assert {found.rule for found in check_rules(layout_of(tech, drawing), tech).violations} == rules


@pytest.mark.parametrize(("away", "rules"), [(75, {"m2.3a"}), (275, {"m2.3a"}), (280, set())])
def test_a_pad_and_an_arm_either_side_of_a_corner_of_huge_metal(tech, away, rules):
    """No space lies between them, yet Magic objects."""
    boxes = (-3005, 0, 0, 3005), (0, 0, 900, 2000), (-away - 280, -45, -away, 0)
    drawing = [("met2", box) for box in boxes]
    assert {found.rule for found in check_rules(layout_of(tech, drawing), tech).violations} == rules
