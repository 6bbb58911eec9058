"""A netlist with its models: the foundry's whole library, or only the cards that it needs."""

import contextlib
import hashlib
import textwrap
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path

from ranvier.flow.errors import DesignError, ToolError
from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.sim import bins, foundry, random_terms, resistors
from ranvier.flow.sim.library import Values, read_library
from ranvier.flow.spice.cards import Card, split_cards
from ranvier.flow.spice.definition import Definition
from ranvier.flow.spice.expression import ExpressionError, evaluate
from ranvier.flow.spice.write import definition_of
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kinds.mos import THRESHOLD_SHIFT
from ranvier.flow.tech.parallel import merged

_NEVER_NEGATIVE = ("pclm", "drout", "dsub", "dvt1", "dvt1w", "delta", "fprout", "pdits", "u0", "vsat")  # in BSIM4


def stock(netlist: Netlist, tech: Technology, corner: str) -> Definition:
    """The netlist as a subcircuit, on the library as the foundry ships it."""
    circuit = definition_of(_by_finger(_with_estimates(netlist, tech), tech), tech)
    return foundry.on_whole_library(circuit, tech, corner)


def compiled(
    netlist: Netlist,
    tech: Technology,
    corner: str,
    deviations: Sequence[float] = (),
    process: Mapping[str, float] | None = None,
    *,
    short_cuts: bool = False,
) -> Definition:
    """The same circuit, standing alone. ngspice would copy every bin of a model for each instance; these are shared.

    `deviations` has one for each device of `as_compiled`: volts of threshold, or else a fraction of the value.
    After those come the values of the devices' random terms, for the kinds that have them.
    `process` has other values for parameters of the library.
    With `short_cuts`, a resistor's dependence on its voltages is a polynomial.
    """
    if not len(deviations) and not process:
        return _remembered(_Content(netlist), tech, corner, short_cuts)
    netlist = as_compiled(netlist, tech)
    if len(deviations):
        terms = iter(deviations[len(netlist.devices) :])
        netlist = replace(netlist, devices=tuple(map(partial(_deviated, tech, terms), netlist.devices, deviations)))
    return _written(netlist, tech, _Compiler(tech, corner, process, short_cuts=short_cuts))


@dataclass(frozen=True)
class _Content:
    """A netlist as the key of a cache."""

    netlist: Netlist

    def __hash__(self) -> int:
        return hash((self.netlist.ports, len(self.netlist.devices), len(self.netlist.capacitors)))


@lru_cache(maxsize=8)  # each bench of a run asks for the same few
def _remembered(content: _Content, tech: Technology, corner: str, short_cuts: bool) -> Definition:
    return _written(as_compiled(content.netlist, tech), tech, _Compiler(tech, corner, short_cuts=short_cuts))


def _written(netlist: Netlist, tech: Technology, compiler: "_Compiler") -> Definition:
    circuit = definition_of(netlist, tech)
    devices = map(compiler.card, islice(circuit.cards(), len(netlist.devices)))
    body = (*devices, *circuit.body[len(netlist.devices) :])  # the parasitics need nothing
    return replace(circuit, body=body, preamble=tuple(compiler.definitions()))


def with_shared_cards(cards: Sequence[str], tech: Technology, corner: str) -> list[str]:
    """The same cards, but each foundry transistor that is sized in plain numbers is an M card on a shared model.

    It gives the values of the foundry's subcircuit without mismatch, and loads much sooner. `X1` becomes `MX1`.
    """
    compiler, prefix = _Compiler(tech, corner, exact=True), tech.dialect.model_prefix
    shared = [compiler.shared(text) if text[:1] in "xX" and prefix in text.lower() else text for text in cards]
    return shared if shared == list(cards) else [*compiler.definitions(), *shared]


def evaluated(definition: Definition) -> dict[str, dict[str, float]]:
    """The parameters of each transistor model of a compiled circuit, with the options that they depend on."""
    cards = list(split_cards("\n".join(definition.preamble), Path(definition.name)))
    options = {name: float(value) for card in cards if card.keyword == ".option" for name, value in card.params.items()}
    return {
        card.words[1]: options | {name: float(value) for name, value in card.params.items() if name != "version"}
        for card in cards
        if card.keyword == ".model" and card.words[2].lower() in ("nmos", "pmos")
    }


