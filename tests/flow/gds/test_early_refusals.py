"""Small files that would take minutes are refused before the work."""

import klayout.db as db
import pytest

from ranvier.flow.errors import InputError
from ranvier.flow.extract import extract
from ranvier.flow.gds.read import read_layout


def bars(path, level, upright, count=3000, gap=0):
    layout = db.Layout()
    top, length = layout.create_cell("top"), 1000 * count
    for at in range(0, length, 1000):
        top.shapes(layout.layer(*level)).insert(db.Box(0, at, length, at + 400))
        top.shapes(layout.layer(*upright)).insert(db.Box(at, 0, at + 400, length).moved(gap, 0))
    layout.write(str(path))
    return path


def test_a_grid_with_millions_of_crossings_is_refused(tech, tmp_path):
    metal = tech.layers["met1"]
    with pytest.raises(InputError, match="layer 68/20 pass the limit of 1,000,000 crossings"):
        read_layout(bars(tmp_path / "a.gds", metal, metal))


@pytest.mark.parametrize(("count", "gap"), [(900, 0), (3000, 3_000_000)])
def test_a_smaller_grid_is_read_and_so_are_bars_that_do_not_cross(tech, tmp_path, count, gap):
    metal = tech.layers["met1"]
    file = read_layout(bars(tmp_path / "a.gds", metal, metal, count, gap))
    assert file.top.shapes(file.layout.layer(*metal)).size() == 2 * count


def test_bars_that_make_millions_of_transistors_are_refused(tech, tmp_path):
    with pytest.raises(InputError, match="limit of 500,000 devices"):
        extract(read_layout(bars(tmp_path / "a.gds", tech.layers["diff"], tech.layers["poly"])), tech)


def test_an_array_of_too_many_transistors_is_refused(tech, tmp_path):
    layout = db.Layout()
    top, unit = layout.create_cell("top"), layout.create_cell("unit")
    unit.shapes(layout.layer(*tech.layers["diff"])).insert(db.Box(0, 0, 1000, 1000))
    unit.shapes(layout.layer(*tech.layers["poly"])).insert(db.Box(400, -200, 600, 1200))
    top.insert(db.CellInstArray(unit.cell_index(), db.Trans(), db.Vector(2000, 0), db.Vector(0, 2000), 710, 710))
    layout.write(str(tmp_path / "a.gds"))
    with pytest.raises(InputError, match="limit of 500,000 devices"):
        extract(read_layout(tmp_path / "a.gds"), tech)
