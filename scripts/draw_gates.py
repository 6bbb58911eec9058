"""Draw the libraries of low-threshold gates, and save them with the process's description.

usage: python scripts/draw_gates.py [FOLDER]

A gate is a row of inverting stages. Transistors lie along the rails, and the nets run on met1 tracks between them.
Lengths are in nm.
"""

import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import klayout.db as db
import yaml

from ranvier.flow.gds.write import gds_bytes
from ranvier.flow.tech import Technology, load_technology

PREFIX = "lvt_"
RAIL, TRACK = 480, 680
FIRST, CUT = 450, 170  # from a rail to its diffusion; the side of a contact
DELAY = 0.1  # ns for each stage


@dataclass(frozen=True)
class Style:
    widths: dict[str, int]
    row: int
    p_length: int = 500  # at its least length the PMOS would leak 2 nA
    site: int = 850

    @property
    def lengths(self) -> dict[str, int]:
        return {"n": 350, "p": self.p_length}

    @property
    def tracks(self) -> list[int]:
        """Seven of the routing grid, from the middle out."""
        return [self.row - (6 + step) * TRACK for step in (0, 1, -1, 2, -2, 3, -3)]


# The NMOS has the higher threshold, so it must be far wider to match the PMOS on a low supply than on a high one.
STYLES = {
    "low_threshold": Style({"n": 3000, "p": 1000}, row=10200),
    "low_threshold_light": Style({"n": 420, "p": 1000}, row=8160),
    "low_threshold_long": Style({"n": 1000, "p": 1000}, row=8160, p_length=1000, site=1360),
}


@dataclass(frozen=True)
class Stage:
    output: str
    inputs: str
    in_series: str = "n"  # NMOS in series make a NAND, and PMOS a NOR

    def diffusions(self, side: str) -> list[str]:
        rail, count = "VGND" if side == "n" else "VPWR", len(self.inputs.split())
        if side == self.in_series:
            return [rail, *(f"{self.output}_{n}#" for n in range(1, count)), self.output]
        return [(rail, self.output)[n % 2] for n in range(count + 1)]


FLIP_FLOP = [  # static, and with one phase of the clock, so that slow edges do it no harm
    Stage("data", "low D RESET_B"),
    Stage("low", "data high CLK"),
    Stage("kept", "data high"),
    Stage("high", "kept CLK RESET_B"),
    Stage("one", "zero high"),
    Stage("zero", "one low RESET_B"),
    Stage("Q", "zero"),
]
# Each gate's stages, how many a signal passes, and what synthesis may know of it.
GATES = {
    "inv_1": ([Stage("Y", "A")], 1, {"function": "!A"}),
    "buf_1": ([Stage("half", "A"), Stage("Y", "half")], 2, {"function": "A"}),
    "buf_4": ([Stage("half", "A"), *[Stage("Y", "half")] * 4], 2, {"function": "A"}),
    "nand2_1": ([Stage("Y", "A B")], 1, {"function": "!(A & B)"}),
    "nand3_1": ([Stage("Y", "A B C")], 1, {"function": "!(A & B & C)"}),
    "nor2_1": ([Stage("Y", "A B", "p")], 1, {"function": "!(A | B)"}),
    "dfr_1": (FLIP_FLOP, 3, {"flip_flop": {"clocked_on": "CLK", "next_state": "D", "clear": "!RESET_B"}}),
    "fill_1": ([], 1, {}),
}


def sites(stages: list[Stage]) -> int:
    return sum(len(stage.inputs.split()) + 1 for stage in stages) or 1


def inputs(stages: list[Stage]) -> list[str]:
    return sorted({net for stage in stages for net in stage.inputs.split()} - {stage.output for stage in stages})


def pins(stages: list[Stage]) -> list[str]:
    return [*inputs(stages), *(stage.output for stage in stages[-1:])]


def netlist(name: str, stages: list[Stage], style: Style) -> str:
    cards = [" ".join([".subckt", PREFIX + name, *pins(stages), "VGND VPWR"])]
    for stage in stages:
        for side, length in style.lengths.items():
            ends = stage.diffusions(side)
            for n, gate in enumerate(stage.inputs.split()):
                model = f"sky130_fd_pr__{side}fet_01v8_lvt w={style.widths[side] / 1000:g} l={length / 1000:g}"
                cards.append(f"X{len(cards)} {ends[n + 1]} {gate} {ends[n]} {ends[0]} {model}")
    return "\n".join([*cards, ".ends\n"])


