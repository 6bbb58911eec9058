from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.sim.steady_supplies import with_steady_supplies


def test_only_capacitance_to_a_supply_moves_and_none_of_a_signal_is_lost():
    ends = [("a.1", "vss.1"), ("a.1", "vss.2"), ("a.1", "b.2"), ("a.1", "vss_quiet.1"), ("vdd.3", "vss.1")]
    capacitors = tuple(Parasitic(a, b, 2.0**n) for n, (a, b) in enumerate(ends))
    devices, resistors = (
        (Device("m", "nfet_01v8", ("a.1", "b", "vss.1", "vss.2"), {}),),
        tuple(Parasitic(a, b, 1) for a, b in [("vss", "vss.1"), ("vss.1", "vss.2"), ("vdd", "vdd.3")]),
    )
    netlist = Netlist("x", ("vss", "vdd"), devices, capacitors=capacitors, resistors=resistors)
    steady = with_steady_supplies(netlist, ("vss", "vdd"))
    assert {(c.a, c.b): c.value for c in steady.capacitors} == {
        ("a.1", "vss"): 3,
        ("a.1", "b.2"): 4,
        ("a.1", "vss_quiet.1"): 8,
        ("vdd", "vss"): 16,
    }
    assert (steady.devices, steady.resistors) == (devices, resistors)
