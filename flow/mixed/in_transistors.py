"""What `replay` gives at the reference accuracy: the same chip on the same bench, but with its logic's transistors."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from ranvier.flow.netlist import Netlist, joined_by_wires
from ranvier.flow.sim.pacing import EDGE
from ranvier.flow.sim.replay.stimulus import pwl

Edges = Sequence[tuple[float, int]]  # the level at time 0, and then each change with its time

# After each edge, in s. A long step would let a flip-flop race, at an accuracy that counts on there being none.
_CORNERS = [EDGE + 0.77e-9 * n for n in range(12)]


def own(net: str) -> str:
    """What the logic has in place of a net from which it is cut off."""
    return f"{net}.of_logic"


def cut_off(chip: Netlist, gates: Collection[int], nets: Collection[str]) -> Netlist:
    """With the devices in these places taken off these nets. The wires stay with the rest of the chip."""
    wires = joined_by_wires(chip)
    names = {wires.find(net): own(net) for net in nets}
    devices = (
        replace(device, nets=tuple(names.get(wires.find(node), node) for node in device.nets)) if n in gates else device
        for n, device in enumerate(chip.devices)
    )
    return replace(chip, devices=tuple(devices))


def drivers(name: str, inputs: Mapping[str, Edges], supply: float, ground: str) -> Iterator[str]:
    """An ideal source for each of these nodes."""
    for node, edges in inputs.items():
        corners = [(0.0, edges[0][1] * supply)]
        for (time, level), (then, _) in zip(edges[1:], [*edges[2:], (float("inf"), 0)], strict=False):
            later = [time + after for after in _CORNERS if time + after < then] or [(time + then) / 2]
            corners += [(time, corners[-1][1]), *((each, level * supply) for each in later)]
        yield f"Vinput_{name}_{node.replace('.', '_')} {node} {ground} {pwl(corners)}"
