"""A netlist with its models: the foundry's whole library, or only the cards that it needs."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ranvier.flow.errors import DesignError, ToolError
from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.sim.library import Scope, Values, library_path, loading_cards, read_library
from ranvier.flow.spice.cards import Card, split_cards
from ranvier.flow.spice.expression import names_in
from ranvier.flow.spice.write import subcircuit
from ranvier.flow.tech import Technology

_SHARED_BY_FINGERS = ("w", "ad", "as", "pd", "ps")
_SHIFT = "delvto"
_BIN_LIMITS = ("lmin", "lmax", "wmin", "wmax")
_BIN_TOLERANCE = 1e-9  # m; ngspice's own


def stock(netlist: Netlist, tech: Technology, corner: str) -> str:
    """The netlist as a subcircuit, on the library as the foundry ships it."""
    circuit = subcircuit(_by_finger(_with_junctions(netlist, tech), tech), tech)
    return loading_cards(library_path(tech, corner), corner) + circuit


def compiled(netlist: Netlist, tech: Technology, corner: str, deviations: Sequence[float] = ()) -> str:
    """The same circuit, standing alone. ngspice would copy every bin of a model for each instance; these are shared.

    `deviations` has one for each device of `as_compiled`: volts of threshold, or else a fraction of the value.
    """
    compiler, netlist = _Compiler(tech, corner), as_compiled(netlist, tech)
    if len(deviations):
        netlist = replace(netlist, devices=tuple(map(partial(_deviated, tech), netlist.devices, deviations)))
    circuit = [compiler.card(card) for card in split_cards(subcircuit(netlist, tech), library_path(tech, corner))]
    return "".join(f"{card}\n" for card in (*compiler.definitions(), *circuit))


def evaluated(definition: str) -> dict[str, dict[str, float]]:
    """The parameters of each transistor model of a compiled circuit, with the options that they depend on."""
    cards = list(split_cards(definition, Path("dut")))
    options = {name: float(value) for card in cards if card.keyword == ".option" for name, value in card.params.items()}
    return {
        card.words[1]: options | {name: float(value) for name, value in card.params.items() if name != "version"}
        for card in cards
        if card.keyword == ".model" and card.words[2].lower() in ("nmos", "pmos")
    }


def as_compiled(netlist: Netlist, tech: Technology) -> Netlist:
    """With one device for each card of the compiled circuit."""
    return _by_finger(_merged(_with_junctions(netlist, tech), tech), tech)


def _deviated(tech: Technology, device: Device, deviation: float) -> Device:
    if not deviation:
        return device
    kind, count = tech.devices[device.type].kind, device.params.get("m", 1)
    if kind == "mos":
        return replace(device, params=device.params | {_SHIFT: deviation})
    return replace(device, params=device.params | {"m": count * (1 + deviation) ** (1 if kind == "capacitor" else -1)})


def _merged(netlist: Netlist, tech: Technology) -> Netlist:
    from ranvier.flow.extract import merge_parallel  # its package loads klayout

    # Resistors stay apart: in its HSPICE mode, ngspice does not pass a count on to the parasitics inside their models.
    apart = tuple(device for device in netlist.devices if tech.devices[device.type].kind not in ("mos", "capacitor"))
    others = tuple(device for device in netlist.devices if tech.devices[device.type].kind in ("mos", "capacitor"))
    return replace(netlist, devices=merge_parallel(replace(netlist, devices=others)).devices + apart)


def _with_junctions(netlist: Netlist, tech: Technology) -> Netlist:
    """A schematic's transistors get the diffusions of a plain row of fingers, with a source at its start.

    A junction of no area has no capacitance, and BSIM4 gives it a leakage far above the real one.
    """
    length = tech.read("models")["diffusion_length"]

    def estimate(device: Device) -> Device:
        if tech.devices[device.type].kind != "mos":
            return device
        fingers = device.params.get("nf", 1)
        width = device.params["w"] / fingers
        estimates: dict[str, float] = {}
        for side, count in (("d", (fingers + 1) // 2), ("s", (fingers + 2) // 2)):
            estimates |= {f"a{side}": count * width * length, f"p{side}": count * 2 * (width + length)}
        return replace(device, params=device.params | estimates | device.params)

    return replace(netlist, devices=tuple(map(estimate, netlist.devices)))


def _by_finger(netlist: Netlist, tech: Technology) -> Netlist:
    """Each transistor as copies of one finger.

    The foundry's corners shift a threshold by a function of `w`, whatever `nf` is. Left whole, a transistor would
    differ from its own fingers in the layout, and a mirror's ratio would move with the corner.
    """

    def split(device: Device) -> Device:
        fingers = device.params.get("nf", 1)
        if tech.devices[device.type].kind != "mos" or fingers == 1:
            return device
        shares = {name: device.params[name] / fingers for name in _SHARED_BY_FINGERS if name in device.params}
        return replace(device, params=device.params | shares | {"nf": 1, "m": device.params.get("m", 1) * fingers})

    return replace(netlist, devices=tuple(map(split, netlist.devices)))


def _passive(card: Card) -> str:
    """A poly resistor's voltage term turns it negative far beyond its range, and ngspice can settle there."""
    value = card.params.get("r", "") if card.keyword.startswith("r") else ""
    return card.text.replace(value, f"{{max({value.strip('{}')}, 1e-3)}}") if "v(" in value else card.text


