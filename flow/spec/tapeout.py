"""Reading a spec's `tapeout` section into the plan of a frame."""

import re
from collections.abc import Iterator

from ranvier.flow.circuit import Circuit
from ranvier.flow.errors import suggest
from ranvier.flow.frames.plan import BIT, Pin, Tapeout, TapeoutSettings
from ranvier.flow.spec.document import Document, Key
from ranvier.flow.spec.pins import KEY, Supplies, own_tile_pins, source_key, supplies_of, tile_pins
from ranvier.flow.tech import Technology
from ranvier.flow.units import show
from ranvier.flow.verdict.ranges import ConditionRanges

_PIN_NAME = re.compile(r"""[^\s;#"'`\\/*?\[\]]+""")  # Verilog escapes the rest, and LEF takes them as they are
_CELL_NAME = re.compile(r"\w[\w.$+-]*", re.ASCII)


def plan_tapeout(
    settings: TapeoutSettings, circuit: Circuit, supply: float, document: Document, tech: Technology
) -> Tapeout:
    """Whatever stops the design from shipping is noted in the document."""
    supplies, is_tile = supplies_of(circuit), settings.target == "tinytapeout"
    for port in sorted(settings.pins.keys() - circuit.ports):
        document.refuse((KEY, "pins", port), f"is not a port of the design. {suggest(port, circuit.ports)}")
    for key in ("margin",) if is_tile else ("pins", "tiles", "clock", "how_to_test"):
        if getattr(settings, key):
            document.warn((KEY, key), f"is not used, since the target is {settings.target}.")
    _check_direction(settings, circuit, document)
    if is_tile:
        plan = _tile(settings, circuit, supplies, supply, document, tech)
    else:
        for problem in _unnameable(circuit.ports):
            document.refuse(source_key(document), problem)
        pins = tuple(Pin(port, supplies.get(port, "analogue"), port) for port in circuit.ports)
        drawing = circuit.drawing
        plan = Tapeout(settings, drawing.cell if drawing else circuit.name, pins, tuple(supplies), bool(drawing))
    if plan.as_drawn:
        for key in ("fill", "pins", "tiles") if is_tile else ("fill",):
            if getattr(settings, key):
                document.refuse((KEY, key), "has no meaning for a layout that ships as it is. Remove it.")
        if not _CELL_NAME.fullmatch(plan.top):
            document.refuse(("layout",), f"its cell '{plan.top}' cannot name a package's files. Rename the cell.")
    return plan


def _check_direction(settings: TapeoutSettings, circuit: Circuit, document: Document) -> None:
    """What a frame would undo."""

    def key(name: str) -> Key:
        return ("constraints", name) if document.has(("constraints", name)) else (KEY, "target")

    if settings.target == "tinytapeout" and circuit.pin_order:
        problem = "a tile's pins have their own order, and the ports follow it. Choose them under 'tapeout.pins'."
        document.refuse(key("pin_order"), problem)
    elif settings.target == "tinytapeout" and circuit.exits:
        document.warn(key("pins"), "the sides of the pins are not used, since each port goes towards its tile's pin.")
    if settings.fill and any(wish.kind == "box" for wish in circuit.wishes):
        document.refuse((KEY, "fill"), "would put metal in the box of a keep-out. Remove one of the two.")


def check_supply(
    plan: Tapeout, circuit: Circuit, conditions: ConditionRanges, document: Document, tech: Technology
) -> None:
    """A tile gets the shuttle's supply, whatever it was designed for."""
    tile = tech.shuttle.tinytapeout
    (least, most), rail = tile.supply, tile.rail
    port = next((pin.port for pin in plan.supplies if pin.kind == "power"), None)
    share = circuit.voltages.get(port or "", conditions.supply) / conditions.supply
    low, high = (round(volts, 6) for volts in conditions.range_of(port or "", share * conditions.supply))
    if not plan.is_tile or not least <= conditions.supply <= most:
        return
    covered = " to ".join(show(volts, "V") for volts in dict.fromkeys((low, high))) + " alone" * (low == high)
    if not low <= rail <= high:
        problem = f"the shuttle gives a tile {show(rail, 'V')}, but it would be signed off on {covered}"
        document.refuse(_supply_key(document), f"{problem}. Verify the design at {show(rail, 'V')}.")
    elif low > least or high < most:
        doubt = f"the shuttle's supply may be {show(least, 'V')} to {show(most, 'V')}, and a sign-off covers {covered}."
        document.warn(("conditions", "supply_tolerance"), doubt)
    if low <= rail <= high and (nominal := round(share * conditions.supply, 6)) != rail:
        doubt = (
            f"the nominal run and the Monte Carlo run are at {show(nominal, 'V')}, but a tile gets {show(rail, 'V')}."
        )
        document.warn(_supply_key(document), doubt)


def _tile(
    settings: TapeoutSettings, circuit: Circuit, supplies: Supplies, supply: float, document: Document, tech: Technology
) -> Tapeout:
    tile = tech.shuttle.tinytapeout
    if not tile.supply[0] <= supply <= tile.supply[1]:
        given = " to ".join(show(volts, "V") for volts in tile.supply)
        remedy = "Verify the design at that supply"
        if any(tile.supply[0] <= volts <= tile.supply[1] for volts in circuit.voltages.values()):
            higher = [f"{port} at {show(v, 'V')}" for port, v in circuit.voltages.items() if v > tile.supply[1]]
            remedy = f"Ranvier has no pin for more, so for {' and '.join(higher)}, ship it as a macro"
        document.refuse(_supply_key(document), f"a tile gets {given}. {remedy}.")
    if drawing := circuit.drawing:
        if forbidden := sorted(drawing.layers.intersection(tile.forbidden)):
            document.refuse(("layout",), f"has shapes on {', '.join(forbidden)}, which a tile may not. Move them.")
        if drawing.cell.startswith(tile.prefix):
            return Tapeout(settings, drawing.cell, own_tile_pins(circuit, supplies, tile, document), as_drawn=True)
        for loss in drawing.losses(tech):
            document.warn(("layout",), loss)
    if circuit.exits and document.has(("constraints", "pins")):
        document.warn(("constraints", "pins"), "is not used, since each port of a tile leaves towards its pin.")
    top = tile.prefix + circuit.name.removeprefix(tile.prefix)
    plan = Tapeout(settings, top, tile_pins(settings.pins, circuit, supplies, tile, document))
    if settings.tiles and settings.tiles not in (sizes := plan.outlines(tech)):
        document.refuse((KEY, "tiles"), f"a {settings.tiles} tile has no analogue pins. Take {' or '.join(sizes)}.")
    return plan


def _supply_key(document: Document) -> tuple[str, ...]:
    return ("supplies",) if document.data.get("supplies") else ("conditions", "supply")


def _unnameable(ports: tuple[str, ...]) -> Iterator[str]:
    buses: dict[str, list[int]] = {}
    for port in ports:
        if bit := BIT.fullmatch(port):
            buses.setdefault(bit[1], []).append(int(bit[2]))
        elif not (port.isascii() and _PIN_NAME.fullmatch(port)):
            yield f"LEF and Verilog cannot name a pin '{port}'. Use letters, digits and '_', or a bit such as d[3]."
    for bus, bits in buses.items():
        if bus in ports or sorted(bits) != list(range(min(bits), max(bits) + 1)):
            yield f"the pins called {bus} do not make one Verilog bus. Number them all, without a gap."
