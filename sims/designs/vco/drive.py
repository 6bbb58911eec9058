"""The oscillator-based amplifier on its bench, in closed loop."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from ranvier.cells.designs.vco.amplifier import BITS, vco_amplifier
from ranvier.flow.dut import Dut
from ranvier.flow.mixed import cosimulate
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.flow.units import Current, Frequency, Time, Voltage
from ranvier.sims.lib.digital_inputs import as_sources
from ranvier.sims.lib.edges import edge_times
from ranvier.sims.lib.electrode import Electrode
from ranvier.sims.lib.measure import integral
from ranvier.sims.lib.stimuli import Bias, biased

RELEASE = 0.2e-6  # s at which the reset ends
_LEAST_EDGES = 4
_SLIP = 2  # cycles between the oscillators, beyond the detector's range


class Tracking(Bias):
    vref: Voltage | None = Field(None, gt=0, description="The DAC's reference, or else the supply")  # type: ignore[assignment]
    ibias: Current = Field(50e-9, gt=0, description="Flows from the supply into the port ibias")
    electrode: Electrode = Electrode()
    electrode_offset: Voltage = Field(50e-3, description="On each, with opposite signs")
    step: Time = Field(10e-9, gt=0, description="The longest time step, or twice that of a run with all transistors")
    band_from: Frequency = Field(1, gt=0, description="Of the noise")
    band_to: Frequency = Field(6e3, gt=0)


class Sine(Tracking):
    amplitude: Voltage = Field(2.5e-3, gt=0, description="The peak, between the electrodes")
    frequency: Frequency = Field(2e3, gt=0)


@dataclass(frozen=True)
class Track:
    """The code in each cycle of `oscp`, and the mean of the output over that cycle."""

    times: Vector
    codes: Vector
    outputs: Vector
    waves: Waves


def reference(dut: Dut, p: Tracking) -> float:
    return p.vref or dut.conditions.supply


def circuit(dut: Dut, p: Tracking, signal: str = "0") -> str:
    electrodes = p.electrode.dipole(0, p.electrode_offset, signal)
    return "\n".join([biased(dut, p), f"Vref vref 0 {reference(dut, p)}", electrodes])


def tracked(dut: Dut, p: Tracking, name: str, signal: str, stop: float, more: str = "", whole: bool = False) -> Track:
    """From a reset. The logic runs in Verilog, unless the `whole` chip is asked for."""
    supply, codes = dut.conditions.supply, [f"code{n}" for n in range(BITS)]
    cards = "\n".join([circuit(dut, p, signal), as_sources({"rst_n": [(0, 0), (RELEASE, 1)]}, supply), more])
    inner = [f"xdut.{net}{side}" for net in ("osc", "control") for side in "pn"]
    save = [*(f"v({node})" for node in (*codes, "outp", "outn", *inner)), "i(vdd_dut)", "i(vref)"]
    if whole:
        analysis = f"tran {p.step / 2:.12g} {stop:.12g}"  # the gates are quicker than the rings
        (waves,) = dut.simulate(name, cards, analysis, save=save, accuracy="oscillating")
    else:
        design = vco_amplifier(dut.params)
        waves = cosimulate(
            dut,
            design,
            name,
            cards,
            step=p.step,
            stop=stop,
            save=save,
            logic_delay=2e-9,
            logic_edge=p.step / 2,
            accuracy="oscillating",
        )
    times, (edges, others) = waves.sweep, oscillations(dut, waves)
    slips = np.abs(np.arange(len(edges)) - np.searchsorted(others, edges))
    if slips.max() > _SLIP:
        when = edges[np.argmax(slips > _SLIP)]
        raise dut.failure(f"the loop does not lock: the oscillators slip by {slips.max()} cycles, from {when:.3g} s on")
    ends = edges[1:]
    digits = np.array([np.interp(ends, times, waves.v(code)) > supply / 2 for code in codes])
    area = integral(times, waves.v("outp", "outn"))
    outputs = np.diff(np.interp(edges, times, area)) / np.diff(edges)
    return Track((ends + edges[:-1]) / 2, 2 ** np.arange(BITS) @ digits, outputs, waves)


def oscillations(dut: Dut, waves: Waves) -> list[Vector]:
    """The rising edges of both oscillators, which must run to the end."""
    found = []
    for net in ("oscp", "oscn"):
        edges = edge_times(waves.sweep, waves.v(f"xdut.{net}"), dut.conditions.supply / 2)
        if len(edges) < _LEAST_EDGES:
            raise dut.failure(
                f"the oscillator {net} does not start: it has {len(edges)} edges in {waves.sweep[-1]:.3g} s"
            )
        if waves.sweep[-1] - edges[-1] > _LEAST_EDGES * np.median(np.diff(edges)):
            raise dut.failure(f"the loop does not lock: the oscillator {net} stops at {edges[-1]:.3g} s")
        found.append(edges)
    return found
