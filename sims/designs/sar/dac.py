"""A capacitor DAC's steps, from the capacitances of its netlist."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Time, Voltage
from ranvier.sims.lib.linearity import Linearity, linearity
from ranvier.sims.lib.measure import capacitance, settling_time
from ranvier.sims.lib.plots import plot
from ranvier.sims.lib.stimuli import piecewise

_EDGE = 0.3e-9  # s


class Reference(Params):
    vref: Voltage = Field(0.9, gt=0, description="The reference")


class Step(Reference):
    duration: Time = Field(1e-6, ge=1e-9, description="That the bench waits for a step to settle")


@bench(
    {
        "inl": Metric("LSB", "The furthest level from the line through the first and the last"),
        "dnl": Metric("LSB", "The worst step, less one"),
        "full_scale": Metric("V", "How far all bits together lift the floating top plate"),
    },
    params=Reference,
)
def dac_array(dut: Dut, p: Reference) -> dict[str, float]:
    bits, steps = range(dut.params.bits), _steps(dut, p)
    levels = (np.arange(2 ** len(bits))[:, None] >> np.array(bits) & 1) @ steps
    found = linearity(levels)
    plot_linearity(dut, found)
    return {"inl": np.abs(found.inl).max(), "dnl": np.abs(found.dnl).max(), "full_scale": levels[-1]}


@bench(
    {"settling_time": Metric("s", "To half an LSB: the slowest of the top bit and the rest, up and down")},
    params=Step,
    mismatch=None,
)
def dac_step(dut: Dut, p: Step) -> dict[str, float]:
    """The drivers must bring the top plate to where the array's capacitances say."""
    supply, steps, slowest = dut.conditions.supply, _steps(dut, p), 0.0
    bits = range(len(steps))
    for (part, moved), sign in product({"top": bits[-1:], "rest": bits[:-1]}.items(), (1, -1)):
        chip = dut.instance(vss="0", **{f"low{n}": "low" if n in moved else "high" for n in bits})
        edge, target = piecewise("low", [0, _EDGE], [supply, 0][::sign]), sign * steps[moved].sum()
        circuit = f"{chip}\nVhigh high 0 {supply}\nVref vref 0 {p.vref}\nRleak top vref 1e11\n{edge}"
        name = f"{part}_{'up' if sign > 0 else 'down'}"
        (waves,) = dut.simulate(name, circuit, f"tran {p.duration / 200:.6g} {p.duration:.6g}", accuracy="floating")
        slowest = max(slowest, settling_time(waves, waves.v("top", "vref"), 0, target, steps[0] / 2))
    return {"settling_time": slowest}


def _steps(dut: Dut, p: Reference) -> Vector:
    wires = [(f"xdut.plate{n}", f"low{n}") for n in range(dut.params.bits)]
    (steps,) = lifts(dut, f"{dut.instance(vss='0')}\nVref vref 0 {p.vref}", {"top": p.vref}, wires, p.vref)
    return np.asarray(steps)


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
        (ac,) = dut.simulate(f"array{k}", driven, "ac lin 1 1k 1k", hold=0)  # sources hold every plate
        between.append([capacitance(ac, f"vtop{other}") for other in range(len(tops))])
        bits = range(len(wires))
        charges.append([supply * capacitance(ac, f"vcontrol{n}") - vref * capacitance(ac, f"vplate{n}") for n in bits])
    return np.asarray(np.linalg.solve(between, charges))


def plot_linearity(dut: Dut, found: Linearity) -> None:
    if dut.explaining:
        with plot(dut, "linearity", "Linearity of every code", 1, 2) as axes:
            for axis, name, errors in zip(axes, ("INL", "DNL"), (found.inl, found.dnl), strict=True):
                axis.plot(errors, linewidth=1)
                axis.set(xlabel="code", ylabel=f"{name} (LSB)")
