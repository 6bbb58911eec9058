"""An analogue switch between `a` and `b`, closed while `on` is high and `off` is low."""

import numpy as np
from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.dut import Dut
from ranvier.flow.errors import ParameterError
from ranvier.flow.sim import Metric, bench
from ranvier.flow.units import Capacitance, Time, Voltage

_PROBE = 1e-4  # V across the closed switch
_LEVELS = 9  # signal levels at which it is opened


class Switch(Params):
    low: Voltage | None = Field(None, description="Lowest signal. By default 0, or half the supply for PMOS alone")
    high: Voltage | None = Field(
        None, description="Highest signal. By default the supply, or half of it for NMOS alone"
    )
    hold: Capacitance = Field(1e-12, gt=0, description="The capacitor that it samples onto")
    edge: Time = Field(1e-9, gt=0, description="Rise and fall time of the clocks")


@bench(
    {
        "on_resistance": Metric("ohm", "The highest over the signal range"),
        "charge_injection": Metric("C", "Left on the hold capacitor by opening; the most over the signal range"),
        "off_leakage": Metric("A", "At b, with the two sides at opposite ends of the signal range"),
    },
    params=Switch,
)
def switch(dut: Dut, p: Switch) -> dict[str, float]:
    supply, ports = dut.conditions.supply, dut.netlist.ports
    low = p.low if p.low is not None else 0 if "vss" in ports else supply / 2
    high = p.high if p.high is not None else supply if "vdd" in ports else supply / 2
    if not 0 <= low < high <= supply:
        problem = f"the signal range {low:g} to {high:g} V must rise, and lie within the supply of {supply:g} V"
        raise ParameterError("low" if p.high is None or low < 0 else "high", f"{problem}. Change low or high.")

    def copy(name: str, on: str, off: str) -> str:
        dut.require("a", "b")
        nodes = {"a": f"a_{name}", "b": f"b_{name}", "on": on, "off": off, "vdd": "vdd", "vss": "0"}
        return dut.instance(name, **{port: node for port, node in nodes.items() if port in ports})

    step = (high - low) / 200
    (dc,) = dut.simulate(
        "switch_static",
        f"""Vdd vdd 0 {supply}
        {copy("closed", "vdd", "0")}
        Vsignal a_closed 0 {low}
        Vprobe b_closed a_closed {_PROBE}
        {copy("high", "0", "vdd")}
        Va_high a_high 0 {low}
        Vb_high b_high 0 {high}
        {copy("low", "0", "vdd")}
        Va_low a_low 0 {high}
        Vb_low b_low 0 {low}""",
        f"dc vsignal {low:.9g} {high + step / 2:.9g} {step:.9g}",
        accuracy="leakage",
    )

    cards = [f"Vdd vdd 0 {supply}", f"Von on 0 pwl({p.edge} {supply} {2 * p.edge} 0)", "Eoff off 0 vdd on 1"]
    for n, level in enumerate(np.linspace(low, high, _LEVELS)):
        cards += [copy(str(n), "on", "off"), f"Va_{n} a_{n} 0 {level}", f"C{n} b_{n} 0 {p.hold}"]
    (tran,) = dut.simulate("switch_opening", "\n".join(cards), f"tran {p.edge / 100} {4 * p.edge}", accuracy="precise")
    return {
        "on_resistance": np.abs(_PROBE / dc.i("vprobe")).max(),
        "charge_injection": p.hold * max(abs(tran.v(f"b_{n}")[-1] - tran.v(f"b_{n}")[0]) for n in range(_LEVELS)),
        "off_leakage": max(abs(dc.i(f"vb_{side}")[0]) for side in ("high", "low")),
    }
