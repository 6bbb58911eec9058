import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ranvier.flow.errors import InputError
from ranvier.flow.lvs import compare
from ranvier.flow.spice.read import read_schematic

N = "sky130_fd_pr__nfet_01v8"
FET = f"XM1 d g s b {N} w=1 l=0.15"

XSCHEM = f"""** sch_path: /home/me/top.sch
**.subckt top in out
*+ vss
*.ipin in
x1 in mid vss stage WN={{base}}
X2 MID out VSS Stage
**** begin user architecture code
.lib $PDK_ROOT/sky130A/libs.tech/ngspice/sky130.lib.spice tt
.include /no/such/pdk/sky130A/libs.ref/sky130_fd_sc_hd.spice
.param base=2 corner=unknown
.option wnflag=1
.control
  tran 1n 1u
.endc
**** end user architecture code
**.ends
.subckt stage a y vss WN=1
XM1 y a vss vss {N} L=0.15 W={{2*WN}} nf=2 ad='int((nf+1)/2) * W/nf * 0.29'
+ nrd='0.29 / W' sa=0 mult=3 m=3
XC1 y VDD sky130_fd_pr__cap_mim_m3_1 W=10 L=W MF=4 m=4
.ends
.GLOBAL VDD
.end
"""


@pytest.fixture(scope="module")
def read(tech, tmp_path_factory):
    folder = tmp_path_factory.mktemp("netlists")

    def run(text, **others):
        for name, content in (others | {"main": text}).items():
            path = folder / f"{name.replace('__', '/')}.sp"
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode(errors="replace"))
        return read_schematic(folder / "main.sp", "top", tech)

    return run


def top(body, before=""):
    return f"{before}\n.subckt top d g s b\n{body}\n.ends\n"


def summary(schematic):
    return [(device.name, *device.nets, device.params) for device in schematic.devices]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_xschems_netlist(read, encoding):
    schematic = read(XSCHEM.replace("\n", "\r\n").encode(encoding))
    assert (schematic.ports, schematic.globals) == (("in", "out", "vss"), ("VDD",))
    assert summary(schematic) == [
        ("x1/XM1", "mid", "in", "vss", "vss", {"w": 4, "l": 0.15, "m": 3, "nf": 2, "ad": 0.58, "nrd": 0.0725}),
        ("x1/XC1", "mid", "VDD", {"w": 10, "l": 10, "m": 4}),
        ("X2/XM1", "out", "mid", "vss", "vss", {"w": 2, "l": 0.15, "m": 3, "nf": 2, "ad": 0.29, "nrd": 0.145}),
        ("X2/XC1", "out", "VDD", {"w": 10, "l": 10, "m": 4}),
    ]


@pytest.mark.parametrize(
    ("before", "card"),
    [
        ("", f"X0 d g s b {N} ad=0.1 pd=1.6 w=650000u l=150000u"),
        ("A title, isn't it", f"x0 D G S B {N.upper()} W=0.65U L=150n"),
        (".option scale=1u", f"X0 d g s b {N} w = 0.65 l = .15"),
        (".options reltol=1e-4 scale=5n", f"M0 d g s b {N} w=130 l=30"),
        (".option scale=10m", f"X0 d g s b {N} w=65 l=15"),
        ("*.SCALE METER", "MM0 d g s b nfet_01v8 w=0.65 l=0.15 topography=normal area=0.063"),
        ("", f"M$1 d g s b {N} L=0.15U W=0.65U AS=0.2P"),
        (".param wn='half*2' half=0.325", f"X0 d g s b {N} w=wn l=0.15"),
        (".func twice(x) {2*x}\n.param less(a,b)='a-b'", f"X0 d g s b {N} w='less(twice(0.5), 0.35)' l=0.15"),
        (f".subckt {N} d g s b\nM1 d g s b nshort\n.ends", f"X0 d g s b {N} w=0.65 l=0.15"),
        (".param k=2", f".if(k==1)\n{FET}\n.elseif (k==2)\nX0 d g s b {N} w=.65 l=.15\n.else\nL1 d g 1\n.endif"),
    ],
)
def test_spellings_of_one_transistor(read, before, card):
    (device,) = read(top(card, before)).devices
    own = {"ad": 0.1, "pd": 1.6} if "ad=" in card else {"as": 0.2} if "AS=" in card else {}
    assert (device.type, device.nets) == ("nfet_01v8", ("d", "g", "s", "b"))
    assert device.params == {"w": 0.65, "l": 0.15} | own


