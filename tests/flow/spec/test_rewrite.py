from own_netlists import EXAMPLES

from ranvier.flow.spec import load_spec
from ranvier.flow.spec.rewrite import rewritten


def test_a_spec_finds_all_its_files_from_its_new_place(tmp_path):
    changes = ["constraints.earlier.netlist=ota.spice", "constraints.weights={out: 2.5}"]
    spec, file = load_spec(EXAMPLES / "ota.yaml", changes), tmp_path / "new.yaml"
    file.write_bytes(rewritten(spec, file, "# Made"))
    new = load_spec(file)
    assert (new.name, new.limits, new.design.schematic) == (spec.name, spec.limits, spec.design.schematic)
    assert new.design.circuit.weights == {"out": 2.5} and new.design.circuit.earlier
