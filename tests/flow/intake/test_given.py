"""A layout that its designer drew."""

import gzip
import re
import shutil
import subprocess
from pathlib import Path

import klayout.db as db
import pytest

from ranvier.flow.frames.density import covered
from ranvier.flow.gds.read import read_layout
from ranvier.flow.pipeline import run_spec, tape_out
from ranvier.flow.spec import SpecError, load_spec

CASES = Path(__file__).parents[2] / "cases"
BARE = "bench=null", "bench_params=null"
MET3, LABEL, PIN = (70, 20), (70, 5), (70, 16)


@pytest.fixture
def ota(tmp_path):
    """Loads the case, after `edit` has had the top cell of its layout."""
    for name in ("own_layout.yaml", "ota.gds", "ota.spice"):
        shutil.copy(CASES / "benches" / name, tmp_path)

    def load(*changes, edit=None):
        if edit:
            layout = db.Layout()
            layout.read(str(tmp_path / "ota.gds"))
            edit(layout.top_cell())
            layout.write(str(tmp_path / "ota.gds"))
        return load_spec(tmp_path / "own_layout.yaml", [*BARE, *changes])

    return load


def on(top, layer):
    return top.shapes(top.layout().layer(*layer))


def relabel(top, old, new):
    (shape,) = (shape for shape in on(top, LABEL).each() if shape.text_string == old)
    shape.text_string = new


def spare_cell(top):
    on(top.layout().create_cell("spare"), MET3).insert(db.Box(5000))


def test_both_benches_run_on_the_layout_as_it_is(tmp_path):
    results = run_spec(load_spec(CASES / "benches/own_layout.yaml"), tmp_path)
    assert results.status == "pass" and results.complete
    assert (results.folder / "ota.gds").read_bytes() == (CASES / "benches/ota.gds").read_bytes()
    for name, schematic in (("unity_gain_frequency", 7.55e6), ("bw", 7.65e6)):
        metric = results.metrics[name]
        assert metric.schematic == pytest.approx(schematic, rel=0.01)
        assert 0.98 < metric.extracted / metric.schematic < 1


def test_a_changed_layout_is_checked_again(ota, tmp_path):
    assert run_spec(ota(), tmp_path / "out", to="lvs").status == "pass"
    shorted = ota(edit=lambda top: on(top, MET3).insert(db.Box(-6285, 5955, 6285, 6285)))
    assert "short" in run_spec(shorted, tmp_path / "out", to="lvs").stages["lvs"].problems[0]


def test_a_macro_ships_as_it_is_and_its_abstract_lies_on_it(ota, tmp_path):
    def edit(top):
        top.name = "ota-1"
        relabel(top, "inp", "INP")
        on(top, PIN).clear()

    spec = ota("tapeout.margin=3um", edit=edit)
    assert "INP for inp" in spec.warnings[0]
    folder = tape_out(spec, tmp_path / "out").folder
    assert (folder / "ota-1.gds").read_bytes() == (tmp_path / "ota.gds").read_bytes()
    assert ".subckt ota-1 inp inn out bias vdd vss\n" in (folder / "ota-1.pex.spice").read_text()
    subprocess.run(["iverilog", "-t", "null", folder / "ota-1.v"], check=True)
    lef = (folder / "ota-1.lef").read_text()
    assert "SIZE 18.570 BY 26.000" in lef and re.search(r"PIN inp\n.*\n.*\n +ANTENNAGATEAREA 8.0", lef)

    # KLayout places the macro by its abstract, once as pins and once as the layout.
    design = "DESIGN chip ;\nUNITS DISTANCE MICRONS 1000 ;\nCOMPONENTS 1 ;\n- a ota-1 + PLACED ( 0 0 ) N ;\n"
    (folder / "chip.def").write_text(design + "END COMPONENTS\nEND DESIGN\n")
    pins, drawn, options = db.Layout(), db.Layout(), db.LoadLayoutOptions()
    options.lefdef_config.macro_resolution_mode = 1
    pins.read(str(folder / "chip.def"), options)
    options.lefdef_config.macro_resolution_mode = 2
    options.lefdef_config.macro_layout_files = [str(folder / "ota-1.gds")]
    drawn.read(str(folder / "chip.def"), options)
    (index,) = (n for n in pins.layer_indexes() if pins.get_info(n).name == "met3.PIN")
    wanted = db.Region(pins.cell("chip").begin_shapes_rec(index))
    assert (
        wanted.count() == 3 and (wanted - db.Region(drawn.cell("chip").begin_shapes_rec(drawn.layer(*MET3)))).is_empty()
    )


