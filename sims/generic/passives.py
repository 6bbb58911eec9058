"""Capacitor arrays, resistors and pseudo-resistors."""

import numpy as np
from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.units import Voltage
from ranvier.sims.lib.measure import capacitance

_AT_1_KHZ = "ac lin 1 1k 1k"


@bench(
    {
        "ratio_error": Metric("", "The worst ratio of two capacitors, against their counts of units"),
        "unit_capacitance": Metric("F", "The mean, with the wiring between the plates"),
        "top_parasitic": Metric("F", "From a top plate to all but its bottom plates; the largest"),
    }
)
def capacitor_ratios(dut: Dut) -> dict[str, float]:
    """One copy for each top plate, which is driven while all else is held. A bottom plate's current is its value."""
    counts, ports = dut.params.counts, dut.netlist.ports
    tops = {name: "top" if dut.params.plates == "shared" else f"{name}_top" for name in counts}
    copies = {top: n for n, top in enumerate(dict.fromkeys(tops.values()))}
    cards = []
    for top, n in copies.items():
        own = {name: f"bottom_{name}" for name in counts if tops[name] == top}
        cards += [dut.instance(str(n), **dict.fromkeys(ports, "0") | own | {top: f"top{n}"}), f"V{n} top{n} 0 0 ac 1"]
    cards += [f"V_{name} bottom_{name} 0 0" for name in counts]
    (ac,) = dut.simulate("capacitor_ratios", "\n".join(cards), _AT_1_KHZ)

    values = {name: -capacitance(ac, f"v_{name}") for name in counts}
    for name, value in values.items():
        if value <= 0:
            raise dut.failure(f"there is no capacitance between {name} and {tops[name]}")
    units = [values[name] / count for name, count in counts.items()]
    strays = [capacitance(ac, f"v{n}") - sum(values[c] for c in counts if tops[c] == top) for top, n in copies.items()]
    return {
        "ratio_error": round(max(units) / min(units) - 1, 12),
        "unit_capacitance": sum(values.values()) / sum(counts.values()),
        "top_parasitic": round(max(strays), 21) + 0.0,
    }


@bench({"systematic_ratio_error": Metric("", "As ratio_error, but never with mismatch")}, mismatch=None)
def systematic_ratios(dut: Dut) -> dict[str, float]:
    return {"systematic_ratio_error": capacitor_ratios.run(dut)["ratio_error"]}


@bench(
    {
        "resistance": Metric("ohm", "For small signals"),
        "resistance_error": Metric("", "The distance from the value asked for"),
        "stray_capacitance": Metric("F", "From both ends together to the substrate"),
    }
)
def resistor(dut: Dut) -> dict[str, float]:
    circuit = f"""
        {dut.instance("across", a="a", b="0", vss="0")}
        Va a 0 0 ac 1
        {dut.instance("along", a="both", b="both", vss="0")}
        Vboth both 0 0 ac 1"""
    (ac,) = dut.simulate("resistor", circuit, "ac lin 1 100 100")
    resistance = 1 / ac.i("va")[0].real
    return {
        "resistance": resistance,
        "resistance_error": abs(resistance / dut.params.resistance - 1),
        "stray_capacitance": capacitance(ac, "vboth"),
    }


class PseudoResistor(Params):
    swing: Voltage = Field(0.1, gt=0, description="The largest voltage across it, of either sign")


@bench(
    {
        "resistance": Metric("ohm", "At the smallest voltage: a hundredth of the swing"),
        "least_resistance": Metric("ohm", "Voltage over current, at its lowest within the swing"),
        "capacitance": Metric("F", "Seen at terminal a"),
    },
    params=PseudoResistor,
)
def pseudo_resistor(dut: Dut, p: PseudoResistor) -> dict[str, float]:
    """The models have no diode from well to substrate, so only the voltage across it counts.

    One end is at 0 V, where rounding does not swamp attoamperes.
    """
    step = p.swing / 50
    dc, ac = dut.simulate(
        "pseudo_resistor",
        f"""{dut.instance(a="a", b="0", vss="0")}
        Va a 0 0 ac 1""",
        f"dc va {step / 2 - p.swing - step:.9g} {p.swing + step:.9g} {step:.9g}",  # steps over 0 V
        _AT_1_KHZ,
        accuracy="pseudo_resistor",
    )
    volts, amperes = dc.sweep, dc.i("va")
    middle = np.searchsorted(volts, 0)
    return {
        "resistance": step / (amperes[middle] - amperes[middle - 1]),
        "least_resistance": np.abs(volts / amperes).min(),
        "capacitance": capacitance(ac, "va"),
    }
