"""Logic that only gives orders: it is simulated first, and sources then repeat its edges to the rest of the chip."""

import json
import tempfile
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from ranvier.flow.circuit import Circuit
from ranvier.flow.dut import Dut
from ranvier.flow.errors import DesignError, InputError, suggest
from ranvier.flow.logic.block import LogicBlock
from ranvier.flow.logic.library import GROUND, POWER
from ranvier.flow.logic.simulate import logic_in, model_of, run_tests
from ranvier.flow.mixed.in_transistors import Edges, cut_off, drivers, own
from ranvier.flow.mixed.shared import Ramps
from ranvier.flow.mixed.split import DRIVE, EDGE, without
from ranvier.flow.netlist import Netlist
from ranvier.flow.sim import mismatch, models
from ranvier.flow.sim.replay.parts import reporting_to
from ranvier.flow.sim.waves import Vector

__all__ = ["Edges", "Replayed", "in_place_of", "replay"]

_RECORDER = Path(__file__).with_name("recorder.py")  # as a file, since this package is slow to import


@dataclass(frozen=True, kw_only=True)
class Replayed(Dut):
    """Its netlist has a port for each net that the logic drove, and `instance()` brings the sources with it."""

    whole: Dut
    kept: Sequence[int]  # the places of its devices in the whole chip
    edges: Mapping[str, Edges] = field(repr=False)  # on each of those ports, and on the chip's own inputs to the logic
    ground: str

    def instance(self, name: str = "dut", /, **nodes: str) -> str:
        return "\n".join([super().instance(name, **nodes), *self._sources(name, nodes, self.edges)])

    def _sources(self, name: str, nodes: Mapping[str, str], nets: Iterable[str]) -> list[str]:
        cards, ground = [], nodes.get(self.ground, self.ground)
        for net, edges in ((net, self.edges[net]) for net in nets):
            ramps, own = Ramps(), f"logic_{name}_{net.replace('.', '_')}"
            ramps.values[0] = edges[0][1] * self.conditions.supply
            for time, level in edges[1:]:
                ramps.move(time, level * self.conditions.supply, EDGE)
            corners = (f"{time:.15g} {volts:.9g}" for time, volts in zip(ramps.times, ramps.values, strict=True))
            cards += [f"V{own} {own} {ground} pwl(" + "\n+ ".join(corners) + ")"]
            cards += [f"R{own} {own} {nodes.get(net, net)} {DRIVE} noisy=0"]
        return cards

    def with_edges(self, edges: Mapping[str, Edges]) -> "Replayed":
        """With other edges on some of those nets."""
        return reporting_to(self, replace(self, edges={**self.edges, **edges}))

    def deviations(self) -> Vector:
        columns = mismatch.columns_of(self.kept, self.whole.netlist, self.tech)
        return replace(self.whole, samples=self.samples).deviations()[:, columns]


@dataclass(frozen=True, kw_only=True)
class _InTransistors(Replayed):
    """Sources give the logic its `inputs`, among them a supply of its own, and stand in only for `overruled` nets."""

    gates: Set[int] = field(repr=False)  # the places of its devices
    inputs: Mapping[str, Edges] = field(repr=False)  # by their ports
    overruled: Sequence[str] = ()

    def instance(self, name: str = "dut", /, **nodes: str) -> str:
        inputs = {nodes.get(port, port): edges for port, edges in self.inputs.items()}
        cards = drivers(name, inputs, self.conditions.supply, nodes.get(self.ground, self.ground))
        return "\n".join([Dut.instance(self, name, **nodes), *cards, *self._sources(name, nodes, self.overruled)])

    def with_edges(self, edges: Mapping[str, Edges]) -> "Replayed":
        overruled = [*self.overruled, *(net for net in edges if net not in (*self.overruled, *self.inputs))]
        netlist = cut_off(self.netlist, self.gates, overruled)
        return reporting_to(self, replace(self, netlist=netlist, edges={**self.edges, **edges}, overruled=overruled))


