"""Where the modules of earlier releases are now. A program that imports one by its old name gets the same module."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "cells.amplifier": "cells.blocks.amplifier",
    "cells.basic": "cells.blocks.basic",
    "cells.bias": "cells.blocks.bias",
    "cells.charge_amplifier": "cells.designs.eng.charge_amplifier",
    "cells.chopped_integrator": "cells.designs.vtc.chopped_integrator",
    "cells.clocks": "cells.blocks.clocks",
    "cells.common_mode": "cells.designs.eng.common_mode",
    "cells.delay_add": "cells.designs.vsr.delay_add",
    "cells.digital": "cells.blocks.digital",
    "cells.eng": "cells.designs.eng.amplifier",
    "cells.inverter": "cells.blocks.inverter",
    "cells.multiplexer": "cells.blocks.multiplexer",
    "cells.mux_sar": "cells.designs.sar.multiplexed",
    "cells.netlist": "flow.intake",
    "cells.netlist.antennas": "flow.intake.antennas",
    "cells.netlist.blocks": "flow.intake.hierarchy",
    "cells.netlist.checks": "flow.intake.source",
    "cells.netlist.instances": "flow.intake.gates_and_macros",
    "cells.netlist.parts": "flow.intake.parts",
    "cells.netlist.recognise": "flow.intake.recognise",
    "cells.netlist.symmetry": "flow.intake.symmetry",
    "cells.preamplifier": "cells.designs.eng.preamplifier",
    "cells.primitives": "flow.primitives",
    "cells.primitives.capacitor_layout": "flow.primitives.capacitor_layout",
    "cells.primitives.capacitors": "flow.primitives.capacitors",
    "cells.primitives.centroid": "flow.primitives.centroid",
    "cells.primitives.fet_layout": "flow.primitives.fet_layout",
    "cells.primitives.fets": "flow.primitives.fets",
    "cells.primitives.fingers": "flow.primitives.fingers",
    "cells.primitives.guard": "flow.primitives.guard",
    "cells.primitives.guard_layout": "flow.primitives.guard_layout",
    "cells.primitives.resistor_layout": "flow.primitives.resistor_layout",
    "cells.primitives.resistors": "flow.primitives.resistors",
    "cells.primitives.taps": "flow.primitives.taps",
    "cells.programmable": "cells.designs.sar.programmable",
    "cells.sar": "cells.designs.sar.converter",
    "cells.telescopic": "cells.blocks.telescopic",
    "cells.vco_amplifier": "cells.designs.vco.amplifier",
    "cells.vsr": "cells.designs.vsr.processor",
    "cells.vsr_system": "cells.designs.vsr.system",
    "cells.vtc": "cells.designs.vtc.front_end",
    "flow.digital.icarus": "flow.logic.icarus",
    "flow.digital.library": "flow.logic.library",
    "flow.digital.lint": "flow.logic.lint",
    "flow.digital.models": "flow.logic.models",
    "flow.digital.recover": "flow.logic.recover",
    "flow.digital.simulate": "flow.logic.simulate",
    "flow.digital.synthesis": "flow.logic.synthesis",
    "flow.digital.timed": "flow.logic.timed",
    "flow.digital.verilog": "flow.logic.verilog",
    "flow.digital.watch": "flow.logic.watch",
    "flow.digital.yosys": "flow.logic.yosys",
    "flow.picture": "flow.gds.picture",
    "flow.pipeline.cache": "flow.jobs.cache",
    "flow.pipeline.cluster": "flow.jobs.cluster",
    "flow.pipeline.dispatch": "flow.jobs.dispatch",
    "flow.pipeline.executor": "flow.jobs.executor",
    "flow.pipeline.fingerprint": "flow.jobs.fingerprint",
    "flow.pipeline.jobs": "flow.jobs.job",
    "flow.pipeline.judgement": "flow.verdict.judgement",
    "flow.pipeline.parcel": "flow.jobs.parcel",
    "flow.pipeline.results": "flow.report.results",
    "flow.pipeline.statistics": "flow.verdict.statistics",
    "flow.tapeout.density": "flow.frames.density",
    "flow.tapeout.frame": "flow.frames.frame",
    "flow.tapeout.macro": "flow.frames.macro",
    "flow.tapeout.shipped": "flow.frames.shipped",
    "flow.tapeout.tile": "flow.frames.tile",
    "sims.ac_amplifier": "sims.generic.ac_amplifier",
    "sims.amplifier": "sims.generic.amplifier",
    "sims.charge_amplifier": "sims.designs.eng.charge_amplifier",
    "sims.clocks": "sims.generic.clocks",
    "sims.common_mode": "sims.designs.eng.common_mode",
    "sims.comparator": "sims.generic.comparator",
    "sims.dac": "sims.designs.sar.dac",
    "sims.delay_add": "sims.designs.vsr.delay_add",
    "sims.digital_inputs": "sims.lib.digital_inputs",
    "sims.edges": "sims.lib.edges",
    "sims.electrode": "sims.lib.electrode",
    "sims.encoder_tests": "sims.designs.vtc.encoder_tests",
    "sims.eng_drive": "sims.designs.eng.drive",
    "sims.eng_periodic": "sims.designs.eng.periodic",
    "sims.eng_tests": "sims.designs.eng.phase_tests",
    "sims.eng_transients": "sims.designs.eng.transients",
    "sims.eng_velocity": "sims.designs.eng.velocity",
    "sims.galvanic": "sims.lib.galvanic",
    "sims.geometry": "sims.generic.geometry",
    "sims.linearity": "sims.lib.linearity",
    "sims.logic": "sims.lib.logic",
    "sims.master_clock": "sims.lib.master_clock",
    "sims.measure": "sims.lib.measure",
    "sims.multiplexer": "sims.generic.multiplexer",
    "sims.mux_drive": "sims.designs.sar.mux_drive",
    "sims.mux_periodic": "sims.designs.sar.mux_periodic",
    "sims.mux_transients": "sims.designs.sar.mux_transients",
    "sims.nerve": "sims.lib.nerve",
    "sims.nerve_recording": "sims.lib.nerve_recording",
    "sims.nerve_table": "sims.lib.nerve_table",
    "sims.own_circuits": "sims.generic.own_circuits",
    "sims.own_deck": "flow.sim.decks",
    "sims.own_supplies": "flow.sim.decks.supplies",
    "sims.passives": "sims.generic.passives",
    "sims.phase_tests": "sims.generic.phase_tests",
    "sims.phases": "sims.lib.phases",
    "sims.plots": "sims.lib.plots",
    "sims.preamplifier": "sims.designs.eng.preamplifier",
    "sims.programmable": "sims.designs.sar.programmable",
    "sims.registers": "sims.lib.registers",
    "sims.sampled": "sims.lib.sampled",
    "sims.sar": "sims.designs.sar.converter",
    "sims.sar_tests": "sims.designs.sar.sar_tests",
    "sims.scan_tests": "sims.designs.sar.scan_tests",
    "sims.stimuli": "sims.lib.stimuli",
    "sims.switch": "sims.generic.switch",
    "sims.system": "sims.designs.vsr.system",
    "sims.system_drive": "sims.designs.vsr.system_drive",
    "sims.tracking_tests": "sims.designs.vco.tracking_tests",
    "sims.transistors": "sims.generic.transistors",
    "sims.vco_drive": "sims.designs.vco.drive",
    "sims.vco_model": "sims.designs.vco.model",
    "sims.vco_transients": "sims.designs.vco.transients",
    "sims.vsr": "sims.designs.vsr.sine",
    "sims.vsr_channels": "sims.designs.vsr.channels",
    "sims.vsr_cuff": "sims.designs.vsr.cuff",
    "sims.vsr_drive": "sims.designs.vsr.drive",
    "sims.vsr_model": "sims.designs.vsr.model",
    "sims.vsr_periodic": "sims.designs.vsr.periodic",
    "sims.vsr_plan": "sims.designs.vsr.plan",
    "sims.vsr_spectrum": "sims.designs.vsr.spectrum",
    "sims.vsr_timing": "sims.designs.vsr.timing",
    "sims.vsr_tuning": "sims.designs.vsr.tuning",
    "sims.vsr_velocity": "sims.designs.vsr.velocity",
    "sims.vtc_drive": "sims.designs.vtc.drive",
    "sims.vtc_experiments": "sims.designs.vtc.experiments",
    "sims.vtc_periodic": "sims.designs.vtc.periodic",
    "sims.vtc_phase_tests": "sims.designs.vtc.phase_tests",
    "sims.vtc_transients": "sims.designs.vtc.transients",
}

# Names that have left a module which is still there, each with the module that has it now.
MOVED_NAMES = {
    "flow.sim.Dut": "flow.dut",
    "flow.sim.dut.Dut": "flow.dut",
}


class _OldNames:
    """A finder and loader for Python's imports."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        is_moved = name.startswith("ranvier.") and name.removeprefix("ranvier.") in MOVED
        return ModuleSpec(name, self) if is_moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """A blank one will do, since `exec_module` replaces it."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(f"ranvier.{MOVED[module.__name__.removeprefix('ranvier.')]}")
        link_old_names(module.__name__)


def keep_old_names() -> None:
    # First in line, or a moved package's modules would be found in its new folder, and run a second time.
    if not any(isinstance(finder, _OldNames) for finder in sys.meta_path):
        sys.meta_path.insert(0, _OldNames())


def moved_names(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module that some of `MOVED_NAMES` have left."""

    def find(name: str) -> Any:
        if home := MOVED_NAMES.get(f"{module.removeprefix('ranvier.')}.{name}"):
            return getattr(import_module(f"ranvier.{home}"), name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def link_old_names(package: str) -> None:
    """Give the loaded modules of a package their old names, as its attributes too, unless a function has that name.

    Python would otherwise replace the cell `ranvier.cells.vsr` as soon as anyone imported the module of that name.
    """
    for old, new in MOVED.items():
        parent, _, name = f"ranvier.{old}".rpartition(".")
        if parent == package and (module := sys.modules.get(f"ranvier.{new}")):
            sys.modules[f"{parent}.{name}"] = module
            vars(sys.modules[parent]).setdefault(name, module)
            link_old_names(f"{parent}.{name}")