def doubts(netlist: Netlist, tech: Technology, corner: str) -> list[str]:
    """The transistors whose model has left its valid range at their size.

    ngspice's own check would abort the run for them, so decks turn it off, as the process kit's `spinit` does.
    """
    found: dict[tuple[str, float, float], list[str]] = {}
    for device in netlist.devices:
        if (kind := tech.devices[device.type]).is_bsim4:
            size = device.params["w"] / device.params.get("nf", 1), device.params["l"]
            found.setdefault((kind.model.lower(), *size), []).append(device.name)
    return [
        f"{', '.join(names[:5])}{' and others' * (len(names) > 5)}: at {corner}, the foundry's model of a finger "
        f"{w:g} µm wide and {l:g} µm long has a negative {' and '.join(negative)}, which is outside BSIM4's range. "
        "Its output conductance may be wrong. Shorter devices in series avoid that."
        for (model, w, l), names in found.items()
        if (negative := _negative(bins.Finger(model, w, l, tech, corner)))
    ]


def _negative(finger: bins.Finger) -> list[str]:
    """The parameters that its size takes below zero. A size with no model at all is refused elsewhere."""
    return [name for name in _NEVER_NEGATIVE if finger.sized(name) < 0]


def as_compiled(netlist: Netlist, tech: Technology) -> Netlist:
    """With one device for each card of the compiled circuit."""
    compact = _by_finger(_merged(_with_estimates(netlist, tech), tech), tech)
    return replace(compact, capacitors=_summed(netlist.capacitors))


def likeness(device: Device, tech: Technology) -> Hashable:
    """The same for a device and for the one of `as_compiled` that stands for it."""
    kind = tech.devices[device.type]
    finger = kind.by_finger(kind.with_estimates(device.params, tech.models)) | {"m": 1}
    return device.type, kind.likeness(replace(device, params=finger))


def _deviated(tech: Technology, terms: Iterator[float], device: Device, deviation: float) -> Device:
    if own := list(islice(terms, random_terms.count_of(device.type, tech))):
        device = replace(device, params=device.params | {f"{random_terms.TERM}{n}": x for n, x in enumerate(own, 1)})
    return replace(device, params=tech.devices[device.type].deviated(device.params, deviation)) if deviation else device


def _merged(netlist: Netlist, tech: Technology) -> Netlist:
    as_one = [device for device in netlist.devices if tech.devices[device.type].simulated_as_one]
    apart = [device for device in netlist.devices if not tech.devices[device.type].simulated_as_one]
    return replace(netlist, devices=(*merged(as_one, tech), *apart))


def _summed(capacitors: Iterable[Parasitic]) -> tuple[Parasitic, ...]:
    """One for each pair of nodes. A chip whose logic has been taken out has thousands in parallel."""
    sums: dict[frozenset[str], Parasitic] = {}
    for part in capacitors:
        first = sums.get(ends := frozenset((part.a, part.b)))
        sums[ends] = Parasitic(first.a, first.b, first.value + part.value) if first else part
    return tuple(sums.values())


def _with_estimates(netlist: Netlist, tech: Technology) -> Netlist:
    devices = (replace(d, params=tech.devices[d.type].with_estimates(d.params, tech.models)) for d in netlist.devices)
    return replace(netlist, devices=tuple(devices))


def _by_finger(netlist: Netlist, tech: Technology) -> Netlist:
    """Each transistor as copies of one finger.

    The foundry's corners shift a threshold by a function of `w`, whatever `nf` is. Left whole, a transistor would
    differ from its own fingers in the layout, and a mirror's ratio would move with the corner.
    """
    devices = (replace(d, params=tech.devices[d.type].by_finger(d.params)) for d in netlist.devices)
    return replace(netlist, devices=tuple(devices))


def _plain(value: str) -> float:
    """A number as SPICE writes it. A random function would give its nominal value here, and so is none."""
    if "(" in value:
        raise ExpressionError(f"{value} is no plain number.")
    return evaluate(value, dict[str, float]().__getitem__)


