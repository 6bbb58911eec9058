"""The stages in order. Each takes its product from the cache, unless something that it depends on has changed."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ranvier.flow.errors import InputError, RanvierError, suggest, unforeseen
from ranvier.flow.netlist import Netlist
from ranvier.flow.pipeline.cache import Cache, Product
from ranvier.flow.pipeline.dispatch import Dispatcher
from ranvier.flow.pipeline.executor import LocalExecutor
from ranvier.flow.pipeline.fingerprint import code, engine, fingerprint, ngspice_version, versions
from ranvier.flow.pipeline.folder import CACHE, locked, publish, refresh_index
from ranvier.flow.pipeline.jobs import Models, netlist_from
from ranvier.flow.pipeline.judgement import judge
from ranvier.flow.pipeline.results import SCHEMATIC, STAGES, Results, Stage, stages_of, up_to
from ranvier.flow.pipeline.simulation import Simulation, status_of
from ranvier.flow.report.html import REPORT, index, report
from ranvier.flow.report.junit import junit
from ranvier.flow.report.markdown import summary
from ranvier.flow.spec import Spec
from ranvier.flow.spec.sources import blame
from ranvier.flow.spice.write import subcircuit
from ranvier.flow.tapeout.netlists import on_board, on_pins, with_ties

if TYPE_CHECKING:
    from ranvier.flow.pipeline.physical import Checks

# DRC and LVS do not wait for each other's verdict, so that one run shows both.
_NEEDS = {"drc": ("layout",), "lvs": ("layout",), "tapeout": ("drc", "lvs"), "pex": ("drc", "lvs", "tapeout")}
_NEEDS |= {"layout": (), "sim": ("pex",), SCHEMATIC: (), "signoff": ("sim", SCHEMATIC)}


def run_spec(
    spec: Spec,
    out: str | Path = "build",
    *,
    to: str = "sim",
    signoff: bool = False,
    models: Models = "compiled",
    executor: Executor | None = None,
    progress: Callable[[str], None] = lambda activity: None,
) -> Results:
    """Run the stages up to `to`, and publish the outcome in `out/<name>/`, a failure too.

    `signoff` adds every corner and the Monte Carlo run. `to="schematic"` runs the benches with no layout, best on a
    spec that was loaded with `drawn=False`. `progress` hears of each new activity. Bad input raises InputError.
    """
    with published_run(spec, out, to, signoff, models, executor, progress) as (results, _):
        return results


@contextmanager
def published_run(
    spec: Spec,
    out: str | Path,
    to: str,
    signoff: bool,
    models: Models,
    executor: Executor | None,
    progress: Callable[[str], None],
) -> Iterator[tuple[Results, dict[str, bytes]]]:
    """The results and the files of a run, while other runs are still kept out of its folder."""
    for what, word, known in (("stage", to, (SCHEMATIC, *STAGES)), ("kind of models", models, ("compiled", "stock"))):
        if word not in known:
            raise InputError(f"there is no {what} '{word}'. {suggest(word, known)}")
    if signoff and to not in (STAGES[-1], SCHEMATIC):
        raise InputError(f"a sign-off needs every stage, so it cannot stop after {to}. Leave one of the two out.")
    folder = Path(out, spec.name)
    run = _Run(spec, folder, models, executor or LocalExecutor(), progress)
    drawn, last = stages_of(spec), ["signoff"] * signoff
    stages = dict.fromkeys([SCHEMATIC, *last, *drawn] if to == SCHEMATIC else [*drawn, *last], Stage())
    with locked(folder, lambda: progress(f"waiting for another run in {folder}")):
        for name in (asked := up_to(to, stages)):
            if all(stages[needed].status == "pass" for needed in _NEEDS[name] if needed in asked):
                stages[name] = run.stage(name)
        metrics = judge(spec, {}, simulated=stages["sim"].status != "not run")
        if found := run.simulation:
            metrics = judge(spec, found.values, True, found.findings, found.causes, found.view)
            run.files |= found.files
        results = Results(spec, folder, to, models, stages, metrics, checksums(run.files), run.tools)
        pages = {REPORT: report(results, run.files, run.view), "junit.xml": junit(results)}
        files = run.files | {name: text.encode() for name, text in (pages | {"summary.md": summary(results)}).items()}
        results = replace(results, files=checksums(files))
        publish(folder, files, results.document())
        refresh_index(Path(out), index)
        yield results, files


def checksums(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in sorted(files.items())}


class _Run:
    def __init__(
        self, spec: Spec, folder: Path, models: Models, executor: Executor, progress: Callable[[str], None]
    ) -> None:
        self._spec, self._folder, self._models = spec, folder, models
        self._executor, self._progress = executor, progress
        self._cache = Cache(folder / CACHE)
        self._products: dict[str, Product] = {}
        self._schematic = written = spec.design.schematic  # what the layout must match
        if spec.tapeout:
            self._schematic = on_pins(written, spec.tapeout)
            written = with_ties(self._schematic, spec.tapeout)
        self.files = {f"{spec.name}.spice": subcircuit(written, spec.tech).encode()}
        self.simulation: Simulation | None = None
        self.tools = dict(versions(spec.tech))

    @property
    def view(self) -> dict[str, Any] | None:
        return self._products.get("lvs", Product()).data.get("view")

    def stage(self, name: str) -> Stage:
        try:
            stage: Stage = self._on_schematic() if name == SCHEMATIC else getattr(self, f"_{name}")()
        except InputError as error:
            if name == "layout":
                raise self._spec.refusal(error) from None
            if name in ("sim", "signoff", SCHEMATIC):
                raise
            return Stage("fail", problems=[str(error)])  # a checker refuses the layout that a sound spec gave
        except RanvierError as error:
            return Stage(status_of(error), problems=[str(error)])
        except (Exception, SystemExit) as error:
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
        self.files |= product.files
        fields = {field: value for field, value in product.data.items() if field not in ("netlist", "view")}
        return Stage("fail" if fields.get("problems") else "pass", product.seconds, product.cached, **fields)

    @property
    def _frame(self) -> object:
        """What of the plan for tapeout shapes the layout."""
        plan = self._spec.tapeout
        return plan and (plan.pins, plan.settings.model_dump(include={"target", "fill", "margin", "tiles"}))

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
        return self._simulate(self._on_bench(self._schematic), cache(self._extracted), area)

    def _on_schematic(self) -> Stage:
        return self._simulate(self._spec.design.schematic, None, None)

    def _simulate(self, schematic: Netlist, extracted: Callable[[str], Netlist] | None, area: float | None) -> Stage:
        spec = self._spec
        self.tools["ngspice"] = ngspice_version()
        common = engine(spec.tech), code("cells"), code("sims"), self.tools["ngspice"], spec.design.params
        dispatcher = Dispatcher(self._cache, self._executor, common, self._progress)
        self.simulation = Simulation(spec, dispatcher, schematic, extracted, area, self._models, self._folder)
        return self.simulation.nominal()

    def _signoff(self) -> Stage:
        assert self.simulation
        return self.simulation.signoff()

    def _extracted(self, wiring: str) -> Netlist:
        product = self._products["pex"] if wiring == self._spec.extraction.corner else self._parasitics(wiring)
        return self._on_bench(netlist_from(product.data["netlist"]))

    def _on_bench(self, netlist: Netlist) -> Netlist:
        spec = self._spec
        return on_board(netlist, spec.tapeout, spec.design.schematic.ports, spec.tech) if spec.tapeout else netlist
