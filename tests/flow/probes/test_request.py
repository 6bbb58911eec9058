"""What a spec may ask to see. Nothing here simulates."""

import pytest

from ranvier.flow.errors import InputError
from ranvier.flow.spec import load_spec

NETLIST = """* a buffer
.subckt stage a y vdd vss
XM1 y a tail vss sky130_fd_pr__nfet_01v8 W=2 L=1
XR1 tail vss vss sky130_fd_pr__res_high_po W=0.69 L=4
XM2 y a vdd vdd sky130_fd_pr__pfet_01v8 W=2 L=1
.ends
.subckt own in out vdd vss
X1 in mid vdd vss stage
X2 mid out vdd vss stage m=2
{}
.ends
"""
DECK = "* deck\nX1 in out vdd 0 own\nVdd vdd 0 1.8\nVin in 0 0.5\n.control\nop\nprint v(out)\n.endc\n"


@pytest.fixture
def load(tmp_path):
    def loaded(keys, more=""):
        (tmp_path / "own.spice").write_text(NETLIST.format(more))
        (tmp_path / "deck.spice").write_text(DECK)
        (tmp_path / "own.yaml").write_text(f"netlist: own.spice\nbench: deck.spice\n{keys}\n")
        return load_spec(tmp_path / "own.yaml", drawn=False)

    return loaded


def test_names_take_the_schematics_spelling_and_a_comma_does_not_part_a_difference(load):
    keys = "probes: [x1/TAIL, x1.tail, v(out,mid), I(VDD), i(x1/xr1), i(x2/xm1:g), gm/id(x2.xm2), x2/tail]"
    assert list(map(str, load(keys).probes.probes)) == [
        *("v(X1/tail)", "v(out,mid)", "i(vdd)", "i(X1/XR1)", "i(X2/XM1:g)", "gm_id(X2/XM2)", "v(X2#1/tail)")
    ]


def test_operating_points_have_moments_and_blocks(load):
    request = load("operating_points: {at: [dc, in, in low, 2us], devices: x2}").probes
    assert list(map(str, request.moments)) == ["dc", "in", "in low", "2 µs"]
    assert request.transistors == ("X2/XM1", "X2/XM2")
    assert load("operating_points: true").probes == load("operating_points: dc").probes
    assert load("operating_points: false\nprobes: []").probes is None


def test_a_job_keeps_only_its_own_part(load):
    request = load("probes: mid\nprobed_benches: deck").probes
    assert request.of("deck", False).probes and not request.of("deck", True) and not request.of("other", False)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("probes: [out, x1/tial]", r"own.yaml:3: probes\[1\]: the design has no net 'x1/tial'. Did you mean 'X1/tail'"),
        ("probes: [tail]", "Did you mean 'X1/tail'"),
        ("probes: [gm(XM1)]", "no device 'XM1'. Did you mean 'X1/XM1'"),
        ("probes: [x1/XM1]", r"X1/XM1 is a device. Write i\(X1/XM1\) or gm\(X1/XM1\)"),
        ("probes: [vdsatt(x1/XM1)]", "Did you mean 'vdsat'"),
        ("probes: [gm(x1/XR1)]", "no MOS transistor"),
        ("probes: [i(mid)]", "mid is an inner net"),
        ("probes: [i(vddd)]", "Did you mean 'vdd'"),
        ("probes: ['i(x1/XM1:e)']", "no terminal 'e'. Choose from: d, g, s, b"),
        ("probes: ['v(in,out,mid)']", "one net, or two"),
        ("probes: ['v()']", "one net, or two"),
        ("probes: [v(in, out]", "no net 'v\\(in,out'"),
        ("probes: {in: out}", "must be a name, or a list"),
        ("probes: [[in], ~]", r"(?s)probes\[0\]: must be a name.*probes\[1\]"),
        ("probe: [in]", "Did you mean 'probes'"),
        ("operating_points: inn", "no net 'inn'. Did you mean 'in'"),
        ("operating_points: everywhere", "Write dc, a clock's net, or a time"),
        ("operating_points: 2V", "is a voltage"),
        ("operating_points: -1us", "before the start"),
        ("operating_points: {device: x1}", "Did you mean 'devices'"),
        ("operating_points: {devices: [x11]}", "at or under 'x11'. Did you mean 'X1'"),
        ("probes: in\nprobed_benches: [dekc]", "Did you mean 'deck'"),
        (f"operating_points: [{', '.join(f'{n}us' for n in range(17))}]", "the limit is 16"),
    ],
)
def test_what_is_unknown_is_refused_with_the_nearest_name(load, keys, message):
    with pytest.raises(InputError, match=message):
        load(keys)


def test_what_has_no_value_is_named(load):
    for probe, message in (("i(vdd)", "R9 is none"), ("i(r9)", "r9 is an ideal element")):
        with pytest.raises(InputError, match=message):
            load(f"probes: {probe}", "R9 vdd out 1k")
    bipolar = "XQ1 vss vss out sky130_fd_pr__pnp_05v5_W0p68L0p68"
    assert any("leaves out XQ1" in warning for warning in load("operating_points: dc", bipolar).warnings)
    assert any("probed_benches: is not used" in warning for warning in load("probed_benches: deck").warnings)
