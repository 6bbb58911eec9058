"""200 seeded cases of each primitive: all under our checks, and the first 16 under the peers', which are slow."""

import pytest
from peers import magic_drc, shuttle_drc, side_by_side
from sweeps import PRIMITIVES, assert_clean, laid_out, random_circuit

CASES = 200
PEERS_CASES = range(16)
batched = pytest.mark.parametrize("cell", PRIMITIVES)


@pytest.mark.parametrize("seed", range(CASES))
@pytest.mark.parametrize("cell", PRIMITIVES)
def test_primitive_is_clean(cell, seed, tech, tmp_path):
    assert_clean(random_circuit(cell, seed, tech), tech, tmp_path)


@batched
def test_magic_finds_nothing(cell, magic, tech, tmp_path):
    assert magic_drc(magic, sheet(cell, tech, tmp_path), "sheet") == {}


@batched
def test_the_shuttle_deck_finds_nothing(cell, deck, tech, tmp_path):
    assert shuttle_drc(deck, sheet(cell, tech, tmp_path), "sheet") == {}


def sheet(cell, tech, folder):
    cases = (laid_out(random_circuit(cell, seed, tech), tech, folder) for seed in PEERS_CASES)
    return side_by_side(cases, folder / "sheet.gds")
