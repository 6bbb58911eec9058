"""An extracted layout with what its spec says of it: all that the static checks know."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import klayout.db as db

from ranvier.flow.extract import Extraction
from ranvier.flow.extract.layers import inner_point
from ranvier.flow.extract.result import microns
from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology


@dataclass(frozen=True)
class Powered:
    """`supplies` has the volts of each supply and ground, and `inputs` are the other nets that the outside may drive.

    Both go by the layout's names. `nets` and `devices` give the schematic's for those.
    """

    extraction: Extraction
    tech: Technology
    supplies: Mapping[str, float]
    inputs: Collection[str]
    nets: Mapping[str, str] = field(default_factory=dict)
    devices: Mapping[str, str] = field(default_factory=dict)

    def net(self, net: str) -> str:
        return self.nets.get(net, net)

    def device(self, device: Device) -> str:
        return self.devices.get(device.name, device.name)


def centre(device: Device) -> tuple[float, float]:
    assert device.at  # it was found in a layout
    return device.at


def point_in(region: db.Region) -> tuple[float, float]:
    """In µm. A ring's centre would lie outside it."""
    return microns(inner_point(min(region.each(), key=db.Polygon.bbox)))
