"""The causes of a run's shifts from the schematic, found with its own benches and kept in its cache."""

from collections.abc import Collection, Sequence

from ranvier.flow.causes import Attribution, Extracted
from ranvier.flow.jobs.job import netlist_from
from ranvier.flow.netlist import Netlist
from ranvier.flow.pipeline.work import Run


def extracted_of(run: Run, as_written: bool = False) -> Extracted:
    return Extracted(netlist_from(run.kept("pex", "netlist")), run.schematic, run.spec.tech, as_written)


def attribution_of(run: Run) -> Attribution:
    """For a run that has simulated its layout. Nets have the names of `run.schematic`."""

    def measure(netlists: Sequence[Netlist], metrics: Collection[str]) -> list[dict[str, float]]:
        return run.simulation.on_edited([run.on_bench(netlist) for netlist in netlists], metrics)

    usual = extracted_of(run)
    in_decks = extracted_of(run, as_written=True) if run.on_bench(run.schematic).origin else usual
    layouts = {name: in_decks if use.bench.is_deck else usual for use in run.spec.benches for name in use.metrics}
    return Attribution(layouts, run.simulation.values["schematic"], run.simulation.values["extracted"], measure)
