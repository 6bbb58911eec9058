"""What a measurement runs over. Of the DC sweeps, ngspice 39 takes an extreme or a mean only over a voltage."""

from ranvier.flow.sim.decks.measures import Measure
from ranvier.flow.spice.deck import Deck
from ranvier.flow.spice.vectors import Vectors

_VOLTAGE = "v-sweep"
_SWEEPS = {"tran": ("time", "s"), "ac": ("frequency", "Hz"), "sp": ("frequency", "Hz")}
_OTHERS = {"i": ("i-sweep", "A"), "r": ("res-sweep", "ohm"), "t": ("temp-sweep", "°C")}  # by their first letters
_WHOLE = ("max", "min", "max_at", "min_at", "pp", "avg", "rms", "integ", "integral")


def sweep_of(kind: str, known: Vectors) -> tuple[str, str]:
    """Its vector and its unit. A DC sweep is that of the current plot, or else the last."""
    swept = next((plot.swept for plot in (known.plot, *reversed(known.plots)) if plot.swept), "")
    return _SWEEPS.get(kind) or _OTHERS.get(swept[:1], (_VOLTAGE, "V"))


def over(sweep: str, measure: Measure, lines: tuple[str, ...]) -> tuple[str, ...]:
    """Its commands, during which any other DC sweep has the name of a voltage's too."""
    if lines and _is_whole(measure) and sweep != _VOLTAGE:
        return (f'let {_VOLTAGE} = "{sweep}"', *lines, f"unlet {_VOLTAGE}")
    return lines


def beyond_cards(cards: list[Measure], deck: Deck) -> list[Measure]:
    """The .meas cards that need such commands, and the formulas that may rest on them."""
    sweeps = [card.text[len(".dc") :] for card in deck.analyses if card.keyword == ".dc"]
    sweeps += [command.text for command in deck.control.commands if command.name == "dc"]
    if not (any(text.strip().lower()[:1] in _OTHERS for text in sweeps) and any(map(_is_whole, cards))):
        return []
    return [measure for measure in cards if _is_whole(measure) or (measure.kind == "dc" and measure.is_derived)]


def _is_whole(measure: Measure) -> bool:
    return measure.kind == "dc" and measure.function in _WHOLE
