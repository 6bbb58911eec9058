"""Sources, as SPICE cards."""

from collections.abc import Iterable

from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.dut import Dut
from ranvier.flow.units import Current, Voltage


class Bias(Params):
    vref: Voltage = Field(0.9, gt=0, description="The analogue ground")
    ibias: Current = Field(1.25e-6, gt=0, description="Flows from the supply into the port ibias")


def biased(dut: Dut, bias: Bias, name: str = "dut", /, **nodes: str) -> str:
    """An instance with its own supply `Vdd_<name>`, which also feeds any bias current. The caller sets `vref`."""
    cards = [f"Vdd_{name} vdd_{name} 0 {dut.conditions.supply}"]
    if "ibias" in dut.netlist.ports:
        cards.append(f"Ibias_{name} vdd_{name} ibias_{name} {bias.ibias}")
        nodes["ibias"] = f"ibias_{name}"
    return "\n".join([*cards, dut.instance(name, vdd=f"vdd_{name}", vss="0", **nodes)])


def clock(node: str, windows: Iterable[tuple[float, float]], high: float, edge: float) -> str:
    """A source that is high in each window. Edges are centred on its ends; a window from 0 starts high."""
    corners = []
    for rise, fall in windows:
        corners += [(0.0, high)] if rise <= 0 else [(rise - edge / 2, 0.0), (rise + edge / 2, high)]
        corners += [(fall - edge / 2, high), (fall + edge / 2, 0.0)]
    return piecewise(node, *zip(*corners, strict=True))


def piecewise(node: str, times: Iterable[float], volts: Iterable[float]) -> str:
    """A source of straight lines between these corners."""
    return f"V{node} {node} 0 {pwl(times, volts)}"


def pwl(times: Iterable[float], volts: Iterable[float]) -> str:
    """The value of such a source."""
    points = [f"{time:.12g} {level:.9g}" for time, level in zip(times, volts, strict=True)]
    return "pwl(" + "\n+ ".join(" ".join(points[n : n + 3]) for n in range(0, len(points), 3)) + ")"


def differential_sine(pair: str, centre: float, amplitude: float, frequency: float, delay: float = 0) -> str:
    """amplitude·sin(ω(t − delay)) between `<pair>p` and `<pair>n`, already running at the start."""
    return "\n".join(
        f"V{pair}{side} {pair}{side} 0 sin({centre} {half} {frequency} 0 0 {-360 * frequency * delay:.12g})"
        for side, half in (("p", amplitude / 2), ("n", -amplitude / 2))
    )
