"""What may answer a bench in the simulator's place, so that the bench need not know where its waves come from."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import TYPE_CHECKING, Concatenate, ParamSpec, Protocol

if TYPE_CHECKING:
    from ranvier.flow.sim.dut import BaseDut
    from ranvier.flow.sim.waves import Vector, Waves

Answer = list[dict[str, "Vector"]]  # the vectors of each analysis
_Arguments = ParamSpec("_Arguments")


class StandIn(Protocol):
    def __call__(self, question: str, analyses: Iterable[str], simulate: Callable[[], Answer]) -> Answer:
        """Two decks with one `question` differ in nothing but their sample."""


def or_stand_in(
    simulate: Callable[Concatenate["BaseDut", _Arguments], "list[Waves]"],
) -> Callable[Concatenate["BaseDut", _Arguments], "list[Waves]"]:
    """For `Dut.simulate`, whose analyses follow a name and a circuit."""

    @wraps(simulate)
    def ask(dut: "BaseDut", /, *args: _Arguments.args, **options: _Arguments.kwargs) -> "list[Waves]":
        if not dut.stand_in:
            return simulate(dut, *args, **options)
        from ranvier.flow.sim.waves import Waves  # NumPy is slow to import

        question, analyses = repr((dut.conditions, args, options)), map(str, args[2:])
        answer = dut.stand_in(question, analyses, lambda: [each.vectors for each in simulate(dut, *args, **options)])
        return [Waves(vectors, dut.failure) for vectors in answer]

    return ask
