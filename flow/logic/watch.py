"""cocotb imports this before the tests. It lists what they read, line by line, as their process may be killed."""

import json
import os
import warnings

from ranvier.flow.reads import recording

if _name := os.environ.get("RANVIER_READS"):
    warnings.filterwarnings("ignore", f"No tests were discovered in module: {__name__}")
    _list = os.open(_name, os.O_WRONLY | os.O_CREAT | os.O_APPEND)

    def _heard(key: str, state: str | None) -> None:
        os.write(_list, f"{json.dumps([key, state])}\n".encode())

    _held = recording(_heard)
    _held.__enter__()
