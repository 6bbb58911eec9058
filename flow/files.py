"""Reading users' text and writing results, in one place each."""

import codecs
import errno
import os
import re
from contextlib import suppress
from pathlib import Path

from ranvier.flow.errors import InputError, OutputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, *, max_bytes: int) -> str:
    """The text of a file as editors save it, with plain line ends and spaces."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: is larger than the limit of {max_bytes:,} bytes. Check that it is the right file.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = "".join(_decoded(line) for line in data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True))
    if "\0" in text:
        raise InputError(f"{path}: is not a text file, or is UTF-16 without a byte-order mark. Save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ").replace("\u202f", " ")


def _decoded(line: bytes) -> str:
    """Line by line, so that one stray byte does not garble the rest of a UTF-8 file."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def doubtful_lines(path: Path) -> list[int]:
    """Those whose text, before any '#', looks like a code page other than the one that `read_text` assumes."""
    data = path.read_bytes() if path.is_file() else b""
    lines = () if data.startswith(tuple(mark for mark, _ in _MARKS)) else enumerate(data.splitlines(), 1)
    foreign = ((number, line) for number, line in lines if re.search(rb"[\x80-\xff]{3}", line.partition(b"#")[0]))
    return [number for number, line in foreign if _decoded(line).encode() != line]


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace a file in one step, so that a reader sees the old content or the new."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None


def unwritable(path: Path, error: OSError) -> OutputError:
    return OutputError(f"{path}: cannot be written: {error.strerror or error}. Choose another place, or make room.")


def check_room(error: BaseException, place: Path) -> None:
    """A full disk says nothing of a design, and so must not become its verdict."""
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        raise unwritable(Path(error.filename or place), error) from None


def has_mark(path: Path, mark: bytes) -> bool:
    """Whether it is a plain file with `mark` near its start."""
    with suppress(OSError):
        if path.is_file() and not path.is_symlink():
            with path.open("rb") as file:
                return mark in file.read(1000)
    return False


def check_replaceable(path: Path, mark: bytes) -> None:
    """Refuse to write over anything but an empty file, or one that bears the mark of this kind of output."""
    is_empty = has_mark(path, b"") and not path.stat().st_size
    if os.path.lexists(path) and not is_empty and not has_mark(path, mark):
        raise OutputError(f"{path}: would be replaced, and Ranvier did not write it. Choose another name, or move it.")