@pytest.mark.parametrize(
    ("card", "kind", "nets", "params"),
    [
        ("XR d g b sky130_fd_pr__res_high_po_0p69 L=40 mult=1", "res_high_po", "dgb", {"w": 0.69, "l": 40}),
        ("RR0 d g 5k $SUB=b $[res_xhigh_po] $W=0.35u $L=2u", "res_xhigh_po", "dgb", {"w": 0.35, "l": 2}),
        ("R$1 d g b 1200 sky130_fd_pr__res_high_po L=2U W=0.35U", "res_high_po", "dgb", {"w": 0.35, "l": 2}),
        ("R1[7] d g sky130_fd_pr__res_generic_m4 W=0.3 L=0.3", "res_generic_m4", "dg", {"w": 0.3, "l": 0.3}),
        ("rI12 d g sky130_fd_pr__res_generic_po", "res_generic_po", "dg", {}),
        ("C$1 d g 4e-14 sky130_fd_pr__cap_mim_m3_2 A=20P P=18U", "cap_mim_m3_2", "dg", {"w": 5, "l": 4}),
        ("D1 b g diode_pw2nd_05v5 area=2.025e11 pj=1.8e6", "diode_pw2nd_05v5", "bg", {"area": 0.2025, "perim": 1.8}),
        ("XD b g diode_pw2nd_05v5 area=0.2025 perim=1.8", "diode_pw2nd_05v5", "bg", {"area": 0.2025, "perim": 1.8}),
        ("DD0 b g diode_pw2nd_05v5 0.2025p 1.8u", "diode_pw2nd_05v5", "bg", {"area": 0.2025, "perim": 1.8}),
        ("XQ d g s sky130_fd_pr__pnp_05v5_W3p40L3p40 m=8", "pnp_05v5_w3p40l3p40", "dgs", {"m": 8}),
    ],
)
def test_other_devices(read, card, kind, nets, params):
    (device,) = read(top(card)).devices
    assert (device.type, device.nets, device.params) == (kind, tuple(nets), params)


def test_mult_alone_makes_no_copies_and_is_pointed_out(read):
    schematic = read(top(FET + " mult=4"))
    assert "m" not in schematic.devices[0].params
    assert "mult=4 only scales mismatch" in schematic.notes[0]


def test_an_empty_cell_on_one_net_is_pointed_out(read):
    assert "macro is empty" in read(top("X1 d macro", ".subckt macro a\n.ends")).notes[0]


@pytest.mark.parametrize(
    ("cards", "before", "said"),
    [
        ("X1 d g clamp", ".subckt clamp a b\n.ends", r":\d: clamp is empty at .* so X1 would vanish"),
        (FET + " mul=4", "", r":\d: \w+ has mul=, which no layout has. Did you mean 'mult'"),
        (FET + " delvto=0.1", "", "has delvto="),
        ("X1 d g leaf wide=3", f".subckt leaf d g w=1\nX0 d g d d {N} w={{w}} l=1\n.ends", "no parameter 'wide'"),
        (FET, ".inlcude sizes.inc", "Did you mean .include"),
        (FET + "\n.hdl model.va", "", ".hdl is no card"),
        (FET + "\n.include /designs/sky130_amp/more.spice", "", "more.spice is not there"),
    ],
)
def test_what_would_vanish_is_refused_at_its_line(read, cards, before, said):
    with pytest.raises(InputError, match=said):
        read(top(cards, before))


