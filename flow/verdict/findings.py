"""What the jobs of a sign-off found."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from ranvier.flow.verdict.conditions import Corner


@dataclass
class Findings:
    """Each metric at each corner and on each Monte Carlo sample. None stands where its bench failed."""

    corners: dict[str, dict[Corner, float | None]] = field(default_factory=lambda: defaultdict(dict))
    chips: dict[str, list[float | None]] = field(default_factory=lambda: defaultdict(list))

    def document(self) -> dict[str, Any]:
        """The content of signoff.json."""
        rows: dict[Corner, dict[str, float | None]] = defaultdict(dict)
        for name, values in self.corners.items():
            for corner, value in values.items():
                rows[corner][name] = value
        corners = [{"at": corner.document(), "values": values} for corner, values in rows.items()]
        return {"format": 1, "corners": corners, "chips": dict(self.chips)}
