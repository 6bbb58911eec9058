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
from ranvier.cells.clocks import phase_generator
from ranvier.cells.delay_add import delay_add2, delay_add2_tile
from ranvier.cells.sar import capacitor_dac, comparator, sar_adc
from ranvier.cells.vsr import vsr

__all__ = [
    "cap_array",
    "capacitor_dac",
    "comparator",
    "current_mirror",
    "delay_add2",
    "delay_add2_tile",
    "diff_pair",
    "guard_ring",
    "phase_generator",
    "pseudo_resistor",
    "resistor",
    "sar_adc",
    "sc_amplifier",
    "switch",
    "transistor",
    "vsr",
]
