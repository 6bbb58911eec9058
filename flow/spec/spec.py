"""A spec, checked from end to end before any work starts."""

import copy
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.errors import InputError, ParameterError, suggest
from ranvier.flow.frames.plan import Tapeout, TapeoutSettings
from ranvier.flow.intake import NetlistParams
from ranvier.flow.probes.request import Request
from ranvier.flow.sim import Metric
from ranvier.flow.spec.benches import BenchUse, checked, read_benches
from ranvier.flow.spec.conditions import read_conditions
from ranvier.flow.spec.design import Design, read_design, refuse_parameter
from ranvier.flow.spec.document import Document, Key, SpecError
from ranvier.flow.spec.electrical import DropLimit, read_drop_limit, read_waivers
from ranvier.flow.spec.extending import EXTENDS, doubts_of, find_spec
from ranvier.flow.spec.fields import validated
from ranvier.flow.spec.library import NETLIST
from ranvier.flow.spec.limits import read_limit
from ranvier.flow.spec.netlist import NETLIST_KEYS, key_of, supplied
from ranvier.flow.spec.probes import PROBE_KEYS, read_probes
from ranvier.flow.spec.sizing import Sizing, read_sizing
from ranvier.flow.spec.tapeout import check_supply, plan_tapeout
from ranvier.flow.tech import Technology, load_technology
from ranvier.flow.units import parse
from ranvier.flow.verdict.conditions import Corner, Wiring
from ranvier.flow.verdict.limits import YIELD, Criteria, Limit
from ranvier.flow.verdict.ranges import ConditionRanges
from ranvier.flow.verdict.waivers import Waiver

KEYS: tuple[str, ...] = ("name", "description", "cell", "params", "conditions", "extraction", "bench", "bench_params")
KEYS += ("process", "limits", "published", "tapeout", "size", "electrical", "waivers", EXTENDS, *NETLIST_KEYS)
KEYS += PROBE_KEYS
LAYOUT_KEYS = "layout", "layout_cell", "constraints", "macros", "extraction", "electrical", "tapeout"
NAME = r"[A-Za-z][A-Za-z0-9_]{0,63}"
_YIELD = Metric(
    "", "The share of samples that meet the sampled limits, at the low end of its confidence interval", "min"
)


class ExtractionSettings(Params):
    mode: Literal["c", "rc"] = Field("c", description="rc adds resistance. Default: rc in a sign-off, and else c")
    corner: Wiring = "nominal"
    stress: bool = Field(True, description="Whether each finger's sa and sb are extracted")

    @property
    def is_mode_chosen(self) -> bool:
        return "mode" in self.model_fields_set


class PublishedFigures(Params):
    source: str = Field(description="Whose figures they are, and whether simulated or measured")
    values: dict[str, str] = Field(description="Metrics, and their values there")


