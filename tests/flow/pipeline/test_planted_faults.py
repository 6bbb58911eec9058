"""Each check can fail: faults are planted in a generated layout, and the whole flow runs on it."""

import json

import klayout.db as db
import pytest

from ranvier.flow.extract import extract
from ranvier.flow.gds.read import read_layout
from ranvier.flow.layout import block
from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import load_spec

SPEC = "cell: switch\nparams: {kind: transmission_gate, dummies: true}"


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    (folder / "gate.yaml").write_text(SPEC)
    results = run_spec(load_spec(folder / "gate.yaml"), folder)
    assert results.status == "pass" and results.complete
    return results


class Damaged:
    """A flat copy of the clean layout. Coordinates are in nm."""

    def __init__(self, clean, tech):
        self.file, self.tech = read_layout(clean.folder / "gate.gds"), tech
        self.original = extract(read_layout(clean.folder / "gate.gds"), tech)
        self.file.top.flatten(True)

    def shapes(self, layer):
        return self.file.top.shapes(self.file.layout.layer(*self.tech.layers[layer]))

    def net(self, name, layer):
        return self.original.shapes(layer)[name].merged()

    def erase(self, layer, region):
        rest = db.Region(self.shapes(layer)) - region
        self.shapes(layer).clear()
        self.shapes(layer).insert(rest)

    def gds(self):
        options = db.SaveLayoutOptions()
        options.format = "GDS2"
        return bytes(self.file.layout.write_bytes(options))


@pytest.fixture
def damaged(clean, tech):
    return Damaged(clean, tech)


@pytest.fixture
def rerun(clean, damaged, tmp_path, monkeypatch):
    def rerun(*overrides):
        gds = damaged.gds()
        monkeypatch.setattr(block, "lay_out_for", lambda *_: (gds, []))
        results = run_spec(load_spec(clean.spec.document.path, overrides), tmp_path)
        assert (results.folder / "gate.gds").read_bytes() == gds
        return results

    return rerun


def stopped_by(results, stage):
    assert (results.status, results.stages[stage].status, results.stages["sim"].status) == ("fail", "fail", "not run")
    return " ".join(results.stages[stage].problems)


def test_a_spacing_error_fails_drc(damaged, rerun):
    metal = db.Region(damaged.shapes("met1")).merged()
    edge = max((e for e in metal.edges().each() if e.dx() == 0), key=lambda e: e.x1).bbox()
    damaged.shapes("met1").insert(db.Box(edge.right + 135, edge.bottom, edge.right + 1135, edge.top))
    results = rerun()
    assert "m1.2" in stopped_by(results, "drc")
    assert {round(found["x"], 1) for found in results.stages["drc"].details["violations"]} == {
        round((edge.right + 67) / 1000, 1)
    }
    assert "m1.2" in (results.folder / "gate.lyrdb").read_text()


def test_an_open_fails_lvs(damaged, rerun):
    damaged.erase("mcon", db.Region(next(damaged.net("on", "mcon").each())))
    damaged.erase("via", damaged.net("on", "via"))
    assert "open: " in stopped_by(rerun(), "lvs")


def test_a_short_fails_lvs(damaged, rerun):
    gaps = damaged.net("a", "met1").separation_check(damaged.net("b", "met1"), 1000, metrics=db.Metrics.Projection)
    damaged.shapes("met1").insert(min(gaps.each(), key=lambda gap: gap.distance()).bbox())
    assert "short: " in stopped_by(rerun(), "lvs")


def test_a_wrong_width_fails_lvs(damaged, rerun):
    active = max(db.Region(damaged.shapes("diff")).merged().each(), key=lambda polygon: polygon.area()).bbox()
    damaged.erase("diff", db.Region(db.Box(active.left, active.top - 30, active.right, active.top)))
    assert "size: " in stopped_by(rerun(), "lvs")


def test_a_coupling_wire_is_clean_but_changes_the_extracted_result(clean, damaged, rerun):
    """The clock climbs to met4 at its pin, and runs over the side of the switch that holds."""
    pin = next(label for label in damaged.original.netlist.labels if label.text == "on")
    at = db.Point(*(round(1000 * side) for side in pin.at))
    stack = {"met1": 320, "via": 150, "met2": 380, "via2": 200, "met3": 500, "via3": 200}
    for layer in list(stack)[list(stack).index(pin.layer) :]:
        damaged.shapes(layer).insert(db.Box(stack[layer]).moved(at.x, at.y))
    damaged.shapes("met4").insert((damaged.net("b", "met1").bbox() + at).enlarged(200))

    def coupling(results):
        rows = json.loads((results.folder / "gate.parasitics.json").read_text())["nets"]
        return next(row["couplings"]["on"] for row in rows if row["net"] == "b")

    results = rerun()
    assert results.status == "pass", results.stages
    assert coupling(results) > 1.5 * coupling(clean)
    before, after = clean.metrics["charge_injection"], results.metrics["charge_injection"]
    assert after.schematic == before.schematic
    assert abs(after.extracted - before.extracted) > 0.05 * abs(before.extracted)
