"""What any front end must bear from its supply: ripple on it, and a start from nothing."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.dut import Dut
from ranvier.flow.errors import InputError
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.flow.units import Time, Voltage
from ranvier.sims.lib.measure import settling_time

MOST_DB = 160.0  # beyond this, what is left of the supply is rounding


class PowerUp(Params):
    supply_rise: Time = Field(100e-6, gt=0, description="Of the supplies, references and bias currents, from zero")
    warm_up: Time = Field(20e-3, gt=0, description="The longest that is simulated after that")
    settled: Voltage = Field(2e-3, gt=0, description="How near a node must come to its operating point")


def rejection_db(signal_gain: ArrayLike, supply_gain: ArrayLike) -> Vector:
    """The PSRR, referred to the input. Both gains lead to the same output, and may be complex or arrays."""
    signal = np.abs(signal_gain)
    if not np.all(signal > 0):
        raise InputError("a supply rejection needs a signal that reaches the output, and its gain is zero.")
    return np.asarray(20 * np.log10(signal / np.maximum(np.abs(supply_gain), signal * 10 ** (-MOST_DB / 20))))


def on_supply(dut: Dut, volts: float) -> Dut:
    """The same chip on another supply. Two periodic `outputs` then give each sample's rejection at DC."""
    return replace(dut, conditions=replace(dut.conditions, supply=volts))


def with_ripple(circuit: str, sources: Iterable[str], amplitude: float, frequency: float) -> str:
    """The bench's cards, with a sine on top of each of these voltage sources."""
    for name in sources:
        card, plus, minus, value = _source(circuit, name, "v")
        ripple = f"{name}_ripple {name}_ripple {minus} sin(0 {amplitude:.9g} {frequency:.12g})"
        circuit = circuit.replace(card, f"{name} {plus} {name}_ripple {value}\n{ripple}")
    return circuit


def ramped(circuit: str, sources: Iterable[str], rise: float) -> str:
    """The bench's cards, with these voltage and current sources scaled from zero to their whole value in `rise`.

    Name the clocks and the other inputs that start high too, or they would feed the chip through its diodes.
    """
    for name in sources:
        card, plus, minus, value = _source(circuit, name, "vi")
        whole, scaled = f"V{name}_whole {name}_whole 0 {value}", f"v({name}_whole)*v(powered)"
        if name[0] in "vV":  # it keeps its name, and so its current can be read
            own = f"{name} {plus} {name}_scaled 0\nB{name} {name}_scaled {minus} v={scaled}"
        else:
            own = f"B{name} {plus} {minus} i={scaled}"
        circuit = circuit.replace(card, f"{whole}\n{own}")
    return f"{circuit}\nVpowered powered 0 pwl(0 0 {rise:.12g} 1)"


def start_up_time(waves: Waves, operating_point: Mapping[str, float], p: PowerUp) -> float:
    """From the end of the ramp until these nodes all stay near their voltages. It fails if one never does."""
    if not operating_point:
        raise InputError("a start-up time needs a node to watch.")
    for node, volts in operating_point.items():
        if abs((last := waves.v(node)[-1]) - volts) > p.settled:
            raise waves.failure(f"it does not start from a supply ramp: {node} ends at {last:.3f} V, not {volts:.3f} V")
    nodes = operating_point.items()
    return max(settling_time(waves, waves.v(node), p.supply_rise, volts, p.settled) for node, volts in nodes)


def _source(circuit: str, name: str, kinds: str) -> tuple[str, str, str, str]:
    """Its whole card, its two nodes and its value."""
    pattern = rf"^[ \t]*{re.escape(name)}[ \t]+(\S+)[ \t]+(\S+)[ \t]+(.+(?:\n[ \t]*\+.*)*)"
    if name[:1].lower() not in tuple(kinds) or not (card := re.search(pattern, circuit, re.IGNORECASE | re.MULTILINE)):
        kind = "voltage source" if kinds == "v" else "voltage or current source"
        raise InputError(f"the bench has no {kind} '{name}'. Name one of its own cards.")
    return card[0], card[1], card[2], card[3]
