"""How densely and how fast logic is laid out."""

import sys
import time
from pathlib import Path

from measure import Table

from ranvier.cells.blocks.clocks import clock_phases, clock_phases2
from ranvier.cells.blocks.digital import logic
from ranvier.flow.tech import load_technology

DESIGNS = Path(__file__).parent.parent / "tests" / "logic_designs"

tech, table = load_technology(), Table("Logic, from mapped gates to a routed block")
clock_phases(3).draw(tech)  # loads the compiled loops
blocks = {"two-input clocks": clock_phases2(), "10 phases": clock_phases(10), "17 phases": clock_phases(17)}
blocks |= {name: logic(DESIGNS / f"{name}.v", name) for name in ("counter", "sar", "multiplier")}
for name, part in blocks.items():
    cells, library = part.inner.mapped(tech).cells, part.inner.library(tech).data
    start = time.process_time()
    drawn = part.draw(tech).component.kdb_cell
    seconds = time.process_time() - start
    rows = drawn.dbbox(drawn.layout().layer(*tech.layers["areaid.sc"])).area()
    used = sum(cell.gate.sites for cell in cells) * library.site * library.row
    table.row(f"{name}, {len(cells)} gates: CPU time", seconds, "s")
    table.row(f"{name}: area with guard rings", drawn.dbbox().area(), "µm²")
    table.row(f"{name}: share of the rows that gates fill", 100 * used / rows, "%")
sys.exit(table.status)
