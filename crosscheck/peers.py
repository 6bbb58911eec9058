"""Running other people's checkers."""

import re
import shutil
import subprocess
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import klayout.db as db


def shuttle_drc(deck, gds, top):
    """Violations by rule. Without its switches the deck checks almost nothing, and it always exits 0."""
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch, "report.xml")
        switches = {"input": gds, "top_cell": top, "report": report, "feol": "true", "beol": "true", "offgrid": "true"}
        options = [word for name, value in switches.items() for word in ("-rd", f"{name}={value}")]
        subprocess.run(["klayout", "-b", "-r", deck, *options], check=True, capture_output=True)
        return Counter(item.findtext("category").strip("'") for item in ElementTree.parse(report).iter("item"))


def run_magic(magic, gds, top, commands, folder, hints=True):
    """Load a layout into Magic, run commands in `folder`, and return what it printed."""
    program, tech = magic
    script = Path(folder, "run.tcl")
    load = ["gds maskhints yes"] * hints
    load += [f"gds read {{{Path(gds).absolute()}}}", f"load {{{top}}}", "select top cell", "expand"]
    script.write_text("\n".join([*load, *commands, 'puts "FINISHED"', "quit -noprompt\n"]))
    command = [program, "-dnull", "-noconsole", "-T", tech, script]
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert "FINISHED" in done.stdout and "Creating new cell" not in done.stdout, done.stdout + done.stderr
    return done.stdout


def magic_drc(magic, gds, top, hints=True):
    """Violations by rule, under the full style that the shuttles use. ChipFoundry's reads no mask `hints`."""
    commands = [
        "drc euclidean on",
        "drc style drc(full)",
        "drc check",
        "drc catchup",
        'foreach {rule boxes} [drc listall why] {puts "VIOLATION [llength $boxes] $rule"}',
    ]
    with tempfile.TemporaryDirectory() as scratch:
        printed = run_magic(magic, gds, top, commands, scratch, hints)
    return Counter({rule: int(count) for count, rule in re.findall(r"VIOLATION (\d+) (.*)", printed)})


def magic_netlist(magic, gds, top, folder, *, flat=False):
    """The file of the netlist that Magic extracts. A flat one's subcircuit is called `flat`."""
    # Magic's own start-up file halves the grid; without that it overflows on some layouts.
    (folder / ".magicrc").write_text(f"tech load {{{magic[1]}}}\nscalegrid 1 2\n")
    commands = ["extract no all", "extract do local", "extract all", "ext2spice lvs", "ext2spice -o magic.spice"]
    flatten = ["flatten -dotoplabels flat", "load flat"] if flat else []
    run_magic(magic, gds, top, flatten + commands, folder)
    return folder / "magic.spice"


