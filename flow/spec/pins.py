"""The pins of a design that ships, and which port takes each pin of a tile."""

from collections.abc import Iterator, Mapping
from typing import Literal

from ranvier.flow.circuit import Circuit
from ranvier.flow.errors import suggest
from ranvier.flow.frames.plan import Pin, PinKind
from ranvier.flow.signals import port_pairs
from ranvier.flow.spec.document import Document
from ranvier.flow.tech.shuttle import TinyTapeout
from ranvier.flow.units import show

KEY = "tapeout"
Supplies = dict[str, Literal["ground", "power"]]


def supplies_of(circuit: Circuit) -> Supplies:
    """By their voltages. Without those the first is the ground, and a circuit that declares none has the usual ones."""
    if circuit.voltages:
        return {port: "power" if volts else "ground" for port, volts in circuit.voltages.items()}
    ground, *powers = circuit.supplies or ("vss", "vdd")
    return {port: "ground" if port == ground else "power" for port in (ground, *powers) if port in circuit.ports}


def source_key(document: Document) -> tuple[str]:
    return ("netlist",) if document.has(("netlist",)) else ("cell",)


def tile_pins(
    chosen: Mapping[str, str], circuit: Circuit, supplies: Supplies, tile: TinyTapeout, document: Document
) -> tuple[Pin, ...]:
    """The rails, and ports that bear a pin's name, find their own pins. The rest are analogue, in order."""
    kinds = dict(_pins_of_a_tile(tile))
    usable = [pin for pin, kind in kinds.items() if kind == "analogue"][: tile.analogue.usable]
    choices = [pin for pin, kind in kinds.items() if kind != "analogue" or pin in usable]
    rails, ports = _rails(circuit, supplies, tile), dict[str, str]()
    for port, pin in chosen.items():
        key, kind, bus = (KEY, "pins", port), kinds.get(pin), pin.partition("[")[0]
        # A primitive's bulk may stand in for a ground that it lacks.
        allowed = {rails.get(port)} if port in supplies else {"input", "output", *({"ground"} - {*supplies.values()})}
        if pin not in choices:
            document.refuse(key, f"'{pin}' is not a usable pin of the tile. {suggest(pin, choices)}")
        elif kind not in (*allowed, "analogue"):
            what = _what(port, circuit, supplies)
            document.refuse(key, f"is {what}, so it cannot take the {kind} pin {pin}. Choose another pin.")
        elif ports.setdefault(pin, port) != port:
            document.refuse(key, f"{pin} already has {ports[pin]}. Choose another pin.")
        elif (enable := pin.replace(bus, tile.enables.get(bus, bus))) not in chosen.values():
            document.refuse(key, f"{pin} reaches its pad only while {enable} is high. Give that a port too.")
    for port, kind in rails.items():
        if port not in chosen:
            ports.setdefault(tile.ground if kind == "ground" else tile.power, port)
    for port in circuit.ports:
        if (port in usable or (port in choices and port not in supplies)) and port not in (*chosen, *ports.values()):
            ports.setdefault(port, port)
    waiting = [port for port in circuit.ports if port not in (*chosen, *ports.values())]
    first = {b: a for a, b in port_pairs(circuit) if a in waiting}  # a pair takes neighbouring pins
    waiting.sort(key=lambda port: circuit.ports.index(first.get(port, port)))
    free = [pin for pin in usable if pin not in ports]
    if len(waiting) > len(free):
        wanted = [*(ports[pin] for pin in usable if pin in ports), *waiting]
        problem = f"the design needs {len(wanted)} analogue pins, and a tile has {len(usable)}: {', '.join(wanted)}"
        document.refuse((KEY, "target"), f"{problem}. Make some on the chip, or give digital ones a pin under 'pins'.")
    ports |= zip(free, waiting, strict=False)
    for pin in (pin for pin in usable if ports.get(pin) in supplies and ports[pin] not in chosen):
        through = f"through the pad's {show(tile.pad.resistance, 'Ω')}"
        document.warn((KEY, "target"), f"the supply {ports[pin]} takes {pin}, so the board must give it, {through}.")
    for net in circuit.nets:
        if net not in circuit.ports and net.lower() in map(str.lower, kinds):
            problem = f"its inner net '{net}' has the name of a pin of the tile. Rename the net."
            document.refuse(source_key(document), problem)
    return _on_template(ports, tile, document, (KEY, "pins"))


