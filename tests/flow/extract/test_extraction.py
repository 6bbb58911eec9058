import klayout.db as db
import pytest
from lvs_drawing import Drawing, standard_cell

from ranvier.flow.errors import InputError
from ranvier.flow.extract import BrokenDevice, extract
from ranvier.flow.gds.read import read_layout


@pytest.fixture
def drawing(tech):
    return Drawing(tech)


def netlist_of(drawing):
    return extract(drawing.file, drawing.tech).netlist


def only_device(drawing):
    (device,) = netlist_of(drawing).devices
    return device


@pytest.mark.parametrize(
    ("marks", "kind"),
    [
        ("nsdm", "nfet_01v8"),
        ("nsdm lvtn", "nfet_01v8_lvt"),
        ("nsdm hvi", "nfet_g5v0d10v5"),
        ("nsdm hvi lvtn", "nfet_05v0_nvt"),
        ("nsdm hvi lvtn areaid.le", "nfet_03v3_nvt"),
        ("nsdm hvi areaid.ed", "esd_nfet_g5v0d10v5"),
        ("psdm nwell", "pfet_01v8"),
        ("psdm nwell lvtn", "pfet_01v8_lvt"),
        ("psdm nwell hvtp", "pfet_01v8_hvt"),
        ("psdm nwell hvi", "pfet_g5v0d10v5"),
    ],
)
def test_transistor_types(drawing, marks, kind):
    assert only_device(drawing.transistor(marks)).type == kind


@pytest.mark.parametrize(
    "turn", [db.Trans(rotation, mirrored, 0, 0) for rotation in range(4) for mirrored in (False, True)], ids=str
)
def test_a_transistor_has_its_real_junctions_however_it_lies(drawing, turn):
    drawing.transistor(w=2).contact(0.12, 1, "left").contact(0.7, 1, "right").contact(0.375, 2.4, "gate")
    drawing.top.transform(turn)
    extraction = extract(drawing.file, drawing.tech)
    (device,) = extraction.netlist.devices
    size = device.params
    assert (size["w"], size["l"], device.nets[1], device.nets[3]) == (2, 0.15, "gate", "0")
    junctions = {device.nets[0]: (size["ad"], size["pd"]), device.nets[2]: (size["as"], size["ps"])}
    assert junctions == {"left": (0.6, 4.6), "right": (1.0, 5.0)}
    for index in (0, 2):
        terminal = extraction.terminals(device.name)[index]
        assert (db.Region(terminal.shape) - extraction.shapes(terminal.layer)[device.nets[index]]).is_empty()


def test_a_shared_diffusion_is_counted_once(drawing):
    drawing.box("diff nsdm", 0, 0, 1.3, 1).box("poly", 0.3, -0.2, 0.45, 1.2).box("poly", 0.85, -0.2, 1, 1.2)
    first, second = netlist_of(drawing).devices
    assert first.nets[2] == second.nets[0]
    assert (first.params["as"], first.params["ps"]) == (second.params["ad"], second.params["pd"]) == (0.2, 1.4)


def test_the_junctions_of_a_standard_cell_add_up_to_its_diffusion(tech):
    source, _ = standard_cell(tech, "dfxtp_1")
    diff, poly = (
        db.Region(source.top.begin_shapes_rec(source.layout.layer(*tech.layers[n]))) for n in ("diff", "poly")
    )
    sizes = [device.params for device in extract(source, tech).netlist.devices]
    assert sum(size["ad"] + size["as"] for size in sizes) == pytest.approx((diff - poly).area() / 1e6, abs=1e-4)
    assert sum(size["pd"] + size["ps"] for size in sizes) == pytest.approx((diff - poly).perimeter() / 1e3, abs=1e-4)


def test_a_ring_gate_is_as_wide_as_its_centre_line(drawing):
    drawing.box("diff nsdm", 0, 0, 4, 4)
    drawing.shapes("poly").insert(db.Region(db.Box(1000, 1000, 3000, 3000)) - db.Region(db.Box(1200, 1200, 2800, 2800)))
    size = only_device(drawing).params
    assert (size["w"], size["l"]) == (7.2, 0.2)


@pytest.mark.parametrize(
    ("layers", "kind"),
    [("met3 capm via3 met4", "cap_mim_m3_1"), ("met4 cap2m via4 met5", "cap_mim_m3_2")],
)
def test_a_via_stops_at_a_capacitors_top_plate(drawing, layers, kind):
    bottom, plate, via, above = layers.split()
    drawing.box(bottom, -2, -2, 6, 7).box(plate, 0, 0, 4, 5).box(f"{via} {above}", 1, 1, 2, 2).box(
        f"{via} {above}", -2, -2, -1, -1
    )
    device = only_device(drawing.label(above, "top", 1.5, 1.5).label(above, "bottom", -1.5, -1.5))
    assert (device.type, device.nets, device.params) == (kind, ("top", "bottom"), {"w": 4, "l": 5})


