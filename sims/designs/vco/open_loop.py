"""The oscillator-based amplifier without its logic, for small signals and for timing its oscillators."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ranvier.cells.designs.vco.amplifier import vco_amplifier
from ranvier.flow.dut import Dut
from ranvier.flow.logic.simulate import logic_in
from ranvier.flow.mixed.replay import Replayed, in_place_of
from ranvier.flow.mixed.split import without
from ranvier.flow.sim import models
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.sims.designs.vco.drive import RELEASE, Tracking, circuit, oscillations
from ranvier.sims.lib.edges import rate_and_jitter
from ranvier.sims.lib.measure import integral
from ranvier.sims.lib.stimuli import pwl

HOLD = 100.0  # s that the open loop's floating nodes must keep their charge, at the lowest frequency of a sweep
_RUN = 3e-6  # s in which the oscillators are timed
_FOOT = 0.13  # V under a running ring of inverters
# The reset leaves each of these nodes at another's level, and an inductor keeps it there for the operating point alone.
_RESET = [(f"xdut.n_gate{a}", f"xdut.control{b}") for a, b in ("pn", "np")]
_RESET += [(f"xdut.p_gate{a}", "xdut.pbias") for a in "pn"] + [(f"out{a}", f"xdut.control{b}") for a, b in ("pn", "np")]


@dataclass(frozen=True)
class Transfer:
    """From one cause to the oscillators' controls and to the output, with the loop open."""

    control: Vector
    output: Vector

    @classmethod
    def of(cls, ac: Waves, scale: float = 1) -> "Transfer":
        return cls(scale * ac.v("xdut.controlp", "xdut.controln"), scale * ac.v("outp", "outn"))


def resting(dut: Dut) -> Replayed:
    """Sources hold all the logic's outputs low: every plate is at the ground, the rings wait, and the reset is over."""
    ((_, logic, nets),) = logic_in(vco_amplifier(dut.params))
    rest, kept = without(models.as_compiled(dut.netlist, dut.tech), logic, nets, dut.tech)
    low = [nets[bit] for port in logic.buses if not port.is_input for bit in port.bits]
    rest = replace(rest, ports=tuple(dict.fromkeys([*rest.ports, *low])))
    return in_place_of(dut, rest, kept, {net: [(0, 0)] for net in low} | {"rst_n": [(0, 1)]}, "vss")


def open_loop(chip: Dut, p: Tracking, source: str) -> str:
    """With a small signal on one source."""
    cards = [*circuit(chip, p).splitlines(), "Icontrol xdut.controln xdut.controlp 0", "Iout outn outp 0"]
    cards = [f"{card} ac 1" if card.startswith(f"{source} ") else card for card in cards]
    if chip.params.ring == "inverters":  # which take no current while they wait
        cards += [f"Vfoot foot 0 {_FOOT}", *(f"Rfoot{side} xdut.foot{side} foot 1k noisy=0" for side in "pn")]
    return "\n".join([*cards, *(f"Lreset{n} {a} {b} 1e17" for n, (a, b) in enumerate(_RESET))])


def control_level(op: Waves) -> float:
    return float(op.v("xdut.controlp")[0] + op.v("xdut.controln")[0]) / 2


def free_running(chip: Replayed, p: Tracking, step: float, level: float, nudges: Sequence[float] = (0,)) -> Waves:
    """Sources hold the oscillators' controls. Each nudge in turn raises the first one, and lowers the other."""
    running = chip.with_edges({"run": [(0, 0), (RELEASE, 1)], "reset": [(0, 1)], "rst_n": [(0, 0)]})
    times, cards = np.add.outer(_RUN * np.arange(len(nudges)), [0, _RUN - step]).ravel(), [circuit(running, p)]
    for side, way in (("p", 1), ("n", -1)):
        cards += [f"V{side} xdut.control{side} 0 {pwl(times, level + way * np.repeat(nudges, 2))}"]
    analysis, save = f"tran {step:.12g} {_RUN * len(nudges):.12g}", ["v(xdut.oscp)", "v(xdut.oscn)", "i(vdd_dut)"]
    return running.simulate("rings", "\n".join(cards), analysis, save=save, accuracy="oscillating")[0]


def rates(chip: Replayed, p: Tracking, step: float, level: float, nudges: Sequence[float]) -> Vector:
    """Of both oscillators, in a row for each nudge."""
    both, starts = oscillations(chip, free_running(chip, p, step, level, nudges)), _RUN * np.arange(len(nudges))
    return np.array([[rate_and_jitter(e[(e > t) & (e < t + _RUN)][1:])[0] for e in both] for t in starts])


def running_current(dut: Dut, p: Tracking, level: float) -> float:
    """What the oscillators add to the supply's current when they are let go, over whole cycles."""
    waves = free_running(resting(dut), p, p.step / 2, level)
    cycles, current = oscillations(dut, waves)[0][[1, -1]], waves.i("vdd_dut")
    charges = np.interp(cycles, waves.sweep, integral(waves.sweep, current))
    return float(np.diff(charges)[0] / np.diff(cycles)[0] - current[0])
