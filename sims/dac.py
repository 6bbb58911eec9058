"""A capacitor DAC's steps, from the capacitances of its netlist."""

from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.sim import Dut, Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Voltage
from ranvier.sims.linearity import Linearity, linearity
from ranvier.sims.measure import capacitance
from ranvier.sims.plots import plot


class Reference(Params):
    vref: Voltage = Field(0.9, gt=0, description="The reference")


@bench(
    {
        "inl": Metric("LSB", "The furthest level from the line through the first and the last"),
        "dnl": Metric("LSB", "The worst step, less one"),
        "full_scale": Metric("V", "How far all bits together lift the floating top plate"),
    },
    params=Reference,
)
def dac_array(dut: Dut, p: Reference) -> dict[str, float]:
    bits = range(dut.params.bits)
    circuit = f"{dut.instance(vss='0')}\nVref vref 0 {p.vref}"
    (steps,) = lifts(dut, circuit, {"top": p.vref}, [(f"xdut.plate{n}", f"low{n}") for n in bits], p.vref)
    levels = (np.arange(2 ** len(bits))[:, None] >> np.array(bits) & 1) @ steps
    found = linearity(levels)
    plot_linearity(dut, found)
    return {"inl": np.abs(found.inl).max(), "dnl": np.abs(found.dnl).max(), "full_scale": levels[-1]}


def lifts(dut: Dut, circuit: str, tops: Mapping[str, float], wires: Sequence[tuple[str, str]], vref: float) -> Vector:
    """How far each floating top plate moves, by row, when each bit's plate rises and its control wire falls.

    `tops` have their voltages, and `wires` are each bit's plate and control. By reciprocity, a signal on a top plate
    shows its capacitance to all of them at once.
    """
    supply, cards = dut.conditions.supply, [circuit]
    cards += [f"Vtop{k} {top} 0 {volts} ac 0" for k, (top, volts) in enumerate(tops.items())]
    for n, (plate, control) in enumerate(wires):
        cards += [f"Vplate{n} {plate} 0 0", f"Vcontrol{n} {control} 0 {supply}"]
    between, charges = [], []
    for k in range(len(tops)):
        driven = "\n".join(card.replace("ac 0", "ac 1") if card.startswith(f"Vtop{k} ") else card for card in cards)
        (ac,) = dut.simulate(f"array{k}", driven, "ac lin 1 1k 1k", gmin=1e-12)
        between.append([capacitance(ac, f"vtop{other}") for other in range(len(tops))])
        bits = range(len(wires))
        charges.append([supply * capacitance(ac, f"vcontrol{n}") - vref * capacitance(ac, f"vplate{n}") for n in bits])
    return np.asarray(np.linalg.solve(between, charges))


def plot_linearity(dut: Dut, found: Linearity) -> None:
    if dut.explaining:
        with plot(dut, "linearity", "Linearity, from the array's capacitances", 1, 2) as axes:
            for axis, name, errors in zip(axes, ("INL", "DNL"), (found.inl, found.dnl), strict=True):
                axis.plot(errors, linewidth=1)
                axis.set(xlabel="code", ylabel=f"{name} (LSB)")
