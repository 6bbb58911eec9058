"""The report's viewer, under a real mouse in Chromium."""

import time

import klayout.db as db
import pytest
from browser import CHROMIUM, browser

from ranvier.flow.gds.write import gds_bytes
from ranvier.flow.layout import block
from ranvier.flow.pipeline import Why, run_spec
from ranvier.flow.spec import load_spec

pytestmark = [pytest.mark.quick, pytest.mark.skipif(not CHROMIUM, reason="Chromium is absent: put it on the PATH")]


def test_pan_zoom_layers_nets_and_markers(tech, tmp_path, monkeypatch):
    spec = load_spec("cap_array", ["description=</script><script>document.title = 'ran'</script>"])
    damaged = db.Layout()
    damaged.read_bytes(block.lay_out(spec.design.circuit, tech))
    corner = damaged.top_cell().bbox().p1
    damaged.top_cell().shapes(damaged.layer(72, 20)).insert(db.Box(1000, 5000).moved(corner.x, corner.y))
    monkeypatch.setattr(block, "lay_out_for", lambda *_: (gds_bytes(damaged), []))
    results = run_spec(spec, tmp_path)

    with browser() as tab:
        tab.open(results.folder / "report.html")
        assert tab.run("document.title") == "cap_array: FAIL"

        def picture():
            time.sleep(0.5)  # the viewer draws again once it rests
            return tab.run("canvas.toDataURL()")

        def mouse(kind, right=0, **more):
            box = tab.run("canvas.scrollIntoView(), canvas.getBoundingClientRect().toJSON()")
            x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
            tab.call("Input.dispatchMouseEvent", type=f"mouse{kind}", x=x + right, y=y, **more)

        def place():
            mouse("Moved", 1), mouse("Moved")
            return [float(side) for side in tab.run("readout.textContent")[1:].partition(")")[0].split(",")]

        whole, middle, left = picture(), place(), {"button": "left", "clickCount": 1}
        mouse("Pressed", **left), mouse("Moved", 100, **left), mouse("Released", 100, **left)
        assert picture() != whole and place()[0] < middle[0] - 1
        tab.run("fit.click()")
        assert picture() == whole

        mouse("Wheel", deltaX=0, deltaY=-300)
        assert picture() != whole and place() == pytest.approx(middle, abs=0.2)
        tab.run("fit.click()")

        toggle = "[...layers.children].find((label) => label.textContent == 'capm').click()"
        assert (tab.run(toggle), picture())[1] != whole
        assert (tab.run(toggle), picture())[1] == whole

        mouse("Pressed", 90, **left), mouse("Released", 90, **left)
        assert tab.run("document.getElementById('find').value") in spec.design.circuit.ports and picture() != whole

        tab.run("document.querySelector('#markers a').click()")
        marker = results.stages["drc"].details["violations"][0]
        assert place() == pytest.approx([marker["x"], marker["y"]], abs=0.05)

        assert tab.seen("Runtime.exceptionThrown") == []
        urls = [request["request"]["url"] for request in tab.seen("Network.requestWillBeSent")]
        assert [url for url in urls if not url.startswith("data:")] == [(results.folder / "report.html").as_uri()]


def test_a_click_on_a_cause_shows_its_nets_or_its_devices(tmp_path):
    results = run_spec(load_spec("switch"), tmp_path, why=Why(("charge_injection", "on_resistance"), runs=24))
    wires = next(cause for cause in results.why["charge_injection"].causes if cause.nets)
    stress = results.why["on_resistance"].causes[0]
    assert stress.kind == "stress" and stress.places

    with browser() as tab:
        tab.open(results.folder / "report.html")

        def click(words):
            link = f"[...document.querySelectorAll('[data-shows]')].find((a) => a.textContent.startsWith('{words}'))"
            box = tab.run(f"{link}.scrollIntoView(), {link}.getClientRects()[0].toJSON()")
            for kind in ("Pressed", "Released"):
                place = {"x": box["x"] + 5, "y": box["y"] + box["height"] / 2}
                tab.call("Input.dispatchMouseEvent", type=f"mouse{kind}", **place, button="left", clickCount=1)
            time.sleep(0.3)
            assert 0 <= tab.run("canvas.getBoundingClientRect().top") < 500 and words in tab.run("readout.textContent")
            return tab.run("canvas.toDataURL()")

        def rings():
            pixels = "canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data"
            return tab.run(f"new Uint32Array({pixels}.buffer).filter((pixel) => pixel == 0xff0ad6ff).length")

        whole = tab.run("canvas.toDataURL()")
        assert click(f"capacitance on {wires.nets[0]}") != whole and not rings()
        assert tab.run("document.getElementById('find').value") == ", ".join(wires.nets)
        assert click(f"stress in {stress.devices[0]}") != whole and rings() > 20
        assert tab.seen("Runtime.exceptionThrown") == []
