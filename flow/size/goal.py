"""How good a trial is, and which limits stand in each other's way."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from ranvier.flow.size.trials import Trial
from ranvier.flow.spec import Limit, Spec
from ranvier.flow.spec.sizing import Sizing

_SPARE = 0.005  # of a limit, which a search keeps in hand for what its correction misses
_LARGEST_CONFLICT = 4  # limits. The sets to try grow as a power of it
_LINEAR = ("dB", "deg")


@dataclass(frozen=True)
class Goal:
    """Waived limits count too. Those on statistics count only if each layout is signed off."""

    minimise: str
    limits: Mapping[str, Limit]
    units: Mapping[str, str]

    @classmethod
    def of(cls, spec: Spec, sizing: Sizing) -> "Goal":
        limits = {
            name: limit for name, limit in spec.limits.items() if sizing.signoff or not spec.metrics[name].statistic
        }
        return cls(sizing.minimise, limits, {name: metric.unit for name, metric in spec.metrics.items()})

    def misses(self, trial: Trial) -> dict[str, float]:
        """Each by its share of the limit. A schematic is not judged on what only a layout has."""
        spare, found = 0 if trial.is_layout else _SPARE, {}
        for name, limit in self.limits.items():
            if trial.failure or (trial.is_layout and name not in trial.values):
                found[name] = math.inf
            elif name in trial.values and (margin := limit.margin(trial.values[name])) < spare * limit.scale:
                found[name] = spare - margin / (limit.scale or 1)
        return found

    def rank(self, trial: Trial) -> float:
        """Below 1 if it meets every limit, and lower is better. The search looks at the order alone."""
        if trial.failure:
            return 1e6
        if misses := self.misses(trial):
            return 1 + sum(math.log1p(min(miss, 1e3)) for miss in misses.values())
        value = trial.values.get(self.minimise, 0)
        return math.asinh(value * 1e24) / 200

    def corrected(self, trial: Trial, schematic: Trial, layout: Trial) -> Trial:
        """What its layout would give, if the layout moved each metric as it did for that other design."""
        values = dict(trial.values)
        for name in values.keys() & schematic.values.keys() & layout.values.keys():
            before, after = schematic.values[name], layout.values[name]
            is_scaled = self.units[name] not in _LINEAR and before and (0.5 < after / before < 2 or name == "area")
            values[name] = values[name] * after / before if is_scaled else values[name] + after - before
        return Trial(trial.sizes, False, values, trial.failure)

    def conflicts(self, trials: Sequence[Trial]) -> list[tuple[str, ...]]:
        """The smallest sets of limits that no trial met together."""
        missed = {frozenset(self.misses(trial)) for trial in trials if not trial.failure}
        for count in range(1, _LARGEST_CONFLICT + 1) if missed else ():
            sets = combinations([name for name in self.limits if any(name in some for some in missed)], count)
            if found := [names for names in sets if all(some.intersection(names) for some in missed)]:
                return found
        return []
