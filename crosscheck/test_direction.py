"""Random netlists under random directions. The layout refuses itself if it misses one, so each must only be clean."""

import json
import random

import pytest
from own_netlists import clean, own, random_netlist
from peers import magic_drc, shuttle_drc

from ranvier.flow.direction import RELATIONS
from ranvier.flow.errors import InputError


def directions(rng, circuit):
    parts, place = list(circuit.holders), {}
    for _ in range(rng.randint(1, 3)):
        one, other = rng.sample(parts, 2)
        place.setdefault(one, {})[rng.choice(list(RELATIONS))] = other
    for part in rng.sample(parts, 2):
        place.setdefault(part, {}).update(turn=rng.choice([90, 90, 180, 270]), flip=rng.random() < 0.5)
    ports = [port for port in circuit.ports if port not in circuit.supplies]
    order = {rng.choice(["left", "right", "top", "bottom"]): rng.sample(ports, min(3, len(ports)))}
    return {"place": place, "keep_out": [{"over": rng.choice(parts)}], "pin_order": order}


def directed(seed, folder):
    """The first draw that the symmetry allows."""
    rng = random.Random(seed)
    netlist = random_netlist(seed, rng.randint(5, 14))
    circuit = own(folder, netlist).design.circuit
    for _ in range(10):
        try:
            return clean(own(folder, netlist, f"constraints: {json.dumps(directions(rng, circuit))}"), folder)
        except InputError as error:
            refusal = str(error)
            if "cannot place" not in refusal:
                raise
    pytest.fail(f"every draw is refused, the last with: {refusal}")


@pytest.mark.parametrize("seed", range(40))
def test_a_directed_netlist_is_clean(seed, tmp_path):
    directed(seed, tmp_path)


@pytest.mark.parametrize("seed", range(40, 44))
def test_turned_parts_pass_the_shuttles_deck_and_magic(seed, deck, magic, tmp_path):
    gds = directed(seed, tmp_path).path
    assert shuttle_drc(deck, gds, "own") == {}
    assert magic_drc(magic, gds, "own") == {}