@dataclass(frozen=True)
class Published:
    """Someone else's figures, to show beside ours. Nothing is judged by them."""

    source: str = ""
    values: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Spec:
    name: str
    description: str
    tech: Technology
    design: Design
    conditions: ConditionRanges
    extraction: ExtractionSettings
    benches: tuple[BenchUse, ...]
    limits: Mapping[str, Limit]
    document: Document
    published: Published
    tapeout: Tapeout | None
    sizing: Sizing | None = None
    drawn: bool = True  # else it was loaded for its schematic alone
    unread: tuple[Path, ...] = ()  # the layouts that it names, if it was
    drop_limit: DropLimit = field(default_factory=DropLimit)
    waivers: tuple[Waiver, ...] = ()
    probes: Request | None = None

    @property
    def metrics(self) -> dict[str, Metric]:
        return _metrics(self.benches) | ({YIELD: _YIELD} if YIELD in self.limits else {})

    @property
    def criteria(self) -> Criteria:
        geometric = frozenset(name for use in self.benches if use.geometric for name in use.metrics)
        varying = frozenset(name for use in self.benches if use.corners for name in use.metrics)
        nominal, samples = Corner(self.conditions.nominal, self.extraction.corner), self.conditions.samples
        return Criteria(self.metrics, self.limits, self.published.values, geometric, varying, nominal, samples)

    @property
    def warnings(self) -> list[str]:
        """What is doubtful in it, or what the benches say of it, before anything is built."""
        advice = (warning for use in self.benches for warning in use.warnings)
        return list(dict.fromkeys([*self.document.warnings, *self.design.circuit.warnings, *advice]))

    @property
    def top(self) -> str:
        """The name of the layout's top cell."""
        drawing = self.design.circuit.drawing
        return self.tapeout.top if self.tapeout else drawing.cell if drawing else self.name

    def shipped(self) -> "Spec":
        """With a plan for tapeout: its own, or else that of a plain macro."""
        if self.tapeout:
            return self
        self.require_drawn()
        document = copy.deepcopy(self.document)
        tapeout = plan_tapeout(TapeoutSettings(), self.design.circuit, self.conditions.supply, document, self.tech)
        document.check()
        return replace(self, tapeout=tapeout)

    def for_signoff(self) -> "Spec":
        """With the wiring's resistance, unless it says otherwise."""
        if self.extraction.is_mode_chosen or not self.drawn:
            return self
        settings: dict[str, Any] = dict(self.extraction, mode="rc")  # still not chosen, so only what matters is kept
        return replace(
            self, extraction=ExtractionSettings.model_construct(self.extraction.model_fields_set, **settings)
        )

    def require_drawn(self) -> None:
        if not self.drawn:
            raise InputError(f"{self.document.path}: was loaded with drawn=False. Load it again to get a layout.")

    def refusal(self, error: InputError, use: BenchUse | None = None) -> SpecError:
        """What the layout or a bench refused, at its place in the spec."""
        document, source = copy.deepcopy(self.document), NETLIST if self.document.has((NETLIST,)) else "cell"
        if self.design.circuit.drawing and not use:
            source = "layout"
        if not isinstance(error, ParameterError):
            document.refuse(("bench",) if use and document.has(("bench",)) else (source,), str(error))
        elif error.parameter.startswith(("tapeout.", "constraints.")):
            document.refuse(key_of(error, document), error.problem)
        elif use and error.parameter in use.keys:
            document.refuse(use.keys[error.parameter], error.problem)
        else:
            refuse_parameter(error, self.design.params, document)
        return document.error()


def load_specs(specs: Sequence[str | Path], overrides: Sequence[str] = (), *, drawn: bool = True) -> list[Spec]:
    """Several specs, or a SpecError with the problems of them all."""
    loaded: dict[str, Spec] = {}
    problems: list[str] = []
    for name in dict.fromkeys(specs):
        try:
            spec = load_spec(name, overrides, drawn=drawn)
            if (other := loaded.setdefault(spec.name.lower(), spec)) is not spec:
                spec.document.refuse(("name",), f"{other.document.path} has it too, and so its folder. Rename one.")
                spec.document.check()
        except InputError as error:
            problems += str(error).splitlines()
    if problems:
        raise SpecError(problems)
    return list(loaded.values())


def load_spec(spec: str | Path, overrides: Sequence[str] = (), *, drawn: bool = True) -> Spec:
    """`spec` is a path or the name of a bundled spec. `overrides` are written as for --set: `params.w=20um`.

    Unless it is to be `drawn`, nothing that only a layout needs is refused or added. It can then only be simulated.
    """
    document = Document(find_spec(spec), overrides)
    document.warnings += doubts_of(spec, document.path)
    tech = _process(document)
    for key in document.data:
        if key not in KEYS:
            document.refuse((key,), f"is not a known key. {suggest(key, KEYS)}")
    unread = () if drawn else _layouts(document)
    for key in () if drawn else (key for key in LAYOUT_KEYS if key in document.data):
        document.warn((key,), "is not used, since only the schematic is simulated.")
        del document.data[key]
    name, description = _name(document), document.text("description")
    conditions = read_conditions(document, tech)
    extraction = validated(ExtractionSettings, document.mapping("extraction"), document, ("extraction",))
    cell, design = read_design(document, name, tech, drawn)
    if conditions and design and isinstance(design.params, NetlistParams):
        conditions = supplied(conditions, design.params, document)
    benches = read_benches(document, cell, design.params if design else None, tech)
    if benches and design and conditions:
        benches = checked(benches, document, design.simulated, design.params, conditions.nominal, drawn, tech)
    limits = _limits(document, benches)
    published, tapeout = _published(document, benches), None
    if "tapeout" in document.data:
        settings = validated(TapeoutSettings, document.mapping("tapeout"), document, ("tapeout",))
        if settings and design and conditions:
            tapeout = plan_tapeout(settings, design.circuit, conditions.supply, document, tech)
            check_supply(tapeout, design.circuit, conditions, document, tech)
    sizing = read_sizing(document, _metrics(benches) if benches else None)
    drop_limit = read_drop_limit(document)
    waivers = read_waivers(document, _names(design, tapeout) if design and drawn else None, tech)
    probes = read_probes(document, design.simulated, benches, tech) if design else None
    document.check()
    assert design and conditions and extraction and benches
    rest = conditions, extraction, benches, limits, document, published, tapeout, sizing, drawn, unread
    return Spec(name, description, tech, design, *rest, drop_limit, waivers, probes)


