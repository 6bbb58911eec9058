"""The two gate lines that blocks copy their currents from: `ibias` for NMOS, and `pbias` for PMOS."""

from pydantic import Field

from ranvier.flow.circuit import Circuit, Params
from ranvier.flow.primitives import Size, fet, fet_mirror


class BiasParams(Params):
    """A transistor of the same length on a line carries `ibias` times the ratio of the widths."""

    n: Size = Field(Size(w=4, l=3, fingers=2), description="Takes ibias")
    p: Size = Field(Size(device="pfet_01v8_lvt", w=5, l=8, fingers=1), description="Takes a copy of it")


def add_bias(c: Circuit, p: BiasParams) -> None:
    """Once for a chip, after the blocks that use the lines."""
    if "pbias" in c.nets:
        c.add("n_bias", fet_mirror(p.n, d={"ibias": 1, "pbias": 1}, g="ibias", s="vss", b="vss"))
        c.add("p_bias", fet(p.p, d="pbias", g="pbias", s="vdd", b="vdd", dummies=1))
    else:
        c.add("n_bias", fet(p.n, d="ibias", g="ibias", s="vss", b="vss", dummies=1))


def with_bias(block: Circuit, p: BiasParams) -> Circuit:
    """The block as a cell of its own, into whose `ibias` a current flows."""
    ports = [port for port in block.ports if port not in ("ibias", "pbias", "vss", "vdd")]
    c = Circuit(block.name.removesuffix("_core"), ports=" ".join([*ports, "ibias"]), supplies="vss vdd")
    c.mirror(*((net, twin) for net, twin in block.images.items() if net in ports and twin in ports))
    c.add_centred("core", block)
    add_bias(c, p)
    return c
