"""A part with its nets, before it is known which block will hold it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from ranvier.flow.circuit import Circuit, Part


@dataclass(frozen=True, eq=False)
class Item:
    """`devices` are those of the netlist that it draws. A mirrored item has an `image`: the same part on other nets."""

    part: Part | Circuit
    nets: dict[str, str]
    devices: tuple[str, ...] = ()
    is_centred: bool = False
    image: "Item | None" = field(default=None, repr=False)

    @property
    def all_nets(self) -> list[str]:
        return [*self.nets.values(), *(self.image.nets.values() if self.image else ())]

    @property
    def all_devices(self) -> tuple[str, ...]:
        return self.devices + (self.image.devices if self.image else ())


def plain(part: Part | Circuit, devices: Iterable[str] = (), is_centred: bool = False) -> Item:
    """A part whose ports have the names of their nets."""
    return Item(part, {port: port for port in part.ports}, tuple(devices), is_centred)


def fill(c: Circuit, items: list[Item], twins: Mapping[str, str]) -> None:
    """A part is named after its first device, so that it keeps its name when others change."""
    nets, taken = {net for item in items for net in item.all_nets}, set[str]()
    c.mirror(*((a, b) for a, b in twins.items() if {a, b} <= nets))
    c.compact = True
    for n, item in enumerate(items):
        name = item.devices[0] if item.devices else f"part{n}"
        while not taken.isdisjoint(both := {name.lower(), f"{name}_m".lower()}):
            name = f"{name}_{n}"
        taken |= both
        (c.add_mirrored if item.image else c.add_centred if item.is_centred else c.add)(name, item.part, **item.nets)
        c.holders |= dict.fromkeys(item.devices, name)
        if item.image:  # its nets need not be twins of the first's: a mirror's two sides are not
            c.instances[f"{name}_m"] = replace(c.instances[f"{name}_m"], nets=item.image.nets)
            c.holders |= dict.fromkeys(item.image.devices, f"{name}_m")


def block(items: list[Item], twins: Mapping[str, str], is_centred: bool = False) -> Item:
    """Every net is a port, so that it keeps the netlist's name."""
    c = Circuit("block", " ".join(net for item in items for net in item.all_nets))
    fill(c, items, twins)
    return plain(c, (name for item in items for name in item.all_devices), is_centred)
