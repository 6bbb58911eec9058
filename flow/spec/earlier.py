"""The earlier circuit that a layout keeps close to, so that a small change moves little else."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pydantic import ValidationError

from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.errors import InputError, ParameterError, ParameterErrors
from ranvier.flow.intake import Constraints, NetlistParams, from_netlist
from ranvier.flow.intake.wishes import directed_cell
from ranvier.flow.spec.document import Document
from ranvier.flow.spec.fields import validated
from ranvier.flow.tech import Technology

_KEY = "constraints.earlier"


def earlier_cell(
    generate: Callable[[Params, Technology], Circuit],
    model: type[Params],
    wishes: Constraints,
    document: Document,
    tech: Technology,
) -> Circuit | None:
    """The cell at the parameters that it had, with the same constraints."""
    if not wishes.earlier:
        return None
    with _refusing(wishes):
        if wishes.earlier.netlist or wishes.earlier.params is None:
            raise InputError("a cell's is given by its 'params' alone.")
        params = validated(model, wishes.earlier.params, document, ("constraints", "earlier", "params"))
        return directed_cell(copy.copy(generate(params, tech)), wishes, tech) if params else None


def earlier_netlist(circuit: Circuit, params: NetlistParams, document: Document, tech: Technology) -> Circuit | None:
    """The netlist or the parameters that it had, with the same constraints. Or else the same, undirected."""
    if not (then := params.constraints.earlier):
        return _undirected(circuit, params, tech)
    with _refusing(params.constraints):
        if not then.netlist and then.params is None:
            raise InputError("it is given by its 'netlist', its 'params' or both.")
        folder = document.folder(("constraints", "earlier", "netlist"))
        file = (folder / then.netlist).absolute() if then.netlist else params.netlist
        values = params.params if then.params is None else {name: str(value) for name, value in then.params.items()}
        params = params.model_copy(update={"netlist": file, "params": values})
        earlier = from_netlist(params, tech)
        earlier.earlier = _undirected(earlier, params, tech)
        return earlier


@contextmanager
def _refusing(wishes: Constraints) -> Iterator[None]:
    if wishes.afresh:
        raise ParameterErrors([ParameterError(_KEY, "contradicts 'afresh'. Keep one.")])
    try:
        yield
    except (InputError, ValidationError) as error:
        problem = f"cannot make the earlier design: {' '.join(str(error).split())}"
        raise ParameterErrors([ParameterError(_KEY, problem)]) from None


def _undirected(circuit: Circuit, params: NetlistParams, tech: Technology) -> Circuit | None:
    """A netlist's circuit without the constraints that changed its parts, for the placer to keep close to."""
    wishes = params.constraints
    is_enlarged = wishes.guard or isinstance(wishes.dummies, list)
    if wishes.afresh or not (wishes.directed or is_enlarged):
        return None
    plain = wishes.model_copy(update={"place": {}, "keep_out": [], "guard": [], "dummies": wishes.dummies is not False})
    try:
        earlier = from_netlist(params.model_copy(update={"constraints": plain}), tech)
    except InputError:  # one of its other constraints needs them
        return None
    return earlier if is_enlarged or earlier.paths != circuit.paths else None