def _names(design: Design, tapeout: Tapeout | None) -> set[str]:
    """All that a finding may be about."""
    names = {name for device in design.schematic.devices for name in (device.name, *device.nets)}
    return names.union(design.schematic.ports, (pin.name for pin in (tapeout.pins if tapeout else ())))


def _process(document: Document) -> Technology:
    """After a refusal the default stands in, so that the spec's other problems come with it."""
    try:
        if name := document.text("process"):
            return load_technology(name)
    except InputError as error:
        document.refuse(("process",), str(error))
    return load_technology()


def _layouts(document: Document) -> tuple[Path, ...]:
    macros = document.data.get("macros")
    named: dict[Key, object] = {("layout",): document.data.get("layout")}
    named |= {("macros", cell): file for cell, file in (macros.items() if isinstance(macros, dict) else ())}
    return tuple(
        document.folder(key) / file for key, file in named.items() if isinstance(file, str) and "\0" not in file
    )


def _name(document: Document) -> str:
    """It names a folder, a GDS cell and a SPICE subcircuit, so it keeps to what all of them allow."""
    name = document.text("name") or document.path.stem
    if not re.fullmatch(NAME, name):
        origin = "" if document.has(("name",)) else "is missing, and the file's name "
        legal = re.sub(r"[^A-Za-z0-9]+", "_", name).lstrip("0123456789_")[:64] or "my_cell"
        remedy = f"Use a letter, then up to 63 letters, digits or '_', as in 'name: {legal}'."
        document.refuse(("name",), f"{origin}'{name}' cannot name a cell. {remedy}")
    return name


def _metrics(benches: tuple[BenchUse, ...] | None) -> dict[str, Metric]:
    return {name: metric for use in benches or () for name, metric in use.metrics.items()}


def _published(document: Document, benches: tuple[BenchUse, ...] | None) -> Published:
    written = document.mapping("published")
    if not (written and (figures := validated(PublishedFigures, written, document, ("published",))) and benches):
        return Published()
    metrics, values = _metrics(benches), {}
    for name, text in figures.values.items():
        try:
            values[name] = parse(text, metrics[name].unit)
        except KeyError:
            document.refuse(
                ("published", "values", name), f"no bench of this spec measures it. {suggest(name, metrics)}"
            )
        except ValueError as error:
            document.refuse(("published", "values", name), str(error))
    return Published(figures.source, values)


def _limits(document: Document, benches: tuple[BenchUse, ...] | None) -> dict[str, Limit]:
    metrics, limits = _metrics(benches) | {YIELD: _YIELD}, {}
    for name, written in document.mapping("limits").items():
        key = ("limits", name)
        if benches and name not in metrics:
            document.refuse(key, f"no bench of this spec measures it. {suggest(name, metrics)}")
        if limit := read_limit(written, metrics[name].unit if name in metrics else None, document, key):
            limits[name] = limit
            if name in metrics and metrics[name].statistic and "at" in written:
                document.refuse((*key, "at"), "has no meaning for a statistic of the Monte Carlo run. Remove it.")
            statistic = metrics[name].statistic if name in metrics else None
            if (statistic == "max" and limit.min is not None) or (statistic == "min" and limit.max is not None):
                extreme = "highest" if statistic == "max" else "lowest"
                document.refuse(
                    key,
                    f"is the {extreme} sample's value, and says nothing of the other end. Give '{statistic}' alone.",
                )
    return limits
