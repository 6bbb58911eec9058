"""The amplifier of the switched-capacitor circuits."""

from pydantic import Field

from ranvier.cells.blocks.pairs import paired
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.primitives import Size, fet, fet_mirror, fet_pair, matched_mirror

_P, _LOW = "pfet_01v8", "nfet_01v8_lvt"
_WIDEST = 16  # µm. In an array with seven drains, a wider finger would lie too far from a tap


class AmplifierParams(Params):
    """The currents are for an `ibias` of 1.25 µA. All the mirrored NMOS share one finger size."""

    input: Size = Field(Size(w=48, l=0.5, fingers=12, rows=2), description="Input pair, in weak inversion")
    tail: Size = Field(Size(w=16, l=3, fingers=8), description="Its 5 µA")
    source: Size = Field(Size(device=_P, w=20, l=1, fingers=4, rows=2), description="5 µA into each folding node")
    p_cascode: Size = Field(Size(device=_P, w=20, l=0.8, fingers=4), description="Upper cascodes")
    n_cascode: Size = Field(Size(w=8, l=1, fingers=2), description="Lower cascodes")
    sink: Size = Field(Size(w=8, l=3, fingers=4, rows=2), description="2.5 µA out of each output")
    sense: Size = Field(Size(device=_LOW, w=1, l=4, fingers=1), description="Common-mode pairs, long for a wide range")
    sense_tail: Size = Field(Size(w=8, l=3, fingers=4), description="2.5 µA for each of them")
    sense_load: Size = Field(Size(device=_P, w=10, l=1, fingers=2), description="Mirrors their sum to the sources")
    bias: Size = Field(Size(w=4, l=3, fingers=2), description="Takes ibias")
    cascode_bias: Size = Field(Size(device=_P, w=1, l=3, fingers=1), description="Leaves the sources 0.25 V")


def sc_amplifier(p: AmplifierParams) -> Circuit:
    """A fully differential folded cascode. It holds the mean of its outputs at `vref`; `ibias` flows in."""
    c = Circuit("sc_amplifier", ports="inp inn outp outn vref ibias", supplies="vss vdd")
    folds, sinks, senses = ("foldn", "foldp"), ("sinkn", "sinkp"), ("sensen", "sensep")
    c.mirror(("inp", "inn"), ("outn", "outp"), folds, sinks, senses)
    c.trims_twins = True  # as a top cell. The router leaves its outputs 0.8 fF apart

    # Each of the two mirrors is one array, if its fingers allow that.
    lower = _drains({"ibias": p.bias, "vcascode": p.bias, "tail": p.tail, sinks: p.sink, senses: p.sense_tail})
    upper = _drains({"control": p.sense_load, folds: p.source})

    c.add_centred("input", fet_pair(p.input, d=folds, g=("inp", "inn"), s="tail", b="vss"))
    if not lower:
        c.add("tail", fet(p.tail, d="tail", g="ibias", s="vss", b="vss", dummies=1))

    # The output branches, from the supply down. vref also biases the lower cascodes.
    if upper:
        c.add_centred("source", matched_mirror(p.source, d=upper, g="control", s="vdd", b="vdd"))
    else:
        c.add_centred("source", fet_pair(paired(p.source), d=folds, g="control", s="vdd", b="vdd"))
    c.add_mirrored("p_cascode", fet(p.p_cascode, d="outn", g="vcascode", s="foldn", b="vdd"))
    c.add_mirrored("n_cascode", fet(p.n_cascode, d="outn", g="vref", s="sinkn", b="vss"))
    if not lower:
        c.add_centred("sink", fet_pair(paired(p.sink), d=sinks, g="ibias", s="vss", b="vss"))

    # Common-mode feedback: outputs above vref take current from `control`, and so from the sources.
    c.add_mirrored("sense", fet_pair(p.sense, d=("vdd", "control"), g=("outn", "vref"), s="sensen", b="vss"))
    if not lower:
        c.add_centred("sense_tail", fet_pair(p.sense_tail, d=senses, g="ibias", s="vss", b="vss"))
    if not upper:  # its dummies make its row as long as that of the sources, so that stress leaves their ratio alone
        c.add("sense_load", fet(p.sense_load, d="control", g="control", s="vdd", b="vdd", dummies=2))

    if lower:
        c.add_centred("bias", matched_mirror(p.bias, d=lower, g="ibias", s="vss", b="vss", rows=4))
    else:
        c.add("bias", fet_mirror(p.bias, d={"ibias": 1, "vcascode": 1}, g="ibias", s="vss", b="vss"))
    c.add("cascode_bias", fet(p.cascode_bias, d="vcascode", g="vcascode", s="vdd", b="vdd"))
    return c


def _drains(sizes: dict[str | tuple[str, str], Size]) -> dict[str | tuple[str, str], int]:
    """The fingers on each drain of a mirror, or nothing if they cannot lie in one array."""
    (_, width, _), *others = {(size.device, round(size.w / size.fingers, 6), size.l) for size in sizes.values()}
    return {} if others or width > _WIDEST else {nets: size.fingers for nets, size in sizes.items()}
