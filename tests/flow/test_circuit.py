import pytest

from ranvier.flow.circuit import Circuit
from ranvier.flow.errors import InputError, ParameterError
from ranvier.flow.primitives import Size, fet, guarded

FET = fet(Size(), d="d", g="g", s="s", b="vss")


def test_the_netlist_is_flat_with_paths_for_inner_nets(tech):
    stack = Circuit("stack", ports="top g vss")
    stack.add("upper", FET, d="top", s="middle")
    stack.add("lower", FET, d="middle", s="vss")
    c = Circuit("both", ports="a b g vss")
    c.mirror(("a", "b"))
    c.add_mirrored("side", stack, top="a")
    assert {device.name: device.nets for device in c.netlist(tech).devices} == {
        "side.upper": ("a", "g", "side.middle", "vss"),
        "side.lower": ("side.middle", "g", "vss", "vss"),
        "side_m.upper": ("b", "g", "side_m.middle", "vss"),
        "side_m.lower": ("side_m.middle", "g", "vss", "vss"),
    }


def test_symmetric_nets_come_from_the_hierarchy_and_not_from_names(tech):
    stack = Circuit("stack", ports="top g vss")
    stack.add("upper", FET, d="top", s="middle")
    stack.add("lower", FET, d="middle", s="vss")
    halves = Circuit("halves", ports="a b g vss")
    halves.mirror(("a", "b"))
    halves.add_mirrored("side", stack, top="a")
    c = Circuit("whole", ports="p n g vss")
    c.mirror(("p", "n"))
    c.add_centred("core", guarded(halves, substrate="vss"), a="p", b="n")
    c.add("x", stack, top="p")
    c.add("x_m", stack, top="g")
    assert c.symmetric_nets(tech) == [("p", "n"), ("core.side.middle", "core.side_m.middle")]


def test_a_refused_parameter_has_its_path(tech):
    inner, outer = Circuit("inner", ports="d g s vss"), Circuit("outer", ports="d g s vss")
    inner.add("input", fet(Size(l=0.1), d="d", g="g", s="s", b="vss"))
    outer.add("amplifier", inner)
    with pytest.raises(ParameterError) as refusal:
        outer.netlist(tech)
    assert refusal.value.parameter == "amplifier.input.l"


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda c: c.add("m", FET), "two parts called 'm'"),
        (lambda c: c.add("n", FET, gate="x"), "no port 'gate'"),
        (lambda c: c.add("n", FET, d="D"), "would join nets 'd' and 'D'"),
        (lambda c: c.add("n", FET, d="0"), "cannot name a net"),
        (lambda c: c.add("n", FET, d="gnd"), "cannot name a net"),
        (lambda c: c.stack("m", "mm"), "no part 'mm'"),
        (lambda c: c.shield("dd", by="vss"), "no part is on net 'dd'"),
        (lambda c: c.mirror(("d", "s"), ("d", "g")), "one twin"),
        (lambda c: (c.add_mirrored("n", FET), c.mirror(("d", "s"))), "before adding 'n'"),
    ],
)
def test_mistakes_are_named(mistake, message, tech):
    c = Circuit("c", ports="d g s vss")
    c.add("m", FET)
    with pytest.raises(InputError, match=message):
        mistake(c)
        c.netlist(tech)
