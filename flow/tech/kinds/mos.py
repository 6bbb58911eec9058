"""MOS transistors. A deviation is in volts of threshold."""

from collections.abc import Hashable, Sequence
from typing import ClassVar

from ranvier.flow.netlist import Device
from ranvier.flow.tech.devices import UNSTATED, Body, DeviceType, Model, Params, Unit
from ranvier.flow.tech.models import Models
from ranvier.flow.tech.ratings import Range, Rating

THRESHOLD_SHIFT = "delvto"
_JUNCTION = ("ad", "as", "pd", "ps")
_DRAIN_AND_SOURCE = {"ad": "as", "pd": "ps", "nrd": "nrs", "sa": "sb"}


class Mos(DeviceType, kind="mos"):
    words: ClassVar = {"d": "source/drain", "g": "gate", "s": "source/drain", "b": "bulk"}
    swappable = (0, 2)
    other_end: ClassVar = _DRAIN_AND_SOURCE | {source: drain for drain, source in _DRAIN_AND_SOURCE.items()}
    gate = 1
    bulk = 3
    is_active = True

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

    def measured(self, body: Body) -> Params:
        drain, source = body.junctions()
        return super().measured(body) | {"ad": drain[0], "as": source[0], "pd": drain[1], "ps": source[1]}

    def diffusion_area(self, params: Params, terminal: int) -> float:
        return params.get(f"a{self.terminals[terminal]}", 0)

    def unit(self, params: Params) -> Unit:
        """The widths of fingers of one length add up."""
        return Unit(fixed=(params.get("l", UNSTATED),), summed=(params.get("w", UNSTATED),))

    def by_finger(self, params: Params) -> Params:
        if (fingers := params.get("nf", 1)) == 1:
            return params
        shares = {name: params[name] / fingers for name in ("w", *_JUNCTION) if name in params}
        return params | shares | {"nf": 1, "m": params.get("m", 1) * fingers}

    def likeness(self, device: Device) -> Hashable:
        params = device.params
        finger = round(params["w"] / params.get("nf", 1), 6), params["l"], params.get("m", 1)
        return frozenset(self.ends(device.nets)), self.beside_ends(device.nets), finger

    def in_parallel(self, devices: Sequence[Device]) -> Params:
        """Fingers become one transistor, and each junction stays on its net."""
        first = devices[0]
        sums = {"w": sum(d.params["w"] for d in devices), "nf": sum(d.params.get("nf", 1) for d in devices)}
        for name in _JUNCTION:
            if name in first.params:
                opposite = self.other_end[name]
                sums[name] = sum(d.params.get(name if d.nets[0] == first.nets[0] else opposite, 0) for d in devices)
        return sums

    def with_estimates(self, params: Params, models: Models) -> Params:
        """The diffusions of a plain row of fingers, with a source at its start.

        A junction of no area has no capacitance, and BSIM4 gives it a leakage far above the real one.
        """
        fingers, length = params.get("nf", 1), models.diffusion_length
        width = params["w"] / fingers
        estimates: Params = {}
        for side, count in (("d", (fingers + 1) // 2), ("s", (fingers + 2) // 2)):
            estimates |= {f"a{side}": count * width * length, f"p{side}": count * 2 * (width + length)}
        return params | estimates | params

    def sigma(self, typical: Model, moved: Model) -> float:
        return abs(moved.value(THRESHOLD_SHIFT) - typical.value(THRESHOLD_SHIFT))

    def deviated(self, params: Params, deviation: float) -> Params:
        return params | {THRESHOLD_SHIFT: deviation}
