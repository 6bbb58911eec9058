"""The design library: blocks, and the designs that are made of them. A spec's `cell` is one of these names."""

from ranvier.cells.blocks.amplifier import sc_amplifier
from ranvier.cells.blocks.basic import (
    cap_array,
    current_mirror,
    diff_pair,
    guard_ring,
    pseudo_resistor,
    resistor,
    switch,
    transistor,
)
from ranvier.cells.blocks.clocks import phase_generator
from ranvier.cells.blocks.multiplexer import multiplexer
from ranvier.cells.blocks.telescopic import ac_amplifier, telescopic_ota
from ranvier.cells.designs.bandgap.reference import bandgap
from ranvier.cells.designs.eng.amplifier import eng
from ranvier.cells.designs.eng.charge_amplifier import charge_amplifier
from ranvier.cells.designs.eng.common_mode import common_mode_amplifier
from ranvier.cells.designs.eng.preamplifier import preamplifier
from ranvier.cells.designs.sar.converter import capacitor_dac, comparator, sar_adc
from ranvier.cells.designs.sar.multiplexed import mux_sar
from ranvier.cells.designs.sar.programmable import programmable_amplifier
from ranvier.cells.designs.vco.amplifier import vco_amplifier
from ranvier.cells.designs.vsr.delay_add import delay_add2, delay_add2_tile
from ranvier.cells.designs.vsr.processor import vsr
from ranvier.cells.designs.vsr.system import vsr_system
from ranvier.cells.designs.vtc.front_end import vtc
from ranvier.flow.moved import link_old_names

link_old_names(__name__)

__all__ = [
    "ac_amplifier",
    "bandgap",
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
