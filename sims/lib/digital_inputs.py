"""What a bench gives to a chip's logic: as edges for `replay`, or as sources for the transistors."""

from collections.abc import Mapping

from ranvier.flow.mixed.replay import Edges
from ranvier.sims.lib.stimuli import piecewise

# ngspice takes about four steps from one corner to the next. A longer one can let data race through a flip-flop.
_CORNERS = (0.5e-9, 0.83e-9, 1.21e-9, 1.9e-9)  # s after an edge begins; the first ends it


def clocked(period: float, stop: float) -> dict[str, Edges]:
    """`clk` rises at each multiple of the period. `rst_n` lets the first of those edges count."""
    halves = range(int(2 * stop / period) + 2)
    return {"clk": [(n * period / 2, 1 - n % 2) for n in halves], "rst_n": [(0, 0), (period / 4, 1)]}


def number(bus: str, bits: int, value: int) -> dict[str, Edges]:
    return {f"{bus}{n}": [(0, value >> n & 1)] for n in range(bits)}


def as_sources(inputs: Mapping[str, Edges], supply: float) -> str:
    cards = []
    for net, edges in inputs.items():
        corners = [(0.0, edges[0][1] * supply)]
        for time, level in edges[1:]:
            corners += [(time, corners[-1][1]), *((time + later, level * supply) for later in _CORNERS)]
        cards.append(piecewise(net, *zip(*corners, strict=True)))
    return "\n".join(cards)
