"""The voltage-to-time front end on its bench: behind its electrodes, and in front of its link."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from ranvier.cells.designs.vtc.front_end import CHANNELS, vtc
from ranvier.flow.dut import Dut
from ranvier.flow.errors import DesignError
from ranvier.flow.mixed import isolate, replay
from ranvier.flow.mixed.replay import Edges
from ranvier.flow.sim.pacing import follow
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.flow.units import Current, Frequency, Voltage
from ranvier.sims.lib.digital_inputs import as_sources, clocked
from ranvier.sims.lib.edges import Pulse, edge_times
from ranvier.sims.lib.electrode import Electrode
from ranvier.sims.lib.galvanic import Link, decoded
from ranvier.sims.lib.stimuli import Bias, biased

CLOCKS, INTEGRATING = 16, 14  # in a sample
_HANDED, _PROBED = ("edgep", "edgen", "idle"), ("xdut.edgep", "xdut.edgen", "idle")  # to the uplink
_LAYERS = [f"in{k}{side}{end}" for k in range(CHANNELS) for side in "pn" for end in ("", "_metal")]
_LINK = ["v(rxp)", "v(rxn)", "i(vtx)"]


class Sampling(Bias):
    vref: Voltage = Field(0.66, gt=0, description="Where the integrators and the ramps start")
    ibias: Current = Field(100e-9, gt=0, description="Flows from the supply into the port ibias")
    rate: Frequency = Field(15e3, ge=1e3, le=100e3, description="Samples a second of each channel")
    full_scale: Voltage = Field(5e-3, gt=0, description="The largest input, of either sign")
    steps: int = Field(32, ge=4, description="The least time steps in a clock. The comparators' steps follow it")
    electrode: Electrode = Electrode()
    link: Link = Link()

    @property
    def clock(self) -> float:
        """To 0.1 ns, so that the logic simulator repeats each edge exactly."""
        return round(1 / (CLOCKS * self.rate), 10)

    @property
    def period(self) -> float:
        return CLOCKS * self.clock

    @property
    def frame(self) -> float:
        """In which one channel's sample is sent."""
        return self.period / CHANNELS


@dataclass(frozen=True)
class Reception:
    """`delays[m, k]` is sample m of channel k as the receiver reads it, and `starts[m, k]` when its window opened."""

    delays: Vector
    starts: Vector
    window: float
    bursts: list[list[Pulse]]
    waves: Waves
    front: Waves  # with both sides of each electrode's double layer

    @property
    def middles(self) -> Vector:
        return self.starts + self.window / 2

    def on_electrodes(self, channel: int, times: Vector) -> Vector:
        """What the double layers keep of the input, through the charge that the chip draws."""
        held = [self.front.v(f"in{channel}{side}_metal", f"in{channel}{side}") for side in "pn"]
        return np.asarray(np.interp(times, self.front.sweep, held[0] - held[1]))

    def windowed(self, times: Vector, volts: Vector, channel: int) -> Vector:
        """What a perfect integrator would make of a signal: its mean in each window."""
        moments = self.starts[:, channel, None] + self.window * (np.arange(64) + 0.5) / 64
        return np.asarray(np.interp(moments, times, volts).mean(axis=1))


def circuit(dut: Dut, p: Sampling, signals: Sequence[str], artefact: str = "0") -> str:
    """The source `Vin<k>` has the k-th value, and lies between the two electrodes of its channel."""
    cards = [biased(dut, p), f"Vref vref 0 {p.vref}", f"Vtx vtx 0 {dut.conditions.supply}", p.link.cards()]
    cards.append(f"Vartefact artefact 0 {artefact}")
    for k, signal in enumerate(signals):
        cards.append(f"Vin{k} signal{k} 0 {signal}")
        for side, half, under in (("p", 0.5, "artefact"), ("n", -0.5, "0")):
            cards += [f"E{k}{side} tissue{k}{side} {under} signal{k} 0 {half}"]
            cards += [p.electrode.cards(f"tissue{k}{side}", f"in{k}{side}")]
    return "\n".join([*cards, _tripping(p)])


