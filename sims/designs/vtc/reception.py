"""From the signals at the voltage-to-time front end's electrodes to the times that its receiver reads."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ranvier.cells.designs.vtc.front_end import CHANNELS, vtc
from ranvier.flow.dut import Dut
from ranvier.flow.errors import DesignError
from ranvier.flow.mixed import isolate
from ranvier.flow.sim.pacing import follow
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.sims.designs.vtc.drive import INTEGRATING, SETTLING, Sampling, circuit, tripping, without_logic
from ranvier.sims.lib.digital_inputs import as_sources, clocked
from ranvier.sims.lib.edges import Pulse, edge_times
from ranvier.sims.lib.galvanic import decoded

_LAYERS = [f"v(in{k}{side}{end})" for k in range(CHANNELS) for side in "pn" for end in ("", "_metal")]
_COMPARATORS = [f"v(xdut.{net}{side})" for net in ("converter.sensed", "edge") for side in "pn"]
_LINK, _SUPPLIES = ["v(rxp)", "v(rxn)", "i(vtx)"], ["i(vdd_dut)", "i(vref)"]
_RAMP = np.array([1, 3])  # clocks into a frame
_NEAR = 30e-9  # s between two edges, beyond which their impulses know nothing of each other
_TIMED = 0.8  # of the fall that trips a comparator. Later, a long step would blur its edge into the first stage


@dataclass(frozen=True)
class Reception:
    """`delays[m, k]` is sample m of channel k as the receiver reads it, and `starts[m, k]` when its window opened."""

    delays: Vector
    starts: Vector
    window: float
    front: Waves  # with both sides of each electrode's double layer, and the currents of the supplies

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


def received(dut: Dut, p: Sampling, name: str, signals: Sequence[str], samples: int, artefact: str = "0") -> Reception:
    frames = range(CHANNELS * SETTLING, CHANNELS * (SETTLING + samples))
    if dut.short_cuts:
        waves = to_comparators(dut, p, name, signals, frames.stop, artefact)
        delays = through_uplink(dut, p, name, waves, frames)
    else:
        waves = whole_chip(dut, p, name, signals, frames.stop, artefact)
        delays = decoded_or_failed(dut, bursts_in(waves, p, frames))
    starts = p.frame * np.reshape(frames, (-1, CHANNELS)) - INTEGRATING * p.clock
    return Reception(delays.reshape(-1, CHANNELS), starts, INTEGRATING * p.clock, waves)


def whole_chip(dut: Dut, p: Sampling, name: str, signals: Sequence[str], frames: int, artefact: str = "0") -> Waves:
    """With every transistor."""
    stop, supply = frames * p.frame - p.clock / 2, dut.conditions.supply
    cards = [circuit(dut, p, signals, artefact), as_sources(clocked(p.clock, stop), supply), tripping(p)]
    # A comparator's edge is slow, and the whole impulse fits in one step of its top half.
    edges = {f"xdut.edge{side}": p.steps / 2 for side in "pn"}
    cards.append(follow("impulse", edges, above=supply / 2, during="xdut.ramp"))
    analysis, saved = f"tran {p.clock / p.steps:.12g} {stop:.12g}", [*_LINK, *_SUPPLIES, *_LAYERS]
    return dut.simulate(name, "\n".join(cards), analysis, save=saved, accuracy="pulses")[0]


def to_comparators(dut: Dut, p: Sampling, name: str, signals: Sequence[str], frames: int, artefact: str = "0") -> Waves:
    """In even steps, which give both ramps the same error."""
    stop = frames * p.frame - p.clock / 2
    chip, analysis = without_logic(dut, p, stop), f"tran {p.clock / p.steps:.12g} {stop:.12g}"
    saved = [*_COMPARATORS, *_SUPPLIES, *_LAYERS]
    return chip.simulate(name, circuit(chip, p, signals, artefact), analysis, save=saved, accuracy="paced_timing")[0]


def through_uplink(dut: Dut, p: Sampling, name: str, front: Waves, frames: range) -> Vector:
    """What the receiver reads in these frames of a run `to_comparators`.

    The uplink has no memory, and passes the time between distant edges unchanged but for a small skew. So it is
    simulated only for the close edges, and for the two most distant pairs, which give that skew.
    """
    supply, edges = dut.conditions.supply, _edges(front, p, frames, dut.conditions.supply)
    delays = edges[0] - edges[1]
    is_far = np.abs(delays) > _NEAR
    ends = [n for n in dict.fromkeys((delays.argmin(), delays.argmax())) if is_far[n]]
    chosen = [*ends, *np.flatnonzero(~is_far)]

    first, last = (p.frame * np.arange(len(chosen)) + clocks * p.clock for clocks in _RAMP)
    inputs = {"idle": [(0.0, 1), *(edge for a, b in zip(first, last, strict=True) for edge in ((a, 0), (b, 1)))]}
    for side, after in zip("pn", edges[:, chosen], strict=True):
        highs = ((a, b + _NEAR) for a, b in zip(first + after, last, strict=True) if a < b - 1e-12)
        inputs[f"edge{side}"] = [(0.0, 0), *(edge for a, b in highs for edge in ((a, 1), (b, 0)))]
    uplink = isolate(dut, vtc(dut.params), "uplink")
    cards = [uplink.instance(vss="0"), f"Vtx vtx 0 {supply}", p.link.cards(), as_sources(inputs, supply)]
    analysis = f"tran {p.clock:.12g} {len(chosen) * p.frame:.12g}"
    (waves,) = uplink.simulate(
        f"{name}_uplink", "\n".join(cards), analysis, save=_LINK, accuracy="switching", hold=p.frame
    )

    bursts = bursts_in(waves, p, range(len(chosen)))
    read = decoded_or_failed(dut, bursts)
    if not all(len(burst) == 2 for burst in bursts[: len(ends)]):
        raise dut.failure("a sample that is far from zero has no impulses at the receiver")
    if ends:
        delays += np.interp(delays, delays[ends], read[: len(ends)] - delays[ends])
    delays[chosen] = read
    return np.asarray(delays)


def bursts_in(waves: Waves, p: Sampling, frames: range) -> list[list[Pulse]]:
    return p.link.bursts(waves.sweep, waves.v("rxp", "rxn"), p.frame, frames.stop)[frames.start :]


def decoded_or_failed(dut: Dut, bursts: list[list[Pulse]]) -> Vector:
    try:
        return decoded(bursts)
    except DesignError as error:
        raise dut.failure(str(error).rstrip(".")) from None


def _edges(front: Waves, p: Sampling, frames: range, supply: float) -> Vector:
    """By side and frame: from the start of the ramp to the edge, or to the ramp's end if there is none.

    A comparator's edge is far shorter than a step. Its first stage falls smoothly, and so that is timed, and the mean
    delay of the stages after it is added.
    """
    times, (starts, ends) = front.sweep, (p.frame * np.array(frames) + clocks * p.clock for clocks in _RAMP)
    fallen = np.array([supply - front.v(f"xdut.converter.sensed{side}") for side in "pn"])
    rough, trips = np.array([ends, ends]), np.full((2, len(frames)), np.nan)
    for side, name in enumerate("pn"):
        for time in edge_times(times, front.v(f"xdut.edge{name}"), supply / 2):
            for n in np.flatnonzero((starts < time) & (time < np.minimum(ends, rough[side]))):
                rough[side, n], trips[side, n] = time, np.interp(time, times, fallen[side])
    if not (has_edge := rough < ends).any():
        raise front.failure("no comparator trips while its ramp runs")

    level, timed = _TIMED * np.nanmedian(trips), np.zeros_like(rough)
    for side, n in np.argwhere(has_edge):
        after = np.flatnonzero((times > starts[n]) & (fallen[side] > min(level, trips[side, n])))[0]
        timed[side, n] = _crossing(times[after - 3 : after + 1], fallen[side, after - 3 : after + 1], level)
    refined = np.clip(timed + np.median((rough - timed)[has_edge]), starts + _NEAR, ends)
    return np.asarray(np.where(has_edge, refined, ends) - starts)


def _crossing(times: Vector, rising: Vector, level: float) -> float:
    """Between the last two of four points of a curve that grows about exponentially."""
    if rising[0] <= 0 or (np.diff(rising) <= 0).any() or rising[-1] < level:  # a ramp that began beyond its threshold
        return float(np.interp(level, rising[-2:], times[-2:]))
    span = times[-1] - times[-2]
    curve, shares = np.polyfit((times - times[-2]) / span, np.log(rising), 3), np.linspace(0, 1, 65)
    return float(times[-2] + span * np.interp(np.log(level), np.polyval(curve, shares), shares))
