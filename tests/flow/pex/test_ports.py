import pytest
from lvs_drawing import CASES, Drawing, case
from pex_structures import extracted

from ranvier.flow.errors import DesignError
from ranvier.flow.extract import extract
from ranvier.flow.pex import coupling_table, pex_warnings


def nodes_of(netlist):
    parts = (*netlist.capacitors, *netlist.resistors)
    return {node for part in parts for node in (part.a, part.b)} | {net for d in netlist.devices for net in d.nets}


@pytest.mark.parametrize("mode", ["c", "rc"])
def test_every_pin_of_a_net_is_a_port_and_they_are_joined(mode):
    netlist = extracted(case("tied_pins"), mode=mode)
    assert netlist.ports == ("d", "g", "oe0", "oe1", "vss")
    assert set(netlist.ports) <= nodes_of(netlist)
    assert {row.net for row in coupling_table(netlist).nets} == {"d", "g", "oe0"}


def test_a_wire_has_a_port_at_each_end():
    netlist = extracted(case("wire"), mode="rc")
    (wire,) = netlist.resistors
    assert netlist.ports == (wire.a, wire.b) == ("in", "out")
    assert wire.value == pytest.approx(0.125 * 199.8, rel=0.002)


@pytest.mark.parametrize("mode", ["c", "rc"])
def test_pins_on_one_spot_or_on_a_well_are_not_lost(tech, mode):
    drawing = Drawing(tech).box("nwell", -1, -1, 3, 1).tap("nsdm", 0, 0, "vpwr").label("li1", "vdd", 0, 0)
    netlist = extracted(drawing.label("nwell", "vpb", 2, 0).file, mode=mode)
    assert netlist.ports == ("vdd", "vpb", "vpwr")
    assert set(netlist.ports) <= nodes_of(netlist)


@pytest.mark.parametrize("mode", ["c", "rc"])
def test_given_ports_keep_their_order_and_spelling(tech, mode):
    netlist = extracted(case("tied_pins"), mode=mode, ports=["VSS", "g", "D"])
    assert netlist.ports == ("VSS", "g", "D")
    assert {row.net for row in coupling_table(netlist).nets} == {"VSS", "g", "D"}
    left = pex_warnings(extract(case("tied_pins"), tech), tech, mode, netlist.ports)
    assert [warning.split()[2] for warning in left] == ["oe0", "oe1"]


@pytest.mark.parametrize("mode", ["c", "rc"])
def test_a_labelled_wire_that_is_no_port_floats(tech, mode):
    drawing = Drawing(tech).box("met1", 0, 0, 30, 1).box("met1", 0, 1.2, 30, 2).label("met1", "d[0]", 1, 0.5)
    netlist = extracted(drawing.label("met1", "x", 1, 1.5).label("met1", "y", 29, 1.5).file, mode=mode, ports=["d<0>"])
    assert nodes_of(netlist) == {"d<0>", "0"}


def test_a_port_without_a_label_is_refused(tech):
    drawing = Drawing(tech).box("met1", 0, 0, 3, 1).label("met1", "out1", 1, 0.5).label("met2", "b", 2, 0.5)
    with pytest.raises(DesignError, match=r"no label out\. Did you mean 'out1'.* b at \(2, 0.5\) lies on no conductor"):
        extracted(drawing.file, ports=["out", "b"])


def test_the_command_takes_the_ports_of_a_subcircuit(ranvier, tmp_path):
    (tmp_path / "stub.spice").write_text("* only its pins\n.subckt amp vss s g d\n.ends\n")
    options = "--ports", "stub.spice", "--subckt", "amp"
    assert ranvier("pex", CASES / "nmos.gds", *options, "-o", "out.spice", cwd=tmp_path).returncode == 0
    assert ".subckt amp vss s g d\n" in (tmp_path / "out.spice").read_text()
    assert ranvier("pex", CASES / "nmos.gds", *options, "-o", "stub.spice", cwd=tmp_path).returncode == 2


def test_a_cell_without_labels_is_warned_of(tech):
    (warning,) = pex_warnings(extract(Drawing(tech).transistor().file, tech), tech)
    assert "no ports" in warning
