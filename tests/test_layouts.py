import pytest
from bundled import LARGE, ROOT, SPECS, assert_current_and_clean


def test_each_spec_has_a_layout_and_a_picture_and_nothing_else_is_there():
    expected = {f"{name}.{suffix}" for name in SPECS for suffix in ("gds", "png")}
    found = {path.name for path in (ROOT / "layouts").iterdir() if not path.name.endswith(".signoff.json")}
    assert found == expected, "run `make layouts`"


@pytest.mark.parametrize("name", [name for name in SPECS if name not in LARGE])
def test_the_layout_is_current_and_clean(name, tmp_path):
    assert_current_and_clean(name, tmp_path)
