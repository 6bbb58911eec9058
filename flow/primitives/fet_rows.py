"""Transistors that need not match, side by side in one well and on one strip of taps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ranvier.flow.circuit import Circuit
from ranvier.flow.netlist import Device
from ranvier.flow.primitives.fets import FetArray
from ranvier.flow.tech import Technology

if TYPE_CHECKING:
    from ranvier.flow.layout import Tile

Chain = list[tuple[FetArray, list[str]]]  # transistors on one piece of diffusion, each with its diffusions' nets


@dataclass(frozen=True, eq=False)
class FetRow:
    """A row of NMOS or of PMOS, or one of each with their gates facing, as in a row of standard cells.

    `inner` holds each transistor as a part, and each of `stages` names some that lie above and beside each other.
    Only those of one stage share diffusion, so equal stages have equal stress. Those in `islands` share none.
    A net in `series` joins two transistors and nothing else, so it needs no contact where they share it.
    """

    inner: Circuit
    stages: tuple[tuple[str, ...], ...]
    islands: frozenset[str]
    series: frozenset[str]

    @property
    def ports(self) -> tuple[str, ...]:
        return self.inner.ports

    def devices(self, tech: Technology) -> list[Device]:
        return self.inner.devices(tech)

    def draw(self, tech: Technology) -> "Tile":
        from ranvier.flow.layout import tile_of  # gdsfactory is slow to import
        from ranvier.flow.primitives.row_layout import draw_row

        fets = [self._fet(name) for name in self.inner.instances]
        if any(fet.loads for fet in fets):  # much current needs a mesh over each
            return tile_of(self.inner if fets[1:] else fets[0], tech)
        return draw_row([list(self._chains(stage, tech)) for stage in self.stages], self.series, tech)

    def _fet(self, name: str) -> FetArray:
        part = self.inner.instances[name].part
        assert isinstance(part, FetArray)
        return part

    def _chains(self, stage: Sequence[str], tech: Technology) -> Iterator[Chain]:
        """Each grows at its right end, and then at its left, while a transistor of its kind has that net outermost."""

        def kind(name: str) -> tuple[object, ...]:
            fet = self._fet(name)
            return (name,) if name in self.islands else (fet.size.device, fet.finger(tech)[0])

        waiting = {name: _diffusions(self._fet(name)) for name in stage}
        while waiting:
            first = next(iter(waiting))
            chain = [(self._fet(first), waiting.pop(first))]
            for _ in range(2):
                while name := next((n for n in waiting if kind(n) == kind(first) and _meets(chain, waiting[n])), None):
                    nets = waiting.pop(name)
                    chain.append((self._fet(name), nets if nets[0] == chain[-1][1][-1] else nets[::-1]))
                chain = [(fet, nets[::-1]) for fet, nets in reversed(chain)]
            yield chain


def _diffusions(array: FetArray) -> list[str]:
    """The source is outermost, since the inner diffusions have the least junction."""
    (fet,) = array.fets
    return [fet.d if n % 2 else fet.s for n in range(fet.fingers + 1)]


def _meets(chain: Chain, nets: list[str]) -> bool:
    return chain[-1][1][-1] in (nets[0], nets[-1])
