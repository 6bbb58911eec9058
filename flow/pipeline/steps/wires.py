"""The currents that the benches recorded, brought to the layout's wires."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ranvier.flow.electrical.current_checks import Simulated, WireReport, check_wires
from ranvier.flow.netlist import Device
from ranvier.flow.pipeline.physical import Physical
from ranvier.flow.pipeline.steps.pex import named_devices
from ranvier.flow.pipeline.work import Run
from ranvier.flow.sim.watch.record import read

_NOTICED = 0.01  # of the supply: a drop that a run without resistance warns of


def wire_checks(run: Run, named: tuple[Device, ...]) -> WireReport:
    """`named` are the layout's devices as they lie, under the schematic's names."""
    spec = run.spec
    is_left_out = spec.extraction.mode == "c" and not spec.extraction.is_mode_chosen
    simulations = list(_simulations(run, [a.nets != b.nets for a, b in zip(named, named_devices(run), strict=True)]))
    netlist = replace(run.schematic, devices=named)
    warn_above = _NOTICED * spec.conditions.supply if is_left_out else None
    layout = run.once(Physical)
    return check_wires(layout.extraction, netlist, simulations, run.drop_limits, spec.tech, warn_above, layout.memo)


def _simulations(run: Run, is_turned: list[bool]) -> Iterator[Simulated]:
    """With each finger's source and drain as the extraction has them, and each port under the name of its pin."""
    devices, plan = run.once(Physical).extraction.devices, run.spec.tapeout
    pins = {pin.port: pin.name for pin in plan.pins} if plan else {}
    # The bench's current also charges an analogue pad, which is outside the layout. So the devices' currents stand in.
    padded = {pin.port for pin in plan.pins if pin.kind == "analogue"} if plan and plan.is_tile else set()
    rows, columns = np.indices((len(devices), max((len(device.nets) for device in devices), default=0)))
    for row in np.flatnonzero(is_turned):
        ends = list(run.spec.tech.devices[devices[row].type].swappable)
        columns[row, ends] = ends[::-1]
    for watched in run.watched:
        for case in read(watched.blob).cases if watched.blob else ():
            ports = {pins.get(p, p): (flow.mean, flow.rms) for p, flow in case.ports.items() if p not in padded}
            where = str(watched.corner), watched.bench, watched.corner.wiring
            yield Simulated(case.mean[rows, columns], case.rms[rows, columns], ports, *where)
