"""A run's waveforms and operating points, from what its jobs kept."""

from dataclasses import replace

from ranvier.flow.pipeline.work import Run
from ranvier.flow.report.results import Results


def with_probes(run: Run, results: Results) -> Results:
    """Their files join the run's."""
    if not ((request := run.spec.probes) and results.simulated):
        return results
    from ranvier.flow.probes.gathering import FromJob, gathered  # NumPy is slow to import
    from ranvier.flow.probes.kept import unpacked
    from ranvier.flow.probes.transistors import in_gates
    from ranvier.flow.report.probes import probe_files

    jobs = [FromJob(job.use.bench.name, job.view, job.corner, unpacked(kept)) for job, kept in run.simulation.probed]
    benches = [use.bench.name for use in run.spec.benches if not use.geometric and request.of(use.bench.name, False)]
    probed = gathered(request, jobs, benches, in_gates(run.spec.design.simulated, run.spec.tech))
    run.files |= probe_files(probed, run.spec.name)
    return replace(results, probed=probed)
