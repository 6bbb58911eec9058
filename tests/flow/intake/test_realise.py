"""`realise: true`: ideal elements become devices and ports, and benches still drive the circuit as it was meant."""

import json
import re
from dataclasses import replace

import pytest
from own_netlists import N, P, own

from ranvier.flow.dut import Dut
from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import SpecError, load_spec
from ranvier.flow.verdict.conditions import Conditions

KEYS = "realise: true\nsupplies: {vdd: 1.8V, vss: 0V}\n"
STAGE = f""".param ib=10u
.subckt bias g vss
Ib g vss ib m=0.5
.ends
.subckt own in out vdd vss
X1 ref vss bias
XM1 ref ref vdd vdd {P} W=4 L=1
XM2 out ref vdd vdd {P} W=4 L=1 ad=1.16 pd=8.58
Vc cas vss dc 0.9
XM3 out cas low vss {N} W=2 L=0.5 ad=0.58 as=0.58 pd=4.58 ps=4.58
R1 low vss 10k
R2 out in {{2*50k}}
C1 out vss 100f m=2
.ends
"""
DECK = """* Two instances, one of them inside a subcircuit
.include own.spice
.subckt wrapper a y vdd
X2 a y vdd 0 own
.ends
Vdd vdd 0 1.8
Vin in 0 0.5 ac 1
X1 in out vdd 0 own
Xw in other vdd wrapper
.control
op
print v(out) v(other) v(x1.cas) i(vdd)
ac dec 20 1k 10g
meas ac gain find vm(out) at=100meg
.endc
"""


def refusals(folder, cards, keys=KEYS):
    netlist = f".model lossy r\n.subckt own a vdd vss\nXM1 vdd a vss vss {N} W=1 L=1\n{cards}\n.ends\n"
    with pytest.raises(SpecError) as refusal:
        own(folder, netlist, keys)
    return refusal.value.problems


def test_a_deck_reads_what_it_reads_on_the_ideal_circuit(tmp_path):
    (tmp_path / "deck.spice").write_text(DECK)
    spec = own(tmp_path, STAGE, f"{KEYS}bench: deck.spice\nextraction: {{stress: false}}")
    assert spec.design.schematic.ports == ("in", "out", "vdd", "vss", "ref", "cas")
    ideal = run_spec(load_spec(tmp_path / "own.yaml", ["realise=false"], drawn=False), tmp_path / "a", to="schematic")
    results = run_spec(spec, tmp_path)
    assert results.status == "pass" and len(ideal.metrics) >= 5
    for name, metric in ((name, each) for name, each in ideal.metrics.items() if each.schematic is not None):
        assert results.metrics[name].schematic == pytest.approx(metric.schematic, rel=0.005), name
        assert results.metrics[name].extracted == pytest.approx(metric.schematic, rel=0.1), name

    listed = json.loads((results.folder / "results.json").read_text())["stages"]["layout"]["realised"]
    assert [re.match(r"[\w/]+", line)[0] for line in listed] == ["X1/Ib", "Vc", "R1", "R2", "C1"]
    assert "5 µA drawn out of ref and fed into vss" in listed[0] and "200 fF" in listed[-1]
    assert all(line in (results.folder / "report.html").read_text() for line in listed)
    assert sum("from outside" in warning for warning in results.warnings) == 2


def test_a_python_bench_is_supplied_unless_it_drives_the_port_itself(tmp_path, tech):
    dut = Dut(own(tmp_path, STAGE, KEYS).design.simulated, tech, tmp_path)
    cards = dut.instance("a", vss="0"), dut.instance("b", vss="0", out="b", cas="mine")
    (op,) = dut.simulate("op", "\n".join([*cards, "V1 vdd 0 1.8", "V2 in 0 0.5", "V3 mine 0 0.7"]), "op")
    assert (op.v("xa.cas")[0], op.v("mine")[0]) == pytest.approx((0.9, 0.7))
    assert op.v("xa.ref")[0] == pytest.approx(op.v("xb.ref")[0]) and 0.4 < op.v("xa.ref")[0] < 1
    assert dut.warnings == ["the bench drives the design itself, in place of Vc."]


