"""The bandgap on its bench."""

from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.dut import Dut
from ranvier.flow.units import Capacitance, Voltage

# Roughly where its nets rest, in volts above the ground and below the supply.
_ABOVE = {"bandgap": 1.24, "stalled": 0, "core_tail": 0.28, "buffer_tail": 0.32}
_BELOW = {"drive": 0.8, "amplifier.mirror": 0.8, "buffer.up": 0.85, "buffer.down": 0.85}


class Loads(Params):
    load: Capacitance = Field(40e-12, ge=0, description="On vref: one bank of the processor, and its wiring")
    bias_voltage: Voltage = Field(0.6, ge=0, description="On ibias, as the gate of an NMOS mirror has it")


def loaded(dut: Dut, p: Loads, name: str = "dut", bias: str = "") -> str:
    """An instance on the node `vdd`. It drives `vref_<name>`, and the source `Vibias_<name>` of the waveform `bias`."""
    return f"""{dut.instance(name, vref=f"vref_{name}", ibias=f"ibias_{name}", vss="0")}
        Cload_{name} vref_{name} 0 {p.load}
        Vibias_{name} ibias_{name} 0 dc {p.bias_voltage} {bias}"""


def running(dut: Dut, p: Loads, name: str = "dut") -> str:
    """The same with a first guess, from which its operating point takes 20 iterations in place of 500."""
    guess = _ABOVE | {net: dut.conditions.supply - volts for net, volts in _BELOW.items()} | {"tap": dut.params.vref}
    nets = " ".join(f"v(x{name}.{net})={volts:.3g}" for net, volts in guess.items())
    return f"{loaded(dut, p, name)}\n.nodeset v(vref_{name})={dut.params.vref} {nets}"
