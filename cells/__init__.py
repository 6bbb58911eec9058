"""The design library: primitives, blocks and whole systems. A spec's `cell` is one of these names."""

from ranvier.cells.amplifier import sc_amplifier
from ranvier.cells.basic import (
    cap_array,
    current_mirror,
    diff_pair,
    guard_ring,
    pseudo_resistor,
    resistor,
    switch,
    transistor,
)
from ranvier.cells.charge_amplifier import charge_amplifier
from ranvier.cells.clocks import phase_generator
from ranvier.cells.common_mode import common_mode_amplifier
from ranvier.cells.delay_add import delay_add2, delay_add2_tile
from ranvier.cells.eng import eng
from ranvier.cells.multiplexer import multiplexer
from ranvier.cells.mux_sar import mux_sar
from ranvier.cells.preamplifier import preamplifier
from ranvier.cells.programmable import programmable_amplifier
from ranvier.cells.sar import capacitor_dac, comparator, sar_adc
from ranvier.cells.telescopic import ac_amplifier, telescopic_ota
from ranvier.cells.vco_amplifier import vco_amplifier
from ranvier.cells.vsr import vsr
from ranvier.cells.vsr_system import vsr_system
from ranvier.cells.vtc import vtc

__all__ = [
    "ac_amplifier",
    "cap_array",
    "capacitor_dac",
    "charge_amplifier",
    "common_mode_amplifier",
    "comparator",
    "current_mirror",
    "delay_add2",
    "delay_add2_tile",
    "diff_pair",
    "eng",
    "guard_ring",
    "multiplexer",
    "mux_sar",
    "phase_generator",
    "preamplifier",
    "programmable_amplifier",
    "pseudo_resistor",
    "resistor",
    "sar_adc",
    "sc_amplifier",
    "switch",
    "telescopic_ota",
    "transistor",
    "vco_amplifier",
    "vsr",
    "vsr_system",
    "vtc",
]
