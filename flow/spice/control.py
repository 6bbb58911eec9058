"""The commands of a deck's control blocks. Only known ones are taken, and none may reach beyond the run's folder."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice, product
from pathlib import Path, PurePosixPath

from ranvier.flow.errors import suggest
from ranvier.flow.spice.cards import Card

MAX_SPELLINGS = 1000  # of one name, over the values of the variables in it

ANALYSES = ("ac", "dc", "op", "tran", "pz", "tf", "disto", "noise", "sens", "sp")  # in the order that `run` takes them
BLOCKS = ("if", "while", "dowhile", "foreach", "repeat")
FLOW = (*BLOCKS, "else", "end", "break", "continue", "label", "goto")
# What these do decides later values, so a bench stops when one of them fails.
CHANGES: tuple[str, ...] = (
    "alter",
    "altermod",
    "alterparam",
    "reset",
    "option",
    "options",
    "setplot",
    "setseed",
    "optran",
)
CHANGES += ("linearize", "fft", "spec", "psd", "cutout", "load")
PLOTS = ("plot", "asciiplot", "gnuplot", "hardcopy")
WRITES = ("write", "wrdata", "wrs2p", "wrnodev")
SETS = ("set", "setcs")
_ASSIGNS = (*SETS, "opt", "option", "options")
_OTHERS: tuple[str, ...] = (
    "run",
    "meas",
    "let",
    "compose",
    "print",
    "echo",
    "fourier",
    "quit",
    "exit",
    "save",
    "unset",
    "unlet",
)
_OTHERS += ("destroy", "display", "show", "showmod", "listing", "rusage", "setscale", "settype", "remzerovec", "define")
_OTHERS += ("undefine", "deftype", "reshape", "transpose", "cross", "strcmp", "status", "delete", "version", "eprint")
_OTHERS += ("eprvcd", "edisplay", "esave", "inventory", "where", "remcirc")
_KNOWN = (*ANALYSES, *FLOW, *CHANGES, *PLOTS, *WRITES, *SETS, *_OTHERS)
_NO_COMMANDS = ("nodeset", ".nodeset", ".ic", ".save", "acct")  # people write these, and ngspice passes over them

_FORBIDDEN = {
    **dict.fromkeys(("shell", "aspice", "rspice", "edit", "bug"), "starts another program"),
    **dict.fromkeys(("codemodel", "osdi", "pre_osdi", "pre_codemodel", "use"), "loads a program into ngspice"),
    **dict.fromkeys(("source", "circbyline", "mc_source", "snload"), "loads a circuit that Ranvier has not read"),
    **dict.fromkeys(("cd", "snsave"), "leaves the run's folder"),
    "alias": "could stand for any command",
}
# Variables by which ngspice runs a program, or writes a file of its own accord.
_FORBIDDEN_VARIABLE = re.compile(
    r"(?<![\w$&])(unixcom|sourcepath|spicepath|editor|program|rawfile|measoutfile|hcopydev|lprps|lprplot5)\b", re.I
)
_PRESET = re.compile(r"inputdir|curplot\w+|prompt", re.I)  # like the environment's, these need no `set`
_QUOTED = re.compile(r""""[^"]*"|'[^']*'?""")
_BUS_NET = re.compile(r""""[^"]*"|\b(v)\(([\w.]+(?:<\d+>|\[\d+\]))\)""", re.IGNORECASE)
_REDIRECTION = re.compile(r"(>>?&?)\s*(\"[^\"]*\"|[^\s<>]+)")
_FIRST = re.compile(r"(\"[^\"]*\"|\S+)\s*(.*)")
_ASSIGNMENT = re.compile(r"(\w+)\s*=\s*(\([^)]*\)|\"[^\"]*\"|\S+)")
VARIABLE = re.compile(r"\{\$(&?[\w.]+)\}|\$\{(&?[\w.]+)\}|\$(&[\w.#]*\w|\w+)")


@dataclass(frozen=True)
class Command:
    """`wrdata out.txt v(a)` has the name `wrdata`, the file `out.txt` and the text `v(a)`.

    `loops` has the values of each `foreach` round it, where they are written out.
    """

    card: Card
    name: str
    text: str
    file: str = ""
    redirection: str = ""  # such as `>> log.txt`
    loops: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    is_conditional: bool = False

    def line(self, text: str | None = None) -> str:
        return " ".join(filter(None, (self.name, self.file, self.text if text is None else text, self.redirection)))


