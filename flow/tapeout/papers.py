"""The documents of a package: its README and pin table, and what Tiny Tapeout asks to be told."""

import csv
import io
from collections.abc import Sequence
from math import isclose
from typing import Any

import yaml

from ranvier.flow.frames.plan import Tapeout
from ranvier.flow.report.coverage import coverage_notes
from ranvier.flow.report.markdown import plain, summary, table
from ranvier.flow.report.results import Results
from ranvier.flow.report.rows import printable, rows_of
from ranvier.flow.tapeout.clock import clocks_in
from ranvier.flow.units import show


def papers(results: Results) -> dict[str, str]:
    tapeout = results.spec.tapeout
    assert tapeout
    files = {"README.md": _readme(results, tapeout), "pins.csv": _pin_table(results, tapeout)}
    if tapeout.is_tile:
        files |= {"info.yaml": _info(results, tapeout), "docs/info.md": _datasheet(results, tapeout)}
    return files


def _caveat(results: Results) -> str:
    return "**{}.** {}".format(*results.caveat)


def clocks_of(results: Results) -> list[float]:
    """The frequencies at which the benches ran a tile's clock pin, as far as their decks show."""
    spec = results.spec
    assert spec.tapeout
    name = spec.tech.shuttle.tinytapeout.clock
    ports = [pin.port for pin in spec.tapeout.pins if pin.name == name and pin.port and spec.tapeout.is_tile]
    decks = [results.folder / file for file in results.files if file.endswith(".cir") and "/extracted/" in file]
    schematic = spec.design.schematic
    cells = {"dut", spec.name.lower(), getattr(spec.design.params, "top", spec.name).lower()}
    return sorted({hz for port in ports for deck in decks for hz in clocks_in(deck, cells, schematic.ports, port)})


def stated_clock(results: Results) -> tuple[float, list[str]]:
    """The spec's if a bench ran at it, or else the slowest that one did run at, or 0. With it comes any warning."""
    tapeout, simulated = results.spec.tapeout, clocks_of(results)
    wanted = tapeout.settings.clock if tapeout and tapeout.is_tile else 0
    if any(isclose(wanted, clock, rel_tol=1e-3) for clock in simulated):
        return wanted, []
    clock = min(simulated, default=0)
    given = f"the {show(clock, 'Hz')} that was simulated" if clock else "no clock"
    doubt = f"tapeout.clock is {show(wanted, 'Hz')}, but no deck shows a clock of that rate"
    return clock, [f"{doubt}, so the package gives {given}"] * bool(wanted)


def _extracted(results: Results) -> str:
    """What the extracted netlist, and so each figure, includes."""
    settings = results.spec.extraction
    resistance = "not extracted, as the spec says `mode: c`" if settings.mode == "c" else "extracted"
    stress = " The transistors' stress was left out, as the spec says `stress: false`." * (not settings.stress)
    return f"The wiring's resistance was {resistance}.{stress}"


def _conditions(results: Results, tapeout: Tapeout) -> str:
    """All that the figures hold for."""
    if not results.simulated:
        return f"{_extracted(results)}\n\n"
    spec, at = results.spec, results.spec.conditions

    def span(values: Sequence[float], unit: str) -> str:
        return " to ".join(show(value, unit) for value in sorted({min(values), max(values)}))

    voltages = spec.design.circuit.voltages
    supplies = {port: volts for port, volts in voltages.items() if volts} or {"Supply": at.supply}
    rows = [(name, show(volts, "V"), span(at.range_of(name, volts), "V")) for name, volts in supplies.items()]
    rows += [
        ("Temperature", show(at.temperatures[0], "°C"), span(at.temperatures, "°C")),
        ("Transistors", at.corners[0], ", ".join(at.corners)),
        ("Resistors and capacitors", "as that corner has them", ", ".join(at.passives)),
        ("Wiring", spec.extraction.corner, ", ".join(at.wiring)),
    ]
    if not results.stages["signoff"].details["corners"]:
        rows = [(name, nominal, "not simulated") for name, nominal, _ in rows]
    said = [_extracted(results), f"The accuracy was {results.accuracy_told}."]
    if clocks := clocks_of(results):
        said.append(f"The clock ran at {' and '.join(show(clock, 'Hz') for clock in clocks)}.")
    least, most = rated = spec.tech.shuttle.tinytapeout.supply
    if tapeout.is_tile and (at.supplies[0] > least or at.supplies[1] < most):
        said.append(f"The shuttle's supply may be {span(rated, 'V')}, which these corners do not cover.")
    return f"## Conditions\n\n{table(('Condition', 'Nominal', 'At the corners'), rows)}\n\n{' '.join(said)}\n\n"


