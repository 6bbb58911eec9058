"""The currents that a layout is drawn for, from the benches on the schematic at the nominal condition."""

from dataclasses import dataclass, field

from ranvier.flow.circuit import Carrier, Circuit, Part, unwrapped
from ranvier.flow.errors import InputError, OutputError, RanvierError
from ranvier.flow.pipeline.work import Run
from ranvier.flow.spec.library import NETLIST
from ranvier.flow.tech.kit import kit_of

# A current is rounded up to one of these, so that the last digits of a simulation do not move a shape.
# They keep clear of the round figures that benches force.
_STEPS = [round(step * 10.0**decade, 12) for decade in range(-6, 1) for step in (1.3, 2.3, 3.7, 6.4)]


@dataclass(frozen=True)
class Simulated:
    """Each device on a net with much current: for each terminal its amperes, and those of its whole net."""

    currents: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def simulated(run: Run) -> Simulated:
    """From a user's own benches, and from any bench of a netlist or a single primitive.

    On a larger cell, the bundled benches can take many minutes. A run that stops at the layout simulates them too,
    or the same spec would give other bytes.
    """
    spec, design = run.spec, run.spec.design
    takes_any = design.cell.name == NETLIST or _is_one_carrier(design.circuit)
    uses = [use for use in spec.benches if not use.geometric and (use.bench.file or takes_any)]
    if not uses or design.circuit.drawing:
        return Simulated()
    try:
        watched = run.simulation.watched_on_schematic(uses)
    except OutputError:
        raise
    except RanvierError as error:  # which stops any run that goes on to simulate
        cause = "a bench is refused" if isinstance(error, InputError) else str(error).rstrip(".")
        return Simulated(warnings=(f"no wire is sized for its simulated current, since {cause}.",))

    from ranvier.flow.sim.watch.record import read  # NumPy is slow to import

    ratio, thin = spec.tech.stack.electromigration.rms, kit_of(spec.tech).thin_current
    currents: dict[str, list[tuple[float, float]]] = {}
    for each in watched:
        record = read(each.blob)
        nets = {net: rounded_up(max(flow.mean, flow.rms / ratio)) for net, flow in record.nets(each.netlist).items()}
        for row, device in enumerate(each.netlist.devices):
            for column, net in enumerate(device.nets):
                if nets[net] > thin:
                    at = row, column
                    amps = rounded_up(max(max(abs(case.mean[at]), case.rms[at] / ratio) for case in record.cases))
                    known = currents.setdefault(device.name, [(0, 0)] * len(device.nets))
                    known[column] = max(known[column][0], amps), max(known[column][1], nets[net])
    return Simulated(currents)


def _is_one_carrier(part: Part | Circuit) -> bool:
    if isinstance(part := unwrapped(part), Circuit):
        return len(part.instances) == 1 and all(_is_one_carrier(only.part) for only in part.instances.values())
    return isinstance(part, Carrier)


def rounded_up(amps: float) -> float:
    """To nothing, if it is below the first step."""
    return 0 if amps < _STEPS[0] else next((step for step in _STEPS if step >= amps), _STEPS[-1])
