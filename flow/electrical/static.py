"""The checks that need no simulation: what floats, and what the supplies alone overstress or forward-bias."""

from collections.abc import Iterator
from itertools import product

from ranvier.flow.electrical.floating import floating
from ranvier.flow.electrical.levels import Levels, levels_of
from ranvier.flow.electrical.powered import Powered, centre, point_in
from ranvier.flow.extract.result import microns
from ranvier.flow.netlist import Device
from ranvier.flow.tech.kit import kit_of
from ranvier.flow.tech.ratings import Range, Rating
from ranvier.flow.units import show
from ranvier.flow.verdict.violations import Checked, Kind, Violation, worst_of


def check_static(layout: Powered) -> Checked:
    tech, netlist, found = layout.tech, layout.extraction.netlist, list(floating(layout))
    devices = *netlist.devices, *netlist.junctions  # those of deep wells are judged with the wells
    counts: dict[Kind, int] = {"floating": len(devices)}
    if not any(layout.supplies.values()):
        return Checked(found, counts)
    levels = levels_of(layout)
    rated = [device for device in devices if device.type in tech.ratings]
    ranges = {name: tech.devices[name].ranges(tech.ratings[name]) for name in {device.type for device in rated}}
    for device in {(layout.device(d), d.type, d.nets): d for d in reversed(rated)}.values():  # one of its fingers
        # Of equal findings the first is kept, and one between two supplies is the plainest.
        ordered = sorted(ranges[device.type], key=lambda each: device.nets[each.high[0]] not in layout.supplies)
        found += filter(None, (_beyond(device, each, levels, layout) for each in ordered))
        found += _on_the_wrong_rail(device, tech.ratings[device.type], levels, layout)
    found += (*_wells(levels, layout), *_crowded_wells(levels, layout))
    unrated = sorted({device.type for device in devices} - tech.ratings.keys())
    gaps: list[tuple[Kind, str]] = [("voltage", f"{name} has no voltage rating") for name in unrated]
    return Checked(worst_of(found), counts | {"voltage": len(rated), "junction": len(rated)}, gaps)


def _beyond(device: Device, allowed: Range, levels: Levels, layout: Powered) -> Violation | None:
    nets = list(dict.fromkeys(device.nets[place] for place in (*allowed.high, *allowed.low)))
    if not all(net in levels for net in nets):
        return None
    if allowed.kind == "junction" and all(len(levels[net]) > 1 for net in nets):  # a well may follow its source
        return None
    states = (dict(zip(nets, each, strict=True)) for each in product(*(sorted(levels[net]) for net in nets)))
    volts, state = max(((allowed.across([at.get(n, 0) for n in device.nets]), at) for at in states), key=lambda x: x[0])
    if (volts := round(volts, 9)) <= allowed.limit:
        return None
    name, limit = layout.device(device), show(allowed.limit, "V")
    cause = " and ".join(f"{layout.net(net)} at {show(level, 'V')}" for net, level in state.items())
    if allowed.kind == "junction":
        what = f"{name} has its junction from {allowed.name} forward-biased by {show(volts, 'V')}"
    else:
        what = f"{name} ({device.type}) has a {allowed.name} of {show(volts, 'V')}"
    message = f"{what}, with {cause}, and its limit is {limit}"
    return Violation(allowed.kind, name, message, *centre(device), allowed.name, volts, allowed.limit, "V")


