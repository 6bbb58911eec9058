"""Logic, written in Verilog."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ranvier.flow import tech
from ranvier.flow.circuit import Part
from ranvier.flow.digital import Logic
from ranvier.flow.primitives import guarded

VERILOG = Path(__file__).parent  # of the phase generators, and of the delay that other designs use too
# Other gates, as a `library`. The first work from 0.5 V. The light ones are quicker from about 1 V.
LOW_THRESHOLD = Path(tech.__file__).parent / "sky130/low_threshold.yaml"
LOW_THRESHOLD_LIGHT = LOW_THRESHOLD.with_stem("low_threshold_light")
LOW_THRESHOLD_LONG = LOW_THRESHOLD.with_stem("low_threshold_long")  # from 0.7 V, with a tenth of the leakage


def logic(
    verilog: Path | str | Sequence[Path | str],
    top: str,
    parameters: Mapping[str, int] | None = None,
    *,
    tests: Path | str | None = None,
    library: Path | None = None,
) -> Part:
    """The module `top` in standard cells, inside substrate and well guard rings of its own.

    Bit 3 of a bus `phi` is the port `phi3`, and the supplies are `vss` and `vdd`. `tests` is a cocotb module: a file,
    or the name to import it by. `library` is the description of gates to use in place of the process's.
    """
    files = [verilog] if isinstance(verilog, Path | str) else verilog
    return guarded(Logic([*map(Path, files)], top, parameters or {}, tests, library), substrate="vss", well="vdd")
