"""What a sign-off covered, for its stage: the summary, the warnings and the details of results.json."""

from collections.abc import Iterator
from dataclasses import asdict, astuple
from typing import Any

from ranvier.flow.pipeline.signoff import SignOff
from ranvier.flow.spec import Spec
from ranvier.flow.units import counted
from ranvier.flow.verdict.conditions import MonteCarlo
from ranvier.flow.verdict.limits import YIELD
from ranvier.flow.verdict.statistics import Yield, limits_of_a_sample, percent, yield_of


class Account:
    def __init__(self, spec: Spec, done: SignOff, has_layout: bool) -> None:
        self._spec, self._done, self._has_layout, self._runs = spec, done, has_layout, done.findings.runs
        self._corners = len({job.corner for job, _, _ in done.outcomes if job.corner and not job.samples})
        self._chips = spec.conditions.samples * bool(self._runs)
        self._yields = {run: share for run, chips in self._runs.items() if (share := yield_of(spec.criteria, chips))}

    @property
    def summary(self) -> str:
        """With the lowest yield, which is the one that a limit is held against."""
        said = f"{counted(self._corners, 'corner')} and {counted(self._chips, 'Monte Carlo sample')}"
        said += f" in each of {len(self._runs)} runs" * (len(self._runs) > 1)
        if not self._yields:
            return said
        run, share = min(self._yields.items(), key=lambda each: each[1].passed)
        said += f"; yield {percent(share.passed / share.chips)}, {percent(share.low)} to {percent(share.high)}"
        return f"{said} with {percent(share.confidence)} confidence" + f", at {run}" * (run.kind != "mismatch")

    @property
    def details(self) -> dict[str, Any]:
        done, yields = self._done, {run.kind: asdict(share) for run, share in self._yields.items()}
        runs = {
            run.kind: {
                "at": run.at.document(),
                "chosen_by": done.worst_by if run.kind == "worst_corner" else None,
                "yield": yields.get(run.kind),
                "from_sensitivities": done.estimated.get(run, []),
            }
            for run in self._runs
        }
        return {
            "corners": self._corners,
            "chips": self._chips,
            "yield": yields.get("mismatch"),
            "ranges": self._spec.conditions.model_dump(mode="json"),
            "extremes": [corner.document() for corner in done.extremes],
            "ranked": [{"at": corner.document(), "chosen_by": name} for corner, name in done.ranked.items()],
            "monte_carlo": runs,
        }

    def warnings(self) -> Iterator[str]:
        spec, ranges = self._spec, self._spec.conditions
        for run, share in self._yields.items():
            if share.passed < share.chips and YIELD not in spec.limits:
                yield f"{self._failing(run, share)}, and the spec sets no limit on yield"
        if unsampled := dict.fromkeys(name for share in self._yields.values() for name in share.unsampled):
            yield f"the yield leaves out {', '.join(unsampled)}, which no sample was measured for"
        if not self._yields and (YIELD in spec.limits or (self._chips and limits_of_a_sample(spec.criteria))):
            yield "there is no yield, since no sample was measured against a limit"
        if nominal := [name for name, limit in spec.limits.items() if limit.at == "nominal"]:
            yield f"judged at the nominal condition alone: {', '.join(nominal)}"
        few = {*self._done.extremes, *self._done.ranked}
        slow = [name for name, limit in spec.limits.items() if limit.at == "extremes"]
        if few and (names := [name for name in slow if self._done.findings.corners.get(name, {}).keys() == few]):
            yield f"judged at the nominal condition and {counted(len(few), 'corner')} alone: {', '.join(names)}"
        if self._chips and "process" in ranges.monte_carlo and not ranges.draws_process:
            yield f"no sample varies the process, as the nominal corner is {ranges.corners[0]}, which is not typical"
        if self._chips and not self._has_layout and any(astuple(ranges.gradient.slopes)):
            yield "the gradient is left out, as a schematic's devices have no positions"

    def _failing(self, run: MonteCarlo, share: Yield) -> str:
        limits, chips = self._spec.limits, self._runs[run]
        missed = [n for n in share.limits if not all(value is None or limits[n].allows(value) for value in chips[n])]
        said = f"{share.chips - share.passed} of {share.chips} samples fail" + f" ({', '.join(missed)})" * bool(missed)
        return said + f" at {run}" * (run.kind != "mismatch")
