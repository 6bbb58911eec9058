"""Reading a results.json back."""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from ranvier.flow.errors import InputError
from ranvier.flow.files import read_text
from ranvier.flow.spec import Limit

FORMAT = 1


class StoredStage(BaseModel):
    status: str


class StoredCorners(BaseModel):
    worst: float | None = None


class StoredMetric(BaseModel):
    unit: str
    status: str
    extracted: float | None = None
    limit: Limit | None = None
    corners: StoredCorners | None = None


class Stored(BaseModel):
    """The keys that a comparison and an index need. Any others are left alone."""

    name: str
    status: str
    stages: dict[str, StoredStage]
    metrics: dict[str, StoredMetric]
    description: str = ""
    to: str = "sim"
    conditions: dict[str, Any] = {}
    extraction: dict[str, Any] = {}
    benches: dict[str, dict[str, Any]] = {}


def read_results(path: Path) -> Stored:
    """`path` is the file, or the design's folder."""
    path = path / "results.json" if path.is_dir() else path
    remedy = "Give a results.json that 'ranvier run' wrote."
    try:
        data = json.loads(read_text(path, max_bytes=200_000_000))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not JSON: {error}. {remedy}") from None
    found = data.get("format") if isinstance(data, dict) else None
    if found != FORMAT:
        newer = isinstance(found, int) and found > FORMAT
        problem = f"has format {found}, and this Ranvier reads {FORMAT}. Upgrade it." if newer else None
        raise InputError(f"{path}: {problem or f'has no format number. {remedy}'}")
    try:
        return Stored.model_validate(data)
    except ValidationError as errors:
        first = errors.errors()[0]
        raise InputError(f"{path}: {'.'.join(map(str, first['loc']))}: {first['msg']}. {remedy}") from None
