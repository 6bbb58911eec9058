"""A design's Verilog, as the tools get it: copies under plain names, whose places lead back to the user's files."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.files import read_text
from ranvier.flow.logic.library import MAX_BYTES

_COMMENT = re.compile(r'("(?:\\.|[^"\\\n])*")|//[^\n]*|/\*.*?\*/', re.DOTALL)
_INCLUDE = re.compile(r'`include\s+"([^"\n]+)"')
_COPY = re.compile(r"(?:\./)?\bsource(\d+)\.s?v\b")
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


@dataclass(frozen=True)
class Verilog:
    """`texts` are those of `paths`. The first `roots` are given to the tools, and include the others."""

    paths: tuple[Path, ...]
    texts: tuple[str, ...]
    roots: int
    top: str
    parameters: tuple[tuple[str, int], ...]

    @property
    def copies(self) -> dict[str, str]:
        return {_copy_name(n, path): self.texts[n] for n, path in enumerate(self.paths)}

    @property
    def root_copies(self) -> list[str]:
        return list(self.copies)[: self.roots]

    def words(self) -> list[str]:
        """Every identifier outside the comments."""
        return sorted({word for text in self.texts for word in _NAME.findall(_without_comments(text))})

    def restore(self, message: str) -> str:
        """A tool's message, with the user's own file names."""
        return _COPY.sub(lambda found: str(self.paths[int(found[1])]), message)

    def find(self, pattern: str) -> str | None:
        """The first `file:line` where the code matches a regular expression."""
        for path, text in zip(self.paths, map(_without_comments, self.texts), strict=True):
            if found := re.search(pattern, text):
                line = text.count("\n", 0, found.start()) + 1
                return f"{path}:{line}"
        return None

    @property
    def place(self) -> str:
        """Where the top module is declared."""
        return self.find(rf"\bmodule\s+{self.top}\b") or str(self.paths[0])


def read_verilog(files: list[Path], top: str, parameters: Mapping[str, int]) -> Verilog:
    if not files:
        raise InputError(f"logic '{top}' has no Verilog. Name at least one file.")
    paths = list(dict.fromkeys(path.resolve() for path in files))
    roots, texts = len(paths), []
    for path in paths:  # grows by what is included
        text = read_text(path, max_bytes=MAX_BYTES)
        for found in reversed(list(_INCLUDE.finditer(_without_comments(text)))):
            if not (included := (path.parent / found[1]).resolve()).is_file():
                line = text.count("\n", 0, found.start()) + 1
                raise InputError(f"{path}:{line}: there is no file {included} to include. Check the path.")
            if included not in paths:
                paths.append(included)
            text = text[: found.start(1)] + _copy_name(paths.index(included), included) + text[found.end(1) :]
        texts.append(text)
    modules = {name for text in texts for name in re.findall(r"\bmodule\s+(\w+)", _without_comments(text))}
    if top not in modules:
        raise InputError(f"{', '.join(map(str, paths[:roots]))}: has no module '{top}'. {suggest(top, modules)}")
    for name, value in parameters.items():
        if not _NAME.fullmatch(name) or not isinstance(value, int) or not 0 <= value < 2**31:
            raise InputError(
                f"{paths[0]}: cannot set parameter '{name}' to {value!r}. Give a whole number from 0 to 2³¹ - 1."
            )
    values = tuple(sorted((name, int(value)) for name, value in parameters.items()))
    return Verilog(tuple(paths), tuple(texts), roots, top, values)


def _copy_name(number: int, path: Path) -> str:
    return f"source{number}{'.sv' if path.suffix == '.sv' else '.v'}"


def _without_comments(text: str) -> str:
    """Everything else stays in its place."""
    return _COMMENT.sub(lambda found: found[1] or re.sub(r"[^\n]", " ", found[0]), text)
