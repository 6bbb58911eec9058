"""A spec that extends another, and a copy of a bundled one."""

import re

import jsonschema
import pytest
import yaml
from own_netlists import EXAMPLES

from ranvier.flow.errors import InputError
from ranvier.flow.pipeline import provenance, run_spec
from ranvier.flow.project import copy_spec, specs_in
from ranvier.flow.spec import Limit, bundled_specs, load_spec, spec_schema
from ranvier.flow.spec.document import Document
from ranvier.flow.spec.rewrite import rewritten

BASE = """name: base
cell: switch
params: {w: 2um, kind: nmos}
conditions: {temperatures: [27, 85], supply: 1.7V}
limits:
  on_resistance: {min: 1ohm, max: 9kohm, waived: it is narrow, at: nominal}
  area: {target: 100um2, tolerance: 50%}
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def written(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        return name

    written("lib/base.yaml", BASE)
    return written


def problems(spec, *overrides):
    with pytest.raises(InputError) as raised:
        load_spec(spec, overrides)
    return str(raised.value).splitlines()


def test_mappings_merge_and_lists_are_replaced(write):
    write("lib/middle.yaml", "extends: base.yaml\nparams: {w: 3um}\nconditions: {temperatures: [0]}")
    spec = load_spec(write("top.yaml", "extends: lib/middle.yaml\nparams: {l: 1um}"), ["params.kind=pmos"])
    assert spec.name == "top" and spec.design.written == {"w": "3um", "l": "1um", "kind": "pmos"}
    assert (spec.conditions.temperatures, spec.conditions.supply) == ([0], 1.7)
    assert spec.limits == load_spec("lib/base.yaml").limits
    assert load_spec("top.yaml", ["extends=lib/base.yaml"]).design.written["w"] == "2um"


def test_a_file_may_extend_the_bundled_spec_of_its_own_name(write):
    example = re.search(r"(?s)```yml\n(.*?)```", (EXAMPLES.parent / "docs/using/specs.md").read_text())[1]
    spec = load_spec(write("switch.yaml", example))
    assert (spec.design.params.w, spec.design.params.l, list(spec.limits)) == (
        8,
        0.19,
        ["on_resistance", "off_leakage"],
    )


@pytest.mark.parametrize(
    ("given", "resistance", "area"),
    [
        ("", Limit(1, 9e3, None, "it is narrow", "nominal"), Limit(50, 150, 100)),
        ("{on_resistance: {max: 5kohm}, area: {max: 1um2}}", Limit(1, 5e3, at="nominal"), Limit(max=1)),
        ("{on_resistance: {min: null, at: null}, area: ~}", Limit(None, 9e3, None, "it is narrow"), None),
        ("{on_resistance: null, area: {tolerance: 1%, waived: why}}", None, Limit(99, 101, 100, "why")),
        ("null", None, None),
    ],
)
def test_only_null_removes_a_limit_and_a_new_bound_ends_its_waiver(given, resistance, area, write):
    limits = load_spec(write("top.yaml", f"extends: lib/base.yaml\nlimits: {given}")).limits
    assert (limits.get("on_resistance"), limits.get("area")) == (resistance, area)


def test_each_problem_is_at_the_line_that_has_it(write):
    write("lib/base.yaml", BASE.replace("kind", "knid").replace("2um", "40") + "bench: [switch, swich]\ncell: switch\n")
    write("lib/middle.yaml", "\n\nextends: base.yaml\nconditions:\n  supply: 2A")
    write("top.yaml", "extends: lib/middle.yaml\nparams:\n  w: 3um\n  l: 9\nlimits:\n  area:\n    tolerence: 1%")
    assert [": ".join(problem.split(": ")[:2]) for problem in problems("top.yaml")] == [
        "top.yaml:4: params.l",
        "top.yaml:7: limits.area.tolerence",
        "lib/middle.yaml:5: conditions.supply",
        "lib/base.yaml:3: params.knid",
        "lib/base.yaml:8: bench[1]",
        "lib/base.yaml:9: cell",
    ]


@pytest.mark.parametrize(
    ("named", "said"),
    [
        ("swich", "top.yaml:2: extends: swich: is neither a file nor a bundled spec. Did you mean 'switch'?"),
        ("other", "top.yaml:2: extends: other: is neither a file nor a bundled spec. Did you mean 'other.yaml'?"),
        ("lib/gone.yaml", "top.yaml:2: extends: lib/gone.yaml: cannot be read"),
        ("lib", "top.yaml:2: extends: lib: cannot be read"),
        ("[switch, resistor]", "top.yaml:2: extends: must name one spec"),
        ("", "top.yaml:2: extends: must name one spec"),
        ("top.yaml", "top.yaml:2: extends: goes round in a circle: top.yaml extends top.yaml."),
        ("other.yaml", "other.yaml:1: extends: goes round in a circle: top.yaml extends other.yaml extends top.yaml."),
        ("broken.yaml", "broken.yaml:2: is not valid YAML"),
        ("0.yaml", "18.yaml:1: extends: makes a chain of more than the limit of 20"),
    ],
)
def test_a_base_that_cannot_be_read_is_the_only_problem(named, said, write):
    write("other.yaml", "extends: lib/../top.yaml"), write("broken.yaml", "cell: switch\nparams: {w: 1um")
    for n in range(20):
        write(f"{n}.yaml", f"extends: {n + 1}.yaml")
    (problem,) = problems(write("top.yaml", f"description: Mine\nextends: {named}"))
    assert problem.startswith(said)


@pytest.fixture
def ota(write):
    """The netlist's file has a second subcircuit, and the name of the new spec is that one's."""
    write("lib/ota_step.spice", (EXAMPLES / "ota_step.spice").read_text().replace("ota.spice", "all.spice"))
    write("lib/all.spice", (EXAMPLES / "ota.spice").read_text() + ".subckt wide a b\nR1 a b 1k\n.ends\n")
    write("lib/ota.yaml", (EXAMPLES / "ota.yaml").read_text().replace("ota.spice", "all.spice"))
    for decoy in ("all.spice", "ota_step.spice"):
        write(decoy, "not this one")
    return write("wide.yaml", "extends: lib/ota.yaml\nparams: {w_in: 20}\nconstraints: {earlier: {params: {}}}")


def test_paths_start_from_the_file_that_gives_them(ota, write, tmp_path):
    spec = load_spec(ota)
    assert (spec.design.params.netlist, spec.design.params.top) == (tmp_path / "lib/all.spice", "ota")
    assert spec.benches[1].bench.file == tmp_path / "lib/ota_step.spice"
    write("mine.spice", (EXAMPLES / "ota_step.spice").read_text().replace("ota.spice", "lib/all.spice"))
    assert load_spec(ota, ["bench=[opamp, mine.spice]"]).benches[1].bench.file == tmp_path / "mine.spice"

    write("new/deep/sized.yaml", rewritten(spec, tmp_path / "new/deep/sized.yaml", "# Made").decode())
    (tmp_path / "lib/ota.yaml").unlink()
    new = load_spec("new/deep/sized.yaml")
    assert (new.name, new.limits, new.design.schematic) == (spec.name, spec.limits, spec.design.schematic)
    assert [use.bench for use in new.benches] == [use.bench for use in spec.benches]


def test_a_package_is_stale_after_a_change_of_its_base(ota, write, tmp_path):
    spec = load_spec(ota, drawn=False)
    sources = provenance.sources_of(spec, [{str(path): "read" for path in spec.document.files}])
    assert list(sources.files) == ["lib/ota_step.spice"]
    write(
        "out/tapeout/manifest.json",
        provenance.Manifest(format=1, top="wide", files={}, sources=sources).model_dump_json(),
    )
    base = (tmp_path / "lib/ota.yaml").read_text()
    for old, new, said in (("five-transistor", "small", None), ("36dB", "37dB", "the spec's 'limits' changed")):
        write("lib/ota.yaml", base.replace(old, new))
        found = provenance.staleness(load_spec(ota, drawn=False), tmp_path / "out")
        assert said in found if said else found is None


def test_a_base_that_is_saved_during_a_run_outdates_it(write):
    spec = load_spec(write("top.yaml", "extends: lib/base.yaml\nbench: footprint\nlimits: null"), drawn=False)
    results = run_spec(spec, "out", to="schematic", progress=lambda _: write("lib/base.yaml", BASE + "# later"))
    assert results.changed == ("lib/base.yaml",)


def test_a_project_runs_no_file_that_only_holds_what_others_share(write, tmp_path):
    write("shared.yaml", "limits: {area: {max: 1mm2}}"), write("unused.yaml", "limits: {}")
    write("a.yaml", "extends: shared.yaml\ncell: switch"), write("b.yaml", "extends: a.yaml")
    assert [path.stem for path in specs_in(tmp_path)[0]] == ["a", "b", "unused"]
    jsonschema.validate(yaml.safe_load("{extends: a.yaml, cell: null, netlist: b.spice}"), spec_schema())


def test_what_is_passed_over_gets_a_warning(write):
    assert load_spec(write("switch.yaml", "extends: switch")).warnings == []
    for spec in ("switch", write("top.yaml", "extends: switch")):
        (warning,) = load_spec(spec).warnings
        assert "is the bundled spec, and not your switch.yaml" in warning
    write("lib/base.yaml", "cell: sc_amplifier\nbench: amplifier\nbench_params: {amplifier: {load: 1pF}}")
    (warning,) = load_spec(write("top.yaml", "extends: lib/base.yaml\nbench_params: {load: 2pF}")).warnings
    assert warning.startswith("top.yaml:2: bench_params.load: is not used")


def test_a_copy_is_the_bundled_spec_under_its_files_name(write, tmp_path):
    for name, source in bundled_specs().items():
        assert copy_spec(name).read_bytes() == source.read_bytes()
        assert Document(copy_spec(name, f"my/{name}_2.yml")).data == Document(source).data | {"name": f"{name}_2"}
    assert load_spec(copy_spec("switch", "lib")).document.path.parent.name == "lib"
    for arguments, said in (
        (["switch"], "is there already"),
        (["swich"], "Did you mean 'switch'"),
        (["switch", "a b.yaml"], "cannot name a spec"),
    ):
        with pytest.raises(InputError, match=said):
            copy_spec(*arguments)
