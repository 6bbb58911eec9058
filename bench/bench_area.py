"""Other people's netlists as layouts: their cost, what every checker says, and their area over the hand layout's.

PUBLIC names a folder with clones of the repositories in public_blocks.py, and REFERENCE the one that holds `wowa`.
Words on the command line choose among the blocks. --keep FOLDER keeps the results, and a picture of each layout beside
its designer's, at one scale. Areas are bounding boxes.
"""

import argparse
import json
import statistics
import sys
import tempfile
from pathlib import Path

import klayout.db as db
from measure import RANVIER, ROOT, Table, measure_whole, on_two_cores, peer
from public_blocks import BLOCKS, PARTS, chosen

sys.path.append(str(ROOT / "crosscheck"))
from peers import magic_drc, netgen_lvs, shuttle_drc

from ranvier.flow.gds.picture import picture
from ranvier.flow.gds.read import read_layout
from ranvier.flow.tech import load_technology

PEERS = {"DECK": "The shuttle's deck", "MAGIC": "Magic", "MAGIC_TECH": "Magic's technology file", "NETGEN": "netgen"}


def laid_out(table, top, block, folder):
    """Its GDS file, if it has one. The cache is new, so that the whole cost is measured."""
    out = Path(tempfile.mkdtemp(prefix=f"{top}.", dir=folder))
    (spec := out / "own.yaml").write_text(block.spec(top))
    cost = measure_whole([RANVIER, "run", spec, "--to", "lvs", "--out", out, "-j", "1"], statuses=(0, 1))
    stages = json.loads((out / "own/results.json").read_text())["stages"]
    print(f"  {top}")
    for name, stage in stages.items():
        for problem in stage.get("problems", [])[:3]:
            print(f"    {name}: {problem[:250]}")
    passed = sum(stages[name]["status"] == "pass" for name in ("drc", "lvs", "electrical"))
    table.row("  passed, of our DRC, LVS and electrical checks", passed, least=3)
    if top in BLOCKS:
        table.row("  processor time", cost.cpu_seconds, "s", limit=120)
        table.row("  memory", cost.megabytes, "MB", limit=2000)
    return gds if (gds := out / "own/own.gds").exists() else None


def ask_peers(table, block, gds, paths):
    """With mask hints Magic objects to the foundry's own level shifters, so there it runs as ChipFoundry's does."""
    magic = (paths["MAGIC"], paths["MAGIC_TECH"]) if paths["MAGIC"] and paths["MAGIC_TECH"] else None
    for who, found in (
        ("the shuttle's deck", paths["DECK"] and shuttle_drc(paths["DECK"], gds, "own")),
        ("Magic", magic and magic_drc(magic, gds, "own", hints=not block.has_hvl_cells)),
    ):
        if found is not None:
            table.row(f"  violations, by {who}", found.total(), limit=0)
            print("".join(f"      {count} of {rule}\n" for rule, count in found.items()), end="")
    if magic and paths["NETGEN"]:
        if report := netgen_lvs(paths["NETGEN"], magic, gds, "own", gds.with_suffix(".spice").read_text()):
            gds.with_name("netgen.txt").write_text(report)
        table.row("  mismatches, by netgen", bool(report), limit=0)


def side_by_side(cells, name, folder):
    """A picture of layouts in a row."""
    sheet, x = db.Layout(), 0
    top = sheet.create_cell(name)
    for n, cell in enumerate(cells):
        (copy := sheet.create_cell(f"layout{n}")).copy_tree(cell)
        top.insert(db.CellInstArray(copy.cell_index(), db.Trans(x - copy.bbox().left, -copy.bbox().bottom)))
        x += copy.bbox().width() * 11 // 10
    with tempfile.TemporaryDirectory() as scratch:
        sheet.write(str(gds := Path(scratch, "sheet.gds")))
        (folder / f"{name}.png").write_bytes(picture(gds, load_technology()))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--keep", type=Path)
    asked, table, ratios = parser.parse_args(), Table("Other people's netlists"), []
    paths = {variable: peer(variable, what) for variable, what in PEERS.items()}
    on_two_cores()
    with tempfile.TemporaryDirectory() as scratch:
        (folder := (asked.keep or Path(scratch)).absolute()).mkdir(parents=True, exist_ok=True)
        for top, block in chosen(BLOCKS | PARTS, asked.words):
            if not (gds := laid_out(table, top, block, folder)):
                continue
            layouts = [read_layout(gds), *([read_layout(block.folder / block.gds, top)] if block.gds else [])]
            mine, *theirs = (layout.top.dbbox().area() for layout in layouts)
            table.row("  area", mine, "µm²")
            for area in theirs:
                table.row(f"  over the {area:.0f} µm² by hand", mine / area, "x", limit=1.25 if top in BLOCKS else None)
                ratios += [mine / area] * (top in BLOCKS)
            if top in BLOCKS:
                ask_peers(table, block, gds, paths)
            if asked.keep:
                side_by_side([layout.top for layout in layouts], top, folder)
    if len(ratios) == sum(bool(block.gds) for block in BLOCKS.values()):
        table.row(f"geometric mean of {len(ratios)} blocks", statistics.geometric_mean(ratios), "x", limit=0.9)
    elif ratios:
        print("  the geometric mean is left out, since it needs every block")
    return table.status


if __name__ == "__main__":
    sys.exit(main())
