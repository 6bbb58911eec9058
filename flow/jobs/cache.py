"""Finished work, kept under the digest of everything that it depended on."""

import contextlib
import hashlib
import io
import json
import time
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ranvier.flow.files import write_atomically
from ranvier.flow.jobs.code import code_used_by
from ranvier.flow.reads import Reads, holds

CACHE = ".cache"  # its folder, in that of a design
SWEPT = "sweep"  # a folder in it for the work of sweeps, of which one would crowd out all the rest
_KEPT = 8  # versions of each step, so that going back to an earlier value costs nothing
_RECORD = ".record.json"


@dataclass(frozen=True)
class Product:
    """What a step made. `files` are named as in the output folder; `reads` are the user's files that it opened."""

    data: dict[str, Any] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    reads: Reads = field(default_factory=dict)
    seconds: float = 0.0
    cached: bool = False


class Cache:
    """An entry is a checksum and a zip archive. One that is damaged in any way counts as missing.

    Runs and sweeps find each other's entries. A sweep keeps its own apart, and trims them when it ends.
    """

    def __init__(self, folder: Path, is_swept: bool = False) -> None:
        self._folder, self._is_swept = folder, is_swept

    def fetch(self, step: str, key: str, make: Callable[[], Product]) -> Product:
        if found := self.get(step, key):
            return found
        start = time.perf_counter()
        product = replace(make(), seconds=time.perf_counter() - start)
        self.put(step, key, product)
        return product

    def get(self, step: str, key: str) -> Product | None:
        name = f"{step}-{key[:32]}"
        return self._read(self._folder / name, key) or self._read(self._folder / SWEPT / name, key)

    def last_seconds(self, step: str) -> float | None:
        """What the latest version of a step took in a run, as a guess for the next."""
        with contextlib.suppress(Exception):  # there is none, or it is damaged
            latest = max(self._folder.glob(f"{step}-{'?' * 32}"), key=lambda entry: entry.stat().st_mtime_ns)
            with zipfile.ZipFile(io.BytesIO(latest.read_bytes().partition(b"\n")[2])) as archive:
                return float(json.loads(archive.read(_RECORD))["seconds"])
        return None

    def trim_swept(self, kept: int) -> None:
        """To the versions of each step that were used last."""
        versions = defaultdict(list)
        for entry in (self._folder / SWEPT).glob(f"[!.]*-{'?' * 32}"):
            versions[entry.name.rpartition("-")[0]].append(entry)
        for entries in versions.values():
            _trim(entries, kept)

    def _read(self, path: Path, key: str) -> Product | None:
        try:
            checksum, _, packed = path.read_bytes().partition(b"\n")
        except OSError:
            return None
        if checksum != _checksum(key, packed):
            return None
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
        record = json.loads(files.pop(_RECORD))
        code, product = record.pop("code"), Product(**record, files=files, cached=True)
        if not holds(product.reads) or code != code_used_by(product.reads):
            return None
        with contextlib.suppress(OSError):
            path.touch()
        return product

    def put(self, step: str, key: str, product: Product) -> None:
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            record = {"data": product.data, "reads": product.reads, "seconds": product.seconds}
            record["code"] = code_used_by(product.reads)
            for name, content in {_RECORD: json.dumps(record).encode(), **product.files}.items():
                archive.writestr(name, content)
        path = self._folder / (SWEPT if self._is_swept else "") / f"{step}-{key[:32]}"
        write_atomically(path, _checksum(key, packed.getvalue()) + b"\n" + packed.getvalue())
        if not self._is_swept:
            _trim((entry for entry in self._folder.glob(f"{step}-{'?' * 32}") if entry != path), _KEPT - 1)


def _trim(entries: Iterable[Path], kept: int) -> None:
    with contextlib.suppress(OSError):
        for entry in sorted(entries, key=lambda entry: -entry.stat().st_mtime_ns)[kept:]:
            entry.unlink()


def _checksum(key: str, packed: bytes) -> bytes:
    return hashlib.sha256(key.encode() + packed).hexdigest().encode()