class Drawing:
    def __init__(self, cell: db.Cell, tech: Technology, style: Style) -> None:
        self.cell, self.tech, self.widths, self.row, self.tracks = cell, tech, style.widths, style.row, style.tracks
        self.lengths, self.site = style.lengths, style.site

    def shapes(self, layer: str) -> db.Shapes:
        return self.cell.shapes(self.cell.layout().layer(*self.tech.layers[layer]))

    def box(self, layer: str, left: int, low: int, right: int, high: int, side: str = "n") -> None:
        """Heights are from the rail of that side."""
        low, high = (low, high) if side == "n" else (self.row - high, self.row - low)
        self.shapes(layer).insert(db.Box(left, low, right, high))

    def spot(self, layer: str, x: int, y: int, side: str = "n", wider: int = 0, higher: int = 0) -> None:
        half = CUT // 2
        self.box(layer, x - half - wider, y - half - higher, x + half + wider, y + half + higher, side)

    def frame(self, width: int) -> None:
        """Taps run under both rails, so any cell is a tap cell."""
        for side, other in ("np", "pn"):
            for layer, reach in (("tap", 100), ("li1", CUT // 2), ("met1", RAIL // 2)):
                self.box(layer, 0, -reach, width, reach, side)
            self.box(f"{other}sdm", -130, -230, width + 130, 230, side)
            self.box(f"{side}sdm", 0, 230, width, FIRST + self.widths[side] + 125, side)
            self.box("lvtn", 0, FIRST - 180, width, FIRST + self.widths[side] + 180, side)
            for x in range(self.site // 2, width, self.site):
                self.spot("licon", x, 0, side)
                self.spot("mcon", x, 0, side)
        self.box("nwell", -380, -400, width + 380, FIRST + self.widths["p"] + 560, "p")

    def gate(self, stages: list[Stage]) -> None:
        site = self.site
        self.frame(site * sites(stages))
        terminals: dict[str, list[tuple[int, str]]] = defaultdict(list)  # each one's place, and "n", "p" or "gate"
        start = site // 2
        for stage in stages:
            gates = stage.inputs.split()
            for side in "np":
                self.box("diff", start - 145, FIRST, start + len(gates) * site + 145, FIRST + self.widths[side], side)
                for n, net in enumerate(stage.diffusions(side)):
                    terminals[net].append((start + n * site, side))
            for n, net in enumerate(gates):
                terminals[net].append((start + n * site + site // 2, "gate"))
            start += (len(gates) + 1) * site

        free = dict.fromkeys(self.tracks, -site)  # where each track's last net ends
        for net, ends in sorted(terminals.items(), key=lambda item: min(item[1])):
            if net in ("VGND", "VPWR"):
                for x, side in ends:
                    self.diffusion(x, side, 0)
            elif not net.endswith("#"):
                left, right = min(ends)[0], max(ends)[0]
                y = next(track for track in self.tracks if free[track] + site <= left)
                free[y] = right
                self.track(ends, y)
                if net in pins(stages):
                    self.shapes("met1.label").insert(db.Text(net, left, y))

    def track(self, ends: list[tuple[int, str]], y: int) -> None:
        self.box("met1", min(ends)[0] - 200, y - 130, max(ends)[0] + 200, y + 130)
        for x in sorted({x for x, _ in ends}):
            self.spot("mcon", x, y)
        for x, kind in ends:
            if kind == "gate":
                n, p = (self.lengths[side] // 2 for side in "np")
                self.box("poly", x - n, FIRST - 130, x + n, self.row - FIRST)
                self.box("poly", x - p, FIRST - 130, x + p, FIRST + self.widths["p"] + 130, "p")
                self.spot("licon", x, y)
                self.spot("npc", x, y, wider=100, higher=100)
                self.spot("li1", x, y, higher=100)
            else:
                self.diffusion(x, kind, y if kind == "n" else self.row - y)

    def diffusion(self, x: int, side: str, to: int) -> None:
        contacts = range(FIRST + 160, FIRST + self.widths[side] - 159, TRACK)
        for y in contacts:
            self.spot("licon", x, y, side)
        low, high = min(contacts[0] - 80, to), max(contacts[-1] + 80, to)
        self.box("li1", x - CUT // 2, low - CUT // 2, x + CUT // 2, high + CUT // 2, side)


def description(library: str, style: Style) -> str:
    gates = {
        name: {"sites": sites(stages)}
        | ({"inputs": inputs(stages), "output": stages[-1].output, "delay": round(depth * DELAY, 3)} if stages else {})
        | logic
        for name, (stages, depth, logic) in GATES.items()
    }
    files = {"layout": f"{library}.gds", "netlist": f"{library}.spice"}
    names = {"prefix": PREFIX, "files": files, "supplies": {"VGND": "vss", "VPWR": "vdd"}}
    sizes = {"site": style.site / 1000, "row": style.row / 1000, "rail": RAIL / 1000, "tap_pitch": 1e6}
    roles = {"tap": "fill_1", "fill": "fill_1", "buffer": "buf_1", "driver": "buf_4"}
    whole = names | sizes | roles | {"gate_fanout": 6, "driver_fanout": 24, "delay": DELAY, "gates": gates}
    return "# Written by scripts/draw_gates.py.\n" + yaml.safe_dump(whole, sort_keys=False, default_flow_style=None)


def main() -> None:
    tech = load_technology()
    folder = Path(sys.argv[1]) if sys.argv[1:] else tech.folder
    for library, style in STYLES.items():
        layout, netlists = db.Layout(), ["* Written by scripts/draw_gates.py.\n"]
        for name, (stages, _, _) in GATES.items():
            Drawing(layout.create_cell(PREFIX + name), tech, style).gate(stages)
            netlists.append(netlist(name, stages, style))
        (folder / f"{library}.gds").write_bytes(gds_bytes(layout))
        (folder / f"{library}.spice").write_text("".join(netlists))
        (folder / f"{library}.yaml").write_text(description(library, style))


if __name__ == "__main__":
    main()
