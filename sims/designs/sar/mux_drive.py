"""The multiplexed channel on its bench: behind its electrodes, in one of its modes."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeVar

import numpy as np
from pydantic import Field

from ranvier.cells.designs.sar.multiplexed import mux_sar
from ranvier.flow.dut import Dut
from ranvier.flow.errors import DesignError, ParameterError
from ranvier.flow.mixed import replay
from ranvier.flow.mixed.replay import Edges
from ranvier.flow.periodic import Response
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Frequency, Time, Voltage
from ranvier.sims.lib.digital_inputs import clocked, number
from ranvier.sims.lib.electrode import Electrode
from ranvier.sims.lib.measure import mean
from ranvier.sims.lib.sampled import NoiseBand
from ranvier.sims.lib.stimuli import Bias, biased

# Of vref, in 1,000 periods. ngspice loses some 1e-17 C of a floating gate's charge in each, far more than leaks, and
# finds no operating point at a tolerance that would keep it.
_DRIFT = 0.5
PLATES = "xdut.converter.topp", "xdut.converter.topn"
_BEFORE = 1e-9  # s by which a read precedes the end of sampling

Mode = Literal["spike", "field", "scan"]
Result = TypeVar("Result")


class Recording(Bias, NoiseBand):
    vref: Voltage = Field(0.65, gt=0, description="The converter's reference")
    slot: Time = Field(6.25e-6, ge=1e-6, description="One conversion, of `bits` + 2 clocks")
    channel: int = Field(1, ge=0, description="It is parked on this one, which has the high gain in a scan")
    electrode: Electrode = Electrode()
    electrode_offset: Voltage = Field(50e-3, description="On each, with opposite signs")
    noise_from: Frequency = Field(100, gt=0)
    noise_to: Frequency = Field(7e3, gt=0, description="Or to half a channel's rate, which holds all the noise")


def check_channel(cell: Any, p: Recording) -> list[str]:
    if p.channel >= cell.channels:
        raise ParameterError("channel", f"the chip's channels are 0 to {cell.channels - 1}. Choose one of those.")
    return []


def clock_period(dut: Dut, p: Recording) -> float:
    return float(p.slot / (dut.params.converter.bits + 2))


def levels(dut: Dut, p: Recording, mode: Mode) -> dict[str, int]:
    """Of the inputs that choose the mode."""
    channel = number("channel", (dut.params.channels - 1).bit_length(), p.channel)
    return {net: edges[0][1] for net, edges in channel.items()} | {
        "scan": int(mode == "scan"),
        "spike": int(mode != "field"),
    }


def controls(dut: Dut, p: Recording, mode: Mode, conversions: int) -> dict[str, Edges]:
    still: dict[str, Edges] = {net: [(0, level)] for net, level in levels(dut, p, mode).items()}
    return clocked(clock_period(dut, p), (conversions + 1) * p.slot) | still


def circuit(dut: Dut, p: Recording, signals: Mapping[int, str] | None = None) -> str:
    """The source `Vin<k>` has the given value, or none, between the two electrodes of its channel."""
    cards = [biased(dut, p), f"Vref vref 0 {p.vref}"]
    for k in range(dut.params.channels):
        cards.append(f"Vin{k} signal{k} 0 {(signals or {}).get(k, 0)}")
        for side, half in (("p", 0.5), ("n", -0.5)):
            cards.append(f"E{k}{side} tissue{k}{side} 0 signal{k} 0 {half}")
            cards.append(p.electrode.cards(f"tissue{k}{side}", f"in{k}{side}", 2 * half * p.electrode_offset))
    return "\n".join(cards)


def sampling(dut: Dut, p: Recording, mode: Mode, conversions: int) -> Dut:
    """The chip with its logic replayed. The comparator and the DAC act after a sample is taken, and so rest."""
    inputs = controls(dut, p, mode, conversions) | {"converter.above": [(0, 0)]}
    deciding = ["compare", *(f"low{side}{n}" for side in "pn" for n in range(dut.params.converter.bits - 1))]
    return replay(dut, mux_sar(dut.params), inputs, conversions * p.slot, [f"converter.{net}" for net in deciding])


def periodic(dut: Dut, p: Recording, mode: Mode) -> Response:
    """Of what the converter's top plates hold in each slot."""
    frame, first = (dut.params.channels, 2 * dut.params.channels) if mode == "scan" else (1, 3)
    chip, starts = sampling(dut, p, mode, first + frame), p.slot * (first + np.arange(frame))
    reads = starts + _sampled_at(dut, p)

    def settled(more: str) -> Response:
        cards, period, drift = circuit(chip, p) + more, frame * p.slot, _DRIFT * p.vref
        response = chip.periodic(
            mode, cards, output=PLATES, period=period, reads=reads, drift=drift, accuracy="paced_sampling"
        )
        assert response.waves
        return response

    return _in_any_steps(dut, p, settled)


def held(
    dut: Dut, p: Recording, name: str, mode: Mode, signals: Mapping[int, str], count: int
) -> tuple[list[Vector], float]:
    """The same for large signals: each top plate's voltage in the first slots after a reset, and the mean power."""
    chip, reads = sampling(dut, p, mode, count), p.slot * np.arange(count) + _sampled_at(dut, p)
    analysis = f"tran {clock_period(dut, p) / 4:.12g} {count * p.slot:.12g}"
    save = [*(f"v({plate})" for plate in PLATES), "i(vdd_dut)"]
    cards = circuit(chip, p, signals)
    (waves,) = _in_any_steps(
        dut, p, lambda more: chip.simulate(name, cards + more, analysis, save=save, accuracy="paced_sampling")
    )
    power = dut.conditions.supply * mean(waves.sweep, waves.i("vdd_dut"), 0)
    return [np.interp(reads, waves.sweep, waves.v(plate)) for plate in PLATES], power


def _in_any_steps(dut: Dut, p: Recording, run: Callable[[str], Result]) -> Result:
    """ngspice gives up if a step ends on a kink of a model. A source that touches nothing then moves the steps."""
    try:
        return run("")
    except DesignError as error:
        if "Timestep too small" not in str(error):
            raise
    return run(f"\nVsteps steps 0 pulse(0 1 0.37n 0.26n 0.29n 0.31n {clock_period(dut, p):.12g})")


def _sampled_at(dut: Dut, p: Recording) -> float:
    """From the start of a slot."""
    return 2 * clock_period(dut, p) - _BEFORE
