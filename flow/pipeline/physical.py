"""The steps from a circuit to its extracted netlist. Everything here is slow to import, and only needed for new work.

Each step's data holds the fields of its `Stage`. The checks see nothing of a layout but the bytes that get published.
"""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path

from ranvier.flow.drc import Violation, check_rules, write_markers
from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.extract import Extraction, extract
from ranvier.flow.frames.density import densities, outline_of
from ranvier.flow.frames.pins import rectangles_of
from ranvier.flow.gds.picture import picture
from ranvier.flow.gds.read import LayoutFile, read_layout
from ranvier.flow.jobs.cache import Product
from ranvier.flow.lvs import compare, locate
from ranvier.flow.lvs.names import with_schematic_names
from ranvier.flow.lvs.report import LvsReport
from ranvier.flow.netlist import Netlist
from ranvier.flow.pipeline.results import counted
from ranvier.flow.report.view import view_of
from ranvier.flow.spec import Spec
from ranvier.flow.spec.netlist import NetlistParams
from ranvier.flow.spec.sources import users_code
from ranvier.flow.spice.write import subcircuit
from ranvier.flow.tapeout.checks import check_tapeout
from ranvier.flow.tapeout.lef import abstract
from ranvier.flow.units import show

_BALANCED = 0.01


def draw(spec: Spec) -> Product:
    """The size is that of the design, without any frame that it ships in."""
    spec.require_drawn()
    circuit, plan, box = spec.design.circuit, spec.tapeout, None
    own = circuit.drawing if not plan or plan.as_drawn else None
    with users_code(spec.design.cell.file) as reads:
        if own:
            gds = own.gds
        elif plan:  # gdsfactory takes seconds to import, and a change of extraction does not need it
            from ranvier.flow.frames.shipped import lay_out_framed

            gds, box = lay_out_framed(circuit, plan, spec.tech)
        else:
            from ranvier.flow.layout import lay_out

            gds = lay_out(circuit, spec.tech)
    with _on_disk(spec, gds) as path:
        layout, png = read_layout(path, spec.top), picture(path, spec.tech)
    box = layout.top.bbox() if box is None else box
    size = {"width": box.width() / 1e3, "height": box.height() / 1e3, "area": box.area() / 1e6}
    details = size | ({"recognised": circuit.recognised} if circuit.recognised else {})
    summary = _size(size) + (f", from {circuit.drawing.file.name}" if circuit.drawing else "")
    return Product({"summary": summary, "details": details}, {f"{spec.name}.gds": gds, f"{spec.name}.png": png}, reads)


def _size(size: dict[str, float]) -> str:
    return f"{show(size['width'], 'µm')} × {show(size['height'], 'µm')}"


