"""MOS transistors. A deviation is in volts of threshold."""

import math
from collections.abc import Hashable, Sequence
from typing import ClassVar

from ranvier.flow.netlist import Device
from ranvier.flow.tech.devices import UNSTATED, Body, DeviceType, Model, Params, Unit
from ranvier.flow.tech.models import Models
from ranvier.flow.tech.ratings import Range, Rating
from ranvier.flow.tech.stress import effective, of_mean_finger, stress_of, without_stress

THRESHOLD_SHIFT = "delvto"
_JUNCTION = ("ad", "as", "pd", "ps")
_SQUARES = ("nrd", "nrs")
_SIDES = ("sa", "sb")
# Fingers whose thresholds lie within this many volts are simulated at their mean. In weak inversion, where it errs
# most, their current is then low by (step / 2nkT)² / 2 at worst, which is under 0.1% from -40 °C up.
_THRESHOLD_STEP = 1.8e-3
_DRAIN_AND_SOURCE = {"ad": "as", "pd": "ps", "nrd": "nrs", "sa": "sb"}


class Mos(DeviceType, kind="mos"):
    words: ClassVar = {"d": "source/drain", "g": "gate", "s": "source/drain", "b": "bulk"}
    swappable = (0, 2)
    other_end: ClassVar = _DRAIN_AND_SOURCE | {source: drain for drain, source in _DRAIN_AND_SOURCE.items()}
    gate = 1
    bulk = 3
    is_active = True

    layout_terms: ClassVar = {"ad": 2, "as": 2, "pd": 1, "ps": 1, "nrd": 0, "nrs": 0, "sa": 1, "sb": 1, "sd": 1}
    has_fingers = True
    letter = "M"
    stacks = True

    is_bsim4 = True
    simulated_as_one = True
    varies = "threshold"

    def between(self, nets: Sequence[str]) -> str:
        return f"{super().between(self.ends(nets))}, gate {nets[1]}"

    def ranges(self, rating: Rating) -> list[Range]:
        """A channel shields the oxide from the bulk, as in a bootstrapped switch. So Vgb counts only when off."""
        (d, g, s, b), gate, drain = range(4), rating.volts, rating.drain or rating.volts

        def towards_on(name: str, high: list[int], low: list[int], volts: float | None) -> list[Range]:
            return rating.one_way(name, *((low, high) if rating.n_body else (high, low)), volts)

        return [
            *rating.both_ways("Vds", d, s, drain),
            *(each for end in (s, d) for each in towards_on("Vgs", [g], [end], gate)),
            *towards_on("Vgs", [d, s], [g], gate),
            *(each for end in (s, d) for each in towards_on("Vgd", [end], [g], drain)),
            *towards_on("Vgb", [b], [g], gate),
            *(each for end in (s, d) for each in rating.diffusion("source/drain to bulk", end, b)),
        ]

    def usable_terms(self, params: Params) -> tuple[Params, str]:
        terms, _ = super().usable_terms(params)
        lacking = [name for name in (*_SIDES, *["sd"] * (params.get("nf", 1) > 1)) if name not in terms]
        if not lacking:
            return terms, ""
        stated = " and ".join(side for side in _SIDES if side in terms)
        return without_stress(terms), stated and f"{stated}, on which BSIM4 acts only with {' and '.join(lacking)}"

    def measured(self, body: Body) -> Params:
        drain, source = body.junctions()
        params = super().measured(body) | {"ad": drain[0], "as": source[0], "pd": drain[1], "ps": source[1]}
        return params | {side: effective(end, params["l"]) for side, end in zip(_SIDES, body.reaches(), strict=False)}

    def diffusion_area(self, params: Params, terminal: int) -> float:
        return params.get(f"a{self.terminals[terminal]}", 0)

    def unit(self, params: Params) -> Unit:
        """The widths of fingers of one length add up."""
        return Unit(fixed=(params.get("l", UNSTATED),), summed=(params.get("w", UNSTATED),))

    def by_finger(self, params: Params) -> Params:
        if (fingers := params.get("nf", 1)) == 1:
            return params
        shares = {name: params[name] / fingers for name in ("w", *_JUNCTION) if name in params}
        shares |= {name: params[name] * fingers for name in _SQUARES if name in params}
        return params | shares | {"nf": 1, "m": params.get("m", 1) * fingers}

    def likeness(self, device: Device) -> Hashable:
        params, fingers = device.params, device.params.get("nf", 1)
        finger = round(params["w"] / fingers, 6), params["l"], params.get("m", 1), self._stress_step(params)
        squares = (round(params[name] * fingers, 4) if name in params else None for name in _SQUARES)
        return frozenset(zip(self.ends(device.nets), squares, strict=True)), self.beside_ends(device.nets), finger

    def _stress_step(self, params: Params) -> float | None:
        """The steps are fixed, so that mirror images merge alike, and a mean stays in the step of its fingers."""
        stress = stress_of(params)
        if stress is None or self.stress_slope is None:
            return stress
        return math.floor(stress * self.stress_slope / _THRESHOLD_STEP)

    def in_parallel(self, devices: Sequence[Device]) -> Params:
        """Fingers become one transistor, and each junction stays on its net. `sa` and `sb` hold for each finger."""
        first, counts = devices[0], [device.params.get("nf", 1) for device in devices]

        def each(name: str) -> list[float]:
            return [d.params.get(name if d.nets[0] == first.nets[0] else self.other_end[name], 0) for d in devices]

        sums = {"w": sum(d.params["w"] for d in devices), "nf": sum(counts)}
        sums |= {name: sum(each(name)) for name in _JUNCTION if name in first.params}
        sums |= {name: first.params[name] * counts[0] / sum(counts) for name in _SQUARES if name in first.params}
        if stress_of(first.params):
            sums |= {side: effective(zip(counts, each(side), strict=True), first.params["l"]) for side in _SIDES}
        return sums

    def with_estimates(self, params: Params, models: Models) -> Params:
        """The diffusions of a plain row of fingers, with a source at its start. A row's stress becomes each finger's.

        A junction of no area has no capacitance, and BSIM4 gives it a leakage far above the real one.
        """
        fingers, length = params.get("nf", 1), models.diffusion_length
        width = params["w"] / fingers
        estimates: Params = {}
        for side, count in (("d", (fingers + 1) // 2), ("s", (fingers + 2) // 2)):
            estimates |= {f"a{side}": count * width * length, f"p{side}": count * 2 * (width + length)}
        return of_mean_finger(params | estimates | params)

    def sigma(self, typical: Model, moved: Model) -> float:
        return abs(self.shift(typical, moved))

    def shift(self, typical: Model, moved: Model) -> float:
        return moved.value(THRESHOLD_SHIFT) - typical.value(THRESHOLD_SHIFT)

    def deviated(self, params: Params, deviation: float) -> Params:
        return params | {THRESHOLD_SHIFT: deviation}
