"""The report's size, with far more probed than it can show, and noise that nothing can compress."""

import base64

import numpy as np

from ranvier.flow.probes.gathering import FromJob, gathered
from ranvier.flow.probes.kept import Bias, Kept, Traces
from ranvier.flow.probes.request import Moment, Probe, Request
from ranvier.flow.probes.transistors import OPERATING_POINT
from ranvier.flow.report.html import render
from ranvier.flow.report.waveforms import probed_part


def test_it_leaves_four_of_ten_megabytes_for_the_rest_and_hides_no_peak():
    rng, names = np.random.default_rng(1), [f"bank{n // 100}.switch{n}.n" for n in range(1000)]
    request = Request(tuple(Probe("v", (f"net{n}",)) for n in range(8)), (Moment(),), tuple(names))
    times, probes, jobs = np.cumsum(rng.random(4000)), list(map(str, request.probes)), []
    for bench in range(10):
        for view in ("schematic", "extracted"):
            values = rng.normal(size=(4, len(times), len(probes)))
            values[:, 2345, 0] = 99
            traces = [Traces(f"d{n}", "xdut", "tran", "time", probes, times, values[n], len(times)) for n in range(4)]
            bias = Bias("d0", "xdut", "dc", None, names, list(OPERATING_POINT), rng.random((len(names), 9)) / 100)
            jobs.append(FromJob(f"bench{bench}", view, None, Kept(traces, [bias])))
    part = probed_part(gathered(request, jobs, []))
    page = render("probes.html", probed=part)
    assert len(page.encode()) < 6e6
    assert "9 more analyses are in probes.txt" in page and "and 850 more in operating_points.txt" in page
    for plot in part["plots"]:
        assert (
            plot["isThinned"] and np.frombuffer(base64.b64decode(plot["lanes"][0]["curves"][1]["y"]), "f4").max() == 99
        )
