"""What is measured on the layout itself."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations

from ranvier.flow.dut import Dut
from ranvier.flow.netlist import Netlist
from ranvier.flow.sim import Metric, bench

_CENTROID = {"centroid_error": Metric("m", "The largest distance between the centroids of two matched devices")}


@bench({"area": Metric("um2", "Bounding box of the layout")}, geometric=True)
def footprint(dut: Dut) -> dict[str, float | None]:
    return {"area": dut.area}


@bench(_CENTROID, geometric=True)
def capacitor_centroids(dut: Dut) -> dict[str, float]:
    return _centroid_error(dut, dut.params.counts, ("bottom",))


@bench(_CENTROID, geometric=True)
def pair_centroids(dut: Dut) -> dict[str, float]:
    return _centroid_error(dut, ("g1", "g2"), ("g",))


@bench(_CENTROID, geometric=True)
def mirror_centroids(dut: Dut) -> dict[str, float]:
    return _centroid_error(dut, ("ref", *dut.params.ratios), ("d", "s"), gate="ref")


def _centroid_error(dut: Dut, nets: Iterable[str], terminals: tuple[str, ...], gate: str = "") -> dict[str, float]:
    """A matched device is all the units with one of `terminals` on its net. `gate` tells fingers from dummies."""
    net_of, centroids = _ports_of_nodes(dut.netlist), []
    for net in nets:
        units = []
        for device in dut.netlist.devices:
            on = dict(zip(dut.tech.devices[device.type].terminals, map(net_of.get, device.nets), strict=True))
            if device.at and net in map(on.get, terminals) and (not gate or on.get("g") == gate):
                units.append((device.params["w"] * device.params["l"], device.at))
        if not units:
            raise dut.failure(f"the layout has no device on net {net}, so it has no centroid")
        total = sum(area for area, _ in units)
        centroids.append([math.fsum(area * at[axis] for area, at in units) / total for axis in (0, 1)])
    microns = max((math.dist(a, b) for a, b in combinations(centroids, 2)), default=0.0)
    return {"centroid_error": round(microns, 6) * 1e-6}  # below a picometre there is only rounding


def _ports_of_nodes(netlist: Netlist) -> dict[str, str]:
    """The port that each node is wired to. Extraction with resistance cuts a net into many nodes."""
    neighbours = defaultdict(list)
    for wire in netlist.resistors:
        neighbours[wire.a].append(wire.b)
        neighbours[wire.b].append(wire.a)
    ports = {port: port for port in netlist.ports}
    reached = list(ports)
    for node in reached:
        for other in neighbours[node]:
            if other not in ports:
                ports[other] = ports[node]
                reached.append(other)
    return ports
