"""Waveforms as a binary raw file, which ngspice and most viewers read."""

import re

import numpy as np

from ranvier.flow.probes.kept import Traces
from ranvier.flow.probes.request import path_of, unit_of

_TITLES = {
    "op": "Operating Point",
    "dc": "DC transfer characteristic",
    "tran": "Transient Analysis",
    "ac": "AC Analysis",
}
_TYPES = {"V": "voltage", "A": "current", "S": "admittance", "F": "capacitance"}
_SWEPT = {"time": "time", "frequency": "frequency", "v-sweep": "voltage", "i-sweep": "current"}


def raw_name(probe: str) -> str:
    """`gm(x1/XM1)` is `gm_x1.xm1`: ngspice would take a bracket, a slash or a comma for arithmetic."""
    quantity, _, names = probe.removesuffix(")").partition("(")
    plain = re.sub(r"[^\w.]", "_", path_of(names))
    return f"v({plain})" if quantity == "v" else f"{quantity}_{plain}"


def raw_file(traces: Traces, title: str) -> bytes:
    """It has no date, so that a spec always gives the same bytes."""
    variables: list[tuple[str, str]] = []
    for probe in traces.probes:
        while raw_name(probe) in dict(variables):  # as for v(a,b) beside the net a_b
            probe = f"{probe[:-1]}_)"
        variables.append((raw_name(probe), _TYPES.get(unit_of(probe), "notype")))
    table, swept = traces.values, traces.swept.removesuffix("#branch")
    if traces.kind != "op":
        variables, table = [(swept, _SWEPT.get(swept, "notype")), *variables], np.column_stack([traces.sweep, table])
    head = [
        f"Title: {title}",
        "Date: none",
        f"Plotname: {_TITLES[traces.kind]}",
        f"Flags: {'complex' if traces.kind == 'ac' else 'real'}",
        f"No. Variables: {len(variables)}",
        f"No. Points: {len(table)}",
        "Variables:",
        *(f"\t{n}\t{name}\t{kind}" for n, (name, kind) in enumerate(variables)),
        "Binary:\n",
    ]
    return "\n".join(head).encode() + table.astype("<c16" if traces.kind == "ac" else "<f8").tobytes()
