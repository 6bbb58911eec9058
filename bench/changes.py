"""How far a design's metrics move: without the short cuts, which is held to a limit, or with resistance or stress."""

import argparse
import json
import math
import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path

SHARE, SHARE_OF_LIMIT = 1e-3, 1 / 20  # what the short cuts may move a metric by, and a residual

# A residual would be zero in a perfect circuit, so a share of its own value says nothing. It is known by a word of
# its name. Noise, power and a margin of time are none.
_RESIDUAL = re.compile(
    r"(^|_)(error|thd|distortion|crosstalk|offset|imbalance|mismatch|difference|spread|residue|pattern|injection"
    r"|inl|dnl|hunting|common_mode_gain)(_|$)"
)
_REJECTION = re.compile(r"(^|_)(cmrr|psrr|sndr|enob)(_|$)")  # the logarithm of one over a residual


@dataclass(frozen=True)
class Change:
    """Of one value. `limit` is the metric's, as results.json has it."""

    metric: str
    where: str
    unit: str
    base: float | None
    other: float | None
    limit: dict

    @property
    def is_residual(self):
        return bool(_RESIDUAL.search(self.metric) or _REJECTION.search(self.metric))

    def _linear(self, value):
        """Decibels and bits are compared as the amplitudes that they stand for."""
        sign = -1 if _REJECTION.search(self.metric) else 1
        return {"dB": 10 ** (1 / 20), "bits": 2}[self.unit] ** (sign * value) if self.unit in ("dB", "bits") else value

    def _over(self, scale):
        if self.base is None or self.other is None:
            return math.inf
        moved = abs(self._linear(self.other) - self._linear(self.base))
        return moved / scale if scale else math.inf if moved else 0

    @property
    def share(self):
        return self._over(self.base is not None and abs(self._linear(self.base)))

    @property
    def share_of_limit(self):
        """None but for a residual that has a limit."""
        ends = [abs(self._linear(self.limit[end])) for end in ("min", "max") if end in self.limit]
        return self._over(max(ends)) if ends and self.is_residual else None

    @property
    def verdict(self):
        if self.share <= SHARE or (self.share_of_limit is not None and self.share_of_limit <= SHARE_OF_LIMIT):
            return "met"
        is_measured = self.base is not None and self.other is not None
        return "not judged: no limit" if self.is_residual and not self.limit and is_measured else "MISSED"

    def __str__(self):
        values = " to ".join("nothing" if value is None else f"{value:.6g}" for value in (self.base, self.other))
        of_limit = "" if self.share_of_limit is None else f"{self.share_of_limit:8.2%} of its limit"
        return f"{f'{self.metric}, {self.where}':<44} {f'{values} {self.unit}':<34} {self.share:10.4%} {of_limit:<21}"


def changes(base, other):
    """Of each value that either results.json holds, but for a sign-off's where only one is a sign-off."""
    both = all("signoff" in run["stages"] for run in (base, other))
    for name in base["metrics"] | other["metrics"]:
        pair = [run["metrics"].get(name, {}) for run in (base, other)]
        if not both and any(metric.get("status") == "not run" for metric in pair):
            continue
        values = {view: [metric.get(view) for metric in pair] for view in ("schematic", "extracted")}
        for end in ("min", "max") if both else ():
            values[f"{end} of the corners"] = [(metric.get("corners") or {}).get(end) for metric in pair]
        told = pair[0] or pair[1]
        for where, (first, second) in values.items():
            if first is not None or second is not None:
                yield Change(name, where, told["unit"], first, second, told["limit"] or {})


def hold(reference, fast):
    """Prints every value, and gives the exit status."""
    print(f"\n{fast['name']}: from --accuracy reference to the default")
    found = list(changes(reference, fast))
    for change in found:
        print(f"  {change} {change.verdict}")
    counts = {verdict: sum(c.verdict == verdict for c in found) for verdict in sorted({c.verdict for c in found})}
    print("  " + ", ".join(f"{count} {verdict}" for verdict, count in counts.items()))
    return int("MISSED" in counts)


