"""Monte Carlo samples of a linear bench, from one simulation for each device and each parameter of the process.

There are two guesses at each metric. One takes the waves to be linear, and has the bench measure them, which suits
magnitudes and maxima. The other takes the metric itself to be, which suits a phase or a gain in dB. The most extreme
samples are simulated, and the better guess must agree with them. A few exaggerated ones must show no jump.
"""

import shutil
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any, Generic, TypeVar

import numpy as np

from ranvier.flow.errors import RanvierError
from ranvier.flow.sim import as_written, process_variation
from ranvier.flow.sim.dut import BaseDut
from ranvier.flow.sim.stand_in import Answer, StandIn
from ranvier.flow.sim.waves import Vector
from ranvier.flow.verdict.conditions import Probe
from ranvier.flow.verdict.limits import Metric

Dut = TypeVar("Dut", bound=BaseDut)

_STEADY = ("op", "ac", "dc", "noise", "tf")  # analyses whose points do not depend on the circuit
_MOST_NUMBERS = 20_000_000  # in the slopes of all waves
# How far an extreme sample may lie from its simulation, in σ of the samples. The error grows as the square of a
# sample's distance, and so hardly moves a σ.
_FOR_A_SIGMA, _FOR_A_SAMPLE = 0.1, 0.25
_NEGLIGIBLE = 1e-3  # of a sample's value
_SAFETY = 3  # times the largest error that was seen: how far any other sample may be off
# So many samples are made so many times as large, with either sign. 98 times in 100, one crosses an edge at 2.5σ.
_EXAGGERATED, _TIMES = 4, 5
_JUMP = 50  # σ, where a straight line would take such a sample 5 or 10


class _NotLinear(BaseException):
    """No `except Exception` in a bench may catch it."""


@dataclass(frozen=True)
class _Chip:
    """One sample as its bench measured it. `errors` bounds how far each metric may lie from its simulated value."""

    values: Mapping[str, float]
    readings: Mapping[str, list[float]]
    models: frozenset[str]  # of the foundry's, those that its decks name
    decks: int
    errors: Mapping[str, float] = field(default_factory=dict)

    def ends(self, name: str) -> list[float]:
        """A limit may take any of a loop's readings."""
        each = self.readings.get(name, [self.values[name]])
        return [min(each), max(each), self.values[name]]


_Guess = tuple[_Chip, Mapping[str, float]]  # from linear waves, and the metrics if they are linear themselves


@dataclass
class _Recording:
    """Simulates, and keeps what was asked and answered."""

    questions: list[str] = field(default_factory=list)
    answers: list[Answer] = field(default_factory=list)

    def __call__(self, question: str, analyses: Iterable[str], simulate: Callable[[], Answer]) -> Answer:
        if not all(analysis.lower().split()[:1] in ([kind] for kind in _STEADY) for analysis in analyses):
            raise _NotLinear
        self.questions.append(question)
        self.answers.append(simulate())
        return self.answers[-1]

    @property
    def form(self) -> object:
        sizes = [[(name, len(each)) for vectors in answer for name, each in vectors.items()] for answer in self.answers]
        return self.questions, sizes

    @property
    def numbers(self) -> Vector:
        """All its vectors, end to end."""
        return np.concatenate([[], *(each for answer in self.answers for found in answer for each in found.values())])

    def with_numbers(self, numbers: Vector) -> StandIn:
        """What gives these numbers to a bench that asks the same questions."""
        waiting, start = list(zip(self.questions, self.answers, strict=True)), 0

        def like(vector: Vector) -> Vector:
            nonlocal start
            own = numbers[start : (start := start + len(vector))]
            return own if np.iscomplexobj(vector) else own.real

        def answer(question: str, analyses: Iterable[str], simulate: Callable[[], Answer]) -> Answer:
            if not waiting or waiting[0][0] != question:
                raise _NotLinear
            return [{name: like(each) for name, each in vectors.items()} for vectors in waiting.pop(0)[1]]

        return answer


