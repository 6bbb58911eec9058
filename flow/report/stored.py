"""Reading a results.json back."""

import json
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, FiniteFloat, ValidationError

from ranvier.flow.errors import InputError
from ranvier.flow.files import read_text
from ranvier.flow.verdict.limits import Limit

FORMAT = 1
MOST_BYTES = 100_000_000


class StoredStage(BaseModel):
    status: Literal["pass", "fail", "error", "not run"]
    ranges: dict[str, Any] = {}
    waived: list[dict[str, Any]] = []


class StoredCorners(BaseModel):
    worst: FiniteFloat | None = None


class StoredMetric(BaseModel):
    unit: str
    status: Literal["pass", "fail", "waived", "measured", "not run"]
    extracted: FiniteFloat | None
    limit: Limit | None = None
    corners: StoredCorners | None = None


class Stored(BaseModel):
    """The keys that a comparison and an index need. Any others are left alone."""

    name: str
    status: Literal["pass", "fail", "error"]
    stages: dict[str, StoredStage]
    metrics: dict[str, StoredMetric]
    description: str = ""
    to: str = "sim"
    models: str = "compiled"
    accuracy: str = "fast"
    errors: list[str] = []
    changed: list[str] = []
    stale_package: str | None = None
    conditions: dict[str, Any] = {}
    extraction: dict[str, Any] = {}
    electrical: dict[str, Any] = {}
    waivers: list[dict[str, Any]] = []
    benches: dict[str, dict[str, Any]] = {}


def read_json(path: Path) -> Any:
    def refuse(word: str) -> None:
        raise ValueError(f"{word} is no number")

    try:
        return json.loads(read_text(path, max_bytes=MOST_BYTES), parse_constant=refuse)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not JSON: {error}. Give a file that Ranvier wrote.") from None


def read_results(path: Path) -> Stored:
    """`path` is the file, or the design's folder."""
    path = path / "results.json" if path.is_dir() else path
    remedy = "Give a results.json that 'ranvier run' wrote."
    data = read_json(path)
    found = data.get("format") if isinstance(data, dict) else None
    if found != FORMAT or isinstance(found, bool):
        newer = isinstance(found, int) and found > FORMAT
        problem = f"has format {found}, and this Ranvier reads {FORMAT}. Upgrade it." if newer else None
        raise InputError(f"{path}: {problem or f'has no format number. {remedy}'}")
    try:
        return Stored.model_validate(data)
    except ValidationError as errors:
        first = errors.errors()[0]
        raise InputError(f"{path}: {'.'.join(map(str, first['loc']))}: {first['msg']}. {remedy}") from None
