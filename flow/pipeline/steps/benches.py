"""The stages that run benches. Each job is cached by itself."""

from functools import cache

from ranvier.flow.jobs.job import netlist_from
from ranvier.flow.netlist import Netlist
from ranvier.flow.pipeline.work import Run
from ranvier.flow.verdict.stage import Stage


def on_schematic(run: Run) -> Stage:
    return run.simulation.nominal()


def on_layout(run: Run) -> Stage:
    take_layout(run)
    return run.simulation.nominal()


def take_layout(run: Run) -> None:
    @cache
    def extracted(wiring: str) -> Netlist:
        product = run.products["pex"] if wiring == run.spec.extraction.corner else run.product("pex", wiring)
        return run.on_bench(netlist_from(product.data["kept"]["netlist"]))

    run.simulation.take_layout(extracted, run.products["layout"].data["details"]["area"])


def sign_off(run: Run) -> Stage:
    return run.simulation.signoff()
