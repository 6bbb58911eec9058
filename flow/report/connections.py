"""Each block of a design with its devices and the blocks inside it, as the report draws them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ranvier.flow.circuit.circuit import Circuit, unwrapped, within
from ranvier.flow.logic.block import LogicBlock
from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.report.branches import Branch, Placed, pieces
from ranvier.flow.spec import Spec
from ranvier.flow.spec.pins import supplies_of
from ranvier.flow.spice.schematic import Schematic
from ranvier.flow.tech import Technology

_SMALL = 4  # devices. A cell's block with no more, such as a switch, is drawn where it stands


@dataclass
class _Block:
    """`path` starts the names of all that is inside it, and `pins` has the net on each of its ports."""

    path: str
    cell: str
    pins: Mapping[str, str]
    is_logic: bool = False
    devices: list[Device] = field(default_factory=list)
    blocks: list["_Block"] = field(default_factory=list)
    dummies: int = 0

    def every_device(self) -> Iterator[Device]:
        yield from self.devices
        for block in self.blocks:
            yield from block.every_device()

    def every_block(self) -> Iterator["_Block"]:
        yield self
        for block in (block for block in self.blocks if not block.is_logic):
            yield from block.every_block()


def connections(spec: Spec) -> dict[str, Any]:
    """For connections.js. Nets are numbers, by their places in `nets`, and the first of `blocks` is the design."""
    netlist, circuit = spec.design.simulated, spec.design.circuit
    rails = {net: float(kind == "power") for net, kind in supplies_of(circuit).items()}
    rails |= {net: float(volts > 0) for net, volts in circuit.voltages.items()}
    blocks = list(_hierarchy(netlist, circuit).every_block())
    sheets = _Sheets(spec.tech, rails, {block.path: n for n, block in enumerate(blocks)})
    drawn = [sheets.of(block) for block in blocks]
    return {
        "blocks": drawn,
        "rails": {sheets.number(net): height for net, height in rails.items()},
        "nets": list(sheets.nets),
        "ideal": list(netlist.origin.ideal if netlist.origin else ()),
    }


def _hierarchy(netlist: Netlist, circuit: Circuit) -> _Block:
    top = _Block("", netlist.name, {port: port for port in netlist.ports})
    if isinstance(netlist, Schematic):
        mark, inner = "/", [_Block(call.path, call.cell, call.nets) for call in netlist.calls]
    else:
        mark, inner = ".", list(_blocks_of(circuit, "", {}))
    by_path = {block.path: block for block in (top, *inner)}

    def owner(name: str) -> _Block:
        ends = (n + 1 for n in reversed(range(len(name))) if name[n] == mark)
        return next((by_path[name[:end]] for end in ends if name[:end] in by_path), top)

    for device in netlist.devices:
        if mark == "." and device.name.rpartition(".")[2].startswith("dummy"):
            owner(device.name).dummies += 1
        else:
            owner(device.name).devices.append(device)
    for block in reversed(inner):
        parent = owner(block.path[:-1])
        if mark == "." and not block.blocks and not block.is_logic and len(block.devices) <= _SMALL:
            parent.devices += block.devices
            parent.dummies += block.dummies
        else:
            parent.blocks.insert(0, block)
    places = {id(device): n for n, device in enumerate(netlist.devices)}
    for block in by_path.values():
        block.devices.sort(key=lambda device: places[id(device)])
    return top


def _blocks_of(circuit: Circuit, path: str, pins: Mapping[str, str]) -> Iterator[_Block]:
    for name, instance in circuit.instances.items():
        part, own = unwrapped(instance.part), within(path, name)
        nets = {port: pins.get(net, within(path, net)) for port, net in instance.nets.items()}
        if name and isinstance(part, Circuit | LogicBlock):
            is_logic = isinstance(part, LogicBlock)
            yield _Block(f"{own}.", part.verilog.top if isinstance(part, LogicBlock) else part.name, nets, is_logic)
        if isinstance(part, Circuit):
            yield from _blocks_of(part, own, nets)


class _Sheets:
    def __init__(self, tech: Technology, rails: Mapping[str, float], numbers: Mapping[str, int]) -> None:
        self._tech, self._rails, self._numbers = tech, rails, numbers
        self.nets: dict[str, int] = {}

    def number(self, net: str) -> int:
        return self.nets.setdefault(net, len(self.nets))

    def of(self, block: _Block) -> dict[str, Any]:
        branches = {self._branch(device): device for device in block.devices}

        def row(each: Placed) -> list[Any]:
            ends = *map(self.number, each.nets), each.loose[0] + 2 * each.loose[1]
            return [
                each.column,
                each.top,
                each.bottom,
                *ends,
                *self._symbol(branches[each.branch], block.path, each.nets[0]),
            ]

        drawn = [list(map(row, piece)) for piece in pieces(list(branches), self._rails, set(block.pins.values()))]
        return {
            "path": block.path,
            "cell": block.cell,
            "pins": [[port, self.number(net)] for port, net in block.pins.items()],
            "pieces": drawn,
            "boxes": [self._box(inner, block.path) for inner in block.blocks],
            "dummies": block.dummies,
        }

    def _box(self, block: _Block, outside: str) -> dict[str, Any]:
        """A pin goes on the right if a device inside can drive it, unless its name calls it an input."""
        devices, driven = list(block.every_device()), set[str]()
        for device in devices:
            kind = self._tech.devices[device.type]
            if not kind.is_junction and (kind.gate is None or device.nets[kind.gate] not in self._rails):
                driven.update(self._branch(device).ends)
        pins = [
            [port, self.number(net), int(net in driven and not port.lower().startswith(("in", "vin")))]
            for port, net in block.pins.items()
        ]
        name = block.path[len(outside) : -1]
        return {
            "name": name,
            "cell": block.cell,
            "pins": pins,
            "count": len(devices),
            "opens": self._numbers.get(block.path),
        }

    def _branch(self, device: Device) -> Branch:
        kind = self._tech.devices[device.type]
        own = [net for n, net in enumerate(device.nets) if n not in (kind.gate, kind.bulk)]
        first, last = (own if len(own) > 1 else device.nets)[0], (own if len(own) > 1 else device.nets)[-1]
        conducts = kind.is_active or kind.is_resistive or kind.is_junction
        return Branch((last, first) if self._is_p(device) else (first, last), not conducts)

    def _symbol(self, device: Device, path: str, upper: str) -> list[Any]:
        """Its shape, name, size and type, the net on its control, and that on its body unless it is the usual one."""
        kind, sizes = self._tech.devices[device.type], device.params
        shape, nets = "pmos" if self._is_p(device) else kind.kind, device.nets
        size = f"{sizes['w']:.4g}/{sizes['l']:.4g}" if sizes.keys() >= {"w", "l"} else ""
        size += f" ×{sizes['m']:g}" * (sizes.get("m", 1) != 1) if "m" in sizes else ""
        control = nets[kind.gate] if kind.gate is not None else nets[1] if kind.is_active else None
        body = nets[kind.bulk] if kind.bulk is not None and len(nets) > 2 else None
        is_usual = body is None or self._rails.get(body) == (shape == "pmos")
        others = [-1 if net is None else self.number(net) for net in (control, None if is_usual else body)]
        return [shape, device.name[len(path) :], size.strip(), device.type, *others, int(nets[0] == upper)]

    def _is_p(self, device: Device) -> bool:
        kind = self._tech.devices[device.type]
        if drawn := self._tech.drawing.transistors.get(kind.same_as or kind.name):
            return drawn.polarity == "p"
        return kind.gate is not None and self._rails.get(device.nets[-1]) == 1