def test_the_filler_of_open_pdks_has_its_two_transistors(read):
    filler = read(top("XF s s d d sky130_ef_sc_hd__decap_12"))
    assert sorted((d.type, d.nets[1], d.params["l"]) for d in filler.devices) == [
        ("nfet_01v8", "d", 4.73),
        ("pfet_01v8_hvt", "s", 4.73),
    ]


def test_parameters_come_from_the_instance_then_the_subcircuit_then_the_caller(read):
    cells = f"""
        .param w=1 l=3 k=5
        .subckt leaf a w=2
        .param wide={{w*k}}
        XM a a a a {N} w=wide l=l
        .ends
        .subckt branch a w=7 l=4
        X1 a leaf w={{w+1}}
        X2 a leaf
        .ends"""
    devices = read(top("X1 d branch\nX2 d branch w={w} l=6\nX3 d leaf", cells)).devices
    assert [(d.params["w"], d.params["l"]) for d in devices] == [(40, 4), (10, 4), (10, 6), (10, 6), (10, 3)]


def test_m_repeats_a_subcircuit_unless_that_takes_m_itself(read):
    body = f"XM a a inner a {N} w=1 l=1"
    cells = f".subckt plain a\n{body}\n.ends\n.subckt own a m=1\n{body} m=m\n.ends"
    devices = read(top("X1 d plain m=2\nX2 g own m=3", cells)).devices
    assert [(d.nets[2], d.params.get("m")) for d in devices] == [
        ("X1#1/inner", None),
        ("X1#2/inner", None),
        ("X2/inner", 3),
    ]


def test_nested_definitions_are_local(read):
    def cell(name, width):
        return f".subckt {name} a\n.subckt unit a\nXM a a a a {N} w={width} l=1\n.ends\nX a unit\n.ends\n"

    assert [d.params["w"] for d in read(top("X1 d p\nX2 d q", cell("p", 1) + cell("q", 2))).devices] == [1, 2]


def test_a_flat_name_is_not_the_net_inside_an_instance(read):
    first, second = read(
        top(f"XM X1/n g s b {N} w=1 l=1\nX1 g cell", f".subckt cell a\nXM n a a a {N} w=1 l=1\n.ends")
    ).devices
    assert first.nets[0] != second.nets[0]


def test_buses_cdl_instances_and_pins_by_name(read):
    cell = f".SUBCKT cell q<1:0> z\nXM q<1> q<0> z z {N} w=1 l=1\n.ENDS cell"
    schematic = read(f"{cell}\n.subckt top d[0:1],e\nXI1 d[0:1] e / cell\nXI2 cell $PINS z=e Q<0>=d[0]\n.ends")
    assert schematic.ports == ("d[0]", "d[1]", "e")
    assert [d.nets[:3] for d in schematic.devices] == [("d[0]", "d[1]", "e"), ("XI2/q<1>", "d[0]", "e")]


def test_ground_is_global_unless_it_is_a_port(read):
    cells = f".subckt p gnd\nXM gnd 0 vdd! x {N} w=1 l=1\n.ends\n.subckt q\nXM GND 0 VDD! x {N} w=1 l=1\n.ends"
    assert [d.nets[:3] for d in read(top("X1 d p\nX2 q", cells)).devices] == [("d", "0", "vdd!"), ("0", "0", "vdd!")]


@pytest.mark.parametrize("wire", ["Vmeas x d 0", "V1 d x DC 0", "R0 x d 0.000000", "*.CONNECT x d"])
def test_ammeters_and_links_are_wires(read, wire):
    schematic = read(top(f"{wire}\nXM x g s b {N} w=1 l=1\nR9 b s 0"))
    assert (schematic.devices[0].nets, schematic.ties) == (("d", "g", "s", "s"), {"b": "s"})


