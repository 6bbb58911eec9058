"""The stage `electrical` from a spec to its reports, and waivers."""

import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import klayout.db as db
import klayout.rdb as rdb
import pytest

from ranvier.flow.pipeline import run_spec, tape_out
from ranvier.flow.report import compare_results
from ranvier.flow.spec import SpecError, load_spec

CASES = Path(__file__).parents[2] / "cases/electrical"
FEW = "conditions={corners: [tt], temperatures: [27], passives: [typical], wiring: [nominal], samples: 10}"
REASON = "the well is driven from outside"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """Shared, so that a case is drawn once."""
    return tmp_path_factory.mktemp("electrical")


def run(case, out, *overrides, **options):
    return run_spec(load_spec(CASES / f"{case}.yaml", overrides), out / case, **options)


def violations(results):
    return json.loads((results.folder / "results.json").read_text())["stages"]["electrical"]["violations"]


def markers(results):
    database = rdb.ReportDatabase("")
    database.load(str(results.folder / f"{results.spec.name}.lyrdb"))
    return {category.name(): category.num_items() for category in database.each_category()}


def waiver(check, where, more=""):
    return f"waivers=[{{check: {check}, where: {where}, reason: {REASON}{more}}}]"


def test_a_floating_well_fails_as_soon_as_there_is_lvs(out):
    results = run("floating_well", out, to="lvs")
    (found,) = violations(results)
    assert (results.exit_status, found["kind"], found["where"]) == (1, "floating", "vddd") and "XM2" in found["message"]
    assert markers(results) == {"electrical floating": 1}
    assert f'data-x="{found["x"]}" data-y="{found["y"]}">floating</a>' in (results.folder / "report.html").read_text()
    assert {gap["kind"] for gap in results.stages["electrical"].details["not_made"]} >= {"current", "drop"}
    assert run("floating_well", out, to="drc").stages["electrical"].status == "not run"


def test_a_well_on_the_ground_is_not_packaged(out):
    package = tape_out(load_spec(CASES / "well_on_ground.yaml", [FEW]), out / "grounded")
    (found,) = violations(package.results)
    assert package.folder is None and (found["kind"], found["where"], found["value"]) == ("junction", "XM2", 1.98)


def test_overvoltage_names_each_device_and_its_limit(out):
    results = run("overvoltage", out)
    found = [each for each in violations(results) if each["kind"] == "voltage"]
    assert results.status == "fail" and results.metrics["tfall"].status == "pass"
    assert {(each["where"], each["quantity"]) for each in found} >= {
        (m, q) for m in ("XM1", "XM2") for q in ("Vds", "Vgs")
    }
    assert all(each["limit"] == 1.98 and each["value"] >= 4.99 and "1.98 V" in each["message"] for each in found)
    assert len({(each["where"], each["quantity"]) for each in found}) == len(found)


def test_overvoltage_fails_on_the_schematic_too(out):
    results = run_spec(load_spec(CASES / "overvoltage.yaml", drawn=False), out / "undrawn", to="schematic")
    assert results.status == "fail" and {(each["where"], each["x"]) for each in violations(results)} == {
        *(("XM1", None), ("XM2", None))
    }


def test_a_finding_that_takes_a_corner(out):
    """1.9 V is within the range, and 10% more is not. No static check sees the gates, which are on a port."""
    changes = FEW, "supplies.vdd=1.9V"
    plain = run("clean", out, *changes)
    assert plain.status == "pass" and plain.stages["electrical"].details["not_made"] == []
    assert run("clean", out, *changes).stages["electrical"].cached
    signed = run("clean", out, *changes, signoff=True)
    gates = [each for each in violations(signed) if each["quantity"] == "Vgs"]
    assert not signed.signed_off and len(gates) == 2 and all("2.09 V" in each["corner"] for each in gates)
    assert [results.document()["extraction"]["mode"] for results in (plain, signed)] == ["c", "rc"]

    stale = run("clean", out, *changes, waiver("voltage", "XM1"))
    assert stale.status == "fail" and "waivers[0]: the waiver for voltage of XM1 matches no finding" in str(
        stale.stages
    )
    assert run("clean", out, *changes, waiver("voltage", "XM1", ", only: signoff")).status == "pass"
    assert run("clean", out, *changes, waiver("voltage", "XM1"), to="lvs").status == "pass"
    assert run("clean", out, *changes, waiver("floating", "y"), to="lvs").status == "fail"
    half = run("clean", out, *changes, waiver("voltage", "XM1", ", only: signoff"), signoff=True)
    assert half.status == "fail" and {each["where"] for each in violations(half)} == {"XM2"}


def test_a_waiver_of_many_findings_holds_only_up_to_its_bound(out, tmp_path):
    def waiving(bound):
        return run("clean", out, FEW, "supplies.vdd=2.1V", waiver("voltage", "xm*", f", up_to: {bound}"))

    narrow = waiving("5%")  # 2.1 V is 6.1% over 1.98 V
    assert narrow.status == "fail" and not narrow.waived and len(violations(narrow)) > 3
    shutil.copy(narrow.folder / "results.json", tmp_path)
    wide = waiving("9%")
    assert wide.stages["electrical"].status == "pass" and {found["where"] for _, found in wide.waived} == {"XM1", "XM2"}
    assert f"It and {len(wide.waived) - 1} more findings are waived" in (wide.folder / "summary.md").read_text()
    assert "voltage is now waived further for xm*" in compare_results(tmp_path, wide.folder).regressions


