"""The whole recording system: from the electrodes of a cuff to the sum at one velocity."""

from pydantic import Field

from ranvier.cells.blocks.bias import BiasParams
from ranvier.cells.blocks.telescopic import Rank, TelescopicSizes, ac_amplifier_core
from ranvier.cells.designs.vsr.processor import VsrParams, vsr
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.errors import ParameterError
from ranvier.flow.primitives import Size, fet, guarded

_CLEARANCE = 8  # µm inside a guard ring: 0.1 fF from a clock to a second rank's gate puts 3 mV on the output
_QUICK = TelescopicSizes(input=Size(device="nfet_01v8_lvt", w=80, l=0.5, fingers=8, rows=2))


class VsrSystemParams(Params):
    first: Rank = Field(Rank(), description="Quiet, and narrow so that the samples fold little noise")
    second: Rank = Field(Rank(unit=60e-15, load=0, ota=_QUICK), description="Fills a sampling capacitor in T_d/2")
    processor: VsrParams = VsrParams()
    source_bias: Size = Field(BiasParams().p, description="Takes a copy of ibias, for the amplifiers' sources")
    reset: Size = Field(Size(device="pfet_01v8", w=1, l=0.15, fingers=1), description="Across each pseudo-resistor")


def vsr_system(p: VsrSystemParams) -> Circuit:
    """Channel k of the processor is electrode `e<k>` against the next one, through two AC-coupled amplifiers.

    Hold `amp_rst` high after power-up: their pseudo-resistors alone would take half an hour to charge their gates.
    """
    if p.processor.buffer:
        raise ParameterError("processor", "the system has no probe buffer. Remove 'buffer'.")
    channels = range(1, p.processor.channels + 1)
    electrodes = [f"e{k}" for k in (*channels, len(channels) + 1)]
    ports = " ".join([*electrodes, "outp outn clk rst_n amp_rst vref ibias"])
    c = Circuit("vsr_system", ports=ports, supplies="vss vdd")
    amplifier = guarded(_dipole(p), substrate="vss", gap=_CLEARANCE)
    for k in channels:
        c.add(f"dipole{k}", amplifier, inp=f"e{k}", inn=f"e{k + 1}", outp=f"in{k}p", outn=f"in{k}n")
    processor = vsr(p.processor)  # its amplifier's diode takes ibias
    # A clock that touches one wire of a channel, in one bank's turn, leaves a pattern on the output.
    processor.seclude("reset", *(f"{phase}{slot}" for phase in ("phi", "early") for slot in (0, *channels)))
    c.add("processor", guarded(processor, substrate="vss", gap=2 * _CLEARANCE))
    c.shield(*(f"in{k}{side}" for k in channels for side in "pn"), by="vss")
    c.add("copy", fet(p.processor.amplifier.bias, d="pbias", g="ibias", s="vss", b="vss", dummies=1))
    c.add("source_bias", fet(p.source_bias, d="pbias", g="pbias", s="vdd", b="vdd", dummies=1))
    return c


def _dipole(p: VsrSystemParams) -> Circuit:
    c = Circuit("dipole", ports="inp inn outp outn amp_rst ibias pbias vss vdd")
    c.mirror(("inp", "inn"), ("middlen", "middlep"), ("outp", "outn"))
    c.add_centred("first", ac_amplifier_core(p.first, p.reset), outp="middlep", outn="middlen")
    second = ac_amplifier_core(p.second, p.reset)
    c.add_centred("second", second, inp="middlen", inn="middlep", outp="outn", outn="outp")
    c.add_centred("inverter", _inverter(), a="amp_rst", y="reset_n")
    c.stack("first", "second", "inverter", afresh=True)
    return c


def _inverter() -> Circuit:
    """It keeps the chip's wire from the amplifiers' gates: 0.1 fF more to one of them leaves 30 mV at the release."""
    c, least = Circuit("inverter", ports="a y vss vdd"), Size(w=0.42, l=0.15, fingers=1)
    c.add("down", fet(least, d="y", g="a", s="vss", b="vss"))
    c.add("up", fet(Size(device="pfet_01v8", w=1, l=0.15, fingers=1), d="y", g="a", s="vdd", b="vdd"))
    c.add("diode", fet(least, d="a", g="vss", s="vss", b="vss"))  # for the antenna
    return c
