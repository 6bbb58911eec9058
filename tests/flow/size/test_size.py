"""`ranvier size`, on a resistor and a capacitor whose best sizes are known."""

import pytest
from own_netlists import CAP, RES

from ranvier.flow.errors import InputError
from ranvier.flow.pipeline import run_spec
from ranvier.flow.size import search, size_spec, trials
from ranvier.flow.spec import load_spec
from ranvier.flow.spec.sizing import Span

NETLIST = f".subckt rc in out vss side=5\nXR1 in out vss {RES} L=50\nXC1 out vss {CAP} W={{side}} L={{side}}\n.ends\n"
DECK = """* corner
X1 in out 0 rc
Vin in 0 {supply} ac 1
.ac dec 50 100k 10g
.meas ac corner when vdb(out)=-3.0103
.meas ac passed find vm(out) at=10meg
"""
SPEC = """netlist: rc.spice
bench: corner.spice
limits: {corner: {max: 10MHz}}
size: {minimise: area, trials: 24, layouts: 2, ranges: {side: {min: 4, max: 40}}}
"""


@pytest.fixture
def spec(tmp_path):
    for name, text in (("rc.spice", NETLIST), ("corner.spice", DECK), ("rc.yaml", SPEC)):
        (tmp_path / name).write_text(text)
    return tmp_path / "rc.yaml"


def test_it_finds_the_least_capacitor_and_resumes_without_simulating(spec, tmp_path, monkeypatch):
    sized = size_spec(spec, tmp_path / "out")
    assert not sized.missed and 8.5e6 < sized.best.values["corner"] <= 10e6
    assert float(sized.best.sizes["side"]) == pytest.approx(18.5, rel=0.08)  # 0.66 pF behind 24 kΩ
    assert run_spec(load_spec(sized.file), tmp_path / "out").status == "pass"
    assert sized.file.with_suffix(".png").stat().st_size > 1000
    assert "'" not in sized.file.read_text().partition("\n")[2]
    for name in ("run_job", "published_run"):
        monkeypatch.setattr(trials, name, None)
    sized.file.write_text(edited := sized.file.read_text() + "# mine\n")
    assert size_spec(spec, tmp_path / "out").trials == sized.trials
    assert [path.read_text() for path in sized.file.parent.glob("*.edited-*")] == [edited]


def test_a_sized_spec_of_someone_elses_is_not_replaced(spec, tmp_path):
    (tmp_path / "rc").mkdir()
    (tmp_path / "rc/sized.yaml").write_text("mine")
    with pytest.raises(InputError, match=r"sized\.yaml: would be replaced"):
        size_spec(spec, tmp_path)


def test_limits_that_exclude_each_other_are_named(spec, tmp_path):
    changes = ["limits.passed={min: 0.9V}", "limits.area={max: 1mm2}", "size.trials=12", "size.layouts=1"]
    sized = size_spec(spec, tmp_path, overrides=changes)
    assert sized.conflicts == [("corner", "passed")] and sized.missed and sized.file.exists()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("size.minimise=aera", "Did you mean 'area'"),
        ("size.ranges={sdie: {min: 4, max: 9}}", "Did you mean 'side'"),
        ("size.ranges={side: {min: 9, max: 4}}", "is empty"),
        ("size.ranges={side: {min: 1um, max: 4mm}}", "in one unit"),
        ("size.ranges={side: {min: 4, max: 1e999}}", "too large"),
        ("size.ranges={side: {min: 4, max: 9, step: 1e-12}}", "limit of 1,000,000,000 steps"),
        ("size.ranges={side: {min: 4.001, max: 4.004}}", "holds no multiple of 0.01"),
        ("size=null", "does not say what to size"),
    ],
)
def test_a_search_that_cannot_start_says_why(change, said, spec, tmp_path):
    with pytest.raises(InputError, match=said):
        size_spec(spec, tmp_path, overrides=[change])


def test_a_layout_is_measured_again_when_a_file_of_its_deck_changes(spec, tmp_path):
    (tmp_path / "corner.spice").write_text(f"{DECK}.include load.inc\n")
    changes, corners = ["size.ranges.side={min: 20, max: 21, step: 1}", "size.trials=8", "size.layouts=1"], []
    for load in ("0.1p", "1p"):
        (tmp_path / "load.inc").write_text(f"Cload out 0 {load}\n")
        corners.append(size_spec(spec, tmp_path, overrides=changes).best.values["corner"])
    assert corners[0] > 1.5 * corners[1]


@pytest.mark.parametrize(
    ("name", "written", "tried"),
    [
        ("side", Span(1, 5, 2, ""), ["1", "3", "5"]),
        ("side", Span(0.9, 1.5, 0.3, ""), ["0.9", "1.2", "1.5"]),
        ("side", Span(4, 4.02, None, ""), ["4", "4.01", "4.02"]),
        ("count", Span(1, 3, None, ""), ["1", "2", "3"]),
        ("input.l", Span(995, 1025, None, "nm"), ["1000nm", "1010nm", "1020nm"]),
        ("input.l", Span(1, 1.02, None, "u"), ["1u", "1.01u", "1.02u"]),
    ],
)
def test_values_lie_on_their_steps(name, written, tried, spec, tmp_path):
    (tmp_path / "rc.spice").write_text(NETLIST.replace("side=5", "side=5 count=1").replace("W=", "m={count} W="))
    start = load_spec("sc_amplifier" if "." in name else spec)
    span = search._stepped(trials.Trials(start, (), set(), tmp_path, None), name, written)
    values = (span.low + n / 50 * (span.high - span.low) for n in range(51))
    assert list(dict.fromkeys(search._written(value, span) for value in values)) == tried