def test_stress_between_matched_devices_is_reported(out):
    results = run("stress", out, to="lvs")
    (shift,) = results.stages["electrical"].details["stress"]
    assert (shift["kind"], shift["device"], shift["reference"]) == ("mirror", "XM2", "XM1") and shift["threshold"]
    assert re.search(r'id="stress".*?XM2.*?XM1', (results.folder / "report.html").read_text(), re.DOTALL)
    assert run("stress", out, "extraction.stress=false", to="lvs").stages["electrical"].details["stress"] == []


def test_a_waived_finding_is_shown_everywhere(out):
    spec = load_spec(CASES / "floating_well.yaml", [FEW, waiver("floating", "vddd"), "extraction.mode=c"])
    package = tape_out(spec, out / "waived")
    results = package.results
    assert results.signed_off and violations(results) == [] and "1 finding waived" in results.reasons
    pages = [results.folder / name for name in ("results.json", "report.html", "summary.md", "junit.xml")]
    for page in (*pages, package.folder / "README.md", package.folder / "manifest.json"):
        assert re.search(rf'(aived:|aived:</b>|"reason":) "?{REASON}', page.read_text()), page
    assert json.loads((package.folder / "manifest.json").read_text())["extraction"]["mode"] == "c"
    assert "mode: c" in (package.folder / "README.md").read_text()
    assert ElementTree.parse(pages[-1]).find("*/testcase[@name='floating vddd well']/skipped") is not None
    assert markers(results) == {"electrical floating (waived)": 1}
    assert "1 finding waived" in (out / "waived/index.html").read_text()


def test_a_design_rule_is_waived_at_one_place(out, tech, tmp_path):
    layout = db.Layout()
    layout.read(str(run("clean", out, FEW, "supplies.vdd=1.9V", to="layout").folder / "inv.gds"))
    for x in (-5, -8):
        layout.top_cell().shapes(layout.layer(*tech.layers["met1"])).insert(db.DBox(x, 0, x + 0.1, 2))
    layout.write(str(tmp_path / "own.gds"))
    shutil.copy(CASES / "inv.spice", tmp_path)
    (spec := tmp_path / "inv.yaml").write_text("netlist: inv.spice\nlayout: own.gds\nsupplies: {vdd: 1.8V, vss: 0V}\n")

    def waiving(*places):
        waivers = ", ".join(f"{{check: m1.1, where: {place}, reason: a test structure}}" for place in places)
        return run_spec(load_spec(spec, [f"waivers=[{waivers}]"]), tmp_path / "build", to="lvs")

    one = waiving("[-4.95, 1]")
    assert one.status == "fail" and [each["x"] for each in one.stages["drc"].details["violations"]] == [-7.95]
    assert markers(one) == {"m1.1": 1, "m1.1 (waived)": 1}
    shutil.copy(one.folder / "results.json", tmp_path)
    both = waiving("[-4.95, 1]", "'(-7.950, 1.000)'")
    assert both.status == "pass" and both.stages["drc"].cached
    assert compare_results(tmp_path, both.folder).regressions == ["m1.1 is now waived for (-7.950, 1.000)"]
    assert waiving("[-4.95, 1]", "[-7.95, 1]", "[0, 0]").status == "fail"


@pytest.mark.parametrize(
    ("override", "said"),
    [
        ("waivers={check: voltage}", "must be a list"),
        ("waivers=[XM1]", r"waivers\[0\]: is no waiver"),
        ("waivers=[{check: voltage, where: XM1}]", "reason: is missing"),
        ("waivers=[{check: voltage, where: XM1, reason: yes}]", "is no reason"),
        (waiver("voltag", "XM1"), "Did you mean 'voltage'"),
        (waiver("voltage", "XM11"), "no device or net 'XM11'. Did you mean 'XM1'"),
        (waiver("m1.1", "XM1"), "has only a place"),
        (waiver("voltage", "XM*"), "can match many findings"),
        (waiver("voltage", "XQ*", ", up_to: 5%"), r"no device or net 'XQ\*'"),
        (waiver("floating", "y", ", up_to: 5%"), "has no value"),
        ("electrical.max_drop=5", "a share of the supply or a voltage"),
        ("electrical.max_drop=-5%", "a share of the supply or a voltage"),
        ("electrical.drop=5%", "Did you mean 'max_drop'"),
    ],
)
def test_bad_input_is_refused(override, said):
    with pytest.raises(SpecError, match=said):
        load_spec(CASES / "clean.yaml", [override])


@pytest.mark.parametrize(("written", "volts"), [("5%", 0.09), ("1%", 0.018), ("30mV", 0.03)])
def test_the_limit_on_ir_drop(written, volts):
    spec = load_spec(CASES / "clean.yaml", [f"electrical.max_drop={written}"])
    assert spec.drop_limit.on(1.8) == pytest.approx(volts, rel=1e-9)
