"""A differential multiplexer with the ports in<k>p, in<k>n, select<k>, outp and outn."""

import numpy as np
from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.units import Capacitance, Frequency, Resistance, Voltage


class Switching(Params):
    common_mode: Voltage = Field(0.9, gt=0, description="Of every input")
    source: Resistance = Field(100e3, gt=0, description="Behind each input")
    load: Capacitance = Field(2e-12, gt=0, description="On each output")
    frequency: Frequency = Field(10e3, gt=0)


@bench(
    {
        "on_resistance": Metric("Ω", "Of one side of the worst channel"),
        "crosstalk": Metric("", "From all the other channels at once, onto the worst one"),
    },
    params=Switching,
)
def multiplexer(dut: Dut, p: Switching) -> dict[str, float]:
    channels, supply, found = range(dut.params.channels), dut.conditions.supply, []
    for chosen in channels:
        cards = [dut.instance(vss="0"), f"Vdd vdd 0 {supply}", f"Vcommon common 0 {p.common_mode}"]
        cards += ["Vown own 0 0 ac 1", "Vothers others 0 0", f"Cp outp 0 {p.load}", f"Cn outn 0 {p.load}"]
        for k in channels:
            cards.append(f"Vselect{k} select{k} 0 {supply * (k == chosen)}")
            for side, half in (("p", 0.5), ("n", -0.5)):
                cards.append(f"E{k}{side} source{k}{side} common {'own' if k == chosen else 'others'} 0 {half}")
                cards.append(f"R{k}{side} source{k}{side} in{k}{side} {p.source}")
        ac = f"ac lin 1 {p.frequency} {p.frequency}"
        exchanged = f"alter vown ac = 0\nalter vothers ac = 1\n{ac}"
        own, others = dut.simulate(f"channel{chosen}", "\n".join(cards), ac, exchanged)
        out = own.v("outp", "outn")[0]
        if abs(out) < 0.1:
            raise dut.failure(f"the output does not follow channel {chosen}")
        drop = own.v(f"in{chosen}p", f"in{chosen}n")[0] - out
        found.append([abs(drop / (2 * np.pi * p.frequency * p.load * out)), abs(others.v("outp", "outn")[0] / out)])
    return dict(zip(("on_resistance", "crosstalk"), np.max(found, axis=0), strict=True))
