"""Other people's blocks: where each is in its repository, and its supplies. Nothing else is said of any."""

import os
from dataclasses import dataclass
from pathlib import Path

from measure import peer

FOLDERS = {"PUBLIC": "The folder of the public repositories", "REFERENCE": "The folder of reference layouts"}
TWO_DOMAINS = "avdd: 3.3V, dvdd: 1.8V, avss: 0V, dvss: 0V"
CAPITALS = TWO_DOMAINS.upper()


@dataclass(frozen=True)
class Block:
    """`netlist` and `gds` are in the folder `repository`, which is in the one that the variable `under` names."""

    repository: str
    netlist: str
    gds: str | None
    supplies: str
    under: str = "PUBLIC"

    @property
    def folder(self):
        return Path(os.environ[self.under]).absolute() / self.repository

    @property
    def has_hvl_cells(self):
        return "_sc_hvl__" in (self.folder / self.netlist).read_text()

    def spec(self, top):
        supplies = f"supplies: {{{self.supplies}}}\n" * bool(self.supplies)
        return f"netlist: {self.folder / self.netlist}\ntop: {top}\n{supplies}"

    def lacks(self):
        """What it needs that is absent, if anything."""
        if not os.environ.get(self.under):
            return self.under
        files = [self.folder / file for file in (self.netlist, self.gds) if file]
        if absent := [file for file in files if not file.exists()]:
            return absent[0]
        needs = {"PDK_ROOT": self.netlist.endswith(".sch") or self.has_hvl_cells}
        needs["XSCHEM"] = self.netlist.endswith(".sch")
        return next((variable for variable, needed in needs.items() if needed and not os.environ.get(variable)), None)


def _ip(repository, gds, supplies=TWO_DOMAINS, top=None, folder="schematic"):
    """A block in the usual form of Efabless's repositories. `gds` is the end of its layout's name."""
    top = top or repository
    return {top: Block(repository, f"netlist/{folder}/{top}.spice", gds and f"gds/{top}{gds}", supplies)}


_TIMER = "tt06_555", "lvs/timer_core/timer_core_schematic_lvs.spice", "gds/tt_um_vaf_555_timer.gds"
_WOWA = "wowa", "schematic.spice", "layout.gds"
BLOCKS = {
    "VCII-final": Block(
        "tt06-VCII", "xschem/simulation/VCII-final.spice", "gds/tt_um_alfiero88_VCII.gds", "vdd: 1.8V, vss: 0V"
    ),
    "timer_core": Block(*_TIMER, "VDD: 1.8V, VSS: 0V"),
    "ota-5t": Block("ota-5t", "xschem/ota-5t.sch", "gds/ota-5t.gds", "VDD: 1.8V, VSS: 0V"),
    "wowa_analog": Block(*_WOWA, "VCC: 1.8V, VSS: 0V", "REFERENCE"),
    **_ip("sky130_ef_ip__rc_osc_16M", ".gds"),
    **_ip("sky130_ef_ip__xtal_osc_16M", ".gds", folder="schem"),
    **_ip("sky130_ak_ip__comparator", ".gds.gz", "AVDD: 3.3V, DVDD: 1.8V, AGND: 0V, DGND: 0V"),
    **_ip("sky130_ef_ip__analog_switches", ".gds", top="simple_analog_switch_ena1v8"),
    **_ip("sky130_pa_ip__instramp", ".gds.gz", CAPITALS),
    **_ip("sky130_od_ip__tempsensor", None, "vdd: 1.8V, vss: 0V", top="sky130_od_ip__tempsensor_ext_vp"),
    **_ip("sky130_am_ip__ldo_01v8", None, CAPITALS),
    **_ip("sky130_ef_ip__biasgen", None, top="sky130_ef_ip__biasgen4"),
}
# Cells inside those. By hand they have no supply wiring or pins of their own.
PARTS = dict.fromkeys(("comp_p", "sr_latch_rb", "nand", "nor", "inv"), Block(*_TIMER, ""))
PARTS |= dict.fromkeys(("r2r", "comparator_stefan", "onehot2mux"), Block(*_WOWA, "", "REFERENCE"))


def chosen(blocks, words):
    """Those whose names hold any of these words, or all. It says which are left out for want of something."""
    for variable, what in FOLDERS.items():
        peer(variable, what)
    if xschem := os.environ.get("XSCHEM"):
        os.environ["PATH"] = f"{Path(xschem).absolute().parent}{os.pathsep}{os.environ['PATH']}"
    for top, block in blocks.items():
        if words and not any(word in top for word in words):
            continue
        if not (lack := block.lacks()):
            yield top, block
        elif lack not in FOLDERS:
            print(f"  {top} is left out, since {lack} is absent")
