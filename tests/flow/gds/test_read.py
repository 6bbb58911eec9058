import gzip
import struct

import klayout.db as db
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ranvier.flow.drc import check_rules
from ranvier.flow.errors import InputError
from ranvier.flow.gds import limits
from ranvier.flow.gds.read import read_layout

MET1 = (68, 20)


def faulty(unit=0.001, name="top"):
    """Two wires 0.1 µm apart, centred on (1, 1): one a box, one a path."""
    layout = db.Layout()
    layout.dbu = unit
    shapes = layout.create_cell(name).shapes(layout.layer(*MET1))
    shapes.insert(db.DBox(0.45, 0, 0.95, 2))
    shapes.insert(db.DPath([db.DPoint(1.3, 0.25), db.DPoint(1.3, 1.75)], 0.5, 0.25, 0.25))
    for _ in range(2):
        shapes.insert(db.DText("same", 1.3, 1))
    return layout


@pytest.fixture
def saved(tmp_path):
    def save(content, name="layout.gds"):
        path = tmp_path / name
        path.write_bytes(content) if isinstance(content, bytes) else content.write(str(path))
        return path

    return save


@pytest.fixture
def places(tech):
    return lambda *arguments: [(v.rule, v.x, v.y) for v in check_rules(read_layout(*arguments), tech).violations]


@pytest.mark.parametrize("name", ["a.gds", "a.gds.gz", "a.oas", "a.oas.gz", "a b µ.GDS"])
@pytest.mark.parametrize("unit", [0.001, 0.005, 0.01, 0.0005, 0.0001])
def test_formats_and_units(saved, places, name, unit):
    path = saved(faulty(unit), name)
    assert places(path) == [("m1.2", 1, 1)]
    assert places(path.rename(path.with_name("no suffix"))) == [("m1.2", 1, 1)]


def test_rounding_a_fine_unit_does_not_hide_an_off_grid_corner(saved, places):
    layout = db.Layout()
    layout.dbu = 0.0001
    layout.create_cell("top").shapes(layout.layer(*MET1)).insert(db.Box(0, 0, 10002, 10000))
    assert places(saved(layout)) == [("x.1b", 1, 0), ("x.1b", 1, 1)]


@pytest.mark.parametrize("name", ["a.gds", "a.oas"])
@pytest.mark.parametrize("unit", [0.001, 0.005])
def test_arrays_of_turned_and_mirrored_instances(saved, places, name, unit):
    layout = faulty(unit, "unit")
    top, cell = layout.create_cell("top"), layout.cell("unit").cell_index()
    top.insert(db.DCellInstArray(cell, db.DTrans(db.DTrans.R90, 10, 0), db.DVector(5, 0), db.DVector(0, 5), 2, 1))
    top.insert(db.DCellInstArray(cell, db.DTrans(db.DTrans.M0, 30, 0)))
    assert places(saved(layout, name)) == [("m1.2", 9, 1), ("m1.2", 14, 1), ("m1.2", 31, -1)]


def test_magnified_and_slanted_instances_are_checked_as_they_land(saved, places):
    for magnification, angle, broken in ((2, 0, set()), (2, 30, {"x.1b", "x.3a"})):
        layout = faulty(name="unit")
        placed = db.DCellInstArray(layout.cell("unit").cell_index(), db.DCplxTrans(magnification, angle, False, 0, 0))
        layout.create_cell("top").insert(placed)
        assert {rule for rule, *_ in places(saved(layout))} == broken


def test_shapes_with_properties_merge(saved, places):
    layout = db.Layout()
    shapes = layout.create_cell("top").shapes(layout.layer(*MET1))
    for net, box in enumerate((db.Box(0, 0, 100, 1000), db.Box(100, 0, 200, 1000))):
        shapes.insert(box).set_property(1, f"net{net}")
    assert places(saved(layout)) == []


