"""The front ends, from a spec to a clean layout and to a nominal verdict."""

import sys
import tempfile

from measure import RANVIER, Table, measure

# Each design, and the seconds that its verdict may take.
DESIGNS = dict.fromkeys(("eng_single_ended", "eng_differential", "vsr_system", "sar_adc8", "mux_sar8"), 900)
DESIGNS |= {"vtc4": 1200, "vco_amplifier": 1200}


def main():
    table = Table("The front ends")
    for name, limit in DESIGNS.items():
        with tempfile.TemporaryDirectory() as out:
            layout, rest = (measure([RANVIER, "run", name, "--to", last, "--out", out]) for last in ("lvs", "sim"))
        table.row(f"{name}: to a clean layout", layout.seconds, "s", limit=120)
        table.row(f"{name}: to a verdict", layout.seconds + rest.seconds, "s", limit=limit)
        table.row(f"{name}: peak memory", max(layout.megabytes, rest.megabytes), "MB", limit=4000)
    return table.status


if __name__ == "__main__":
    sys.exit(main())
