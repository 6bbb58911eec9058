"""The record that a bundled design's sign-off leaves in layouts/, and whether it still is of that design."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ranvier.flow.report.results import Results
from ranvier.flow.spec import Spec
from ranvier.flow.verdict.conditions import where

ROOT = Path(__file__).parents[1]
SUFFIX = ".signoff.json"
Record = dict[str, Any]


def path_of(name: str, root: Path = ROOT) -> Path:
    return root / "layouts" / f"{name}{SUFFIX}"


def recorded(root: Path = ROOT) -> dict[str, Record]:
    files = sorted((root / "layouts").glob(f"*{SUFFIX}"))
    return {file.name.removesuffix(SUFFIX): json.loads(file.read_text()) for file in files}


def subject(spec: Spec, gds: bytes) -> Record:
    """All that a sign-off is of. The reason for a waiver is no part of that, and may be reworded."""
    limits = {name: asdict(limit) | {"waived": bool(limit.waived)} for name, limit in spec.limits.items()}
    found = {
        "gds": hashlib.sha256(gds).hexdigest(),
        "models": {"library": spec.tech.models.requirement, "overrides": dict(spec.tech.models.transistor_overrides)},
        "extraction": dict(spec.for_signoff().extraction),
        "conditions": spec.conditions.model_dump(mode="json"),
        "limits": limits,
        "max_drop": str(spec.drop_limit),
        "waivers": [waiver.document() | {"reason": None} for waiver in spec.waivers],
        "benches": {use.bench.name: dict(use.settings) for use in spec.benches},
    }
    return dict(json.loads(json.dumps(found)))


def record_of(results: Results) -> Record:
    spec, electrical = results.spec, results.stages["electrical"].details
    metrics = {}
    for name, metric in results.metrics.items():
        corners = metric.corners
        metrics[name] = {
            "unit": metric.unit,
            "nominal": _rounded(metric.nominal),
            "range": corners and [_rounded(corners.min), _rounded(corners.max)],
            "worst": _rounded(metric.judged) if metric.limit else None,
            "worst_at": where(corners.worst_at) if corners and corners.worst_at else None,
            "conditions": len(metric.judged_at),
            "status": metric.status,
        }
    return {
        "signed_off": results.signed_off,
        "verdict": results.reasons,
        "covers": results.stages["signoff"].summary,
        "ngspice": results.tools.get("ngspice"),
        "findings": {"open": len(electrical.get("violations", ())), "waived": len(electrical.get("waived", ()))},
        "metrics": metrics,
        "of": subject(spec, (results.folder / f"{spec.name}.gds").read_bytes()),
    }


def staleness(record: Record, spec: Spec, gds: bytes) -> list[str]:
    """What has changed since. A key that Ranvier has gained does not count, unless the spec sets it."""
    then, now = record["of"], subject(spec, gds)
    written = {
        "conditions": spec.document.data.get("conditions") or {},
        "extraction": spec.document.data.get("extraction") or {},
    }
    changed = [key for key in ("gds", "models", "max_drop", "waivers") if then[key] != now[key]]
    changed += (f"limits.{name}" for name in _differing(then["limits"], now["limits"], now["limits"]))
    for section, given in written.items():
        changed += (f"{section}.{key}" for key in _differing(then[section], now[section], given))
    changed += (f"bench {name}" for name in sorted(then["benches"].keys() ^ now["benches"].keys()))
    for use in spec.benches:
        if (name := use.bench.name) in then["benches"]:
            keys = _differing(then["benches"][name], now["benches"][name], use.written)
            changed += (f"{key} of bench {name}" for key in keys)
    return changed


def _differing(then: Mapping[str, Any], now: Mapping[str, Any], written: Mapping[str, Any]) -> Iterator[str]:
    return (key for key in {**then, **written} if key not in then or then[key] != now.get(key))


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.5g}")
