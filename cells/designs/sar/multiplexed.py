"""Several electrodes that share one amplifier and one converter."""

from pathlib import Path

from pydantic import Field

from ranvier.cells.blocks.bias import BiasParams, add_bias
from ranvier.cells.blocks.digital import logic
from ranvier.cells.blocks.multiplexer import GateSizes, MultiplexerParams, multiplexer
from ranvier.cells.blocks.telescopic import Rank, TelescopicSizes, ac_amplifier_core
from ranvier.cells.designs.sar.converter import SarAdcParams, converter
from ranvier.cells.designs.sar.programmable import CONTROLS, ProgrammableSizes, programmable_core
from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.primitives import Size, guarded

_N, _P = "nfet_01v8_lvt", "pfet_01v8_lvt"
_CLEARANCE = 4  # µm round the amplifier, where wires can pass its gates at a distance
_SMALL = TelescopicSizes(
    input=Size(device=_N, w=60, l=1, fingers=4, rows=2),
    n_cascode=Size(device=_N, w=8, l=1, fingers=2),
    lift=Size(w=0.42, l=4, fingers=1),
    lift_source=Size(device=_P, w=0.42, l=8, fingers=1),
    p_cascode=Size(device=_P, w=8, l=1, fingers=2),
    source=Size(device=_P, w=5.85, l=8, fingers=1),
    tail=Size(device=_N, w=0.77, l=8, fingers=1),
)


class ConverterSizes(SarAdcParams):
    n_switch: Size = Field(Size(device=_N, w=2, l=0.35, fingers=2), description="Small, as its input is slow")
    p_switch: Size = Field(Size(device=_P, w=2, l=0.35, fingers=2), description="Beside it")
    low_vref: bool = Field(True, description="The amplifier's swing asks for a reference of about 0.65 V")


class MuxSarParams(Params):
    channels: int = Field(8, ge=2, le=16)
    preamplifier: Rank = Field(Rank(gain=5, unit=230e-15, load=0, ota=_SMALL), description="One for each channel")
    gates: GateSizes = Field(GateSizes(), description="The multiplexer's")
    amplifier: ProgrammableSizes = ProgrammableSizes()
    converter: ConverterSizes = ConverterSizes()
    bias: BiasParams = BiasParams()


def mux_sar(p: MuxSarParams) -> Circuit:
    """Converts `in<k>p` − `in<k>n` of one `channel`, or with `scan` of each in turn. `slot` tells whose `code` it is.

    `spike` gives that one channel the high gain.
    """
    channels, width = range(p.channels), (p.channels - 1).bit_length()
    inputs = [f"in{k}{side}" for k in channels for side in "pn"]
    buses = {"channel": width, "slot": width, "code": p.converter.bits}
    digital = ["clk rst_n scan spike sample", *(f"{bus}{n}" for bus, bits in buses.items() for n in range(bits))]
    c = Circuit("mux_sar", ports=" ".join([*inputs, *digital, "vref ibias"]), supplies="vss vdd")
    preamplifier = ac_amplifier_core(p.preamplifier)
    for k in channels:
        c.add(f"preamplifier{k}", preamplifier, inp=f"in{k}p", inn=f"in{k}n", outp=f"pre{k}p", outn=f"pre{k}n")
    gates = multiplexer(MultiplexerParams(channels=p.channels, **dict(p.gates)))
    c.add("multiplexer", gates, outp="chosenp", outn="chosenn", **{net: net.replace("in", "pre") for net in inputs})
    amplifier = guarded(programmable_core(p.amplifier), substrate="vss", gap=_CLEARANCE)
    c.add("amplifier", amplifier, inp="chosenp", inn="chosenn", outp="drivenp", outn="drivenn")
    sizes = {"BITS": p.converter.bits, "CHANNELS": p.channels}
    control = logic(
        [Path(__file__).with_name("scan_logic.v"), Path(__file__).with_name("sar_logic.v")],
        "scan_logic",
        sizes,
        tests="ranvier.sims.designs.sar.scan_tests",
    )
    orders = [*digital, CONTROLS, *(f"select{k}" for k in channels)]
    c.add("converter", converter(p.converter, control, " ".join(orders)), inp="drivenp", inn="drivenn")
    add_bias(c, p.bias)
    # Long wires whose edges would push a neighbour above the supply, or whose large signal must not reach an input.
    c.shield("high", "low", *(f"select{k}" for k in channels), "drivenp", "drivenn", by="vss")
    c.seclude("clear", "flush", "drivenp", "drivenn")
    return c
