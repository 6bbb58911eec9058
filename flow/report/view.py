"""A layout's polygons and nets, packed small for the report's viewer."""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

import klayout.db as db
import numpy as np

from ranvier.flow.extract import Extraction
from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.tech import Technology

_MOST_CUTS = 40_000  # on one layer. Beyond that they would be most of the file, and of the time to draw it


def view_of(file: LayoutFile, extraction: Extraction, names: Mapping[str, str], tech: Technology) -> dict[str, Any]:
    """`names` gives the schematic's name for a net of the layout."""
    nets: dict[str, int] = {}
    used = {net for device in extraction.netlist.devices for net in device.nets}
    used |= {label.net for label in extraction.netlist.labels if label.net}
    layers = []
    for style in tech.picture:
        by_net: dict[str, db.Region] = {}
        for conductor in style.nets:
            for net, region in extraction.shapes(conductor).items():
                by_net.setdefault(names.get(net, net) if net in used else "", db.Region()).insert(region)
        index = file.layout.find_layer(*tech.layers[style.layer])
        if index is None or (style.cut and sum(region.count() for region in by_net.values()) > _MOST_CUTS):
            continue
        if not style.cut:  # channels, resistor bodies and fill are on no net
            by_net.pop("", None)
            on_nets = db.Region()
            for region in by_net.values():
                on_nets.insert(region)
            by_net[""] = db.Region(file.top.begin_shapes_rec(index)) - on_nets
        numbered = {nets.setdefault(net, len(nets)): region for net, region in sorted(by_net.items())}
        look = {key: getattr(style, key) for key in ("layer", "colour", "opacity", "cut")}
        layers.append(look | {"shapes": _packed(numbered)})
    box = file.top.bbox()
    pins = [(label.text, *label.at) for label in extraction.netlist.labels if label.is_pin]
    return {"box": [box.left, box.bottom, box.right, box.top], "nets": list(nets), "layers": layers, "pins": pins}


def _packed(regions: Mapping[int, db.Region]) -> str:
    """32-bit numbers: the count of polygons, each one's net and corners, then every corner as a step from the last."""
    heads: list[int] = []
    corners: list[int] = []
    for net, region in regions.items():
        for polygon in sorted(region.merged().each()):
            outline = polygon.resolved_holes()
            heads += net, outline.num_points_hull()
            for point in outline.each_point_hull():
                corners += point.x, point.y
    steps = np.diff(np.reshape(corners, (-1, 2)), axis=0, prepend=[[0, 0]]).ravel()
    numbers = np.concatenate([[len(heads) // 2], heads, steps]).astype("<i4")
    return base64.b64encode(zlib.compress(numbers.tobytes())).decode()
