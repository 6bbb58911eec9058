import math

import klayout.db as db
import klayout.pex
import numpy as np
import pytest
from pex_structures import bus, drawn, drawn_nets, extracted, volts
from scipy import sparse

from ranvier.flow.extract import merge_parallel
from ranvier.flow.pex import coupling_table
from ranvier.flow.pex.reduce import reduce

SHEET = {"poly": 48.2, "li1": 12.8, "met1": 0.125, "met2": 0.125, "met3": 0.047, "met4": 0.047, "met5": 0.029}
CORNER = 0.559  # squares in a right-angled bend


def ohms(shapes, a, b, **options):
    return volts(extracted(drawn(shapes, [("a", *a), ("b", *b)]), mode="rc", **options), "a", {"b": 1})["b"]


@pytest.mark.parametrize("layer", SHEET)
def test_straight_wire(layer):
    found = ohms([(layer, 0, 0, 120, 1.6)], (layer, 10, 0.3), (layer, 110, 0.8))
    assert found == pytest.approx(SHEET[layer] * 100 / 1.6, rel=0.002)


@pytest.mark.parametrize(("width", "arm"), [(0.14, 2), (0.5, 2), (2, 2), (0.3, 30)])
def test_bend(width, arm):
    end = (arm + 1) * width
    shapes = [("met1", 0, 0, end + width, width), ("met1", 0, 0, width, end + width)]
    found = ohms(shapes, ("met1", end, width / 2), ("met1", width / 2, end))
    assert found == pytest.approx(0.125 * (2 * arm + CORNER), rel=0.02)


def test_serpentine():
    shapes = [("li1", 0, 2 * i, 8, 2 * i + 0.5) for i in range(6)]
    shapes += [("li1", 7.5 * (1 - i % 2), 2 * i, 7.5 * (1 - i % 2) + 0.5, 2 * i + 2.5) for i in range(5)]
    found = ohms(shapes, ("li1", 0.5, 0.25), ("li1", 0.5, 10.25))
    assert found == pytest.approx(12.8 * (6 * 14 + 5 * 3 + 10 * CORNER), rel=0.02)


@pytest.mark.parametrize("ratio", [2, 5])
def test_step_in_width(ratio):
    """The conformal map's added squares for a strip that widens on both sides."""
    a = 1 / ratio
    added = ((1 + a * a) / a * math.log((1 + a) / (1 - a)) - 2 * math.log(4 * a / (1 - a * a))) / (2 * math.pi)
    shapes = [("met2", -6, -0.25, 0, 0.25), ("met2", 0, -0.25 * ratio, 8, 0.25 * ratio)]
    assert ohms(shapes, ("met2", -5, 0), ("met2", 5, 0)) == pytest.approx(0.125 * (10 + 10 / ratio + added), rel=0.02)


def test_ring_is_two_wires_in_parallel():
    sides = [(0, 0, 20, 1), (0, 19, 20, 20), (0, 0, 1, 20), (19, 0, 20, 20)]
    found = ohms([("met3", *side) for side in sides], ("met3", 0.5, 10), ("met3", 19.5, 10))
    assert found == pytest.approx(0.047 * (36 + 2 * CORNER) / 2, rel=0.02)


def test_an_uneven_shape_agrees_with_klayouts_triangles():
    boxes = [(-1, 0, 6, 1), (3, -2, 4.5, 5), (4, 4, 9, 4.6), (1, 0, 2, 2.5), (8, 4, 9, 9)]
    polygon = next(db.Region([db.Polygon(db.DBox(*box).to_itype(0.001)) for box in boxes]).each_merged())
    ports = [db.Polygon(db.Box(-5, 0, 5, 1000)), db.Polygon(db.Box(8000, 7995, 9000, 8005))]
    network = klayout.pex.RExtractor.tesselation_extractor(0.001, 0.7, 0.003).extract(polygon, [], ports)
    squares = next(network.each_element()).resistance()
    found = ohms([("met1", *box) for box in boxes], ("met1", 0, 0.5), ("met1", 8.5, 8))
    assert found == pytest.approx(0.125 * squares, rel=0.02)


@pytest.mark.parametrize(
    ("below", "cut", "above", "side", "each"),
    [
        ("poly", "licon", "li1", 0.17, 145.28),
        ("li1", "mcon", "met1", 0.17, 9.3),
        ("met1", "via", "met2", 0.15, 4.5),
        ("met2", "via2", "met3", 0.2, 3.41),
        ("met3", "via3", "met4", 0.2, 3.41),
        ("met4", "via4", "met5", 0.8, 0.38),
    ],
)
def test_two_wires_and_a_via(below, cut, above, side, each):
    width = side + 0.1
    shapes = [(below, -11, 0, width / 2, width), (above, -width / 2, 0, 11, width)]
    shapes.append((cut, -side / 2, 0.05, side / 2, 0.05 + side))
    shapes.append(("npc", -1, -1, 1, 1))
    found = ohms(shapes, (below, -10, 0.1), (above, 10, 0.1))
    assert found == pytest.approx((SHEET[below] + SHEET[above]) * 10 / width + each, rel=0.02)


