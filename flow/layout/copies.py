"""Numbered copies of one part lie in the order of their numbers, so that their ports can leave in order."""

import numpy as np

from ranvier.flow.circuit import Circuit
from ranvier.flow.layout.tile import Placed
from ranvier.flow.signals import numbered


def in_order(circuit: Circuit, placed: dict[str, Placed]) -> dict[str, Placed]:
    """They only exchange places, so no area changes. Copies that are directed, weighted or chained stay as they are."""
    directed = {part.partition(".")[0] for wish in circuit.wishes for part in wish.parts}
    directed |= {name for each in circuit.instances.values() if each.image_of for name in (each.name, each.image_of)}
    placed = dict(placed)
    for names in numbered(circuit.instances):
        copies = [circuit.instances[name] for name in names]
        if not directed.isdisjoint(names) or len({(placed[each.name].tile, each.centred) for each in copies}) > 1:
            continue
        own = {port: [each.nets[port] for each in copies] for port in placed[names[0]].tile.pins}
        own = {port: nets for port, nets in own.items() if len(set(nets)) > 1}
        every = [net for nets in own.values() for net in nets]
        ports = [port for port, nets in own.items() if set(nets) <= set(circuit.ports) and numbered(nets) == [nets]]
        if not ports or len(set(every)) < len(every) or circuit.weights.keys() & every or circuit.pin_order:
            continue
        places = [placed[name] for name in names]
        pins = np.concatenate([nodes for port in ports for nodes in places[0].tile.pins[port]])
        points = np.array([place.move(pins).mean(axis=0) for place in places])
        along = points[:, 1 + np.ptp(points[:, 1:], axis=0).argmax()]
        way = 1 if along[0] <= along[-1] else -1
        placed |= zip(names, (places[n] for n in np.argsort(way * along, kind="stable")), strict=True)
    return placed