def largest(cause, without, with_it):
    print(f"\n{with_it['name']}: the largest changes from {cause}")
    found = [change for change in changes(without, with_it) if change.where == "extracted"]
    plain = sorted((c for c in found if not c.is_residual), key=lambda c: -c.share)
    residuals = sorted((c for c in found if c.share_of_limit is not None), key=lambda c: -c.share_of_limit)
    for change in (*plain[:3], *residuals[:2]):
        print(f"  {change}".rstrip())
    return 0


def check(cause, without, with_it):
    """Two runs that did not simulate, or that differ in more or less than the cause, would show nothing."""
    for run in (without, with_it):
        if run["stages"]["sim"]["status"] not in ("pass", "fail"):
            sys.exit(f"{run['name']} was not simulated. Run it, and see why.")
    if any(without[key] != with_it[key] for key in ("name", "params", "conditions")):
        sys.exit("The two results are of different designs or conditions.")
    if len({run["files"][f"{run['name']}.gds"] for run in (without, with_it)}) > 1:
        sys.exit("The two results are of different layouts.")
    first, second = (run["extraction"] | {"accuracy": run.get("accuracy")} for run in (without, with_it))
    differing = {key: (first[key], second[key]) for key in first if first[key] != second[key]}
    wanted = {
        # Results that state no accuracy are from before there were short cuts.
        "short_cuts": {"accuracy": (first["accuracy"] and "reference", "fast")},
        "resistance": {"mode": ("c", "rc")},
        "stress": {"stress": (False, True)},
    }[cause]
    if differing != wanted:
        sys.exit(f"The two results must differ in {wanted}, and they differ in {differing or 'nothing'}.")


def runs(cause, options):
    """Without the cause and with it. They share a cache, and the usual run comes last, so that its results stay."""
    from ranvier.flow.cli.progress import Progress
    from ranvier.flow.pipeline import LocalExecutor, run_spec
    from ranvier.flow.spec import load_spec

    def run(spec, **how):
        with LocalExecutor(options.jobs) as executor, Progress(spec.name) as progress:
            how |= {"signoff": options.signoff, "executor": executor, "progress": progress}
            return run_spec(spec, options.out, **how).document()

    spec = load_spec(options.spec, options.set)
    if cause == "short_cuts":
        return run(spec, accuracy="reference"), run(spec)
    if cause == "stress":
        return run(load_spec(options.spec, [*options.set, "extraction.stress=false"])), run(spec)
    with_it = run(spec.for_signoff())  # the resistance that a sign-off keeps, at the nominal condition
    return run(load_spec(options.spec, options.set + ["extraction.mode=c"] * (spec.extraction.mode != "c"))), with_it


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spec", nargs="?", help="a YAML file, or a bundled spec's name")
    parser.add_argument("--of", nargs="+", choices=("short_cuts", "resistance", "stress"), default=["short_cuts"])
    parser.add_argument("--results", nargs=2, type=Path, metavar=("WITHOUT", "WITH"), help="two designs' folders")
    parser.add_argument("--out", default="build")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="as for `ranvier run`")
    parser.add_argument("--signoff", action="store_true", help="compare the extremes of the corners too")
    parser.add_argument("-j", "--jobs", type=int, default=os.cpu_count())
    options, status = parser.parse_args(), 0
    if not (options.spec or options.results):
        parser.error("give a spec, or --results")
    for folder in options.results or ():
        if not (folder / "results.json").is_file():
            parser.error(f"{folder} has no results.json")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for cause in options.of:
        stored = [json.loads((folder / "results.json").read_text()) for folder in options.results or ()]
        check(cause, *(pair := stored or runs(cause, options)))
        status |= hold(*pair) if cause == "short_cuts" else largest(cause, *pair)
    return status


if __name__ == "__main__":
    sys.exit(main())
