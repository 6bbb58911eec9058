"""A spec's YAML as plain data, with the place of every key, and the problems found in it.

Scalars stay text, whatever they look like: only the key's own type says whether `no`, `010` or `1e3` is a number.
A spec that extends another holds the keys of both, and each key keeps the file and line that it came from.
"""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ranvier.flow.errors import InputError
from ranvier.flow.files import doubtful_lines, read_text
from ranvier.flow.spec.extending import EXTENDS, Key, doubts_of, find_spec, merged

__all__ = ["Document", "Key", "SpecError"]

_MAX_BYTES, _MAX_VALUES, _MAX_DEPTH, _MAX_FILES = 200_000, 20_000, 20, 20
_LONG_TEXT = 100  # characters that count as one more value, or aliases could repeat a long text without end
_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {_TAG + name for name in ("str", "int", "float", "bool", "null", "timestamp", "value", "map", "seq")}
_REMEDIES = {
    "mapping values are not allowed": "Check this line's indentation and the colon above, or quote text that has ': '.",
    "could not find expected ':'": "Write 'key: value', with a space after the colon.",
    "expected <block end>": "Indent the keys of one mapping equally.",
    "flow mapping": "Close the '{' with a '}'.",
    "flow sequence": "Close the '[' with a ']'.",
    "quoted scalar": "Close the quotation mark.",
}


