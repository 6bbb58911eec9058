from pathlib import Path

import pytest

from ranvier.flow.errors import InputError
from ranvier.flow.spec import load_spec

SPEC = Path(__file__).parents[2] / "cases" / "tapeout" / "third_supply.yaml"


def test_a_supply_above_the_shuttles_is_named():
    with pytest.raises(InputError, match=r"for vcm at 3\.3 V, ship it as a macro"):
        load_spec(SPEC, ["supplies.vcm=3.3V"])
