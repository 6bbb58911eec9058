"""The report's drawing of the connections, in Chromium."""

import re
from itertools import pairwise

import pytest
from browser import CHROMIUM, browser
from own_netlists import example, random_netlist

from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import load_spec

pytestmark = [pytest.mark.quick, pytest.mark.skipif(not CHROMIUM, reason="Chromium is absent: put it on the PATH")]

DRAWN = "new Promise((done) => setInterval(() => document.getElementById('sheet')?.dataset.drawnIn && done(), 10))"
# For each piece of the sheet: its wires, and the boxes of its texts.
PIECES = """[...sheet.firstChild.children].map((piece) => [
  [...piece.querySelectorAll("path[data-net]")].map((wire) => [wire.dataset.net, wire.getAttribute("d")]),
  [...piece.querySelectorAll("text")].map((text) => [text.getBBox(), text.textContent])
    .map(([{ x, y, width }, words]) => [x, y, width, words]),
])"""


def click(tab, element):
    box = tab.run(f"{element}.scrollIntoView({{block: 'center'}}), {element}.getBoundingClientRect().toJSON()")
    at = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2, "button": "left", "clickCount": 1}
    for kind in ("mousePressed", "mouseReleased"):
        tab.call("Input.dispatchMouseEvent", type=kind, **at)


def texts(tab, selector):
    return tab.run(f"[...sheet.querySelectorAll('{selector}')].map((each) => each.textContent)")


def test_a_box_opens_and_a_net_is_followed_into_the_layout(tmp_path):
    report = run_spec(example("strongarm", tmp_path), tmp_path, to="lvs").folder / "report.html"
    with browser() as tab:
        tab.open(report)
        assert len(texts(tab, ".device")) == 11 and len(texts(tab, ".box")) == 2
        click(tab, "sheet.querySelector('.box text')")
        assert [title.split("/")[0] for title in texts(tab, ".device title")] == ["X1", "X1"]
        click(tab, "[...sheet.querySelectorAll('text[data-net]')].find((each) => each.textContent == 'a')")
        assert texts(tab, "text.lit") == ["a", "a"] and tab.run("document.getElementById('find').value") == "lp"
        click(tab, "document.getElementById('sheet-up')")
        assert len(texts(tab, ".box")) == 2 and not texts(tab, ".lit")
        assert tab.seen("Runtime.exceptionThrown") == []


def corners(path):
    """Of a wire, without the mark of a supply at its end."""
    x, y, steps = re.match(r"M(\S+) ([-\d.]+)((?:[HVhv][-\d.]+)*)", path).groups()
    points = [(float(x), float(y))]
    for way, size in re.findall(r"(\w)([-\d.]+)", steps):
        (x, y), size = points[-1], float(size)
        points.append({"H": (size, y), "V": (x, size), "h": (x + size, y), "v": (x, y + size)}[way])
    return points


def test_thousands_of_devices_are_small_and_no_wire_or_name_runs_into_another(tmp_path):
    netlist = random_netlist(1, 3000).replace("XM0 ", "XM0</script><b> ")
    (tmp_path / "own.spice").write_text(netlist)
    (tmp_path / "own.yaml").write_text("netlist: own.spice\n")
    spec = load_spec(tmp_path / "own.yaml", drawn=False)
    report = run_spec(spec, tmp_path, to="schematic").folder / "report.html"
    assert len(re.search(r'id="connections".*', report.read_text())[0]) < 300_000
    with browser() as tab:
        tab.call("Page.navigate", url=report.as_uri())
        tab.run(DRAWN)
        first = len(texts(tab, ".device"))
        tab.run("sheet.scrollTo(0, 12000), new Promise((done) => sheet.addEventListener('scroll', () => done()))")
        pieces = tab.run(PIECES)
        assert 0 < 3 * first < len(texts(tab, ".device")) < 1000
        tab.run("dispatchEvent(new Event('beforeprint'))")
        names = [title.rpartition(":")[0] for title in texts(tab, ".device title")]
        assert sorted(names) == sorted(device.name for device in spec.design.simulated.devices)
        assert tab.seen("Runtime.exceptionThrown") == []
    for wires, boxes in pieces:
        lines = [(net, *ends) for net, path in wires for ends in pairwise(corners(path))]
        for net, (x, y) in ((net, end) for net, *ends in lines for end in ends):
            touched = {
                n
                for n, a, b in lines
                if min(a[0], b[0]) <= x <= max(a[0], b[0]) and min(a[1], b[1]) <= y <= max(a[1], b[1])
            }
            assert touched == {net}, (x, y, wires)
        for n, (x, y, width, text) in enumerate(boxes):
            assert not [(text, t) for a, b, w, t in boxes[:n] if abs(y - b) < 9 and a < x + width and x < a + w]
