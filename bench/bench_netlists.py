"""A user's netlist to a layout, and the sizing of an amplifier."""

import sys
import tempfile
from pathlib import Path

from measure import RANVIER, Table, measure

EXAMPLES = Path(__file__).parents[1] / "examples"


def converters(count):
    """So many flash converters of 301 devices, on one input and one clock."""
    outputs = [" ".join(f"t{copy}_{n}" for n in range(15)) for copy in range(count)]
    cards = [f"X{copy} in vref clk {nets} vdd vss flash_adc" for copy, nets in enumerate(outputs)]
    head = [f".include {EXAMPLES / 'flash_adc.spice'}", f".subckt many in vref clk {' '.join(outputs)} vdd vss"]
    return "\n".join([*head, *cards, ".ends\n"])


def laid_out(netlist, top):
    with tempfile.TemporaryDirectory() as out:
        Path(out, "own.spice").write_text(netlist)
        Path(out, f"{top}.yaml").write_text("netlist: own.spice\n")
        return measure([RANVIER, "run", Path(out, f"{top}.yaml"), "--to", "lvs", "--out", out])


def main():
    table = Table("Netlists, to a clean layout")
    small = laid_out(f".include {EXAMPLES / 'ota.spice'}\n", "ota")
    table.row("ota, 6 devices", small.seconds, "s")
    table.row("ota, peak memory", small.megabytes, "MB")
    one, ten = (laid_out(converters(count), "many") for count in (1, 10))
    table.row("301 devices", one.seconds, "s", limit=60)
    table.row("3,010 devices, over that", ten.seconds / one.seconds, "x", limit=20)
    with tempfile.TemporaryDirectory() as out:
        start = ["sc_amplifier", "--out", out, "--set", "params.input.w=6um", "--set", "params.tail.w=8um"]
        measure([RANVIER, "run", *start], statuses=(1,))
        table.row(
            "sc_amplifier, sized from a failing start", measure([RANVIER, "size", *start]).seconds, "s", limit=900
        )
    return table.status


if __name__ == "__main__":
    sys.exit(main())