def own_tile_pins(circuit: Circuit, supplies: Supplies, tile: TinyTapeout, document: Document) -> tuple[Pin, ...]:
    """Of a layout that is a tile already. Its ports bear the names of the pins."""
    assert circuit.drawing
    kinds, rails, in_use = dict(_pins_of_a_tile(tile)), _rails(circuit, supplies, tile), set(circuit.nets)
    lead = f"{circuit.drawing.cell} is taken for a whole tile, by its name, but"
    if strangers := [port for port in circuit.ports if port not in kinds]:
        remedy = "Use the template's names, or rename the cell to have it put in a tile"
        document.refuse(("layout",), f"{lead} a tile has no pin {', '.join(strangers)}. {remedy}.")
        return ()
    for port in (port for port in circuit.ports if kinds[port] in ("ground", "power")):
        if rails.get(port) != kinds[port]:
            volts = show(tile.rail * (kinds[port] == "power"), "V")
            document.refuse(("supplies",), f"{lead} {port} is {_what(port, circuit, supplies)}. Give it {volts}.")
    ports = {port: port for port in circuit.ports if port in in_use or kinds[port] not in ("analogue", "input")}
    pins = _on_template(ports, tile, document, ("netlist",))
    if missing := [pin.name for pin in pins if pin.name not in circuit.drawing.labels.values()]:
        document.refuse(("layout",), f"{lead} it has no label {', '.join(missing)}. Draw it on the shuttle's template.")
    return pins


def _rails(circuit: Circuit, supplies: Supplies, tile: TinyTapeout) -> Supplies:
    """The supplies that a tile's own can feed: those at 0 V, and those nearest to its voltage."""
    ends = 0, min(filter(None, circuit.voltages.values()), key=lambda volts: abs(volts - tile.rail), default=0)
    return {port: kind for port, kind in supplies.items() if circuit.voltages.get(port, 0) in ends}


def _what(port: str, circuit: Circuit, supplies: Supplies) -> str:
    if port in circuit.voltages:
        return f"a supply of {show(circuit.voltages[port], 'V')}"
    return "a supply" if port in supplies else "no supply of the circuit"


def _on_template(
    ports: Mapping[str, str], tile: TinyTapeout, document: Document, key: tuple[str, ...]
) -> tuple[Pin, ...]:
    """Every pin of the tile, with its port. A tile that uses no analogue pin has none."""
    kinds = dict(_pins_of_a_tile(tile))
    usable = [pin for pin, kind in kinds.items() if kind == "analogue"][: tile.analogue.usable]
    used = [pin for pin, kind in kinds.items() if kind == "analogue" and pin in ports]
    if used != usable[: len(used)]:
        document.refuse(key, f"analogue pins are used in order from {usable[0]} to {usable[-1]}. Leave no gap.")
    return tuple(Pin(pin, kind, ports.get(pin)) for pin, kind in kinds.items() if used or kind != "analogue")


def _pins_of_a_tile(tile: TinyTapeout) -> Iterator[tuple[str, PinKind]]:
    """Each kind in its order from the right."""
    yield tile.ground, "ground"
    yield tile.power, "power"
    yield from ((f"{tile.analogue.name}[{n}]", "analogue") for n in range(tile.analogue.pins))
    yield from ((pin, "input") for pin in _bits(tile.digital.input))
    yield from ((pin, "output") for pin in _bits(tile.digital.output))


def _bits(buses: Mapping[str, int]) -> Iterator[str]:
    for name, bits in buses.items():
        yield from [f"{name}[{n}]" for n in range(bits)] or [name]
