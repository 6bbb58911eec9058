"""Currents and drops in wires, against closed forms."""

from dataclasses import replace

import klayout.db as db
import numpy as np
import pytest
from pex_structures import FAULTY, drawn

from ranvier.flow.electrical.current_checks import Simulated, check_wires
from ranvier.flow.extract import extract
from ranvier.flow.gds.read import read_layout
from ranvier.flow.tech import load_technology

NONE = np.zeros((0, 4))


def checked(layout, *cases, supply=True, **options):
    """Each case has the (mean, rms) that the ports other than vdd draw."""
    tech = load_technology()
    extraction = extract(layout, tech)
    named = replace(extraction.netlist, ports=("vdd", *cases[0]))
    ports = [{port: (-mean, rms) for port, (mean, rms) in case.items()} for case in cases]
    simulations = [Simulated(NONE, NONE, each, f"corner {n}") for n, each in enumerate(ports)]
    return check_wires(extraction, named, simulations, {"vdd": 0.09} if supply else {}, tech, **options)


def worst(report, kind):
    found = (each for each in (*report.checked.violations, *report.checked.nearest) if each.kind == kind)
    return max(found, key=lambda each: each.excess)


def strap(layer, width, *more):
    return drawn([(layer, 0, 0, 102, width), *more], [("vdd", layer, 1, width / 2), ("load", layer, 101, width / 2)])


@pytest.mark.parametrize(
    ("layer", "sheet", "limit"), [("met1", 0.125, 2.8), ("met3", 0.047, 6.8), ("met5", 0.029, 10.17)]
)
def test_a_strap(layer, sheet, limit):
    report = checked(strap(layer, 2), {"load": (1e-3, 1e-3)}, {"load": (5e-3, 5e-3)})
    assert not report.checked.violations
    assert worst(report, "drop").value == pytest.approx(5e-3 * sheet * 50, rel=0.003)
    assert worst(report, "current").excess == pytest.approx(2.5 / limit, rel=0.003)
    assert worst(report, "current").corner == worst(report, "drop").corner == "corner 1"


def test_a_strap_with_loads_along_it_and_its_map():
    loads = {f"load{n}": (2e-3, 2e-3) for n in range(1, 11)}
    labels = [("vdd", "met2", 1, 0.5), *((port, "met2", 1 + 10 * n, 0.5) for n, port in enumerate(loads, 1))]
    report = checked(drawn([("met2", 0, 0, 102, 1)], labels), loads)
    current, drop = report.checked.violations
    assert (drop.where, drop.x, drop.value) == ("vdd", 101, pytest.approx(2e-3 * 1.25 * 55, rel=0.01))
    assert (current.value, current.limit) == pytest.approx((20e-3, 2.8e-3), rel=0.01) and current.x < 11
    cells = report.maps[0]["cells"]
    assert sum((x1 - x0) * (y1 - y0) for x0, y0, x1, y1, _ in cells) == pytest.approx(102, rel=0.01)
    assert cells[0][0] == 0 and cells[-1][2] == 102 and cells[-1][4] == pytest.approx(drop.value, rel=0.01)


def test_a_current_that_averages_zero_is_judged_by_its_rms():
    (found,) = checked(strap("met1", 1), {"load": (0, 7e-3)}, supply=False).checked.violations
    assert (found.value, found.limit) == pytest.approx((7e-3, 2.2 * 2.8e-3), rel=0.003) and "rms" in found.message


