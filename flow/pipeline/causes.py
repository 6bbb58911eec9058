"""The causes of a run's shifts from the schematic, found with its own benches and kept in its cache."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from ranvier.flow.causes import KINDS, Attribution, Extracted, Ranking
from ranvier.flow.jobs.job import netlist_from
from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.pipeline.work import Run
from ranvier.flow.report.results import Results
from ranvier.flow.verdict.stage import WHOLE
from ranvier.flow.verdict.why import Why

_QUICK = 10  # s of benches that a run may add without being asked


def extracted_of(run: Run, as_written: bool = False) -> Extracted:
    tech, given = run.spec.tech, {device.name for device in run.spec.design.simulated.devices}

    def is_idle(device: Device) -> bool:
        kind, nets = tech.devices[device.type], device.nets
        is_off = kind.gate is not None and kind.bulk is not None and nets[kind.gate] == nets[kind.bulk]
        return is_off or kind.is_dummy(nets)

    dummies = {device.name for device in run.schematic.devices if device.name not in given and is_idle(device)}
    return Extracted(netlist_from(run.kept("pex", "netlist")), run.schematic, tech, as_written, dummies)


def twins_of(run: Run) -> list[tuple[str, str]]:
    """The symmetric nets, under their names in the layout."""
    pins = {pin.port: pin.name for pin in run.spec.tapeout.pins} if run.spec.tapeout else {}
    return [(pins.get(a, a), pins.get(b, b)) for a, b in run.symmetric_nets]


def with_causes(run: Run, results: Results, why: Why) -> Results:
    """Bench by bench, since one run of it serves all its metrics."""
    wanted = [name for name, metric in results.metrics.items() if why.asks_for(name, metric)]
    benches = [(use, own) for use in run.spec.benches if (own := [name for name in use.metrics if name in wanted])]
    runs = why.runs
    if why.if_quick:
        seconds = results.stages[WHOLE].seconds / 2  # it has the schematic's too
        if (runs := min(runs, int(_QUICK / max(seconds, 1e-3)))) < len(KINDS):
            return results
    ranking = Ranking(attribution_of(run), extracted_of(run), twins_of(run), run.supplies)
    found = {name: shift for _, own in benches for name, shift in ranking.shifts(own, runs).items()}
    return replace(results, why=found)


def attribution_of(run: Run) -> Attribution:
    """For a run that has simulated its layout. Nets have the names of `run.schematic`."""

    def measure(netlists: Sequence[Netlist], metrics: Collection[str]) -> list[dict[str, float]]:
        return run.simulation.on_edited([run.on_bench(netlist) for netlist in netlists], metrics)

    usual = extracted_of(run)
    in_decks = extracted_of(run, as_written=True) if run.on_bench(run.schematic).origin else usual
    layouts = {name: in_decks if use.bench.is_deck else usual for use in run.spec.benches for name in use.metrics}
    return Attribution(layouts, run.simulation.values["schematic"], run.simulation.values["extracted"], measure)
