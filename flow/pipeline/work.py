"""What a stage declares, and the run that carries it out: from the cache, unless something has changed."""

import hashlib
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar

from ranvier.flow.errors import InputError, OutputError, RanvierError, ToolError, unforeseen
from ranvier.flow.files import check_room
from ranvier.flow.jobs.cache import CACHE, Cache, Product
from ranvier.flow.jobs.code import code_of, code_used_by, process_data
from ranvier.flow.jobs.dispatch import Dispatcher
from ranvier.flow.jobs.executor import LocalExecutor
from ranvier.flow.jobs.fingerprint import fingerprint
from ranvier.flow.jobs.job import Models, RunAccuracy
from ranvier.flow.jobs.tools import ngspice_version, version_of, versions
from ranvier.flow.memo import Memo
from ranvier.flow.netlist import Netlist
from ranvier.flow.pipeline.simulation import Simulation, status_of
from ranvier.flow.pipeline.waivers import with_waivers
from ranvier.flow.pipeline.watched import Watched
from ranvier.flow.reads import Reads, digest_of
from ranvier.flow.spec import Spec
from ranvier.flow.spec.pins import supplies_of
from ranvier.flow.spec.sources import blame
from ranvier.flow.spice.write import subcircuit
from ranvier.flow.tapeout.netlists import on_board, on_pins, with_ties
from ranvier.flow.verdict.stage import SCHEMATIC, WHOLE, Stage, up_to

Shared = TypeVar("Shared")


@dataclass(frozen=True)
class Step:
    """One stage. Its `work` gives a `Product`, which is cached by its `inputs` and by the code that it runs.

    Work with no `inputs` is done in every run, and gives a `Stage`.
    """

    name: str
    work: Callable[..., Product | Stage]
    activity: str | Callable[["Run"], str] = ""
    when: Callable[["Run"], object] | None = None  # whether a run has this stage, unless all do
    needs: tuple[str, ...] = ()  # the stages that must have passed, if the run has them
    needs_if_generated: tuple[str, ...] = ()
    inputs: Callable[["Run"], object] | None = None
    outputs: tuple[str, ...] = ()  # its files, with {} for the design's name
    markers: str = ""  # the list among its details that the report marks on the layout
    reads_the_spec: bool = False  # so that bad input is the spec's fault, and not the layout's


@dataclass(frozen=True)
class Request:
    """What is asked of a run, whatever its spec."""

    out: Path
    to: str = WHOLE
    signoff: bool = False
    models: Models = "compiled"
    executor: Executor | None = None
    accuracy: RunAccuracy = "fast"
    sweep: Memo | None = None  # if it is one of the points of a sweep: what they have in common

    @property
    def short_cuts(self) -> bool:
        return self.accuracy != "reference"