@pytest.mark.parametrize(
    ("wire", "marker", "kind"),
    [
        ("poly", "poly.res", "res_generic_po"),
        ("poly rpm", "poly.res", "res_high_po"),
        ("poly urpm", "poly.res", "res_xhigh_po"),
        ("diff nsdm", "diff.res", "res_generic_nd"),
        ("diff psdm nwell hvi", "diff.res", "res_generic_pd_hv"),
        ("li1", "li1.res", "res_generic_l1"),
        *((f"met{n}", f"met{n}.res", f"res_generic_m{n}") for n in range(1, 6)),
    ],
)
def test_a_resistor_is_as_long_as_its_marker_even_when_that_is_less_than_its_width(drawing, wire, marker, kind):
    device = only_device(drawing.box(wire, 0, 0, 5, 2).box(marker, 1, -0.1, 2.5, 2.1))
    assert (device.type, device.params) == (kind, {"w": 2, "l": 1.5})
    assert device.nets[0] != device.nets[1]


def test_each_corner_of_a_meander_is_half_a_square(drawing):
    drawing.box("poly", 0, -1, 1, 5).box("poly", 0, 4, 4, 5).box("poly", 3, -1, 4, 5).box("poly.res", 0, 0, 4, 5)
    assert only_device(drawing).params == {"w": 1, "l": 4 + 0.5 + 2 + 0.5 + 4}


@pytest.mark.parametrize(
    ("marks", "kind", "junction"),
    [("nsdm", "diode_pw2nd_05v5", 1), ("nsdm hvi", "diode_pw2nd_11v0", 1), ("psdm nwell", "diode_pd2nw_05v5", 0)],
)
def test_diodes(drawing, marks, kind, junction):
    device = only_device(drawing.box(f"diff areaid.de {marks}", 0, 0, 1, 2).contact(0.5, 1, "x"))
    assert (device.type, device.nets.index("x"), device.params) == (kind, junction, {"area": 2, "perim": 6})


@pytest.mark.parametrize(
    "name", ["pnp_05v5_W0p68L0p68", "pnp_05v5_W3p40L3p40", "npn_05v5_W1p00L1p00", "npn_05v5_W1p00L2p00"]
)
def test_the_foundrys_bipolar_transistors(tech, name):
    path = next(tech.foundry_files.glob(f"sky130_fd_pr/cells/*/*rf_{name}.gds"))
    (device,) = extract(read_layout(path), tech).netlist.devices
    assert device.type == name.lower()
    assert len(set(device.nets)) == len(device.nets)


def test_bulks_take_the_net_of_their_taps_and_a_deep_well_isolates(drawing):
    drawing.transistor().tap("psdm", 0, 3, "vss").transistor("psdm", 5).box("nwell", 4, -1, 7, 4).tap(
        "nsdm", 5, 3, "vdd"
    )
    drawing.transistor("nsdm", 15).tap("psdm", 15, 3, "local").box("dnwell", 12.5, -2.5, 18.5, 5.5)
    drawing.shapes("nwell").insert(
        db.Region(db.Box(12000, -3000, 19000, 6000)) - db.Region(db.Box(13500, -1500, 17500, 4500))
    )
    netlist = netlist_of(drawing)
    assert ([device.nets[3] for device in netlist.devices], netlist.faults) == (["vss", "vdd", "local"], ())


def test_a_well_is_no_wire(drawing):
    drawing.transistor().tap("psdm", 0, 3, "vss").tap("psdm", 0.7, -2).contact(0.7, 0.5).box("li1", 0.6, -2, 0.8, 0.5)
    netlist = netlist_of(drawing)
    assert [(fault.kind, fault.at) for fault in netlist.faults] == [("soft connection", (0.7, -2))]
    assert netlist.devices[0].nets[2] != "vss"


def test_a_guard_ring_that_is_wired_to_nothing_is_a_warning(drawing):
    netlist = netlist_of(drawing.transistor().tap("psdm", 0, 3, "vss").tap("psdm", 5, 3))
    assert (netlist.faults, [(flaw.kind, flaw.at) for flaw in netlist.warnings]) == ((), [("unwired tap", (5, 3))])


def test_a_repeated_label_joins_nothing(drawing):
    netlist = netlist_of(drawing.transistor().contact(0.12, 0.5, "x").contact(0.7, 0.5, "X"))
    assert netlist.devices[0].nets[0].lower() != netlist.devices[0].nets[2].lower()
    assert [fault.kind for fault in netlist.faults] == ["open"]


def test_instances_count_but_their_labels_do_not(drawing):
    cell, drawing.top = drawing.transistor().contact(0.12, 0.5, "inner").top, drawing.layout.create_cell("array")
    drawing.top.insert(db.CellInstArray(cell.cell_index(), db.Trans.M45, db.Vector(5000, 0), db.Vector(0, 5000), 3, 2))
    netlist = netlist_of(drawing)
    assert (len({device.nets[0] for device in netlist.devices}), netlist.labels) == (6, ())


@pytest.mark.parametrize(
    ("layers", "corners", "error", "cause"),
    [
        ("lvtn", (0, 0, 1, 0.5), BrokenDevice, "transistor at .* is only partly covered by lvtn"),
        ("poly", (0.4, -0.2, 1.2, 1.2), BrokenDevice, "must join two pieces"),
        ("capm", (5, 5, 7, 7), InputError, "MIM capacitor at \\(6, 6\\) is an unknown device"),
        ("hvtp", (0, 0, 1, 1), InputError, "unknown device.* lies under hvtp, nsdm"),
        ("tap poly", (5, 5, 6, 6), InputError, "poly across .* is an unknown device"),
    ],
)
def test_what_is_no_known_device_is_never_passed_over(drawing, layers, corners, error, cause):
    with pytest.raises(error, match=cause):
        netlist_of(drawing.transistor().box(layers, *corners))
