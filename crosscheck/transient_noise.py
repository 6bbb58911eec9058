"""Noise by brute force: random currents across every analogue transistor, in ngspice's own transient.

ngspice has no transient noise for transistors. The currents' strengths follow the periodic state; all else, the
folding, the storage on capacitors and the gain to the output, is left to the transient.
"""

from dataclasses import replace

import numpy as np

from ranvier.flow.spice.write import node_names
from ranvier.sims.lib.stimuli import piecewise


def without_generator(dut, is_logic):
    """The analogue part, with the clock phases as ports. The generator would take nine tenths of the time."""
    netlist = dut.netlist
    kept = tuple(
        device for device in netlist.devices if not all(is_logic(net) or net in ("vdd", "vss") for net in device.nets)
    )
    nets = {net for device in kept for net in device.nets} | set(netlist.ports)
    wiring = (replace(c, a=c.a if c.a in nets else "vss", b=c.b if c.b in nets else "vss") for c in netlist.capacitors)
    phases = sorted(net for net in nets if is_logic(net) and net not in netlist.ports)
    analogue = replace(
        netlist, devices=kept, capacitors=tuple(c for c in wiring if c.a != c.b), ports=(*netlist.ports, *phases)
    )
    return replace(dut, netlist=analogue), phases


def replayed(waves, net, supply):
    """A source that repeats the edges of one phase. Its time starts with the period."""
    times, volts = waves.sweep - waves.sweep[0], waves.v(f"xdut.{net}")
    corners, high = [(0, supply * (volts[0] > supply / 2))], volts > supply / 2
    for n in np.flatnonzero(np.diff(high)):
        middle = times[n] + (supply / 2 - volts[n]) / (volts[n + 1] - volts[n]) * (times[n + 1] - times[n])
        corners += [(middle - 0.1e-9, supply * high[n]), (middle + 0.1e-9, supply * high[n + 1])]
    corners.append((times[-1], corners[0][1]))
    return corners


def near_edges(edges, period):
    """Times in a period at which the currents change quickly. A switch settles in 2 ns, and a current that went on
    for a long step after it opened would add as much again as kT/C.
    """
    fine = np.arange(0.2e-9, period, 0.4e-9)
    ahead = (np.array(edges) - fine[:, None] + 0.5e-9) % period
    return fine[ahead.min(axis=1) < 8e-9]


def currents(response, dut, periods, step, fine, random, file):
    """The cards that inject them, from a file that this writes. Flicker noise repeats after `periods`."""
    system, nodes = response._system, node_names(dut.netlist)
    names = {row: name.removeprefix("xdut.") for name, row in system.rows.items()}
    outside = {"vdd_dut": "vdd_dut", "ibias_dut": "ibias_dut", "0": "0"} | {port: port for port in dut.netlist.ports}
    known = {node.lower(): f"xdut.{node}" for node in nodes.values()} | outside
    rails, orbit = {"0", "vdd_dut"}, system.orbit
    sources = [
        source
        for source in system.sources
        if source.element.kind == "m"
        and all(names[row] in known for row in source.rows)
        and any(
            names[row] not in rails and not names[row].startswith(("phi", "reset", "clk", "rst_n"))
            for row in source.rows
        )
    ]
    count = round(periods * orbit.period / step)
    coarse = np.arange(0, orbit.period - step / 2, step)
    coarse = coarse[np.abs(coarse[:, None] - fine).min(axis=1) > 0.4e-9]
    starts = orbit.period * np.arange(periods + 3)[:, None]
    times = np.sort((starts + np.concatenate([coarse, fine])).ravel())
    times[0] = 0  # ngspice crashes on a file that starts later
    intervals = np.searchsorted(orbit.times - orbit.times[0], times % orbit.period, "right") - 1
    hertz, columns = np.fft.rfftfreq(count, step), [times]
    for source in sources:
        shape = np.concatenate([[0], hertz[1:] ** (-source.exponent / 2)])
        pink = np.fft.irfft(np.fft.rfft(random.standard_normal(count)) * shape, count) / np.sqrt(2 * step)
        pink = np.interp(times, step * np.arange(count), pink, period=count * step)
        # ngspice samples a current, and does not integrate it. Noise that is quicker than its steps would alias, so
        # only the switches get the fine times, and they forget the long step that leads there.
        own = times if source.element.nodes[1].startswith(("xdut.phi", "xdut.reset")) else np.arange(0, times[-1], step)
        white = np.interp(times, own, random.standard_normal(len(own)) / np.sqrt(2 * np.gradient(own)))
        white *= np.sqrt(source.white[intervals])
        columns.append(white + pink * source.flicker[intervals])
    np.savetxt(file, np.column_stack(columns), ["%.10e"] + ["%.3e"] * len(sources))
    pairs = " ".join(f"%id({known[names[a]]} {known[names[b]]})" for a, b in (source.rows for source in sources))
    zeros, ones = (" ".join([digit] * len(sources)) for digit in "01")
    stops = (starts + fine[::2]).ravel()  # ngspice takes about four steps from one corner of a source to the next
    return f"""{piecewise("pace", stops, 0 * stops)}
        Anoise [{pairs}] noise
        .model noise filesource (file="{file}" amploffset=[{zeros}] amplscale=[{ones}])"""
