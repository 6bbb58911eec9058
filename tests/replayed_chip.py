"""A small switched-capacitor chip whose clock generator is replayed, and its bench."""

import numpy as np

from ranvier.flow.netlist import Device, Netlist, Parasitic

PERIOD, PERIODS = 1e-6, 8
CLOCK = "pulse(0 1.8 0.25u 0.5n 0.5n 0.5u 1u)"
TRAN = f"tran 50n {PERIODS * PERIOD}"
READS = PERIOD * (np.arange(PERIODS) + 0.7)


def mos(name, kind, d, g, s, w=1):
    bulk = "vdd" if kind == "p" else "vss"
    return Device(name, f"{kind}fet_01v8", (d, g, s, bulk), {"w": w, "l": 0.15})


def nand(out, *inputs):
    inner = [out, *(f"{out}_{n}" for n in range(1, len(inputs))), "vss"]
    for n, net in enumerate(inputs):
        yield mos(f"{out}_p{n}", "p", out, net, "vdd")
        yield mos(f"{out}_n{n}", "n", inner[n], net, inner[n + 1], 0.5)


def chip(*more, without=(), capacitors=(), resistors=()):
    """Two phases that do not overlap, and a switched capacitor that fills one of four times its size."""
    gates = [("clkb", "clk"), ("a", "clk", "bb"), ("b", "clkb", "aa")]
    gates += [each for x in "ab" for each in ((f"{x}1", x), (x + x, f"{x}1"), (f"phi{x}", x + x))]
    devices = [device for gate in gates for device in nand(*gate)]
    devices += [mos("take", "n", "in", "phia", "plate"), mos("give", "n", "plate", "phib", "out")]
    wiring = (Parasitic("plate", "vss", 0.25e-12), Parasitic("phia", "vss", 20e-15), *capacitors)
    kept = tuple(device for device in (*devices, *more) if device.name not in without)
    return Netlist("filter", ("clk", "in", "out", "vdd", "vss"), kept, wiring, tuple(resistors))


def bench(dut, clock=CLOCK, signal="0.3"):
    return f"{dut.instance(vss='0')}\nVdd vdd 0 1.8\nVclk clk 0 {clock}\nVin in 0 {signal}\nC1 out 0 1p"
