"""The card of a binned transistor model that holds for one size."""

from ranvier.flow.sim.library import Scope, Values, read_library
from ranvier.flow.spice.cards import Card
from ranvier.flow.tech import Technology

LIMITS = ("lmin", "lmax", "wmin", "wmax")
_TOLERANCE = 1e-9  # m; ngspice's own


def bin_of(scope: Scope, values: Values, scale: float) -> Card | None:
    """The card that ngspice takes: on a boundary, that of the larger sizes."""
    l, w = (size * scale for size in (values("l"), values("w") / values("nf")))
    fitting = {}
    for candidate in scope.models[scope.elements[0].words[-1].lower()]:
        lmin, lmax, wmin, wmax = (values.of(candidate.params[name]) for name in LIMITS)
        if max(lmin - l, l - lmax, wmin - w, w - wmax) < _TOLERANCE:
            fitting[lmin, wmin] = candidate
    return fitting[max(fitting)] if fitting else None


class Finger:
    """The model of a finger `w` by `l` µm. `card` is None if the foundry has none. `length` and `width` are in m."""

    def __init__(self, model: str, w: float, l: float, tech: Technology, corner: str) -> None:
        library, scale = read_library(tech, corner), tech.models.scale
        scope = library.subcircuits[model.lower()]
        self._values = Values(scope, Values(library), {"w": w, "l": l})
        self.card = bin_of(scope, self._values, scale)
        self.length, self.width = l * scale + self.given("xl"), w * scale + self.given("xw")

    def given(self, name: str, default: float = 0) -> float:
        """As the card has it."""
        return self._values.of(self.card.params[name]) if self.card and name in self.card.params else default

    def sized(self, name: str, default: float = 0) -> float:
        """With its terms in length and width."""
        length, width = self.length - 2 * self.given("lint"), self.width - 2 * self.given("wint")
        by_size = {"l": length, "w": width, "p": length * width}
        return self.given(name, default) + sum(self.given(by + name) / size for by, size in by_size.items())
