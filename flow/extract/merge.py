"""A netlist with one device in place of those that are alike and in parallel."""

from dataclasses import replace
from typing import TypeVar

from ranvier.flow.netlist import Netlist
from ranvier.flow.tech import Technology, load_technology
from ranvier.flow.tech.parallel import merged

N = TypeVar("N", bound=Netlist)


def merge_parallel(netlist: N, tech: Technology | None = None) -> N:
    """Fingers become one transistor with their total w, nf and junctions. Other devices get a count m.

    Without `tech`, the devices are those of the default process.
    """
    return replace(netlist, devices=merged(netlist.devices, tech or load_technology()))
