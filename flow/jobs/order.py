"""In which order jobs start: failures should show early, and no long job should be left to run alone at the end."""

import statistics
from collections import Counter
from collections.abc import Mapping

from ranvier.flow.jobs.job import Job

_TURN = 4  # jobs of one bench, before the next bench has its turn
_QUICK = 0.05  # of the longest job
_LINEAR = 4  # times the longest job: a guess for one that gives all the samples of a bench
_MARGIN = 2  # by which an estimate may be wrong


def ordered(jobs: Mapping[int, Job], seconds: Mapping[int, float | None], workers: int) -> list[int]:
    """The benches take turns, the cheapest first, until the longest job that is left has to start.

    A bench's own jobs keep their order. Monte Carlo samples wait, since the miss of one is only a statistic.
    """
    known = [each for each in seconds.values() if each] or [1]
    usual, linear = statistics.fmean(known), _LINEAR * max(known)
    costs = {n: seconds[n] or (linear if job.samples and job.samples.linear else usual) for n, job in jobs.items()}
    counts, places = Counter[object](), {}
    for n, job in jobs.items():
        kind = job.use.bench.name, bool(job.samples)
        places[n] = bool(job.samples), counts[kind] // _TURN, costs[n]
        counts[kind] += 1
    early, long = sorted(jobs, key=places.__getitem__)[::-1], sorted(jobs, key=lambda n: -costs[n])[::-1]
    order, left = dict[int, None](), sum(costs.values())
    while len(order) < len(jobs):
        for queue in (early, long):
            while queue[-1] in order:
                queue.pop()
        longest = costs[long[-1]]
        is_due = workers > 1 and left < _MARGIN * workers * longest and costs[early[-1]] > _QUICK * longest
        order[chosen := (long if is_due else early)[-1]] = None
        left -= costs[chosen]
    return list(order)
