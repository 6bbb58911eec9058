"""What a piece of work depends on, as a digest."""

import hashlib
from typing import Any

from ranvier.flow.spec.fields import plain


def fingerprint(*inputs: Any) -> str:
    return hashlib.sha256(repr(plain(inputs)).encode(errors="backslashreplace")).hexdigest()
