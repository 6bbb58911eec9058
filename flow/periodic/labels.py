"""Lists of parts, short enough to read."""

import re
from collections import defaultdict
from collections.abc import Iterable

from ranvier.flow.netlist import Device
from ranvier.flow.periodic.elements import Element

_MANY = 8


def by_label(parts: Iterable[tuple[Element, str, float]]) -> dict[str, float]:
    """Sums for each element and kind, the largest first.

    Many devices of one size whose nets differ only in their numbers, such as the switches of a bank, make one entry.
    """
    families: dict[tuple[str, float | None, float | None], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for element, kind, value in parts:
        label, part = f"{element.label}: {kind}" if kind else element.label, element.part
        if isinstance(part, Device):
            family = part.type + re.sub(r"\d+", "*", label.removeprefix(part.type))
            families[family, part.params.get("w"), part.params.get("l")][label] += value
        else:
            families[label, None, None][label] += value
    sums: dict[str, float] = defaultdict(float)
    for (family, _, _), members in families.items():
        merged = {f"{len(members)} × {family}": sum(members.values())} if len(members) >= _MANY else members
        for label, value in merged.items():
            sums[label] += float(value)
    return dict(sorted(sums.items(), key=lambda entry: -abs(entry[1])))
