"""A spec's YAML as plain data, with the place of every key, and the problems found in it.

Scalars stay text, whatever they look like: only the key's own type says whether `no`, `010` or `1e3` is a number.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from ranvier.flow.errors import InputError
from ranvier.flow.files import doubtful_lines, read_text

Key = tuple[str | int, ...]

_MAX_BYTES, _MAX_VALUES, _MAX_DEPTH = 200_000, 20_000, 20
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


class Document:
    """`data` holds mappings, lists, text and None. `overrides` are written as for --set: `params.w=20um`."""

    def __init__(self, path: Path, overrides: Sequence[str] = ()) -> None:
        self.path, self.overrides = path, tuple(overrides)
        self._places: dict[Key, int | str] = {}  # a line of the file, or the option that gave the value
        self._problems: list[tuple[int | str, str]] = []
        self.warnings: list[str] = []
        self._values = 0
        data = self._parse(read_text(path, max_bytes=_MAX_BYTES), (), None)
        if not isinstance(data, dict):
            found = "is empty" if data is None else "is not a mapping of keys to values"
            raise SpecError([f"{path}:1: {found}. A spec starts like 'cell: diff_pair'; see 'ranvier cells'."])
        self.data: dict[str, Any] = data
        doubt = "is not UTF-8, and was read as Windows-1252. If its text is garbled, save the file as UTF-8."
        self.warnings += [self._placed(line, (), doubt) for line in doubtful_lines(path)]
        for override in overrides:
            self._override(override)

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
        ordered = sorted(self._problems, key=lambda found: found[0] if isinstance(found[0], int) else _MAX_BYTES)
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

    def _place(self, key: Key) -> int | str:
        return next((self._places[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self._places), 1)

    def _note(self, place: int | str, key: Key, problem: str) -> None:
        self._problems.append((place, self._placed(place, key, problem)))

    def _placed(self, place: int | str, key: Key, problem: str) -> str:
        name = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key).removeprefix(".")
        where = f"{self.path}:{place}" if isinstance(place, int) else f"{self.path}: {place}"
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
        return None if node.tag == _TAG + "null" else node.value.strip()

    def _mapping(self, node: yaml.MappingNode, key: Key, option: str | None) -> dict[str, Any]:
        data: dict[str, Any] = {}
        for count, merged in enumerate(value for name, value in node.value if name.tag == _TAG + "merge"):
            if count:
                self._note(option or node.start_mark.line + 1, key, "has '<<' twice. Write '<<: [*first, *second]'.")
            for source in reversed(merged.value if isinstance(merged, yaml.SequenceNode) else [merged]):
                if isinstance(source, yaml.MappingNode):
                    data |= self._plain(source, key, option)
                else:
                    self._note(option or merged.start_mark.line + 1, key, "'<<' merges mappings only. Give it one.")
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
