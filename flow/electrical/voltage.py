"""What the devices bore in a bench's simulations, against their ratings."""

import re
from collections.abc import Collection, Iterable, Iterator

from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.sim.watch.record import Extreme, Record
from ranvier.flow.tech import Technology
from ranvier.flow.units import counted, show
from ranvier.flow.verdict.violations import Checked, Kind, Violation, worst_of

_NAMED = 3  # devices in a message


def check_voltages(record: Record, netlist: Netlist, tech: Technology, seen: Collection[int] = ()) -> Checked:
    """Voltages, junctions, and the current of each device that is rated for one. `netlist` is the one recorded.

    `seen` are the devices that other benches have watched, which are not missed here.
    """
    found = [each for extreme in record.extremes for each in _of_extreme(extreme, netlist, tech)]
    found += _of_currents(record, netlist, tech)
    passed = sorted((each for each in found if each.excess <= 1), key=lambda each: each.excess)
    count = len({_whole(netlist.devices[place]) for place in record.seen})
    return Checked(
        worst_of(each for each in found if each.excess > 1),
        {"voltage": count, "junction": count} if count else {},
        list(_not_made(record, netlist, tech, {*seen, *record.seen})),
        list({each.kind: each for each in passed}.values()),
    )


def _of_extreme(extreme: Extreme, netlist: Netlist, tech: Technology) -> Iterator[Violation]:
    volts = max(extreme.volts, 0)
    value, limit = show(volts, "V", 3), show(extreme.limit, "V", 3)
    if extreme.kind == "junction":
        what = f"a forward bias of {value} on its {extreme.name.replace(' to ', '-to-')} junction"
    else:
        what = f"a {extreme.name} of {value}"
    for device in {
        _whole(device): device for device in (netlist.devices[n] for n in reversed(extreme.devices))
    }.values():
        moment, lasted = tech.ratings[device.type].allowances.moment, ""
        if extreme.seconds:
            lasted = f" for less than {show(moment, 's')}" if extreme.seconds < moment else ""
            lasted = lasted or f", which it exceeds for {show(extreme.seconds, 's', 3)}"
        message = f"{_whole(device)} has {what} {extreme.when} of deck {extreme.deck}, and its limit is {limit}{lasted}"
        yield Violation(extreme.kind, _whole(device), message, *_at(device), extreme.name, volts, extreme.limit, "V")


def _of_currents(record: Record, netlist: Netlist, tech: Technology) -> Iterator[Violation]:
    """It is heat that limits a resistor's, so the rms value counts."""
    for place in sorted(record.metered) if record.cases else ():
        device = netlist.devices[place]
        if (rating := tech.ratings.get(device.type)) and rating.current and device.params.get("w"):
            limit = rating.current * device.params["w"] * device.params.get("m", 1)
            amps, deck = max((float(case.rms[place, 0]), case.deck) for case in record.cases)
            message = f"{_whole(device)} carries {show(amps, 'A', 3)} rms in deck {deck}, "
            message += f"and the limit for its width is {show(limit, 'A', 3)}"
            yield Violation("current", _whole(device), message, *_at(device), "rms current", amps, limit, "A")


def _not_made(record: Record, netlist: Netlist, tech: Technology, seen: set[int]) -> Iterator[tuple[Kind, str]]:
    kinds: tuple[Kind, ...] = ("voltage", "junction", "current")
    yield from ((kind, gap) for gap in record.gaps for kind in kinds)
    if not record.seen and record.gaps:
        return
    unseen = [device for place, device in enumerate(netlist.devices) if place not in seen]
    if unrated := [device for device in unseen if device.type not in tech.ratings]:
        yield from ((kind, f"the process has no rating for {_listed(unrated)}") for kind in kinds[:2])
    if absent := [device for device in unseen if device.type in tech.ratings]:
        why = f"its simulations leave out {_listed(absent)}, as where logic is replayed or runs in Verilog"
        yield from ((kind, why) for kind in kinds)
    if unmetered := [netlist.devices[place] for place in sorted(record.seen - record.metered)]:
        yield "current", f"ngspice could not save the currents of {_listed(unmetered)}"


def _listed(devices: Iterable[Device]) -> str:
    names = list(dict.fromkeys(map(_whole, devices)))
    return f"{counted(len(names), 'device')} ({', '.join(names[:_NAMED])}{', …' * (len(names) > _NAMED)})"


def _whole(piece: Device) -> str:
    """The schematic's device. Its further fingers are numbered, as in `XM3#4`."""
    return re.sub(r"#\d+$", "", piece.name)


def _at(device: Device) -> tuple[float | None, float | None]:
    return device.at or (None, None)
