"""A deck's commands as steps, each of which marks the log, so that every value and error is traced to its line."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import TYPE_CHECKING, Literal

from ranvier.flow.errors import InputError
from ranvier.flow.sim.deck import check_size
from ranvier.flow.sim.decks.measures import KINDS, LEVELS, Measure, with_dependents, with_stated_unit
from ranvier.flow.sim.decks.plots import Figure, figure_of
from ranvier.flow.sim.decks.sweeps import beyond_cards, over, sweep_of
from ranvier.flow.spice import control
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.control import VARIABLE, Command, Control
from ranvier.flow.spice.deck import Deck, number, worked_out
from ranvier.flow.spice.scope import Scope
from ranvier.flow.spice.vectors import Unreadable, Value, Vectors
from ranvier.flow.units import UNITLESS
from ranvier.flow.verdict.limits import Metric

if TYPE_CHECKING:
    from ranvier.flow.sim.watch.commands import Commands

MAX_METRICS = 1000
MARK = "@ranvier"

Role = Literal["analysis", "change", "let", "window", "measure", "value", "distortion", "figure", "other", "quit"]
_ECHOED = re.compile(r"\$\{?&([vi]\([^()]*\)|[\w.#]*\w)", re.IGNORECASE)
_OPERATORS = {"-": " minus ", "+": " plus ", "*": " times ", "/": " over "}


@dataclass(frozen=True)
class Step:
    """`name` is what it measures or defines. It may hold the `variables` of loops, whose values the mark gives."""

    card: Card
    role: Role
    lines: tuple[str, ...]
    name: str = ""
    reads: frozenset[str] = frozenset()
    variables: tuple[str, ...] = ()
    measures: tuple[Measure, ...] = ()
    figure: Figure | None = None
    fault: str = ""  # why its value cannot be true
    runs: tuple[str, ...] = ()  # the kinds of analysis, in their order


def metric_name(text: str, variables: dict[str, str]) -> str:
    """`v(out)` is `v_out`, and `bw_$load` has the value of a loop's variable."""
    text = VARIABLE.sub(lambda found: variables.get(next(filter(None, found.groups())), ""), text.lower())
    return re.sub(r"\W+", "_", text.translate(str.maketrans(_OPERATORS))).strip("_") or "value"


