"""What a circuit's nets are for: which switch, which hold charge, and which ports make a pair or a bus."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass

from ranvier.flow.circuit import Circuit, Part, Surround
from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology

Pair = tuple[str, str]

_OPPOSITES = (("plus", "minus"), ("pos", "neg"), ("p", "n"), ("p", "m"), ("+", "-"))
_INDEX = re.compile(r"(_?\d+|[\[<]\d+[\]>])$")
_NUMBERED = re.compile(r"(.*?)(\d+)(\D*)")
_CLOCK = re.compile(r"clk|clock|^ck|^phi", re.IGNORECASE)


@dataclass(frozen=True)
class Roles:
    """`clocks` swing from rail to rail. `held` nets have a high impedance: nothing but switches conducts to them."""

    clocks: frozenset[str] = frozenset()
    held: frozenset[str] = frozenset()
    sampled: frozenset[str] = frozenset()  # the held nets that have no gate
    rails: frozenset[str] = frozenset()


@dataclass(frozen=True)
class _Channel:
    gate: str
    ends: frozenset[str]
    is_p: bool


def roles_of(devices: Sequence[Device], tech: Technology, supplies: Iterable[str], twins: Collection[str]) -> Roles:
    """From the connections alone. A bias that only gates take may pass for a clock, which costs a little wire."""
    channels, plates, resistive, bodies = [], set[str](), set[str](), set[str]()
    for device in devices:
        kind, rating = tech.devices[device.type], tech.ratings.get(device.type)
        ends = frozenset(kind.conducting(device.nets))
        if kind.gate is None:
            resistive |= ends if len(ends) > 1 else set()
            plates.update(() if ends else device.nets)
        elif kind.bulk is not None and device.nets[kind.gate] != device.nets[kind.bulk]:
            bodies.add(device.nets[kind.bulk])
            if len(ends) > 1:
                channels.append(_Channel(device.nets[kind.gate], ends, bool(rating and rating.n_body)))
    gated, fed = defaultdict(list), defaultdict(list)
    for channel in channels:
        gated[channel.gate].append(channel)
    rails = {*supplies, *(bodies - gated.keys())}
    for channel in channels:
        is_pseudo_resistor = channel.gate in channel.ends and channel.ends & (bodies - rails)
        for net in () if is_pseudo_resistor else channel.ends - rails:
            fed[net].append(channel)

    def is_logic_input(net: str) -> bool:
        """It works a pull-up and an NMOS. A twin must do so in an inverter, and not in a latch with its own twin."""
        ups = [c for c in gated[net] if c.is_p and c.ends & rails]
        downs = [c for c in gated[net] if not c.is_p]
        if net in rails or net in plates or any(net in c.ends for c in gated[net]) or not ups or not downs:
            return False
        outputs = {end for c in ups for end in c.ends} - rails
        is_latch = any(net in c.ends for output in outputs if output in twins for c in gated.get(output, ()))
        return net not in twins or (any(c.ends & outputs for c in downs) and not is_latch)

    logic = {net for net in gated if is_logic_input(net)}
    from_outside = {net for net in gated if not (net in fed or net in plates or net in resistive or net in twins)}
    logic |= {net for net in from_outside if _CLOCK.search(net)}
    outputs = {net for net, own in fed.items() if _pulls_both_ways(own, rails) and all(c.gate in logic for c in own)}
    logic |= outputs
    from_outside -= rails

    def is_held(net: str) -> bool:
        own = fed.get(net, [])
        unsure = [c for c in own if c.gate not in logic]
        if not (net in plates or own) or any(c.gate not in from_outside for c in unsure):
            return False
        # Two polarities make a switch side by side, and an amplifier in series.
        return len({c.is_p for c in unsure}) < 2 or len({c.ends for c in unsure}) < len(unsure)

    gates = {channel.gate for channel in channels}
    held = {net for net in (plates | gated.keys()) - rails - resistive - logic if is_held(net)}
    clocks = logic | {c.gate for net in held for c in fed.get(net, ())}
    return Roles(*map(frozenset, (clocks, held, held - gates, rails)))


def _pulls_both_ways(channels: list[_Channel], rails: Set[str]) -> bool:
    """A transmission gate does not."""
    return len({c.is_p for c in channels}) == 2 and any(c.ends & rails for c in channels)


def named_like_pairs(nets: Iterable[str]) -> list[Pair]:
    """inp and inn, out_p and out_m, v+ and v-."""
    free, pairs = {net.lower(): net for net in nets}, []
    for name in sorted(free):
        stem = _INDEX.sub("", name)
        for positive, negative in _OPPOSITES:
            mate = stem.removesuffix(positive) + negative + name[len(stem) :]
            if stem.endswith(positive) and name in free and mate in free:
                pairs.append((free.pop(name), free.pop(mate)))
    return pairs


def port_pairs(circuit: Circuit, devices: Sequence[Device] = ()) -> list[Pair]:
    """In the order of its ports: those that are twins at any depth, or named like a pair and on like devices."""
    places = {port: n for n, port in enumerate(circuit.ports) if port not in circuit.supplies}
    kinds: dict[str, Counter[str]] = defaultdict(Counter)
    for device in devices:
        for net in device.nets:
            kinds[net][device.type] += 1
    pairs = []
    for a, b in (*_twins(circuit), *((a, b) for a, b in named_like_pairs(places) if kinds[a] == kinds[b])):
        if a != b and a in places and b in places:
            pairs.append(sorted((places.pop(a), places.pop(b))))
    return [(circuit.ports[a], circuit.ports[b]) for a, b in sorted(pairs)]


def _twins(part: Part | Circuit) -> Iterator[Pair]:
    while isinstance(part, Surround):
        part = part.inner
    if isinstance(part, Circuit):
        yield from part.images.items()
        for instance in part.instances.values():
            nets = instance.nets
            yield from ((nets[a], nets[b]) for a, b in _twins(instance.part) if a in nets and b in nets)


def numbered(names: Iterable[str]) -> list[list[str]]:
    """Names that differ only in their last number, in its order: d[0] and d[1], or in1p, in2p and in3p."""
    found: dict[tuple[str, str], list[tuple[int, str]]] = defaultdict(list)
    for name in names:
        if parts := _NUMBERED.fullmatch(name):
            found[parts[1], parts[3]].append((int(parts[2]), name))
    return [[name for _, name in sorted(members)] for members in found.values() if len(members) > 1]
