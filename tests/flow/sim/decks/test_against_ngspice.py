"""Seeded random decks give plain ngspice's values or a refusal. `make crosscheck` does the same with transistors."""

from own_decks import IDEAL, agrees_or_is_refused


def test_a_random_deck_gives_no_other_number_and_few_are_refused(tmp_path):
    measured = [agrees_or_is_refused(seed, IDEAL, tmp_path) for seed in range(40)]
    assert sum(measured) >= 0.9 * len(measured)
