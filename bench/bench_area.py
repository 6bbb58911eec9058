"""The area of a netlist's layout over that of its designer's own. Both are bounding boxes.

PUBLIC names a folder that holds clones of the repositories below, and REFERENCE the one that holds `wowa`.
"""

import statistics
import sys
import tempfile
from pathlib import Path

import klayout.db as db
from measure import RANVIER, Table, measure, peer

TIMER = "tt06_555/lvs/timer_core/timer_core_schematic_lvs.spice", "tt06_555/gds/tt_um_vaf_555_timer.gds"
WOWA = "wowa/schematic.spice", "wowa/layout.gds"
FOLDERS = {
    "PUBLIC": "The folder of alfiero88/tt06-VCII, vincentfusco/tt06_555 and mole99/ota-5t",
    "REFERENCE": "The folder of reference layouts",
}
# The folder, the netlist and the hand layout of each block. ota-5t saves no netlist: have xschem write it.
BLOCKS = {
    "VCII-final": ("PUBLIC", "tt06-VCII/xschem/simulation/VCII-final.spice", "tt06-VCII/gds/tt_um_alfiero88_VCII.gds"),
    "timer_core": ("PUBLIC", *TIMER),
    "ota-5t": ("PUBLIC", "ota-5t/xschem/simulation/ota-5t.spice", "ota-5t/gds/ota-5t.gds"),
    "wowa_analog": ("REFERENCE", *WOWA),
}
# Cells inside those, which have no limit: by hand they have no supply wiring or pins of their own.
PARTS = dict.fromkeys(("comp_p", "sr_latch_rb", "nand", "nor", "inv"), ("PUBLIC", *TIMER))
PARTS |= dict.fromkeys(("r2r", "comparator_stefan", "onehot2mux"), ("REFERENCE", *WOWA))


def area(gds, cell):
    layout = db.Layout()
    layout.read(str(gds))
    return layout.cell(cell).dbbox().area()


def ours(netlist, top):
    """The run fails unless DRC and LVS pass."""
    with tempfile.TemporaryDirectory() as out:
        Path(out, "own.yaml").write_text(f"netlist: {netlist}\ntop: {top}\n")
        measure([RANVIER, "run", Path(out, "own.yaml"), "--to", "lvs", "--out", out])
        return area(Path(out, "own", "own.gds"), "own")


def main():
    table, ratios = Table("Netlists: area over the hand layout's"), []
    folders = {variable: peer(variable, what) for variable, what in FOLDERS.items()}
    for top, (variable, *files) in (BLOCKS | PARTS).items():
        if not folders[variable]:
            continue
        netlist, gds = (folders[variable] / file for file in files)
        if absent := [file for file in (netlist, gds) if not file.exists()]:
            print(f"  {top} is left out, since {absent[0]} is absent")
            continue
        mine, theirs = ours(netlist, top), area(gds, top)
        ratios += [mine / theirs] * (top in BLOCKS)
        table.row(f"{top}: {mine:.0f} / {theirs:.0f} µm²", mine / theirs, "x", limit=1.25 if top in BLOCKS else None)
    if len(ratios) == len(BLOCKS):
        table.row(f"geometric mean of {len(BLOCKS)} blocks", statistics.geometric_mean(ratios), "x", limit=0.9)
    elif ratios:
        print("  the geometric mean is left out, since it needs every block")
    return table.status


if __name__ == "__main__":
    sys.exit(main())