class Checks:
    """DRC, LVS and extraction of one GDS file, which is read once for all three."""

    def __init__(self, spec: Spec, gds: bytes, schematic: Netlist) -> None:
        self._spec, self._gds, self._schematic = spec, gds, schematic

    def drc(self) -> Product:
        report = check_rules(self._layout, self._spec.tech)
        problems = [_placed(found) for found in report.violations] if report.rules else ["no rule was checked"]
        with tempfile.TemporaryDirectory() as scratch:
            write_markers(report, path := Path(scratch, f"{self._spec.name}.lyrdb"))
            markers = {path.name: path.read_bytes()}
        found = counted(len(report.violations), "violation"), counted(len(report.warnings), "warning")
        violations = [{"rule": v.rule, "message": v.message, "x": v.x, "y": v.y} for v in report.violations]
        data = {
            "summary": f"{found[0]} and {found[1]} under {report.rules} rules",
            "problems": problems,
            "warnings": [_placed(found) for found in report.warnings],
            "details": {"rules": report.rules, "violations": violations},
        }
        return Product(data, markers)

    def lvs(self) -> Product:
        tech = self._spec.tech
        report = locate(self._match, self._extraction, tech)
        problems = [f"{problem.kind}: {problem.message}" for problem in report.problems]
        places = ((problem, problem.at or (None, None)) for problem in report.problems)
        mismatches = [{"kind": p.kind, "message": p.message, "x": x, "y": y} for p, (x, y) in places]
        data = {
            "summary": f"compared {counted(report.devices, 'device')} on {counted(len(report.nets), 'net')}",
            "problems": [] if report.matched else problems or ["no device was compared"],
            "warnings": [warning.message for warning in report.warnings],
            "details": {"devices": report.devices, "nets": len(report.nets), "mismatches": mismatches},
            "view": view_of(self._layout, self._extraction, report.nets, tech),
        }
        return Product(data)

    def tapeout(self, drc_warnings: list[str]) -> Product:
        spec, plan = self._spec, self._spec.tapeout
        assert plan
        outline = outline_of(self._layout.top, plan)
        found = check_tapeout(self._layout, self._extraction, plan, spec.tech)
        problems = [f"{check}: {problem}" for check, problems in found.items() for problem in problems]
        refused = spec.tech.read("tapeout")["refused_warnings"]
        problems += [f"a shuttle refuses {warning}" for warning in drc_warnings if warning.split()[0] in refused]
        size = {"width": outline.width() / 1000, "height": outline.height() / 1000}
        pins = {
            name: {"layer": layer, "box": [side / 1000 for side in (box.left, box.bottom, box.right, box.top)]}
            for name, shapes in rectangles_of(self._layout, self._extraction, plan, spec.tech).items()
            for layer, box in shapes[:1]
        }
        data = {
            "summary": f"a {'tile' if plan.is_tile else 'macro'} of {_size(size)}; checked {', '.join(found)}",
            "problems": problems,
            "warnings": [] if plan.supplies else ["the circuit declares no supplies, so every pin is a signal's"],
            "details": {**size, "density": densities(self._layout.top, spec.tech, outline), "pins": pins},
        }
        lef = "" if problems else abstract(self._layout, self._extraction, plan, spec.tech)
        return Product(data, {f"{spec.name}.lef": lef.encode()} if lef else {})

    def pex(self, corner: str) -> Product:
        from ranvier.flow.pex import coupling_table, extract_parasitics, pex_warnings  # Numba and SciPy

        spec, mode = self._spec, self._spec.extraction.mode
        pins = spec.tapeout.pins if spec.tapeout else ()
        # Exactly the schematic's ports and no inner label, so that one subcircuit can stand in for the other.
        netlist = extract_parasitics(self._extraction, spec.tech, mode, corner, self._schematic.ports)
        is_users = isinstance(spec.design.params, NetlistParams)  # whose probes tell a drain from a source
        netlist = with_schematic_names(netlist, self._extraction.netlist, self._schematic, self._match, is_users)
        labelled = {row.net for row in coupling_table(netlist).nets}
        names = {pin.port: pin.name for pin in pins}
        images = [(names.get(a, a), names.get(b, b)) for a, b in spec.design.circuit.images.items()]
        twins = [(a, b) for n, (a, b) in enumerate(images) if (b, a) not in images[:n] and {a, b} <= labelled]
        inside = ((net.replace("_m.", ".", 1), net) for net in sorted(labelled) if "_m." in net)  # mirrored parts
        twins += [pair for pair in inside if pair[0] in labelled]
        title = f"* Extracted by Ranvier: mode {mode}, {corner} wiring corner\n"
        table = coupling_table(netlist, twins)
        files = {
            f"{spec.name}.pex.spice": (title + subcircuit(netlist, spec.tech)).encode(),
            f"{spec.name}.parasitics.json": json.dumps(asdict(table), indent=2).encode(),
        }
        counts = {"capacitors": len(netlist.capacitors), "resistors": len(netlist.resistors)}
        summary = " and ".join(counted(count, name[:-1]) for name, count in counts.items() if count) or "no parasitics"
        data = {"summary": f"{summary}, {corner} wiring", "details": counts, "netlist": asdict(netlist)}
        told = {warning.message for warning in self._match.warnings}
        warnings = [w for w in pex_warnings(self._extraction, spec.tech, mode, self._schematic.ports) if w not in told]
        if spec.design.circuit.recognised:  # a cell's author has benches for what matters; a netlist's may not
            warnings += [
                f"symmetric nets {pair.positive} and {pair.negative} differ by {abs(pair.imbalance):.1%} in capacitance"
                for pair in table.pairs
                if {(pair.positive, pair.negative), (pair.negative, pair.positive)} & set(twins)
                and abs(pair.imbalance) > _BALANCED
            ]
        return Product(data | {"warnings": warnings}, files)

    @cached_property
    def _layout(self) -> LayoutFile:
        with _on_disk(self._spec, self._gds) as path:
            return replace(read_layout(path, self._spec.top), path=Path(path.name))

    @cached_property
    def _extraction(self) -> Extraction:
        return extract(self._layout, self._spec.tech)

    @cached_property
    def _match(self) -> LvsReport:
        return compare(self._extraction.netlist, self._schematic, self._spec.tech)


@contextmanager
def _on_disk(spec: Spec, gds: bytes) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, f"{spec.name}.gds")
        path.write_bytes(gds)
        try:
            yield path
        except InputError as error:  # the spec was sound, so this is the design's failure
            raise DesignError(str(error).replace(str(path), path.name)) from None


def _placed(violation: Violation) -> str:
    return f"{violation.rule} at ({violation.x:.3f}, {violation.y:.3f}): {violation.message}"
