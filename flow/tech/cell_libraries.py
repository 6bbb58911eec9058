"""The libraries of standard cells that a user installs. The process's cell_libraries.yaml explains each field."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class CellLibrary:
    name: str
    prefix: str
    rows: dict[str, Any] = field(default_factory=dict)
    by_schematic: list[str] = field(default_factory=list)
    devices: dict[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Installed:
    """`files` are patterns under `folder`, with {cell} and {family} left to fill in."""

    library: CellLibrary
    folder: Path
    files: dict[str, str]

    def file(self, cell: str, kind: str) -> Path:
        return self.folder / cell_file(self.files[kind], cell, self.library.prefix)


def cell_file(pattern: str, cell: str, prefix: str) -> str:
    return pattern.format(cell=cell, family=cell.removeprefix(prefix).rsplit("_", 1)[0])


@dataclass(frozen=True)
class CellLibraries:
    variable: str
    remedy: str
    places: list[dict[str, Any]]
    older_models: dict[str, str]
    libraries: tuple[CellLibrary, ...]

    @property
    def root(self) -> Path | None:
        """Read through `expandvars`, by which a recording learns that its work depends on the variable."""
        value = os.path.expandvars(unset := f"${self.variable}")
        return None if value in ("", unset) else Path(os.path.abspath(os.path.expanduser(value)))  # noqa: PTH100, PTH111

    def of(self, cell: str) -> CellLibrary | None:
        """By its name alone, whether or not the library is installed."""
        return next((library for library in self.libraries if cell.lower().startswith(library.prefix)), None)

    def installed(self, library: CellLibrary | None) -> Installed | None:
        """Looked for anew each time, so that every piece of work records the search."""
        if library and (root := self.root):
            for place in self.places:
                for folder in (root / pattern.format(library=library.name) for pattern in place["folders"]):
                    if os.path.isdir(folder / place["mark"]):  # noqa: PTH112  Path's raises where it may not look
                        files = {kind: name.replace("{library}", library.name) for kind, name in place["files"].items()}
                        return Installed(library, folder, files)
        return None

    def absence(self, cell: str) -> str | None:
        """What to do, if a cell is of a library that is not installed."""
        if not (library := self.of(cell)) or self.installed(library):
            return None
        state = f"is not in {self.variable}, {root}" if (root := self.root) else "is not bundled"
        return f"the library {library.name} {state}. {self.remedy.format(library=library.name)}"


def parse_cell_libraries(data: dict[str, Any]) -> CellLibraries:
    libraries = tuple(CellLibrary(name, name + data["separator"], **each) for name, each in data["libraries"].items())
    return CellLibraries(data["variable"], data["remedy"], data["places"], data["older_models"], libraries)
