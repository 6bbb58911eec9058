"""What a process calls its corners, and its usual supply."""

from dataclasses import dataclass

TYPICAL = "typical"  # of passives, in a spec


@dataclass(frozen=True)
class Corners:
    supply: float
    transistors: list[str]
    slowest: str
    fastest: str
    passives: list[str]
    extreme_passives: list[str]
    extremes: list[dict[str, str]]

    @property
    def typical(self) -> str:
        return self.transistors[0]

    @property
    def defaults(self) -> dict[str, float | list[str]]:
        """Under their keys in a spec's conditions."""
        return {"supply": self.supply, "corners": self.transistors, "passives": self.extreme_passives}

    def section(self, corner: str, passives: str) -> str:
        """Of the foundry's library. A corner that names its own passives keeps them."""
        if passives == TYPICAL or corner.rpartition("_")[2] in self.passives:
            return corner
        return passives if corner == self.typical else f"{corner}_{passives}"
