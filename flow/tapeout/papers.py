"""The documents of a package: its README and pin table, and what Tiny Tapeout asks to be told."""

import csv
import io
from typing import TYPE_CHECKING, Any

import yaml

from ranvier.flow.report.markdown import plain, summary, table
from ranvier.flow.report.rows import printable, rows_of
from ranvier.flow.spec.tapeout import Tapeout

if TYPE_CHECKING:
    from ranvier.flow.pipeline import Results


def papers(results: "Results") -> dict[str, str]:
    tapeout = results.spec.tapeout
    assert tapeout
    files = {"README.md": _readme(results, tapeout), "pins.csv": _pin_table(results, tapeout)}
    if tapeout.is_tile:
        files |= {"info.yaml": _info(results, tapeout), "docs/info.md": _datasheet(results, tapeout)}
    return files


def _caveat(results: "Results") -> str:
    return "**{}.** {}".format(*results.caveat)


def _readme(results: "Results", tapeout: Tapeout) -> str:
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
    return f"# {plain(top)}\n\n> {_caveat(results)}\n\n{listing}\n\n{summary(results)}"


def _pin_table(results: "Results", tapeout: Tapeout) -> str:
    shapes, text = results.stages["tapeout"].details["pins"], io.StringIO()
    rows = csv.writer(text, lineterminator="\n")
    rows.writerow(("pin", "port", "kind", "layer", "left", "bottom", "right", "top"))
    for pin in tapeout.pins:
        use = pin.port or ("(tied to ground)" if pin.is_tied_off else "(unused)")
        rows.writerow((pin.name, use, pin.kind, shapes[pin.name]["layer"], *shapes[pin.name]["box"]))
    return printable(text.getvalue())


def _info(results: "Results", tapeout: Tapeout) -> str:
    spec, settings, facts = results.spec, tapeout.settings, results.spec.tech.read("tapeout")["tinytapeout"]
    ports, width = {pin.name: pin.port or "" for pin in tapeout.pins}, results.stages["tapeout"].details["width"]
    pinout: dict[str, str] = {}
    for short, buses in (("ui", ["ui_in"]), ("uo", ["uo_out"]), ("uio", ["uio_in", "uio_out", "uio_oe"])):
        pinout |= {f"{short}[{n}]": " / ".join(filter(None, (ports[f"{b}[{n}]"] for b in buses))) for n in range(8)}
    analogue = [pin for pin in tapeout.pins if pin.kind == "analogue"][: facts["analogue"]["usable"]]
    project: dict[str, Any] = {
        "title": spec.name,
        "author": printable(settings.author),
        "discord": "",
        "description": " ".join(printable(spec.description).split()) or spec.name,
        "language": "Analog",
        "clock_hz": round(settings.clock),
        "tiles": next(size for size, outline in facts["tiles"].items() if outline[0] == width),
        "analog_pins": sum(pin.port is not None for pin in analogue),
        "uses_3v3": False,
        "top_module": tapeout.top,
        "source_files": ["project.v"],
    }
    info = {"project": project, "pinout": pinout | {pin.name: pin.port or "" for pin in analogue}, "yaml_version": 6}
    return yaml.safe_dump(info, sort_keys=False, allow_unicode=True, width=1000)


def _datasheet(results: "Results", tapeout: Tapeout) -> str:
    spec = results.spec
    figures = table(("Metric", "Value", "Limit"), ((row.name, row.extracted, row.limit) for row in rows_of(results)))
    pins = table(("Pin", "Signal"), ((pin.name, pin.port) for pin in tapeout.pins if pin.port))
    parts = [
        "## How it works",
        plain(spec.description or spec.name),
        f"These figures come from the extracted layout, with the pads' load. {_caveat(results)}",
        figures,
        "## How to test",
        *map(plain, tapeout.settings.how_to_test.split("\n\n")),
        pins,
    ]
    return "\n\n".join(filter(None, parts)) + "\n"
