"""Parts by their paths, such as `amplifier.tail`, and copies of a circuit in which some have changed."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace

from ranvier.flow.circuit.circuit import Circuit, unwrapped
from ranvier.flow.circuit.parts import Part, Surround


def first_step(circuit: Circuit, path: str) -> tuple[str, str]:
    """The instance that a path starts with, and the rest of it."""
    if path in circuit.instances:
        return path, ""
    name = max((name for name in circuit.instances if path.startswith(f"{name}.")), key=len, default="")
    return name, path.removeprefix(f"{name}.")


def rewrapped(part: Part | Circuit, inner: Part | Circuit) -> Part | Circuit:
    """Another inside for the same guard rings, if it has any."""
    if unwrapped(part) is inner:
        return part
    return with_inner(part, rewrapped(part.inner, inner)) if isinstance(part, Surround) else inner


def with_inner(part: Part | Circuit, inner: Part | Circuit) -> Part | Circuit:
    new = copy.copy(part)
    vars(new)["inner"] = inner  # it may be frozen
    return new


def with_parts(circuit: Circuit, parts: Mapping[str, Part | Circuit], nets: Mapping[str, str] | None = None) -> Circuit:
    """A copy, unless nothing changes. A mirror image changes with its original. `nets` are for new ports."""
    wanted = {circuit.instances[name].image_of or name: part for name, part in parts.items()}
    if all(circuit.instances[name].part is part for name, part in wanted.items()):
        return circuit
    new = copy.copy(circuit)
    new.instances = {
        name: replace(old, part=wanted[leader], nets={**(nets or {}), **old.nets})
        if (leader := old.image_of or name) in wanted
        else old
        for name, old in circuit.instances.items()
    }
    return new


def changed_at(circuit: Circuit, path: str, change: Callable[[Circuit, str], Circuit]) -> Circuit:
    """`change` gets the block that holds the part, and the part's name there."""
    name, rest = first_step(circuit, path)
    part = circuit.instances[name].part
    if rest and isinstance(block := unwrapped(part), Circuit):
        return with_parts(circuit, {name: rewrapped(part, changed_at(block, rest, change))})
    return change(circuit, name)