class _Compiler:
    """Transistors become plain M cards on evaluated models. Other subcircuits are copied, with what they use."""

    def __init__(
        self,
        tech: Technology,
        corner: str,
        process: Mapping[str, float] | None = None,
        *,
        exact: bool = False,
        short_cuts: bool = False,
    ) -> None:
        self._tech, self._corner, self._exact = tech, corner, exact
        self._library = read_library(tech, corner)
        self._globals = Values(self._library, given=process)
        self._transistors = {kind.model.lower(): kind.name for kind in tech.devices.values() if kind.is_bsim4}
        self._by_size: dict[tuple[str, float, float, float], str] = {}
        self._models: dict[str, str] = {}  # each evaluated card, and its name
        self._known = foundry.foundry_names(tech, corner)
        self._copied: dict[str, None] = {}
        rated = ((kind, tech.ratings[name]) for name, kind in tech.devices.items() if name in tech.ratings)
        self._spans = {kind.model.lower(): at.volts for kind, at in rated if short_cuts and kind.is_resistive}
        self._fitted: dict[tuple[str, frozenset[tuple[str, str]]], str] = {}  # the subcircuit of a model at a size
        self._quicker: list[str] = []
        self._drawn: dict[str, None] = {}  # the models whose random terms are given

    def card(self, card: Card) -> str:
        model = card.words[-1].lower()
        if model in self._transistors:
            given = {name: float(value) for name, value in card.params.items()}
            return f"M{card.words[0][1:]} {self._transistor(card, model, given)}"
        if model in self._known:
            self._copied[model] = None
            if f"{random_terms.TERM}1" in card.params:
                self._drawn[model] = None
                return card.text.replace(f" {card.words[-1]} ", f" {model}{random_terms.DRAWN} ", 1)
            if (span := self._spans.get(model)) and (quicker := self._resistor(model, card.params, span)):
                return card.text.replace(f" {card.words[-1]} ", f" {quicker} ", 1)
        elif card.params or card.keyword[0] == "x":
            raise ToolError(f"The foundry's library has no model {model}. Reinstall {self._tech.models.requirement}.")
        return card.text

    def shared(self, text: str) -> str:
        """A card that is anything but a plain transistor stays as it is, for ngspice to read or refuse."""
        card = Card(text, Path(), 0)
        if (model := card.words[-1].lower()) not in self._transistors or len(card.words) != 6 or "\n" in text:
            return text
        if card.params.keys() <= {*self._library.subcircuits[model].params, "m"}:
            with contextlib.suppress(ExpressionError, DesignError, ZeroDivisionError):
                given = {name: _plain(value) for name, value in card.params.items()}
                return f"M{card.words[0]} {self._transistor(card, model, given)}"
        return text

    def definitions(self) -> list[str]:
        copied = [*foundry.definitions(self._copied, self._tech, self._corner), *self._quicker]
        copied += (card for model in self._drawn for card in random_terms.with_terms(model, self._tech, self._corner))
        used = foundry.names_used(copied) & self._library.params.keys()
        return [
            *foundry.options(self._tech),
            *(f".param {name}={self._globals(name):.12g}" for name in sorted(used)),
            *copied,
            *(
                textwrap.fill(f".model {name} {text}", 120, subsequent_indent="+ ", break_on_hyphens=False)
                for text, name in self._models.items()
            ),
        ]

    def _resistor(self, model: str, params: Mapping[str, str], span: float) -> str:
        """The name of a copy of its subcircuit with polynomials for this size. Empty if it needs none, or none fits."""
        size = {name: value for name, value in params.items() if name not in ("m", "mult")}
        if (key := (model, frozenset(size.items()))) not in self._fitted:
            scope, given = self._library.subcircuits.get(model), {name: float(value) for name, value in size.items()}
            formulas = resistors.as_polynomials(scope, self._globals, given, span) if scope else {}
            self._fitted[key] = f"{model}_{len(self._fitted) + 1}" if formulas else ""
            if formulas:
                self._quicker += [
                    f"* Reduced: polynomials give this resistance within {resistors.FIT * 1e6:g} ppm up to {span:g} V",
                    *foundry.copy_of(model, self._fitted[key], formulas, self._tech, self._corner),
                ]
        return self._fitted[key]

    def _transistor(self, card: Card, model: str, given: dict[str, float]) -> str:
        """Its M card, after the name."""
        scope = self._library.subcircuits[model]
        shift, values = given.pop(THRESHOLD_SHIFT, 0), Values(scope, self._globals, given)
        (inner,) = scope.elements
        size = model, values("w"), values("l"), values("nf")
        if size not in self._by_size:
            if not (fitting := bins.bin_of(scope, values, self._tech.models.scale)):
                finger = f"{card.words[-1]} finger {values('w'):g} µm wide and {values('l'):g} µm long"
                raise DesignError(f"{card.words[0][1:]}: the foundry has no model of a {finger}.")
            self._by_size[size] = self._model(fitting, values, self._transistors[model])
        params = {name: values.of(value) for name, value in inner.params.items()} | {"m": given.get("m", 1)}
        params |= {THRESHOLD_SHIFT: params.get(THRESHOLD_SHIFT, 0) + shift} if shift else {}
        assignments = (f"{name}={value:.10g}" for name, value in params.items())
        return " ".join((*card.words[1:-1], self._by_size[size], *assignments))

    def _model(self, card: Card, values: Values, kind: str) -> str:
        params = {
            name: value if name == "version" else f"{values.of(value):.12g}"
            for name, value in card.params.items()
            if name not in bins.LIMITS
        } | ({} if self._exact else self._tech.models.transistor_overrides)
        text = " ".join((card.words[2], *(f"{name}={value}" for name, value in params.items())))
        # In a user's deck, the name must be neither one of theirs nor that of another card from an earlier call.
        mark = hashlib.sha256(text.encode()).hexdigest()[:10] if self._exact else len(self._models) + 1
        return self._models.setdefault(text, f"{kind}_{mark}")