def _tripping(p: Sampling) -> str:
    """Short steps while a comparator trips."""
    weights = {"converter.sensed": 0.5, "converter.tripped": -1, "edge": 0.33}
    return follow("pace", {f"xdut.{net}{side}": p.steps / 10 * w for net, w in weights.items() for side in "pn"})


def without_logic(dut: Dut, p: Sampling, stop: float) -> Dut:
    """The phases are replayed, and the uplink rests."""
    inputs = clocked(p.clock, stop) | {"edgep": [(0, 0)], "edgen": [(0, 0)]}
    return replay(dut, vtc(dut.params), inputs, stop, still=["uplink.pulsep", "uplink.pulsen"])


def received(
    dut: Dut, p: Sampling, name: str, signals: Sequence[str], samples: int, first: int = CHANNELS, artefact: str = "0"
) -> Reception:
    """The samples begin at the frame `first`. The reset cuts each channel's first window short."""
    simulated = received_in_parts if dut.short_cuts else received_whole
    return simulated(dut, p, name, signals, first + CHANNELS * samples, first, artefact)


def received_in_parts(
    dut: Dut, p: Sampling, name: str, signals: Sequence[str], frames: int, first: int = 1, artefact: str = "0"
) -> Reception:
    """In two transients, which take a sixth of the time of one: up to the comparators, and from their edges on."""
    stop, supply = frames * p.frame - p.clock / 2, dut.conditions.supply
    chip, saved = without_logic(dut, p, stop), [f"v({node})" for node in (*_PROBED, *_LAYERS)]
    analysis = f"tran {p.clock / p.steps:.12g} {stop:.12g}"
    (front,) = chip.simulate(name, circuit(chip, p, signals, artefact), analysis, save=saved, accuracy="paced_timing")
    edges = {net: _levels(front.sweep, front.v(node), supply) for net, node in zip(_HANDED, _PROBED, strict=True)}
    uplink = isolate(dut, vtc(dut.params), "uplink")
    cards = [uplink.instance(vss="0"), f"Vtx vtx 0 {supply}", p.link.cards(), as_sources(edges, supply)]
    analysis = f"tran {p.clock:.12g} {stop:.12g}"
    (waves,) = uplink.simulate(
        f"{name}_uplink", "\n".join(cards), analysis, save=_LINK, accuracy="switching", hold=p.frame
    )
    return _reception(dut, p, waves, front, frames, first)


def received_whole(
    dut: Dut, p: Sampling, name: str, signals: Sequence[str], frames: int, first: int = 1, artefact: str = "0"
) -> Reception:
    """With every transistor."""
    stop = frames * p.frame - p.clock / 2
    cards = f"{circuit(dut, p, signals, artefact)}\n{as_sources(clocked(p.clock, stop), dut.conditions.supply)}"
    # A comparator's edge is slow, and the whole impulse fits in one step of its top half.
    edges = {f"xdut.edge{side}": 2 * p.steps for side in "pn"}
    cards += "\n" + follow("impulse", edges, above=dut.conditions.supply / 2, during="xdut.ramp")
    analysis, saved = f"tran {p.clock / p.steps:.12g} {stop:.12g}", [*_LINK, "i(vdd_dut)", "i(vref)"]
    (waves,) = dut.simulate(
        name, cards, analysis, save=[*saved, *(f"v({node})" for node in _LAYERS)], accuracy="pulses"
    )
    return _reception(dut, p, waves, waves, frames, first)


def _reception(dut: Dut, p: Sampling, waves: Waves, front: Waves, frames: int, first: int) -> Reception:
    bursts = p.link.bursts(waves.sweep, waves.v("rxp", "rxn"), p.frame, frames)[first:]
    try:
        delays = decoded(bursts).reshape(-1, CHANNELS)
    except DesignError as error:
        raise dut.failure(str(error).rstrip(".")) from None
    ends = p.frame * np.arange(first, frames).reshape(-1, CHANNELS)
    return Reception(delays, ends - INTEGRATING * p.clock, INTEGRATING * p.clock, bursts, waves, front)


def _levels(times: Vector, volts: Vector, supply: float) -> Edges:
    edges = ((time, level) for level in (0, 1) for time in edge_times(times, volts, supply / 2, bool(level)))
    return [(0, int(volts[0] > supply / 2)), *sorted(edges)]
