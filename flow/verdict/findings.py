"""What the jobs of a sign-off found."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from ranvier.flow.verdict.conditions import Corner, MonteCarlo

Chips = dict[str, list[float | None]]


@dataclass
class Findings:
    """Each metric at each corner and on each Monte Carlo sample. None stands where its bench failed."""

    corners: dict[str, dict[Corner, float | None]] = field(default_factory=lambda: defaultdict(dict))
    runs: dict[MonteCarlo, Chips] = field(default_factory=dict)

    @property
    def chips(self) -> Chips:
        """Those with mismatch alone, at the nominal condition."""
        return next((chips for run, chips in self.runs.items() if run.kind == "mismatch"), {})

    def document(self) -> dict[str, Any]:
        """The content of signoff.json."""
        rows: dict[Corner, dict[str, float | None]] = defaultdict(dict)
        for name, values in self.corners.items():
            for corner, value in values.items():
                rows[corner][name] = value
        corners = [{"at": corner.document(), "values": values} for corner, values in rows.items()]
        others = {
            run.kind: {"at": run.at.document(), "first": run.numbers[0], "chips": chips}
            for run, chips in self.runs.items()
            if run.kind != "mismatch"
        }
        return {"format": 1, "corners": corners, "chips": self.chips, "monte_carlo": others}
