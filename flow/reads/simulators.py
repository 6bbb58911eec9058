"""The files that a simulator will open for a text, noted before it starts."""

import hashlib
import os
import re
from contextlib import suppress
from pathlib import Path

from ranvier.flow.errors import InputError
from ranvier.flow.files import read_text
from ranvier.flow.reads.recorder import note
from ranvier.flow.reads.state import digest_of, is_users

MOST_FILES, MOST_BYTES = 1000, 100_000_000  # that one deck includes; of one of them
_NAME = r"""(?:"([^"\n]+)"|'([^'\n]+)'|([^\s"'()]+))"""
_INCLUDE = re.compile(rf"^[ \t]*(?:\.inc\w*|\.lib\w*|source)[ \t]+{_NAME}", re.IGNORECASE | re.MULTILINE)
# No list of the keywords that take a file would stay whole, so whatever looks like a path is tried.
_PATH = re.compile(r""""([^"\n]+)"|'([^'\n]+)'|(?<![^\s=(])((?:[/~]|\$\w|\.\.?/)[^\s"'()]+)""")
_SKIPPED = re.compile(r"^[ \t]*(?:\*|write\b|wrdata\b|wrs2p\b|hardcopy\b).*|>+[ \t]*\S+", re.IGNORECASE | re.MULTILINE)


def note_deck(text: str, folder: Path, foundry: Path) -> str:
    """Note what a deck in `folder` includes, and the data files that any of it names. Gives their digest, if any.

    Unlike the SPICE reader, it refuses no text and looks into every `.lib` section: a file that it missed would leave
    a stale result in the cache.
    """
    waiting, seen, digests = [(text, folder)], set(), []
    for whole, home in waiting:
        cards = _SKIPPED.sub("", whole)
        for name in map("".join, _INCLUDE.findall(cards)):
            note(path := _located(name, home))
            real = path.resolve(), path.parent.resolve()
            if real in seen or not is_users(str(path)) or real[0].is_relative_to(foundry.resolve()):
                continue
            if digest := digest_of(path):
                seen.add(real)
                digests.append(digest)
                waiting.append((read_text(path, max_bytes=MOST_BYTES), path.parent))
            if len(seen) > MOST_FILES:
                raise InputError(f"{path}: is beyond the limit of {MOST_FILES:,} files that a deck includes.")
        digests += note_named(cards, home)
    return hashlib.sha256("".join(digests).encode()).hexdigest() if digests else ""


def note_named(text: str, folder: Path) -> list[str]:
    """Note each file that SPICE or Verilog text names, and give their digests. ngspice may lower a name's case."""
    digests = []
    for name in dict.fromkeys(map("".join, _PATH.findall(text))):
        for spelling in dict.fromkeys((name, name.lower())):
            with suppress(OSError, ValueError):  # too long for a name
                if is_users(str(path := _located(spelling, folder))) and (digest := digest_of(path)):
                    note(path)
                    digests.append(digest)
    return digests


def _located(name: str, folder: Path) -> Path:
    return folder / os.path.expanduser(os.path.expandvars(name))  # noqa: PTH111 (Path's fails on an unknown user)
