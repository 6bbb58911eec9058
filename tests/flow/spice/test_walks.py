from dataclasses import dataclass
from pathlib import Path

import pytest

from ranvier.flow.errors import InputError
from ranvier.flow.spice.cards import Card, read_cards, split_cards
from ranvier.flow.spice.hierarchy import MAX_DEPTH, Share, Tally, nested, top_level
from ranvier.flow.spice.includes import with_includes

NESTED = "R1 a b 1\n.subckt outer a\n.macro inner a\nR2 a 0 1\n.eom\nR3 a 0 1\n.ends\nR4 a b 1"


def cards(text):
    return split_cards(text, Path("a.sp"))


def followed(path, section=None):
    def locate(include):
        return None if include.name == "skipped.inc" else path.parent / include.name

    return [card.keyword for card in with_includes(path, section, lambda file, by: read_cards(file), locate)]


def test_a_section_brings_its_own_includes_and_no_others(tmp_path):
    (tmp_path / "a.inc").write_text("R2 a 0 1\n.include skipped.inc")
    sections = ".lib slow\n.inc absent.inc\n.endl\n.lib FAST\nR1 a 0 1\n.lib 'm.lib' both\n.endl\n"
    (library := tmp_path / "m.lib").write_text(f'{sections}.lib both\n.include "a.inc"\nR3 a 0 1\n.endl\nR4 a 0 1')
    assert followed(library, "fast") == ["r1", "r2", "r3"]
    assert followed(library) == ["r4"]
    with pytest.raises(InputError, match=r"no \.lib section 'typical'"):
        followed(library, "typical")


def test_each_card_knows_the_definitions_round_it():
    found = {card.keyword: owners for card, owners in nested(cards(NESTED), "", lambda header, _: header.words[1])}
    assert found["r2"] == found[".eom"] == ("", "outer", "inner")
    assert found["r3"] == found[".subckt"] == ("", "outer")
    assert [card.keyword for card in top_level(cards(NESTED))] == ["r1", "r4"]


@dataclass(frozen=True)
class Level:
    name: str


def test_a_tally_counts_a_huge_tree_by_reading_each_cell_once():
    card, read = Card("X1 a cell", Path("a.sp"), 1), []

    def shares(cell):
        read.append(cell)
        inner = Level(cell.name[1:])
        return [Share(card, 0, inner), Share(card, 0, inner, copies=2)] if cell.name else [Share(card, 1)]

    assert Tally(shares, lambda count, card: None).count(Level("x" * 40)) == 3**40
    assert len(read) == 41
    with pytest.raises(InputError, match="nested deeper"):
        Tally(shares, lambda count, card: None).count(Level("x" * MAX_DEPTH))
