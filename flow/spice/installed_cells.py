"""A standard cell's netlist from an installed library, in the form that today's models take."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ranvier.flow.files import read_text
from ranvier.flow.spice.cards import MAX_BYTES, Card, split_cards
from ranvier.flow.tech import Technology
from ranvier.flow.tech.cell_libraries import Installed


def cards_of_cell(name: str, tech: Technology) -> list[Card]:
    """From its `.subckt` to its `.ends`. There are none if no installed library has the cell."""
    if not (installed := tech.cell_libraries.installed(tech.cell_libraries.of(name))):
        return []
    if not (cards := _definition(name, netlist_file(name, installed))):
        return []
    header, *body, end = cards
    if stated := installed.library.devices.get(name.removeprefix(installed.library.prefix)):
        body = [replace(header, text=text) for text in stated]
    return [header, *_modernised(body, tech), end]


def netlist_file(name: str, installed: Installed) -> Path:
    """Some releases have a netlist with parasitics in included files, whose pins are in an order of their own."""
    path = installed.file(name, "netlist")
    is_unfit = name.removeprefix(installed.library.prefix).startswith(tuple(installed.library.by_schematic))
    if is_unfit or any(card.keyword == ".include" for card in _definition(name, path)):
        return installed.file(name, "schematic")
    return path


def is_installed_netlist(path: Path, tech: Technology) -> bool:
    """Whether a file that a netlist includes is the one that its cells are taken from anyway."""
    libraries = tech.cell_libraries
    for library in (library for library in libraries.libraries if path.stem.startswith(library.name)):
        if (installed := libraries.installed(library)) and installed.file(path.stem, "netlist").resolve() == path:
            return True
    return False


def _definition(name: str, path: Path) -> list[Card]:
    """A kit has hundreds of cells in one file, and only this one is parsed."""
    text = read_text(path, max_bytes=MAX_BYTES) if path.is_file() else ""
    if not (found := re.search(rf"(?ims)^\.subckt[ \t]+{name}\s.*?^\.ends\b", text)):
        return []
    return list(split_cards("\n" * text.count("\n", 0, found.start()) + found[0], path))


def _modernised(cards: list[Card], tech: Technology) -> Iterator[Card]:
    """With each model's full name, and without the estimates that a schematic has of the layout."""
    dialect, older = tech.dialect, tech.cell_libraries.older_models
    kinds = {kind.model.lower().removeprefix(dialect.model_prefix): kind for kind in tech.devices.values()}
    kinds |= {model: tech.devices[device] for model, device in older.items()}
    for card in cards:
        name, *nets = card.words
        if nets and (kind := kinds.get(nets.pop().lower().removeprefix(dialect.model_prefix))):
            estimates = dialect.described_by.get(kind.kind, ())
            params = (f"{key}={value}" for key, value in card.params.items() if key not in estimates)
            letter = kind.card * (name[0].upper() != kind.card.upper())
            card = replace(card, text=" ".join((letter + name, *nets, kind.model, *params)))
        yield card
