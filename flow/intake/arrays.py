"""From the devices that should match to the arrays that draw them, with their dummies and guard rings."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import gcd

from ranvier.flow.circuit import Circuit, Part
from ranvier.flow.errors import ParameterError
from ranvier.flow.groups import Groups
from ranvier.flow.intake.banks import Banks
from ranvier.flow.intake.generators import finger_of, fingers_of, is_split, plates_of
from ranvier.flow.intake.own_dummies import adopt_dummies, is_idle
from ranvier.flow.intake.params import Constraints
from ranvier.flow.intake.parts import ground_of, parts_of
from ranvier.flow.intake.source import Source
from ranvier.flow.intake.structure import REQUESTED, Array, Matched, Structure
from ranvier.flow.intake.symmetry import turned
from ranvier.flow.intake.unit_arrays import add_unit_arrays
from ranvier.flow.intake.units import unit_types
from ranvier.flow.netlist import Device
from ranvier.flow.primitives import guarded
from ranvier.flow.primitives.fets import FetArray
from ranvier.flow.primitives.matched import evened_out, interleaved, is_centred
from ranvier.flow.tech.kinds import Mos
from ranvier.flow.tech.kit import kit_of

_MOST_IN_ARRAY = 16


def add_arrays(structure: Structure, source: Source, wishes: Constraints) -> None:
    _Builder(structure, source, wishes)


class _Builder:
    def __init__(self, structure: Structure, source: Source, wishes: Constraints) -> None:
        self.structure, self.source, self.tech = structure, source, source.tech
        self.has_dummies = wishes.dummies is not False
        padded = self._named("dummies", wishes.dummies if isinstance(wishes.dummies, list) else [])
        self.padded, guards = {d.name for group in padded for d in group}, self._named("guard", wishes.guard)
        for device in (d for d in source.loose if d.name in self.padded and is_split(d, self.tech)):
            self.padded.remove(device.name)
            source.notes.append(f"constraints.dummies: {device.name} is too large for one array, and gets none.")
        self.partners = {a.name: b for pair in structure.pairs for a, b in (pair, pair[::-1])}
        self.flaws: dict[str, str] = {}  # by device
        self.bare: set[str] = set()  # mirror images that share an array only to save room, and need no dummies

        self._transistors(self.padded | {device.name for group in guards for device in group})
        unmatched = self._named("unmatched", [[name] for name in wishes.unmatched])
        alone = {device.name for group in unmatched for device in group} - self.padded
        taken = {*alone, *source.apart, *self._homes()}
        adopt_dummies(structure, (d for d in source.loose if is_idle(d, source) and d.name not in taken), self.tech)
        self._capacitors()
        self.flaws |= add_unit_arrays(structure, source, self.padded, self.has_dummies, {*taken, *self.padded})
        resistors = [d for d in source.loose if d.type in self.tech.drawing.resistors and d.name not in alone]
        Banks(source, structure, resistors, self.padded if self.has_dummies else None)
        self._tell()
        for n, group in enumerate(guards):
            with source.problems.noting():
                if group:
                    self._guard(group, f"constraints.guard.{n}", [d for earlier in guards[:n] for d in earlier])

    def _named(self, key: str, groups: list[list[str]]) -> list[list[Device]]:
        return [[*self.source.devices(group, f"constraints.{key}.{n}").values()] for n, group in enumerate(groups)]

    def _homes(self) -> dict[str, Array]:
        return {device.name: array for array in self.structure.arrays for device in array.devices}

    def _transistors(self, named: set[str]) -> None:
        """Groups that overlap become one family, and so do their mirror images."""
        groups = [group for _, group in self.structure.groups if self.source.is_a(Mos, group[0])]
        pairs = [pair for pair in self.structure.pairs if self.source.is_a(Mos, pair[0])]
        grouped = {device.name for group in groups for device in group} | named
        for a, b in pairs:
            on_one_source = a.nets[2:] == b.nets[2:] and not is_idle(a, self.source)
            if {a.name, b.name} & grouped or (on_one_source and finger_of(a)[1] > 1):  # an array then costs no area
                groups.append([a, b])
            elif on_one_source and kit_of(self.tech).transistor(a.type).thick_oxide:  # apart, they would keep far off
                groups.append([a, b])
                self.bare |= {a.name, b.name}
        groups += [[d] for d in self.source.loose if d.name in self.padded and self.source.is_a(Mos, d)]
        ways = {device.name: device for group in (*groups[::-1], *pairs) for device in group}
        for group in self.structure.requested:
            ways |= {d.name: d for d in self._of_one_finger([ways[d.name] for d in group if d.name in ways])}
        joined: Groups[str] = Groups()
        for group in groups:
            for device in group:
                joined.join(group[0].name, device.name)
        families: dict[str, dict[object, list[Device]]] = defaultdict(lambda: defaultdict(list))
        for device in (ways[name] for name in dict.fromkeys(d.name for group in groups for d in group)):
            families[joined.find(device.name)][finger_of(device)[0], device.nets[-1]].append(device)
        for family in families.values():
            self._family(list(family.values()))

    def _family(self, kinds: list[list[Device]]) -> None:
        """Each kind has one finger and one body. Between several arrays, stress is evened out as far as may be."""
        counts = [finger_of(device)[1] for devices in kinds for device in devices]
        apart = len(counts) > 2 and max(counts) == 1  # in one diffusion, dummies would take most of the area
        found = [each for devices in kinds for each in self._interleaved(devices, apart)]
        if not apart and found[1:] and any(part.plan[0].gaps for part, _ in found):  # then all have equal stress
            apart, found = True, [each for devices in kinds for each in self._interleaved(devices, apart=True)]
        parts = [part for part, _ in found]
        if self.has_dummies and not apart and parts[1:]:
            parts = evened_out(parts, self.tech)
        for part, (_, devices) in zip(parts, found, strict=True):
            self.structure.arrays.append(Array.of(part, devices, bool(part.twins), self.tech))

    def _of_one_finger(self, group: list[Device]) -> list[Device]:
        """Wider fingers are split into the width that all have in common, if the process can make it."""
        widths = [round(1000 * finger_of(device)[0]) for device in group]
        if len(set(widths)) < 2:
            return group
        unit, kit = gcd(*widths), kit_of(self.tech)
        if unit % kit.grid or unit < kit.transistor(group[0].type).narrowest.value:
            return group
        split = []
        for device, width in zip(group, widths, strict=True):
            count = finger_of(device)[1] * width // unit
            split.append(replace(device, params=device.params | {"w": count * unit / 1000, "nf": count, "m": 1}))
            if width != unit:
                self.source.notes.append(
                    f"{device.name} is drawn as {count} fingers of {unit / 1000:g} µm, to match as requested. "
                    "Its current depends on that width, so give the netlist those fingers too."
                )
        return split

    def _interleaved(self, devices: list[Device], apart: bool) -> list[tuple[FetArray, list[Device]]]:
        """In one array if they fit, and otherwise in as few as do. Twins stay together."""
        names = [device.name for device in devices]
        twins = tuple(
            (names.index(a.name), names.index(b.name)) for a, b in self.structure.pairs if {a.name, b.name} <= {*names}
        )
        twins = tuple((a, b) for a, b in twins if finger_of(devices[a]) == finger_of(devices[b]))
        if len({device.nets[0] for device in devices}) < len({device.nets[2] for device in devices}):
            devices = [turned(device) for device in devices]  # followers share their drains
        with suppress(ParameterError):  # more straps leave less room for a finger
            if len(devices) <= _MOST_IN_ARRAY:
                dummies = int(self.has_dummies and names[0] not in self.bare)
                plain = replace(fingers_of(devices, self.tech, rows=1), dummies=dummies, twins=twins)
                if not is_centred(array := interleaved(plain, self.tech, apart), self.tech):
                    counts = ", ".join(str(fet.fingers) for fet in array.fets)
                    why = f"their numbers of fingers ({counts}) allow no common centroid. Give each an even number"
                    self.flaws |= dict.fromkeys(names, why)
                return [(array, devices)]
        units = [*twins, *((n,) for n in range(len(devices)) if not any(n in pair for pair in twins))]
        halves = (units[: len(units) // 2], units[len(units) // 2 :]) if len(units) > 1 else ()
        return [each for half in halves for each in self._interleaved([devices[n] for u in half for n in u], apart)]

    def _capacitors(self) -> None:
        """A place that no unit fills takes a dummy, so it is left only where the spec asks for the match."""
        lower = self.tech.drawing.capacitor.device
        groups = [(kind, group) for kind, group in self.structure.groups if group[0].type == lower]
        groups += [("", [d]) for d in self.source.loose if d.name in self.padded and d.type == lower]
        for kind, group in groups:
            homes, is_padded = self._homes(), any(device.name in self.padded for device in group)
            free = [
                d for d in group if d.name not in homes and (kind in ("", REQUESTED) or d.name not in self.partners)
            ]
            for devices in (free[n : n + _MOST_IN_ARRAY] for n in range(0, len(free), _MOST_IN_ARRAY)):
                may_fill = is_padded or (kind == REQUESTED and self.has_dummies)
                plates = plates_of(devices, self.tech, ground_of(self.source), may_fill)
                if plates and (len(devices) > 1 or is_padded):
                    plates = replace(plates, dummies=is_padded)
                    is_pair = all(self.partners.get(d.name) in devices for d in devices)
                    self.structure.arrays.append(Array.of(plates, devices, is_pair, self.tech))
                    if sum(cap.units % 2 for _, cap in plates.caps) > 1:
                        why = "odd numbers of units cannot share a centroid. Give each an even number"
                        self.flaws |= {device.name: why for device in devices}
                elif len(devices) > 1:
                    parts = [Array(part, (d,)) for d in devices for part in parts_of(d, self.source)]
                    self.structure.arrays.append(_block(parts))
                    why = "their plates differ, or fill no rectangle. Give them one size, and name them under match"
                    self.flaws |= {device.name: why for device in devices}

    def _tell(self) -> None:
        """What came of each group. A request that is not met is a warning too."""
        structure, homes = self.structure, self._homes()
        banked = {name: group for group in structure.matched for name in group.names}
        for kind, group in structure.groups:
            names = [device.name for device in group]
            if group[0].type in self.tech.drawing.resistors:
                is_one = all(name in banked and banked[name] is banked[names[0]] for name in names)
                flaw = banked[names[0]].flaw if is_one else "they differ in width or in the net of their bodies"
                structure.matched = [each for each in structure.matched if {*each.names} != {*names}]
            elif all(name in homes and homes[name] is homes[names[0]] for name in names):
                flaw = self.flaws.get(names[0], "")
            else:
                flaw = self._why_apart(group)
            structure.matched.append(Matched(kind, tuple((name,) for name in names), flaw))
        for each in structure.matched:
            if each.kind != REQUESTED or not each.flaw:
                structure.note(each.kind, each.names)
            if each.flaw:
                structure.found.append(line := f"not fully matched: {', '.join(each.names)}, since {each.flaw}")
                self.source.notes += [f"constraints.match: {line}."] * (each.kind == REQUESTED)

    def _why_apart(self, group: Sequence[Device]) -> str:
        if group[0].type in unit_types(self.tech) and group[0].name in self.flaws:
            return self.flaws[group[0].name]
        if not self.source.is_a(Mos, group[0]):
            return "they lie in several arrays, or as mirror images"
        if len(widths := dict.fromkeys(finger_of(device)[0] for device in group)) > 1:
            sizes = " and ".join(f"{width:g}" for width in widths)
            return f"their fingers are {sizes} µm wide. Give them one W/nf"
        if len({device.nets[-1] for device in group}) > 1:
            return "their bodies are on different nets"
        if len(group) > _MOST_IN_ARRAY:
            return f"one array holds {_MOST_IN_ARRAY} transistors at most"
        return "the wiring of one array would leave such wide fingers too far from a tap. Give them narrower ones"

    def _guard(self, group: list[Device], key: str, earlier: list[Device]) -> None:
        """One ring goes round these devices, and round all that shares an array with them."""
        homes, inside = self._homes(), list[Array]()
        for device in {device.name: device for device in group}.values():
            if device.name not in homes:
                inside += [Array(part, (device,)) for part in parts_of(device, self.source)]
            elif not any(homes[device.name] is array for array in inside):
                inside.append(homes[device.name])
        if both := [d.name for array in inside for d in array.devices if d.name in {each.name for each in earlier}]:
            raise ParameterError(key, f"would hold {both[0]}, which is in an earlier ring. Make the two groups one.")
        whole = inside[0] if len(inside) == 1 else _block(inside)
        part: Part | Circuit = whole.part
        if isinstance(part, FetArray):
            part = replace(part, guard_ring=True)
        elif len(inside) > 1 or group[0].type not in self.tech.drawing.resistors:  # which have their ring already
            if not (ground := ground_of(self.source)):
                raise ParameterError(key, "needs a ground for its ring. Name one under supplies.")
            part = guarded(part, substrate=self.source.wells.ring_net(whole.devices, key) or ground)
        kept = [array for array in self.structure.arrays if not any(array is each for each in inside)]
        self.structure.arrays = [*kept, replace(whole, part=part)]
        self.structure.note("guard ring", [device.name for device in whole.devices])


def _block(arrays: Sequence[Array]) -> Array:
    """Side by side. Every net is a port, so that it keeps the netlist's name."""
    c = Circuit("block", " ".join(port for array in arrays for port in array.part.ports))
    for n, array in enumerate(arrays):
        (c.add_centred if array.is_centred else c.add)(f"part{n}", array.part)
    devices = {device.name: device for array in arrays for device in array.devices}
    dummies = tuple(dummy for array in arrays for dummy in array.dummies)
    return Array(c, tuple(devices.values()), any(array.is_centred for array in arrays), dummies)
