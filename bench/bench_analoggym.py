"""AnalogGym's multi-stage amplifiers, as saved, from their netlists to a verdict on their layouts.

PUBLIC names a folder that holds a clone of CODA-Team/AnalogGym. Names on the command line choose among the amplifiers,
and --keep FOLDER keeps their specs and results.
"""

import argparse
import json
import re
import sys
import tempfile
from pathlib import Path

from measure import RANVIER, Table, measure, measure_whole, on_two_cores, peer

SPEC = """netlist: {name}.spice
realise: true
supplies: {{vdda: 1.8V, gnda: 0V}}
conditions: {{temperatures: [27C]}}
bench: {name}_own.spice
"""
FIGURES = {
    "dcgain": ("gain", 1, "dB"),
    "gain_bandwidth_product": ("unity-gain frequency", 1e-6, "MHz"),
    "phase_in_deg": ("phase margin", 1, "°"),
}


def write_spec(amplifiers, name, folder):
    """The repository keeps the sizes in a file of their own. Its deck asks for the amplifier's name to be put in."""
    netlist, sizes = (amplifiers / part / name for part in ("spice_netlist", "design_variables"))
    (folder / f"{name}.spice").write_text(f'.include "{netlist}"\n.include "{sizes}"\n')
    deck = (amplifiers / "amp_spice_testbench/TB_Amplifier_ACDC.cir").read_text()
    placed = re.search(r"spice_netlist/(\w+)", deck)[1]
    deck = re.sub(r"\.\./(\w+/)" + placed, lambda found: f'"{amplifiers}/{found[1]}{name}"', deck)
    (folder / f"{name}_own.spice").write_text(deck.replace(placed, name))
    (spec := folder / f"{name}.yaml").write_text(SPEC.format(name=name))
    return spec


def as_written(spec):
    """The metrics of the netlist with its ideal elements, on the foundry's own cards."""
    out = spec.parent / "ideal"
    measure(
        [RANVIER, "run", spec, "--out", out, "--to", "schematic", "--set", "realise=false", "-j", "1"], statuses=(0, 1)
    )
    return json.loads((out / spec.stem / "results.json").read_text())["metrics"]


def has_verdict(table, spec):
    """Whether its layout is clean, and was simulated."""
    (file := spec.parent / spec.stem / "results.json").unlink(missing_ok=True)
    cost = measure_whole([RANVIER, "run", spec, "--out", spec.parent, "-j", "1"], statuses=(0, 1, 2))
    if not file.exists():
        print(f"  {spec.stem} is refused")
        return False
    results = json.loads(file.read_text())
    stages, metrics = results["stages"], results["metrics"]
    print(f"  {spec.stem}: {results['status']}", flush=True)
    for name, stage in stages.items():
        for problem in stage.get("problems", [])[:2]:
            print(f"    {name}: {problem[:200]}")
    table.row("  area", stages["layout"].get("area", float("nan")), "µm²")
    table.row("  time", cost.seconds, "s", limit=120)
    table.row("  processor time", cost.cpu_seconds, "s")
    table.row("  memory", cost.megabytes, "MB", limit=2000)
    ideal = as_written(spec)
    for metric, (words, scale, unit) in FIGURES.items():
        for view in ("ideal", "schematic", "extracted"):
            value = ideal[metric]["schematic"] if view == "ideal" else metrics.get(metric, {}).get(view)
            if value is not None:
                table.row(f"  {words}, {view}", value * scale, unit)
    is_clean = all(stages[name]["status"] == "pass" for name in ("layout", "drc", "lvs", "pex"))
    return is_clean and results["status"] != "error" and stages["sim"]["status"] != "not run"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--keep", type=Path)
    asked, table = parser.parse_args(), Table("AnalogGym's amplifiers, realised")
    if not (public := peer("PUBLIC", "The folder of CODA-Team/AnalogGym")):
        return 0
    if not (amplifiers := public / "AnalogGym/AnalogGym/Amplifier").is_dir():
        print(f"  they are left out, since {amplifiers} is absent")
        return 0
    on_two_cores()
    saved = sorted(file.name for file in (amplifiers / "spice_netlist").iterdir() if file.stat().st_size)
    with tempfile.TemporaryDirectory() as scratch:
        (folder := (asked.keep or Path(scratch)).absolute()).mkdir(parents=True, exist_ok=True)
        count = sum(has_verdict(table, write_spec(amplifiers, name, folder)) for name in asked.names or saved)
    table.row(f"of {len(asked.names or saved)}, those with a verdict", count, least=len(asked.names) or 14)
    return table.status


if __name__ == "__main__":
    sys.exit(main())
