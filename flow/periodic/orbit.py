"""One period of a transient, with every device's small-signal values along it."""

from collections.abc import Iterable, Mapping

import numpy as np

from ranvier.flow.periodic import bsim4
from ranvier.flow.periodic.elements import GROUND, Element
from ranvier.flow.sim.waves import Vector

_SAME_TIME = 1e-10  # of the period
_BATCH = 64
_PROBES = {"m": bsim4.PROBES, "d": ("gd", "cd", "id", "capcur", "vd"), "r": ("resistance",), "c": ("capacitance",)}

# In a transient, a diode's gd holds its capacitance too, times a rate that follows the time step. This one has no
# conductance of its own, and so tells that rate.
PACER = """
Vpacer_ pacer_ 0 0
Dpacer_ pacer_ 0 pacer_
.model pacer_ d is=1e-28 cjo=1
.save @dpacer_[gd] @dpacer_[cd]"""


def probes(elements: Iterable[Element]) -> list[str]:
    """What ngspice must save, beside every node."""
    return [
        " ".join(f"@{element.name}[{probe}]" for probe in _PROBES[element.kind])
        for element in elements
        if element.kind in _PROBES and element.value is None
    ]


class Orbit:
    """At ngspice's own time points, and at each read. The last read ends it."""

    def __init__(self, vectors: Mapping[str, Vector], period: float, reads: Vector) -> None:
        own = vectors["time"]
        marks = np.concatenate([[reads[-1] - period], reads])
        apart = np.abs(own[:, None] - marks).min(axis=1) > _SAME_TIME * period
        self.times = np.unique(np.concatenate([marks, own[apart & (own > marks[0]) & (own < marks[-1])]]))
        self.reads = np.searchsorted(self.times, reads)
        self.period = period
        after = np.clip(np.searchsorted(own, self.times), 1, len(own) - 1)
        share = np.clip((self.times - own[after - 1]) / np.diff(own)[after - 1], 0, 1)[:, None]
        self._vectors, names = {f"v({GROUND})": np.zeros(len(self.times))}, list(vectors)
        for first in range(0, len(names), _BATCH):
            block = np.array([vectors[name] for name in names[first : first + _BATCH]]).T
            resampled = (block[after - 1] * (1 - share) + block[after] * share).T.copy()
            self._vectors.update(zip(names[first : first + _BATCH], resampled, strict=True))

    def __getitem__(self, name: str) -> Vector:
        return self._vectors[name]

    def volts(self, node: str, reference: str = GROUND) -> Vector:
        return np.asarray(self[f"v({node})"] - self[f"v({reference})"])

    def probe(self, element: str, name: str) -> Vector:
        """ngspice wraps the name if it takes the value for a voltage or a current."""
        bare = f"@{element}[{name}]"
        return self[next(form for form in (bare, f"v({bare})", f"i({bare})") if form in self._vectors)]

    def forget_probes(self) -> None:
        """They take most of the memory."""
        self._vectors = {name: vector.copy() for name, vector in self._vectors.items() if "@" not in name}