class SpecError(InputError):
    """Everything that is wrong with the specs, one problem to a line."""

    def __init__(self, problems: Sequence[str]) -> None:
        super().__init__(problems)
        self.problems = tuple(problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class _Inherited(NamedTuple):
    path: Path
    line: int


_Place = int | str | _Inherited  # a line of the file, the option that gave the value, or a line of another spec


class Document:
    """`data` holds mappings, lists, text and None. `overrides` are written as for --set: `params.w=20um`.

    `bases` are the specs that it extends, the nearest first. `children` are those on the way here that extend it.
    """

    def __init__(self, path: Path, overrides: Sequence[str] = (), children: Sequence[Path] = ()) -> None:
        self.path, self.overrides = path, tuple(overrides)
        self.bases: dict[Path, str] = {}  # each with the name of its design
        self._places: dict[Key, _Place] = {}
        self._problems: list[tuple[_Place, str]] = []
        self._nulls: set[Key] = set()  # the keys whose value is the word, and not just missing
        self.warnings: list[str] = []
        self._values = 0
        data = self._parse(read_text(path, max_bytes=_MAX_BYTES), (), None)
        if not isinstance(data, dict):
            found = "is empty" if data is None else "is not a mapping of keys to values"
            raise SpecError([f"{path}:1: {found}. A spec starts like 'cell: diff_pair'; see 'ranvier cells'."])
        self.data: dict[str, Any] = data
        doubt = "is not UTF-8, and was read as Windows-1252. If its text is garbled, save the file as UTF-8."
        self.warnings += [self._placed(line, (), doubt) for line in doubtful_lines(path)]
        first = [override for override in overrides if override.partition("=")[0].strip() == EXTENDS]
        for override in first:
            self._override(override)
        if EXTENDS in self.data:
            self._extend([*children, path])
        for override in (override for override in overrides if override not in first):
            self._override(override)

    @property
    def files(self) -> list[Path]:
        return [path.absolute() for path in (self.path, *self.bases)]

    def origin(self, key: Key) -> Path:
        """The spec that gives this key."""
        return place.path if isinstance(place := self._place(key), _Inherited) else self.path

    def folder(self, key: Key) -> Path:
        """Where a relative path under this key starts."""
        return self.origin(key).parent

    def has(self, key: Key) -> bool:
        return key in self._places

    def refuse(self, key: Key, problem: str) -> None:
        """Note a problem at the key's place, or else at that of the nearest key above it."""
        self._note(self._place(key), key, problem)

    def warn(self, key: Key, doubt: str) -> None:
        self.warnings.append(self._placed(self._place(key), key, doubt))

    def source(self, key: Key) -> str:
        """Its file, line and name, for a problem that only a run can find."""
        return self._placed(self._place(key), key, "")

    def error(self) -> SpecError:
        """All the problems so far, in the order of their lines."""
        ordered = sorted(self._problems, key=lambda found: self._rank(found[0]))
        return SpecError(list(dict.fromkeys(message for _, message in ordered)))

    def check(self) -> None:
        if self._problems:
            raise self.error()

    def text(self, name: str) -> str:
        """A top-level value that must be text. It is empty when missing or refused."""
        if isinstance(value := self.data.get(name) or "", str):
            return value
        self.refuse((name,), "cannot be a list or a mapping. Write plain text, in quotes if it has ': ' or brackets.")
        return ""

    def mapping(self, name: str) -> dict[str, Any]:
        """A top-level value that must be a mapping. It is empty when missing or refused."""
        if isinstance(value := self.data.get(name) or {}, dict):
            return value
        self.refuse((name,), "must be a mapping. Write one 'key: value' to a line, indented, without '-'.")
        return {}

    def _extend(self, chain: Sequence[Path]) -> None:
        """Without its base, whatever else was said of a spec would be a guess."""
        try:
            base = self._base(chain)
        except SpecError as error:
            self._problems += [(_MAX_BYTES, problem) for problem in error.problems]
            raise self.error() from None
        except InputError as error:
            self.refuse((EXTENDS,), str(error))
            raise self.error() from None

        def inherited(place: _Place) -> _Place:
            return _Inherited(base.path, place) if isinstance(place, int) else place

        self.bases = {base.path: base.text("name") or base.path.stem} | base.bases
        self.data, kept = merged(base.data, self.data, self._nulls.__contains__)
        self.warnings += base.warnings
        self._problems += [(inherited(place), problem) for place, problem in base._problems]
        self._places = {key: place for key, place in self._places.items() if _holds(self.data, key)}
        for key, place in base._places.items():
            if any(key[:n] in kept for n in range(1, len(key) + 1)):
                self._places[key] = inherited(place)

    def _base(self, chain: Sequence[Path]) -> "Document":
        if not (isinstance(name := self.data[EXTENDS], str) and name) or "\0" in name:
            raise InputError("must name one spec: a bundled one, or a file such as base.yaml.")
        path = find_spec(name, self.path.parent)
        if (real := os.path.realpath(path)) in (known := [os.path.realpath(each) for each in chain]):
            circle = " extends ".join(each.name for each in (*chain[known.index(real) :], path))
            raise InputError(f"goes round in a circle: {circle}. Remove one of these.")
        if len(chain) >= _MAX_FILES:
            raise InputError(f"makes a chain of more than the limit of {_MAX_FILES} specs. Merge some of them.")
        for doubt in doubts_of(name, path, self.path):
            self.warn((EXTENDS,), doubt)
        return Document(path, children=chain)

    def _place(self, key: Key) -> _Place:
        return next((self._places[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self._places), 1)

    def _rank(self, place: _Place) -> tuple[int, int]:
        if isinstance(place, _Inherited):
            return 1 + list(self.bases).index(place.path), place.line
        return 0, place if isinstance(place, int) else _MAX_BYTES

    def _note(self, place: _Place, key: Key, problem: str) -> None:
        self._problems.append((place, self._placed(place, key, problem)))

    def _placed(self, place: _Place, key: Key, problem: str) -> str:
        name = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key).removeprefix(".")
        path, at = place if isinstance(place, _Inherited) else (self.path, place)
        where = f"{path}:{at}" if isinstance(at, int) else f"{path}: {at}"
        return ": ".join(filter(None, (where, name, problem)))

    def _parse(self, text: str, key: Key, option: str | None) -> Any:
        """Text that is not YAML stops the reading, since whatever else was said of it would be a guess."""
        lines = text.split("\n")
        tabbed = [number for number, line in enumerate(lines, 1) if re.match(r" *\t\s*[^\s#]", line)]
        for number in tabbed:
            self._note(option or number, key, "is indented with a tab, which YAML forbids. Indent with spaces.")
        try:
            if not tabbed:
                nodes = yaml.compose_all(text.replace("\t", " "), yaml.SafeLoader)
                documents = [node for node in nodes if node.tag != _TAG + "null"]
                if len(documents) < 2:
                    return self._plain(documents[0], key, option) if documents else None
                problem = "a second document starts here. Give each spec a file of its own."
                self._note(option or documents[1].start_mark.line + 1, key, problem)
        except yaml.MarkedYAMLError as error:
            said = ", ".join(filter(None, (error.context, error.problem)))
            remedy = next((remedy for sign, remedy in _REMEDIES.items() if sign in said), "Correct it, or quote it.")
            opened = error.context_mark if "block" not in (error.context or "") else None
            mark = opened or error.problem_mark
            self._note(option or (mark.line + 1 if mark else 1), key, f"is not valid YAML: {said}. {remedy}")
        except yaml.reader.ReaderError as error:
            number = text.count("\n", 0, error.position) + 1
            self._note(option or number, key, f"has the control character U+{error.character:04X}. Remove it.")
        except (RecursionError, OverflowError):
            problem = f"expands to over {_MAX_VALUES:,} values or {_MAX_DEPTH} levels. Remove aliases or nesting."
            self._note(option or 1, key, problem)
        raise self.error()

    def _plain(self, node: yaml.Node, key: Key, option: str | None) -> Any:
        self._values += 1 + (len(node.value) // _LONG_TEXT if isinstance(node, yaml.ScalarNode) else 0)
        if self._values > _MAX_VALUES or len(key) > _MAX_DEPTH:
            raise OverflowError
        if node.tag not in _PLAIN_TAGS:
            self._note(option or node.start_mark.line + 1, key, f"has the YAML tag '{node.tag}'. Remove it.")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key, option)
        if isinstance(node, yaml.SequenceNode):
            self._places |= {(*key, n): option or item.start_mark.line + 1 for n, item in enumerate(node.value)}
            return [self._plain(item, (*key, n), option) for n, item in enumerate(node.value)]
        if node.tag == _TAG + "null" and node.value:
            self._nulls.add(key)
        return None if node.tag == _TAG + "null" else node.value.strip()

    def _mapping(self, node: yaml.MappingNode, key: Key, option: str | None) -> dict[str, Any]:
        data: dict[str, Any] = {}
        for count, other in enumerate(value for name, value in node.value if name.tag == _TAG + "merge"):
            if count:
                self._note(option or node.start_mark.line + 1, key, "has '<<' twice. Write '<<: [*first, *second]'.")
            for source in reversed(other.value if isinstance(other, yaml.SequenceNode) else [other]):
                if isinstance(source, yaml.MappingNode):
                    data |= self._plain(source, key, option)
                else:
                    self._note(option or other.start_mark.line + 1, key, "'<<' merges mappings only. Give it one.")
        lines: dict[str, int] = {}
        for name, value in node.value:
            line = name.start_mark.line + 1
            if name.tag == _TAG + "merge":
                continue
            if not isinstance(name, yaml.ScalarNode):
                self._note(option or line, key, "has a list or a mapping as a key. Write 'name: value'.")
            elif name.value in lines:
                self._note(option or line, (*key, name.value), f"is already on line {lines[name.value]}. Keep one.")
            elif node.flow_style and value.tag == _TAG + "null" and name.value[:1].isdigit():
                problem = (
                    f"a comma cuts off '{name.value}'. Write decimals with a point, and no separator of thousands."
                )
                self._note(option or line, key, problem)
            else:
                lines[name.value] = line
                self._places[*key, name.value] = option or line
                data[name.value] = self._plain(value, (*key, name.value), option)
        return data

    def _override(self, override: str) -> None:
        option = f"--set {override}"
        name, _, text = (part.strip() for part in override.partition("="))
        key = tuple(name.split("."))
        if not text or not all(key):
            self._note(option, (), "needs a key and a value. Write it like --set params.w=20um.")
            return
        if re.search(r"(^|\s)#", re.sub(r"""(?<![^\s:,\[{])("[^"]*"|'[^']*')""", "_", text)):
            self._note(option, key, "has a '#', after which YAML would drop the rest. Put the value in quotes.")
            return
        mapping = self.data
        for depth, part in enumerate(key[:-1], 1):
            if mapping.get(part) is None:
                mapping[part] = {}
                self._places[key[:depth]] = option
            if not isinstance(mapping := mapping[part], dict):
                self._note(option, key[:depth], "has no keys inside it. Set it as a whole.")
                return
        self._places = {known: place for known, place in self._places.items() if known[: len(key)] != key}
        self._places[key] = option
        if (value := self._parse(text, key, option)) is not None:
            mapping[key[-1]] = value
        elif key[-1] in mapping:
            del mapping[key[-1]]
        else:
            self._note(option, key, "is not in the spec, so it cannot be removed. Check the key.")


def _holds(data: Any, key: Key) -> bool:
    for part in key:
        if part not in (range(len(data)) if isinstance(data, list) else data if isinstance(data, dict) else ()):
            return False
        data = data[part]
    return True
