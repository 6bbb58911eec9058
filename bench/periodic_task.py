"""One use of the periodic analysis on a pickled netlist of the processor, from nothing: for bench_vsr.py to time."""

import pickle
import sys
from pathlib import Path

import numpy as np

from ranvier.cells.designs.vsr.processor import VsrParams
from ranvier.flow.dut import Dut
from ranvier.flow.tech import load_technology
from ranvier.flow.verdict.conditions import Samples
from ranvier.sims.designs.vsr.drive import inputs, periodic
from ranvier.sims.designs.vsr.periodic import chips
from ranvier.sims.designs.vsr.sine import Sine

task, folder = sys.argv[1], Path(sys.argv[1])
folder.mkdir()
samples = Samples(1, range(1000), linear=True) if task == "chips" else None
netlist = pickle.loads(Path(sys.argv[2]).read_bytes())
dut = Dut(netlist, load_technology(), folder, VsrParams(), shared=folder, samples=samples)
if task == "chips":
    print({name: values.std() for name, values in chips(dut, Sine()).items()})
elif task == "noise":
    print(periodic(dut, Sine(), task, 0).noise(10, 5e3).rms)
else:
    response, lags = periodic(dut, Sine(), task, 0), np.linspace(2e-6, 35e-6, 100)
    drives = (inputs({k: np.exp(-2j * np.pi * 5e3 * lag * k) for k in range(9)}) for lag in lags)
    print([abs(response.gain(drive, 5e3)) for drive in drives])
