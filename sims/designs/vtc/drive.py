"""The voltage-to-time front end on its bench: behind its electrodes, and in front of its link."""

from collections.abc import Sequence

from pydantic import Field

from ranvier.cells.designs.vtc.front_end import CHANNELS, vtc
from ranvier.flow.dut import Dut
from ranvier.flow.mixed import replay
from ranvier.flow.sim.pacing import follow
from ranvier.flow.units import Current, Frequency, Voltage
from ranvier.sims.lib.digital_inputs import clocked
from ranvier.sims.lib.electrode import Electrode
from ranvier.sims.lib.galvanic import Link
from ranvier.sims.lib.stimuli import Bias, biased

CLOCKS, INTEGRATING = 16, 14  # in a sample
SETTLING = 2  # periods. Until the bias line has settled under the ramps, the gain is out by some tenths of a percent
_GATES = 1.5e-9  # s after a clock in which all phases move, but for the one that is delayed on purpose


class Sampling(Bias):
    vref: Voltage = Field(0.6, gt=0, description="Where the integrators and the ramps start")
    ibias: Current = Field(97.5e-9, gt=0, description="Flows from the supply into the port ibias")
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


def circuit(dut: Dut, p: Sampling, signals: Sequence[str], artefact: str = "0") -> str:
    """The source `Vin<k>` has the k-th value, and lies between the two electrodes of its channel."""
    cards = [biased(dut, p), f"Vref vref 0 {p.vref}", f"Vtx vtx 0 {dut.conditions.supply}", p.link.cards()]
    cards.append(f"Vartefact artefact 0 {artefact}")
    for k, signal in enumerate(signals):
        cards.append(f"Vin{k} signal{k} 0 {signal}")
        for side, half, under in (("p", 0.5, "artefact"), ("n", -0.5, "0")):
            cards += [f"E{k}{side} tissue{k}{side} {under} signal{k} 0 {half}"]
            cards += [p.electrode.cards(f"tissue{k}{side}", f"in{k}{side}")]
    return "\n".join(cards)


def tripping(p: Sampling) -> str:
    """Short steps while a comparator trips."""
    weights = {"converter.sensed": 0.5, "converter.tripped": -1, "converter.waiting": 0.33}
    return follow("pace", {f"xdut.{net}{side}": p.steps / 10 * w for net, w in weights.items() for side in "pn"})


def without_logic(dut: Dut, p: Sampling, stop: float) -> Dut:
    """The phases are replayed, and the uplink rests."""
    inputs = clocked(p.clock, stop) | {"edgep": [(0, 0)], "edgen": [(0, 0)]}
    chip = replay(dut, vtc(dut.params), inputs, stop, still=["uplink.pulsep", "uplink.pulsen"])
    if not dut.short_cuts:
        return chip

    def together(time: float) -> float:
        """Verilog's gate delays are made up, and each would cost ngspice a dozen steps."""
        return time - late if (late := time % p.clock) < _GATES else time

    return chip.with_edges({net: [(together(t), level) for t, level in edges] for net, edges in chip.edges.items()})
