"""A netlist with one device in place of those that are alike and in parallel."""

from dataclasses import replace
from typing import TypeVar

from ranvier.flow.netlist import Netlist
from ranvier.flow.tech import Technology, load_technology
from ranvier.flow.tech.parallel import merged
from ranvier.flow.tech.stress import without_stress

N = TypeVar("N", bound=Netlist)


def merge_parallel(netlist: N, tech: Technology | None = None) -> N:
    """Fingers become one transistor with their total w, nf and junctions. Other devices get a count m.

    Stress is left out, since one card cannot state that of each finger.
    Without `tech`, the devices are those of the default process.
    """
    devices = (replace(device, params=without_stress(device.params)) for device in netlist.devices)
    return replace(netlist, devices=merged(devices, tech or load_technology()))
