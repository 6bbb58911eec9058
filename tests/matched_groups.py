"""Seeded pairs and mirrors of any nf and m, and their centroids as the layout has them."""

import math
import random
from collections import defaultdict
from itertools import combinations
from statistics import fmean

from sweeps import SHORTEST


def random_group(seed):
    """A netlist, and each transistor's fingers by its drain. A mirror's input is d0."""
    rng = random.Random(seed)
    device = rng.choice(list(SHORTEST))
    rail, finger = "vss" if device[0] == "n" else "vdd", rng.choice([0.5, 1, 2, 2, 5, 8])
    length = rng.choice([each for each in (0.15, 0.35, 0.5, 0.5, 1, 2, 4) if each >= SHORTEST[device]])
    nf, m = rng.choice([1, 1, 2, 2, 3, 4, 5, 6, 10]), rng.choice([1, 1, 1, 2, 3, 5])
    if seed % 3 == 0:
        sizes, ends = [(nf, m)] * 2, ["g0 tail", "g1 tail"]
    else:
        ratios = [rng.choice([1, 2, 3, 4, 8]) for _ in range(rng.choice([1, 1, 2, 3]))]
        m = min(m, 2)
        sizes = [(nf, m), *((nf * ratio, m) if rng.random() < 0.5 else (nf, m * ratio) for ratio in ratios)]
        ends = [f"d0 {rail}"] * len(sizes)
    cards = [
        f"XM{n} d{n} {nets} {rail} sky130_fd_pr__{device} W={finger * nf:g} L={length} nf={nf} m={m}"
        for n, ((nf, m), nets) in enumerate(zip(sizes, ends, strict=True))
    ]
    ports = dict.fromkeys(net for card in cards for net in card.split()[1:5])
    fingers = {f"d{n}": nf * m for n, (nf, m) in enumerate(sizes)}
    return "\n".join([f".subckt own {' '.join(ports)}", *cards, ".ends\n"]), fingers


def allows_a_centroid(counts):
    """Only a single finger cannot be spread round another."""
    return list(counts).count(1) <= 1


def centroid_distance(extracted, drains):
    """In µm, between the gates on any two of these drains. Dummies have their gates on their bodies."""
    places = defaultdict(list)
    for device in extracted.devices:
        for net in set(drains).intersection(device.nets[:3:2]) if device.nets[1] != device.nets[-1] else ():
            places[net].append(device.at)
    assert {net: len(found) for net, found in places.items()} == drains
    centroids = [[fmean(axis) for axis in zip(*found, strict=True)] for found in places.values()]
    return max(math.dist(a, b) for a, b in combinations(centroids, 2))
