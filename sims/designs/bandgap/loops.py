"""The bandgap's two loops: their margins, and the states in which they can rest."""

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.flow.units import Capacitance
from ranvier.sims.designs.bandgap.drive import Loads, loaded, running
from ranvier.sims.lib.measure import crossover
from ranvier.sims.lib.plots import plot

_LEAKAGE = 10e-9  # A. No weaker pull on the sources' gate is relied on
_MOST_DB = 60  # of a gain margin. Far below 1, a loop gain is lost among the paths that go round its transistors


class AnyLoad(Loads):
    heaviest_load: Capacitance = Field(100e-12, gt=0, description="The buffer's margins are the least up to this")


@bench(
    {
        "core_phase_margin": Metric("deg", "Of the loop round the bipolars"),
        "core_gain_margin_db": Metric("dB", "Of that loop"),
        "buffer_phase_margin": Metric("deg", "The least, from no load to heaviest_load"),
        "buffer_gain_margin_db": Metric("dB", "Likewise"),
    },
    params=AnyLoad,
    mismatch=None,
)
def bandgap_loops(dut: Dut, p: AnyLoad) -> dict[str, float]:
    """No loop is cut. Feedback multiplies a node's admittance by 1 + the loop gain.

    So one copy has that admittance measured as it works, and another while capacitors hold the rest of its loop still.
    """
    bare = p.model_copy(update={"load": 0})

    def probed(name: str, loads: Loads, node: str, *held: str) -> str:
        still = (f"C{name}{n} x{name}.{net} 0 1" for n, net in enumerate(held))
        return "\n".join([running(dut, loads, name), f"I{name} 0 {node} 0 ac 1", *still])

    cards = [
        f"Vdd vdd 0 {dut.conditions.supply}",
        probed("core", p, "xcore.drive"),
        probed("held_core", p, "xheld_core.drive", "bandgap"),
        probed("buffer", bare, "vref_buffer"),
        probed("held_buffer", bare, "vref_held_buffer", "buffer.up", "buffer.down"),
    ]
    nodes = "xcore.drive", "xheld_core.drive", "vref_buffer", "vref_held_buffer"
    (ac,) = dut.simulate("bandgap_loops", "\n".join(cards), "ac dec 8 1k 100meg", save=[f"v({n})" for n in nodes])
    core, held_core, buffer, held_buffer = (1 / ac.v(node) for node in nodes)
    loads = 2j * np.pi * ac.sweep * np.linspace(0, p.heaviest_load, 11)[:, None]
    round_core, round_buffer = core / held_core - 1, (buffer - held_buffer) / (held_buffer + loads)
    if dut.explaining:
        heavy = f"buffer, on {1e12 * p.heaviest_load:g} pF"
        _plot(dut, ac, {"core": round_core, "buffer, with no load": round_buffer[0], heavy: round_buffer[-1]})
    return {
        "core_phase_margin": crossover(ac, round_core, "the core's loop gain")[1],
        "core_gain_margin_db": _gain_margin(round_core),
        "buffer_phase_margin": min(crossover(ac, loop, "the buffer's loop gain")[1] for loop in round_buffer),
        "buffer_gain_margin_db": min(map(_gain_margin, round_buffer)),
    }


def _gain_margin(loop: Vector) -> float:
    """The least, wherever the loop gain is real and negative."""
    level, phase = -20 * np.log10(np.abs(loop)), np.angle(-loop)
    before = np.flatnonzero((phase[:-1] * phase[1:] <= 0) & (np.abs(np.diff(phase)) < np.pi))
    crossings = before + phase[before] / (phase[before] - phase[before + 1])
    return float(np.interp(crossings, np.arange(len(loop)), level).min(initial=_MOST_DB))


def _plot(dut: Dut, ac: Waves, loops: dict[str, Vector]) -> None:
    with plot(dut, "bandgap_loops", "The loop gains", columns=2) as (gain, phase):
        for label, loop in loops.items():
            gain.semilogx(ac.sweep, 20 * np.log10(np.abs(loop)), label=label)
            phase.semilogx(ac.sweep, np.degrees(np.unwrap(np.angle(loop))))
        gain.set(xlabel="frequency (Hz)", ylabel="gain (dB)", ylim=(-_MOST_DB, None))
        phase.set(xlabel="frequency (Hz)", ylabel="phase (°)", ylim=(-270, 10))


@bench(
    {"operating_points": Metric("1", "Voltages of the sources' gate at which it needs no current to stay")},
    params=Loads,
    mismatch=None,
)
def bandgap_states(dut: Dut, p: Loads) -> dict[str, float]:
    """A source takes that gate from rail to rail. Every state of rest is a zero of its current, or else a rail."""
    supply = dut.conditions.supply
    circuit = f"{loaded(dut, p)}\nVdd vdd 0 {supply}\nVdrive xdut.drive 0 {supply}"
    (dc,) = dut.simulate("bandgap_states", circuit, f"dc vdrive {supply} 0 {-supply / 60}", save=["i(vdrive)"], hold=0)
    pull = dc.i("vdrive")  # positive where the circuit pulls the gate down
    if dut.explaining:
        with plot(dut, "bandgap_states", "The current that holds the sources' gate") as (axis,):
            axis.plot(dc.sweep, 1e6 * pull, label="positive where the circuit pulls the gate down")
            axis.set(xlabel="gate (V)", ylabel="current (µA)")
    if not (falls := pull > _LEAKAGE).any():
        raise dut.failure("nothing turns the current sources on")
    falls = np.concatenate([[True], falls, [False]])  # each rail turns it back
    return {"operating_points": int(np.count_nonzero(np.diff(falls)))}
