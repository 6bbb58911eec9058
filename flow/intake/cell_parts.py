"""A cell's parts by their paths, and the dummies and guard rings that a spec gives them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any

from ranvier.flow.circuit import Circuit, Part, Surround, unwrapped
from ranvier.flow.circuit.paths import changed_at, rewrapped, with_parts
from ranvier.flow.errors import ParameterError, suggest
from ranvier.flow.netlist import Device
from ranvier.flow.primitives import guarded
from ranvier.flow.tech import Technology


class CellNames:
    """Finds what a spec names in a cell, as `Source` does in a netlist."""

    def __init__(self, cell: Circuit, tech: Technology) -> None:
        self._cell = cell
        self._nets = {net.lower(): net for device in cell.devices(tech) for net in device.nets}

    def net(self, name: str, key: str) -> str:
        if name.lower() not in self._nets:
            raise ParameterError(key, f"{self._cell.name} has no net '{name}'. {suggest(name, self._nets.values())}")
        return self._nets[name.lower()]

    def part(self, name: str, key: str) -> str:
        return self.known(self._cell, name, key)

    @staticmethod
    def known(cell: Circuit, path: str, key: str) -> str:
        if path not in (paths := cell.paths):
            raise ParameterError(key, f"{cell.name} has no part '{path}'. {suggest(path, paths)}")
        return path


def with_dummies(cell: Circuit, paths: Sequence[str] | None, wanted: bool, key: str) -> Circuit:
    """In these parts and all that they hold, or else in the whole cell. A part keeps any dummies that it has."""
    done: dict[int, Part | Circuit] = {}  # what was one part stays one, and is drawn once
    able: list[Part] = []

    def change(part: Part | Circuit) -> Part | Circuit:
        if id(part) not in done:
            done[id(part)] = rewrapped(part, changed(unwrapped(part)))
        return done[id(part)]

    def in_block(block: Circuit, name: str) -> Circuit:
        return with_parts(block, {name: change(block.instances[name].part)})

    def throughout(block: Circuit) -> Circuit:
        return with_parts(block, {name: change(instance.part) for name, instance in block.instances.items()})

    def changed(part: Part | Circuit) -> Part | Circuit:
        if isinstance(part, Circuit):
            return throughout(part)
        if not _has(part, "dummies"):
            return part
        able.append(part)
        now = vars(part)["dummies"]
        return _with(part, dummies=type(now)(wanted and (now or 1)))

    for path in paths or [""]:
        done.clear()
        able.clear()
        cell = changed_at(cell, CellNames.known(cell, path, key), in_block) if path else throughout(cell)
        if wanted and not able:
            raise ParameterError(key, f"{path or cell.name} has no transistors, resistors or capacitors that take any.")
    return cell


def with_guard(cell: Circuit, paths: Sequence[str], tech: Technology, key: str) -> Circuit:
    """Transistors get a ring of their own body's taps, and any other part one of the substrate's."""
    if len(paths) > 1:
        remedy = "List each part by itself, or make them one block in the cell and name that."
        raise ParameterError(key, f"one ring goes round one part of a cell, and this names {len(paths)}. {remedy}")

    def change(block: Circuit, name: str) -> Circuit:
        part, nets = block.instances[name].part, block.instances[name].nets
        if isinstance(part, Surround):
            return block
        if _has(part, "guard_ring"):
            return with_parts(block, {name: _with(part, guard_ring=True)})
        bodies = Counter(device.nets[-1] for device in block.devices(tech) if _lies_in_substrate(device, tech))
        grounds = [*(net for net, _ in bodies.most_common()), *block.supplies[:1]]
        if not grounds or grounds[0] not in block.nets:
            raise ParameterError(key, f"{block.name} has no net on the substrate for the ring. Give it supplies.")
        port = next((port for port, net in nets.items() if net == grounds[0]), f"{grounds[0]}.ring")
        return with_parts(block, {name: guarded(part, substrate=port)}, {port: grounds[0]})

    return changed_at(cell, CellNames.known(cell, paths[0], key), change)


def _lies_in_substrate(device: Device, tech: Technology) -> bool:
    transistor = tech.drawing.transistors.get(device.type)
    return device.type in tech.drawing.resistors or (transistor is not None and transistor.polarity == "n")


def _has(part: object, name: str) -> bool:
    return is_dataclass(part) and any(field.name == name for field in fields(part))


def _with(part: Any, **values: object) -> Part:
    changed: Part = part if all(vars(part)[name] == values[name] for name in values) else replace(part, **values)
    return changed
