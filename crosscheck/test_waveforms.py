"""The report's waveforms and operating points, under a real mouse in Chromium."""

import shutil
import time
from pathlib import Path

import numpy as np
import pytest
from browser import CHROMIUM, browser

from ranvier.flow.pipeline import run_spec
from ranvier.flow.sim.waves import read_raw
from ranvier.flow.spec import load_spec
from ranvier.flow.units import parse

pytestmark = [pytest.mark.quick, pytest.mark.skipif(not CHROMIUM, reason="Chromium is absent: put it on the PATH")]

DECK = """* a step, and the response to a sine
X1 in out out bias vdd 0 ota
Vdd vdd 0 1.8
Ib vdd bias 5u
Vin in 0 dc 0.9 ac 1 pulse(0.9 1.0 20n 1n 1n 1 2)
Cl out 0 1p
.control
tran 0.2n 100n
meas tran final find v(out) at=100n
ac dec 10 1k 1g
.endc
"""
DRAWN = "new Promise((done) => setInterval(() => window.waves?.dataset.drawn == {} && done(), 10))"
LEFT = {"button": "left", "clickCount": 1}


def test_overlay_zoom_cursors_and_tables(tmp_path):
    for name in ("ota.gds", "ota.spice"):
        shutil.copy(Path(__file__).parents[1] / "tests/cases/benches" / name, tmp_path)
    (tmp_path / "step.spice").write_text(DECK)
    keys = "netlist: ota.spice\nlayout: ota.gds\nbench: step.spice\nprobes: [out, gm(XM1)]\noperating_points: dc"
    (tmp_path / "ota.yaml").write_text(keys)
    folder = run_spec(load_spec(tmp_path / "ota.yaml"), tmp_path).folder
    tran, ac = (read_raw((folder / f"probes/extracted/step.{kind}.raw").read_bytes()) for kind in ("tran", "ac"))

    with browser() as tab:
        tab.open(folder / "report.html")
        tab.run(DRAWN.format(0))

        def mouse(kind, share, **more):
            box = tab.run("curves.scrollIntoView(), curves.querySelector('.nsewdrag').getBoundingClientRect().toJSON()")
            at = {"x": box["x"] + share * box["width"], "y": box["y"] + box["height"] / 2}
            tab.call("Input.dispatchMouseEvent", type=f"mouse{kind}", **at, **more)
            time.sleep(0.35)  # plotly paces its hovering, and two quick clicks are a double click

        def click(share):
            mouse("Moved", share), mouse("Pressed", share, **LEFT), mouse("Released", share, **LEFT)

        def cells(table):
            return tab.run(f"[...{table}.rows].map((row) => [...row.cells].map((cell) => cell.textContent))")

        def span(axis="xaxis"):
            return tab.run(f"curves.layout.{axis}.range")

        drawn = tab.run("curves.data.map((curve) => [curve.name, curve.yaxis])")
        assert drawn == [[netlist, lane] for lane in ("y", "y2") for netlist in ("schematic", "layout")]
        assert tab.run("curves.querySelectorAll('.scatterlayer .js-line').length") == 4

        click(0.3), click(0.6)
        _, times, _, out, _, gm = cells("cursors")
        a, b, apart = (parse(text, "s") for text in times[2:])
        assert (a, b, apart) == pytest.approx((30e-9, 60e-9, 30e-9), abs=0.3e-9)
        for row, vector, unit in ((out, "v(out)", "V"), (gm, "gm_xm1", "S")):
            at_a, at_b = np.interp([a, b], tran["time"], tran[vector])
            assert [parse(text, unit) for text in row[2:]] == pytest.approx([at_a, at_b, at_b - at_a], rel=1e-3)
        click(0.7)
        assert [parse(text, "s") for text in cells("cursors")[1][2:4]] == pytest.approx([a, 70e-9], abs=0.3e-9)

        whole = span(), span("yaxis")
        mouse("Pressed", 0.8, **LEFT), mouse("Moved", 0.9, **LEFT), mouse("Released", 0.9, **LEFT)
        assert span() == pytest.approx([80e-9, 90e-9], abs=0.3e-9) and np.ptp(span("yaxis")) < np.ptp(whole[1]) / 5
        tab.run("whole.click(), uncursor.click()")
        assert (span(), span("yaxis")) == whole and cells("cursors") == []

        tab.run("analysis.selectedIndex = 1, analysis.dispatchEvent(new Event('change'))")
        tab.run(DRAWN.format(1))
        click(2 / 3)
        _, frequency, _, level, _, phase = cells("cursors")
        hertz = parse(frequency[2], "Hz")
        assert hertz == pytest.approx(1e7, rel=0.02)
        gain = np.interp(np.log(hertz), np.log(ac["frequency"]), ac["v(out)"])
        assert parse(level[2], "dB") == pytest.approx(20 * np.log10(abs(gain)), abs=0.05)
        assert parse(phase[2], "deg") == pytest.approx(np.angle(gain, deg=True), abs=0.1)
        line = tab.run("curves.querySelector('.shapelayer path').getBoundingClientRect().x")
        box = tab.run("curves.querySelector('.nsewdrag').getBoundingClientRect().toJSON()")
        assert line == pytest.approx(box["x"] + box["width"] * 2 / 3, abs=2)

        groups, netlists, *rows = cells("points.querySelector('table')")
        assert groups[2:4] == ["headroom", "Id"] and netlists[4:6] == ["schematic", "layout"]
        assert [row[0] for row in rows] == [f"XM{n}" for n in range(1, 7)] and rows[5][4:6] == ["5 µA"] * 2

        assert tab.seen("Runtime.exceptionThrown") == []
        urls = [request["request"]["url"] for request in tab.seen("Network.requestWillBeSent")]
        assert [url for url in urls if not url.startswith(("data:", "blob:"))] == [(folder / "report.html").as_uri()]