def test_a_supply_inside_the_netlist_follows_the_corners(tmp_path, tech):
    netlist = ".subckt own out\nVdd vdd 0 1.8\nR1 vdd out 3k\nR2 out 0 1k\n.ends\n"
    (tmp_path / "deck.spice").write_text("* divider\nX1 out own\n.control\nop\nprint v(out)\n.endc\n")
    spec = own(tmp_path, netlist, "realise: true\nsupplies: {vdd: 1.8V, gnd: 0V}\nbench: deck.spice")
    low = Dut(spec.design.simulated, tech, tmp_path, spec.design.params, Conditions(1.62), nominal=Conditions())
    assert spec.benches[0].bench.bench(tech).run(low, None)["v_out"] == pytest.approx(1.62 / 4, rel=2e-3)
    low = replace(low, supplies=spec.design.circuit.supplies)
    (op,) = low.simulate("op", low.instance(), "op")
    assert op.v("out")[0] == pytest.approx(1.62 / 4, rel=2e-3)


def test_waveforms_and_nets_inside_instances(tmp_path):
    inner = f".subckt leg d vss p=1n\nV1 g vss pulse(0, 1.8 p {{2*p}}) ac=1\nXM1 d g vss vss {N} W=1 L=1\n.ends\n"
    spec = own(tmp_path, f"{inner}.subckt own y vdd vss\nX1 y vss leg p=2n\nI1 vdd y 1u\n.ends\n", KEYS)
    clock, load = spec.design.schematic.sources
    assert (clock.added, clock.waveform) == (("X1_g",), "pulse(0 1.8 2e-09 4e-09) ac 1")
    assert (load.added, load.nets) == ((), ("vdd", "y"))
    assert spec.design.circuit.realised[-1].startswith("Cpin_vdd is added, so that port vdd keeps a pin")


def test_capacitors_in_a_whole_ratio_share_their_unit(tmp_path):
    spec = own(
        tmp_path,
        ".subckt own a b vss\nC1 a top 300f\nC2 top b 200f\nR1 top vss 1meg\n.ends\n",
        "realise: true\nsupplies: {vss: 0V}",
    )
    one, two = (device for device in spec.design.schematic.devices if device.name in ("C1", "C2"))
    assert (one.nets, two.nets, one.params["m"], two.params["m"]) == (("top", "a"), ("top", "b"), 3, 2)
    assert "ratioed capacitors: C1, C2" in spec.design.circuit.recognised


def test_all_that_cannot_be_realised_is_refused_at_its_line(tmp_path):
    faults = {
        "L1 a vss 1n": "L1 is an ideal inductor",
        "E1 a vss vdd vss 2": "E1 is an ideal controlled source",
        "R1 a vss 0.1": r"R1 is 100 mΩ, and only [\d.]+ Ω to [\d.]+ MΩ",
        "R2 a vss -5k": "R2 is -5 kΩ",
        "C1 a vss 1u": r"C1 is 1 µF, and only 2.6\d* fF to 1.8\d* nF",
        "R3 a vss 1k tc1=1m": "R3 has tc1=",
        "R4 a vss lossy": "R4 has the model lossy",
        "R5 a vss r='1k*v(a)'": "R5 has a value that moves",
        "C2 a vss": "C2 must have two nets and one value",
        "V1 vdd vss 3.3": "V1 gives 3.3 V, and the spec's 'supplies' have 1.8 V",
        "I1 a vss {absent}": "the parameter 'absent' is not defined",
    }
    found = refusals(tmp_path, "\n".join(faults))
    assert len(found) == len(faults), "\n".join(found)
    for number, (line, said) in enumerate(zip(found, faults.values(), strict=True), 4):
        assert re.search(f"own.spice:{number}: {said}", line)


def test_without_the_key_the_refusal_names_it(tmp_path):
    found = refusals(tmp_path, "R1 a vss 1k\nC1 a vss 1p\nI1 a vss 1u\nL1 a vss 1n", "")
    assert ["'realise: true'" in line for line in found] == [True, True, True, False]
