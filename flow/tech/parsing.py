"""What the readers of a process's YAML files share."""

from typing import Any


def frozen(data: Any) -> Any:
    """With a tuple for each list."""
    if isinstance(data, dict):
        return {key: frozen(value) for key, value in data.items()}
    return tuple(map(frozen, data)) if isinstance(data, list) else data
