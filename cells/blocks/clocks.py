"""Clock phases for switched-capacitor circuits. phase_generator.v gives the timing."""

from pydantic import Field

from ranvier.cells.blocks.digital import VERILOG, logic
from ranvier.flow.circuit import Circuit, Params, Part
from ranvier.flow.errors import ParameterError

_VERILOG = (VERILOG / "phase_generator.v",)
_TESTS = "ranvier.sims.generic.phase_tests"
_FEWEST, _MOST = 3, 17


def clock_phases(phases: int) -> Part:
    """Ports clk rst_n phi0… early0… reset vss vdd. Each period of `clk` is one slot, and the slots take turns.

    `reset` is high in the first half of every slot, and `phi<n>` in the second half of slot n. `early<n>` is high in
    the second half of every other slot, and falls before that slot's `phi`.
    """
    if not _FEWEST <= phases <= _MOST:
        raise ParameterError("phases", f"{phases} is outside the generator's {_FEWEST} to {_MOST} phases.")
    return logic(_VERILOG, "phase_generator", {"PHASES": phases}, tests=_TESTS)


def clock_phases2() -> Part:
    """Ports clk rst_n phi1 phi2 phih phis reset vss vdd, for one sampler with two inputs.

    The three slots hold `phih`, `phi1` and `phi2`. `phis` comes with the last two and falls before each; `reset` is
    high throughout their slots.
    """
    return logic(_VERILOG, "phase_generator2", tests=_TESTS)


class PhaseGeneratorParams(Params):
    phases: int = Field(10, ge=_FEWEST, le=_MOST, description="Slots in a cycle, each one clock period long")


def phase_generator(p: PhaseGeneratorParams) -> Circuit:
    """A ring counter that recovers from any state, with non-overlapping phases and early ones for the top plates."""
    clocks = clock_phases(p.phases)
    c = Circuit("phase_generator", ports=" ".join(clocks.ports), supplies="vss vdd")
    c.add("clocks", clocks)
    return c