class Control:
    """`folders` are those that the commands write into, inside the run's own. The cards `options` set variables too."""

    def __init__(self, cards: list[Card], home: Path, options: Iterable[Card] = ()) -> None:
        self.commands: list[Command] = []
        self.folders: set[str] = set()
        self.warnings: list[str] = []
        self._home = home
        self._writers: dict[PurePosixPath, set[str]] = {}  # the commands that write or load each file
        self._values: dict[str, list[str]] = {"curplot": ["plot1"]}
        for card in (*cards, *options):
            self._note_values(card)
        self._blocks: list[Command] = []
        for card in cards:
            self._take(card)
        if self._blocks:
            raise self._blocks[-1].card.error(f"this {self._blocks[-1].name} is never closed. Add 'end'.")

    def spellings(self, text: str, depth: int = 0) -> Iterator[str]:
        """The text with each value that its variables are given. A vector's value stands as 0."""
        pieces = VARIABLE.split(text)
        choices = [[pieces[0]]]
        for *forms, after in zip(*[iter(pieces[1:])] * 4, strict=True):
            name = next(filter(None, forms))
            is_told = depth < 4 and name not in os.environ and not _PRESET.fullmatch(name)
            values = ["0"] if name.startswith("&") else self._values.get(name.lower(), []) if is_told else []
            spelled = (each for value in values for each in self.spellings(value, depth + 1))
            choices += [list(islice(spelled, MAX_SPELLINGS + 1)) or [f"${name}"], [after]]
        return ("".join(parts) for parts in product(*choices))

    def until_quit(self) -> Iterator[Command]:
        depth = 0
        for command in self.commands:
            if command.name in ("quit", "exit") and not depth:
                return
            depth += (command.name in BLOCKS) - (command.name == "end")
            yield command

    def _note_values(self, card: Card) -> None:
        words = card.text.split()
        if card.keyword == "foreach" and len(words) > 1:
            self._values.setdefault(words[1].lower(), []).extend(word.strip("\"'") for word in words[2:])
        for name, value in _ASSIGNMENT.findall(card.text) if card.keyword.lstrip(".") in _ASSIGNS else ():
            self._values.setdefault(name.lower(), []).append(value.strip("\"'() "))

    def _take(self, card: Card) -> None:
        # What is left of a semicolon stands in quotes, where only some versions of ngspice leave it alone.
        # xschem may leave a backslash before a quote.
        card = replace(card, text=card.text.replace(";", ",").replace('\\"', "" if card.keyword == "echo" else '"'))
        card = replace(card, text=quote_buses(card.text))
        name = re.split(r"[\s(<>]", card.text, maxsplit=1)[0].lower()
        text = card.text[len(name) :].strip()
        if text.startswith("=") and name.isidentifier():  # ngspice takes `x = 1` for `let x = 1`
            name, text = "let", f"{name} {text}"
        if name in _NO_COMMANDS:
            self.warnings.append(f"{card.place}: {name} is no command of ngspice, so it does nothing here.")
            return
        _check_reach(card, name)
        file = redirection = ""
        if name not in (*FLOW, "define"):
            text, redirection = self._redirected(card, name, text)
        if name in (*WRITES, "gnuplot", "hardcopy", "load") and (first := _FIRST.fullmatch(text)):
            text, file = first[2], "" if name in PLOTS else self._inside(card, first[1], name)
        if name == "end" or name == "else":
            if not self._blocks or (name == "else" and self._blocks[-1].name != "if"):
                raise card.error(f"this '{name}' belongs to no {'if' if name == 'else' else 'loop or if'}. Remove it.")
            del self._blocks[len(self._blocks) - (name == "end") :]
        lists = (block.text.lower().split() for block in self._blocks if block.name == "foreach")
        loops = {words[0]: tuple(words[1:]) for words in lists if words[1:] and "$" not in "".join(words)}
        is_conditional = any(block.name == "if" for block in self._blocks)
        self.commands.append(Command(card, name, text, file, redirection, loops, is_conditional))
        if name in BLOCKS:
            self._blocks.append(self.commands[-1])

    def _redirected(self, card: Card, name: str, text: str) -> tuple[str, str]:
        """ngspice takes a bare > for a redirection wherever it stands, even in arithmetic."""
        bare = _QUOTED.sub(lambda quoted: "_" * len(quoted[0]) if quoted[0][0] == '"' else quoted[0], text)
        found = _REDIRECTION.search(text, bare.index(">")) if ">" in bare else None
        others = bare[: found.start()] + bare[found.end() :] if found else bare
        is_stored = name in _ASSIGNS and re.search("[<>]", text)
        if re.search("[<>]", others) or is_stored or (found and name in ("let", "alter", "compose")):
            remedy = "Write gt or lt for a comparison, and put a name that has one in double quotes."
            raise card.error(f"ngspice would take the < or > here for a file to read or write. {remedy}")
        if not found:
            return text, ""
        return (
            f"{text[: found.start()]} {text[found.end() :]}".strip(),
            f"{found[1]} {self._inside(card, found[2], '>')}",
        )

    def _inside(self, card: Card, written: str, command: str) -> str:
        """The file's name in the run's folder."""
        name = written.strip("\"'")
        parts = PurePosixPath(name).parts
        # A project's own folder of results, beside that of its decks, gets a namesake inside the run's.
        if len(parts) > 2 and parts[0] == ".." and parts[1] != ".." and (self._home.parent / parts[1]).is_dir():
            name = "/".join(parts[1:])
            self.warnings.append(f"{card.path}: what it writes to ../{parts[1]} goes into the run's folder instead.")
        spellings = list(islice(self.spellings(name), MAX_SPELLINGS + 1))
        for spelled in spellings:
            if len(spellings) > MAX_SPELLINGS or re.search(r"[$\\\"'{}]", spelled) or " " in spelled != " " in name:
                raise card.error(f"where {written} lies cannot be told before the deck runs. Write its name out.")
            if spelled != "/dev/null" and (spelled.startswith(("/", "~")) or ".." in spelled or not spelled):
                raise card.error(f"{written} lies outside the run's folder. Give a file's name alone.")
            (writers := self._writers.setdefault(PurePosixPath(spelled.lower()), set())).add(command)
            if writers == {"load"}:
                raise card.error(f"the deck does not write {written}, so its values are not of this run. Remove it.")
            if "load" in writers and writers != {"load", "write"}:
                raise card.error(f"load runs any command in {written}, so only 'write' may make that file.")
            self.folders.add(str(PurePosixPath(spelled).parent) if spelled != "/dev/null" else ".")
        return f'"{name}"' if " " in name else name


