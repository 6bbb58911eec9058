import klayout.db as db
import pytest
from lvs_drawing import Drawing, case
from pex_structures import extracted

from ranvier.flow.errors import InputError
from ranvier.flow.extract import extract, extraction
from ranvier.flow.pex import limits


def test_a_huge_plate_is_refused_before_it_is_meshed(tech):
    with pytest.raises(InputError, match=r"400.0 mm² of conductors to mesh, beyond the limit of \d+\. .* mode c"):
        extracted(case("plate20mm"), mode="rc")
    with pytest.raises(InputError, match="wide plates"):
        extracted(Drawing(tech).box("met1", 0, 0, 2000, 2000).file, mode="rc")


def test_too_much_wire(tech):
    drawing = Drawing(tech)
    for n in range(200):
        drawing.box("met1", -90_000, n, 90_000, n + 0.5)
    with pytest.raises(InputError, match="mm of edges, beyond the limit"):
        extracted(drawing.file)
    drawing = Drawing(tech)
    drawing.shapes("met1").insert(db.DPath([db.DPoint(0, 0), db.DPoint(50_000, 50_000)], 1))
    with pytest.raises(InputError, match="mm of slanted edges, beyond the limit"):
        extracted(drawing.file)


@pytest.mark.parametrize(("limit", "what"), [("MAX_CELLS", "cells"), ("MAX_LINKS", "links")])
def test_too_fine_a_mesh(tech, monkeypatch, limit, what):
    monkeypatch.setattr(limits, limit, 1000)
    drawing = Drawing(tech).box("met1", 0, 0, 30, 30)
    for n in range(1, 29):
        drawing.label("met1", f"p{n}", n, n)
    with pytest.raises(InputError, match=f"limit of 1,000 {what}"):
        extracted(drawing.file, mode="rc")


def test_too_many_devices(tech, monkeypatch):
    monkeypatch.setattr(extraction, "MAX_DEVICES", 1)
    with pytest.raises(InputError, match="limit of 1 devices"):
        extract(Drawing(tech).transistor().transistor(x=3).file, tech)