@pytest.mark.parametrize("name", ["a b", "x$1", "a/b#c", "ünï", "[0]*{x}", "-top", "n" * 300])
def test_odd_cell_names(saved, name):
    layout = faulty(name=name)
    options = db.SaveLayoutOptions()
    options.format = "GDS2"
    options.gds2_max_cellname_length = 999
    plain = "p" * len(name.encode())
    layout.top_cell().name = plain
    path = saved(layout.write_bytes(options).replace(plain.encode(), name.encode()))
    assert read_layout(path).top.name == read_layout(path, name).top.name == name


def test_names_that_are_not_utf8(saved, places):
    data = saved(faulty(name="cafe")).read_bytes().replace(b"cafe", b"caf\xe9").replace(b"same", b"\xb5ame")
    assert places(saved(data)) == [("m1.2", 1, 1)]


def test_several_top_cells_need_a_choice(saved, places):
    layout = faulty(name="one")
    layout.create_cell("unused and empty")
    assert places(saved(layout)) == [("m1.2", 1, 1)]
    layout.create_cell("two").shapes(layout.layer(*MET1)).insert(db.Box(1000))
    path = saved(layout)
    with pytest.raises(InputError, match=r"2 top cells: one, two.*--top"):
        read_layout(path)
    assert places(path, "two") == []
    with pytest.raises(InputError, match=r"no cell 'twoo'.*'two'"):
        read_layout(path, "twoo")


@pytest.mark.parametrize("name", ["a.gds", "a.gds.gz", "a.oas"])
def test_a_file_cut_anywhere_is_refused(saved, name):
    data = saved(faulty(), name).read_bytes()
    for length in range(len(data)):
        with pytest.raises(InputError, match=r"truncated|empty|not a GDS"):
            read_layout(saved(data[:length], name))


@pytest.mark.parametrize("suffix", ["gds", "oas"])
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused(tech, tmp_path_factory, suffix, data):
    path = tmp_path_factory.getbasetemp() / f"damaged.{suffix}"
    faulty().write(str(path))
    content = bytearray(path.read_bytes())
    content[data.draw(st.integers(0, len(content) - 1))] = data.draw(st.integers(0, 255))
    path.write_bytes(content)
    try:
        assert check_rules(read_layout(path), tech).rules
    except InputError as error:
        assert str(path) in str(error)


def record(kind, data=b""):
    return struct.pack(">HH", len(data) + 4, kind) + data + b"\0" * (len(data) % 2)


def cells(references):
    """GDS in which each cell holds one instance, as no layout editor would write it."""
    units = record(0x305, bytes.fromhex("3e4189374bc6a7f03944b82fa09b5a54"))
    parts = [record(0x002, b"\2\x58"), record(0x102, bytes(24)), record(0x206, b"LIB_"), units]
    for name, child in references:
        parts += [record(0x502, bytes(24)), record(0x606, name.encode()), record(0xA00), record(0x1206, child.encode())]
        parts += [record(0x1003, bytes(8)), record(0x1100), record(0x700)]
    return b"".join([*parts, record(0x400)])