def quote_buses(text: str) -> str:
    """In a command, `v(d<0>)` would name two files and `v(d[0])` the first value of `d`."""
    return _BUS_NET.sub(lambda found: f'{found[1]}("{found[2]}")' if found[1] else found[0], text)


def _check_reach(card: Card, name: str) -> None:
    if name in _FORBIDDEN:
        raise card.error(f"{name} {_FORBIDDEN[name]}, which a bench may not. Remove the line.")
    if "`" in card.text:
        raise card.error("a backquote runs a shell command, which a bench may not. Remove the line.")
    if name in ("stop", "resume", "step"):
        raise card.error(f"{name} leaves an analysis part of the way, which Ranvier would take for one that aborted.")
    if name not in _KNOWN:
        raise card.error(f"'{name[:60]}' is no command that Ranvier runs. {suggest(name, _KNOWN)}")
    if re.search(r"\\[\"'$]", card.text) or (name == "foreach" and re.search("[<>]", card.text)):
        raise card.error("ngspice could read this line in more than one way. Write it without \\, < and >.")
    if name in (*SETS, "foreach", "option", "options", "strcmp"):
        check_variables(card)
        if "$" in re.sub(r"=\s*(\(.*\)|\"[^\"]*\"|\S+)", "", card.text) and name in (*SETS, "option", "options"):
            raise card.error("the name that this line sets is a variable's value. Write the name out.")
    if name == "altermod" and re.search(r"(?i)\bfile\b", card.text):
        raise card.error("altermod would read a model file that Ranvier has not read. Give the parameters instead.")


def check_derived(card: Card, line: str) -> None:
    """A command that is made from parts of a card, which may mean nothing there and much here."""
    if "`" in line or re.search("[<>;]", re.sub(r'"[^"]*"', "", line)):
        raise card.error("ngspice would take a `, < or > here for a program or a file. Write the line without it.")


def check_variables(card: Card) -> None:
    if found := _FORBIDDEN_VARIABLE.search(card.text):
        raise card.error(f"{found[1]} lets ngspice run a program or write outside the run's folder. Remove it.")