class _Estimate(Generic[Dut]):
    """`measure` runs the bench on one sample, and gives its values or why it has none."""

    def __init__(
        self,
        dut: Dut,
        metrics: Mapping[str, Metric],
        measure: Callable[[Dut], tuple[Mapping[str, Any], RanvierError | None]],
    ) -> None:
        assert dut.samples
        self._dut, self._samples, self._metrics, self._measure = dut, dut.samples, metrics, measure

    def chips(self) -> dict[int, _Chip]:
        """By their numbers. Those that are missing must be simulated: for them the bench is not linear, or it fails."""
        dut, samples, found = self._dut, self._samples, dict[int, _Chip]()
        is_drawn_by_ngspice = dut.netlist.origin and dut.netlist.origin.ideal
        if not dut.short_cuts or is_drawn_by_ngspice:
            return {}
        with suppress(_NotLinear):
            predict = self._linearised()
            for has_process in (False, True):
                if numbers := [n for n in samples.numbers if (n in samples.process) == has_process]:
                    with suppress(_NotLinear):
                        found |= self._checked({n: predict(n) for n in numbers}, has_process)
        return found

    @cached_property
    def _deviations(self) -> Vector:
        return self._dut.deviations()

    @cached_property
    def _places(self) -> Vector:
        """A row for each sample, with its devices' deviations and then its process."""
        return np.hstack([self._deviations, process_variation.draws(self._samples, self._dut.tech)])

    def _probe(self, place: Vector) -> Probe:
        devices = self._deviations.shape[1]
        return Probe(tuple(place[:devices].tolist()), tuple(place[devices:].tolist()))

    def _linearised(self) -> Callable[[int], _Guess]:
        """Each device and parameter in turn moves by its σ."""
        dut, samples, places = self._dut, self._samples, self._places
        devices = self._deviations.shape[1]
        steps = np.sqrt(np.mean(places**2, axis=0))
        steps[devices:] = steps[devices:] > 0

        def probed(place: Vector, number: int = samples.numbers[0]) -> tuple[_Recording, _Chip]:
            return (recording := _Recording()), self._chip(number, recording, self._probe(place))

        if 2 * np.count_nonzero(steps[:devices]) > len(places):  # simulating the samples costs no more
            raise _NotLinear
        middle, centre = probed(np.zeros(len(steps)))
        models = centre.models | {dut.tech.devices[device.type].model.lower() for device in dut.netlist.devices}
        steps[devices:] *= process_variation.reaching(models, dut.tech, dut.conditions.corner)
        moving, numbers = np.flatnonzero(steps), middle.numbers
        if not len(numbers) or 2 * len(moving) > len(places) or len(moving) * len(numbers) > _MOST_NUMBERS:
            raise _NotLinear
        again, _ = probed(np.zeros(len(steps)), samples.numbers[1])
        if again.form != middle.form or (again.numbers != numbers).any():  # the bench draws random numbers of its own
            raise _NotLinear
        slopes = np.zeros((len(moving), len(numbers)), numbers.dtype)
        own = np.zeros((len(moving), len(self._metrics)))  # the metrics' slopes
        for row, n in enumerate(moving):
            moved, chip = probed(steps * (np.arange(len(steps)) == n))
            if moved.form != middle.form:
                raise _NotLinear
            slopes[row] = (moved.numbers - numbers) / steps[n]
            own[row] = [(chip.values[name] - centre.values[name]) / steps[n] for name in self._metrics]

        def predict(number: int) -> _Guess:
            place = places[samples.numbers.index(number), moving]
            chip = self._chip(number, middle.with_numbers(numbers + np.einsum("p,pn->n", place, slopes)))
            if chip.decks:  # it simulates in some other way too
                raise _NotLinear
            changes = zip(self._metrics, np.einsum("p,pm->m", place, own).tolist(), strict=True)
            straight = {name: centre.values[name] + change for name, change in changes if name not in chip.readings}
            return chip, {**chip.values, **straight}

        return predict

    def _checked(self, guesses: Mapping[int, _Guess], has_process: bool) -> dict[int, _Chip]:
        """The extreme samples are simulated, and take the place of their estimates."""
        chips = {n: chip for n, (chip, _) in guesses.items()}
        simulated = {n: self._chip(n) for n in self._extreme(chips)}
        straight = {n: replace(chip, values=values) for n, (chip, values) in guesses.items()}
        by_metric = [
            name
            for name in self._metrics
            if self._error(name, straight, simulated) < self._error(name, chips, simulated)
        ]
        for n, chip in chips.items():
            chips[n] = replace(chip, values={**chip.values, **{name: straight[n].values[name] for name in by_metric}})
        simulated |= {n: self._chip(n) for n in self._extreme(chips) if n not in simulated}
        errors = {name: self._error(name, chips, simulated) for name in self._metrics}
        for name, metric in self._metrics.items():
            values = np.array([chip.values[name] for chip in chips.values()])
            if metric.statistic == "sigma" and not has_process:  # with the process, no limit rests on a σ
                allowed = _FOR_A_SIGMA * values.std()
            else:
                allowed = max(_FOR_A_SAMPLE * values.std(), _NEGLIGIBLE * np.abs(values).min())
            if errors[name] > allowed:
                raise _NotLinear
        self._require_no_jump(chips)
        bounds = {name: _SAFETY * error for name, error in errors.items()}
        return {n: simulated.get(n) or replace(chip, errors=bounds) for n, chip in chips.items()}

    def _require_no_jump(self, chips: Mapping[int, _Chip]) -> None:
        """A comparator's output is flat until it flips, so no slope points to the samples in which it does."""
        ends = {name: np.array([chip.ends(name) for chip in chips.values()]) for name in self._metrics}
        for number, times in product(list(chips)[:_EXAGGERATED], (_TIMES, -_TIMES)):
            far = self._chip(number, probe=self._probe(times * self._places[self._samples.numbers.index(number)]))
            for name, usual in ends.items():
                middle = np.median(usual, axis=0)
                allowed = np.maximum(_JUMP * usual.std(axis=0), _NEGLIGIBLE * np.abs(middle))
                if not (np.abs(far.ends(name) - middle) <= allowed).all():
                    raise _NotLinear

    def _extreme(self, chips: Mapping[int, _Chip]) -> list[int]:
        """Two for each metric: its lowest and its highest, or the two worst."""
        found = set[int]()
        for name, metric in self._metrics.items():
            rising = sorted(chips, key=lambda n: chips[n].ends(name)[0])
            falling = sorted(chips, key=lambda n: -chips[n].ends(name)[1])
            found.update({"min": rising[:2], "max": falling[:2]}.get(metric.statistic or "", [rising[0], falling[0]]))
        return sorted(found)

    def _error(self, name: str, chips: Mapping[int, _Chip], simulated: Mapping[int, _Chip]) -> float:
        """Of a worst value, only the worse half of the samples counts: a rejection's best ones hang on a null."""
        sign = {"min": -1, "max": 1}.get(self._metrics[name].statistic or "", 0)
        median = np.median([chip.values[name] for chip in chips.values()])
        pairs = [(chips[n], real) for n, real in simulated.items()]
        worse = [pair for pair in pairs if max(sign * (chip.values[name] - median) for chip in pair) >= 0]
        return float(np.abs([np.subtract(a.ends(name), b.ends(name)) for a, b in worse or pairs]).max())

    def _chip(self, number: int, stand_in: StandIn | None = None, probe: Probe | None = None) -> _Chip:
        """Any failure comes again in the sample's own job, which reports it and keeps its decks."""
        sample = replace(self._samples, numbers=range(number, number + 1), estimated=False, probe=probe)
        dut = replace(self._dut, folder=self._dut.folder / "chip", samples=sample, stand_in=stand_in)
        values, failure = self._measure(dut)
        models = as_written.models_in(deck.read_text(errors="replace") for deck in dut.decks if deck.exists())
        shutil.rmtree(dut.folder, ignore_errors=True)
        if failure:
            raise _NotLinear
        self._dut.warn(*dut.warnings)
        return _Chip(values, dut.readings, models, len(dut.decks))


def estimated(
    dut: Dut, metrics: Mapping[str, Metric], measure: Callable[[Dut], tuple[Mapping[str, Any], RanvierError | None]]
) -> tuple[dict[str, list[float | None]], dict[str, list[float]]]:
    """Each metric on each sample, or None where that must be simulated; and how far each value may be off."""
    assert dut.samples
    chips, numbers = _Estimate(dut, metrics, measure).chips(), dut.samples.numbers
    dut.readings.update({f"{name}#{n}": each for n, chip in chips.items() for name, each in chip.readings.items()})
    values = {name: [chips[n].values[name] if n in chips else None for n in numbers] for name in metrics}
    return values, {name: [chips[n].errors.get(name, 0) if n in chips else 0 for n in numbers] for name in metrics}