def _on_the_wrong_rail(device: Device, rating: Rating, levels: Levels, layout: Powered) -> Iterator[Violation]:
    """A diode across the supplies, or a body on the rail that every signal lies on the wrong side of."""
    kind, name, at = layout.tech.devices[device.type], layout.device(device), centre(device)
    steady = [min(levels[net]) if len(levels.get(net, ())) == 1 else None for net in device.nets]
    limit, rails = rating.allowances.forward, layout.supplies.values()
    if kind.is_junction:
        anode, cathode = steady
        if anode is not None and cathode is not None and (volts := round(anode - cathode, 9)) > limit:
            ends = " to ".join(map(layout.net, device.nets))
            message = f"the diode {name} is forward-biased by {show(volts, 'V')}, from {ends}"
            yield Violation(
                "junction", name, f"{message}, and its limit is {show(limit, 'V')}", *at, "diode", volts, limit, "V"
            )
    elif kind.bulk is not None and rating.junction and (volts := round(max(rails) - min(rails), 9)) > limit:
        signals = [net for net in kind.ends(device.nets) if net not in levels]
        # Wired as a diode, as in a charge pump, it is meant for a signal beyond the rail.
        is_diode = kind.gate is not None and device.nets.count(device.nets[kind.bulk]) == len(device.nets) - 1
        if signals and not is_diode and steady[kind.bulk] == (min if rating.n_body else max)(rails):
            junction = next(each.name for each in kind.ranges(rating) if each.kind == "junction")
            side, well = ("above", "n-well") if rating.n_body else ("below", "p-type body")
            message = (
                f"{name} has its {well} on {layout.net(device.nets[kind.bulk])}, so its junction conducts as soon as "
                f"{layout.net(signals[0])} is {show(limit, 'V')} {side} that"
            )
            yield Violation("junction", name, message, *at, junction, None, limit, "V")


def _wells(levels: Levels, layout: Powered) -> Iterator[Violation]:
    """The substrate is on the lowest supply, and no p-well is above the n-well round it."""
    extraction, found = layout.extraction, layout.tech.recognition
    limit = next(iter(layout.tech.ratings.values())).allowances.forward
    net, lowest = extraction.substrate, min(layout.supplies.values())
    tap, like = next((tap, wells) for tap, wells in found.taps.items() if "substrate" in wells)
    # A port of unknown voltage may well be a ground of its own.
    is_right = max(levels[net]) - lowest <= limit if net in levels else net in ("0", *layout.inputs)
    if not is_right and (taps := extraction.shapes(tap).get(net)):
        message = f"the substrate is tapped by {layout.net(net)}, which is not a ground"
        yield Violation("junction", layout.net(net), message, *point_in(taps), "substrate")
    p_wells, n_wells = ([well for well in found.wells if (well in like) is side] for side in (True, False))
    known = {well: [(n, at) for n, at in extraction.shapes(well).items() if n in levels] for well in found.wells}
    for p_well, n_well in product(p_wells, n_wells):
        for (p, inner), (n, outer) in product(known[p_well], known[n_well]):
            volts = round(min(levels[p]) - max(levels[n]), 9)
            if volts > limit and not (meeting := inner.interacting(outer)).is_empty():
                message = (
                    f"the {p_well} on {layout.net(p)} is forward-biased by {show(volts, 'V')} to the {n_well} on "
                    f"{layout.net(n)}, and its limit is {show(limit, 'V')}"
                )
                yield Violation("junction", layout.net(p), message, *point_in(meeting), "well", volts, limit, "V")


def _crowded_wells(levels: Levels, layout: Powered) -> Iterator[Violation]:
    """DRC knows a high-voltage n-well only by its thick oxide or its marker. The supplies show those with neither."""
    tech, space = layout.tech, kit_of(layout.tech)["thick_well_space"]
    thin, wells = tech.ratings[tech.drawing.default_transistor], layout.extraction.shapes(tech.drawing.layers["well"])
    for net, own in wells.items():
        if (
            not thin.volts
            or (volts := max(levels.get(net, [0]))) <= thin.volts * (1 + thin.allowances.tolerance) + 1e-9
        ):
            continue
        for other in (other for other in wells if other != net):
            if gaps := list(own.separation_check(wells[other], space).each()):
                gap = min(gaps, key=lambda pair: pair.distance())
                message = (
                    f"the n-well on {layout.net(net)} is at {show(volts, 'V')}, and lies {gap.distance() / 1000:g} µm "
                    f"from that on {layout.net(other)}. At that voltage, rule {tech.drawing.rules['thick_well_space']} "
                    f"asks for {space / 1000:g} µm"
                )
                yield Violation("voltage", layout.net(net), message, *microns(gap.bbox().center()), "well spacing")
