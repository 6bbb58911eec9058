"""The drawing of a design's connections has every device once, on its own nets."""

from collections import Counter

import pytest
from own_netlists import example, own, random_netlist

from ranvier.flow.report.connections import connections
from ranvier.flow.spec import load_spec


def devices_in(drawing):
    """By their paths: the column, the two levels, and the nets on the ends and on the control."""
    nets, found = [*drawing["nets"], None], {}
    for block in drawing["blocks"]:
        for n, piece in enumerate(block["pieces"]):
            for column, top, bottom, upper, lower, _, _, name, _, _, control, _, _ in piece:
                assert block["path"] + name not in found
                found[block["path"] + name] = (
                    (block["path"], n, column),
                    top,
                    bottom,
                    nets[upper],
                    nets[lower],
                    nets[control],
                )
    return found


@pytest.mark.parametrize("seed", range(12))
def test_each_device_is_drawn_on_its_nets_and_in_a_place_of_its_own(tmp_path, seed):
    (tmp_path / "own.spice").write_text(random_netlist(seed, 20 + 30 * seed))
    (tmp_path / "own.yaml").write_text("netlist: own.spice\n")
    spec = load_spec(tmp_path / "own.yaml", drawn=False)
    drawn, taken = devices_in(connections(spec)), Counter()
    assert drawn.keys() == {device.name for device in spec.design.simulated.devices}
    for device in spec.design.simulated.devices:
        column, top, bottom, upper, lower, control = drawn[device.name]
        is_fet = "fet" in device.type
        assert sorted((upper, lower)) == sorted(device.nets[:3:2] if is_fet else device.nets[:2])
        assert control == (device.nets[1] if is_fet else None) and top < bottom
        taken.update((column, level) for level in range(top, bottom))
    assert max(taken.values()) == 1


def test_an_amplifier_stands_with_its_loads_over_its_pair_and_its_tail_below(tmp_path):
    drawn = devices_in(connections(example("ota", tmp_path)))
    levels = {name: drawn[name][1:5] for name in ("XM3", "XM1", "XM2", "XM5")}
    assert levels == {
        "XM3": (0, 1, "vdd", "mirror"),
        "XM1": (1, 2, "mirror", "tail"),
        "XM2": (1, 2, "out", "tail"),
        "XM5": (2, 3, "tail", "vss"),
    }
    assert drawn["XM3"][0] == drawn["XM1"][0] != drawn["XM2"][0] == drawn["XM4"][0]


def test_a_netlist_keeps_its_blocks_and_their_pins(tmp_path):
    netlist = """.subckt own a y vdd vss\nX1 a mid vdd vss inv\nX2 mid y vdd vss inv\n.ends\n.subckt inv g d vdd vss
XN d g vss vss sky130_fd_pr__nfet_01v8 W=1 L=0.15\nXP d g vdd vdd sky130_fd_pr__pfet_01v8 W=2 L=0.15\n.ends\n"""
    drawing = connections(own(tmp_path, netlist))
    second = drawing["blocks"][0]["boxes"][1]
    assert (second["name"], second["cell"], drawing["blocks"][second["opens"]]["path"]) == ("X2", "inv", "X2/")
    assert [(port, drawing["nets"][net], side) for port, net, side in second["pins"][:2]] == [
        ("g", "mid", 0),
        ("d", "y", 1),
    ]


def test_every_device_of_a_cell_is_drawn_or_counted():
    spec = load_spec("delay_add2")
    drawing = connections(spec)
    boxes = {box["name"]: box for box in drawing["blocks"][0]["boxes"]}
    assert boxes.keys() == {"amplifier", "clocks"} and boxes["clocks"]["opens"] is None
    counted = boxes["clocks"]["count"] + sum(block["dummies"] for block in drawing["blocks"])
    assert len(devices_in(drawing)) + counted == len(spec.design.schematic.devices)
