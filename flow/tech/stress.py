"""BSIM4's measure of the stress that trench isolation puts on a channel. Lengths are in µm.

`sa` and `sb` are the distances from a gate's two edges to the ends of its active area. Threshold, mobility and
saturation velocity are all linear in 1/(sa + l/2) + 1/(sb + l/2), which is called the stress here.
"""

from collections.abc import Iterable, Mapping

TERMS = ("sa", "sb", "sd")


def stress_of(params: Mapping[str, float]) -> float | None:
    """Of one finger, in 1/µm. Without `sa` and `sb`, a model stands for the layout that it was fitted to."""
    if not (params.get("sa") and params.get("sb")):
        return None
    return sum(1 / (params[side] + params["l"] / 2) for side in ("sa", "sb"))


def effective(reaches: Iterable[tuple[float, float]], length: float) -> float:
    """The one distance that stands for several, each of which comes after the width of gate that has it."""
    widths, inverses = zip(*((width, width / (reach + length / 2)) for width, reach in reaches), strict=True)
    return float(round(sum(widths) / sum(inverses) - length / 2, 6))


def of_mean_finger(params: dict[str, float]) -> dict[str, float]:
    """With `sd` between fingers, `sa` and `sb` count from the outer ones. The result holds for each finger."""
    if "sd" not in params:
        return params
    pitch, places = params["sd"] + params["l"], range(round(params.get("nf", 1)))
    sides = (side for side in ("sa", "sb") if side in params)
    means = {side: effective(((1, params[side] + n * pitch) for n in places), params["l"]) for side in sides}
    return {name: value for name, value in params.items() if name != "sd"} | means


def without_stress(params: dict[str, float]) -> dict[str, float]:
    return {name: value for name, value in params.items() if name not in TERMS}
