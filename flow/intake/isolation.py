"""Parts whose bodies are not on the substrate: a p-well for each body's net, and a deep well for each bias."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import replace

from ranvier.flow.circuit import Circuit, Part, unwrapped
from ranvier.flow.intake.gates_and_macros import Gates
from ranvier.flow.intake.items import Item, block, fill
from ranvier.flow.intake.rows import Rows
from ranvier.flow.intake.source import Source
from ranvier.flow.intake.structure import Structure
from ranvier.flow.intake.wells import Home
from ranvier.flow.primitives import guarded, isolated, p_well
from ranvier.flow.primitives.fets import FetArray
from ranvier.flow.primitives.guard import Guarded

# A block's parts, from its loose items, its finished ones, and the nets that leave it.
Arrange = Callable[[list[Item], list[Item], Collection[str]], list[Item]]
Homes = tuple[Home, Home]  # of an item and of its mirror image

_WELL, _SUBSTRATE, _BODY = "<well>", "<substrate>", "<body>"  # the ports of rings, which no net is called


class Isolation:
    """`loose` and `finished` are the items that stay on the substrate, and `deep_wells` hold the others."""

    def __init__(
        self, loose: list[Item], finished: list[Item], source: Source, structure: Structure, arrange: Arrange
    ) -> None:
        self.source, self.structure, self._arrange = source, structure, arrange
        self._wells, self._guests = source.wells, source.wells.guests()
        self._every = [*(loose := self._with_images(loose)), *finished]
        homes = {item: self._homes(item) for item in self._every}
        self.loose, self.finished = ([item for item in items if not homes[item]] for items in (loose, finished))
        tubs: dict[tuple[str, str], list[Item]] = defaultdict(list)
        for left, right in dict.fromkeys(filter(None, homes.values())):
            own, done = ([item for item in items if homes[item] == (left, right)] for items in (loose, finished))
            tubs[left.well, right.well].append(
                tub := self._tub(own, [self._opened(each) for each in done], left, right)
            )
            for home, side in ((left, tub), (right, tub.image)):
                if side:
                    names = [*side.devices, *(name for each in done if not each.devices for name in _names(each))]
                    structure.note(f"isolated in a p-well on {home.body}, in a deep n-well on {home.well}", names)
        if tubs:
            structure.note("substrate", [str(source.substrate)])
        self.deep_wells = [self._deep_well(own, wells, is_first=not n) for n, (wells, own) in enumerate(tubs.items())]

    def _homes(self, item: Item) -> Homes | None:
        left, right = self._home(item), self._home(item.image or item)
        if left and right:
            return (left, right) if left == right or item.devices[0] not in self._guests else None
        if (home := left or right) and self._guests.keys().isdisjoint(item.all_devices):
            twin = home._replace(body=str(self.source.substrate))  # a mirror image is isolated alike
            return left or twin, right or twin
        return None

    def _home(self, item: Item) -> Home | None:
        if isinstance(item.part, FetArray) and len(homes := {*map(self._guests.get, item.devices)} - {None}) == 1:
            return homes.pop() if self._guests.keys() >= {*item.devices} else None
        return next(filter(None, map(self._wells.homes.get, _names(item))), None)

    def _opened(self, item: Item) -> Item:
        """Between a ring of its own and the deep well's would lie a p-well without a tap."""
        if isinstance(item.part, Guarded):
            return replace(item, part=replace(item.part, well=None))
        if item.devices:  # a macro, which may have one
            nets = item.nets | {_BODY: self._wells.homes[item.devices[0]].body}
            return replace(item, part=guarded(item.part, substrate=_BODY), nets=nets)
        return item

    def _tub(self, loose: list[Item], finished: list[Item], left: Home, right: Home) -> Item:
        if left != right:
            return _mirrored_block(Rows(self.source, self.structure).merged(loose))
        return self._block(loose, finished)

    def _block(self, loose: list[Item], finished: list[Item]) -> Item:
        own = {name for item in loose for name in item.all_devices}
        beyond = {net for item in self._every if own.isdisjoint(item.devices) for net in item.all_nets}
        parts = self._arrange(loose, finished, beyond)
        return block(parts, self.structure.twins, any(part.is_centred or part.image for part in parts))

    def _deep_well(self, tubs: list[Item], wells: tuple[str, str], is_first: bool) -> Item:
        """The first has the substrate's taps, if nothing else does."""
        is_high, is_mirrored = any(map(self._wells.is_high, wells)), wells[0] != wells[1]
        inner = tubs[0]
        if tubs[1:] or (inner.image and not is_mirrored):
            walled = [_inside(tub, p_well(tub.part, high_voltage=is_high)) for tub in tubs]
            inner = _mirrored_block(walled) if is_mirrored else self._block(walled, [])
        rings = {_WELL: wells}
        if is_first and not self._wells.is_tapped:
            rings[_SUBSTRATE] = str(self.source.substrate), str(self.source.substrate)
        part = isolated(
            inner.part, well=_WELL, high_voltage=is_high, substrate=_SUBSTRATE if rings.keys() - {_WELL} else None
        )
        return _inside(inner, part, rings)

    def _with_images(self, items: list[Item]) -> list[Item]:
        """A pair with a body each cannot share an array. Its two arrays become mirror images, wells and all."""
        alone = {item.devices[0]: item for item in items if len(item.devices) == 1 and not item.image}
        for a, b in self.structure.pairs:
            if {a.name, b.name} <= alone.keys() & self._wells.homes.keys():
                one, other, twins = alone[a.name], alone[b.name], dict(zip(a.nets, b.nets, strict=True))
                if not one.is_centred and self._drawn(one.part, twins) == self._drawn(other.part, {}):
                    image = Item(one.part, {port: twins.get(net, net) for port, net in one.nets.items()}, other.devices)
                    both = _mirrored_block([replace(one, image=image)])
                    items = [both if item is one else item for item in items if item is not other]
        return items

    def _drawn(self, part: Part | Circuit, names: Mapping[str, str]) -> Counter[Hashable]:
        """What it holds, dummies and all, with its nets under these names."""
        tech, found = self.source.tech, Counter[Hashable]()
        for device in part.devices(tech):
            kind, nets = tech.devices[device.type], [names.get(net, net) for net in device.nets]
            found[frozenset(kind.ends(nets)), kind.beside_ends(nets), frozenset(device.params.items())] += 1
        return found