def oasis_array(count):
    """One rectangle, repeated `count` + 2 times each way."""

    def number(n):
        return bytes([n]) if n < 128 else bytes([n & 127 | 128]) + number(n >> 7)

    start = b"%SEMI-OASIS\r\n\x01\x031.0\x00" + number(1000) + bytes(13) + b"\x0e\x01a"
    rectangle = b"\x14\x7f" + b"".join(map(number, (*MET1, 500, 500, 0, 0, 1, count, count, 1000, 1000)))
    return start + rectangle + b"\x02" + number(252) + bytes(253)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (gzip.compress(b""), "is empty"),
        (b".subckt a b\n", "not a GDS or OASIS"),
        (cells([]), "has no cells"),
        (cells([("aa", "bb")]), "does not define: bb"),
        (cells([("aa", "bb"), ("bb", "bb")]), "cell 'bb' contains itself"),
        (cells([(f"{n:06}", f"{n + 1:06}") for n in range(20_000)]), "limit of 64 levels"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_layout(saved(content))


def test_an_empty_cell_a_folder_and_a_missing_file(saved, tmp_path):
    layout = db.Layout()
    layout.create_cell("top")
    for path, cause in ((saved(layout), "'top' is empty"), (tmp_path, "cannot be read"), (tmp_path / "x", "cannot be")):
        with pytest.raises(InputError, match=cause):
            read_layout(path)


@pytest.mark.parametrize("name", ["a.gds", "a.oas"])
def test_depth_at_the_limit(saved, name):
    layout = faulty()
    for level in range(1, limits.MAX_DEPTH + 1):
        if level == limits.MAX_DEPTH:
            assert read_layout(saved(layout, name)).top.hierarchy_levels() == limits.MAX_DEPTH - 1
        below = layout.top_cell()
        layout.create_cell(f"level{level}").insert(db.CellInstArray(below, db.Trans()))
    with pytest.raises(InputError, match="levels"):
        read_layout(saved(layout, name))


def test_a_huge_array_is_refused_without_flattening(saved):
    layout = faulty(name="unit")
    array = db.CellInstArray(layout.top_cell(), db.Trans(), db.Vector(3000, 0), db.Vector(0, 3000), 30_000, 30_000)
    layout.create_cell("top").insert(array)
    with pytest.raises(InputError, match="limit of 5,000,000 shapes"):
        read_layout(saved(layout))


def test_limits_of_repetition_bytes_and_extent(saved, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SHAPES", 10_000)
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    assert read_layout(saved(oasis_array(98))).top.dbbox().width() == 99.5
    far = faulty()
    far.top_cell().shapes(0).insert(db.DBox(100_000, 0, 100_001, 1))
    padded = saved(faulty()).read_bytes() + bytes(10_000)
    for content, cause in (
        (oasis_array(50_000), "shapes"),
        (padded, "bytes"),
        (gzip.compress(padded), "bytes"),
        (far, "origin"),
    ):
        with pytest.raises(InputError, match=cause):
            read_layout(saved(content))


def placed(layout, *placement):
    below = layout.top_cell()
    layout.create_cell("above").insert(db.CellInstArray(below, *placement))
    return layout


def test_limits_that_a_small_file_can_pass(saved, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 3)
    round_ones, layered, crowded = faulty(), faulty(), faulty()
    round_ones.top_cell().shapes(0).insert(db.Polygon.ellipse(db.Box(10**7), 4000))
    for n in range(1001):
        layered.top_cell().shapes(layered.layer(n, 1)).insert(db.Box(10))
    for name in "abc":
        crowded.create_cell(name)
    for layout, cause in (
        (placed(round_ones, db.Trans(), db.Vector(5, 0), db.Vector(0, 5), 200, 200), "40,000,000 corners"),
        (placed(faulty(), db.ICplxTrans(2**32 / 100)), "origin"),
        (placed(faulty(), db.ICplxTrans(1e12)), "origin"),
        (layered, "1,002 layers"),
        (crowded, "4 cells"),
        (faulty(unit=1e-9), "database unit"),
    ):
        with pytest.raises(InputError, match=cause):
            read_layout(saved(layout))


def test_an_absolute_magnification_is_refused(saved):
    content = saved(placed(faulty(), db.ICplxTrans(2.0))).read_bytes()
    assert read_layout(saved(content)).top.dbbox().height() == 4
    with pytest.raises(InputError, match="absolute"):
        read_layout(saved(content.replace(b"\x00\x06\x1a\x01\x00\x00", b"\x00\x06\x1a\x01\x00\x04")))


def test_a_label_that_is_not_utf8_is_named(saved, tech):
    layout = read_layout(saved(saved(faulty()).read_bytes().replace(b"same", b"s\xe4me")))
    assert "label at (1.3, 1) is not UTF-8" in check_rules(layout, tech).warnings[0].message
