"""The records of sign-offs in layouts/, and the manual's tables from them."""

import pytest
from bundled import ROOT, SPECS
from records import record_of, recorded, staleness
from signoff_tables import PAPERS, papers, renewed, table

from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import load_spec

FEW = "conditions={corners: [tt, ss], supply_tolerance: 0%, temperatures: [27], passives: [typical], wiring: [nominal]}"
SMALL = [FEW, "conditions.samples=10", "conditions.monte_carlo=[mismatch]"]


def test_each_record_is_of_the_design_as_it_is():
    assert set(recorded()) <= set(SPECS)
    for name, record in recorded().items():
        changed = staleness(record, load_spec(name), (ROOT / "layouts" / f"{name}.gds").read_bytes())
        assert not changed, f"the record of {name} is stale in {', '.join(changed)}: run `make signoffs`"


def test_the_manual_has_the_tables_of_the_records():
    pages = dict(renewed(recorded()))
    assert pages and all(page.read_text() == text for page, text in pages.items()), "run `make signoffs FLAGS=--tables`"
    assert all(f"<!-- signoff {name} -->" in "".join(pages.values()) for name in recorded())


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    results = run_spec(load_spec("switch", SMALL), tmp_path_factory.mktemp("signed"), signoff=True)
    return results, record_of(results), (results.folder / "switch.gds").read_bytes()


def test_a_record_has_the_worst_value_of_each_limit(signed):
    results, record, gds = signed
    measured, kept = results.metrics["on_resistance"], record["metrics"]["on_resistance"]
    assert kept["worst"] == pytest.approx(measured.corners.max, rel=1e-4) and kept["worst"] > kept["nominal"]
    assert kept["worst_at"].startswith("ss") and record["signed_off"] == results.signed_off
    assert f"| {kept['worst_at']} | 2 |" in table(results.spec, record)
    assert not staleness(record, results.spec, gds) and staleness(record, results.spec, gds + b"\0") == ["gds"]


@pytest.mark.parametrize(
    ("change", "stale"),
    [
        ("limits.on_resistance={max: 1Mohm}", "limits.on_resistance"),
        ("limits.yield={min: 50%}", "limits.yield"),
        ("conditions.corners=[tt, ff]", "conditions.corners"),
        ("extraction.mode=c", "extraction.mode"),
        ("electrical.max_drop=9%", "max_drop"),
        ("bench_params.hold=2pF", "hold of bench switch"),
    ],
)
def test_a_change_makes_a_record_stale(signed, change, stale):
    _, record, gds = signed
    assert staleness(record, load_spec("switch", [*SMALL, change]), gds) == [stale]


def test_a_parameter_that_a_bench_has_gained_counts_only_if_it_is_set(signed):
    results, record, gds = signed
    benches = record["of"]["benches"]
    older = {name: {key: value for key, value in own.items() if key != "hold"} for name, own in benches.items()}
    record = record | {"of": record["of"] | {"benches": older}}
    assert older != benches and not staleness(record, results.spec, gds)
    assert staleness(record, load_spec("switch", [*SMALL, "bench_params.hold=2pF"]), gds) == ["hold of bench switch"]


def test_the_table_of_the_papers_shows_a_miss_and_a_design_with_no_record():
    specs = {name: load_spec(name, drawn=False) for name in PAPERS}
    assert all(set(metrics) <= specs[name].published.values.keys() for name, (_, *metrics) in PAPERS.items())
    met = {"unit": "W", "nominal": 1e-5, "worst": 1.2e-5, "status": "pass"}
    metrics = {"enob": met, "input_noise": met, "power": met | {"status": "fail"}, "yield": met | {"worst": 0.961}}
    text = papers(specs, {"vtc4": {"signed_off": False, "metrics": metrics}})
    assert "| `power` | 11.8 µW | 10 µW | 12 µW, **missed** |" in text and "≥ 96.1%" in text
    assert "`vtc4`: **fails its sign-off**" in text and "`vsr9` | No whole sign-off yet" in text
