import pytest

from ranvier.flow.spec.document import Document, SpecError


def read(folder, text, *overrides):
    (folder / "a.yaml").write_text(text)
    document = Document(folder / "a.yaml", overrides)
    document.check()
    return document


@pytest.mark.parametrize(
    ("text", "overrides", "cause"),
    [
        ("a: 1", ["a=bias #2"], "has a '#', after which YAML would drop the rest"),
        ("a: 1", ["a=#2"], "has a '#'"),
        ("a: &a {w: 1}\nb: &b {w: 2}\nc: {<<: *a, <<: *b}", [], "a.yaml:3: c: has '<<' twice"),
        pytest.param(f"a: &a {'x' * 50_000}\nb: [{'*a, ' * 50}]", [], "expands to over", id="long text"),
    ],
)
def test_nothing_is_lost_or_multiplied_in_silence(tmp_path, text, overrides, cause):
    with pytest.raises(SpecError, match=cause):
        read(tmp_path, text, *overrides)


def test_a_hash_inside_a_word_or_quotes_is_kept(tmp_path):
    assert read(tmp_path, "a: 1", "a='bias #2'", "b=net#2").data == {"a": "bias #2", "b": "net#2"}
