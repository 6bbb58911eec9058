"""The device under test: all that a bench may know of the circuit that it drives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ranvier.flow.sim.accuracy import Accuracy, solver_options
from ranvier.flow.sim.dut import BaseDut

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ranvier.flow.periodic import Response
    from ranvier.flow.sim.waves import Waves


@dataclass(frozen=True)
class Dut(BaseDut):
    """A schematic or an extracted netlist under one set of conditions, with every analysis that a bench may run."""

    def simulate(
        self,
        /,
        name: str,
        circuit: str,
        *analyses: str,
        save: Sequence[str] = (),
        patience: float = 120,
        accuracy: Accuracy = "standard",
        hold: float | None = None,
        fine: bool = False,
        **options: float | str,
    ) -> "list[Waves]":
        """As `BaseDut.simulate`. Logic that only gives orders is replayed, unless the run is `fine`."""
        dut: BaseDut = self
        if self.short_cuts and not fine and not self.stand_in:
            from ranvier.flow.sim.replay.standing_in import outline, replayed

            settings = solver_options(accuracy, hold, fine, options)
            dut, circuit = replayed(self, outline(name, circuit, analyses, save, settings))
        given: dict[str, Any] = {"save": save, "patience": patience, "accuracy": accuracy, "hold": hold, "fine": fine}
        given |= options
        return BaseDut.simulate(dut, name, circuit, *analyses, **given)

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
        import numpy as np

        from ranvier.flow.periodic import Response, validity
        from ranvier.flow.sim.replay.standing_in import outline, replayed

        nodes = (output,) if isinstance(output, str) else output
        settings = solver_options(accuracy, hold, fine, options)
        dut: BaseDut = self
        if self.short_cuts and not fine:
            validity.require_reads(period, times := np.atleast_1d(np.asarray(reads, float)))
            analysis, save = f"tran {period / len(times):.15g} {times[-1]:.15g}", [f"v({node})" for node in nodes]
            dut, circuit = replayed(self, outline(name, circuit, [analysis], save, settings), period)
        deck = dut.deck(name + "_fine" * fine, circuit, (), (), settings)
        return Response(dut, deck, nodes, period, reads, patience, drift)
