"""The process as generators and the router see it: plain names, and whole nanometres."""

from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from typing import TypeVar

from ranvier.flow.errors import ParameterError, suggest
from ranvier.flow.tech.drawing import Bound, Distance, DrawnResistor
from ranvier.flow.tech.technology import Technology

T = TypeVar("T")


@dataclass(frozen=True)
class Limit:
    value: int
    reason: str


@dataclass(frozen=True)
class Metal:
    """A routing layer. Its wires are as wide as its via pads, and run `end` past their last node."""

    layer: str
    width: int
    end: int
    space: int
    takes_stacked_vias: bool  # whether a bare via pad has the least area allowed
    via: str | None  # from the layer below
    cut: int
    cut_space: int
    round_cut: tuple[int, int]  # what both layers need round that via: on all sides, and on two opposite ones
    cut_amps: float  # the electromigration limits on average current
    amps_per_nm: float


@dataclass(frozen=True)
class TransistorKind:
    polarity: str
    narrowest: Limit
    shortest: Limit
    longest: Limit
    tap_space: int
    clearance: int
    marks: dict[str, int]
    thick_oxide: dict[str, int]
    well: int
    well_round_marks: int


class Kit:
    """`kit["contact"]` is a rule in nm. The process's drawing.yaml lists the names."""

    def __init__(self, tech: Technology) -> None:
        self.tech, drawing = tech, tech.drawing
        self.grid = self.nm(drawing.grid)
        self.track = self.nm(drawing.track)
        self._rules = {name: self.nm(rule) for name, rule in drawing.rules.items()}
        metals = drawing.metals
        cuts = [self["local_via"], *(self.nm(metal.cut) for metal in metals[1:]), 0]
        self.metals = tuple(self._metal(n, cuts[n], cuts[n + 1]) for n in range(len(metals)))
        # What a minimum wire carries on any level, through single vias.
        self.thin_current = min(min(metal.cut_amps, metal.width * metal.amps_per_nm) for metal in self.metals)

    def __getitem__(self, rule: str) -> int:
        return self._rules[rule]

    def nm(self, value: Distance) -> int:
        return round(1000 * (self.tech.rules[value].value if isinstance(value, str) else value))

    def layer(self, name: str) -> tuple[int, int]:
        """The GDS layer of a role, or of one of the process's own names."""
        return self.tech.layers[self.tech.drawing.layers.get(name, name)]

    def label_layer(self, conductor: str) -> str:
        return self.tech.drawing.labels.format(conductor=conductor)

    def pin_layer(self, conductor: str) -> str:
        return self.tech.drawing.pins.format(conductor=conductor)

    @property
    def masks(self) -> list[str]:
        """The process's layers, without those that only annotate: labels, pins and the boundary."""
        notes = self.label_layer("*"), self.pin_layer("*"), self.tech.drawing.layers["boundary"]
        return [layer for layer in self.tech.layers if not any(fnmatchcase(layer, note) for note in notes)]

    def limit(self, entry: Bound) -> Limit:
        if isinstance(entry, str):
            return Limit(self.nm(entry), f"rule {entry}")
        return Limit(self.nm(entry[0]), entry[1])

    def resistor(self, device: str) -> DrawnResistor:
        return _chosen(device, self.tech.drawing.resistors, "resistors")

    def transistor(self, device: str) -> TransistorKind:
        drawn = _chosen(device, self.tech.drawing.transistors, "transistors")
        return TransistorKind(
            drawn.polarity,
            narrowest=self.limit(drawn.narrowest),
            shortest=self.limit(drawn.shortest),
            longest=self.limit(drawn.longest),
            tap_space=self.nm(drawn.tap_space),
            clearance=self.nm(drawn.clearance),
            marks={layer: self.nm(reach) for layer, reach in drawn.marks.items()},
            thick_oxide={layer: self.nm(reach) for layer, reach in drawn.thick_oxide.items()},
            well=self.nm(drawn.well),
            well_round_marks=self.nm(drawn.well_round_marks),
        )

    def legal(self, parameter: str, microns: float, least: Limit, most: Limit, fingers: int = 1) -> int:
        """A length in nm, shared between `fingers`; or a refusal with the rule and the nearest legal value."""
        wanted = 1000 * microns / fingers
        nearest = self.snap(min(max(wanted, least.value), most.value))
        if abs(nearest - wanted) < 1e-3:
            return nearest
        if wanted < least.value:
            problem = f"is below the {least.value / 1000:g} µm of {least.reason}"
        elif wanted > most.value:
            problem = f"is above the {most.value / 1000:g} µm allowed by {most.reason}"
        else:
            problem = f"is off the {self.grid} nm manufacturing grid"
        subject = f"{microns:g} µm" if fingers == 1 else f"{microns:g} µm in {fingers} fingers of {wanted / 1000:g} µm"
        raise ParameterError(
            parameter, f"{subject} {problem}. The nearest legal value is {nearest * fingers / 1000:.10g}um."
        )

    def snap(self, nm: float) -> int:
        return round(nm / self.grid) * self.grid

    def tracks(self, nm: float) -> int:
        """How many tracks it takes to reach this far."""
        return int(-(-nm // self.track))

    def _metal(self, level: int, below: int, above: int) -> Metal:
        drawing = self.tech.drawing
        metal, under = drawing.metals[level], drawing.metals[level - 1].above if level else None
        pads = [(cut, rules) for cut, rules in ((below, metal.below), (above, metal.above)) if rules]
        width, length = (max(cut + 2 * self.nm(rules[way]) for cut, rules in pads) for way in (0, 1))
        big_enough = width * length / 1e6 >= self.tech.rules[metal.area].value
        across, along = (max(self.nm(rules[way]) for rules in (metal.below, under) if rules) for way in (0, 1))
        wire = metal.layer, width, length // 2, self.nm(metal.space), big_enough
        via = metal.via, below, self.nm(metal.cut_space), (across, along)
        amperes = self.tech.stack.electromigration.amperes
        return Metal(*wire, *via, amperes(metal.via or drawing.layers["local_via"]), amperes(metal.layer) / 1000)


def _chosen(device: str, known: dict[str, T], family: str) -> T:
    if device not in known:
        raise ParameterError("device", f"'{device}' is not among the {family}. {suggest(device, known)}")
    return known[device]


@cache
def kit_of(tech: Technology) -> Kit:
    return Kit(tech)
