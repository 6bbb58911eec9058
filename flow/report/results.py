"""What a run found, and its verdict."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ranvier.flow.report.stored import FORMAT
from ranvier.flow.spec import Spec
from ranvier.flow.units import counted, show
from ranvier.flow.verdict.improvement import Improvement
from ranvier.flow.verdict.judgement import Measured
from ranvier.flow.verdict.stage import SCHEMATIC, WHOLE, Stage, up_to
from ranvier.flow.verdict.why import Shift

if TYPE_CHECKING:
    from ranvier.flow.probes.gathering import Probed


@dataclass(frozen=True)
class Results:
    spec: Spec
    folder: Path
    to: str
    models: str
    stages: dict[str, Stage]
    metrics: dict[str, Measured]
    files: dict[str, str]  # the SHA-256 of each file of the folder
    tools: dict[str, str | None]
    changed: tuple[str, ...] = ()  # inputs that were saved during the run, so that it is not of what is there now
    stale_package: str | None = None  # how the package in the folder differs from this design
    accuracy: str = "fast"
    improvement: Improvement | None = None  # how its layout was chosen among several
    probed: "Probed | None" = None  # the waveforms and operating points that its spec asks for
    why: dict[str, Shift] = field(default_factory=dict)  # the causes of some metrics' shifts

    @property
    def warnings(self) -> list[str]:
        """Those of no one stage."""
        return [
            *self.spec.warnings,
            *filter(None, [self.stale_package]),
            *(self.probed.warnings if self.probed else ()),
        ]

    @property
    def waived(self) -> list[tuple[str, dict[str, Any]]]:
        """Each finding that a waiver covers, after the name of its stage."""
        return [(name, found) for name, stage in self.stages.items() for found in stage.details.get("waived", ())]

    @property
    def on_schematic(self) -> bool:
        """Whether there is no layout, so that the limits were held against the schematic's values."""
        return self.to == SCHEMATIC

    @property
    def status(self) -> Literal["pass", "fail", "error"]:
        asked = {self.stages[name].status for name in up_to(self.to, self.stages)}
        if "error" in asked:
            return "error"
        if self.changed:
            return "fail"
        return "pass" if asked == {"pass"} and all(m.status != "fail" for m in self.metrics.values()) else "fail"

    @property
    def complete(self) -> bool:
        """Whether every stage ran, and every limit was judged."""
        is_open = any(m.limit and m.status == "not run" for m in self.metrics.values())
        return not (self._stopped or self.changed or is_open)

    @property
    def verdict(self) -> str:
        """The status, unless that would pass for more than it says."""
        if self.changed:
            return "OUTDATED"
        if self.status == "pass" and self._stopped:
            return "SCHEMATIC ONLY" if self.on_schematic else "INCOMPLETE"
        return self.status.upper()

    @property
    def signed_off(self) -> bool:
        return "signoff" in self.stages and self.status == "pass" and self.complete

    @property
    def _stopped(self) -> bool:
        return any(stage.status not in ("pass", "fail") for stage in self.stages.values())

    @property
    def simulated(self) -> bool:
        stage = self.stages[SCHEMATIC if self.on_schematic else WHOLE]
        return stage.status != "not run" and not all(use.geometric for use in self.spec.benches)

    @property
    def caveat(self) -> tuple[str, str]:
        """What the verdict covers: in a few words, and in full."""
        if not self.simulated:
            return "NOT SIMULATED", "No bench ran on the circuit, so nothing shows that it works."
        at = self.spec.conditions.nominal
        condition = f"{at.corner}, {show(at.supply, 'V')} and {show(at.temperature, '°C')}"
        stage = self.stages.get("signoff", Stage())
        if self.on_schematic:
            where = stage.summary if stage.details else f"{condition} alone"
            return "NO LAYOUT", f"Nothing was drawn, checked or extracted. The schematic was simulated at {where}."
        if not stage.details:
            return "NOMINAL ONLY", f"It was simulated at {condition} alone: at no other corner, and without mismatch."
        covered = ". ".join(
            text[0].upper() + text[1:] for text in (f"it was simulated at {stage.summary}", *stage.warnings)
        )
        return "SIGNED OFF" if self.signed_off else "NOT SIGNED OFF", f"{covered}."

    @property
    def accuracy_told(self) -> str:
        return f"{self.accuracy}: with {'no short cut' if self.accuracy == 'reference' else 'the usual short cuts'}"

    @property
    def reasons(self) -> str:
        """Why the status is what it is, in one line."""
        if self.changed:
            return f"{', '.join(self.changed)} changed during the run, so run it again"
        limited = {name: metric.status for name, metric in self.metrics.items() if metric.limit}
        reasons = [f"{name} failed" for name, stage in self.stages.items() if stage.status == "fail"]
        reasons += [f"{name} could not run" for name, stage in self.stages.items() if stage.status == "error"]
        if self.status == "pass" and self._stopped and not self.on_schematic:
            reasons.append(f"stopped after {self.to}")
        failed = [name for name, status in limited.items() if status == "fail"]
        if missed := [name for name in failed if self.metrics[name].judged is not None]:
            reasons.append(f"{', '.join(missed)} missed {'its limit' if len(missed) == 1 else 'their limits'}")
        if lost := [name for name in failed if name not in missed]:
            reasons.append(f"{', '.join(lost)} could not be measured")
        left = "not checked" if self.on_schematic else "not run"
        for status, words in (("pass", "met"), ("waived", "missed and waived"), ("not run", left)):
            if count := sum(found == status for found in limited.values()):
                reasons.append(f"{counted(count, 'limit')} {words}")
        if self.waived:
            reasons.append(f"{counted(len(self.waived), 'finding')} waived")
        return "with no layout, " * self.on_schematic + ("; ".join(reasons) or "the spec sets no limits")

    @property
    def exit_status(self) -> int:
        return {"pass": 0, "fail": 1, "error": 3}[self.status]

    def document(self) -> dict[str, Any]:
        """The content of results.json."""
        spec, data = self.spec, self.spec.document.data
        as_written = {key: data[key] for key in ("netlist", "layout", "macros") if data.get(key)}  # relative paths
        return {
            "format": FORMAT,
            "name": spec.name,
            "status": self.status,
            "complete": self.complete,
            "signed_off": self.signed_off,
            "to": self.to,
            "description": spec.description,
            "overrides": list(spec.document.overrides),
            "cell": str(spec.design.cell),
            "params": {**spec.design.written, **as_written},
            "constraints": data.get("constraints") or {},
            "conditions": spec.conditions.nominal.document(),
            "extraction": dict(spec.extraction),
            "electrical": {"max_drop": str(spec.drop_limit)},
            "waivers": [waiver.document() for waiver in spec.waivers],
            "models": self.models,
            "accuracy": self.accuracy,
            "benches": {use.bench.name: use.settings for use in spec.benches},
            "warnings": self.warnings,
            "changed": list(self.changed),
            "stale_package": self.stale_package,
            "stages": {name: stage.document() for name, stage in self.stages.items()},
            "metrics": {name: _metric(metric) for name, metric in self.metrics.items()},
            **({"improvement": asdict(self.improvement)} if self.improvement else {}),
            **({"why": {name: asdict(shift) for name, shift in self.why.items()}} if self.why else {}),
            "files": self.files,
            "tools": self.tools,
        }


def _metric(metric: Measured) -> dict[str, Any]:
    limit = metric.limit and {name: value for name, value in asdict(metric.limit).items() if value is not None}
    return asdict(metric) | {"limit": limit}
