"""One bench of each public repository, on its schematic, on Ranvier's layout and on its designer's.

It takes the variables and the words that bench_area.py does. --keep FOLDER keeps the specs and results.
A bench that only writes waveforms gets a measurement, and a long one is shortened. `edits` are all such changes.
"""

import argparse
import json
import os
import re
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from measure import RANVIER, Table, measure
from public_blocks import BLOCKS, chosen


@dataclass(frozen=True)
class Bench:
    file: str
    metrics: tuple[str, ...]
    edits: tuple[tuple[str, str], ...] = ()  # patterns, and what replaces them


def _cace(**values):
    """A template of the tool CACE, with a value for each blank. Its lines that name files are left out."""
    blanks = ((rf"CACE\\\{{{name}\\\}}", str(value)) for name, value in values.items())
    return (r"CACE\[.*\]", str(values["dvdd"])), *blanks, (r"(?m)^.*CACE.*$", "")


BENCHES = {
    "VCII-final": Bench(
        "xschem/simulation/VCII-testbench.spice",
        ("transimpedance", "swing"),
        (
            ("-40 140 1", "-40 140 45"),
            ("dec 100 1 1e12", "dec 5 1 1e9\nmeas ac transimpedance find vm(z) at=100k"),
            ("tran 0.1n 10u", "tran 20n 10u\nmeas tran swing pp v(z)"),
        ),
    ),
    "timer_core": Bench("xsch/tb/timer_core/tb_timer_core_astable.sch", ("thigh", "tlow")),
    "ota-5t": Bench("xschem/ota-5t_tb.sch", ("a0", "ugf", "pm")),
    "sky130_ef_ip__rc_osc_16M": Bench(
        "xschem/ring_osc_tb.sch",
        ("period",),
        (
            (
                "20u uic",
                "11u uic\nmeas tran period trig v(dout) val=0.9 td=10.5u rise=1 targ v(dout) val=0.9 td=10.5u rise=2",
            ),
        ),
    ),
    "sky130_ef_ip__xtal_osc_16M": Bench(
        "xschem/xtal_osc_tb.sch",
        ("swing", "current"),
        (("15u uic", "7u uic\nmeas tran swing pp v(xout) from=6u to=7u\nmeas tran current avg i(v1) from=6u to=7u"),),
    ),
    "simple_analog_switch_ena1v8": Bench(
        "cace/templates/simple_analog_switch_ena1v8_tb.sch",
        ("r_switch_max",),
        (("dc vin 0 ", "dc vin 0.05 "), *_cace(avdd=3.3, dvdd=1.8, step=0.05, temperature=27)),
    ),
    "sky130_od_ip__tempsensor_ext_vp": Bench(
        "xschem/sky130_od_ip__tempsensor_ex_vp_tb.sch",
        ("v_vbe1", "v_vbe2"),
        (("show > /tmp/tras.txt", "print v(vbe1) v(vbe2)"),),
    ),
    "sky130_am_ip__ldo_01v8": Bench(
        "xschem/sky130_am_ip__ldo_01v8_tb.sch", ("vout_op",), (("AVDD = 3.0", "AVDD = 3.0 DVDD = 1.8"),)
    ),
    # Its benches are of an earlier version, with another name and one ground.
    "sky130_ak_ip__comparator": Bench(
        "xschem/simulation/tb_comparator_consumption_enabled.spice",
        ("i_vdd_ana",),
        (
            ("bias comparator", "bias GND sky130_ak_ip__comparator"),
            (r"(?s)\* expanding .*", ".global GND\n.end\n"),
            ("-40 27 85", "27"),
            ("2.95 3.3 5.5", "3.3"),
            ("foreach vm_val .*", "foreach vm_val 1.65"),
        ),
    ),
}


def written(bench, block, folder):
    """A copy with its edits. xschem must still find the symbols beside the original."""
    original = block.folder / bench.file
    text = original.read_text()
    for pattern, replacement in bench.edits:
        text, count = re.subn(pattern, replacement, text)
        if not count:
            sys.exit(f"{original} has changed: '{pattern}' is not in it")
    (copy := folder / original.name).write_text(text)
    homes = (block.folder / name for name in ("xschem", "xsch", "."))
    os.environ["XSCHEM_LIBRARY_PATH"] = ":".join(map(str, homes))
    return copy


def simulated(name, text, folder):
    """The metrics of one spec, after saying what is wrong with it."""
    (spec := folder / f"{name}.yaml").write_text(text)
    measure([RANVIER, "run", spec, "--out", folder, "-j", "1"], statuses=(0, 1, 2))
    results = json.loads((folder / name / "results.json").read_text())
    for stage, found in results["stages"].items():
        for problem in found.get("problems", [])[:2]:
            print(f"    {name}, {stage}: {problem[:250]}")
    return results["metrics"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--keep", type=Path)
    asked, table = parser.parse_args(), Table("Other people's benches")
    with tempfile.TemporaryDirectory() as scratch:
        for top, block in chosen({top: BLOCKS[top] for top in BENCHES}, asked.words):
            if (bench := BENCHES[top]).file.endswith(".sch") and not all(map(os.environ.get, ("XSCHEM", "PDK_ROOT"))):
                print(f"  {top} is left out, since its bench needs XSCHEM and PDK_ROOT")
                continue
            print(f"  {top}", flush=True)
            (folder := (asked.keep or Path(scratch)).absolute() / top).mkdir(parents=True, exist_ok=True)
            text = f"{block.spec(top)}conditions: {{temperatures: [27C]}}\nbench: {written(bench, block, folder)}\n"
            specs = {"ours": text} | ({"hand": f"{text}layout: {block.folder / block.gds}\n"} if block.gds else {})
            found = {name: simulated(name, spec, folder) for name, spec in specs.items()}
            for metric in bench.metrics:
                views = {"schematic": found["ours"].get(metric, {}).get("schematic")}
                views |= {name: metrics.get(metric, {}).get("extracted") for name, metrics in found.items()}
                shown = (f"{view} {'NOT MEASURED' if x is None else f'{x:.5g}'}" for view, x in views.items())
                print(f"    {metric}: {', '.join(shown)}", flush=True)
                table.status |= None in views.values()
    return table.status


if __name__ == "__main__":
    sys.exit(main())
