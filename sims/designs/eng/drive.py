"""The switched-capacitor nerve amplifier on its bench: behind its electrodes, and clocked by its own logic."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from ranvier.cells.designs.eng.amplifier import SLOTS, eng
from ranvier.flow.dut import Dut
from ranvier.flow.mixed import replay
from ranvier.flow.mixed.replay import Edges
from ranvier.flow.periodic import Response
from ranvier.flow.sim.replay.parts import reporting_to
from ranvier.flow.sim.steady_supplies import with_steady_supplies
from ranvier.flow.units import Capacitance, Frequency, Voltage
from ranvier.sims.lib.digital_inputs import clocked, number
from ranvier.sims.lib.electrode import Electrode
from ranvier.sims.lib.stimuli import Bias, biased

USUAL_DELAY, LONGEST_DELAY = 8, 16  # in slots
_CYCLES = 3  # the first starts from reset, and the periodic state ends in the last

Read = Literal[1, 2]  # the channel, of which the second is also the sum
CHANNELS: tuple[Read, Read] = 1, 2
BOTH = slice(7, 9)  # the channels' places among the reads of `periodic_pair`


class Drive(Bias):
    rate: Frequency = Field(10e3, gt=0, description="Samples a second of each channel. clk is 20 times as fast")
    common_mode: Voltage = Field(0.75, gt=0, description="Of the tissue")
    electrode: Electrode = Electrode()
    electrode_offset: Voltage = Field(0.1e-3, description="Between the two of a channel. It is amplified with the rest")
    load: Capacitance = Field(1e-12, ge=0, description="On each output")

    @property
    def slot(self) -> float:
        return 1 / (SLOTS * self.rate)

    def read_time(self, read: Read, cycle: int) -> float:
        """The last moment at which that output stands, in a cycle counted from 0."""
        return (cycle * SLOTS + (18, 20)[read - 1] - 0.002) * self.slot

    def controls(self, delay: int, add: bool, cycles: int = _CYCLES) -> dict[str, Edges]:
        """`delay` is in slots, from 1."""
        return clocked(self.slot, cycles / self.rate) | number("delay", 4, delay - 1) | {"add": [(0, int(add))]}


def output(dut: Dut) -> tuple[str, str]:
    return ("outp", "outn") if dut.params.differential else ("out", "vref")


def steadied(dut: Dut) -> Dut:
    """Twice as quick with wire resistance, since this chip hardly shakes its supplies. eng_cycle checks that."""
    if not (dut.short_cuts and dut.netlist.resistors):
        return dut
    return reporting_to(dut, replace(dut, netlist=with_steady_supplies(dut.netlist, ("vss", "vdd"))))


def replayed(dut: Dut, p: Drive, delay: int, add: bool = False, cycles: int = _CYCLES) -> Dut:
    return replay(steadied(dut), eng(dut.params), p.controls(delay, add, cycles), cycles / p.rate)


def circuit(dut: Dut, p: Drive, signals: Sequence[str] = ("0", "0"), common: float = 0, offset: bool = True) -> str:
    """The sources `Vin1` and `Vin2` have these values, each between the two electrodes of its channel."""
    cards = [biased(dut, p), f"Vref vref 0 {p.vref}", f"Vcommon common 0 {p.common_mode + common:.9g}"]
    for k, signal in enumerate(signals, 1):
        cards.append(f"Vin{k} signal{k} 0 {signal}")
        for side, half in (("p", 0.5), ("n", -0.5)):
            cards.append(f"E{k}{side} tissue{k}{side} common signal{k} 0 {half}")
            cards.append(p.electrode.cards(f"tissue{k}{side}", f"in{k}{side}", half * p.electrode_offset * offset))
    cards += [f"C{wire} {wire} 0 {p.load}" for wire in output(dut) if wire != "vref"]
    if dut.params.buffer:
        cards.append("Rprobe probe vref 6.2k")
    return "\n".join(cards)


def guess(dut: Dut, p: Drive) -> str:
    """Without it, the search for the operating point takes as long as a cycle. A supply ramp must find the same one."""
    preamplifier = {"loadp": p.vref, "loadn": p.vref, "control": 0.5, "tail": p.common_mode - 0.45}
    stage = {"sum": p.vref, "amplifier.drive": p.vref, "amplifier.mirror": p.vref, "amplifier.tail": p.vref - 0.5}
    halves = ["stage.half", "stage.half_m"] if dut.params.differential else ["stage"]
    blocks = dict.fromkeys(["preamplifier", "preamplifier_m"], preamplifier) | dict.fromkeys(halves, stage)
    nodes = {f"xdut.{block}.{net}": volts for block, nets in blocks.items() for net, volts in nets.items()}
    nodes |= {"ibias_dut": 0.6, "xdut.pbias": dut.conditions.supply - 0.95}
    nodes |= dict.fromkeys([*output(dut), "xdut.stage.plus"] if dut.params.differential else ["out"], p.vref)
    return ".nodeset " + " ".join(f"v({node})={volts:.3g}" for node, volts in nodes.items())


def periodic(chip: Dut, p: Drive, name: str, cards: str, read: Read) -> Response:
    """`chip` is `replayed`."""
    return _periodic(chip, p, name, cards, p.read_time(read, _CYCLES - 1))


def periodic_pair(chip: Dut, p: Drive, name: str, cards: str) -> Response:
    """One analysis for both channels. Its reads must lie evenly, so it has one in every second slot."""
    return _periodic(chip, p, name, cards, p.read_time(1, 1) + 2 * p.slot * (np.arange(SLOTS // 2) - BOTH.start))


def _periodic(chip: Dut, p: Drive, name: str, cards: str, reads: ArrayLike) -> Response:
    cards = f"{cards}\n{guess(chip, p)}"
    return chip.periodic(name, cards, output=output(chip), period=1 / p.rate, reads=reads, accuracy="paced_timing")
