"""SPICE text as cards: logical lines without comments, each knowing where it came from."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ranvier.flow.errors import InputError, LineError
from ranvier.flow.files import read_text

MAX_BYTES = 64_000_000

# Comments that netlisters give a meaning: xschem's top cell, and CDL's declarations.
_DIRECTIVE = re.compile(r"(\*\*\.(subckt|ends)|\*\.(global|connect))(\s|$)", re.IGNORECASE)
# All that xschem leaves of a part whose symbol it cannot find.
_MISSING = re.compile(r"\*\s+(x\S*|[mrcdqvi]\S*\d\S*) -\s+(\S+)\s+IS MISSING", re.IGNORECASE)
# A dollar also starts names: KLayout's nets ($1, $I5) and CDL's fields ($[model], $W=1, $PINS).
_COMMENT = re.compile(r""""[^"]*"|(;|(?<!\S)//|(?<!\S)\$(?!\[|I?\d|[\w.]+\s*=|PINS\b))""", re.IGNORECASE)
_COMMAND_COMMENT = re.compile(r""""[^"]*"|(;|(?<!\S)//|(?<!\S)\$(?!\S))""")  # there, $name is a variable
_INCLUDE = re.compile(r"\.(inc|include|lib)\s+\$(?=\S)", re.IGNORECASE)  # a path may start with a variable
_CDL_MODEL = re.compile(r"\s\$\[\S+\](?!\S)")
_BRACKET_OR_EQUALS = re.compile(r"""'[^']*'|"[^"]*"|[=<>!]=(?!\s*=)|[(){}='"]""")
_WORD = re.compile(r"""'[^']*'|"[^"]*"|\{[^}]*\}|[^\s,]+""")
_LAST_NAME = re.compile(r"(?:^|[\s,]|(?<=[}']))([^\s,(){}']+(?:\s*\([^()]*\))?)\s*$")
_MODEL_BRACKETS = re.compile(r"(\S+\s+\S+\s+\w+)\s*\((.*)\)$")
_LONGEST_NAME = 2000


@dataclass(frozen=True)
class Card:
    """`X1 a b amp W = {2*w}` has the keyword `x1`, the words (X1, a, b, amp) and the params {w: {2*w}}."""

    text: str
    path: Path
    line: int
    comment: str = field(default="", compare=False)  # what ends its lines
    is_command: bool = field(default=False, compare=False)  # a line of a control block

    @cached_property
    def keyword(self) -> str:
        first = self.text.split(maxsplit=1)[0].lower()
        return first.partition("(")[0] if first.startswith(".") else first  # .if(a) needs no space

    @property
    def words(self) -> tuple[str, ...]:
        """What stands before the first assignment, in its own letter case."""
        return self._parts[0]

    @property
    def params(self) -> dict[str, str]:
        """The expression assigned to each name. Names are in lower case."""
        return self._parts[1]

    @property
    def place(self) -> str:
        return f"{self.path}:{self.line}"

    def error(self, problem: str, kind: type[LineError] = LineError) -> InputError:
        name, _, rest = problem.partition(" ")
        is_of_the_element = self.text.startswith(f"{name} ")
        return kind(self.path, self.line, *((name, rest) if is_of_the_element else ("", problem)))

    @cached_property
    def _parts(self) -> tuple[tuple[str, ...], dict[str, str]]:
        text = self.text
        if self.keyword == ".model" and (bracketed := _MODEL_BRACKETS.match(text)):
            text = " ".join(bracketed.groups())
        if text.endswith("}}") and text.count("}") == text.count("{") + 1:  # a slip that ngspice passes over
            text = text[:-1]
        if model := _CDL_MODEL.search(text):  # it may stand among the assignments
            text = text.replace(model[0], "")
        # Pins that are connected by name hold no arithmetic, and d<0>=x is no comparison.
        pieces = text.split("=") if " $pins " in text.lower() else self._split_at_equals(text)
        names = []
        for index, piece in enumerate(pieces[:-1]):
            piece = piece.rstrip()
            found = _LAST_NAME.search(piece, max(0, len(piece) - _LONGEST_NAME))
            if not found or not piece[: found.start(1)].strip(" \t,"):
                raise self.error("an '=' lacks its name or its value. Write name=value.")
            names.append("".join(found[1].lower().split()))
            pieces[index] = piece[: found.start(1)]
        values = [piece.strip(" \t,").removesuffix(" +") for piece in pieces[1:]]  # the foundry leaves a stray +
        if values and not values[-1]:
            raise self.error(f"{names[-1]} has no value. Write name=value.")
        words = tuple(word for word in _WORD.findall(pieces[0]) if word.lower() != "params:")
        if not words:
            raise self.error("this line has no name. Remove it, or make it a comment with '*'.")
        return (*words, model[0].strip()) if model else words, dict(zip(names, values, strict=True))

    def _split_at_equals(self, text: str) -> list[str]:
        if "=" not in text:
            return [text]
        pieces, start, depth = [], 0, 0
        for found in _BRACKET_OR_EQUALS.finditer(text):
            mark = found[0]
            if mark in ("(", "{"):
                depth += 1
            elif mark in (")", "}"):
                depth -= 1
            elif mark in ("'", '"'):
                raise self.error(f"a {mark} is never closed. Add the closing quote.")
            elif mark == "=" and depth == 0:
                pieces.append(text[start : found.start()])
                start = found.end()
        if depth:
            raise self.error("the brackets do not pair up. Add the missing one.")
        return [*pieces, text[start:]]