def test_a_tile_is_put_round_it(ota, tmp_path, tech):
    made = tape_out(ota("tapeout.target=tinytapeout"), tmp_path / "out")
    tile, own = read_layout(made.folder / "tt_um_ota.gds"), read_layout(tmp_path / "ota.gds")
    for layer in ("poly", "diff", "li1"):
        assert covered(tile.top, layer, tech).area() == covered(own.top, layer, tech).area()

    # That tile, brought as a designer's own, needs no frame.
    for suffix in (".gds", ".spice"):
        shutil.copy(made.folder / f"tt_um_ota{suffix}", tmp_path / f"ota{suffix}")
    whole = "top=tt_um_ota", "supplies=null", "supplies={VDPWR: 1.8V, VGND: 0V}", "tapeout.target=tinytapeout"
    again = tape_out(ota(*whole), tmp_path / "again").folder
    for name in ("tt_um_ota.gds", "tt_um_ota.lef"):
        assert (again / name).read_bytes() == (made.folder / name).read_bytes()

    def shorten(top):
        (stripe, _) = (shape for shape in on(top, (71, 16)).each() if shape.bbox().height() > 10_000)
        stripe.box = stripe.bbox().enlarged(0, -20_000)

    (problem,) = tape_out(ota(*whole, edit=shorten), tmp_path / "again").results.stages["tapeout"].problems
    assert "to within 10 µm of the top" in problem


def test_a_device_that_is_not_drawn_and_two_ports_on_one_net_are_packaged(ota, tmp_path):
    def edit(top):
        on(top, MET3).insert(db.Box(-16_000, 5955, -6000, 6285))
        on(top, (70, 13)).insert(db.Box(-12_000, 5955, -10_000, 6285))
        for name, x in (("far", -15_500), ("also", -14_500)):
            on(top, PIN).insert(db.Box(x - 100, 5955, x + 100, 6285))
            on(top, LABEL).insert(db.Text(name, x, 6120))

    more = "XR1 far inp sky130_fd_pr__res_generic_m3 w=0.33 l=2\nV1 far also 0\n.ends"
    netlist = tmp_path / "ota.spice"
    netlist.write_text(netlist.read_text().replace("ota inp", "ota also far inp").replace(".ends", more))
    folder = tape_out(ota(edit=edit), tmp_path / "out").folder
    for suffix in (".spice", ".pex.spice"):
        text = (folder / f"ota{suffix}").read_text()
        assert (
            "ota also far inp inn" in text
            and "res_generic_m3" in text
            and re.search(r"R\d+ (far also|also far) 0", text)
        )


@pytest.mark.parametrize("named", ["ota", "other"])
def test_the_cell_is_chosen_by_name_and_the_rest_is_left_out_aloud(ota, tmp_path, named):
    def edit(top):
        spare_cell(top)
        top.name = named

    spec = ota(*["layout_cell=other"] * (named == "other"), edit=edit)
    assert spec.top == named and spec.warnings == [
        f"ota.gds: only the cell {named} is checked and packaged, and not spare."
    ]
    results = run_spec(spec, tmp_path / "out", to="lvs")
    assert results.status == "pass" and read_layout(results.folder / "ota.gds").top.name == named


def test_a_compressed_layout_is_published_as_plain_gds(ota, tmp_path):
    (tmp_path / "ota.gds.gz").write_bytes(gzip.compress((tmp_path / "ota.gds").read_bytes()))
    assert ota("layout=ota.gds.gz").design.circuit.drawing.gds.startswith(b"\0\6\0\2")


def two_strangers(top):
    spare_cell(top)
    top.name = "other"


@pytest.mark.parametrize(
    ("changes", "edit", "said"),
    [
        (["layout=lost.gds"], None, "layout: .*lost.gds: cannot be read"),
        (["layout=ota.spice"], None, "is not a GDS"),
        (["layout_cell=oat"], None, "has no cell 'oat'"),
        (["layout=null", "layout_cell=ota"], None, "layout_cell: goes with 'layout'"),
        ([], two_strangers, r"own_layout.yaml:2: layout: .*2 top cells: other, spare. Choose one as 'layout_cell'"),
        ([], lambda top: relabel(top, "inp", "in_p"), r"yaml:2: layout: .*no label for the netlist's inp.*'in_p'"),
        (["constraints.aspect_ratio=2"], None, "constraints: has no meaning beside 'layout'"),
        (["macros.ota=ota.gds"], None, "macros: has no meaning"),
        (["size.vary.w=[1, 2]"], None, "size: has no meaning"),
        (["tapeout.fill=true"], None, "tapeout.fill: has no meaning"),
        (["tapeout.target=macro"], lambda top: setattr(top, "name", "../ota"), "cannot name a package's files"),
        (["tapeout.target=tinytapeout"], lambda top: on(top, (72, 20)).insert(db.Box(2000)), "has shapes on met5"),
        (["tapeout.target=tinytapeout"], lambda top: setattr(top, "name", "tt_um_a"), "a tile has no pin inp"),
    ],
)
def test_a_fault_is_refused_before_any_work(ota, changes, edit, said):
    with pytest.raises(SpecError, match=said):
        ota(*changes, edit=edit)