class _Compiler:
    """Transistors become plain M cards on evaluated models. Other subcircuits are copied, with what they use."""

    def __init__(self, tech: Technology, corner: str) -> None:
        self._settings = tech.read("models")
        self._library = read_library(tech, corner)
        self._globals = Values(self._library)
        self._transistors = {kind.model.lower(): kind.name for kind in tech.devices.values() if kind.kind == "mos"}
        self._by_size: dict[tuple[str, float, float], str] = {}
        self._models: dict[str, str] = {}  # each evaluated card, and its name
        self._copied: dict[tuple[str, str], list[Card]] = {}

    def card(self, card: Card) -> str:
        if card.keyword.startswith("."):
            return card.text
        model = card.words[-1].lower()
        if model in self._transistors:
            return self._transistor(card, model)
        if card.params and not self._copy(card, self._library):
            raise ToolError(f"The foundry's library has no model {model}. Reinstall {self._settings['requirement']}.")
        return card.text

    def definitions(self) -> list[str]:
        copied = [card for cards in self._copied.values() for card in cards]
        used = {name for card in copied for value in card.params.values() for name in names_in(value)}
        return [
            *(f".option {name}={value:g}" for name, value in self._settings["options"].items()),
            *(f".param {name}={self._globals(name):.12g}" for name in sorted(used & self._library.params.keys())),
            *map(_passive, copied),
            *(
                textwrap.fill(f".model {name} {text}", 120, subsequent_indent="+ ", break_on_hyphens=False)
                for text, name in self._models.items()
            ),
        ]

    def _transistor(self, card: Card, model: str) -> str:
        scope = self._library.subcircuits[model]
        given = {name: float(value) for name, value in card.params.items()}
        shift, values = given.pop(_SHIFT, 0), Values(scope, self._globals, given)
        (inner,) = scope.elements
        size = model, values("w"), values("l")
        if size not in self._by_size:
            self._by_size[size] = self._model(self._bin(card, scope, values), values, self._transistors[model])
        params = {name: values.of(value) for name, value in inner.params.items()} | {"m": given.get("m", 1)}
        params |= {_SHIFT: params.get(_SHIFT, 0) + shift} if shift else {}
        assignments = (f"{name}={value:.10g}" for name, value in params.items())
        return " ".join((f"M{card.words[0][1:]}", *card.words[1:-1], self._by_size[size], *assignments))

    def _bin(self, card: Card, scope: Scope, values: Values) -> Card:
        """The card that ngspice takes: on a boundary, that of the larger sizes. Neighbours differ there by 1%."""
        l, w = (values(name) * self._settings["options"]["scale"] for name in "lw")
        fitting = {}
        for candidate in scope.models[scope.elements[0].words[-1].lower()]:
            lmin, lmax, wmin, wmax = (values.of(candidate.params[name]) for name in _BIN_LIMITS)
            if max(lmin - l, l - lmax, wmin - w, w - wmax) < _BIN_TOLERANCE:
                fitting[lmin, wmin] = candidate
        if fitting:
            return fitting[max(fitting)]
        size = f"{values('w'):g} µm wide and {values('l'):g} µm long"
        raise DesignError(f"{card.words[0][1:]}: the foundry has no model of a {card.words[-1]} finger {size}.")

    def _model(self, card: Card, values: Values, kind: str) -> str:
        params = {
            name: value if name == "version" else f"{values.of(value):.12g}"
            for name, value in card.params.items()
            if name not in _BIN_LIMITS
        } | self._settings["transistor_overrides"]
        text = " ".join((card.words[2], *(f"{name}={value}" for name, value in params.items())))
        return self._models.setdefault(text, f"{kind}_{len(self._models) + 1}")

    def _copy(self, element: Card, scope: Scope) -> bool:
        """Keep the top-level subcircuit or model that an element uses, if any. One name can be both."""
        if element.keyword.startswith("x"):
            name = element.words[-1].lower()
            inner = self._library.subcircuits.get(name)
            if inner and ("subcircuit", name) not in self._copied:
                self._copied["subcircuit", name] = inner.cards
                for used in inner.elements:
                    self._copy(used, inner)
            return inner is not None
        names = {word.lower() for word in element.words[3:]} & self._library.models.keys()
        for name in sorted(names):
            if scope is self._library or name not in scope.models:
                self._copied["model", name] = self._library.models[name]
        return bool(names)
