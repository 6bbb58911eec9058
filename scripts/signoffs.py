"""Sign off each bundled design whose record in layouts/ is missing or stale, and renew the manual's tables."""

import argparse
import json
import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does

from records import ROOT, path_of, record_of, recorded, staleness
from signoff_tables import renewed

from ranvier.flow.cli.progress import Progress
from ranvier.flow.pipeline import LocalExecutor, run_spec
from ranvier.flow.spec import load_spec

# The quickest come first.
DESIGNS = ["sc_amplifier", "bandgap", "delay_add2_tile", "sar_adc8", "vsr9", "vsr9_quiet", "vsr9_buffered"]
DESIGNS += ["eng_single_ended", "eng_differential", "vsr_system", "vco_amplifier_robust", "mux_sar8", "vtc4"]


def renew(name: str, out: str, workers: int) -> bool:
    """Whether it is signed off. A sign-off that fails is recorded too, and tried again the next time."""
    spec, layout = load_spec(name), (ROOT / "layouts" / f"{name}.gds").read_bytes()
    record = recorded().get(name)
    changed = staleness(record, spec, layout) if record else []
    if record and record["signed_off"] and not changed:
        print(f"{name}: its record is current")
        return True
    print(f"{name}: {', '.join(changed)} changed" if changed else f"{name}: it is not signed off", flush=True)
    with LocalExecutor(workers) as executor:
        drawn = run_spec(spec, out, to="layout", executor=executor)
        if (made := drawn.folder / f"{name}.gds").exists() and made.read_bytes() != layout:
            sys.exit(f"layouts/{name}.gds is not what its spec gives. Run `make layouts` first.")
        with Progress(name) as progress:
            results = run_spec(spec, out, signoff=True, executor=executor, progress=progress)
    print(f"{name}: {results.verdict}: {results.reasons}. Results are in {results.folder}")
    if results.status != "error" and not results.changed and results.stages["signoff"].details:
        path_of(name).write_text(json.dumps(record_of(results), indent=1, ensure_ascii=False) + "\n")
    return results.signed_off


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", help="bundled specs. By default, the designs and any other with a record")
    parser.add_argument("--out", default="build")
    parser.add_argument("--tables", action="store_true", help="only renew the tables")
    parser.add_argument("-j", "--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    names = [] if options.tables else options.designs or dict.fromkeys([*DESIGNS, *recorded()])
    passed = [renew(name, options.out, options.jobs) for name in names]
    for page, text in renewed(recorded()):
        page.write_text(text)
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
