"""The voltages that the supplies alone put on a net.

Only what is certain is inferred. An analogue node, whose voltage depends on currents, is left to the simulations.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from ranvier.flow.electrical.powered import Powered
from ranvier.flow.groups import Groups

Levels = dict[str, frozenset[float]]
Channels = Mapping[str, set[tuple[str, str]]]  # at each net: the gate of a channel, and its far end
_LINK = 5  # squares: a bodiless resistor that is no longer than this only parts two names
_STACK = 5  # transistors in series in a logic gate


def levels_of(layout: Powered) -> Levels:
    """One voltage for a supply and for what is tied to it, and both of its rails for a logic gate's output."""
    rails = _tied(layout)
    channels: dict[bool, dict[str, set[tuple[str, str]]]] = {True: defaultdict(set), False: defaultdict(set)}
    loaded = set[str]()
    for device in layout.extraction.netlist.devices:
        kind, rating = layout.tech.devices[device.type], layout.tech.ratings.get(device.type)
        if kind.gate is None or not rating or len(ends := set(kind.ends(device.nets))) != 2:
            loaded.update(kind.ends(device.nets) if kind.is_resistive else ())
            continue
        for near, far in (tuple(ends), tuple(ends)[::-1]):
            channels[bool(rating.n_body)][near].add((device.nets[kind.gate], far))
    up, down = channels[True], channels[False]
    levels: dict[str, set[float]] = defaultdict(set)
    for output in (up.keys() & down.keys()) - rails.keys() - loaded:
        rising, falling = (list(_paths(own, other, rails, (output,), ())) for own, other in ((up, down), (down, up)))
        gates = [{gate for _, path in paths for gate in path} for paths in (rising, falling)]
        # The same signals work both networks. A bias, a cascode or feedback would keep the output off the rails.
        if gates[0] and gates[0] == gates[1] and output not in gates[0] and gates[0].isdisjoint(rails):
            for (*nets, rail), _ in (*rising, *falling):
                for net in nets:
                    levels[net].add(rails[rail])
    return {net: frozenset(found) for net, found in levels.items()} | {net: frozenset([rails[net]]) for net in rails}


def _paths(
    own: Channels, other: Channels, rails: Mapping[str, float], nets: tuple[str, ...], gates: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], tuple[str, ...]]]:
    """The nets and gates of each way on to a rail, through channels of one polarity."""
    for gate, far in own.get(nets[-1], ()):
        if far in rails:
            yield (*nets, far), (*gates, gate)
        elif far not in nets and far not in other and len(nets) < _STACK and len(own[far]) <= 2 * _STACK:
            yield from _paths(own, other, rails, (*nets, far), (*gates, gate))


def _tied(layout: Powered) -> dict[str, float]:
    """The supplies, and the nets that reach just one of them: by a link, or by resistors that nothing loads."""
    links: Groups[str] = Groups()
    resistors, loaded = [], set(layout.inputs) - layout.supplies.keys()
    for device in layout.extraction.netlist.devices:
        kind = layout.tech.devices[device.type]
        if not kind.is_resistive:
            loaded.update(kind.conducting(device.nets))
        elif not kind.is_folded and device.params["l"] <= _LINK * device.params["w"]:
            links.join(*kind.ends(device.nets))
        else:
            resistors.append(kind.ends(device.nets))
    nets = {net for device in layout.extraction.netlist.devices for net in device.nets}
    linked: dict[str, set[float]] = defaultdict(set)
    for net, volts in layout.supplies.items():
        linked[links.find(net)].add(volts)
    rails = {net: min(linked[links.find(net)]) for net in nets if len(linked[links.find(net)]) == 1}
    rails |= layout.supplies

    for a, b in resistors:
        if a not in rails and b not in rails:
            links.join(a, b)
    reached: dict[str, set[float]] = defaultdict(set)
    for near, far in (ends for a, b in resistors for ends in ((a, b), (b, a))):
        if far in rails and near not in rails:
            reached[links.find(near)].add(rails[far])
    for net in loaded:
        reached.pop(links.find(net), None)
    return {net: min(reached[links.find(net)]) for net in nets if len(reached[links.find(net)]) == 1} | rails