def _names(item: Item) -> tuple[str, ...]:
    """Of the devices, the macro or the standard cells that it draws."""
    return part.instances if isinstance(part := unwrapped(item.part), Gates) else item.devices


def _inside(item: Item, part: Part, rings: Mapping[str, tuple[str, str]] | None = None) -> Item:
    """The same item in a part that surrounds it. `rings` are its further ports, with their nets on each side."""
    left, right = ({port: nets[side] for port, nets in (rings or {}).items()} for side in (0, 1))
    image = item.image and replace(item.image, part=part, nets=item.image.nets | right)
    return replace(item, part=part, nets=item.nets | left, image=image)


def _mirrored_block(items: list[Item]) -> Item:
    """One block of these items, and one of their images. A port stands for a net on the left and its image."""
    ports: dict[tuple[str, str], str] = {}
    lefts, rights = [], [item.image for item in items if item.image]
    for item, image in zip(items, rights, strict=True):
        ends = {port: (net, image.nets[port]) for port, net in item.nets.items()}
        for x, y in (end for end in ends.values() if end not in ports):
            ports[x, y] = f"{x}<{len(ports)}" if x in ports.values() else x
        lefts.append(Item(item.part, {port: ports[end] for port, end in ends.items()}, item.devices))
    c = Circuit("block", " ".join(ports.values()))
    fill(c, lefts, {})
    c.holders |= {
        name: c.holders[item.devices[0]] for item, image in zip(items, rights, strict=True) for name in image.devices
    }
    left, right = ({port: end[side] for end, port in ports.items()} for side in (0, 1))
    names = (tuple(name for item in side for name in item.devices) for side in (items, rights))
    return Item(c, left, next(names), image=Item(c, right, next(names)))