class Program:
    """`scope` has the deck's parameters. `apart` tells the .meas cards that only a command can measure."""

    def __init__(self, deck: Deck, scope: Scope, apart: Callable[[str], bool] = lambda text: False) -> None:
        self.steps: list[Step] = []
        self.metrics: dict[str, Metric] = {}
        self.warnings: list[str] = []
        self._deck, self._scope, self._known = deck, scope, Vectors(deck.control.spellings)
        self._ran: set[str] = set()
        self._measured: dict[str, int] = {}  # the step that measured each name, until a `let` redefines it
        texts = [card.text.lower() for card in (*deck.cards, *deck.library.commands)]
        self._known.saved = {name for t in texts if t.lstrip(".").startswith("save") for name in t.split()}
        self._known.phase = "deg" if any(re.search(r"\bunits\s*=\s*d", text) for text in texts) else "rad"
        self._known.is_squared = any(re.match(r"(set|\.?opt\w*)\s.*\bsqrnoise", text) for text in texts)
        self._known.defined = {name: Value(True) for c in deck.cards if c.keyword == ".csparam" for name in c.params}
        self._hidden: set[str] = set()  # nets whose names the last analysis's measurements have taken
        self._cards = [Measure.of(card, card.text.split(maxsplit=1)[-1]) for card in deck.measures]
        self._probing = with_dependents([m for m in self._cards if apart(m.rest)], self._cards)
        self.commanded = [*self._probing, *beyond_cards(self._cards, deck)]
        self._cards.sort(key=lambda measure: measure.is_derived and measure in self.commanded)  # after their parts
        self._check_cards()
        for command in deck.control.until_quit():
            self._add(command)
        self._finish()

    def script(
        self, fitted: Callable[[str], list[str]] = lambda line: [line], watching: "Commands | None" = None
    ) -> Iterator[str]:
        """Each line of the deck's is `fitted` to the netlist. What ngspice says to `watching` belongs to no step."""
        no_step = f"echo {MARK} {len(self.steps)}"
        for index, step in enumerate(self.steps):
            if watching and step.role == "quit":
                yield from (no_step, *watching.at_end())
            yield " ".join((f"echo {MARK} {index}", *(f"${name}" for name in step.variables)))
            yield from (new for line in step.lines for new in fitted(line))
            if watching and step.runs:
                yield from (no_step, *watching.after(step.runs))
        yield from (no_step, *(watching.at_end() if watching else ()))

    def _check_cards(self) -> None:
        kinds = {card.keyword[1:] for card in self._deck.analyses} | {c.name for c in self._deck.control.commands}
        for index, measure in enumerate(self._cards):
            if measure.kind not in kinds:
                raise measure.card.error(f"measures a .{measure.kind} that the deck does not have. Add the analysis.")
            if any(other.name == measure.name for other in self._cards[:index]):
                raise measure.card.error(f"{measure.name} is measured twice. Rename one.")
        for index, card in enumerate(self._deck.analyses):
            is_measured = any(card.keyword[1:] == measure.kind for measure in self._cards)
            if is_measured and any(other.keyword == card.keyword for other in self._deck.analyses[:index]):
                raise card.error(f"is a second {card.keyword}. Run each from a control block, or from its own deck.")

    def _finish(self) -> None:
        """After the commands, ngspice runs the analyses that cards measure or print."""
        prints = [(card, *_as_command(card, self._scope)) for card in self._deck.prints]
        for card in self._deck.analyses:
            kind = card.keyword[1:]
            own = [replace(printed, text=text) for printed, of, text in prints if of == kind]
            if spectra := [each for each in own if kind == "noise" and "noise_total" not in each.text.lower()]:
                own = [*(each for each in own if each not in spectra), replace(card, text="setplot previous"), *spectra]
            if own or (kind not in self._ran and any(measure.kind == kind for measure in self._cards)):
                again = "run" if len(self._deck.analyses) == 1 else worked_out(card.text[1:], card, self._scope)
                is_at_hand = self._ran == {kind} and not any(step.role == "change" for step in self.steps)
                for command in Control([*[replace(card, text=again)] * (not is_at_hand), *own], card.path).commands:
                    self._add(command)
        for card, kind, _ in prints:
            if kind not in {analysis.keyword[1:] for analysis in self._deck.analyses}:
                self.warnings.append(f"{card.place}: the deck has no .{kind} card, so this line prints nothing.")
        for measure in self._cards:
            if measure.kind not in self._ran:
                raise measure.card.error(f"measures a .{measure.kind} that the deck never runs. Add the analysis.")

    def _add(self, command: Command) -> None:
        name, card, known = command.name, command.card, self._known
        if name in (*control.ANALYSES, "run"):
            self._analysis(command)
        elif name == "meas":
            self._measure(Measure.of(card, command.text), command)
        elif name in ("let", "compose"):
            self._let(command)
        elif name in control.PLOTS:
            self._figure(command, command.text)
        elif name == "fourier":
            for signal, _ in self._values(command, command.text)[1:]:
                line = f"fourier {command.text.split()[0]} {signal}"
                thd = with_stated_unit(Value(True, ""), card)
                self._metric(Step(card, "distortion", (line,), f"thd {signal}"), thd, command)
        else:
            sets_temperature = name in control.SETS and re.search(r"(?i)\btemp\s*=", command.text)
            decides = name in (*control.CHANGES, *control.FLOW) or sets_temperature
            role: Role = "quit" if name in ("quit", "exit") else "change" if decides else "other"
            is_shown_below = name == "print" and not command.redirection
            self.steps += [] if is_shown_below else [Step(card, role, (command.line(),))]
            if name == "setplot":
                known.choose(command.text.lower())
                self._hidden.clear()
            for alias in re.findall(r"(\w+)\s*=\W*\$curplot\b", command.text.lower()) if name in control.SETS else ():
                known.aliases[alias] = known.plot
            self._shown(command)

    def _shown(self, command: Command) -> None:
        """What a command prints, echoes or writes: one number is a metric, and more are a plot."""
        if command.name == "echo" and not command.is_conditional:
            shown = [(name, self._known.value(name)) for name in dict.fromkeys(_ECHOED.findall(command.text))]
        elif command.name in ("print", "wrdata"):
            listed = re.sub(r"(?i)^(col|line)\s+", "", command.text)
            shown = self._values(command, self._known.plot.numbers or listed if listed.lower() == "all" else listed)
        else:
            return
        for text, value in shown:
            if value.is_scalar:
                step = Step(command.card, "value", (f"print {text}",), text, value.reads)
                self._metric(step, with_stated_unit(value, command.card), command)
        if vectors := [text for text, value in shown if not value.is_scalar]:
            self._figure(command, ", ".join(vectors))

    def _values(self, command: Command, text: str) -> list[tuple[str, Value]]:
        try:
            return self._known.values(text)
        except Unreadable as error:
            raise command.card.error(f"'{text[:80]}' is no expression: {error}.") from None

    def _analysis(self, command: Command) -> None:
        cards = [(c, worked_out(c.text[1:], c, self._scope)) for c in self._deck.analyses]
        runs = cards if command.name == "run" else [(command.card, command.line())]
        if not runs:
            raise command.card.error("there is nothing to run. Add an analysis, such as .tran or .op.")
        if command.name == "run" and command.text:
            raise command.card.error("the values would go into that file alone. Write 'run', and then 'write FILE'.")
        kinds = []
        for card, text in sorted(runs, key=lambda run: control.ANALYSES.index(run[1].lower().split()[0])):
            kind = text.lower().split()[0]
            for spelled in islice(self._deck.control.spellings(text), 100):
                try:
                    check_size(spelled)
                except InputError as error:
                    raise card.error(str(error)) from None
            self._known.ran(text)
            kinds.append(kind)
        self._hidden.clear()
        self._ran.add(kind)  # ngspice takes the .meas cards of the last analysis alone
        own = [measure for measure in self._cards if measure.kind == kind]
        carded = tuple(measure for measure in own if measure not in self.commanded)
        self.steps.append(Step(command.card, "analysis", (command.line(),), kind, measures=carded, runs=tuple(kinds)))
        self._known.is_response = False  # a card's metric is in volts, and stored limits are written so
        for measure in own:
            self._measure(measure, command, is_card=True)
        self._known.is_response = kind == "ac"

    def _measure(self, measure: Measure, command: Command, is_card: bool = False) -> None:
        card, (sweep, unit) = measure.card, sweep_of(measure.kind, self._known)
        value = with_stated_unit(measure.value(self._known, unit), card)
        if is_card:
            measure = replace(measure, rest=worked_out(measure.rest, card, self._scope))
        if measure.bounds:
            self.steps.append(Step(card, "window", measure.window(sweep), measure.name, measures=(measure,)))
            for line in self.steps[-1].lines:
                control.check_derived(card, line)
        if measure.function in LEVELS and measure.function != "find" and "td" in dict(measure.bounds):
            self.warnings.append(f"{card.place}: ngspice ignores td in a {measure.function}. Write from= instead.")
        lines: tuple[str, ...] = (command.line(),)
        if is_card and card not in (other.card for other in self._probing):
            # A command leaves a vector, which under the card's name could take the place of a net.
            is_commanded = not measure.is_derived and card in (other.card for other in self.commanded)
            lines = (f"meas dc ranvier_card {measure.function} {measure.rest}",) * is_commanded
        elif measure.is_derived:
            lines = (f"let {measure.name} = {measure.rest.strip('{}' + chr(39))}", f"print {measure.name}")
        elif is_card or command.redirection:
            lines = (f"meas {measure.kind} {measure.name} {measure.function} {measure.rest}", *lines[is_card:])
        if is_card:
            lines = tuple(map(control.quote_buses, lines))
            for line in lines:
                control.check_derived(card, line)
        self._measured[measure.name] = len(self.steps)
        step = Step(card, "measure", over(sweep, measure, lines), measure.name, value.reads, measures=(measure,))
        if hidden := sorted(self._hidden.intersection(re.findall(r"\bv\w{0,2}\((\w+)\)", measure.rest))):
            step = replace(step, fault=f"the measurement {hidden[0]} has taken the place of that net. Rename it")
        self._hidden |= set() if is_card else {measure.name}
        self._metric(step, value, command)
        self._known.defined[measure.name] = value

    def _let(self, command: Command) -> None:
        if not (parts := re.match(r"([^\s=\[]+)\s*(\[[^=]*\])?\s*=?\s*(.*)", command.text.lower())):
            return  # it only lists the vectors
        name, index, text = parts.groups()
        value = self._known.value(text) if command.name == "let" else Value(False)
        if index and (whole := self._known.defined.get(name)):  # an array takes the unit of what is put into it
            value = replace(value, is_scalar=whole.is_scalar, reads=value.reads | {name})
        self._known.defined[name] = value = with_stated_unit(value, command.card)
        self.steps.append(Step(command.card, "let", (command.line(),), name, value.reads))
        if name in value.reads and (earlier := self._measured.pop(name, None)) is not None:
            # The measured value was only a step towards this one.
            self.steps[earlier] = replace(self.steps[earlier], name="")
            self.metrics.pop(metric_name(name, {}), None)
            self._metric(Step(command.card, "value", (f"print {name}",), name, frozenset([name])), value, command)
            self._measured[name] = len(self.steps) - 1

    def _figure(self, command: Command, text: str) -> None:
        figure = figure_of(text, sum(step.role == "figure" for step in self.steps) + 1)
        control.check_derived(command.card, figure.command)
        self.steps.append(Step(command.card, "figure", (figure.command,), figure=figure))

    def _metric(self, step: Step, value: Value, command: Command) -> None:
        used = {name for found in VARIABLE.findall(step.name.lower()) for name in found}
        loops = {name: values for name, values in command.loops.items() if name in used}
        self.steps.append(replace(step, variables=tuple(loops)))
        metric = Metric(UNITLESS if value.unit is None else value.unit, step.card.text, spice_sign=value.has_current)
        for values in product(*loops.values()):
            earlier = self.metrics.setdefault(
                name := metric_name(step.name, dict(zip(loops, values, strict=True))), metric
            )
            if earlier.unit != metric.unit:
                if UNITLESS not in (earlier.unit, metric.unit):
                    raise step.card.error(f"{name} is in {metric.unit} here, and in {earlier.unit} above. Rename one.")
                self.metrics[name] = earlier if metric.unit == UNITLESS else metric
            if len(self.metrics) > MAX_METRICS:
                raise step.card.error(f"the deck has more than the limit of {MAX_METRICS:,} metrics.")


def _as_command(card: Card, scope: Scope) -> tuple[str, str]:
    """The analysis that a .print, .plot or .four card belongs to, and the command that does the same."""
    _, first, rest = (*card.text.split(maxsplit=2), "", "")[:3]
    if card.keyword == ".four":
        return "tran", f"fourier {number(first, card, scope) or first} {rest}"
    if first.lower() not in (*KINDS, *control.ANALYSES) or not rest:
        raise card.error(f"names no analysis, or nothing of it. Write it like '{card.keyword} tran v(out)'.")
    return first.lower(), f"print {rest}"