def _from_outside(results: Results) -> str:
    if not (sources := results.spec.design.schematic.sources):
        return ""
    said = "These ideal sources of the netlist are not in the layout. Every figure here holds only with them connected."
    rows = table(("Source", "What it gives"), ((source.name, str(source)) for source in sources))
    return f"## Supply these from outside\n\n{said}\n\n{rows}\n\n"


def _readme(results: Results, tapeout: Tapeout) -> str:
    top = tapeout.top
    files = [
        (f"{top}.gds", "The layout. Every check and every limit was run on these bytes.", f"gds/{top}.gds"),
        (f"{top}.lef", "Its abstract", f"lef/{top}.lef"),
        (f"{top}.v", "Its black box", "src/project.v"),
        *[("info.yaml", "The project's description and pins", "info.yaml")] * tapeout.is_tile,
        *[("docs/info.md", "Its page in the shuttle's datasheet", "docs/info.md")] * tapeout.is_tile,
        (f"{top}.spice, {top}.pex.spice", "The schematic, and the netlist extracted from the layout", ""),
        ("pins.csv", "Each pin's use, layer and rectangle, in µm", ""),
        ("report.html, results.json, signoff.json", "The measurements", ""),
        ("manifest.json", "Checksums, tool versions, densities and waivers", ""),
    ]
    heading = ("File", "Content", "Its place in a copy of Tiny Tapeout's analogue template")[: 2 + tapeout.is_tile]
    listing = table(heading, (row[: len(heading)] for row in files))
    listing += "".join(f"\n\n{plain(doubt)}." for doubt in stated_clock(results)[1])
    said = _from_outside(results) + _conditions(results, tapeout)
    return f"# {plain(top)}\n\n> {_caveat(results)}\n\n{listing}\n\n{said}{summary(results)}"


def _pin_table(results: Results, tapeout: Tapeout) -> str:
    shapes, text = results.stages["tapeout"].details["pins"], io.StringIO()
    rows = csv.writer(text, lineterminator="\n")
    rows.writerow(("pin", "port", "kind", "layer", "left", "bottom", "right", "top"))
    for pin in tapeout.pins:
        use = pin.port or ("(tied to ground)" if pin.is_tied_off else "(unused)")
        rows.writerow((pin.name, use, pin.kind, shapes[pin.name]["layer"], *shapes[pin.name]["box"]))
    return printable(text.getvalue())


def _info(results: Results, tapeout: Tapeout) -> str:
    spec, settings, facts = results.spec, tapeout.settings, results.spec.tech.shuttle.tinytapeout
    ports = {pin.name: pin.port or "" for pin in tapeout.pins}
    outline = tuple(results.stages["tapeout"].details[side] for side in ("width", "height"))
    pinout: dict[str, str] = {}
    for short, buses in (("ui", ["ui_in"]), ("uo", ["uo_out"]), ("uio", ["uio_in", "uio_out", "uio_oe"])):
        pinout |= {f"{short}[{n}]": " / ".join(filter(None, (ports[f"{b}[{n}]"] for b in buses))) for n in range(8)}
    analogue = [pin for pin in tapeout.pins if pin.kind == "analogue"][: facts.analogue.usable]
    project: dict[str, Any] = {
        "title": spec.name,
        "author": printable(settings.author),
        "discord": "",
        "description": " ".join(printable(spec.description).split()) or spec.name,
        "language": "Analog",
        "clock_hz": round(stated_clock(results)[0]),
        "tiles": next(size for size, sides in tapeout.outlines(spec.tech).items() if sides == outline),
        "analog_pins": sum(pin.port is not None for pin in analogue),
        "uses_3v3": False,
        "top_module": tapeout.top,
        "source_files": ["project.v"],
    }
    info = {"project": project, "pinout": pinout | {pin.name: pin.port or "" for pin in analogue}, "yaml_version": 6}
    return yaml.safe_dump(info, sort_keys=False, allow_unicode=True, width=1000)


def _datasheet(results: Results, tapeout: Tapeout) -> str:
    spec = results.spec
    figures = table(("Metric", "Value", "Limit"), ((row.name, row.extracted, row.limit) for row in rows_of(results)))
    pins = table(("Pin", "Signal"), ((pin.name, pin.port) for pin in tapeout.pins if pin.port))
    load = ", with the analogue pads' load" * any(pin.kind == "analogue" for pin in tapeout.pins)
    load += ", with no load on the digital outputs but the benches' own" * any(
        pin.kind == "output" and pin.port for pin in tapeout.pins
    )
    parts = [
        "## How it works",
        plain(spec.description or spec.name),
        f"These figures come from the extracted layout{load}. {_caveat(results)}",
        figures,
        "\n".join(f"- {plain(note)}" for note in coverage_notes(results)),
        _conditions(results, tapeout).strip(),
        _from_outside(results).strip(),
        "## How to test",
        *map(plain, tapeout.settings.how_to_test.split("\n\n")),
        pins,
    ]
    return "\n\n".join(filter(None, parts)) + "\n"
