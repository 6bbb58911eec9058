"""The stages. Each takes its product from the cache, unless something that it depends on has changed."""

import hashlib
from collections.abc import Callable
from concurrent.futures import Executor
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ranvier.flow.errors import InputError, OutputError, RanvierError, unforeseen
from ranvier.flow.files import check_room
from ranvier.flow.jobs.cache import Cache, Product
from ranvier.flow.jobs.dispatch import Dispatcher
from ranvier.flow.jobs.fingerprint import code, engine, fingerprint, ngspice_version, versions
from ranvier.flow.jobs.job import Models, netlist_from
from ranvier.flow.netlist import Netlist
from ranvier.flow.pipeline.ledger import CACHE
from ranvier.flow.pipeline.results import SCHEMATIC, Stage
from ranvier.flow.pipeline.simulation import Simulation, status_of
from ranvier.flow.reads import Reads, digest_of
from ranvier.flow.spec import Spec
from ranvier.flow.spec.sources import blame
from ranvier.flow.spice.write import subcircuit
from ranvier.flow.tapeout.netlists import on_board, on_pins, with_ties

if TYPE_CHECKING:
    from ranvier.flow.pipeline.physical import Checks


class Steps:
    """`alone` is a run of the schematic, which has no frame."""

    def __init__(
        self, spec: Spec, folder: Path, alone: bool, models: Models, executor: Executor, progress: Callable[[str], None]
    ) -> None:
        self._spec, self.folder, self._alone, self._models = spec, folder, alone, models
        self._executor, self._progress = executor, progress
        self._cache = Cache(folder / CACHE)
        self._products: dict[str, Product] = {}
        self._schematic = written = spec.design.schematic  # what the layout must match
        if spec.tapeout:
            self._schematic = on_pins(written, spec.tapeout)
            written = with_ties(self._schematic, spec.tapeout)
        self.files = {f"{spec.name}.spice": subcircuit(written, spec.tech).encode()}
        path = spec.document.path.absolute()
        self._reads = [spec.design.reads, {str(path): digest_of(path)}]
        self.tools = dict(versions(spec.tech))

    @property
    def view(self) -> dict[str, Any] | None:
        return self._products.get("lvs", Product()).data.get("view")

    @property
    def reads(self) -> list[Reads]:
        """What the design and each step so far have read."""
        return [*self._reads, *(self.simulation.reads if "simulation" in vars(self) else ())]

    @cached_property
    def simulation(self) -> Simulation:
        spec, design = self._spec, self._spec.design
        self.tools["ngspice"] = ngspice_version()
        common = engine(spec.tech), code("cells"), code("sims"), self.tools["ngspice"], design.params
        dispatcher = Dispatcher(self._cache, self._executor, common, self._progress)
        schematic = design.schematic if self._alone else self._on_bench(self._schematic)
        return Simulation(spec, dispatcher, schematic, self._models, self.folder, self._progress)

    def rehearse(self) -> None:
        """Any trouble but bad input comes again in its own stage, which records it."""
        try:
            self.simulation.rehearse()
        except InputError:
            raise
        except Exception as error:
            check_room(error, self.folder)

    def stage(self, name: str) -> Stage:
        try:
            stage: Stage = self.simulation.nominal() if name == SCHEMATIC else getattr(self, f"_{name}")()
        except OutputError:
            raise
        except InputError as error:
            if name == "layout":
                raise self._spec.refusal(error) from None
            if name in ("sim", "signoff", SCHEMATIC):
                raise
            return Stage("fail", problems=[str(error)])  # a checker refuses the layout that a sound spec gave
        except RanvierError as error:
            return Stage(status_of(error), problems=[str(error)])
        except (Exception, SystemExit) as error:
            check_room(error, self.folder)
            crash = blame(error)
            return Stage("fail" if crash else "error", problems=[crash or unforeseen(error)])
        return stage

    def _layout(self) -> Stage:
        def draw() -> Product:
            from ranvier.flow.pipeline import physical

            return physical.draw(self._spec)

        design = self._spec.design
        files = sorted((path, digest) for path, digest in design.reads.items() if digest)
        inputs = code("cells"), design.cell, design.params, design.schematic, files, self._frame
        activity = "reading the layout" if self._spec.document.data.get("layout") else "placing and routing"
        return self._step("layout", activity, draw, inputs)

    def _drc(self) -> Stage:
        return self._step("drc", "checking design rules", lambda: self._checks.drc(), self._checksum)

    def _lvs(self) -> Stage:
        inputs = self._checksum, self._schematic
        return self._step("lvs", "comparing the layout with the schematic", lambda: self._checks.lvs(), inputs)

    def _tapeout(self) -> Stage:
        inputs = self._checksum, self._frame, self._products["drc"].data["warnings"]
        return self._step("tapeout", "checking it for tapeout", lambda: self._checks.tapeout(inputs[-1]), inputs)

    def _pex(self) -> Stage:
        return self._kept("pex", self._parasitics(self._spec.extraction.corner))

    def _parasitics(self, wiring: str) -> Product:
        mode, images = self._spec.extraction.mode, self._spec.design.circuit.images
        inputs = self._checksum, mode, wiring, self._schematic, images, self._frame
        return self._made(f"pex.{wiring}", "extracting parasitics", lambda: self._checks.pex(wiring), inputs)

    def _step(self, name: str, activity: str, make: Callable[[], Product], inputs: object) -> Stage:
        return self._kept(name, self._made(name, activity, make, inputs))

    def _made(self, step: str, activity: str, make: Callable[[], Product], inputs: object) -> Product:
        def announced() -> Product:
            self._progress(activity)
            return make()

        return self._cache.fetch(step, fingerprint(engine(self._spec.tech), self._spec.name, inputs), announced)

    def _kept(self, name: str, product: Product) -> Stage:
        self._products[name] = product
        self._reads.append(product.reads)
        self.files |= product.files
        fields = {field: value for field, value in product.data.items() if field not in ("netlist", "view")}
        return Stage("fail" if fields.get("problems") else "pass", product.seconds, product.cached, **fields)

    @property
    def _frame(self) -> object:
        """What of the plan for tapeout shapes the layout."""
        plan = self._spec.tapeout
        return plan and plan.frame

    @property
    def _gds(self) -> bytes:
        return self.files[f"{self._spec.name}.gds"]

    @property
    def _checksum(self) -> str:
        return hashlib.sha256(self._gds).hexdigest()

    @cached_property
    def _checks(self) -> "Checks":
        from ranvier.flow.pipeline.physical import Checks

        return Checks(self._spec, self._gds, self._schematic)

    def _sim(self) -> Stage:
        area = self._products["layout"].data["details"]["area"]
        self.simulation.take_layout(cache(self._extracted), area)
        return self.simulation.nominal()

    def _signoff(self) -> Stage:
        return self.simulation.signoff()

    def _extracted(self, wiring: str) -> Netlist:
        product = self._products["pex"] if wiring == self._spec.extraction.corner else self._parasitics(wiring)
        return self._on_bench(netlist_from(product.data["netlist"]))

    def _on_bench(self, netlist: Netlist) -> Netlist:
        spec = self._spec
        return on_board(netlist, spec.tapeout, spec.design.schematic.ports, spec.tech) if spec.tapeout else netlist