def netgen_lvs(netgen, magic, gds, top, schematic):
    """netgen's report, if Magic's extraction of a layout differs from `schematic`: the text of a flat `.subckt top`."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        ports, wanted = _devices(schematic)
        (folder / "schematic.spice").write_text(_sizes_in_names(ports, wanted, wanted))
        drawn = _devices(magic_netlist(magic, gds, top, folder, flat=True).read_text())
        (folder / "layout.spice").write_text(_sizes_in_names(*drawn, wanted))
        shutil.copy(Path(__file__).with_name("netgen_setup.tcl"), folder / "setup.tcl")
        command = [netgen, "-batch", "lvs", "layout.spice flat", f"schematic.spice {top}", "setup.tcl", "report.txt"]
        done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True)
        # It exits 0 whatever happens, and goes on without a setup file that it cannot read.
        assert "Result:" in done.stdout and "errors reading the setup" not in done.stdout, done.stdout + done.stderr
        report = (folder / "report.txt").read_text()
    # "Match uniquely" is said of the devices and their connections, whatever the pins are called.
    is_matched = "Result: Circuits match uniquely" in done.stdout and "Cell pin lists are equivalent" in report
    return report if not is_matched or re.search("mismatch|no matching|property error", report, re.I) else None


@dataclass(eq=False)
class _Device:
    nets: list[str]
    model: str
    sizes: dict[str, float]
    count: int  # of equal fingers or copies
    segments: int = 1

    @property
    def is_folded(self):
        """Whether a layout may have it in several segments."""
        return bool(re.search(r"__res_(x?high|generic)_", self.model))


def _devices(spice):
    """The header and the devices of a flat subcircuit, with resistors in series as one."""
    cards, devices = spice.replace("\n+", " ").splitlines(), []
    (header,) = (card for card in cards if card.startswith(".subckt"))
    for card in cards:
        if not card.strip() or card.startswith(("*", ".subckt", ".ends")):
            continue
        assert card.startswith(("X", "R")) and "sky130_fd_pr__" in card, f"not a foundry device: {card}"
        # Magic has a precision resistor's width in its model's name.
        words = re.sub(r"(__res_\w+_po)_(\d)p(\d+) ", r"\1 w=\2.\3 ", card).split()
        _, *nets, model = (word for word in words if "=" not in word)
        values = {key: float(x.replace("m", "e-3")) for key, x in (word.split("=") for word in words if "=" in word)}
        if "fet_" in model:
            values["w"] /= values.get("nf", 1)
        sizes = {size: values[size] for size in ("w", "l", "area", "perim") if size in values}
        devices.append(_Device(nets, model, sizes, round(values.get("nf", 1) * values.get("m", values.get("vm", 1)))))
    return header, _unfolded(devices, header.split()[2:])


def _unfolded(devices, ports):
    """Two resistors of one type, width and body become one, if nothing else is on the net between them."""
    on = defaultdict(list)
    for device in devices:
        for net in device.nets:
            on[net] += [device] * min(device.count, 3)
    gone = set()
    for net, ends in on.items():
        if len(ends) != 2 or net in ports or ends[0] is ends[1] or not all(end.is_folded for end in ends):
            continue
        a, b = ends
        if net not in a.nets[2:] and (a.model, a.sizes["w"], a.nets[2:]) == (b.model, b.sizes["w"], b.nets[2:]):
            far = a.nets[a.nets.index(net)] = b.nets[1 - b.nets.index(net)]
            on[far][on[far].index(b)] = a
            a.sizes["l"] += b.sizes["l"]
            a.segments += b.segments
            gone.add(b)
    return [device for device in devices if device not in gone]


def _sizes_in_names(header, devices, wanted):
    """A flat subcircuit with one card for each set of equal fingers in parallel, as in `nfet_01v8_w2_l0.15_x4`.

    netgen then compares sizes as it does models. Version 1.5.133 adds up and pairs parallel devices wrongly.
    Segments end on the grid, so a resistor takes the nearest length among those `wanted`, within 5 nm for each.
    """
    counts, lengths = Counter(), {device.sizes["l"] for device in wanted if device.is_folded}
    for device in devices:
        nets, sizes = list(device.nets), dict(device.sizes)
        if "fet_" in device.model:
            nets[0], nets[2] = sorted((nets[0], nets[2]))
        elif "__res_" in device.model:
            nets[:2] = sorted(nets[:2])
        if device.is_folded:
            off, nearest = min(((abs(sizes["l"] - length), length) for length in lengths), default=(1, 0))
            sizes["l"] = nearest if off < 0.00501 * device.segments else sizes["l"]
        counts[" ".join((*nets, device.model)) + "".join(f"_{key}{x:.5g}" for key, x in sizes.items())] += device.count
    cards = (f"X{number} {device}_x{count}" for number, (device, count) in enumerate(counts.items()))
    return "\n".join((header, *cards, ".ends\n"))


def side_by_side(layouts, path):
    """Many layouts as one cell, `sheet`, since the peers are slow to start. They are too far apart to share a tap."""
    sheet = db.Layout()
    top, x = sheet.create_cell("sheet"), 0
    for number, layout in enumerate(layouts):
        copy = sheet.create_cell(f"case{number}")
        copy.copy_tree(layout.top)
        copy.flatten(True)
        top.insert(db.CellInstArray(copy.cell_index(), db.Trans(x - copy.bbox().left, 0)))
        x += copy.bbox().width() + 40_000
    top.flatten(True)  # or Magic would not name the rule that a case breaks
    sheet.write(str(path))
    return path