class Run:
    """One design on its way through the `steps` that apply to it."""

    def __init__(self, spec: Spec, request: Request, table: Sequence[Step], progress: Callable[[str], None]) -> None:
        self.spec, self.request, self.folder, self._progress = spec, request, request.out / spec.name, progress
        self.steps = {step.name: step for step in table if step.when is None or step.when(self)}
        self.products: dict[str, Product] = {}
        self.schematic = written = spec.design.schematic  # what the layout must match
        if spec.tapeout:
            self.schematic = on_pins(written, spec.tapeout)
            written = with_ties(self.schematic, spec.tapeout)
        self.files = {f"{spec.name}.spice": subcircuit(written, spec.tech).encode()}
        self.tools = versions(spec.tech)
        self._cache, self._shared = Cache(self.folder / CACHE, bool(request.sweep)), dict[object, Any]()
        self.memo = request.sweep or Memo()
        self._stages: dict[str, Stage] = {}
        self._may_begin = False  # the simulations of the schematic, beside the first stage that is not cached
        self._reads = [spec.design.reads, {str(path): digest_of(path) for path in spec.document.files}]

    def stages(self, before: str | None = None) -> dict[str, Stage]:
        """Carry out those that are asked for, as far as the earlier ones pass. They come first in the result.

        If it stops `before` one, the next call goes on from there.
        """
        asked, is_generated = up_to(self.request.to, self.steps), not self.spec.design.circuit.drawing
        stages = self._stages = self._stages or dict.fromkeys([*asked, *self.steps], Stage())
        for step in map(self.steps.__getitem__, takewhile(lambda name: name != before, asked)):
            needs = *step.needs, *step.needs_if_generated * is_generated
            is_ready = all(stages[needed].status == "pass" for needed in needs if needed in asked)
            if is_ready and stages[step.name].status == "not run":
                stages[step.name] = self._guarded(step)
                stages[step.name] = with_waivers(step.name, stages, self.spec.waivers)
        return dict(stages)

    def rehearse(self) -> None:
        """Any trouble but bad input comes again in its own stage, which records it."""
        try:
            self.simulation.rehearse()
            self._may_begin = True
        except InputError:
            raise
        except Exception as error:
            check_room(error, self.folder)

    def close(self) -> None:
        if "simulation" in vars(self):
            self.simulation.close()

    def product(self, name: str, *variant: str) -> Product:
        """Of a stage. Its work is given the `variant`, such as another RC corner."""
        step = self.steps[name]
        assert step.inputs

        def make() -> Product:
            if self._may_begin:
                self._may_begin = False
                self.simulation.begin()
            self._progress(step.activity if isinstance(step.activity, str) else step.activity(self))
            product = step.work(self, *variant)
            assert isinstance(product, Product)
            if others := product.files.keys() - {output.format(self.spec.name) for output in step.outputs}:
                raise ToolError(f"the stage {name} made {', '.join(sorted(others))}, which is not among its outputs.")
            return product

        code = self._basis, code_of([step.work.__module__])
        key = fingerprint(code, self.spec.name, step.inputs(self), variant)
        return self._cache.fetch(".".join((name, *variant)), key, make)

    def kept(self, stage: str, name: str) -> Any:
        """What a stage left for later ones and the report, and not for results.json. None if it did not run."""
        return self.products.get(stage, Product()).data.get("kept", {}).get(name)

    def once(self, make: Callable[["Run"], Shared]) -> Shared:
        """What several stages may need, made for the first of them."""
        if make not in self._shared:
            self._shared[make] = make(self)
        made: Shared = self._shared[make]
        return made

    def markers(self, stages: dict[str, Stage]) -> Iterator[dict[str, Any]]:
        for name, step in self.steps.items():
            yield from stages[name].details.get(step.markers, ())
            yield from stages[name].details.get("waived", ())

    @property
    def reads(self) -> list[Reads]:
        """What the design and each step so far have read."""
        return [*self._reads, *(self.simulation.reads if "simulation" in vars(self) else ())]

    @property
    def design(self) -> object:
        """All that decides the circuit: its generator, with the code and the files behind it, and its parameters."""
        design = self.spec.design
        files = sorted((path, digest) for path, digest in design.reads.items() if digest)
        code = cell_code(self.spec), code_used_by(design.reads)
        return design.cell, *code, design.params, design.constraints, design.schematic, files

    @property
    def frame(self) -> object:
        """What of the plan for tapeout shapes the layout."""
        return self.spec.tapeout and self.spec.tapeout.frame

    @property
    def symmetric_nets(self) -> list[tuple[str, str]]:
        return self.spec.design.circuit.symmetric_nets(self.spec.tech)

    @property
    def supplies(self) -> dict[str, float]:
        """Each supply and ground of `schematic`, and its nominal voltage."""
        spec, circuit = self.spec, self.spec.design.circuit
        pins = {pin.port: pin.name for pin in spec.tapeout.pins} if spec.tapeout else {}
        assumed = {port: spec.conditions.supply * (kind == "power") for port, kind in supplies_of(circuit).items()}
        return {pins.get(port, port): volts for port, volts in (assumed | circuit.voltages).items()}

    @property
    def drop_limits(self) -> dict[str, float]:
        """In volts. A ground has that of the lowest supply."""
        lowest = min(filter(None, self.supplies.values()), default=self.spec.conditions.supply)
        return {net: self.spec.drop_limit.on(volts or lowest) for net, volts in self.supplies.items()}

    @property
    def watched(self) -> list[Watched]:
        """What the benches have recorded so far."""
        return self.simulation.watched if "simulation" in vars(self) else []

    @property
    def gds(self) -> bytes:
        return self.files[f"{self.spec.name}.gds"]

    @property
    def gds_digest(self) -> str:
        return hashlib.sha256(self.gds).hexdigest()

    @cached_property
    def simulation(self) -> Simulation:
        spec, request = self.spec, self.request
        self.tools["ngspice"] = self.memo.get("ngspice", (), ngspice_version)
        common = self._basis, self.tools["ngspice"], cell_code(spec), spec.design.params
        dispatcher = Dispatcher(self._cache, request.executor or LocalExecutor(), common, self._progress)
        schematic = spec.design.simulated
        if spec.tapeout and request.to != SCHEMATIC:
            schematic = self.on_bench(on_pins(schematic, spec.tapeout))
        return Simulation(spec, dispatcher, schematic, request.models, self.folder, self._progress, request.short_cuts)

    def on_bench(self, netlist: Netlist) -> Netlist:
        """With the design's own ports, behind the pads of any frame, and with the sources that benches must supply."""
        spec, own = self.spec, self.spec.design.schematic
        netlist = on_board(netlist, spec.tapeout, own.ports, spec.tech) if spec.tapeout else netlist
        return replace(netlist, sources=own.sources) if own.sources else netlist

    @property
    def _basis(self) -> object:
        return sys.version.split()[0], version_of("ranvier"), process_data(self.spec.tech)

    def _guarded(self, step: Step) -> Stage:
        try:
            outcome = self.product(step.name) if step.inputs else step.work(self)
            return outcome if isinstance(outcome, Stage) else self._keep(step.name, outcome)
        except OutputError:
            raise
        except InputError as error:
            if step.reads_the_spec:
                raise self.spec.refusal(error) from None
            if not step.inputs:  # a bench's refusal, which has its place in the spec already
                raise
            return Stage("fail", problems=[str(error)])  # a checker refuses the layout that a sound spec gave
        except RanvierError as error:
            return Stage(status_of(error), problems=[str(error)])
        except (Exception, SystemExit) as error:
            check_room(error, self.folder)
            crash = blame(error)
            return Stage("fail" if crash else "error", problems=[crash or unforeseen(error)])

    def _keep(self, name: str, product: Product) -> Stage:
        self.products[name] = product
        self._reads.append(product.reads)
        self.files |= product.files
        fields = {field: value for field, value in product.data.items() if field != "kept"}
        return Stage("fail" if fields.get("problems") else "pass", product.seconds, product.cached, **fields)


def cell_code(spec: Spec) -> str:
    """Of a bundled cell. What a user's own uses of Ranvier is known from the files that it reads."""
    cell = spec.design.cell
    return code_of([] if cell.file else [cell.generator().function.__module__])
