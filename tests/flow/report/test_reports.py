import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

from ranvier.flow.errors import InputError
from ranvier.flow.pipeline import run_spec
from ranvier.flow.report import compare_results
from ranvier.flow.spec import load_spec

MARKUP = "</script><img src=x> *b* [c](d) | `e` &amp; {{ 7 * 7 }} ]]>"
SPEC = f"""
name: gate
description: "{MARKUP} \\x01\\ud800"
cell: switch
limits:
  on_resistance: {{max: 1Gohm}}
  charge_injection: {{max: 1e-21C}}
  area: {{max: 1um2, waived: "{MARKUP}"}}
published:
  source: "{MARKUP}"
  values: {{on_resistance: 1.25kohm}}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("reports")
    (root / "gate.yaml").write_text(SPEC)
    run_spec(load_spec("transistor"), root, to="drc")
    return run_spec(load_spec(root / "gate.yaml"), root).folder


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        if text.strip() and self.lasttag not in ("style", "script", "title"):
            self.texts.append(" ".join(text.split()))


def test_the_report_leads_with_the_verdict_and_keeps_text_as_text(folder):
    page = Page((folder / "report.html").read_text())
    assert page.texts[0] == "FAIL" and page.texts[1].startswith("charge_injection missed its limit")
    assert sum(MARKUP in text for text in page.texts) == 3 and "1.25 kΩ" in page.texts
    assert not [
        tag for tag, given in page.tags if not given.get("src", given.get("href", "#")).startswith(("#", "data:"))
    ]


def test_the_index_lists_each_design_and_passes_no_incomplete_one(folder):
    page = Page((folder.parent / "index.html").read_text())
    assert [given["href"] for tag, given in page.tags if tag == "a"] == ["gate/report.html", "transistor/report.html"]
    assert "FAIL" in page.texts and "incomplete" in page.texts and "pass" not in page.texts


def test_a_users_own_index_is_left_alone(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    run_spec(load_spec("transistor"), tmp_path, to="layout")
    assert (tmp_path / "index.html").read_text() == "mine"


def test_junit_fails_a_miss_and_skips_a_waiver(folder):
    suite = ElementTree.parse(folder / "junit.xml").find("testsuite")
    outcomes = {case.get("name"): case[0].tag for case in suite}
    assert [outcomes[name] for name in ("drc", "on_resistance", "charge_injection", "area")] == [
        *("system-out", "system-out", "failure", "skipped")
    ]
    assert [suite.get(count) for count in ("tests", "failures", "errors", "skipped")] == ["9", "1", "0", "1"]
    assert MARKUP in suite.find("*/skipped").get("message")


def test_the_summary_keeps_text_as_text(folder):
    page = Page(MarkdownIt("commonmark").enable("table").render((folder / "summary.md").read_text()))
    assert page.texts[0] == "gate: FAIL" and "charge_injection" in page.texts
    assert sum(MARKUP in text for text in page.texts) == 2
    assert not {tag for tag, _ in page.tags} & {"img", "a", "em", "code", "script"}


def test_a_run_that_stopped_early_is_no_pass(folder):
    assert (folder.parent / "transistor/summary.md").read_text().startswith("## transistor: INCOMPLETE")


def test_an_eased_test_is_listed(folder, tmp_path):
    later = run_spec(load_spec(folder.parent / "gate.yaml", ["bench_params.hold=2pF"]), tmp_path).folder
    assert "the test has changed: switch.hold was 1e-12, and is now 2e-12" in compare_results(folder, later).changes


@pytest.fixture
def compare(tmp_path):
    """An earlier gain of 80 dB, at least 74, against the same with changes."""

    def compare(gain=(), drc="pass", **top):
        for name, changes, status, more in (("old", {}, "pass", {}), ("new", dict(gain), drc, top)):
            metric = {"unit": "dB", "extracted": 80, "limit": {"min": 74}, "status": "pass"} | changes
            run = {"format": 1, "name": "amp", "status": "pass", "stages": {"drc": {"status": status}}}
            (tmp_path / name).write_text(json.dumps(run | {"metrics": {"gain": metric}} | more))
        return compare_results(tmp_path / "old", tmp_path / "new")

    return compare


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"gain": {"extracted": 78.5}}, "less margin"),
        ({"gain": {"extracted": 73, "status": "waived"}}, "misses ≥ 74 dB"),
        ({"gain": {"extracted": None, "status": "not run"}}, "no longer measured"),
        ({"gain": {"unit": "V/V"}}, "no longer measured in dB"),
        ({"gain": {"limit": {"min": 70}}}, "looser"),
        ({"gain": {"limit": {"max": 90}}}, "looser"),
        ({"gain": {"limit": {"min": 74, "waived": "for now"}}}, "now waived"),
        ({"gain": {"limit": None}}, "is gone"),
        ({"metrics": {}}, "no longer measured"),
        ({"drc": "not run"}, "drc: passed"),
        ({"status": "fail"}, "the run passed"),
    ],
)
def test_a_regression_is_named(compare, change, cause):
    (found,) = compare(**change).regressions
    assert cause in found


@pytest.mark.parametrize("gain", [{}, {"extracted": 78.6}, {"extracted": 90}, {"limit": {"min": 78}}])
def test_what_is_no_worse_passes(compare, gain):
    assert compare(gain).regressions == []


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"name": "other"}, "one design"),
        ({"format": 2}, "Upgrade"),
        ({"format": None}, "no format"),
        ({"stages": 3}, "stages"),
    ],
)
def test_what_cannot_be_compared_is_refused(compare, change, cause):
    with pytest.raises(InputError, match=cause):
        compare(**change)