def replay(dut: Dut, design: Circuit, inputs: Mapping[str, Edges], stop: float, still: Iterable[str] = ()) -> Replayed:
    """The chip without its logic, which is run in Verilog from time 0 to `stop`.

    `inputs` has the edges of every net that the logic reads and does not drive itself. The outputs in `still` keep
    their first level, which saves the time of edges that cannot matter. Where the dut takes no short cuts, the logic
    stays as transistors on a supply of its own, and sources give it those inputs.
    """
    waiting = list(logic_in(design))
    if not waiting:
        raise InputError(f"{design.name} has no logic to replay. Use the dut as it is.")
    read = {nets[bit] for _, logic, nets in waiting for bit in _bits(logic, is_input=True)}
    driven = [nets[bit] for _, logic, nets in waiting for bit in _bits(logic, is_input=False)]
    for net, edges in inputs.items():
        if net not in read - set(driven):
            raise InputError(f"'{net}' is no input of the logic of {design.name}. {suggest(net, read - set(driven))}")
        times = [time for time, _ in edges]
        if times[:1] != [0] or times != sorted(set(times)) or {level for _, level in edges} - {0, 1}:
            raise InputError(f"the edges of {net} must be pairs of a time and 0 or 1, in order from time 0.")

    rest = chip = models.as_compiled(dut.netlist, dut.tech)
    known, kept = dict(inputs), list(range(len(rest.devices)))
    ground, supplies = waiting[0][2][GROUND], {nets[POWER]: [(0, 1)] for _, _, nets in waiting}
    while waiting:
        lacking = [[nets[bit] for bit in _bits(logic, True) if nets[bit] not in known] for _, logic, nets in waiting]
        if all(lacking):
            remedy = "Give them, or use cosimulate for logic in a loop"
            raise InputError(f"nothing gives the edges of {lacking[0][0]}, which {waiting[0][0]} reads. {remedy}.")
        path, logic, nets = waiting.pop(lacking.index([]))
        known |= _recorded(dut, path, logic, nets, known, stop)
        rest, places = without(rest, logic, nets, dut.tech)
        kept = [kept[place] for place in places]

    known_outputs = {net: known[net] for net in driven}
    for net in (still := list(still)):
        if net not in known_outputs:
            raise InputError(f"'{net}' is no output of the logic of {design.name}. {suggest(net, driven)}")
        known_outputs[net] = known_outputs[net][:1]
    ports = tuple(dict.fromkeys([*rest.ports, *driven]))
    # Nothing listens to the inputs now, and a clock's edges would take most of the time points.
    levels = known_outputs | {net: [(0, edges[-1][1])] for net, edges in inputs.items() if net in ports}
    if dut.short_cuts:
        dut.replays.append(design.name)
        return in_place_of(dut, replace(rest, ports=ports), kept, levels, ground)

    # An input that is no port has a driver on the chip, and the logic's current is no part of the chip's.
    apart, every = [*supplies, *(net for net in inputs if net not in ports)], range(len(chip.devices))
    given = {own(net) if net in apart else net: edges for net, edges in {**inputs, **supplies}.items()}
    gates = set(every) - set(kept)
    setting = _setting(dut, replace(cut_off(chip, gates, apart), ports=(*ports, *map(own, apart))))
    whole = _InTransistors(**setting, whole=dut, kept=every, edges=levels, ground=ground, gates=gates, inputs=given)
    return reporting_to(dut, whole).with_edges({net: levels[net] for net in still})


def in_place_of(dut: Dut, part: Netlist, kept: Sequence[int], edges: Mapping[str, Edges], ground: str) -> Replayed:
    """A part of a chip, under the chip's conditions and with its mismatch."""
    return reporting_to(dut, Replayed(**_setting(dut, part), whole=dut, kept=kept, edges=edges, ground=ground))


def _setting(dut: Dut, netlist: Netlist) -> dict[str, Any]:
    return {entry.name: getattr(dut, entry.name) for entry in fields(Dut) if entry.init} | {"netlist": netlist}


def _bits(logic: LogicBlock, is_input: bool) -> list[str]:
    return [bit for port in logic.buses if port.is_input == is_input for bit in port.bits]


def _recorded(
    dut: Dut, path: str, logic: LogicBlock, nets: Mapping[str, str], known: Mapping[str, Edges], stop: float
) -> dict[str, Edges]:
    job = {
        "inputs": {port.name: port.bits for port in logic.buses if port.is_input},
        "outputs": {port.name: port.bits for port in logic.buses if not port.is_input},
        "edges": {bit: [(float(time), int(level)) for time, level in known[nets[bit]]] for bit in _bits(logic, True)},
        "stop": stop,
    }
    model, folder = model_of(logic, dut.netlist, nets, dut.tech), dut.folder / path
    with tempfile.TemporaryDirectory(prefix="ranvier-") as scratch:
        (record := Path(scratch, "edges.json")).write_text(json.dumps(job))
        (outcome,) = run_tests(logic, model, _RECORDER, folder, {"RANVIER_RECORDING": str(record)})
        if outcome.failure:
            raise DesignError(f"{path}: {outcome.failure}. See {folder / 'cocotb.log'}.")
        return {nets[bit]: list(map(tuple, edges)) for bit, edges in json.loads(record.read_text()).items()}