@pytest.mark.parametrize(("columns", "rows"), [(1, 1), (2, 6), (4, 6)])
def test_an_array_of_vias(columns, rows):
    width, length = 0.4 * rows, 0.4 * columns
    corners = [(0.4 * i + 0.1, 0.4 * j + 0.1) for i in range(columns) for j in range(rows)]
    shapes = [("met3", -31, 0, length, width), ("met4", 0, 0, 31, width)]
    shapes += [("via3", x, y, x + 0.2, y + 0.2) for x, y in corners]
    amperes = 0.5e-3 * len(corners)
    layout = drawn(shapes, [("vdd", "met3", -30, width / 2), ("load", "met4", 30, width / 2)])
    report = checked(layout, {"load": (amperes, amperes)})
    (found,) = report.checked.violations
    assert found.excess == pytest.approx(0.5 / 0.48, rel=0.003) and found.x == pytest.approx(length / 2)
    ohms = 0.047 * (60 - length / 3) / width + 3.41 / len(corners)  # each wire counts by a third where they overlap
    assert worst(report, "drop").value == pytest.approx(amperes * ohms, rel=0.03)


def test_a_grid():
    """Between neighbours in a large square grid, half of the current takes the direct wire."""
    lines = [20 * n for n in range(-6, 8)]
    shapes = [("met1", -120, at - 0.1, 140, at + 0.1) for at in lines]
    shapes += [("met1", at - 0.1, -120, at + 0.1, 140) for at in lines]
    report = checked(drawn(shapes, [("vdd", "met1", 0, 0), ("load", "met1", 20, 0)]), {"load": (1e-3, 1e-3)})
    assert worst(report, "drop").value == pytest.approx(1e-3 * 0.125 * 100 / 2, rel=0.03)
    assert worst(report, "current").excess == pytest.approx(0.5 / 0.2 / 2.8, rel=0.03)


@pytest.mark.parametrize(
    "middle",
    [[("met1", 50, 1, 50.2, 1.2), ("met1", 50.2, 0, 102, 4)], [("met1", 49.9, 3.9, 60, 8), ("met1", 55, 0, 102, 8)]],
    ids=["straight", "corner to corner"],
)
def test_a_thin_neck_is_found_on_a_net_that_is_no_supply(middle):
    layout = drawn([("met1", 0, 0, 50, 4), *middle], [("vdd", "met1", 1, 2), ("load", "met1", 101, 2)])
    (found,) = checked(layout, {"load": (1e-3, 1e-3)}, supply=False).checked.violations
    assert found.x == pytest.approx(50, abs=0.3) and found.where == "vdd"
    assert not checked(layout, {"load": (0.2e-3, 0.2e-3)}, supply=False).checked.violations


def test_a_port_is_fed_over_all_of_its_pin():
    layout = drawn(
        [("met3", 0, 0, 12, 40), ("met3.pin", 0, 0, 0.1, 40), ("met3.pin", 11.9, 0, 12, 40)],
        [("vdd", "met3", 0.05, 20), ("load", "met3", 11.95, 20)],
    )
    assert worst(checked(layout, {"load": (0.2, 0.2)}), "drop").value == pytest.approx(
        0.2 * 0.047 * 11.9 / 40, rel=0.01
    )


def test_a_slanted_wire_is_as_wide_as_it_is_square_on():
    layout = strap("met1", 1)
    layout.layout.transform(db.DCplxTrans(1, 45, False, 0, 0))
    assert worst(checked(layout, {"load": (2e-3, 2e-3)}), "current").excess == pytest.approx(2 / 2.8, rel=0.05)


def on_resistors(tech, amperes, **options):
    extraction = extract(read_layout(FAULTY / "ring_path_faulty.oas"), tech)
    mean = np.array([[{"b": amperes, "vss": -amperes}.get(net, 0) for net in d.nets] for d in extraction.devices])
    mean *= np.array([[d.params["w"] > 5] * 2 + [0] for d in extraction.devices])
    return check_wires(extraction, extraction.netlist, [Simulated(mean, abs(mean))], {"vss": 0.09}, tech, **options)


def test_a_path_through_a_guard_ring_gets_a_warning_only_if_it_carries_current(tech):
    (warning,) = on_resistors(tech, 100e-6, warn_above=0.018).warnings
    assert "net vss loses 52.8 mV in 528 Ω" in warning
    assert not on_resistors(tech, 1e-6, warn_above=0.018).warnings
