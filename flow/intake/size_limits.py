"""How large a netlist Ranvier lays out. Beyond that, it would run for hours or out of memory."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress

from ranvier.flow.errors import InputError
from ranvier.flow.intake.generators import generator_of
from ranvier.flow.intake.reading import Reading
from ranvier.flow.netlist import Device
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.hierarchy import Share, Tally
from ranvier.flow.spice.library import Subcircuit

MAX_DEVICES = 5_000  # each copy of a resistor counts, since it is placed by itself
MAX_PIECES = 100_000  # fingers, plates and resistors' segments
MAX_AREA = 2e6  # µm² of channels, plates and resistor bodies
_REMEDY = "Check the sizes, or lay out its blocks one by one and bring them in as macros"


def check_count(top: Subcircuit, macros: Collection[str]) -> None:
    """By the least that the hierarchy can hold, without flattening it."""

    def shares(cell: Subcircuit) -> Iterator[Share[Subcircuit]]:
        if any(card.keyword == ".if" for card in cell.cards):
            return
        for card in (card for card in cell.cards if card.keyword[0] in "xm"):
            with suppress(InputError):  # the reader names a card that is wrong
                inner, copies = cell.find(card.words[-1]) if card.keyword[0] == "x" else None, card.params.get("m", "1")
                if card.words[-1].lower() not in macros:
                    yield Share(card, int(not inner), inner, int(copies[:9]) if copies.isdecimal() else 1)

    def check(count: int, card: Card) -> None:
        if count > MAX_DEVICES:
            problem = f"takes the netlist past the limit of {MAX_DEVICES:,} devices for one layout"
            raise card.error(f"{card.words[0]} {problem}. {_REMEDY}.")

    Tally(shares, check).count(top)


def check_size(devices: Sequence[Device], reading: Reading) -> bool:
    """Refuses each device that is too large, and that at which the whole passes a limit. Says whether none does."""
    count = pieces = area = 0.0
    for device in devices:
        width, length, copies = (device.params.get(name, 1) for name in ("w", "l", "m"))
        if copies != round(copies):
            reading.refuse(device, f"has m={copies:g}, but only whole copies can be drawn. Change its size.")
            continue
        generator = generator_of(device, reading.tech)
        if (own := generator.pieces(device)) > (most := generator.most_pieces) and not generator.splits:
            problem = f"would have {own:,.0f} {generator.piece}, and the limit for one device is {most:,}"
            reading.refuse(device, f"{problem}. Check its sizes, which are in µm, or divide it.")
            continue
        count += copies if generator.places_each_copy else 1
        pieces += own
        area += device.params.get("area", width * length) * copies
        for total, limit, said in (
            (count, MAX_DEVICES, f"{MAX_DEVICES:,} devices"),
            (pieces, MAX_PIECES, f"{MAX_PIECES:,} fingers, plates and segments"),
            (area, MAX_AREA, f"{MAX_AREA / 1e6:g} mm² of devices"),
        ):
            if total > limit:
                reading.refuse(device, f"takes the netlist past the limit of {said} for one layout. {_REMEDY}.")
                return False
    return True
