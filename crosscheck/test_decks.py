"""Users' decks against plain ngspice on the foundry's library as it is shipped."""

import pytest
from own_decks import IDEAL, TRANSISTORS, agrees_or_is_refused


@pytest.mark.parametrize(
    ("design", "seeds"),
    [
        pytest.param(TRANSISTORS, range(10), marks=pytest.mark.quick, id="few"),
        pytest.param(TRANSISTORS, range(10, 100), id="transistors"),
        pytest.param(IDEAL, range(40, 400), id="ideal"),
    ],
)
def test_a_random_deck_gives_no_other_number_and_few_are_refused(design, seeds, tech, tmp_path):
    library = tech.foundry_files / "sky130_fd_pr/combined_models/continuous/sky130.lib.spice"
    models = f".lib {library} tt\n.option scale=1u" * (design == TRANSISTORS)
    refused = [seed for seed in seeds if not agrees_or_is_refused(seed, design, tmp_path, models)]
    print(f"{len(refused)} of {len(seeds)} decks are refused: {refused}")
    assert len(refused) <= len(seeds) / 10
