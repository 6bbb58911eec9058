"""One period of a transient, with every device's small-signal values along it."""

from collections.abc import Iterable, Sequence

import numpy as np

from ranvier.flow.periodic import bsim4
from ranvier.flow.periodic.elements import GROUND, Element
from ranvier.flow.sim.watch.plots import bare
from ranvier.flow.sim.waves import Vector

_SAME_TIME = 1e-10  # of the period
_PROBES = {"m": bsim4.PROBES, "d": ("gd", "cd", "id", "capcur", "vd"), "r": ("resistance",), "c": ("capacitance",)}

# In a transient, a diode's gd holds its capacitance too, times a rate that follows the time step. This one has no
# conductance of its own, and so tells that rate.
PACER = """
Vpacer_ pacer_ 0 0
Dpacer_ pacer_ 0 pacer_
.model pacer_ d is=1e-28 cjo=1"""
PACER_PROBES = "@dpacer_[gd] @dpacer_[cd]"


def probes(elements: Iterable[Element]) -> list[str]:
    """What ngspice must save, beside every node."""
    return [
        " ".join(f"@{element.name}[{probe}]" for probe in _PROBES[element.kind])
        for element in elements
        if element.kind in _PROBES and element.value is None
    ]


class Orbit:
    """At ngspice's own time points, and at each read. The last read ends it.

    `points` has a row for each time point, and a column for each of `names`, of which the first is the time.
    """

    def __init__(self, names: Sequence[str], points: Vector, period: float, reads: Vector) -> None:
        own = points[:, 0].copy()
        marks = np.concatenate([[reads[-1] - period], reads])
        apart = np.abs(own[:, None] - marks).min(axis=1) > _SAME_TIME * period
        self.times = np.unique(np.concatenate([marks, own[apart & (own > marks[0]) & (own < marks[-1])]]))
        self.reads = np.searchsorted(self.times, reads)
        self.period = period
        self._after = np.clip(np.searchsorted(own, self.times), 1, len(own) - 1)
        self._share = np.clip((self.times - own[self._after - 1]) / np.diff(own)[self._after - 1], 0, 1)[:, None]
        self._points, self._probes = points, {bare(name): n for n, name in enumerate(names) if "@" in name}
        plain = {name: n for n, name in enumerate(names) if "@" not in name}
        self._vectors = dict(zip(plain, self._resampled(list(plain.values())).T.copy(), strict=True))
        self._vectors[f"v({GROUND})"] = np.zeros(len(self.times))

    def __getitem__(self, name: str) -> Vector:
        return np.asarray(self._vectors[name])

    def volts(self, node: str, reference: str = GROUND) -> Vector:
        return np.asarray(self[f"v({node})"] - self[f"v({reference})"])

    def probe(self, element: str, name: str) -> Vector:
        return self.probe_of_each([element], name)[:, 0]

    def probe_of_each(self, elements: Sequence[str], name: str) -> Vector:
        """By time and element."""
        return self._resampled([self._probes[f"@{element}[{name}]"] for element in elements])

    def forget_probes(self) -> None:
        """They take most of the memory."""
        self._points, self._probes = np.zeros((0, 0)), {}

    def _resampled(self, columns: Sequence[int]) -> Vector:
        chosen = self._points.take(columns, axis=1)
        return np.asarray(chosen[self._after - 1] * (1 - self._share) + chosen[self._after] * self._share)