@pytest.mark.parametrize(
    "title", ["* NGSPICE file created from top.ext - technology: sky130A", "* Extracted by Ranvier"]
)
def test_an_extractors_parasitics_are_wiring(read, title):
    schematic = read(top(f"XM d.t0 g s b {N} w=1 l=1\nR0 d.t0 d 12.5\nC0 d g 0.2f\nC1 x 0 1f **FLOATING", title))
    assert [device.nets for device in schematic.devices] == [("d", "g", "s", "b")]
    assert "count as wiring" in schematic.notes[0]


def test_includes_count_from_the_including_file_and_lib_picks_its_section(read):
    schematic = read(
        top("X1 d g s b cell", ".INC \"my parts/cell.sp\"\n.include 'my parts\\cell.sp'"),
        **{
            "my parts__cell": f".lib sizes.sp Big\n.subckt cell d g s b\nXM d g s b {N} w=w l=1\n.ends\n.end",
            "my parts__sizes": ".lib big\n.param w=9\n.endl\n.lib small\n.param w=1\n.endl small",
        },
    )
    assert schematic.devices[0].params["w"] == 9


def test_standard_cells_need_no_include_and_a_stub_gives_the_order_of_their_pins(read, tech):
    inverter = "sky130_fd_sc_hd__inv_1"
    plain = read(top(f"X1 g s s b b d {inverter}"))
    stub = read(top(f"X1 d g b b s s {inverter}", f".subckt {inverter} Y A VPWR VPB VGND VNB\n.ends"))
    assert [device.type for device in plain.devices] == ["nfet_01v8", "pfet_01v8_hvt"]
    assert compare(plain, stub, tech).matched


def doubling(levels, leaf=FET):
    cells = [f".subckt c{i} d g s b\nX1 d g s b c{i + 1}\nX2 d g s b c{i + 1}\n.ends" for i in range(levels)]
    return top("X1 d g s b c0", "\n".join([*cells, f".subckt c{levels} d g s b\n{leaf}\n.ends"]))


def nested(levels):
    return doubling(levels).replace("\nX2 ", "\n* ")


def test_the_deepest_netlist_allowed_is_read(read):
    assert len(read(nested(62)).devices) == 1


BAD = {
    "is empty": "* nothing\n",
    "has no .subckt": FET,
    "no subcircuit 'top'. Did you mean 'top2'": ".subckt top2 a\n.ends",
    r"main.sp:2: top has no .ends": top(FET).replace(".ends", ""),
    "subckt needs a name": "**.subckt w=1",
    "closes nothing": top(FET) + ".ends",
    r"main.sp:3: XM1 uses 'sky130_fd_pr__nfet_01v9', an unknown device.*Did you mean": top(FET.replace("v8", "v9")),
    "uses 'nmos', an unknown device": top("M1 d g s b nmos w=1u l=1u"),
    "unknown device.*sky130_mine.spice is not there": top("X1 d mine", ".include sky130_mine.spice"),
    "uses 'sky130_fd_pr__ind_03', an unknown": top(
        "X1 d sky130_fd_pr__ind_03", ".subckt sky130_fd_pr__ind_03 a\n.ends"
    ),
    "'e1' is an unknown device": top("E1 d g s b 2"),
    "C1 is an ideal capacitor": top("C1 d g 1.2f"),
    "R1 is an ideal resistor": top("R1 d g 1k"),
    "V1 is an ideal voltage source": top("V1 d g 1.8"),
    "has 3 nets, but sky130_fd_pr__nfet_01v8 has 4": top(FET.replace(" b ", " ")),
    "has 5 nets, but sky130_fd_pr__nfet_01v8 has 4": top(FET.replace(" b ", " b 0 ")),
    "has 1 nets, but cell has 2 pins: p q": top("X1 d cell", ".subckt cell p q\n.ends"),
    "cell has no pin 'r'": top("X1 cell $PINS r=d", ".subckt cell p q\n.ends"),
    "XM1 has no l": top(FET.replace(" l=0.15", "")),
    "w=-1, which cannot be drawn": top(FET.replace("w=1", "w=-1")),
    "With this .option scale it means 1e-06 µm": top(FET.replace("w=1", "w=1u"), ".option scale=1u"),
    "m=0.*whole number": top(FET + " m=0"),
    "nf=1.5.*whole number": top(FET + " nf=1.5"),
    "main.sp:3: the parameter 'wn' is not defined": top(FET.replace("w=1", "w=wn")),
    "'a' is recursive": top(FET.replace("w=1", "w=a"), ".param a=b b=a"),
    "functions are recursive": top(FET.replace("w=1", "w='f(1)'"), ".func f(x) {f(x)}"),
    "limit of 10,000 function calls": top(FET.replace("w=1", "w='f(40)'"), ".func f(x) {x > 0 ? f(x-1) + f(x-1) : 1}"),
    "limit of 60": top(FET.replace("w=1", "w=p0"), "\n".join(f".param p{i}=p{i + 1}" for i in range(999))),
    "recursive: top → top": top("X1 d g s b top"),
    "recursive: p → q → p": top("X1 p", ".subckt p\nX1 q\n.ends\n.subckt q\n.if (1)\nX1 p\n.endif\n.ends"),
    "includes itself": top(FET, ".include main.sp"),
    "the file gone.sp is not there": top(FET, ".include gone.sp"),
    "has no .lib section 'tt'": top(FET, ".lib main.sp tt"),
    "defined differently at .*main.sp:2": top(FET) + top(FET + " m=2"),
    "cannot be read inside the .if": top(FET, ".if (1)\n.param a=1\n.endif"),
    "limit of 64 levels": nested(63),
    "deeper than the limit of 64": nested(3000),
    "limit of 500,000 devices": doubling(60),
    "more than the limit of 500,000": doubling(60, leaf=""),
    "main.sp:5: flattened": top("X1 d g s b cell m=1e8", f".subckt cell d g s b\n{FET}\n.ends"),
    "wider than the limit": ".subckt top d[0:99999999]\n.ends",
    "not a text file": b"\x00\x06\x00\x02\x02\x58",
}


