"""Beside ALIGN, on the three amplifiers that come with its sky130 kit, which draws only the shortest gates."""

import os
import sys
import tempfile
from pathlib import Path

import klayout.db as db
from measure import RANVIER, Table, measure, peer

CIRCUITS = "five_transistor_ota", "current_mirror_ota", "telescopic_ota"
LVT = {"nmos_lvt": "sky130_fd_pr__nfet_01v8_lvt", "pmos_lvt": "sky130_fd_pr__pfet_01v8_lvt"}
HALO = 104, 0  # a layer of ALIGN's that reaches 4 µm past all that it draws


def translated(netlist):
    """In ALIGN's dialect `w` is one finger's, in metres, and `stack` is so many transistors in series."""
    cards = []
    for line in netlist.splitlines():
        name, *words = ["vss" if word == "0" else word for word in line.split()] or ["*"]
        if name[0] not in "mM":
            cards.append(" ".join([name, *words]))
            continue
        drain, gate, source, body, model = words[:5]
        model, given = LVT.get(model, model), {k: float(v) for k, v in (w.lower().split("=") for w in words[5:])}
        length = max(1e6 * given["l"], 0.35 * (model == LVT["pmos_lvt"]))  # the foundry forbids ALIGN's 0.15 µm
        size = f"W={1e6 * given['w'] * given['nf']:g} L={length:g} nf={given['nf']:g}"
        ends = [drain, *(f"{name}_{n}" for n in range(1, round(given.get("stack", 1)))), source]
        cards += [f"X{name}_{n} {ends[n]} {gate} {ends[n + 1]} {body} {model} {size}" for n in range(len(ends) - 1)]
    return "\n".join(cards) + "\n"


def area(gds):
    layout, box = db.Layout(), db.DBox()
    layout.read(str(gds))
    for index, layer in zip(layout.layer_indexes(), layout.layer_infos(), strict=True):
        if (layer.layer, layer.datatype) != HALO:
            box += layout.top_cell().dbbox(index)
    return box.area()


def main():
    table = Table("Netlists, over ALIGN. Ours includes DRC and LVS")
    align, kit = peer("ALIGN", "ALIGN's schematic2layout.py"), peer("ALIGN_PDK", "ALIGN-pdk-sky130")
    if not kit:
        return 0
    if align:
        os.environ["PATH"] = f"{align.parent}{os.pathsep}{os.environ['PATH']}"  # it calls its own solver
    for name in CIRCUITS:
        with tempfile.TemporaryDirectory() as out:
            example = kit / "examples" / name
            Path(out, "own.spice").write_text(translated((example / f"{name}.sp").read_text()))
            Path(out, f"{name}.yaml").write_text("netlist: own.spice\nconstraints: {dummies: false}\n")
            ours = measure([RANVIER, "run", f"{name}.yaml", "--to", "lvs", "--out", out], cwd=out)
            if not align:
                table.row(f"{name}, our time alone", ours.seconds, "s")
                table.row(f"{name}, our area alone", area(Path(out, name, f"{name}.gds")), "µm²")
                continue
            theirs = measure([align, example, "-p", kit / "SKY130_PDK"], cwd=out)
            areas = area(Path(out, name, f"{name}.gds")), area(Path(out, f"{name.upper()}_0.gds"))
        for what, (mine, other), unit, limit in (
            ("time", (ours.seconds, theirs.seconds), "s", 0.1),
            ("memory", (ours.megabytes, theirs.megabytes), "MB", 0.1),
            ("area", areas, "µm²", 1),
        ):
            table.row(f"{name}, {what}: {mine:.1f} / {other:.1f} {unit}", mine / other, "x", limit=limit)
    return table.status


if __name__ == "__main__":
    sys.exit(main())
