import codecs
import os
import re
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ranvier.flow.errors import InputError
from ranvier.flow.sim import Conditions
from ranvier.flow.spec import Limit, SpecError, bundled_specs, load_spec, load_specs

EXAMPLES = Path(__file__).with_name("examples")
PAIR = (EXAMPLES / "pair.yaml").read_text()

OWN = """
from typing import Literal
from ranvier.flow.primitives import Size, fet
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.sim import Metric, bench
from ranvier.flow.units import Capacitance

class Stage(Params):
    input: Size = Size(w=8, l=1, fingers=4)
    load: Size = Size(device="pfet_01v8", w=4, l=2)

class Two(Params):
    first: Stage = Stage(input=Size(w=12, l=3))
    bits: Literal[8, 10] = 8

def stage(p: Stage) -> Circuit:
    c = Circuit("stage", ports="a y vdd vss")
    c.add("input", fet(p.input, d="y", g="a", s="vss", b="vss"))
    c.add("load", fet(p.load, d="y", g="y", s="vdd", b="vdd"))
    return c

def two(p: Two) -> Circuit:
    c = Circuit("two", ports="a y vdd vss")
    c.add("amp", stage(p.first))
    return c

def crashes(p: Stage) -> Circuit:
    return 1 / 0

def exits(p: Stage) -> Circuit:
    raise SystemExit(0)

def forgets(p: Stage):
    pass

def untyped(p):
    pass

class Load(Params):
    load: Capacitance = 1e-12

@bench({"gain": Metric("V/V"), "gain_db": Metric("dB"), "duty": Metric("")}, params=Load)
def small(dut, p): ...

@bench({"slew": Metric("V/s")}, params=Load)
def large(dut, p): ...

@bench({"gain": Metric("V/V")})
def again(dut): ...
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "own.py").write_text(OWN)

    def load(text, *overrides):
        (tmp_path / "spec.yaml").write_bytes(text.encode() if isinstance(text, str) else text)
        return load_spec(tmp_path / "spec.yaml", overrides)

    return load


@pytest.fixture
def problems(load, tmp_path):
    def problems(text, *overrides):
        with pytest.raises(SpecError) as caught:
            load(text, *overrides)
        return [line.replace(f"{tmp_path}{os.sep}", "") for line in caught.value.problems]

    return problems


def test_the_examples_read_as_written():
    caps, pair, switch = load_specs(sorted(EXAMPLES.glob("*.yaml")))
    assert (caps.design.params.unit, caps.design.params.ratios) == (500e-15, {"c1": 20, "c2": 2})
    assert caps.limits == {"ratio_error": Limit(max=0.001), "centroid_error": Limit(max=10e-9)}
    assert (pair.design.schematic.name, pair.design.params.w, pair.limits["area"].max) == ("input_pair", 40, 1500)
    assert pair.conditions.nominal == Conditions(1.8, 37, "tt")
    assert switch.conditions.nominal == Conditions(1.8, 27, "tt")
    assert switch.limits == {"on_resistance": Limit(max=50e3)}


@pytest.mark.parametrize("name", bundled_specs())
def test_a_bundled_spec_loads_by_its_name(name):
    assert load_spec(name).name == name


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + PAIR.replace("\n", "\r\n").encode(),
        PAIR.encode("utf-16"),
        PAIR.replace("40um", "40µm").encode("cp1252"),
        PAIR.replace("w: 40um", "w:\t'40\u00a0μm'\t").replace("fingers: 8", 'fingers: "8"'),
        PAIR.replace("  l: 1um", "  <<: {l: 1um, w: 1um}"),
        f"---\n{PAIR}---\n",
    ],
    ids=["windows", "utf16", "code page", "typed", "merge key", "markers"],
)
def test_a_spec_means_the_same_however_it_was_saved(load, saved):
    clean, spec = load(PAIR), load(saved)
    assert (spec.design.params, spec.limits) == (clean.design.params, clean.limits)


def test_all_problems_come_together_in_order_with_line_key_and_remedy(problems):
    expected = {
        "name: my amp": r"name: .*'name: my_amp'",
        "descripton: x": r"descripton: .*Did you mean 'description'",
        "cell: diff_pair": None,
        "params:": None,
        "  w: 40": r"params.w: '40' has no unit. Write a length",
        "  l: 1uF": r"params.l: '1uF' is a capacitance",
        "  fingers: 8.5": r"params.fingers: .*whole number",
        "  patern: x": r"params.patern: .*Did you mean 'pattern'",
        "  pattern: centroid": r"params.pattern: .*Did you mean 'common_centroid'",
        "  dummies: 99": r"params.dummies: .*nearest legal value is 8",
        "  guard_ring: maybe": r"params.guard_ring: .*true or false",
        "  device:": r"params.device: has no value",
        "  w: 3um": r"params.w: is already on line 5",
        "conditions:": None,
        "  supply: 1,8V": r"conditions.supply: .*comma",
        "  temperatures: [27, 310]": r"conditions.temperatures\[1\]: .*175 °C",
        "  corners: [tt, sss]": r"conditions.corners\[1\]: .*Did you mean 'ss'",
        "extraction: {corner:low}": r"extraction.corner:low: .*space after the colon",
        "bench_params: {curent: 1uA}": r"bench_params.curent: .*Did you mean 'current'",
        "limits:": None,
        "  aera: {max: 1500um2}": r"limits.aera: no bench .*Did you mean 'area'",
        "  area: {max: 1500um}": r"limits.area.max: .*Write an area",
    }
    wanted = [f"spec.yaml:{line}: {said}" for line, said in enumerate(expected.values(), 1) if said]
    for pattern, problem in zip(wanted, problems("\n".join(expected)), strict=True):
        assert re.match(pattern, problem), problem


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}, *a{n - 1}]\n" for n in range(1, 18))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", ":1: is empty"),
        ("- cell", ":1: is not a mapping"),
        ("name: a", ":1: cell: is missing"),
        ("cell: dif_pair", ":1: cell: .*Did you mean 'diff_pair'"),
        ("cell: [a]", ":1: cell: cannot be a list"),
        ("cell: switch\nparams:\n\tw: 1um", ":3: is indented with a tab"),
        ("cell: switch\nparams:\n  w: 1um\n   l: 1um", ":4: is not valid YAML.*indentation"),
        ("cell: switch\nparams: {w: 1um\nlimits: {}", ":2: is not valid YAML.*Close the"),
        ("cell: switch\nparams:\n  - w: 1um", ":2: params: must be a mapping"),
        ("cell: switch\nparams: {w: 1um, l: 1um,5}", ":2: params: a comma cuts off '5'"),
        ("cell: switch\n---\ncell: switch", ":3: a second document"),
        ("cell: switch\ndescription: !custom x", ":2: description: has the YAML tag"),
        ("cell: switch\n\x07", ":2: has the control character"),
        ("cell: switch\nconditions: {corners: []}", ":2: conditions.corners: is empty"),
        pytest.param(BOMB, "expands to over", id="aliases"),
        pytest.param("a: &a {<<: *a}", "expands to over", id="itself"),
        pytest.param("a: " + "[" * 900, "expands to over", id="nesting"),
        ("cell: switch\nparams:\n  w: 2um\n  l: 0.1um", r":4: params.l: .*poly.1a.*0.15um"),
        ("cell: own.py:two\nparams:\n  first:\n    load: {w: 5um}\n    input: {w: 1nm}", ":5: params.first.input.w: "),
        ("cell: own.py:stage\nparams:\n  input: {w: 8um}\n  load: {fingers: 99}", ":4: params.load.w: "),
        ("cell: own.py:stage\nparams: {input: {fingrs: 2}}", "params.input.fingrs: .*Did you mean 'fingers'"),
        ("cell: own.py", "my_file.py:my_name"),
        ("cell: gone.py:amp", "there is no file gone.py"),
        ("cell: own.py:stag", "Did you mean 'stage'"),
        ("cell: own.py:crashes", r":1: cell: own.py:28: ZeroDivisionError"),
        ("cell: own.py:exits", r":1: cell: own.py:31: SystemExit"),
        ("cell: own.py:forgets", "returned NoneType"),
        ("cell: own.py:untyped", "is not a generator"),
        ("cell: switch\nbench: own.py:stage", ":2: bench: .*is not a bench"),
        ("cell: switch\nbench: [own.py:small, own.py:again]", "both measure 'gain'"),
        ("cell: switch\nbench: own.py:small\nbench_params:\n  load: 1V", ":4: bench_params.load: '1V' is a voltage"),
        ("cell: switch\nbench: own.py:small\nlimits: {on_resistance: {max: 1ohm}}", "no bench of this spec measures"),
    ],
)
def test_one_fault_gives_one_problem(problems, text, said):
    (problem,) = problems(text)
    assert problem.startswith("spec.yaml:") and re.search(said, problem), problem


LIMITED = "cell: switch\nbench: own.py:small\nlimits:\n  "


@pytest.mark.parametrize(
    ("limit", "ends", "shown"),
    [
        ("gain: {target: 2, tolerance: 2%}", (1.96, 2.04), "2 V/V ± 2%"),
        ("gain: {target: -2, tolerance: ±2%}", (-2.04, -1.96), "-2 V/V ± 2%"),
        ("gain: {target: 2, tolerance: 0.5}", (1.5, 2.5), "2 V/V ± 25%"),
        ("gain_db: {target: 40dB, tolerance: 1dB}", (39, 41), "40 dB ± 1 dB"),
        ("duty: {target: 50%, tolerance: 2%}", (0.48, 0.52), "50% ± 2%"),
        ("gain: {min: 0, max: 3}", (0, 3), "0 V/V to 3 V/V"),
    ],
)
def test_a_limit_allows_its_ends_and_nothing_beyond(load, limit, ends, shown):
    spec = load(LIMITED + limit)
    ((name, read),) = spec.limits.items()
    assert [read.allows(end + step) for end in ends for step in (-1e-9, 1e-9)] == [False, True, True, False]
    assert read.allows(read.min) and read.allows(read.max) and not read.allows(float("nan"))
    assert read.describe(spec.metrics[name].unit) == shown


@pytest.mark.parametrize(
    ("limit", "said"),
    [
        ("gain: 2", "does not say which side"),
        ("gain:", "does not say which side"),
        ("gain: {}", "has no bound"),
        ("gain: {waived: never mind}", "has no bound"),
        ("gain: {max: }", "has no value"),
        ("gain: {maximum: 2}", "is not a known key"),
        ("gain: {target: 2}", "makes no limit"),
        ("gain: {min: 3, max: 2}", "Swap them"),
        ("gain: {max: .inf}", "does not start with a number"),
        ("gain: {max: 2, waived: true}", "needs a reason"),
        ("gain: {target: 2, tolerance: -1%}", "is negative"),
        ("gain_db: {target: 40dB, tolerance: 2%}", "tolerance in dB"),
    ],
)
def test_a_limit_that_could_not_judge_is_refused(problems, limit, said):
    (problem,) = problems(LIMITED + limit)
    assert problem.startswith("spec.yaml:4: limits.gain") and said in problem


def test_a_nested_mapping_changes_only_what_it_names(load):
    params = load("cell: own.py:two\nparams: {bits: 10, first: {input: {w: 20um}}}").design.params
    assert (params.bits, params.first.input.w, params.first.input.l) == (10, 20, 3)
    assert params.first.load.device == "pfet_01v8"


def test_bench_parameters_go_to_every_bench_or_to_one(load):
    text = "cell: switch\nbench: [own.py:small, own.py:large]\nbench_params: {load: 2pF, large: {load: 9pF}}"
    written = {use.bench.name: use.written for use in load(text).benches}
    assert written == {"small": {"load": "2pF"}, "large": {"load": "9pF"}, "footprint": {}}


def test_overrides_change_add_and_remove(load, problems):
    spec = load(PAIR, "params.w=20um", "conditions.corners=[ss, tt]", "limits.area=null", "name=other")
    assert (spec.name, spec.design.params.w, spec.design.params.l) == ("other", 20, 1)
    assert spec.conditions.nominal.corner == "ss" and list(spec.limits) == ["centroid_error"]
    for override in ("params.w=20", "params.w=", "params.w.x=1", "params.l=1nm", "limits.aera=null"):
        (problem,) = problems(PAIR, override)
        assert problem.startswith(f"spec.yaml: --set {override}: ")


def test_several_specs_are_checked_together():
    with pytest.raises(SpecError, match=r"delay_add: .*Did you mean 'delay_add2'.*\n.*name: .* has it too"):
        load_specs([EXAMPLES / "pair.yaml", "delay_add", EXAMPLES / "caps.yaml"], ["name=same"])


def test_each_spec_gets_the_helper_beside_it_as_it_is_now(tmp_path):
    cell = OWN.replace("w=8,", "w=sizes.W,").replace("from typing", "from parts import sizes\nfrom typing")
    widths, path = [], list(sys.path)
    for folder, width in (("a", 4), ("b", 6), ("b", 8)):  # the last edit keeps the size, and comes within a second
        (tmp_path / folder / "parts").mkdir(parents=True, exist_ok=True)
        for name, text in {"own.py": cell, "parts/sizes.py": f"W = {width}", "s.yaml": "cell: own.py:stage"}.items():
            (tmp_path / folder / name).write_text(text)
        widths.append(load_spec(tmp_path / folder / "s.yaml").design.params.input.w)
    assert widths == [4, 6, 8] and sys.path == path and "parts" not in sys.modules


PIECES = st.sampled_from([*":-[]{},#&*!?|>'\"\n\t ", "  ", "null", "<<: ", "0", "1e400", "params", "bench: ", "é"])


@given(st.lists(st.tuples(st.integers(0, len(PAIR)), st.integers(0, 12), PIECES), min_size=1, max_size=3))
def test_a_damaged_spec_is_read_or_refused_by_its_place(tmp_path_factory, edits):
    text, path = PAIR, tmp_path_factory.getbasetemp() / "damaged.yaml"
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    path.write_text(text)
    try:
        assert load_spec(path).design.schematic.devices
    except InputError as error:
        assert all(re.match(rf"{re.escape(str(path))}:\d+: ", problem) for problem in error.problems)


def test_what_may_have_been_misread_gets_a_warning(tmp_path):
    lines = "cell: switch\nparams: {w: 2µm}\n".encode(), "description: ключ  # ключ\n# ключ\n".encode("cp1251")
    (tmp_path / "gate.yaml").write_bytes(b"".join(lines) + b"limits: {on_resistance: {max: 50}}")
    spec = load_spec(tmp_path / "gate.yaml")
    assert spec.design.params.w == 2
    code_page, unit = spec.warnings
    assert "gate.yaml:3: is not UTF-8" in code_page and unit.endswith("'50' has no unit, and is read as 50 Ω.")


@pytest.mark.parametrize("word", ["None", "off", "0", "N/A", "'-'"])
def test_a_word_for_no_waives_nothing(word):
    with pytest.raises(SpecError, match="needs a reason"):
        load_spec("switch", [f"limits.area={{max: 1um2, waived: {word}}}"])


def test_a_spec_may_name_its_process():
    assert load_spec("switch", ["process=sky130"]).tech.name == load_spec("switch").tech.name == "sky130"
    with pytest.raises(SpecError, match=r"(?s)process: unknown process 'sky13'.*'sky130'.*no passives 'hi'"):
        load_spec("switch", ["process=sky13", "conditions.passives=hi"])