@pytest.mark.parametrize("cause", BAD)
def test_bad_netlists_are_refused_with_their_cause(read, cause):
    with pytest.raises(InputError, match=cause):
        read(BAD[cause])


def test_the_limits_of_size_and_of_includes(read, monkeypatch):
    with pytest.raises(InputError, match="limit of 20 levels"):
        read(".include f0.sp", **{f"f{i}": f".include f{i + 1}.sp" for i in range(30)})
    monkeypatch.setattr("ranvier.flow.spice.library.MAX_BYTES", 1000)
    with pytest.raises(InputError, match="larger than the limit of 1,000 bytes"):
        read(".include part.sp\n" * 50, part=top(FET))


WORDS = (
    ".subckt .ends .param .func .global .include .lib .endl .if .else .endif .control .endc .option .connect top "
    f"**.subckt **.ends *+ + X1 M1 R1 C1 D1 V1 Q1 a b[1:0] 0 gnd {N} res_high_po_0p35 cap_mim_m3_1 diode_pw2nd_05v5 "
    "sky130_fd_sc_hd__inv_1 w=1 l=w m=2 nf=0 a=1p p=4u scale=0 f(x)=x w= = / , ( ) { } ' \" $ ; "
    "stage $PINS $SUB=a $[x] ~x \\\\"
).split()
lines = st.lists(st.sampled_from(WORDS) | st.text("a1.*+-$=([é²\t", max_size=3), max_size=9).map(" ".join)


@st.composite
def damaged(draw):
    text = XSCHEM
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(lines | st.just("\n")) + text[start + draw(st.integers(0, 12)) :]
    return text


@settings(max_examples=400)
@given(damaged() | st.lists(lines, max_size=4).map("\n".join).map(top) | st.binary(max_size=200))
def test_any_text_gives_a_sound_netlist_or_an_input_error(read, tech, text):
    try:
        schematic = read(text)
    except InputError as error:
        assert "main.sp" in str(error)
    else:
        assert compare(schematic, schematic, tech).matched == bool(schematic.devices)