def read_cards(path: Path, *, directives: bool = False) -> list[Card]:
    """The cards of one file. `.include` and `.lib` cards are returned, not followed."""
    return list(split_cards(read_text(path, max_bytes=MAX_BYTES), path, directives=directives))


def split_cards(
    text: str, path: Path, *, directives: bool = False, commands: bool = False, in_control: bool = False
) -> Iterator[Card]:
    """Join continuation lines, and drop comments.

    With `directives`, the comments that carry meaning (`**.subckt`, `*.GLOBAL`) are cards too. With `commands`, so are
    the lines of control blocks. A file that such a block includes starts `in_control`.
    """
    parts: list[str] = []
    remarks: list[str] = []
    start, control, runs_on, is_command = 0, -in_control, False, False

    def finished() -> Iterator[Card]:
        if (joined := " ".join(parts).strip()) and (commands or not is_command):
            yield Card(joined, path, start, " ".join(remarks).strip(), is_command)

    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if hidden := commands and line.startswith("*#"):  # ngspice runs what follows, in a control block or not
            line = line[2:].strip()
        if (directives or commands) and not control and (missing := _MISSING.match(line)):
            line = f"*.missing {missing[1]} {missing[2]}"
        elif line.startswith("*"):
            if parts and parts[0].startswith("*") and line.startswith("*+") and number == start + len(parts):
                line = line[1:]
            elif control or not (directives and _DIRECTIVE.match(line)):
                continue
        elif control and line.startswith("#"):
            continue
        line, remark = _without_comment(line, _COMMAND_COMMENT if control or hidden else _COMMENT)
        if not line:
            continue
        continues = runs_on or line.startswith("+")
        runs_on = line.endswith("\\\\") or line.endswith(" \\")
        line = line.removeprefix("+").rstrip("\\") if runs_on else line.removeprefix("+")
        if continues:
            if not parts:
                raise InputError(f"{path}:{number}: '+' continues a line, but none comes before it. Remove the '+'.")
            parts.append(line.strip())
            remarks.append(remark)
            continue
        yield from finished()
        parts, remarks, start, is_command = [line], [remark], number, bool(control or hidden)
        if control and line.lower().startswith(".endc"):
            parts, control = [], 0
        elif not control and line.lower().split()[:1] == [".control"]:
            parts, control = [], number
    if control > 0:
        raise InputError(f"{path}:{control}: this .control block is never closed. Add .endc.")
    if in_control and not control:
        raise InputError(f"{path}: ends the .control block that includes it. Move its .endc there.")
    yield from finished()


def _without_comment(line: str, comment: re.Pattern[str]) -> tuple[str, str]:
    if ";" in line or "$" in line or "//" in line:
        for found in comment.finditer(line, include.end() if (include := _INCLUDE.match(line)) else 0):
            if found[1]:
                return line[: found.start()].rstrip(), line[found.start() :]
    return line, ""
