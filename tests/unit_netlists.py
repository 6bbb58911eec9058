"""Seeded netlists of the devices that are drawn as units, and of native NMOS, over the whole range of each."""

import random

from sweeps import length, spread

from ranvier.flow.gds.foundry import finger_cell
from ranvier.flow.tech import load_technology
from ranvier.flow.tech.kinds import FingerCapacitor
from ranvier.flow.tech.kit import kit_of

TECH = load_technology()
DRAWN = TECH.unit_devices
FINGER_CAPACITORS = [
    name
    for name, kind in TECH.devices.items()
    if isinstance(kind, FingerCapacitor) and name not in DRAWN.finger_capacitors.undrawn
]


def card(device, *nets, **sizes):
    """Without its name."""
    kind = TECH.devices[device]
    return kind.card, " ".join((*nets, kind.model, *(f"{name}={value:.10g}" for name, value in sizes.items())))


def copies(rng, most):
    return rng.choice([1, 1, round(spread(rng, 1, most))])


def native(rng, device, a, b, c, scale):
    fingers, l = rng.choice([1, 1, 2, 3, 8]), (0.9, 20 * scale) if "05v0" in device else (0.5, 0.9)
    size = {"W": fingers * length(rng, 0.42, 20 * scale), "L": length(rng, *l), "nf": fingers}
    mirror = [card(device, b, b, "vss", "vss", **size), card(device, a, b, "vss", "vss", **size, m=2)]
    return rng.choice([[card(device, a, b, c, "vss", **size)], mirror])


def diode(rng, device, a, b, c, scale):
    w, l = (length(rng, 0.33, 20 * scale) for _ in "wl")
    nets = ("vss", a) if "pw2nd" in device else (a, rng.choice([b, "vdd"]))
    return [card(device, *nets, area=w * l * 1e12, perim=2e6 * (w + l), m=copies(rng, 6))]


def bipolar(rng, device, a, b, c, scale):
    base, counts = rng.choice([b, "vss"]), rng.choice([[1], [3], [1, 1], [1, 8], [2, 4]])
    if device.startswith("pnp"):
        return [card(device, "vss", base, e, m=m) for e, m in zip((a, c), counts, strict=False)]
    counts = counts[: 1 + (scale == 1)]
    return [card(device, rng.choice([base, a]), base, e, "vss", m=m) for e, m in zip(("vss", c), counts, strict=False)]


def strip(rng, device, a, b, c, scale):
    drawn = DRAWN.strips[device]
    w = length(rng, kit_of(TECH).limit(drawn.narrowest).value / 1000, 12 * scale)
    l = length(rng, 0.66 if drawn.marker_length else 0.29 if drawn.shortest else 0.005, 600 * scale)
    body = [("vdd" if drawn.like[0] == "p" else "vss")] if drawn.like else []
    return [card(device, a, rng.choice([b, "vss"]), *body, W=w, L=l, m=copies(rng, 3))]


def upper_mim(rng, device, a, b, c, scale):
    side, m = spread(rng, 2.4, 30 * scale), copies(rng, 5)
    w, l, lower_w, lower_l = (2 * length(rng, side / 4, side) for _ in range(4))
    lower = rng.choice([None, (a, b), (b, a)])
    stacked = [card("cap_mim_m3_1", *lower, W=lower_w, L=lower_l, m=m)] if lower else []
    return [card(device, a, b, W=w, L=l, m=m), *stacked]


def varactor(rng, device, a, b, c, scale):
    size = {"W": length(rng, 1, 50 * scale), "L": length(rng, 0.18, 20 * scale), "m": copies(rng, 12)}
    return [card(device, a, rng.choice([b, "vdd", "vss"]), "vss", **size)]


def finger_capacitor(rng, device, a, b, c, scale):
    shield = [rng.choice([c, "vss", a])] * (len(TECH.devices[device].terminals) - 3)
    return [card(device, a, rng.choice([b, "vss"]), "vss", *shield, m=copies(rng, 3))]


FAMILIES = {
    native: ["nfet_05v0_nvt", "nfet_03v3_nvt"],
    diode: list(DRAWN.diodes),
    bipolar: list(DRAWN.bipolars),
    strip: list(DRAWN.strips),
    upper_mim: [DRAWN.upper_capacitor.device],
    varactor: list(DRAWN.varactors),
    finger_capacitor: FINGER_CAPACITORS,
}
BY_NAME = {family.__name__: family for family in FAMILIES}


def any_device(rng, a, b, c):
    """The cards of a small one, of a type that draws no warning."""
    family = rng.choice(list(FAMILIES))
    device = rng.choice([name for name in FAMILIES[family] if name not in DRAWN.disputed and not has_bare_taps(name)])
    return family(rng, device, a, b, c, 0.25)


def has_bare_taps(device):
    """Some of the foundry's finger capacitors have taps with no implant, of which DRC warns."""
    return device in FINGER_CAPACITORS and "tap" in finger_cell(device, TECH)[0].shapes


def named(cards, first=0):
    return [f"{letter}U{number} {text}" for number, (letter, text) in enumerate(cards, first)]


def sweep_netlist(family, seed):
    """The family's types in turn, beside an inverter that ties both supplies to a well."""
    rng, devices = random.Random(f"{family} {seed}"), FAMILIES[BY_NAME[family]]
    cards = BY_NAME[family](rng, devices[seed % len(devices)], "a", "b", "c", 1)
    cards += [card(f"{side}fet_01v8", "y", "x", net, net, W=1, L=0.15) for side, net in (("n", "vss"), ("p", "vdd"))]
    ports = [net for net in "abcxy" if any(net in text.split() for _, text in cards)]
    return "\n".join([f".subckt own {' '.join(ports)} vdd vss", *named(cards), ".ends\n"])
