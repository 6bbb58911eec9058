"""The device under test: all that a bench may know of the circuit that it drives."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ranvier.flow.sim.accuracy import Accuracy, solver_options
from ranvier.flow.sim.dut import BaseDut

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ranvier.flow.periodic import Response


@dataclass(frozen=True)
class Dut(BaseDut):
    """A schematic or an extracted netlist under one set of conditions, with every analysis that a bench may run."""

    def periodic(
        self,
        name: str,
        circuit: str,
        *,
        output: str | tuple[str, str],
        period: float,
        reads: "ArrayLike",
        drift: float | None = None,
        patience: float = 120,
        accuracy: Accuracy = "standard",
        hold: float | None = None,
        fine: bool = False,
        **options: float | str,
    ) -> "Response":
        """The small-signal response of a clocked `circuit`, whose sources all repeat in `period`.

        `output` is a node, or two. `reads` are the times at which it is read: evenly through one period, and late
        enough for the circuit to have settled: in the next 1,000 periods its output may move by `drift` volts, or else
        by 0.1% of the supply. It always takes compiled models. The other arguments are those of `simulate`.
        """
        from ranvier.flow.periodic import Response

        nodes = (output,) if isinstance(output, str) else output
        deck = self.deck(name + "_fine" * fine, circuit, (), (), solver_options(accuracy, hold, fine, options))
        return Response(self, deck, nodes, period, reads, patience, drift)
