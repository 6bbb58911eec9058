"""Thin-oxide devices whose n-wells are on a supply above their own."""

import klayout.db as db
import pytest
from isolated_netlists import THIN_ON_A_HIGH_SUPPLY, TWO_DOMAINS
from own_netlists import clean, own

from ranvier.flow.electrical.powered import Powered
from ranvier.flow.electrical.static import check_static
from ranvier.flow.extract import extract
from ranvier.flow.gds.layers import drawn


def crowded(layout, spec, volts):
    found = check_static(Powered(extract(layout, spec.tech), spec.tech, volts, spec.design.circuit.ports))
    return [each for each in found.violations if each.quantity == "well spacing"]


@pytest.mark.parametrize("more", ["", "constraints: {guard: [[XM1, XM6]]}"])
def test_their_wells_are_marked_and_keep_the_high_voltage_spacing(more, tmp_path):
    spec = own(tmp_path, THIN_ON_A_HIGH_SUPPLY, TWO_DOMAINS + more)
    layout = clean(spec, tmp_path)  # with the marker, DRC applies the high-voltage rules
    marker, wells = drawn(layout, spec.tech, "areaid.hl"), extract(layout, spec.tech).shapes("nwell")
    assert {net for net, well in wells.items() if (well - marker).is_empty()} == {"vdd", "tail"}
    assert (wells["dvdd"] & marker).is_empty() and not crowded(layout, spec, spec.design.circuit.voltages)


def test_a_layout_for_a_low_supply_fails_on_a_high_one(tmp_path):
    spec = own(tmp_path, THIN_ON_A_HIGH_SUPPLY, TWO_DOMAINS.replace("3.3V", "1.8V"))
    layout, volts = clean(spec, tmp_path), spec.design.circuit.voltages
    assert drawn(layout, spec.tech, "areaid.hl").is_empty() and not crowded(layout, spec, volts | {"vdd": 1.98})
    finding, *_ = crowded(layout, spec, volts | {"vdd": 3.3})
    assert finding.where == "vdd" and "hvnwell.8 asks for 2 µm" in finding.message
    near = db.DBox(2, 2).moved(finding.x, finding.y).to_itype(0.001)
    assert drawn(layout, spec.tech, "nwell").merged().interacting(db.Region(near)).count() > 1