def test_vias_side_by_side_share_the_current_and_one_drawn_twice_counts_once():
    cuts = [("via", -0.075, 0.1 + 0.35 * i, 0.075, 0.25 + 0.35 * i) for i in (0, 0, 1, 2, 3)]
    found = ohms([("met1", -4, 0, 0.15, 1.4), ("met2", -0.15, 0, 4, 1.4), *cuts], ("met1", -3, 0.7), ("met2", 3, 0.7))
    assert found == pytest.approx(0.125 * 6 / 1.4 + 4.5 / 4, rel=0.02)


def test_corners():
    wire = [("met1", 0, 0, 102, 1)], ("met1", 1, 0.5), ("met1", 101, 0.5)
    assert [ohms(*wire, corner=corner) for corner in ("low", "high")] == pytest.approx([11.1, 13.9], rel=0.002)


def test_a_slow_wire_keeps_its_delay_in_few_nodes():
    layout = drawn([("li1", 0, 0, 400, 0.17)], [("a", "li1", 0.01, 0.1), ("b", "li1", 399.99, 0.1)])
    netlist = extracted(layout, mode="rc")
    charges = {c.a: c.value for c in netlist.capacitors}
    (whole,) = extracted(layout).capacitors
    assert sum(charges.values()) == pytest.approx(whole.value, rel=1e-5)
    assert volts(netlist, "a", charges)["b"] == pytest.approx(12.8 * 400 / 0.17 * whole.value / 2, rel=0.02)
    assert 5 < len(netlist.resistors) < 30


def test_a_net_with_one_node_has_no_resistors():
    layout = drawn_nets(bus("met1", 3, 20))
    assert extracted(layout, mode="rc").resistors == ()
    lumped, spread = (coupling_table(extracted(layout, mode=mode)).nets for mode in ("c", "rc"))
    assert {row.net: row.total * 1e15 for row in spread} == pytest.approx({row.net: row.total * 1e15 for row in lumped})


def transistor(x):
    """Two fingers about a drain, whose li1 runs up to y = 10."""
    return [
        ("diff", x - 0.8, 0, x + 0.8, 1),
        ("nsdm", x - 1, -1, x + 1, 2),
        *(("poly", x + dx, -2, x + dx + 0.15, 1.2) for dx in (-0.35, 0.2)),
        ("poly", x - 0.35, -2.3, x + 0.35, -2),
        *(("licon", x + dx - 0.085, 0.415, x + dx + 0.085, 0.585) for dx in (-0.6, 0, 0.6)),
        ("li1", x - 0.085, 0.3, x + 0.085, 10.1),
        *(("li1", x + dx - 0.085, -1, x + dx + 0.085, 0.7) for dx in (-0.6, 0.6)),
        ("li1", x - 0.685, -1, x + 0.685, -0.8),
    ]


def test_a_drain_lies_behind_its_wire_and_contact_and_fingers_still_merge():
    netlist = extracted(drawn(transistor(0), [("out", "li1", 0, 10)]), mode="rc")
    assert len(netlist.devices) == 2 and netlist.ports == ("out",)
    (merged,) = merge_parallel(netlist).devices
    (drain,) = (node for node in merged.nets if node.startswith("out."))
    assert volts(netlist, "out", {drain: 1})[drain] == pytest.approx(12.8 * 9.5 / 0.17 + 182, rel=0.02)


def test_devices_far_apart_keep_their_own_nodes():
    shapes = [
        *transistor(0),
        *transistor(50),
        ("li1", 0, 9.93, 50, 10.1),
        ("li1", 0, -1, 50, -0.8),
        ("poly", 0, -2.3, 50, -2),
    ]
    layout = drawn(shapes, [("out", "li1", 0, 5)])
    assert len(merge_parallel(extracted(layout)).devices) == 1
    assert len(merge_parallel(extracted(layout, mode="rc")).devices) == 2


def test_a_rail_with_many_taps_stays_sparse_and_true():
    """Three lanes of 600 nodes, with a terminal behind 10 Ω on every second."""
    grid = np.arange(1800).reshape(600, 3)
    terminals = np.arange(1800, 2100)
    a = np.concatenate([grid[:-1].ravel(), grid[:, :-1].ravel(), grid[::2, 0]])
    b = np.concatenate([grid[1:].ravel(), grid[:, 1:].ravel(), terminals])
    full = sparse.coo_array((np.where(b >= 1800, 0.1, 3.0), (a, b)), shape=(2100, 2100))
    left, shares = reduce((full + full.T).tocsr(), np.zeros(2100), terminals)

    def drop(links):
        """At the far end, with a current into every terminal."""
        links = (links + links.T).tocsr()
        laplacian = sparse.diags_array(links.sum(axis=1) + 1e-12 + 1e9 * (np.arange(2100) == 1800)) - links
        return sparse.linalg.spsolve(laplacian.tocsc(), 1.0 * (np.arange(2100) >= 1800))[-1]

    assert left.nnz < 10 * len(terminals)  # joining every pair would take 150 each
    assert drop(left) == pytest.approx(drop(full), rel=0.02)
    assert shares.sum(axis=1) == pytest.approx(1)
