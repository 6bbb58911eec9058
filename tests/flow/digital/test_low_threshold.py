"""The generated library of low-threshold gates."""

import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from logic_helpers import DESIGNS, alone, run_on_layout
from sweeps import assert_clean

from ranvier.cells.blocks.digital import LOW_THRESHOLD, LOW_THRESHOLD_LIGHT, LOW_THRESHOLD_LONG, logic
from ranvier.flow.extract import extract
from ranvier.flow.logic.library import load_library
from ranvier.flow.sim import Conditions, Dut
from ranvier.sims.lib.stimuli import piecewise

SLOT = 0.4e-6
LIBRARIES = [LOW_THRESHOLD, LOW_THRESHOLD_LIGHT, LOW_THRESHOLD_LONG]


def test_the_files_are_what_the_script_draws(tmp_path):
    subprocess.run([sys.executable, Path(__file__).parents[3] / "scripts" / "draw_gates.py", tmp_path], check=True)
    drawn = sorted(tmp_path.iterdir())
    assert len(drawn) == 9
    assert [path.name for path in drawn if path.read_bytes() != LOW_THRESHOLD.with_name(path.name).read_bytes()] == []


@pytest.mark.parametrize("library", LIBRARIES, ids=lambda path: path.stem)
def test_a_counter_maps_to_it_and_is_clean(library, tech, tmp_path):
    part = logic(DESIGNS / "counter.v", "counter", {"BITS": 4}, tests=DESIGNS / "counter_tests.py", library=library)
    chip = extract(assert_clean(alone(part), tech, tmp_path), tech).netlist
    assert {device.type for device in chip.devices} == {"nfet_01v8_lvt", "pfet_01v8_lvt"}
    outcomes = run_on_layout(part.inner, chip, {port: port for port in part.ports}, tech, tmp_path)
    assert outcomes and not any(outcome.failure for outcome in outcomes)


def answers(gate, library, rows, corner, tech, folder):
    """Of its transistors on 0.5 V, at the end of each row of inputs."""
    dut = Dut(library.netlist(gate), tech, folder, conditions=Conditions(0.5, 37, corner))
    times = (SLOT * np.arange(len(rows))[:, None] + [0.05 * SLOT, SLOT]).ravel()
    levels = 0.5 * np.repeat(rows, 2, axis=0).T
    cards = [dut.instance(VGND="0"), "Vdd VPWR 0 0.5", f"Cload {gate.outputs[0]} 0 20f"]
    cards += [piecewise(pin, times, volts) for pin, volts in zip(gate.inputs, levels, strict=True)]
    (waves,) = dut.simulate("gate", "\n".join(cards), f"tran 10n {times[-1]}", method="gear")
    return np.interp(times[1::2], waves.sweep, waves.v(gate.outputs[0])) / 0.5


@pytest.mark.parametrize("corner", ["tt", "ss", "sf", "fs"])
def test_each_gate_does_on_half_a_volt_what_synthesis_is_told(corner, tech, tmp_path):
    library = load_library(tech, LOW_THRESHOLD)
    for gate in library.listed:
        if gate.function:
            rows = list(product((0, 1), repeat=len(gate.inputs)))
            text = gate.function.replace("!", "~")
            wanted = [eval(text, dict(zip(gate.inputs, row, strict=True))) & 1 for row in rows]
        elif gate.flip_flop:  # CLK, D, RESET_B
            steps = ["010:0", "011:0", "111:1", "101:1", "001:1", "101:0", "111:0", "011:0", "111:1", "110:0", "111:0"]
            rows, wanted = [list(map(int, step[:3])) for step in steps], [int(step[-1]) for step in steps]
        else:
            continue
        assert answers(gate, library, rows, corner, tech, tmp_path) == pytest.approx(wanted, abs=0.05), gate.name
