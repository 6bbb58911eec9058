"""Direction of the placer and the router, judged by what can be read back from the GDS."""

import pytest
from sweeps import laid_out

from ranvier.flow.circuit import Circuit
from ranvier.flow.errors import InputError
from ranvier.flow.extract import extract
from ranvier.flow.primitives import Size, fet, guarded


def nfet(d, g, s="vss", **size):
    return fet(Size(**size), d=d, g=g, s=s, b="vss")


def centres(circuit, tech, folder):
    """Of each transistor, by its gate's net."""
    return {device.nets[1]: device.at for device in extract(laid_out(circuit, tech, folder), tech).netlist.devices}


def chain():
    """A row of three, in which `a` has a net to each of the others, and they have two to each other."""
    c = Circuit("chain", ports="a b c vss")
    c.add("a", nfet("ab", "a", "ac", w=20, l=2, fingers=10))
    c.add("b", nfet("ab", "b", "bc", w=20, l=2, fingers=10))
    c.add("c", nfet("ac", "c", "bc", w=20, l=2, fingers=10))
    return c


@pytest.mark.parametrize("net", ["ab", "ac", "bc"])
def test_a_heavy_net_deep_in_a_block_has_its_parts_together(net, tech, tmp_path):
    c = Circuit("outer", ports="a b c vss")
    c.add("inner", guarded(chain(), substrate="vss"))
    c.weigh(f"inner.{net}", weight=30)
    c.weigh(*(f"inner.{other}" for other in {"ab", "ac", "bc"} - {net}), weight=0.5)
    at = centres(c, tech, tmp_path)
    apart = {a + b: abs(at[a][1] - at[b][1]) for a, b in ("ab", "ac", "bc")}
    assert apart[net] < 0.7 * max(apart.values())


def test_a_weight_needs_a_routed_net(tech):
    c = chain()
    c.weigh("abb", weight=2)
    with pytest.raises(InputError, match=r"no wire is routed for net 'abb'\. Did you mean 'ab'"):
        c.devices(tech)
