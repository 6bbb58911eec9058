"""What can be read, whose it is, and whether it is still as it was."""

import hashlib
import os
import sysconfig
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path

# A key is a file's path as it was opened, a path with one of these endings, $VARIABLE, or the current folder.
# Its value is a SHA-256, or None for what was sought and not there.
Reads = dict[str, str | None]
LISTING, LINK, KIND, CURRENT = "//listing", "//link", "//kind", "."
# Values that nothing ever matches.
CHANGED, REWRITTEN = "changed while in use", "changed by the work itself"
STANDARD = sysconfig.get_path("stdlib") + os.sep


def digest_of(path: str | Path) -> str | None:
    try:
        if not Path(path).is_file():  # a pipe would never end
            return None
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return None


def state_of(key: str) -> str | None:
    path, found = Path(key.rpartition("//")[0]), None
    try:
        if key.startswith("$"):
            found = os.environ.get(key[1:])
        elif key == CURRENT:
            found = str(Path.cwd())
        elif key.endswith(LISTING):
            found = "/".join(sorted(entry.name for entry in path.iterdir() if entry.name != "__pycache__"))
        elif key.endswith(LINK):
            found = str(path.readlink())
        elif key.endswith(KIND):
            found = "folder" if path.is_dir() else "file" if path.exists() else None
        else:
            return digest_of(key)
    except (OSError, ValueError):
        return None
    return None if found is None else hashlib.sha256(os.fsencode(found)).hexdigest()


def holds(reads: Mapping[str, str | None]) -> bool:
    return all(state_of(key) == state for key, state in reads.items())


def files_in(reads: Mapping[str, str | None]) -> dict[str, str]:
    """The files and links that were there, without what libraries keep for themselves."""
    return {
        key: state
        for key, state in reads.items()
        if state and key.startswith(os.sep) and not key.endswith((LISTING, KIND))
        if not {".cache", "__pycache__"}.intersection(Path(key).parts)
    }


def changed(records: Iterable[Mapping[str, str | None]]) -> list[Path]:
    """The files that someone else has changed since any of these records was made."""
    seen = {entry for reads in records for entry in files_in(reads).items()}
    now = {key: state_of(key) for key in {key for key, _ in seen} if (key, REWRITTEN) not in seen}
    return sorted({Path(key.removesuffix(LINK)) for key, state in seen if now.get(key) not in (None, state)})


@cache
def package_folder(name: str) -> Path:
    """Where one of Ranvier's packages lies: flow, cells, sims or specs."""
    found = find_spec(f"ranvier.{name}")
    assert found and found.origin
    return Path(found.origin).parent


@cache
def ours() -> tuple[str, ...]:
    return tuple(f"{package_folder(name)}{os.sep}" for name in ("flow", "cells", "sims"))


@cache
def installed() -> tuple[str, ...]:
    # What Ranvier derives and keeps for all projects, such as mapped logic, is read only from the second run on.
    derived = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "ranvier")
    system = "/proc", "/sys", "/dev/fd", "/dev/stdin"
    return *ours(), STANDARD, *(f"{folder}{os.sep}" for folder in (derived, *system))


def is_packaged(path: str) -> bool:
    return "/site-packages/" in f"{path}/" or "/dist-packages/" in f"{path}/"


def is_users(path: str) -> bool:
    """Whether a file is neither Ranvier's, Python's nor an installed package's, whose versions stand for them."""
    return (
        path.startswith(os.sep) and not is_packaged(path) and not f"{os.path.normpath(path)}/".startswith(installed())
    )
